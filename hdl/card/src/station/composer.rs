//! Lays out telegrams.

use ringspan_kit::prelude::*;

use crate::buses::Saps;
use crate::codes::Delimiters;

bundles! {
    /// What to compose: a token, the short acknowledgement, or else a frame.
    Head {
        token: Bit,
        short: Bit,
        da: Bits<7>,
        fc: Bits<8>,
        /// Data octets after the SAPs.
        length: Bits<8>,
    }

    /// One octet of a composed telegram.
    Composed {
        write: Bit,
        index: Bits<8>,
        data: Bits<8>,
        /// Octets in the telegram; valid with the first.
        length: Bits<8>,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Part {
    Nothing,
    Measure,
    Start,
    Length,
    LengthAgain,
    StartAgain,
    Da,
    Sa,
    Fc,
    Dsap,
    Ssap,
    Data,
    Fcs,
    End,
}

/// Writes a telegram in its shortest form, an octet a clock, from two clocks after `compose`.
/// Data beyond the 246 octets of a data unit is left off.
#[derive(LogicBlock, Default)]
pub struct Composer {
    pub clock: Signal<In, Clock>,
    /// Pulse. `head` and `saps` must hold for the next eleven clocks.
    pub compose: Signal<In, Bit>,
    pub head: Signal<In, Head>,
    pub saps: Signal<In, Saps>,
    pub sa: Signal<In, Bits<7>>,
    /// DA and SA announce a SAP that is the start of the data.
    pub extends_da: Signal<In, Bit>,
    pub extends_sa: Signal<In, Bit>,
    pub data: Signal<In, Bits<8>>,
    pub advance: Signal<Out, Bit>,
    pub composed: Signal<Out, Composed>,
    /// The first octet is written, and a reader can no longer overtake the rest.
    pub primed: Signal<Out, Bit>,
    delimiters: Delimiters,
    part: DFF<Part>,
    index: DFF<Bits<8>>,
    /// Octets of the data unit still to write.
    left: DFF<Bits<8>>,
    sum: DFF<Bits<8>>,
    unit: Signal<Local, Bits<9>>,
    octet: Signal<Local, Bits<8>>,
}

impl Logic for Composer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, part, index, left, sum);
        self.unit.next =
            bit_cast::<9, 8>(self.head.val().length) + self.saps.val().has_dsap + self.saps.val().has_ssap;
        self.primed.next = (self.part.q.val() != Part::Measure) && (self.part.q.val() != Part::Start);
        self.advance.next = self.part.q.val() == Part::Data;
        self.composed.next.write =
            (self.part.q.val() != Part::Nothing) && (self.part.q.val() != Part::Measure);
        self.composed.next.index = self.index.q.val();
        self.composed.next.length = self.left.q.val() + 9;
        self.octet.next = self.left.q.val() + 3;
        self.index.d.next = self.index.q.val() + self.composed.val().write;

        match self.part.q.val() {
            Part::Measure => {
                self.left.d.next = self.unit.val().get_bits::<8>(0);
                if self.unit.val() > 246 {
                    self.left.d.next = 246.into();
                }
                self.index.d.next = 0.into();
                self.part.d.next = Part::Start;
            }
            Part::Start => {
                self.part.d.next = Part::Da;
                if self.head.val().short {
                    self.octet.next = self.delimiters.sc.val();
                    self.composed.next.length = 1.into();
                    self.part.d.next = Part::Nothing;
                } else if self.head.val().token {
                    self.octet.next = self.delimiters.sd4.val();
                    self.composed.next.length = 3.into();
                } else if self.left.q.val() == 0 {
                    self.octet.next = self.delimiters.sd1.val();
                    self.composed.next.length = 6.into();
                } else if self.left.q.val() == 8 {
                    self.octet.next = self.delimiters.sd3.val();
                    self.composed.next.length = 14.into();
                } else {
                    self.octet.next = self.delimiters.sd2.val();
                    self.part.d.next = Part::Length;
                }
            }
            Part::Length => self.part.d.next = Part::LengthAgain,
            Part::LengthAgain => self.part.d.next = Part::StartAgain,
            Part::StartAgain => {
                self.octet.next = self.delimiters.sd2.val();
                self.part.d.next = Part::Da;
            }
            Part::Da => {
                self.octet.next = bit_cast::<8, 7>(self.head.val().da);
                if self.saps.val().has_dsap || self.extends_da.val() {
                    self.octet.next = bit_cast::<8, 7>(self.head.val().da) | 0x80;
                }
                self.part.d.next = Part::Sa;
            }
            Part::Sa => {
                self.octet.next = bit_cast::<8, 7>(self.sa.val());
                if self.saps.val().has_ssap || self.extends_sa.val() {
                    self.octet.next = bit_cast::<8, 7>(self.sa.val()) | 0x80;
                }
                self.part.d.next = Part::Fc;
                if self.head.val().token {
                    self.part.d.next = Part::Nothing;
                }
            }
            Part::Fc => {
                self.octet.next = self.head.val().fc;
                if self.saps.val().has_dsap {
                    self.part.d.next = Part::Dsap;
                } else if self.saps.val().has_ssap {
                    self.part.d.next = Part::Ssap;
                } else if self.left.q.val() != 0 {
                    self.part.d.next = Part::Data;
                } else {
                    self.part.d.next = Part::Fcs;
                }
            }
            Part::Dsap => self.octet.next = bit_cast::<8, 6>(self.saps.val().dsap),
            Part::Ssap => self.octet.next = bit_cast::<8, 6>(self.saps.val().ssap),
            Part::Data => self.octet.next = self.data.val(),
            Part::Fcs => {
                self.octet.next = self.sum.q.val();
                self.part.d.next = Part::End;
            }
            Part::End => {
                self.octet.next = self.delimiters.ed.val();
                self.part.d.next = Part::Nothing;
            }
            _ => self.part.d.next = Part::Nothing,
        }
        if (self.part.q.val() == Part::Dsap) || (self.part.q.val() == Part::Ssap) || self.advance.val() {
            self.left.d.next = self.left.q.val() - 1;
            if self.left.q.val() == 1 {
                self.part.d.next = Part::Fcs;
            } else if (self.part.q.val() == Part::Dsap) && self.saps.val().has_ssap {
                self.part.d.next = Part::Ssap;
            } else {
                self.part.d.next = Part::Data;
            }
        }
        if self.part.q.val() == Part::Da {
            self.sum.d.next = self.octet.val();
        } else if self.composed.val().write {
            self.sum.d.next = self.sum.q.val() + self.octet.val();
        }
        self.composed.next.data = self.octet.val();
        if self.compose.val() {
            self.part.d.next = Part::Measure;
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Composer::default(),
        8000,
        [clock, compose, head, saps, sa, extends_da, extends_sa, data],
        |it, stimulus| {
            it.compose.next = stimulus.chance(0.03);
            it.head.next.length = stimulus.pick(&[0, 1, 2, 6, 7, 8, 245, 255]).into();
        }
    );
}
