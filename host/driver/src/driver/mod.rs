//! One open card.

mod health;
mod octet_ring;

use ringspan_regs::crc::{self, CRC};
use ringspan_regs::descriptor::{
    COMMAND_WORDS, CommandHead, RECORD_MEMORY_OCTETS, REPORT_WORDS, ReportHead, STRIDE_OCTETS, operation,
};
use ringspan_regs::link::{BUILD, BUILD_BLOCK, COMPACT_RECORD_MEMORY_OCTETS, PCIE, PCIE_BLOCK};
use ringspan_regs::polling::{POLLING, POLLING_BLOCK};
use ringspan_regs::{CARD, IDENTITY, LANE, Register, STATION, block, bridge};
use ringspan_stack::link::{CardSetup, Command, Counters, LaneCounters, Report, StationCounters};
use ringspan_wire::{Medium, Span, Time};

use self::octet_ring::OctetRing;
use crate::records::RecordMemory;
use crate::settings::{self, Setting};
use crate::{Error, Fittings, Transport, codec};

/// Descriptors in each ring.
pub const RING_ENTRIES: u16 = 1024;
const RING_OCTETS: usize = RING_ENTRIES as usize * STRIDE_OCTETS;
/// PCIe asks for no less than 10 ms.
const COMPLETION_TIME_OUT: Span = Span::millis(20);
/// The card hears that reports were read once in this many.
const ACKNOWLEDGE_EVERY: u16 = RING_ENTRIES / 16;
/// A disabled card empties a slot a clock, and a register read takes at least a clock.
const READS_WHILE_EMPTYING: usize = 300;

/// A card that has been set up. Ports are numbered as in the [`CardSetup`].
pub struct Driver<T> {
    transport: T,
    /// The card's own number for each port.
    places: Vec<usize>,
    repeats: bool,
    records: Vec<RecordMemory>,
    commands_written: u16,
    commands_rung: u16,
    commands_done: u16,
    reports_read: u16,
    /// On a card that streams.
    octet_ring: Option<OctetRing>,
    on_pcie: bool,
    bad_commands: u32,
    /// Counts register reads, if every third is to give a heartbeat.
    unbeaten_reads: Option<u8>,
    heartbeat: bool,
    started: Time,
}

impl<T: Transport> Driver<T> {
    /// Checks the card, takes it off the bus and sets it up. It stays off the bus until [`Driver::start`].
    pub fn open(mut transport: T, setup: &CardSetup) -> Result<Self, Error> {
        let Fittings { wires, radio, compact, streaming, on_pcie, .. } = Fittings::read(&mut transport)?;
        let record_octets = if compact { COMPACT_RECORD_MEMORY_OCTETS } else { RECORD_MEMORY_OCTETS };
        if setup.ports.iter().any(|port| matches!(port.medium, Medium::Abstract(_))) {
            return Err(Error::AbstractRadio);
        }
        let (mut free_wires, mut free_radio) = (0..wires, radio.then_some(wires));
        let places = setup.ports.iter().map(|port| match port.medium {
            Medium::Wire(_) => free_wires.next(),
            Medium::Radio(_) => free_radio.take(),
            Medium::Abstract(_) => None,
        });
        let places: Vec<usize> = places.collect::<Option<_>>().ok_or(Error::Ports { wires, radio })?;
        let mut bridging = setup.ports.iter().zip(&places).filter(|(port, _)| port.bridging);
        if let Some((_, &place)) = bridging.next()
            && transport.read_register(bridge::BRIDGE.fitted.offset(bridge::block(place)))? != 1
        {
            return Err(Error::NoBridge);
        }
        if setup.ports.iter().any(|port| port.cell.is_some())
            && transport.read_register(POLLING.fitted.offset(POLLING_BLOCK))? != 1
        {
            return Err(Error::NoPolling);
        }
        if setup.ports.iter().any(|port| port.crc_frames)
            && transport.read_register(CRC.fitted.offset(crc::block(0)))? != 1
        {
            return Err(Error::NoCrcFrames);
        }
        let settings = settings::of_card(setup, &places, wires + usize::from(radio))?;

        let mut driver = Self {
            transport,
            repeats: setup.repeater.is_some(),
            records: places.iter().map(|_| RecordMemory::new(record_octets)).collect(),
            places,
            commands_written: 0,
            commands_rung: 0,
            commands_done: 0,
            reports_read: 0,
            octet_ring: streaming.then(OctetRing::default),
            on_pcie,
            bad_commands: 0,
            unbeaten_reads: None,
            heartbeat: false,
            started: Time::ZERO,
        };
        driver.wind_down(wires + usize::from(radio))?;
        driver.write(block::CARD, CARD.enable, 0)?;
        for _ in 0..READS_WHILE_EMPTYING {
            driver.read(block::CARD, CARD.time)?;
        }
        driver.bad_commands = driver.read(block::CARD, CARD.bad_commands)?;
        let address = driver.transport.map(if streaming { octet_ring::END } else { octet_ring::START })?;
        if streaming {
            let octet_ring = address + octet_ring::START as u64;
            driver.write(BUILD_BLOCK, BUILD.octet_ring, octet_ring as u32)?;
        }
        if on_pcie {
            let time_out = settings::clocks(COMPLETION_TIME_OUT) as u32;
            driver.write(PCIE_BLOCK, PCIE.completion_time_out, time_out)?;
        }
        driver.write(block::CARD, CARD.ring_mask, (RING_ENTRIES - 1).into())?;
        driver.write(block::CARD, CARD.ring_address_high, (address >> 32) as u32)?;
        driver.write(block::CARD, CARD.command_ring, address as u32)?;
        driver.write(block::CARD, CARD.report_ring, (address + RING_OCTETS as u64) as u32)?;
        for register in [CARD.command_tail, CARD.report_tail, CARD.heartbeat] {
            driver.write(block::CARD, register, 0)?;
        }
        for Setting { block, register, value } in settings {
            driver.write(block, register, value)?;
        }
        Ok(driver)
    }

