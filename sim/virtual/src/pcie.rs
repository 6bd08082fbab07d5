//! A Verilated PCIe card, with a hard block and a root complex that are just enough for it.

use std::collections::VecDeque;

use arrayvec::ArrayVec;
use ringspan_card::Description;
use ringspan_pcie::PcieCard;
use ringspan_rtl::{Chip, Visitor};
use ringspan_verilate::{Port, port_groups};
use ringspan_wire::Span;

use crate::Error;

/// From a packet's last beat to its arrival at the other end: 1 µs.
const LINK_LATENCY: Span = Span::clocks(48);
const RESET_CLOCKS: u64 = 4800;
/// The least that a root complex may put in one completion, which is as awkward as it can be.
const COMPLETION_OCTETS: u64 = 64;
/// In the command register.
const BUS_MASTER: u64 = 4;
/// In `m_axis_rx_tuser`.
const BAR_0_HIT: u64 = 4;

port_groups! {
    RxPorts { tdata, tlast, tvalid, tready, tuser }
    TxPorts { tdata, tlast, tvalid, tready, tkeep }
    ControlPorts { user_clk, user_reset, cfg_command, cfg_interrupt_msienable, cfg_interrupt, cfg_interrupt_rdy }
}

/// A header and at most 128 octets, which is the least limit on a payload. An empty one is an interrupt.
type Packet = ArrayVec<u32, 36>;

/// The host memory that a card may reach.
pub trait Memory {
    /// Copies out of it, or returns false if any of that is not mapped.
    fn read(&mut self, address: u64, octets: &mut [u8]) -> bool;
    /// Copies into it, or returns false if any of that is not mapped.
    fn write(&mut self, address: u64, octets: &[u8]) -> bool;
}

/// The card and its link. The hard block's clock is the card's, which is slower than a real one.
pub struct PcieBoard<M> {
    chip: Chip,
    clock: Port,
    rx: RxPorts,
    tx: TxPorts,
    control: ControlPorts,
    now: u64,
    reset_until: u64,
    /// Packets on their way, each with the clock of its arrival.
    down: VecDeque<(u64, Packet)>,
    up: VecDeque<(u64, Packet)>,
    words_given: usize,
    arriving: Packet,
    answer: Option<u32>,
    /// The host's memory.
    pub memory: M,
    /// Interrupts that have reached the host.
    pub interrupts: u64,
    /// The first address that the card had no right to.
    pub stray: Option<u64>,
}

impl<M: Memory> PcieBoard<M> {
    /// A card just powered up, with bus mastering off.
    pub fn new(card: Description, memory: M) -> Result<Self, Error> {
        let library = Chip::compile(|| PcieCard::new(card))?;
        let mut board = Self {
            chip: Chip::new(&library),
            clock: library.port("clock")?,
            rx: RxPorts::find(&library, "block.m_axis_rx_*")?,
            tx: TxPorts::find(&library, "block.s_axis_tx_*")?,
            control: ControlPorts::find(&library, "block.*")?,
            now: 0,
            reset_until: 0,
            down: VecDeque::with_capacity(256),
            up: VecDeque::with_capacity(256),
            words_given: 0,
            arriving: Packet::new(),
            answer: None,
            memory,
            interrupts: 0,
            stray: None,
        };
        board.power_cycle();
        Ok(board)
    }

    /// The card forgets everything, as when its bitstream is loaded again.
    pub fn power_cycle(&mut self) {
        self.chip.power_cycle();
        self.chip.instance.set(self.rx.tuser, BAR_0_HIT);
        for port in [self.tx.tready, self.control.cfg_interrupt_msienable, self.control.cfg_interrupt_rdy] {
            self.chip.instance.set(port, 1);
        }
        self.reset_link();
    }

    /// Takes the link down for 100 µs. What is on its way is lost, and bus mastering is off afterwards.
    pub fn reset_link(&mut self) {
        self.reset_until = self.now + RESET_CLOCKS;
        self.down.clear();
        self.up.clear();
        self.arriving.clear();
        self.words_given = 0;
        self.set_bus_master(false);
    }

    /// Whether the link is up. While it is down, registers read as ones.
    pub fn is_up(&self) -> bool {
        self.now >= self.reset_until
    }

    /// Sets that bit of configuration space.
    pub fn set_bus_master(&mut self, on: bool) {
        self.chip.instance.set(self.control.cfg_command, if on { BUS_MASTER } else { 0 });
    }

    /// Posts a write to BAR 0.
    pub fn write_register(&mut self, offset: u32, value: u32) {
        self.send([0x4000_0001, 0xf, offset, value.swap_bytes()].into_iter().collect());
    }

