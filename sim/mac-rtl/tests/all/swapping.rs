//! A chain of five swapping stages, between a master that is written here from the frame format alone.

use std::collections::{BTreeSet, VecDeque};
use std::process::Command;
use std::time::Duration;

use pcap_file::pcap::{PcapPacket, PcapWriter};
use rand::Rng;
use ringspan_kit::verilog::{Design, on_big_stack};
use ringspan_mac::SwappingChain;
use ringspan_schedule::ethercat;
use ringspan_swap::{COMMAND, DELAY_CLOCKS, SwappingStage};
use ringspan_testkit::TestRng;
use ringspan_verilate::{Effort, Instance, Library, Port};
use ringspan_wire::{Span, Time};

const STAGES: usize = 5;
const CLOCK: Span = Span::nanos(20);
const FCS: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
const PREAMBLE: [u8; 8] = [0x55, 0x55, 0x55, 0x55, 0x55, 0x55, 0x55, 0xd5];
/// A frame is its headers, a periodic telegram (LRW), and three aperiodic ones.
const MESSAGE: usize = 20;
const TELEGRAMS: usize = 3;
const FIRST_TELEGRAM: usize = 16 + 12 + 24;
const FRAME: usize = FIRST_TELEGRAM + TELEGRAMS * (12 + MESSAGE) + 4;
const FRAME_CLOCKS: u64 = 4 * (8 + FRAME as u64 + 12);

fn frame(rng: &mut TestRng) -> Vec<u8> {
    let mut frame = [&[0xff; 6][..], &[2, 0, 0, 0, 0, 1], &[0x88, 0xa4, (FRAME - 20) as u8, 0x10]].concat();
    for index in 0..=TELEGRAMS {
        // The periodic data is made to look like aperiodic telegrams.
        let periodic =
            || (0..24).map(|_| [COMMAND, MESSAGE as u8, 0, 0xff][rng.random_range(0..4)]).collect();
        let (command, data): (_, Vec<u8>) =
            if index == 0 { (12, { periodic }()) } else { (COMMAND, vec![0xff; MESSAGE]) };
        frame.extend([
            command,
            index as u8,
            0,
            0,
            0,
            0,
            data.len() as u8,
            if index < TELEGRAMS { 0x80 } else { 0 },
            0,
            0,
        ]);
        frame.extend(data.into_iter().chain([0, 0]));
    }
    frame.extend(FCS.checksum(&frame).to_le_bytes());
    frame
}

fn is_good(frame: &[u8]) -> bool {
    frame.split_last_chunk().is_some_and(|(covered, &fcs)| FCS.checksum(covered) == u32::from_le_bytes(fcs))
}

fn place_of(telegram: usize) -> std::ops::Range<usize> {
    let start = FIRST_TELEGRAM + telegram * (12 + MESSAGE) + 10;
    start..start + MESSAGE
}

/// A slave's application.
#[derive(Default)]
struct User {
    unsent: VecDeque<u8>,
    /// The priority and body of the message that it is handing over.
    message: Option<(u64, Vec<u8>)>,
}

#[derive(Default)]
struct Run {
    sent: Vec<Vec<u8>>,
    back: Vec<Vec<u8>>,
    /// For each frame, the clocks from the master's output to its input.
    delays: Vec<u64>,
    /// Every message that a stage took, whole, with its stage and clock.
    queued: Vec<(usize, u64, Vec<u8>)>,
    refused_clocks: u64,
    dropped: u64,
}

