//! What a station does differently in a polling cell.

use ringspan_polling::BaseStation;
use ringspan_wire::polling::ACKNOWLEDGEMENT;
use ringspan_wire::{Frame, Telegram, Time};

use super::Station;
use crate::fdl::Outcome;
use crate::link::{Command, Mode, Report};

impl Station {
    /// Runs the cell's base station on this port, which must have been set up as one.
    pub fn set_base_station(&mut self, base: BaseStation) {
        self.base = Some(Box::new(base));
    }

    /// The base station that runs on this port.
    pub fn base_station(&self) -> Option<&BaseStation> {
        self.base.as_deref()
    }

    /// The same, to give it another policy.
    pub fn base_station_mut(&mut self) -> Option<&mut BaseStation> {
        self.base.as_deref_mut()
    }

    pub(super) fn tell_base_station(&mut self, report: &Report) {
        let (Some(base), Some(news)) = (&mut self.base, report.news) else { return };
        let telegram = report.capture.filter(|capture| capture.good).map(|_| Telegram::parse(&report.octets));
        let frame = if let Some(Ok(Telegram::Frame(frame))) = &telegram { Some(frame) } else { None };
        let station = (self.setup.mode != Mode::Offline).then_some(self.setup.address);
        base.handle(report.at, news, frame, report.capture.is_some_and(|capture| capture.own), station);
    }

    pub(super) fn poll_base_station(&mut self, now: Time) {
        if let Some(base) = &mut self.base {
            base.poll(now);
            self.commands.extend(base.orders().map(Command::Sequence));
        }
    }

    /// Applications get the short acknowledgement where they would on a wire.
    pub(super) fn outcome_of(&self, reply: Frame) -> Outcome {
        let short = self.setup.cell.is_some() && reply.fc == ACKNOWLEDGEMENT;
        if short { Outcome::ShortAck } else { Outcome::Reply(reply) }
    }
}
