//! The real driver on a Verilated PCIe card with two wires, and a stranger on each wire.

use std::collections::VecDeque;
use std::io;

use ringspan_card::Description;
use ringspan_driver::{Driver, Transport};
use ringspan_model::Drive;
use ringspan_rtl::Visitor;
use ringspan_stack::link::{CardSetup, PortSetup, Report};
use ringspan_virtual::{Memory, PcieBoard};
use ringspan_wire::{Baud, BusParameters, Medium, Span, Telegram, Time};

/// At 12 Mbit/s.
pub const CLOCKS_PER_BIT: usize = 4;
/// The least silence between two telegrams: min Tsdr.
pub const LEAST_GAP: usize = 11;

/// One block, which is somewhere else each time that it is mapped.
#[derive(Default)]
pub struct Block {
    base: u64,
    octets: Vec<u8>,
}

impl Block {
    fn part(&mut self, address: u64, length: usize) -> Option<&mut [u8]> {
        self.octets.get_mut(usize::try_from(address.checked_sub(self.base)?).ok()?..)?.get_mut(..length)
    }
}

impl Memory for Block {
    fn read(&mut self, address: u64, octets: &mut [u8]) -> bool {
        self.part(address, octets.len()).map(|part| octets.copy_from_slice(part)).is_some()
    }

    fn write(&mut self, address: u64, octets: &[u8]) -> bool {
        self.part(address, octets.len()).map(|part| part.copy_from_slice(octets)).is_some()
    }
}

pub struct Rig {
    pub board: PcieBoard<Block>,
    pub clocks: u64,
    clocks_per_bit: usize,
    pub register_reads: u64,
    /// For each wire, the stranger's level in each clock to come.
    pub levels: [VecDeque<bool>; 2],
    /// The two wires are one.
    pub joined: bool,
    /// What the card has done to wire 0 in each clock, if this is `Some`.
    pub driven: Option<Vec<Drive>>,
}

/// A port that only listens, at 12 Mbit/s.
pub fn port() -> PortSetup {
    PortSetup { capture: true, ..PortSetup::new(Medium::Wire(Baud::M12), BusParameters::standard(Baud::M12)) }
}

/// A telegram of so many octets, which tells its number as far as it can.
pub fn telegram(octets: usize, number: usize) -> Vec<u8> {
    let data = (0..octets.saturating_sub(9)).map(|n| (number >> (n % 2 * 8) ^ n) as u8);
    let body: Vec<u8> = [126, 125, 0x44].into_iter().chain(data).collect();
    let (length, sum) = (body.len() as u8, body.iter().fold(0u8, |sum, &octet| sum.wrapping_add(octet)));
    match octets {
        1 => vec![0xe5],
        _ => [&[0x68, length, length, 0x68], &body[..], &[sum, 0x16]].concat(),
    }
}

impl Rig {
    pub fn new() -> Self {
        let board = PcieBoard::new(Description::new(2, false), Block::default()).unwrap();
        Self {
            board,
            clocks: 0,
            clocks_per_bit: CLOCKS_PER_BIT,
            register_reads: 0,
            levels: Default::default(),
            joined: false,
            driven: None,
        }
    }

    pub fn open(&mut self, ports: [PortSetup; 2]) -> Driver<&mut Self> {
        while !self.board.is_up() {
            self.tick();
        }
        let setup = CardSetup { ports: ports.into(), repeater: None, watchdog: None };
        let mut driver = Driver::open(self, &setup).unwrap();
        let now = driver.transport().now();
        driver.start(now).unwrap();
        (0..500).for_each(|_| driver.transport().tick());
        driver
    }

    pub fn now(&self) -> Time {
        Time::ZERO + Span::clocks(self.clocks)
    }

    /// Queues a telegram and some bit times of silence, and returns the clock at which its last bit ends.
    pub fn play(&mut self, wire: usize, octets: &[u8], silence: usize) -> u64 {
        let per_bit = self.clocks_per_bit;
        let character = |octet: u8| {
            let bits = u32::from(octet) << 1 | (octet.count_ones() & 1) << 9 | 1 << 10;
            (0..11 * per_bit).map(move |clock| bits >> (clock / per_bit) & 1 == 1)
        };
        self.levels[wire].extend(octets.iter().copied().flat_map(character));
        let end = self.clocks + self.levels[wire].len() as u64;
        self.levels[wire].extend(std::iter::repeat_n(true, silence * per_bit));
        end
    }