/// Runs `frames` under a load that swings between a third and three times what the telegrams carry, and then until the
/// queues are empty. `damage` may change an octet on its way from the second stage to the third.
fn run(by_deadline: bool, frames: u64, mut damage: impl FnMut(u64) -> u64) -> Run {
    let design = on_big_stack(|| Design::of(&mut SwappingStage::default())).unwrap().unwrap();
    let library = Library::build(&design, Effort::Quick).unwrap();
    let port = |name| -> Port { library.port(name).unwrap() };
    let [inputs, outputs] = [["in_strobe", "in_frame", "in_data"], ["out_strobe", "out_frame", "out_data"]]
        .map(|it| it.map(port));
    let [clock_pin, valid, ready, data, priority, queued] =
        ["clock", "local_valid", "local_ready", "local_data", "local_priority", "local_queued"].map(port);
    let mut stages: Vec<(Instance, User)> =
        (0..STAGES).map(|_| (library.instantiate(), User::default())).collect();
    for (stage, _) in &mut stages {
        stage.set(port("message_octets"), MESSAGE as u64);
        stage.set(port("earliest_deadline"), by_deadline.into());
    }

    let (mut rng, mut run, mut line, mut incoming) =
        (ringspan_testkit::rng(), Run::default(), VecDeque::new(), Vec::new());
    let mut number = 0_u32;
    for clock in 0..(frames + 40) * FRAME_CLOCKS + 200 {
        if clock % FRAME_CLOCKS == 0 && clock / FRAME_CLOCKS < frames + 40 {
            run.sent.push(frame(&mut rng));
            line.extend(PREAMBLE.iter().chain(run.sent.last().unwrap()));
        }
        let octet = if clock % 4 == 0 { line.pop_front() } else { None };
        let mut stream = [u64::from(clock % 4 == 0), octet.is_some().into(), octet.unwrap_or(0).into()];
        let load = if clock / FRAME_CLOCKS % 100 < 20 { 3.0 } else { 0.33 };
        let chance = load * TELEGRAMS as f64 / (STAGES as u64 * FRAME_CLOCKS) as f64;
        for (index, (stage, user)) in stages.iter_mut().enumerate() {
            if user.message.is_none() && clock < frames * FRAME_CLOCKS && rng.random_bool(chance) {
                // Few values, for many ties; and pairs that only a comparison of all six octets puts in order.
                let choices = if by_deadline {
                    [30, 31, 200, 255, 256, 700]
                } else {
                    [0, 0x1ff, 0x200, 0x2ff, 0xff_ffff_ff00, 1 << 47]
                };
                number += 1;
                let body =
                    [&[0, 0, 0, index as u8, 8, 0][..], &number.to_le_bytes(), &rng.random::<[u8; 4]>()]
                        .concat();
                (user.unsent, user.message) =
                    (body.clone().into(), Some((choices[rng.random_range(0..6)], body)));
            }
            stream[2] ^= if index == 2 { damage(clock) } else { 0 };
            inputs.into_iter().zip(stream).for_each(|(port, value)| stage.set(port, value));
            stage.set(valid, (!user.unsent.is_empty()).into());
            stage.set(data, user.unsent.front().copied().unwrap_or(0).into());
            stage.set(priority, user.message.as_ref().map_or(0, |message| message.0));
            stage.eval();
            stream = outputs.map(|port| stage.get(port));
            if stage.get(ready) == 1 {
                user.unsent.pop_front();
            } else {
                run.refused_clocks += u64::from(!user.unsent.is_empty());
            }
            if stage.get(queued) == 1 {
                let (given, body) = user.message.take().unwrap();
                let key = given + if by_deadline { (clock - 1) / 50 } else { 0 };
                run.queued.push((index + 1, clock, [&key.to_be_bytes()[2..], &body].concat()));
            }
            stage.tick(clock_pin);
        }
        match stream {
            [1, 1, octet] => {
                run.delays.extend(incoming.is_empty().then_some(clock % FRAME_CLOCKS));
                incoming.push(octet as u8);
            }
            [1, ..] if !incoming.is_empty() => {
                run.back.push(std::mem::take(&mut incoming).strip_prefix(&PREAMBLE).unwrap().into())
            }
            _ => {}
        }
    }
    run.dropped = stages.iter().map(|stage| stage.0.get(port("dropped"))).sum();
    run
}

/// What each aperiodic telegram of the good frames brought.
fn messages(run: &Run) -> Vec<Option<Vec<u8>>> {
    let good = run.back.iter().filter(|frame| is_good(frame));
    let carried = good.flat_map(|frame| (0..TELEGRAMS).map(|telegram| frame[place_of(telegram)].to_vec()));
    carried.map(|message| (message[..6] != [0xff; 6]).then_some(message)).collect()
}

