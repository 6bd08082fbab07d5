//! Resets and bad descriptors. The rig fails any test in which DMA leaves the mapped memory.

use rand::Rng;
use ringspan_driver::{Driver, Error, RING_ENTRIES, Transport};
use ringspan_model::Drive;
use ringspan_regs::descriptor::{CommandHead, STRIDE_OCTETS, operation};
use ringspan_regs::{CARD, block};
use ringspan_stack::fdl::Request;
use ringspan_stack::link::{Command, Mode, PortSetup, Record, Report, Slot};
use ringspan_wire::{Address, BitTimes, Priority, Service, Telegram};

use crate::rig::{CLOCKS_PER_BIT, Rig, port};

fn master() -> [PortSetup; 2] {
    let mut master = PortSetup { mode: Mode::Active, ..port() };
    (master.bus.hsa, master.bus.slot_time, master.bus.idle_after_sdn) =
        (Address::from_octet(0), BitTimes(100), BitTimes(76));
    [master, port()]
}

fn broadcast(driver: &mut Driver<&mut Rig>, place: u8, octets: u8) {
    let request = Request::new(Address::BROADCAST, Service::Sdn(Priority::High));
    let record = Record::Request(Request { data: (0..octets).collect(), ..request });
    assert!(driver.submit(0, &Command::Put(Slot::Queue(Priority::High, place), record)).unwrap());
    driver.ring().unwrap();
}

/// Runs until a broadcast of so many octets has been captured.
fn await_broadcast(driver: &mut Driver<&mut Rig>, octets: usize) {
    let mut report = Report::default();
    let heard = (0..100_000).any(|_| {
        driver.transport().tick();
        let now = driver.transport().now();
        driver.receive(now, &mut report).unwrap().is_some() && report.octets.len() == octets + 9
    });
    assert!(heard, "the card does not work");
}

/// The telegrams that the card has sent. It fails if one of them is invalid.
fn sent(rig: &mut Rig) -> Vec<Telegram> {
    while rig.driven.as_ref().unwrap().last() != Some(&Drive::Off) {
        rig.tick();
    }
    let driven = rig.driven.take().unwrap();
    let bursts = driven.split(|&drive| drive == Drive::Off).filter(|burst| !burst.is_empty());
    let telegram = |burst: &[Drive]| {
        let start = burst.iter().position(|&drive| drive == Drive::Space).unwrap();
        let bits: Vec<bool> =
            burst[start + 1..].iter().step_by(CLOCKS_PER_BIT).map(|&it| it == Drive::Mark).collect();
        let octet = |bits: &[bool]| {
            assert!(!bits[0] && bits[10] && bits[1..10].iter().filter(|&&bit| bit).count() % 2 == 0);
            (0..8).map(|n| u8::from(bits[n + 1]) << n).sum()
        };
        Telegram::parse(&bits.chunks_exact(11).map(octet).collect::<Vec<u8>>()).unwrap()
    };
    bursts.map(telegram).collect()
}

#[test]
fn a_reset_at_any_moment_of_a_transfer_is_noticed_and_mended() {
    let mut rig = Rig::new();
    rig.driven = Some(Vec::new());
    // Through the doorbell, both reads and their completions, the telegram with its streamed words, and its report.
    for delay in (0..500).step_by(70).chain((600..3000).step_by(410)) {
        let mut driver = rig.open(master());
        broadcast(&mut driver, 0, 5);
        await_broadcast(&mut driver, 5);
        broadcast(&mut driver, 1, 40);
        (0..delay).for_each(|_| driver.transport().tick());
        driver.transport().board.reset_link();
        assert!(matches!(driver.check(), Err(Error::Gone)));
        let now = driver.transport().now();
        assert!(matches!((driver.now(now), driver.counters()), (Err(Error::Gone), Err(Error::Gone))));
        (0..5000).for_each(|_| driver.transport().tick());
        assert_eq!(driver.check().unwrap_err().to_string(), "the card has stopped: its PCIe link was reset");
        // The next owner turns bus mastering on with other memory, before it has looked at the card.
        driver.transport().map(4096).unwrap();
        (0..500).for_each(|_| driver.transport().tick());
    }
    for telegram in sent(&mut rig) {
        let Telegram::Frame(frame) = telegram else { continue };
        assert!(
            [5, 40].contains(&frame.data.len()) && frame.data.iter().copied().eq(0..frame.data.len() as u8)
        );
    }
}