    /// Puts the card on the bus. Its reports are dated from `now`.
    pub fn start(&mut self, now: Time) -> Result<(), Error> {
        self.started = now;
        self.write(block::CARD, CARD.enable, 1)
    }

    /// The transport.
    pub fn transport(&mut self) -> &mut T {
        &mut self.transport
    }

    /// Writes a command into the ring, or returns false if the ring is full. [`Driver::ring`] sends it.
    ///
    /// # Panics
    ///
    /// If the set-up had no such port.
    pub fn submit(&mut self, port: usize, command: &Command) -> Result<bool, Error> {
        if self.commands_written.wrapping_sub(self.commands_done) >= RING_ENTRIES {
            let done = self.read(block::CARD, CARD.command_head)? as u16;
            if self.commands_written.wrapping_sub(done) >= RING_ENTRIES {
                return Ok(false);
            }
            self.commands_done = done;
        }
        let place = self.places[port];
        let mut head = CommandHead { port: place as u32, ..CommandHead::default() };
        let mut descriptor = [0; STRIDE_OCTETS];
        let setting = match command {
            Command::Put(slot, record) => {
                let (record_head, data) = codec::record_octets(record);
                let octets = record_head.len() + data.len();
                let slot = codec::slot_number(*slot);
                let base = self.records[port].replace(slot, octets).ok_or(Error::RecordMemory(port))?;
                (head.operation, head.slot) = (operation::PUT, slot.into());
                (head.target, head.octets) = (base.into(), octets as u32);
                let (for_head, for_data) = descriptor[4 * COMMAND_WORDS..].split_at_mut(record_head.len());
                for_head.copy_from_slice(&record_head);
                for_data[..data.len()].copy_from_slice(&data);
                None
            }
            Command::Remove(slot) => {
                let slot = codec::slot_number(*slot);
                self.records[port].remove(slot);
                (head.operation, head.slot) = (operation::REMOVE, slot.into());
                None
            }
            setting => settings::of_command(setting, place)?,
        };
        if let Some(Setting { block, register, value }) = setting {
            (head.operation, head.target) = (operation::WRITE, register.address(block).into());
            descriptor[4..8].copy_from_slice(&value.to_le_bytes());
        }
        descriptor[..4].copy_from_slice(&head.pack().to_le_bytes());
        let used = 4 * COMMAND_WORDS + (head.octets as usize).next_multiple_of(4);
        self.transport.write_memory(entry(self.commands_written), &descriptor[..used])?;
        self.commands_written = self.commands_written.wrapping_add(1);
        Ok(true)
    }

    /// Has a port report every telegram and fragment from now on, or stop that.
    ///
    /// # Panics
    ///
    /// If the set-up had no such port.
    pub fn capture(&mut self, port: usize, on: bool) -> Result<(), Error> {
        self.write(block::station(self.places[port]), STATION.capture, on.into())
    }

