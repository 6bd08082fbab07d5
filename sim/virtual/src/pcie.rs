//! A Verilated PCIe card, with a hard block and a root complex that are just enough for it.

use std::collections::VecDeque;

use arrayvec::ArrayVec;
use ringspan_air::Iq;
use ringspan_card::Description;
use ringspan_model::{Drive, Error};
use ringspan_pcie::PcieCard;
use ringspan_rtl::Pins;
use ringspan_verilate::Port;
use ringspan_wire::Span;

use crate::chip::Chip;

/// From a packet's last beat to its arrival at the other end: 1 µs.
const LINK_LATENCY: Span = Span::clocks(48);
const RESET_CLOCKS: u64 = 4800;
/// The least that a root complex may put in one completion, which is as awkward as it can be.
const COMPLETION_OCTETS: u64 = 64;
const BUS_MASTER: u64 = 4;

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
    clocks: [Port; 2],
    /// `tdata`, `tlast`, `tvalid`, `tready` and `tuser`.
    rx: [Port; 5],
    /// The same, with `tkeep` for `tuser`.
    tx: [Port; 5],
    /// Reset, command register, MSI enable, interrupt and its acknowledgement.
    control: [Port; 5],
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
        let chip = Chip::new(|| PcieCard::new(card))?;
        let control =
            ["user_reset", "cfg_command", "cfg_interrupt_msienable", "cfg_interrupt", "cfg_interrupt_rdy"];
        let mut board = Self {
            clocks: chip.ports("", ["clock", "block.user_clk"])?,
            rx: chip.ports("block.m_axis_rx_", ["tdata", "tlast", "tvalid", "tready", "tuser"])?,
            tx: chip.ports("block.s_axis_tx_", ["tdata", "tlast", "tvalid", "tready", "tkeep"])?,
            control: chip.ports("block.", control)?,
            chip,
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
        let [.., msi_enable, _, acknowledge] = self.control;
        for (port, value) in [(self.rx[4], 4), (self.tx[3], 1), (msi_enable, 1), (acknowledge, 1)] {
            self.chip.instance.set(port, value);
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
        self.chip.instance.set(self.control[1], if on { BUS_MASTER } else { 0 });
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
        let (chip, [data, last, valid, ready, _]) = (&mut self.chip.instance, self.rx);
        chip.set(self.control[0], (!up).into());
        let due = self.down.front().filter(|(at, _)| *at <= self.now);
        chip.set(valid, due.is_some().into());
        if let Some((_, packet)) = due {
            let rest = &packet[self.words_given..];
            chip.set(data, u64::from(rest.get(1).copied().unwrap_or(0)) << 32 | u64::from(rest[0]));
            chip.set(last, (rest.len() <= 2).into());
            self.words_given += 2 * chip.get(ready) as usize;
            if self.words_given >= packet.len() {
                self.words_given = 0;
                self.down.pop_front();
            }
        }
        let [data, last, valid, _, keep] = self.tx;
        if up && chip.get(valid) == 1 {
            let words = [chip.get(data) as u32, (chip.get(data) >> 32) as u32];
            // A packet beyond the limit is a fault of the same weight as a wrong address.
            if self
                .arriving
                .try_extend_from_slice(&words[..chip.get(keep).count_ones() as usize / 4])
                .is_err()
            {
                self.stray.get_or_insert(self.arriving[3].into());
            }
            if chip.get(last) == 1 {
                self.up.push_back((arrival, self.arriving.take()));
            }
        }
        if up && chip.get(self.control[3]) == 1 {
            self.up.push_back((arrival, Packet::new()));
        }
    }
}

impl<M: Memory> Pins for PcieBoard<M> {
    fn set_rx(&mut self, wire: usize, high: bool) {
        self.chip.set_rx(wire, high);
    }

    fn drive(&self, wire: usize) -> Drive {
        self.chip.drive(wire)
    }

    fn tick_radio(&mut self, received: Iq) -> Option<Iq> {
        self.chip.tick_radio(received)
    }

    fn channel(&self) -> Option<u8> {
        self.chip.channel()
    }

    fn tick(&mut self) {
        self.exchange_beats();
        for level in [0, 1] {
            self.clocks.into_iter().for_each(|clock| self.chip.instance.set(clock, level));
            self.chip.instance.eval();
        }
        self.now += 1;
        while let Some((_, packet)) = self.up.pop_front_if(|(at, _)| *at <= self.now) {
            self.serve(&packet);
        }
    }
}
