//! Which part of a station's record memory each slot uses.

use ringspan_regs::descriptor::RECORD_GRANULE_OCTETS;

#[derive(Clone, Copy, Debug)]
struct Place {
    base: u16,
    /// The place has 2 to the power of this many granules.
    class: usize,
}

/// Places are never split or joined, so a place is always reused from its own base. The card relies on that to
/// swap records without a lock.
#[derive(Debug)]
pub struct RecordMemory {
    slots: [Option<Place>; 256],
    free: [Vec<u16>; 5],
    untouched: usize,
    granules: usize,
}

impl RecordMemory {
    pub fn new(octets: usize) -> Self {
        let granules = octets / RECORD_GRANULE_OCTETS;
        // With room for every place, freeing one never allocates.
        let free = std::array::from_fn(|class| Vec::with_capacity(granules >> class));
        Self { slots: [None; 256], free, untouched: 0, granules }
    }

    /// A base for a new record in `slot`, apart from the old record's, whose place is free afterwards.
    pub fn replace(&mut self, slot: u8, octets: usize) -> Option<u16> {
        let class = octets.div_ceil(RECORD_GRANULE_OCTETS).next_power_of_two().ilog2() as usize;
        let place =
            self.reuse(class..=class).or_else(|| self.carve(class)).or_else(|| self.reuse(class..=4))?;
        self.remove(slot);
        self.slots[usize::from(slot)] = Some(place);
        Some(place.base)
    }

    pub fn remove(&mut self, slot: u8) {
        if let Some(place) = self.slots[usize::from(slot)].take() {
            self.free[place.class].push(place.base);
        }
    }

    fn reuse(&mut self, mut classes: std::ops::RangeInclusive<usize>) -> Option<Place> {
        classes.find_map(|class| Some(Place { base: self.free[class].pop()?, class }))
    }

    fn carve(&mut self, class: usize) -> Option<Place> {
        let base = self.untouched;
        (base + (1 << class) <= self.granules).then(|| {
            self.untouched += 1 << class;
            Place { base: base as u16, class }
        })
    }
}

#[test]
fn a_swap_never_lands_on_the_record_that_it_replaces() {
    let mut memory = RecordMemory::new(16384);
    let bases: Vec<_> = (0..4).map(|_| memory.replace(7, 40)).collect();
    assert_eq!(bases, [Some(0), Some(4), Some(0), Some(4)]);
}

#[test]
fn a_full_memory_refuses_and_keeps_what_it_has() {
    let mut memory = RecordMemory::new(16384);
    assert!((0..64).all(|slot| memory.replace(slot, 251).is_some()));
    assert_eq!(memory.replace(0, 5), None);
    memory.remove(1);
    assert_eq!(memory.replace(0, 5), Some(16));
}
