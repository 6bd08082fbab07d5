//! What telegrams are said to mean.

use rand::Rng;
use ringspan_gsd::Gsd;
use ringspan_monitor::{Monitor, Sighting};
use ringspan_wire::dp::{Diagnosis, GlobalControl, SetPrm};
use ringspan_wire::idmp::{self, Message, Signal};
use ringspan_wire::idp::{Answer, Question, Response, TransactionId};
use ringspan_wire::{Address, Frame, FunctionCode, Sap, Telegram};

use crate::{read_all, real_telegrams};

/// For each line of `telegrams.tsv`, the facts of its meaning as our summary must put them.
const MEANINGS: [&[&str]; 28] = [
    &["Global_Control from master 1 to all", "Operate, all groups"],
    &["master 1 asks slave 8 for its diagnosis", "first request"],
    &["slave 8 (ident 0x80e0): not ready, wants parameters, no master"],
    &["master 1 asks slave 8", "Get_Cfg"],
    &["Get_Cfg reply", "00 (no data) + 10 (1 in) + 10 (1 in)"],
    &[
        "Set_Prm",
        "lock, sync, freeze, watchdog 1950 ms, min Tsdr 11, ident 0x80e0, no group",
        "DP-V1 on, fail-safe, 25 user",
    ],
    &["short acknowledgement of Set_Prm by station 8"],
    &["Chk_Cfg", "2 input and 0 output octets"],
    &["master 1 asks slave 8 for its diagnosis"],
    &["(ident 0x80e0): static diagnosis, watchdog on, owned by master 1$"],
    &["master 1 asks slave 8 for its diagnosis (Slave_Diag)$"],
    &[": ready, watchdog on, owned by master 1$"],
    &["master 2 asks station 8 for its FDL status"],
    &["station 8 answers master 2: OK, a passive station"],
    &["master 2 asks slave 8 for its diagnosis", "first request"],
    &["(ident 0x0a35): not ready, wants parameters"],
    &["lock, sync, freeze, watchdog 300 ms, min Tsdr unchanged, ident 0x0a35, group 1, 7 user octets"],
    &["Chk_Cfg", "0 input and 2 output octets"],
    &["master 2 asks slave 8 for its diagnosis"],
    &[": ready, watchdog on, owned by master 2"],
    &["station 8 refuses", "RS, service not active"],
    &["master 2 asks station 10 for its FDL status"],
    &["station 10 answers master 2: OK, a passive station"],
    &["master 2 asks slave 10 for its diagnosis", "first request"],
    &["(ident 0x0f84): not ready, configuration fault, wants parameters"],
    &["to slave 10: lock, watchdog off, min Tsdr unchanged, ident 0x0f84, group 1, 0 user octets"],
    &["master 2 asks station 9 for its FDL status"],
    &["station 9 answers master 2: OK, a passive station"],
];

#[test]
fn real_telegrams_decode_to_their_meaning_and_encode_to_their_octets() {
    let Some(telegrams) = real_telegrams() else { return };
    // The table itself is read as a log, prose and all.
    let sightings =
        read_all(&std::fs::read(ringspan_testkit::shared("data/telegrams.tsv").unwrap()).unwrap()).0;
    assert_eq!(sightings.iter().map(|sighting| sighting.octets.clone()).collect::<Vec<_>>(), telegrams);
    assert_eq!(sightings.len(), MEANINGS.len());
    let mut monitor = Monitor::default();
    for (sighting, facts) in sightings.iter().zip(MEANINGS) {
        let decoded = monitor.observe(sighting);
        let summary = format!("{}$", decoded.summary);
        assert!(facts.iter().all(|fact| summary.contains(fact)), "{summary}");
        let encoded = match decoded.telegram.unwrap() {
            Telegram::Frame(mut frame) => {
                frame.data = match (decoded.service, frame.fc.is_request()) {
                    ("Set_Prm", true) => SetPrm::parse(&frame.data).unwrap().encode(),
                    ("Global_Control", true) => GlobalControl::parse(&frame.data).unwrap().encode(),
                    ("Slave_Diag", false) => Diagnosis::parse(&frame.data).unwrap().encode(),
                    _ => frame.data,
                };
                if sighting.octets[0] == 0x68 { frame.encode_variable() } else { frame.encode() }
            }
            other => other.encode(),
        };
        assert_eq!(*encoded, *sighting.octets);
    }
    let idents: Vec<_> =
        monitor.live_list().iter().map(|(address, it)| (address.get(), it.ident())).collect();
    assert_eq!(idents, [(1, None), (2, None), (8, Some(0x0a35)), (9, None), (10, Some(0x0f84))]);
}

fn frame(fc: u8, slave_sap: Option<u8>, data: &[u8]) -> Sighting {
    let fc = FunctionCode(fc);
    let mut ends = [(8, slave_sap), (1, slave_sap.map(|_| 62))]
        .map(|(a, sap)| (Address::from_octet(a), sap.and_then(Sap::new)));
    ends.rotate_left(usize::from(!fc.is_request()));
    let [(da, dsap), (sa, ssap)] = ends;
    Sighting {
        octets: Frame { da, sa, fc, dsap, ssap, data: data.try_into().unwrap() }.encode().to_vec(),
        ..Sighting::default()
    }
}

