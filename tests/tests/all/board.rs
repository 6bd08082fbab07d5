//! One card under its driver, for what a network file cannot ask for.

use std::io;

use ringspan_air::{Air, Modem};
use ringspan_card::Description;
use ringspan_driver::{Driver, Error, Transport};
use ringspan_model::Drive;
use ringspan_regs::descriptor::{CommandHead, STRIDE_OCTETS, operation};
use ringspan_regs::{CARD, RADIO, Register, WIRE, block};
use ringspan_rtl::{Board, Gateware};
use ringspan_stack::link::{CardSetup, Mode, PortSetup};
use ringspan_tests::address;
use ringspan_wire::air::{self, NetworkId, Preamble, Radio, Rate};
use ringspan_wire::{Baud, BitTimes, BusParameters, Forwarding, Medium, Span, Time};

use ringspan_tests::plants::frame;
use ringspan_tests::signals::bits_of;

fn slave_at(baud: Baud) -> PortSetup {
    PortSetup {
        mode: Mode::Passive,
        address: address(8),
        ..PortSetup::new(Medium::Wire(baud), BusParameters::standard(baud))
    }
}

fn open(card: Description, ports: Vec<PortSetup>) -> Result<Driver<Board>, Error> {
    let setup =
        CardSetup { repeater: (ports.len() == 2).then_some(Forwarding::CutThrough), ports, watchdog: None };
    let mut driver = Driver::open(Board::new(Gateware::of(card).unwrap()), &setup)?;
    driver.start(Time::ZERO)?;
    driver.transport().run_freely();
    Ok(driver)
}

const ONE_WIRE: Description = Description::new(1, false);

fn read(driver: &mut Driver<Board>, block: u16, register: Register) -> u32 {
    driver.transport().read_register(register.offset(block)).unwrap()
}

/// Plays a telegram and some silence to the first wire, and returns for how many bit times the card drove it.
fn play(board: &mut Board, baud: Baud, octets: &[u8], silence: usize) -> usize {
    let mut driven = 0;
    for level in bits_of(octets).into_iter().chain(vec![true; silence]) {
        for _ in 0..baud.clocks_per_bit() {
            board.set_rx(0, level && board.drive(0) != Drive::Space);
            board.tick();
            driven += usize::from(board.drive(0) != Drive::Off);
        }
    }
    driven / usize::from(baud.clocks_per_bit())
}

#[test]
fn a_slave_finds_each_bit_rate_and_follows_a_change() {
    let mut driver = open(ONE_WIRE, vec![PortSetup { detect_baud: true, ..slave_at(Baud::M12) }]).unwrap();
    // Up to rates that look like noise at the one in use, and then down through all of them.
    for baud in [Baud::K187_5, Baud::M1_5].into_iter().chain(Baud::ALL.into_iter().rev()) {
        let found = (0..Span::millis(400) / (baud.bit_time() * 70)).any(|_| {
            play(driver.transport(), baud, &[0xdc, 2, 2], 37);
            [WIRE.baud_found, WIRE.baud_in_use].map(|it| read(&mut driver, block::phy(0), it))
                == [1, baud as u32]
        });
        assert!(found, "{baud}");
        assert_eq!(play(driver.transport(), baud, &frame(8, 2, 0x49, &[]).encode(), 120), 66, "{baud}");
    }
}

