//! A running card's clock, interrupts and faults. None of this is needed for a telegram.

use ringspan_regs::link::{PCIE, PCIE_BLOCK, halt};
use ringspan_regs::{CARD, IDENTITY, STATION, block, mode};
use ringspan_wire::{Span, Time};

use super::Driver;
use crate::settings::{Setting, clocks};
use crate::{Error, Transport};

/// How long, by the card's clock, a master gets to send its farewell before it is cut off.
const WINDING_DOWN: Span = Span::millis(500);

impl<T: Transport> Driver<T> {
    /// Reads the card's clock. `about` must be right to 44 s, as for [`Driver::receive`].
    pub fn now(&mut self, about: Time) -> Result<Time, Error> {
        let mut stamp = self.read(block::CARD, CARD.time)?;
        // A running clock shows neither value twice in a row.
        if stamp == 0 || stamp == u32::MAX {
            stamp = match (stamp, self.read(block::CARD, CARD.time)?) {
                (_, u32::MAX) => return Err(Error::Gone),
                (0, 0) => return Err(Error::Stopped("it has lost its set-up, as after a power cut")),
                (_, later) => later,
            };
        }
        Ok(self.time(stamp, about))
    }

    /// Fails if the card has stopped working for this driver. Opening it again is the cure.
    pub fn check(&mut self) -> Result<(), Error> {
        let halted = if self.on_pcie { self.read(PCIE_BLOCK, PCIE.halted)? } else { 0 };
        let host_dead = self.read(block::CARD, CARD.host_dead)?;
        let bad_commands = self.read(block::CARD, CARD.bad_commands)?;
        if self.read(block::CARD, CARD.identity)? != IDENTITY {
            return Err(Error::Gone);
        }
        Err(Error::Stopped(match halted {
            halt::RESET => "its PCIe link was reset",
            halt::NO_BUS_MASTER => "bus mastering was switched off",
            halt::TIME_OUT => "a DMA read timed out",
            halt::BAD_COMPLETION.. => "the host refused or garbled a DMA read",
            0 if host_dead != 0 => "its watchdog expired, because the host was held up",
            0 if bad_commands != self.bad_commands => "it found a bad descriptor in the command ring",
            0 => return Ok(()),
        }))
    }

    /// Gives heartbeats between register reads from now on. On a busy serial line, reading all counters can take
    /// longer than the watchdog allows.
    pub fn beat_while_reading(&mut self) {
        self.unbeaten_reads = Some(0);
    }

    /// Asks for one interrupt, as soon as there is a report that [`Driver::receive`] has not given, or a fault
    /// of the link. A card without interrupts ignores this.
    pub fn arm(&mut self) -> Result<(), Error> {
        self.write(PCIE_BLOCK, PCIE.interrupt_after, self.reports_read.into())
    }

    /// Sets the least time between two interrupts.
    pub fn moderate(&mut self, gap: Span) -> Result<(), Error> {
        let Setting { block, register, value } = Setting::new(PCIE_BLOCK, PCIE.interrupt_gap, clocks(gap))?;
        self.write(block, register, value)
    }

    /// Takes the stations off the bus in good order, and tells whether all of them have gone. A master first sends
    /// its farewell and passes the token on. The forwarder carries on.
    pub fn leave(&mut self) -> Result<bool, Error> {
        self.wind_down(self.places.iter().max().map_or(0, |last| last + 1))
    }

    /// The same for a card with so many ports, whoever set it up.
    pub(super) fn wind_down(&mut self, ports: usize) -> Result<bool, Error> {
        let began = self.read(block::CARD, CARD.time)?;
        if began == 0 {
            return Ok(true);
        }
        let mut last = began;
        for station in (0..ports).map(block::station) {
            self.write(station, STATION.mode, mode::OFFLINE)?;
        }
        for station in (0..ports).map(block::station) {
            while self.read(station, STATION.membership)? != 0 {
                let time = self.read(block::CARD, CARD.time)?;
                if time == last || u64::from(time.wrapping_sub(began)) > clocks(WINDING_DOWN) {
                    return Ok(false);
                }
                last = time;
            }
        }
        Ok(true)
    }
}