#[test]
fn under_random_load_every_message_arrives_once_and_in_the_telegram_that_the_model_says() {
    assert_eq!(
        (ringspan_swap::PLACES, ringspan_swap::MESSAGE_OCTETS),
        (ethercat::PLACES, ethercat::MESSAGE_OCTETS)
    );
    for by_deadline in [false, true] {
        let run = run(by_deadline, 600, |_| 0);
        assert_eq!((run.back.len(), run.dropped), (run.sent.len(), 0));
        for (sent, back) in run.sent.iter().zip(&run.back) {
            let mut rest = back.clone();
            (0..TELEGRAMS).for_each(|telegram| rest[place_of(telegram)].fill(0xff));
            assert!(is_good(back) && rest[..FRAME - 4] == sent[..FRAME - 4]);
        }
        assert!(run.delays.iter().all(|&delay| delay == STAGES as u64 * DELAY_CLOCKS));
        assert!(CLOCK * DELAY_CLOCKS < Span::micros(1));

        let arrived = messages(&run);
        let sorted = |mut messages: Vec<Vec<u8>>| {
            messages.sort();
            messages
        };
        assert_eq!(
            sorted(arrived.iter().flatten().cloned().collect()),
            sorted(run.queued.iter().map(|it| it.2.clone()).collect())
        );
        println!(
            "{} messages; full or busy stages kept their users waiting for {} clocks",
            run.queued.len(),
            run.refused_clocks
        );
        assert!(run.queued.len() > 1000 && run.refused_clocks > 20 * FRAME_CLOCKS);

        // A stage works four octets behind its input, and its queue shows a message two clocks after it came.
        let mut model = SwappingChain::new(STAGES, CLOCK * DELAY_CLOCKS);
        for (stage, clock, message) in &run.queued {
            let key = message[..6].iter().fold(0, |key, &octet| key << 8 | u64::from(octet));
            model.submit(*stage, Time::ZERO + CLOCK * (clock + 2), key, message.clone());
        }
        for (index, arrived) in arrived.iter().enumerate() {
            let octet = 8 + place_of(index % TELEGRAMS).start as u64 - 10;
            let clock = (index / TELEGRAMS) as u64 * FRAME_CLOCKS + 4 * (octet + 4);
            assert_eq!(*arrived, model.telegram(Time::ZERO + CLOCK * clock), "telegram {index}");
        }
    }
}

#[test]
fn a_damaged_frame_stays_damaged_and_nothing_from_it_reaches_a_good_one() {
    // In every fifth frame, one bit of another octet.
    let hit = |clock: u64| {
        let (frame, at) = (
            (clock.saturating_sub(2 * DELAY_CLOCKS)) / FRAME_CLOCKS,
            clock.saturating_sub(2 * DELAY_CLOCKS) % FRAME_CLOCKS,
        );
        u64::from(frame % 5 == 1 && frame < 740 && at == 4 * (8 + frame / 5)) << (frame % 8)
    };
    let run = run(false, 740, hit);
    for (index, frame) in run.back.iter().enumerate() {
        assert_eq!(is_good(frame), index % 5 != 1 || index >= 740, "frame {index}");
    }
    let mut unseen: BTreeSet<_> = run.queued.iter().map(|it| it.2.clone()).collect();
    assert!(messages(&run).iter().flatten().all(|message| unseen.remove(message)));
    // What is missing was in the damaged frames themselves, or was counted.
    assert!(run.dropped > 0 && unseen.len() as u64 <= run.dropped + 148 * TELEGRAMS as u64);
}

#[test]
fn tshark_reads_the_frames_as_ethercat() {
    let run = run(false, 10, |_| 0);
    let mut capture = PcapWriter::new(Vec::new()).unwrap();
    for frame in &run.back {
        capture.write_packet(&PcapPacket::new(Duration::ZERO, frame.len() as u32, frame)).unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("chain.pcap"), capture.into_writer()).unwrap();
    let mut tshark = Command::new("tshark");
    tshark.args([
        "-n",
        "-r",
        "chain.pcap",
        "-o",
        "eth.fcs:Always",
        "-o",
        "eth.check_fcs:TRUE",
        "-T",
        "fields",
    ]);
    tshark.args(
        ["frame.protocols", "eth.fcs.status", "ecat.cmd", "ecat.data", "_ws.malformed"]
            .map(|field| format!("-e{field}")),
    );
    let Ok(output) = tshark.current_dir(&folder).env("HOME", folder.path()).output() else {
        return ringspan_testkit::skip("tshark is not installed");
    };
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let rows = String::from_utf8(output.stdout).unwrap();
    assert!(rows.lines().count() == run.back.len() && messages(&run).iter().flatten().count() > 20);
    for (row, frame) in rows.lines().zip(&run.back) {
        let data: Vec<_> =
            [26..50, place_of(0), place_of(1), place_of(2)].map(|place| hex::encode(&frame[place])).into();
        assert_eq!(row, format!("eth:ethertype:ecatf:ecat\t1\t0x0c,0x10,0x10,0x10\t{}\t", data.join(",")));
    }
}
