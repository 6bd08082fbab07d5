//! The real driver runs the Verilated gateway through its serial pins, over a line that damages octets.

use std::collections::{BTreeSet, VecDeque};
use std::io::{self, Read, Write};

use rand::Rng;
use ringspan_bitstreams::Gateway;
use ringspan_card::Description;
use ringspan_driver::{Driver, Serial, Transport};
use ringspan_kit::verilog::{Design, on_big_stack};
use ringspan_stack::fdl::Request;
use ringspan_stack::link::{CardSetup, Command, Mode, PortSetup, Record, Report, Slot};
use ringspan_testkit::TestRng;
use ringspan_verilate::{Effort, Instance, Library, Port};
use ringspan_wire::{Address, Baud, BusParameters, Medium, Priority, Service, Span, Telegram, Time};

const CLOCKS_PER_BIT: usize = 16;
const TIME_OUT_CLOCKS: usize = 2000;
/// More commands than the card's window holds.
const POLLED: u8 = 40;

/// The board at the end of a cable. Its time passes while the host writes or waits.
struct Cable {
    board: Instance,
    /// The clock, both serial pins, and the wire's receiver and transmitter.
    pins: [Port; 5],
    clocks: u64,
    /// The board's line since a start bit.
    samples: Vec<bool>,
    received: VecDeque<u8>,
    /// The share of octets that are changed or lost, in each direction.
    damage: f64,
    rng: TestRng,
}

impl Cable {
    fn new() -> Self {
        let design = on_big_stack(|| Design::of(&mut Gateway::new(Description::new(1, false))));
        let library = Library::build(&design.unwrap().unwrap(), Effort::Optimised).unwrap();
        let pins =
            ["clock", "serial_rx", "serial_tx", "rx[0]", "tx[0]"].map(|name| library.port(name).unwrap());
        let (board, rng) = (library.instantiate(), ringspan_testkit::rng());
        Self { board, pins, clocks: 0, samples: Vec::new(), received: VecDeque::new(), damage: 0.0, rng }
    }

    fn damaged(&mut self, octet: u8) -> Option<u8> {
        match self.rng.random_bool(self.damage) {
            true => self.rng.random_bool(0.7).then(|| self.rng.random()),
            false => Some(octet),
        }
    }

    fn tick(&mut self, level: bool) {
        let [clock, serial_rx, serial_tx, rx, tx] = self.pins;
        self.board.set(serial_rx, level.into());
        self.board.set(rx, self.board.get(tx));
        self.board.tick(clock);
        self.clocks += 1;
        let high = self.board.get(serial_tx) == 1;
        if !high || !self.samples.is_empty() {
            self.samples.push(high);
        }
        if self.samples.len() == 10 * CLOCKS_PER_BIT - CLOCKS_PER_BIT / 2 {
            assert!(high, "a stop bit is missing");
            let octet =
                (0..8).map(|bit| u8::from(self.samples[(2 * bit + 3) * CLOCKS_PER_BIT / 2]) << bit).sum();
            let octet = self.damaged(octet);
            self.received.extend(octet);
            self.samples.clear();
        }
    }
}

impl Write for Cable {
    fn write(&mut self, octets: &[u8]) -> io::Result<usize> {
        for &octet in octets {
            let bits = self.damaged(octet).map_or(0x7ff, |octet| u32::from(octet) << 2 | 0x401);
            (0..11 * CLOCKS_PER_BIT).for_each(|clock| self.tick(bits >> (clock / CLOCKS_PER_BIT) & 1 == 1));
        }
        Ok(octets.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Cable {
    fn read(&mut self, octets: &mut [u8]) -> io::Result<usize> {
        for _ in 0..TIME_OUT_CLOCKS {
            if !self.received.is_empty() {
                return self.received.read(octets);
            }
            self.tick(true);
        }
        Err(io::ErrorKind::TimedOut.into())
    }
}

/// What the master sends to an address: octets that need escaping among them.
fn data(address: u8, round: u8) -> Vec<u8> {
    (0..address).map(|n| 0x70 + (n + round) % 16).collect()
}

/// Has the card poll absent slaves, and reads its captures until every request has shown up on the wire.
/// Returns the link's retries.
fn poll_and_capture(cable: &mut Cable, round: u8) -> u64 {
    let bus =
        BusParameters { hsa: Address::from_octet(0), retries: 0, ..BusParameters::standard(Baud::M1_5) };
    let port =
        PortSetup { mode: Mode::Active, capture: true, ..PortSetup::new(Medium::Wire(Baud::M1_5), bus) };
    let setup = CardSetup { ports: vec![port], repeater: None, watchdog: None };
    let mut driver = Driver::open(Serial::new(cable).unwrap(), &setup).unwrap();
    let now =
        |driver: &mut Driver<Serial<&mut Cable>>| Time::ZERO + Span::clocks(driver.transport().port().clocks);
    let start = now(&mut driver);
    driver.start(start).unwrap();
    for n in 0..POLLED {
        let request = Request::new(Address::from_octet(n + 1), Service::Srd(Priority::High));
        let request = Request { data: data(n + 1, round).into_iter().collect(), ..request };
        assert!(driver.submit(0, &Command::Put(Slot::Poll(n), Record::Request(request))).unwrap());
    }
    assert!(driver.submit(0, &Command::SetPollCount(POLLED)).unwrap());
    driver.ring().unwrap();

    let (mut seen, mut report, mut last) = (BTreeSet::new(), Report::default(), Time::ZERO);
    while seen.len() < POLLED.into() {
        let now = now(&mut driver);
        assert!(now - start < Span::millis(1000), "only {seen:?} were polled");
        if driver.receive(now, &mut report).unwrap().is_none() {
            continue;
        }
        assert!(std::mem::replace(&mut last, report.at) <= report.at, "a report is repeated or out of order");
        if report.capture.is_some()
            && let Telegram::Frame(frame) = Telegram::parse(&report.octets).unwrap()
        {
            assert_eq!(frame.data.as_slice(), data(frame.da.get(), round));
            seen.insert(frame.da);
        }
    }
    driver.transport().retries()
}

#[test]
fn a_new_host_takes_over_in_mid_traffic_and_survives_a_bad_line() {
    let mut cable = Cable::new();
    assert_eq!(poll_and_capture(&mut cable, 0), 0);
    // The first host dies in the middle of a frame.
    cable.write_all(&[0x7e, 0x01, 0x7d]).unwrap();
    cable.damage = 3e-4;
    assert!(poll_and_capture(&mut cable, 5) >= 3);
}
