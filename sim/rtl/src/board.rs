//! A Verilated card in a simulated computer.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use ringspan_air::Iq;
use ringspan_driver::Transport;
use ringspan_model::{DMA_LATENCY, Drive};
use ringspan_wire::Span;

use crate::{Chip, Gateware};

/// Where the host's memory is on the bus. It is above 4 GiB, so both halves of an address matter.
const MEMORY_BASE: u64 = 0x1_2340_0000;

struct Read {
    octets: Range<usize>,
    clocks_to_wait: u64,
}

/// One card with its host link and host memory: the in-process [`Transport`].
///
/// Until [`Board::run_freely`], each register access takes its own clocks, outside the simulation's time. From
/// then on writes wait for [`Board::tick`], one a clock, and reads take no time.
pub struct Board {
    gateware: Arc<Gateware>,
    pub(crate) chip: Chip,
    memory: Vec<u8>,
    running: bool,
    writes: VecDeque<(usize, u32)>,
    writing: bool,
    read: Option<Read>,
    burst_words: usize,
    stray_access: Option<u64>,
}

impl Board {
    /// A card just powered up, with idle wires.
    pub fn new(gateware: Arc<Gateware>) -> Self {
        let mut chip = Chip::new(&gateware.library);
        chip.instance.set(gateware.host.read_ready, 1);
        chip.instance.set(gateware.host.write_ready, 1);
        Self {
            gateware,
            chip,
            memory: Vec::new(),
            running: false,
            writes: VecDeque::new(),
            writing: false,
            read: None,
            burst_words: 0,
            stray_access: None,
        }
    }

    /// Leaves the clock to the caller. The last register write shows in the next clock that runs.
    pub fn run_freely(&mut self) {
        self.tick();
        self.running = true;
    }

    /// Sets the level at a wired port's receiver.
    #[inline]
    pub fn set_rx(&mut self, wire: usize, high: bool) {
        self.chip.set_rx(wire, high);
    }

    /// What a wired port's driver does.
    #[inline]
    pub fn drive(&self, wire: usize) -> Drive {
        self.chip.drive(wire)
    }

    /// One period of the radio clock: takes a received sample, and gives the one to transmit, if any.
    #[inline]
    pub fn tick_radio(&mut self, received: Iq) -> Option<Iq> {
        self.chip.tick_radio(received)
    }

    /// The channel that the card asks its front end for.
    pub fn channel(&self) -> Option<u8> {
        self.chip.channel()
    }

    /// One period of the bus clock. Tells whether the card has completed a report in memory.
    #[inline]
    pub fn tick(&mut self) -> bool {
        let host = self.gateware.host;
        if self.writing || !self.writes.is_empty() {
            let write = self.writes.pop_front();
            self.writing = write.is_some();
            let (offset, value) = write.unwrap_or_default();
            self.chip.instance.set(host.register_write, self.writing.into());
            self.chip.instance.set(host.register_address, offset as u64 / 4);
            self.chip.instance.set(host.register_data, value.into());
        }
        let read_done = self.serve_read();
        let reported = self.chip.instance.get(host.write_valid) == 1 && self.serve_write();
        self.chip.instance.tick(self.gateware.clock);
        if read_done {
            self.chip.instance.set(host.fill_valid, 0);
        }
        reported
    }

    /// The part of the memory at an address that the card gives.
    fn locate(&mut self, low: u64, words: usize) -> Option<Range<usize>> {
        let address = self.chip.instance.get(self.gateware.host.address_high) << 32 | low;
        let start = address.checked_sub(MEMORY_BASE).and_then(|offset| usize::try_from(offset).ok());
        let octets = start
            .map(|start| start..start.saturating_add(4 * words))
            .filter(|octets| octets.end <= self.memory.len());
        if octets.is_none() {
            self.stray_access.get_or_insert(address);
        }
        octets
    }

    fn serve_read(&mut self) -> bool {
        let host = self.gateware.host;
        let Some(read) = &mut self.read else {
            if self.chip.instance.get(host.read_valid) == 1 {
                let octets = self.locate(
                    self.chip.instance.get(host.read_address),
                    self.chip.instance.get(host.read_words) as usize,
                );
                self.read =
                    octets.map(|octets| Read { octets, clocks_to_wait: DMA_LATENCY / Span::CLOCK - 1 });
            }
            return false;
        };
        if read.clocks_to_wait > 0 {
            read.clocks_to_wait -= 1;
            return false;
        }
        let word = self.memory[read.octets.start..].first_chunk().map_or(0, |&word| u32::from_le_bytes(word));
        self.chip.instance.set(host.fill_valid, 1);
        self.chip.instance.set(host.fill_data, word.into());
        read.octets.start += 4 * self.chip.instance.get(host.fill_ready) as usize;
        self.read.take_if(|read| read.octets.is_empty()).is_some()
    }

    fn serve_write(&mut self) -> bool {
        let host = self.gateware.host;
        let words = self.chip.instance.get(host.write_words) as usize;
        if let Some(burst) = self.locate(self.chip.instance.get(host.write_address), words) {
            let word = (self.chip.instance.get(host.write_data) as u32).to_le_bytes();
            self.memory[burst][4 * self.burst_words..][..4].copy_from_slice(&word);
        }
        self.burst_words = (self.burst_words + 1) % words;
        // Only a report's head is a burst of one word.
        words == 1
    }

    fn check(&self) -> io::Result<()> {
        self.stray_access
            .map_or(Ok(()), |address| Err(io::Error::other(format!("stray DMA at {address:#x}"))))
    }

    fn span(&mut self, offset: usize, length: usize) -> io::Result<&mut [u8]> {
        self.check()?;
        let span = self.memory.get_mut(offset..).and_then(|rest| rest.get_mut(..length));
        span.ok_or_else(|| io::Error::other("access outside the mapped memory"))
    }
}

impl Transport for Board {
    fn read_register(&mut self, offset: usize) -> io::Result<u32> {
        self.check()?;
        if !self.running {
            self.tick();
        }
        self.chip.instance.set(self.gateware.host.register_address, offset as u64 / 4);
        self.chip.instance.eval();
        Ok(self.chip.instance.get(self.gateware.host.register_value) as u32)
    }

    fn write_register(&mut self, offset: usize, value: u32) -> io::Result<()> {
        self.writes.push_back((offset, value));
        if !self.running {
            self.tick();
        }
        self.check()
    }

    fn map(&mut self, octets: usize) -> io::Result<u64> {
        self.memory = vec![0; octets];
        Ok(MEMORY_BASE)
    }

    fn read_memory(&mut self, offset: usize, octets: &mut [u8]) -> io::Result<()> {
        octets.copy_from_slice(self.span(offset, octets.len())?);
        Ok(())
    }

    fn write_memory(&mut self, offset: usize, octets: &[u8]) -> io::Result<()> {
        self.span(offset, octets.len())?.copy_from_slice(octets);
        Ok(())
    }
}
