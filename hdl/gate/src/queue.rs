//! The priority queue.

use ringspan_kit::prelude::*;

/// A sorted shift register of handles: the lowest key first, and first in first out among equals.
///
/// Keys are compared modulo `2^KEY`, so they may be static priorities or deadlines on a clock that wraps. Each
/// handle is in a lane, and each lane is a queue of its own. A clock carries one `insert` or one `remove`, and the
/// outputs show it in the next. There are as many cells as the user has handles, so it never overflows.
#[derive(LogicBlock)]
pub struct PriorityQueue<const KEY: usize> {
    /// Any clock.
    pub clock: Signal<In, Clock>,
    /// Empties the queue.
    pub clear: Signal<In, Bit>,
    /// Queues `handle` in `lane`, with `key`.
    pub insert: Signal<In, Bit>,
    /// Takes `handle` out, wherever it is.
    pub remove: Signal<In, Bit>,
    /// The user's name for an item.
    pub handle: Signal<In, Bits<5>>,
    /// See `insert`.
    pub lane: Signal<In, Bits<8>>,
    /// See `insert`.
    pub key: Signal<In, Bits<KEY>>,
    /// `handle` is in the queue.
    pub present: Signal<Out, Bit>,
    /// The lane that `found` and `first` are about.
    pub wanted: Signal<In, Bits<8>>,
    /// That lane is not empty.
    pub found: Signal<Out, Bit>,
    /// Its most urgent handle.
    pub first: Signal<Out, Bits<5>>,
    /// The lowest key of all lanes.
    pub least: Signal<Out, Bits<KEY>>,
    /// A bit for each of lanes 0 to 2 that is not empty.
    pub waiting: Signal<Out, Bits<3>>,
    sign: Constant<Bits<KEY>>,
    /// From the top: a bit that says that the cell is full, the lane, and the handle.
    tickets: Vec<DFF<Bits<14>>>,
    keys: Vec<DFF<Bits<KEY>>>,
    leads: Vec<Signal<Local, Bits<KEY>>>,
    outranked: Vec<Signal<Local, Bit>>,
    /// For the cells before this index: one makes way for the new item; one has `handle`; one is in `wanted`.
    yielded: Vec<Signal<Local, Bit>>,
    matched: Vec<Signal<Local, Bit>>,
    seen: Vec<Signal<Local, Bit>>,
    lanes: Vec<Signal<Local, Bits<3>>>,
}

impl<const KEY: usize> PriorityQueue<KEY> {
    /// A queue of `depth` cells, at most 32. Unless it is `ranked` it has no keys, and is first in first out.
    pub fn new(depth: usize, ranked: bool) -> Self {
        let keys = if ranked { depth } else { 0 };
        with_defaults!(Self {
            sign: Constant::new(Bits::default().replace_bit(KEY - 1, true)),
            tickets: several(depth),
            keys: several(keys),
            leads: several(keys),
            outranked: several(depth),
            yielded: several(depth + 1),
            matched: several(depth + 1),
            seen: several(depth + 1),
            lanes: several(depth + 1);
            clock, clear, insert, remove, handle, lane, key, present, wanted, found, first, least, waiting
        })
    }
}

