//! Gives a request the frame count bit of the side that it goes to.

use ringspan_kit::prelude::*;

use crate::station::frame_count::Count;

/// Keeps FCB for each of `2^N` pairs of stations. Each starts without FCV, and so does one whose last request got
/// no reply. That needs no clearing, since an initiator that starts afresh sends no FCV itself.
#[derive(LogicBlock, Default)]
pub struct Translator<const N: usize> {
    pub clock: Signal<In, Clock>,
    /// The pair of the arriving request, and its FC. The outputs follow the pair a clock later.
    pub pair: Signal<In, Bits<N>>,
    pub fc: Signal<In, Bits<8>>,
    /// It is an SDA or SRD; and one of high priority.
    pub counted: Signal<Out, Bit>,
    pub high: Signal<Out, Bit>,
    pub translated: Signal<Out, Bits<8>>,
    /// Pulses: it has gone on as a new request; that request has been answered.
    pub begin: Signal<In, Bit>,
    pub answered: Signal<In, Bit>,
    /// The FC that it went on with.
    pub sent: Signal<Out, Bits<8>>,
    counts: RAM<Count, N>,
    open_pair: DFF<Bits<N>>,
    open_fc: DFF<Bits<8>>,
}

impl<const N: usize> Logic for Translator<N> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, open_pair, open_fc);
        self.counts.read_clock.next = self.clock.val();
        self.counts.write_clock.next = self.clock.val();
        self.counts.read_address.next = self.pair.val();
        self.high.next = (self.fc.val() & 0xc7) == 0x45;
        self.counted.next =
            self.high.val() || ((self.fc.val() & 0xcf) == 0x43) || ((self.fc.val() & 0xcf) == 0x4c);
        if !self.counted.val() {
            self.translated.next = self.fc.val() & 0xcf;
        } else if !self.fc.val().get_bit(4) || !self.counts.read_data.val().operational {
            self.translated.next = (self.fc.val() & 0xcf) | 0x20;
        } else if self.counts.read_data.val().fcb {
            self.translated.next = self.fc.val() | 0x30;
        } else {
            self.translated.next = self.fc.val() & 0xdf;
        }
        self.sent.next = self.open_fc.q.val();

        self.counts.write_enable.next = self.answered.val() && ((self.open_fc.q.val() & 0x30) != 0);
        self.counts.write_address.next = self.open_pair.q.val();
        self.counts.write_data.next.operational = !self.begin.val();
        self.counts.write_data.next.fcb = !self.open_fc.q.val().get_bit(5);
        if self.begin.val() {
            self.open_pair.d.next = self.pair.val();
            self.open_fc.d.next = self.translated.val();
            self.counts.write_enable.next = self.counted.val();
            self.counts.write_address.next = self.pair.val();
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Translator::<2>::default(),
        4000,
        [clock, pair, begin, answered],
        |it, stimulus| {
            it.fc.next = (stimulus.pick(&[0x43, 0x45, 0x46, 0x4c, 0x08]) | stimulus.below(4) << 4).into();
        }
    );
}