    /// Rings the doorbell, if commands wait for it.
    pub fn ring(&mut self) -> Result<(), Error> {
        if self.commands_rung != self.commands_written {
            self.write(block::CARD, CARD.command_tail, self.commands_written.into())?;
            self.commands_rung = self.commands_written;
        }
        Ok(())
    }

    /// Tells the watchdog that the host is alive.
    pub fn heartbeat(&mut self) -> Result<(), Error> {
        self.heartbeat = !self.heartbeat;
        self.write(block::CARD, CARD.heartbeat, self.heartbeat.into())
    }

    /// Reads the next report into `report` and returns its port, or `None` if there is none yet.
    ///
    /// The card's time wraps after 89 s. `now` tells which wrap a report belongs to, so it must be right to 44 s.
    pub fn receive(&mut self, now: Time, report: &mut Report) -> Result<Option<usize>, Error> {
        loop {
            let offset = RING_OCTETS + entry(self.reports_read);
            let mut words = [[0; 4]; REPORT_WORDS];
            self.transport.read_memory(offset, &mut words[0])?;
            let head = ReportHead::unpack(u32::from_le_bytes(words[0]));
            if head.sequence != self.reports_read.wrapping_add(1).into() {
                return Ok(None);
            }
            self.transport.read_memory(offset + 4, words[1..].as_flattened_mut())?;
            report.octets.resize(head.octets as usize, 0);
            let octets = match head.streamed {
                0 => offset + 4 * REPORT_WORDS,
                _ => self.next_streamed(head.port as usize)?,
            };
            self.transport.read_memory(octets, &mut report.octets)?;
            self.reports_read = self.reports_read.wrapping_add(1);
            if self.reports_read.is_multiple_of(ACKNOWLEDGE_EVERY) {
                self.write(block::CARD, CARD.report_tail, self.reports_read.into())?;
            }
            let [_, detail, ring, first_octet, at] = words.map(u32::from_le_bytes);
            report.at = self.time(at, now);
            codec::read_report(detail, ring, self.time(first_octet, now), report)?;
            match self.places.iter().position(|&place| place == head.port as usize) {
                Some(port) => return Ok(Some(port)),
                // A port that is not in use still reports a jammed line.
                None if head.port < 3 => {}
                None => return Err(Error::Report("its port does not exist")),
            }
        }
    }

    /// Reads the card's counters.
    pub fn counters(&mut self) -> Result<Counters, Error> {
        if self.read(block::CARD, CARD.identity)? != IDENTITY {
            return Err(Error::Gone);
        }
        let mut counters =
            Counters { host_dead: self.read(block::CARD, CARD.host_dead)? == 1, ..Counters::default() };
        for station in self.places.clone().into_iter().map(block::station) {
            counters.stations.push(StationCounters {
                telegrams: self.read(station, STATION.telegrams)?,
                fragments: self.read(station, STATION.fragments)?,
                retries: self.read(station, STATION.retries_sent)?,
                hearback_errors: self.read(station, STATION.hearback_errors)?,
                lost_reports: self.read(station, STATION.lost_reports)?,
            });
        }
        for lane in (0..if self.repeats { 2 } else { 0 }).map(block::lane) {
            counters.lanes.push(LaneCounters {
                forwarded: self.read(lane, LANE.forwarded)?,
                spoiled: self.read(lane, LANE.spoiled)?,
                dropped: self.read(lane, LANE.dropped)?,
            });
        }
        Ok(counters)
    }

    /// The instant nearest to `now` at which the card's time was `stamp`.
    fn time(&self, stamp: u32, now: Time) -> Time {
        let elapsed = (now - self.started) / Span::CLOCK;
        let ahead = stamp.wrapping_sub(elapsed as u32).cast_signed();
        self.started + Span::clocks(elapsed.saturating_add_signed(ahead.into()))
    }

    fn read(&mut self, block: u16, register: Register) -> Result<u32, Error> {
        self.unbeaten_reads = self.unbeaten_reads.map(|reads| (reads + 1) % 3);
        if self.unbeaten_reads == Some(0) {
            self.heartbeat()?;
        }
        Ok(self.transport.read_register(register.offset(block))?)
    }

    fn write(&mut self, block: u16, register: Register, value: u32) -> Result<(), Error> {
        Ok(self.transport.write_register(register.offset(block), value)?)
    }
}

fn entry(count: u16) -> usize {
    usize::from(count % RING_ENTRIES) * STRIDE_OCTETS
}