impl<const KEY: usize> Logic for PriorityQueue<KEY> {
    #[hdl_gen]
    fn update(&mut self) {
        for n in 0..self.tickets.len() {
            self.outranked[n].next = false;
        }
        self.least.next = 0.into();
        for n in 0..self.keys.len() {
            self.leads[n].next = self.key.val() - self.keys[n].q.val();
            self.outranked[n].next = (self.leads[n].val() & self.sign.val()).any();
            self.least.next = self.keys[0].q.val();
        }

        self.yielded[0].next = false;
        self.matched[0].next = false;
        self.seen[0].next = false;
        self.lanes[0].next = 0.into();
        self.first.next = 0.into();
        for n in 0..self.tickets.len() {
            self.yielded[n + 1].next =
                self.yielded[n].val() || self.outranked[n].val() || !self.tickets[n].q.val().get_bit(13);
            self.matched[n + 1].next = self.matched[n].val()
                || (self.tickets[n].q.val().get_bit(13)
                    && (self.tickets[n].q.val().get_bits::<5>(0) == self.handle.val()));
            self.seen[n + 1].next = self.seen[n].val()
                || (self.tickets[n].q.val().get_bit(13)
                    && (self.tickets[n].q.val().get_bits::<8>(5) == self.wanted.val()));
            if self.seen[n + 1].val() && !self.seen[n].val() {
                self.first.next = self.tickets[n].q.val().get_bits::<5>(0);
            }
            self.lanes[n + 1].next = self.lanes[n].val();
            if self.tickets[n].q.val().get_bit(13) && (self.tickets[n].q.val().get_bits::<8>(5) == 0) {
                self.lanes[n + 1].next = self.lanes[n].val() | 1;
            } else if self.tickets[n].q.val().get_bit(13) && (self.tickets[n].q.val().get_bits::<8>(5) == 1) {
                self.lanes[n + 1].next = self.lanes[n].val() | 2;
            } else if self.tickets[n].q.val().get_bit(13) && (self.tickets[n].q.val().get_bits::<8>(5) == 2) {
                self.lanes[n + 1].next = self.lanes[n].val() | 4;
            }
        }
        self.present.next = false;
        self.found.next = false;
        self.waiting.next = 0.into();
        for n in 0..self.tickets.len() {
            self.present.next = self.matched[n + 1].val();
            self.found.next = self.seen[n + 1].val();
            self.waiting.next = self.lanes[n + 1].val();
        }

        for n in 0..self.tickets.len() {
            self.tickets[n].clock.next = self.clock.val();
            self.tickets[n].d.next = self.tickets[n].q.val();
            if self.insert.val() && self.yielded[n + 1].val() {
                self.tickets[n].d.next =
                    (bit_cast::<14, 8>(self.lane.val()) << 5) | bit_cast::<14, 5>(self.handle.val()) | 0x2000;
            } else if self.remove.val() && self.matched[n + 1].val() {
                self.tickets[n].d.next = 0.into();
            }
        }
        for n in 1..self.tickets.len() {
            if self.insert.val() && self.yielded[n].val() {
                self.tickets[n].d.next = self.tickets[n - 1].q.val();
            } else if self.remove.val() && self.matched[n].val() {
                self.tickets[n - 1].d.next = self.tickets[n].q.val();
            }
        }
        for n in 0..self.tickets.len() {
            if self.clear.val() {
                self.tickets[n].d.next = 0.into();
            }
        }

        for n in 0..self.keys.len() {
            self.keys[n].clock.next = self.clock.val();
            self.keys[n].d.next = self.keys[n].q.val();
            if self.insert.val() && self.yielded[n + 1].val() {
                self.keys[n].d.next = self.key.val();
            }
        }
        for n in 1..self.keys.len() {
            if self.insert.val() && self.yielded[n].val() {
                self.keys[n].d.next = self.keys[n - 1].q.val();
            } else if self.remove.val() && self.matched[n].val() {
                self.keys[n - 1].d.next = self.keys[n].q.val();
            }
        }
    }
}

/// Beside the Verilog, a sorted list says what the first of each lane must be.
#[test]
fn verilog_agrees_and_the_order_is_by_key_and_then_by_age() {
    for ranked in [true, false] {
        let mut listed: Vec<(u64, u64, u64)> = Vec::new();
        ringspan_verilate::lockstep!(
            PriorityQueue::<8>::new(6, ranked),
            3000,
            [clock],
            steady[least],
            |it, stimulus| {
                let first = listed.iter().find(|item| it.wanted.val() == item.1).map(|item| item.2);
                assert_eq!(it.found.val().then(|| it.first.val().index() as u64), first);
                // The keys creep upwards and wrap, as deadlines do. None is left to grow stale.
                let (key, lane, handle) =
                    (stimulus.cycle / 4 + stimulus.below(9), stimulus.below(4), stimulus.below(6));
                let absent = listed.iter().all(|item| item.2 != handle);
                (it.key.next, it.lane.next, it.handle.next) =
                    ((key % 256).into(), lane.into(), handle.into());
                it.wanted.next = stimulus.below(4).into();
                it.insert.next = absent && stimulus.chance(0.8);
                it.remove.next = !it.insert.next && stimulus.chance(0.4);
                it.clear.next = stimulus.cycle % 200 == 199;
                if it.insert.next {
                    let at = listed.partition_point(|item| !ranked || item.0 <= key);
                    listed.insert(at, (key, lane, handle));
                }
                listed.retain(|item| !(it.clear.next || it.remove.next && item.2 == handle));
            }
        );
    }
}