#[test]
fn a_card_that_was_loaded_again_is_noticed() {
    let mut rig = Rig::new();
    let mut driver = rig.open(master());
    driver.transport().board.power_cycle();
    (0..5000).for_each(|_| driver.transport().tick());
    let now = driver.transport().now();
    assert!(driver.now(now).unwrap_err().to_string().contains("lost its set-up"));
}

#[test]
fn bad_descriptors_end_in_an_error_and_never_in_an_invalid_telegram() {
    let (mut rig, mut rng) = (Rig::new(), ringspan_testkit::rng());
    rig.driven = Some(Vec::new());
    let mut driver = rig.open(master());
    let count = 60;
    for index in 0..count {
        let mut descriptor = [0; STRIDE_OCTETS];
        rng.fill(&mut descriptor[..]);
        let mut head = CommandHead::unpack(rng.random());
        if index % 3 == 0 {
            // Noise as the next request in the queue, so that it is sent.
            (head.operation, head.port, head.slot) = (operation::PUT, 0, 88 + index as u32 / 3 % 8);
            head.octets |= 8;
        }
        descriptor[..4].copy_from_slice(&head.pack().to_le_bytes());
        driver.transport().write_memory(index * STRIDE_OCTETS, &descriptor).unwrap();
        driver.transport().write_register(CARD.command_tail.offset(block::CARD), index as u32 + 1).unwrap();
        (0..3000).for_each(|_| driver.transport().tick());
    }
    // Writes that would move the rings, and a doorbell for descriptors that were never written.
    for (index, register) in
        (count..).zip([CARD.report_ring, CARD.ring_address_high, CARD.ring_mask, CARD.command_ring])
    {
        let head = CommandHead {
            operation: operation::WRITE,
            target: register.address(block::CARD).into(),
            ..Default::default()
        };
        let descriptor = [head.pack(), 0x7777_7000].map(u32::to_le_bytes);
        driver.transport().write_memory(index * STRIDE_OCTETS, descriptor.as_flattened()).unwrap();
    }
    driver.transport().write_register(CARD.command_tail.offset(block::CARD), 0xffff).unwrap();
    (0..20_000).for_each(|_| driver.transport().tick());
    assert!(driver.check().unwrap_err().to_string().contains("bad descriptor"));

    let mut driver = rig.open(master());
    broadcast(&mut driver, 0, 5);
    await_broadcast(&mut driver, 5);
    driver.check().unwrap();
    assert!(sent(&mut rig).iter().filter(|telegram| matches!(telegram, Telegram::Frame(_))).count() > 5);
}

#[test]
fn noise_in_the_report_ring_is_an_error_and_no_panic() {
    let (mut rig, mut rng) = (Rig::new(), ringspan_testkit::rng());
    let mut driver = rig.open([PortSetup { capture: false, ..port() }; 2]);
    let (mut report, mut errors, now) = (Report::default(), 0, driver.transport().now());
    for sequence in 1..=RING_ENTRIES {
        let mut descriptor = [0; STRIDE_OCTETS];
        rng.fill(&mut descriptor[..]);
        descriptor[1] &= if sequence % 2 == 0 { 0x81 } else { 0xff };
        descriptor[2..4].copy_from_slice(&sequence.to_le_bytes());
        let offset = usize::from(RING_ENTRIES + sequence - 1) * STRIDE_OCTETS;
        driver.transport().write_memory(offset, &descriptor).unwrap();
        match driver.receive(now, &mut report) {
            Ok(port) => assert!(port.is_none_or(|port| port < 2)),
            Err(Error::Report(_)) => errors += 1,
            Err(other) => panic!("{other}"),
        }
    }
    assert!(errors > 300);
}
