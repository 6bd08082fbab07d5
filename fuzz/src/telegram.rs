//! Telegrams, what DP and the bridges put in them, and the air's wrapping.
//!
//! An input is a conversation: pieces with a length octet ahead of each. A piece is read as it is, and again with
//! the delimiters and checksum that chance would hardly find.

use std::sync::{Arc, LazyLock};

use rand::Rng;
use ringspan_gsd::Gsd;
use ringspan_monitor::{Monitor, Sighting};
use ringspan_testkit::TestRng;
use ringspan_wire::air::{self, NetworkId};
use ringspan_wire::dp::{
    Acyclic, Alarm, Block, Config, Diagnosis, GlobalControl, MAX_DATA, SetPrm, SetSlaveAdd,
};
use ringspan_wire::idmp::Message;
use ringspan_wire::idp::{Answer, Idf};
use ringspan_wire::polling::Control;
use ringspan_wire::{Address, Frame, FunctionCode, Sap, Telegram, TelegramError};

use crate::writing::{octets, pick};

static HOIST: LazyLock<Arc<Gsd>> = LazyLock::new(|| crate::gsd::parse(crate::gsd::EXAMPLE.as_bytes()).into());

/// Whatever is accepted is written back as it came, and the monitor has words for everything.
pub fn check(mut input: &[u8]) {
    let mut monitor = Monitor::default();
    monitor.add_gsd(HOIST.clone());
    while let [length, rest @ ..] = input {
        let piece;
        (piece, input) = rest.split_at(rest.len().min((*length).into()));
        check_air(piece);
        for octets in [piece.to_vec(), sealed(piece)] {
            let telegram = check_telegram(&octets);
            // A wrong piece between a request and its reply would keep the monitor from pairing them.
            if telegram.is_some() || octets.len() < 4 {
                let decoded = monitor.observe(&Sighting { octets, ..Sighting::default() });
                assert!(decoded.telegram == telegram && !decoded.summary.is_empty());
            }
        }
    }
    assert!(monitor.live_list().values().all(|station| !station.condition().is_empty()));
}

/// As SD2, by the standard's rule and not by our encoder.
fn sealed(body: &[u8]) -> Vec<u8> {
    let (length, sum) = (body.len() as u8, body.iter().map(|&octet| u32::from(octet)).sum::<u32>() as u8);
    [&[0x68, length, length, 0x68], body, &[sum, 0x16]].concat()
}

fn check_telegram(octets: &[u8]) -> Option<Telegram> {
    let telegram = Telegram::parse(octets).ok()?;
    assert_eq!(Telegram::length(octets), Ok(Some(octets.len())));
    assert!(matches!(Telegram::parse(&octets[..octets.len() - 1]), Err(TelegramError::Truncated { .. })));
    assert_eq!(Telegram::parse(&telegram.encode()).as_ref(), Ok(&telegram));
    let Telegram::Frame(frame) = &telegram else {
        assert_eq!(*telegram.encode(), *octets);
        return Some(telegram);
    };
    assert_eq!(*if octets[0] == 0x68 { frame.encode_variable() } else { frame.encode() }, *octets);
    let mut flipped = octets.to_vec();
    flipped[usize::from(frame.da.get()) % octets.len()] ^= 1 << (frame.sa.get() % 8);
    assert!(Telegram::parse(&flipped).is_err());
    check_dp(&frame.data[..frame.data.len().min(MAX_DATA)]);
    check_bridging(frame);
    Some(telegram)
}

fn check_air(piece: &[u8]) {
    let ours = NetworkId::new(piece.first().map_or(0, |octet| octet >> 2)).unwrap();
    let psdu = air::wrap(ours, piece);
    assert_eq!(air::unwrap(ours, &psdu), Some(piece));
    assert_eq!(air::unwrap(NetworkId::new(ours.get() ^ 1).unwrap(), &psdu), None);
    assert!(air::unwrap(ours, piece).is_none_or(|telegram| *air::wrap(ours, telegram) == *piece));
}