fn monitor() -> Monitor {
    let mut monitor = Monitor::default();
    monitor.add_gsd(Gsd::read(&ringspan_testkit::root().join("examples/hoist/hoist.gsd")).unwrap().into());
    monitor
}

#[test]
fn the_gsd_file_and_earlier_telegrams_explain_later_ones() {
    let mut monitor = monitor();
    for (sighting, told) in [
        (frame(0x5d, Some(61), &[0x80, 1, 1, 0, 0xf0, 0xa1, 0, 1]), "\"On bus failure\" = \"Brake at once\""),
        (frame(0x7d, Some(62), &[0x10, 0xd1]), "\"Limit switches\", \"Load cell\""),
        (frame(0x08, Some(59), &[0xd1, 0x10]), "\"Load cell\", \"Limit switches\""),
        (
            frame(0x08, Some(60), &[6, 5, 0, 0xff, 0xf0, 0xa1]),
            "sent 10 (1 in) + d1 (4 in) but Get_Cfg reports d1",
        ),
        (
            frame(0x08, Some(60), &[0x42, 5, 0, 0xff, 0, 7]),
            "Set_Prm was for ident 0xf0a1, so use the GSD file for 0x0007",
        ),
        (frame(0x08, Some(60), &[8, 4, 0, 1, 0xf0, 0xa1, 2, 0x02]), "Slack rope"),
        (frame(0x5d, None, &[1]), "outputs 01"),
        (frame(0x5d, None, &[1]), "repeated"),
        (frame(0x0a, None, &[2]), "inputs 02; it has new diagnosis"),
    ] {
        let summary = monitor.observe(&sighting).summary;
        assert!(summary.contains(told), "{summary}");
    }
    assert_eq!(
        monitor.live_list()[&Address::from_octet(8)].condition(),
        "in data exchange with master 1; Slack rope"
    );
}

#[test]
fn any_sound_frame_is_explained() {
    let (mut rng, mut monitor) = (ringspan_testkit::rng(), monitor());
    for _ in 0..20_000 {
        let mut data: Vec<u8> = (0..rng.random_range(0..20)).map(|_| rng.random()).collect();
        data.get_mut(4..6).into_iter().for_each(|ident| ident.copy_from_slice(&[0xf0, 0xa1]));
        let fc = [0x5d, 0x08, 0x46, rng.random()][rng.random_range(0..4)];
        let decoded =
            monitor.observe(&frame(fc, Some(rng.random_range(50..64)).filter(|&sap| sap < 63), &data));
        assert!(decoded.telegram.is_some() && !decoded.summary.is_empty());
    }
}

#[test]
fn the_bridges_frames_are_named_and_put_nobody_from_another_domain_in_the_live_list() {
    let [master, bridge, other, slave] = [1, 4, 5, 8].map(Address::from_octet);
    let inner = |fc, data: &[u8]| match Telegram::parse(&frame(fc, None, data).octets) {
        Ok(Telegram::Frame(frame)) => frame,
        other => panic!("{other:?}"),
    };
    let id = TransactionId::new(1000);
    let question = Question { id, cell: 2, repeated: true, request: inner(0x4d, &[7]) };
    let response = |answer| Response { id, initiator: master, responder: slave, answer }.encode(bridge);
    let message = |signal, sap, da| Message { round: 3, signal }.encode(sap, da, bridge);
    let mut monitor = Monitor::default();
    for (frame, service, told) in [
        (
            question.encode().unwrap(),
            "IDP",
            "request 1000, for cell 2, repeated: Data_Exchange from master 1 to slave 8: outputs 07",
        ),
        (
            response(Answer::Reply(inner(0x08, &[9]))),
            "IDP",
            "response 1000: Data_Exchange reply from slave 8 to master 1: inputs 09",
        ),
        (response(Answer::ShortAck), "IDP", "short acknowledgement by station 8"),
        (response(Answer::NotDelivered), "IDP", "not delivered to station 8"),
        (message(Signal::Start, Sap::from_octet(55), Address::BROADCAST), "IDMP", "(SMP)"),
        (
            message(Signal::RouteUpdate { present: 5 }, Sap::from_octet(40), Address::BROADCAST),
            "IDMP",
            "round 3, from master 4 to all: route update (RU); mobile stations here: no. 1, no. 3",
        ),
        (idmp::void(bridge), "IDMP", "master 4 keeps the token (Void)"),
        (
            message(Signal::Abort, Sap::from_octet(20), Address::BROADCAST),
            "SDN",
            "SAP 20: 6 octets, 090300000000",
        ),
        (
            message(Signal::Inquiry { in_doubt: 0 }, Sap::from_octet(40), other),
            "IDMP",
            "to master 5: inquiry",
        ),
    ] {
        let decoded = monitor.observe(&Sighting { octets: frame.encode().to_vec(), ..Sighting::default() });
        assert!(decoded.service == service && decoded.summary.ends_with(told), "{decoded:?}");
    }
    let acknowledgement = monitor.observe(&Sighting { octets: vec![0xe5], ..Sighting::default() });
    assert_eq!(acknowledgement.summary, "short acknowledgement of IDMP by station 5");
    assert_eq!(Vec::from_iter(monitor.live_list().into_keys()), [bridge, other]);
}
