//! Which cells a mobile station can hear.

use ringspan_plan::{Network, Roaming, Station};
use ringspan_wire::{Span, Time};

/// How much weaker a cell is that the station has left, for as long as it still hears it.
const FADED_DB: f64 = 9.0;

/// Follows one station's moves.
pub struct Coverage {
    roaming: Roaming,
    overlap: Span,
    /// For each of its cells: the channel, and until when it is heard.
    cells: Vec<(usize, u8, Time)>,
    made: usize,
    now: Time,
}

impl Coverage {
    /// `None` for a station that stays where it is.
    pub fn of(network: &Network, station: &Station) -> Option<Self> {
        let (roaming, overlap) = (station.roaming.clone()?, network.mobility.as_ref()?.overlap);
        let until = |cell| if cell == station.segment { Time::NEVER } else { Time::ZERO };
        let cells =
            roaming.cells.iter().filter_map(|&cell| Some((cell, network.channel(cell)?, until(cell))));
        Some(Self { cells: cells.collect(), roaming, overlap, made: 0, now: Time::ZERO })
    }

    /// The channel that it starts on.
    pub fn first_channel(&self) -> u8 {
        self.cells[0].1
    }

    /// When a cell next comes into range, fades, or goes out of range.
    pub fn next_change(&self) -> Time {
        let ends = self.cells.iter().map(|&(.., until)| until).filter(|&until| until > self.now);
        ends.fold(self.roaming.nth(self.made).map_or(Time::NEVER, |next| next.at), Time::min)
    }

    /// The cell that it hears on a channel at this time, which must not go back, and by how many dB that has faded.
    pub fn hears(&mut self, now: Time, channel: u8) -> Option<(usize, f64)> {
        while let Some(step) = self.roaming.nth(self.made).filter(|step| step.at <= now) {
            for (cell, _, until) in &mut self.cells {
                *until = if *cell == step.to { Time::NEVER } else { (step.at + self.overlap).min(*until) };
            }
            self.made += 1;
        }
        self.now = now;
        let &(cell, _, until) = self.cells.iter().find(|&&(_, own, until)| own == channel && until > now)?;
        Some((cell, if until == Time::NEVER { 0.0 } else { FADED_DB }))
    }
}