#[test]
fn a_neighbours_radio_frames_stay_off_the_wire() {
    let [ours, theirs] = [5, 6].map(|id| NetworkId::new(id).unwrap());
    let radio = Radio { rate: Rate::M11, preamble: Preamble::Short, channel: 1, network: ours };
    let ports = [Medium::Wire(Baud::M12), Medium::Radio(radio)]
        .map(|medium| PortSetup::new(medium, BusParameters::standard(Baud::M12)));
    let mut driver = open(Description::new(1, true), ports.into()).unwrap();
    let (mut air, mut neighbour) = (Air::new(ringspan_testkit::seed(), 25.0), Modem::new().unwrap());
    let (card, modem, mut sent) = (air.add_radio(10.0), air.add_radio(-10.0), None);
    let token = [0xdc, 1, 2];
    let mut wrong_crc = air::wrap(ours, &[0xe5]);
    wrong_crc[4] ^= 1;
    let (mut now, mut results) = (Time::ZERO, Vec::new());
    for psdu in
        [air::wrap(theirs, &token), air::wrap(ours, &token), wrong_crc, air::wrap(ours, &[0xe5, 0xe5])]
    {
        let mut driven = 0;
        for clock in 0..48 * 200 {
            if clock == 48 * 50 {
                neighbour.send(radio.rate, radio.preamble, &psdu).unwrap();
            }
            now += Span::CLOCK;
            while air.next_edge(card).min(air.next_edge(modem)) < now {
                if air.next_edge(card) < air.next_edge(modem) {
                    driver.transport().tick_radio(air.exchange(card, None));
                } else {
                    sent = neighbour.tick(air.exchange(modem, sent));
                }
            }
            driver.transport().tick();
            driven += usize::from(driver.transport().drive(0) != Drive::Off);
        }
        results.push((driven / 44, read(&mut driver, block::phy(1), RADIO.crc_errors)));
    }
    // Characters on the wire, and CRC errors so far.
    assert_eq!(results, [(0, 0), (3, 0), (0, 1), (0, 1)]);
}

#[test]
fn bad_descriptors_are_skipped_and_counted() {
    let mut driver = open(ONE_WIRE, vec![slave_at(Baud::M12)]).unwrap();
    let put = CommandHead { operation: operation::PUT, octets: 255, slot: 64, target: 1023, port: 0 };
    let heads = [
        CommandHead { operation: 0, ..put },
        CommandHead { port: 3, ..put },
        CommandHead { octets: 4, ..put },
        put,
    ];
    for (index, head) in heads.into_iter().enumerate() {
        let descriptor = [&head.pack().to_le_bytes()[..], &[0xff; 300]].concat();
        driver.transport().write_memory(index * STRIDE_OCTETS, &descriptor).unwrap();
    }
    driver.transport().write_register(CARD.command_tail.offset(block::CARD), 4).unwrap();
    play(driver.transport(), Baud::M12, &[], 300);
    assert_eq!([CARD.command_head, CARD.bad_commands].map(|it| read(&mut driver, block::CARD, it)), [4, 3]);
    // The record of all ones claims 255 octets of data. The reply is cut to the longest legal frame.
    assert_eq!(play(driver.transport(), Baud::M12, &frame(8, 2, 0x6d, &[]).encode(), 3000), 255 * 11);
}

#[test]
fn a_set_up_that_the_card_cannot_take_is_refused_with_the_reason() {
    let refusal = |ports| open(ONE_WIRE, ports).err().unwrap().to_string();
    assert!(refusal(vec![slave_at(Baud::M12); 2]).contains("1 wired ports and no radio"));
    let mut slow = slave_at(Baud::M12);
    slow.bus.slot_time = BitTimes(70_000);
    assert!(refusal(vec![slow]).starts_with("slot_time would be 70000, but the card takes at most 65535"));
}

/// A device that has these two values in its first registers, and nothing else.
struct Impostor([u32; 2]);

impl Transport for Impostor {
    fn read_register(&mut self, offset: usize) -> io::Result<u32> {
        Ok(self.0[offset / 4])
    }

    fn write_register(&mut self, _offset: usize, _value: u32) -> io::Result<()> {
        panic!("the driver wrote to a device that is not ours")
    }

    fn map(&mut self, _octets: usize) -> io::Result<u64> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn read_memory(&mut self, _offset: usize, _octets: &mut [u8]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn write_memory(&mut self, _offset: usize, _octets: &[u8]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[test]
fn the_driver_leaves_other_devices_alone() {
    let setup = CardSetup { ports: vec![slave_at(Baud::M12)], repeater: None, watchdog: None };
    let open = |registers| Driver::open(Impostor(registers), &setup).err().unwrap();
    assert!(matches!(open([u32::MAX; 2]), Error::Gone));
    assert!(matches!(open([0x1234, 1]), Error::Identity(0x1234)));
    assert!(matches!(open([ringspan_regs::IDENTITY, 9]), Error::Version(9)));
}