fn check_dp(data: &[u8]) {
    assert!(Config(data).identifiers().flat_map(|identifier| identifier.octets).eq(data));
    assert!(SetPrm::parse(data).is_none_or(|it| *it.encode() == *data));
    assert!(GlobalControl::parse(data).is_none_or(|it| *it.encode() == *data));
    assert!(SetSlaveAdd::parse(data).is_none_or(|it| SetSlaveAdd::parse(&it.encode()) == Some(it)));
    assert!(Alarm::parse(data).is_none_or(|it| it.encode()[1..] == *data));
    for request in [true, false] {
        assert!(
            Acyclic::parse(data, request).is_none_or(|it| Acyclic::parse(&it.encode(), request) == Some(it))
        );
    }
    if let Some(diagnosis) = Diagnosis::parse(data) {
        let length = |block| match block {
            Block::Device(body) | Block::Modules(body) => 1 + body.len(),
            Block::Channel(_) => 3,
            Block::Malformed(rest) => rest.len(),
        };
        assert_eq!(diagnosis.blocks().map(length).sum::<usize>(), data.len() - 6);
        assert_eq!(Diagnosis::parse(&diagnosis.encode()), Some(diagnosis));
    }
}

/// A bridge passes on what it has read, so that must survive being written and read again.
fn check_bridging(frame: &Frame) {
    if let Some(idf) = Idf::decode(frame) {
        let again = match &idf {
            Idf::Question(question) => question.encode().unwrap(),
            Idf::Response(response) => response.encode(frame.sa),
        };
        assert!(again.data_unit().count() >= again.data.len());
        assert!(
            !matches!(&idf, Idf::Response(it) if matches!(&it.answer, Answer::Reply(it) if it.fc.is_request()))
        );
        assert_eq!(Idf::decode(&again), Some(idf));
    }
    if let Some((sap, message)) = frame.dsap.and_then(|sap| Some((sap, Message::decode(sap, frame)?))) {
        assert_eq!(Message::decode(sap, &message.encode(sap, frame.da, frame.sa)), Some(message));
    }
    assert!(Control::of(frame).is_none_or(|control| control.fc() == frame.fc));
}

/// Any telegram, with a leaning towards those that mean something to DP or a bridge.
pub(crate) fn any(rng: &mut TestRng) -> Telegram {
    let [da, sa] = [(); 2].map(|()| Address::from_octet(pick(rng, &[1, 8, 8, 9, 104, 127])));
    let any_code = rng.random();
    let fc = FunctionCode(pick(rng, &[0x5d, 0x7d, 0x08, 0x0a, 0x46, 0x49, 0x4a, 0x4b, any_code]));
    let dsap = Sap::new(pick(rng, &[40, 51, 55, 58, 59, 60, 61, 62, 99, 99]));
    let ssap = pick(rng, &[dsap, dsap, Sap::new(62)]);
    let length = pick(rng, &[0, 2, 4, 6, 6, 8, 9, 20, 20, 244]);
    let mut data = octets(rng, length..=length);
    if let [first, _, _, _, high, low, ..] = &mut data[..] {
        let head = pick(rng, &[*first, *first % 10, 0x5e]);
        [*first, *high, *low] = [head, HOIST.ident.to_be_bytes()[0], HOIST.ident as u8];
    }
    match rng.random_range(0..8) {
        0 => Telegram::ShortAck,
        1 => Telegram::Token { da, sa },
        _ => Telegram::Frame(Frame { da, sa, fc, dsap, ssap, data: data.into_iter().collect() }),
    }
}

/// A short conversation.
pub fn round_trip(rng: &mut TestRng) -> Vec<u8> {
    let mut input = Vec::new();
    for _ in 0..rng.random_range(1..8) {
        let telegram = any(rng);
        assert_eq!(Telegram::parse(&telegram.encode()).as_ref(), Ok(&telegram));
        let piece = match &telegram {
            Telegram::Frame(frame) if rng.random_ratio(3, 4) => {
                let body = Vec::from_iter(frame.header().into_iter().chain(frame.data_unit()));
                assert_eq!(Telegram::parse(&sealed(&body)).as_ref(), Ok(&telegram));
                body
            }
            _ => telegram.encode().to_vec(),
        };
        input.push(piece.len() as u8);
        input.extend(piece);
    }
    input
}