    pub fn tick(&mut self) {
        let spaces = [0, 1].map(|wire| self.board.chip().drive(wire) == Drive::Space);
        for (wire, levels) in self.levels.iter_mut().enumerate() {
            let high = levels.pop_front().unwrap_or(true);
            let pulled_down = spaces[wire] || self.joined && spaces[1 - wire];
            self.board.chip().set_rx(wire, high && !pulled_down);
        }
        self.board.tick();
        self.clocks += 1;
        self.driven.iter_mut().for_each(|driven| driven.push(self.board.chip().drive(0)));
        assert_eq!(self.board.stray, None, "DMA outside the mapped memory");
    }
}

impl Transport for &mut Rig {
    fn read_register(&mut self, offset: usize) -> io::Result<u32> {
        self.register_reads += 1;
        self.board.ask_register(offset as u32);
        loop {
            self.tick();
            if let Some(value) = self.board.answer() {
                return Ok(value);
            }
        }
    }

    fn write_register(&mut self, offset: usize, value: u32) -> io::Result<()> {
        self.board.write_register(offset as u32, value);
        Ok(())
    }

    fn map(&mut self, octets: usize) -> io::Result<u64> {
        self.board.memory = Block { base: self.board.memory.base + (1 << 32), octets: vec![0; octets] };
        self.board.set_bus_master(true);
        Ok(self.board.memory.base)
    }

    fn read_memory(&mut self, offset: usize, octets: &mut [u8]) -> io::Result<()> {
        octets.copy_from_slice(&self.board.memory.octets[offset..][..octets.len()]);
        Ok(())
    }

    fn write_memory(&mut self, offset: usize, octets: &[u8]) -> io::Result<()> {
        self.board.memory.octets[offset..][..octets.len()].copy_from_slice(octets);
        Ok(())
    }
}

/// What it took to get telegrams to the host.
#[derive(Debug)]
pub struct Delivery {
    pub sent: usize,
    /// Those that came whole and in order.
    pub delivered: usize,
    /// Those that the driver also had as arrivals.
    pub arrived: usize,
    /// From the end of a telegram's last bit until the driver has it, and until it has its report.
    pub worst_arrival: Span,
    pub worst_report: Span,
    pub register_reads: u64,
    pub allocations: u64,
}

/// Fills both wires with telegrams of these lengths and the least gaps, which end at the same instants, while the
/// driver watches the ring.
pub fn saturate(baud: Baud, lengths: impl Iterator<Item = usize>) -> Delivery {
    let mut rig = Rig::new();
    rig.clocks_per_bit = baud.clocks_per_bit().into();
    let mut driver = rig.open([PortSetup { medium: Medium::Wire(baud), ..port() }; 2]);
    let mut expected: [VecDeque<(u64, Vec<u8>)>; 2] = Default::default();
    for (number, octets) in lengths.enumerate() {
        for (wire, expected) in expected.iter_mut().enumerate() {
            let telegram = telegram(octets, 2 * number + wire);
            expected.push_back((driver.transport().play(wire, &telegram, LEAST_GAP), telegram));
        }
    }
    let (sent, reads_before) = (2 * expected[0].len(), driver.transport().register_reads);
    let mut report = Report { octets: Vec::with_capacity(255), ..Report::default() };
    let mut awaited = expected.clone();
    let (mut delivered, mut worst_report, mut arrived, mut worst_arrival) = (0, 0, 0, 0);
    let allocations = allocation_counter::measure(|| {
        for _ in 0..driver.transport().levels[0].len() + 2000 {
            driver.transport().tick();
            let (now, clocks) = (driver.transport().now(), driver.transport().clocks);
            for (wire, awaited) in awaited.iter_mut().enumerate() {
                if let Some(telegram) = driver.arrival(wire).unwrap()
                    && let Some((end, octets)) = awaited.pop_front()
                    && Telegram::parse(&octets) == Ok(telegram)
                {
                    // At low rates it is there before its stop bit is over.
                    (arrived, worst_arrival) = (arrived + 1, worst_arrival.max(clocks.saturating_sub(end)));
                }
            }
            while let Some(wire) = driver.receive(now, &mut report).unwrap() {
                if let Some((end, _)) =
                    expected[wire].pop_front().filter(|(_, octets)| *octets == report.octets)
                {
                    (delivered, worst_report) = (delivered + 1, worst_report.max(clocks - end));
                }
            }
        }
    });
    let register_reads = driver.transport().register_reads - reads_before;
    Delivery {
        sent,
        delivered,
        arrived,
        worst_arrival: Span::clocks(worst_arrival),
        worst_report: Span::clocks(worst_report),
        register_reads,
        allocations: allocations.count_total,
    }
}
