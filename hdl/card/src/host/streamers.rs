//! A streamer for every port.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_regs::link::ARRIVALS_PLACE;

use super::streamer::Streamer;
use crate::buses::Incoming;

bundles! {
    /// A word for the octet ring.
    EarlyWord {
        valid: Bit,
        /// The lower half of its bus address.
        address: Bits<32>,
        data: Bits<32>,
    }
}

/// Shows the report writer one port's reports at a time, and one port's early word.
///
/// Place `n` of port `p` is entry `4n + p` of the octet ring. A port has twice as many places as the report ring
/// has descriptors, so none is written again before its report has been read. No card has a fourth port, so
/// word `p` of entry 3 holds port `p`'s arrival.
#[derive(LogicBlock)]
pub struct Streamers {
    pub clock: Signal<In, Clock>,
    pub enable: Signal<In, Bit>,
    pub now: Signal<In, Bits<32>>,
    pub ring: Signal<In, Bits<32>>,
    pub mask: Signal<In, Bits<12>>,
    pub incoming: Vec<Signal<In, Incoming>>,
    pub queue_valid: Vec<Signal<In, Bit>>,
    pub queue_word: Vec<Signal<In, Bits<32>>>,
    pub queue_take: Vec<Signal<Out, Bit>>,
    /// Whose `valid`, `word` and `take` these are.
    pub port: Signal<In, Bits<2>>,
    pub valid: Signal<Out, Bit>,
    pub word: Signal<Out, Bits<32>>,
    pub take: Signal<In, Bit>,
    /// It holds until it is taken.
    pub early: Signal<Out, EarlyWord>,
    pub early_take: Signal<In, Bit>,
    streamers: Vec<Streamer>,
    numbers: Vec<Constant<Bits<2>>>,
    arrivals: Const<2, { ARRIVALS_PLACE as u64 }>,
    held: DFF<EarlyWord>,
    free: Signal<Local, Bit>,
    place_mask: Signal<Local, Bits<13>>,
    place: Signal<Local, Bits<13>>,
    owner: Signal<Local, Bits<2>>,
    position: Signal<Local, Bits<6>>,
}

impl Streamers {
    pub fn new(ports: usize) -> Self {
        with_defaults!(Self {
            incoming: several(ports),
            queue_valid: several(ports),
            queue_word: several(ports),
            queue_take: several(ports),
            streamers: several(ports),
            numbers: (0..ports).map(|port| Constant::new(port.to_bits())).collect();
            clock, enable, now, ring, mask, port, valid, word, take, early, early_take, arrivals, held, free,
            place_mask, place, owner, position
        })
    }
}

impl Logic for Streamers {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held);
        self.early.next = self.held.q.val();
        if self.early_take.val() {
            self.held.d.next.valid = false;
        }
        self.place_mask.next = (bit_cast::<13, 12>(self.mask.val()) << 1) | 1;
        self.free.next = !self.held.q.val().valid;
        self.valid.next = false;
        self.word.next = 0.into();
        self.place.next = 0.into();
        self.owner.next = 0.into();
        self.position.next = 0.into();
        for n in 0..self.streamers.len() {
            self.streamers[n].clock.next = self.clock.val();
            self.streamers[n].enable.next = self.enable.val() && (self.ring.val() != 0);
            self.streamers[n].now.next = self.now.val();
            self.streamers[n].incoming.next = self.incoming[n].val();
            self.streamers[n].queue_valid.next = self.queue_valid[n].val();
            self.streamers[n].queue_word.next = self.queue_word[n].val();
            self.queue_take[n].next = self.streamers[n].queue_take.val();
            self.streamers[n].take.next = self.take.val() && (self.port.val() == self.numbers[n].val());
            if self.port.val() == self.numbers[n].val() {
                self.valid.next = self.streamers[n].valid.val();
                self.word.next = self.streamers[n].word.val();
            }
            self.streamers[n].early_take.next = self.free.val();
            if self.free.val() && self.streamers[n].early_valid.val() {
                self.free.next = false;
                self.held.d.next.valid = true;
                self.held.d.next.data = self.streamers[n].early_data.val();
                self.place.next = self.streamers[n].place.val() & self.place_mask.val();
                self.owner.next = self.numbers[n].val();
                self.position.next = self.streamers[n].early_word.val();
                if self.streamers[n].early_is_arrival.val() {
                    self.place.next = 0.into();
                    self.position.next = bit_cast::<6, 2>(self.owner.val());
                    self.owner.next = self.arrivals.val();
                }
            }
        }
        if !self.held.q.val().valid {
            self.held.d.next.address = self.ring.val()
                + ((bit_cast::<32, 13>(self.place.val()) << 10)
                    | (bit_cast::<32, 2>(self.owner.val()) << 8)
                    | (bit_cast::<32, 6>(self.position.val()) << 2));
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Streamers::new(2),
        3000,
        [clock, enable, now, ring, mask, incoming, queue_valid, queue_word, port, take, early_take]
    );
}
