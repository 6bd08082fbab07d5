//! A radio that moves between cells.

use ringspan_model::Coverage;
use ringspan_plan::{Network, Station};
use ringspan_wire::Time;

use crate::cell::{Cell, Owner};

/// It has an antenna in each of its cells, and is behind that of the cell that it hears on its channel.
pub struct Rover {
    pub card: Option<usize>,
    pub modem: Option<usize>,
    coverage: Coverage,
    /// Each as an index into the cells, and its number there.
    antennas: Vec<(usize, usize)>,
    present: (usize, usize),
    channel: u8,
    due: Time,
}

impl Rover {
    pub fn new(network: &Network, station: &Station, owner: Owner, cells: &mut [Cell]) -> Option<Self> {
        let coverage = Coverage::of(network, station)?;
        let own = cells.iter_mut().enumerate().filter(|(_, cell)| station.segments().contains(&cell.segment));
        let antennas: Vec<_> = own.map(|(index, cell)| (index, cell.add(Owner::Nobody))).collect();
        let (card, modem) =
            (station.card, if let Owner::Device(modem, _) = owner { Some(modem) } else { None });
        let (present, channel) = (*antennas.first()?, coverage.first_channel());
        cells[present.0].occupy(present.1, owner, channel, None);
        Some(Self { card, modem, coverage, antennas, present, channel, due: Time::ZERO })
    }

    #[inline]
    pub fn tune(&mut self, channel: u8) {
        if std::mem::replace(&mut self.channel, channel) != channel {
            self.due = Time::ZERO;
        }
    }

    #[inline]
    pub fn follow(&mut self, now: Time, cells: &mut [Cell]) {
        if now < self.due {
            return;
        }
        let (segment, faded_db) = self.coverage.hears(now, self.channel).unzip();
        let owner = cells[self.present.0].vacate(self.present.1);
        let found = self.antennas.iter().find(|&&(cell, _)| Some(cells[cell].segment) == segment);
        self.present = found.copied().unwrap_or(self.present);
        cells[self.present.0].occupy(self.present.1, owner, self.channel, faded_db);
        self.due = self.coverage.next_change();
    }
}
