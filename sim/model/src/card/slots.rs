//! The records that the host has put on the card.

use ringspan_stack::link::{QUEUE_DEPTH, Record, Slot};

pub struct Stored {
    pub record: Box<Record>,
    pub fresh: bool,
}

/// By kind of slot, and then by number.
#[derive(Default)]
pub struct Slots([Vec<Option<Stored>>; 5]);

fn place(slot: Slot) -> (usize, usize) {
    let (kind, number) = match slot {
        Slot::Sap(None) => (0, 0),
        Slot::Ident => (0, 1),
        Slot::Farewell => (0, 2),
        Slot::Gap => (0, 3),
        Slot::Void => (0, 4),
        Slot::Sap(Some(sap)) => (1, sap.get()),
        Slot::Queue(priority, place) => (2, priority as u8 * QUEUE_DEPTH + place),
        Slot::Poll(entry) => (3, entry),
        Slot::Stored(entry) => (4, entry),
    };
    (kind, number.into())
}

impl Slots {
    pub fn record(&self, slot: Slot) -> Option<&Record> {
        let (kind, number) = place(slot);
        Some(&self.0[kind].get(number)?.as_ref()?.record)
    }

    pub fn get_mut(&mut self, slot: Slot) -> Option<&mut Stored> {
        let (kind, number) = place(slot);
        self.0[kind].get_mut(number)?.as_mut()
    }

    /// Fills a slot or empties it.
    pub fn set(&mut self, slot: Slot, record: Option<Box<Record>>) {
        let (kind, number) = place(slot);
        let slots = &mut self.0[kind];
        slots.resize_with(slots.len().max(number + 1), || None);
        slots[number] = record.map(|record| Stored { record, fresh: true });
    }
}