    /// Starts a read of BAR 0. Its value comes from [`PcieBoard::answer`], some clocks later.
    pub fn ask_register(&mut self, offset: u32) {
        self.answer = None;
        self.send([1, 0xf, offset].into_iter().collect());
    }

    /// The value of the register that was asked for last, once it is there.
    pub fn answer(&self) -> Option<u32> {
        if self.is_up() { self.answer } else { Some(u32::MAX) }
    }

    fn send(&mut self, packet: Packet) {
        if self.is_up() {
            self.down.push_back((self.now + LINK_LATENCY / Span::CLOCK, packet));
        }
    }

    /// The root complex takes a packet.
    fn serve(&mut self, packet: &[u32]) {
        let &[head, sender, ref rest @ ..] = packet else {
            self.interrupts += 1;
            return;
        };
        let (address, payload) = match (head >> 29 & 1, rest) {
            (1, [high, low, payload @ ..]) => (u64::from(*high) << 32 | u64::from(*low), payload),
            (_, [low, payload @ ..]) => (u64::from(*low), payload),
            _ => (0, rest),
        };
        let mut words = [[0; 4]; 32];
        let within = match head >> 24 & 0x5f {
            0x40 => {
                words.iter_mut().zip(payload).for_each(|(octets, word)| *octets = word.to_be_bytes());
                payload.len() <= 32 && self.memory.write(address, words[..payload.len()].as_flattened())
            }
            0x00 => {
                let words = words.get_mut(..head as usize & 0x3ff).unwrap_or_default();
                let within = !words.is_empty() && self.memory.read(address, words.as_flattened_mut());
                self.complete(sender, address, if within { words } else { &[] });
                within
            }
            _ => {
                self.answer = Some(payload.first().map_or(u32::MAX, |word| word.swap_bytes()));
                true
            }
        };
        if !within {
            self.stray.get_or_insert(address);
        }
    }

    fn complete(&mut self, sender: u32, mut address: u64, mut words: &[[u8; 4]]) {
        while !words.is_empty() {
            let count = words.len().min((COMPLETION_OCTETS - address % COMPLETION_OCTETS) as usize / 4);
            let head =
                [0x4a00_0000 | count as u32, 4 * words.len() as u32, sender & !0xff | address as u32 & 0x7f];
            self.send(
                head.into_iter().chain(words[..count].iter().copied().map(u32::from_be_bytes)).collect(),
            );
            (address, words) = (address + 4 * count as u64, &words[count..]);
        }
    }

    fn exchange_beats(&mut self) {
        let (up, arrival) = (self.is_up(), self.now + 1 + LINK_LATENCY / Span::CLOCK);
        let (chip, rx, tx, control) = (&mut self.chip.instance, self.rx, self.tx, self.control);
        chip.set(control.user_reset, (!up).into());
        let due = self.down.front().filter(|(at, _)| *at <= self.now);
        chip.set(rx.tvalid, due.is_some().into());
        if let Some((_, packet)) = due {
            let rest = &packet[self.words_given..];
            chip.set(rx.tdata, u64::from(rest.get(1).copied().unwrap_or(0)) << 32 | u64::from(rest[0]));
            chip.set(rx.tlast, (rest.len() <= 2).into());
            self.words_given += 2 * chip.get(rx.tready) as usize;
            if self.words_given >= packet.len() {
                self.words_given = 0;
                self.down.pop_front();
            }
        }
        if up && chip.get(tx.tvalid) == 1 {
            let words = [chip.get(tx.tdata) as u32, (chip.get(tx.tdata) >> 32) as u32];
            // A packet beyond the limit is a fault of the same weight as a wrong address.
            if self
                .arriving
                .try_extend_from_slice(&words[..chip.get(tx.tkeep).count_ones() as usize / 4])
                .is_err()
            {
                self.stray.get_or_insert(self.arriving[3].into());
            }
            if chip.get(tx.tlast) == 1 {
                self.up.push_back((arrival, self.arriving.take()));
            }
        }
        if up && chip.get(control.cfg_interrupt) == 1 {
            self.up.push_back((arrival, Packet::new()));
        }
    }
}

impl<M: Memory> Visitor for PcieBoard<M> {
    fn chip(&mut self) -> &mut Chip {
        &mut self.chip
    }

    fn tick(&mut self) {
        self.exchange_beats();
        for level in [0, 1] {
            self.chip.instance.set(self.clock, level);
            self.chip.instance.set(self.control.user_clk, level);
            self.chip.instance.eval();
        }
        self.now += 1;
        while let Some((_, packet)) = self.up.pop_front_if(|(at, _)| *at <= self.now) {
            self.serve(&packet);
        }
    }
}
