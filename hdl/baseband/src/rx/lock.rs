//! When the receiver takes hold of a signal, and when it lets go.

use crate::prelude::*;

/// Locks on a steady carrier, paces the training, and lets go when the frame is over, fades, is
/// drowned or never gets to its SFD.
#[derive(LogicBlock, Default)]
pub struct Lock {
    pub clock: Signal<In, Clock>,
    /// From the search.
    pub carrier: Signal<In, Bit>,
    pub fresh: Signal<In, Bit>,
    pub judged: Signal<In, Bit>,
    pub mark: Signal<In, Bit>,
    /// The front end's gain has moved, so the signal is not steady yet.
    pub stepped: Signal<In, Bit>,
    /// Lets go, or stays off.
    pub abort: Signal<In, Bit>,
    /// A pulse for each symbol, with its length.
    pub decided: Signal<In, Bit>,
    pub length: Signal<In, Bits<12>>,
    pub cck: Signal<In, Bit>,
    pub in_sync: Signal<In, Bit>,
    /// The last bits were those of a SYNC field.
    pub sync_seen: Signal<In, Bit>,
    pub in_psdu: Signal<In, Bit>,
    /// Rises in the clock after a `mark`.
    pub locked: Signal<Out, Bit>,
    /// Symbols since then, up to 255.
    pub age: Signal<Out, Bits<8>>,
    /// The carrier loop has settled.
    pub settled: Signal<Out, Bit>,
    /// The equaliser's step size, as a power of two.
    pub gear: Signal<Out, Bits<2>>,
    /// What the search has gathered is of a signal that has gone.
    pub forget: Signal<Out, Bit>,
    holding: DFF<Bit>,
    confirmed: DFF<Bit>,
    /// Under a carrier, up for a microsecond whose own symbol stood out, and down for any other. The
    /// averages outlast a signal, so they alone would lock onto one that has gone.
    dwell: DFF<Bits<3>>,
    symbols: DFF<Bits<8>>,
    /// Sixteen times the mean length of the symbols before the PSDU.
    usual: DFF<Bits<16>>,
    /// Up by two for a symbol of less than half the usual length, down by one for any other.
    doubt: DFF<Bits<4>>,
    least: Signal<Local, Bits<12>>,
}

impl Logic for Lock {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, holding, confirmed, dwell, symbols, usual, doubt);
        self.locked.next = self.holding.q.val();
        self.age.next = self.symbols.q.val();
        self.settled.next = self.symbols.q.val() >= 24;
        self.gear.next = 0.into();
        if self.symbols.q.val() < 40 {
            self.gear.next = 3.into();
        } else if self.symbols.q.val() < 62 {
            self.gear.next = 2.into();
        } else if self.symbols.q.val() < 128 {
            self.gear.next = 1.into();
        }
        self.least.next = self.usual.q.val().get_bits::<12>(4) >> 1;
        // Before there is a usual length, the least is that of a carrier that the search can just hold.
        if !self.settled.val() {
            self.least.next = 140.into();
        } else if self.cck.val() {
            self.least.next =
                (self.usual.q.val().get_bits::<12>(4) >> 1) - (self.usual.q.val().get_bits::<12>(4) >> 4);
        }

        if !self.holding.q.val() {
            self.confirmed.d.next = false;
            self.symbols.d.next = 0.into();
            self.usual.d.next = 0.into();
            self.doubt.d.next = 0.into();
            if !self.carrier.val() | self.stepped.val() {
                self.dwell.d.next = 0.into();
            } else if self.dwell.q.val() == 5 {
                self.holding.d.next = self.mark.val();
            } else if self.judged.val() & self.fresh.val() {
                self.dwell.d.next = self.dwell.q.val() + 1;
            } else if self.judged.val() & self.dwell.q.val().any() {
                self.dwell.d.next = self.dwell.q.val() - 1;
            }
        } else {
            self.dwell.d.next = 0.into();
            if self.decided.val() {
                self.symbols.d.next = self.symbols.q.val() + (self.symbols.q.val() != 255);
                if !self.in_psdu.val() {
                    self.usual.d.next = self.usual.q.val() - (self.usual.q.val() >> 4)
                        + bit_cast::<16, 12>(self.length.val());
                }
                if self.length.val() < self.least.val() {
                    self.doubt.d.next = self.doubt.q.val() + 2;
                } else if self.doubt.q.val().any() {
                    self.doubt.d.next = self.doubt.q.val() - 1;
                }
            }
            // A carrier loop that has gone astray shows no SYNC, and the long preamble has time for another try.
            // Its SFD ends with its 144th symbol.
            self.confirmed.d.next = self.confirmed.q.val() | self.sync_seen.val();
            if self.in_sync.val()
                & (!self.carrier.val()
                    | (self.symbols.q.val() > 150)
                    | (!self.confirmed.q.val() & (self.symbols.q.val() > 48)))
            {
                self.holding.d.next = false;
            }
        }
        self.forget.next = self.abort.val() | (self.doubt.q.val() >= 10);
        if self.forget.val() {
            self.holding.d.next = false;
            self.dwell.d.next = 0.into();
        }
    }
}
