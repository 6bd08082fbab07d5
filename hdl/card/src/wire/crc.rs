//! The CRC of a CRC frame.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;

use crate::codes::Delimiters;

/// Works out the CRC that a telegram's start delimiter calls for, a bit in each of the eight clocks after an octet.
///
/// Taking `lowest` as an octet moves the CRC on to its following one.
#[derive(LogicBlock, Default)]
pub struct Crc {
    pub clock: Signal<In, Clock>,
    pub take: Signal<In, Bit>,
    /// With `take`: the octet is a start delimiter.
    pub first: Signal<In, Bit>,
    pub octet: Signal<In, Bits<8>>,
    /// The lowest octet of the CRC so far, and how many it has.
    pub lowest: Signal<Out, Bits<8>>,
    pub octets: Signal<Out, Bits<3>>,
    delimiters: Delimiters,
    ones: Const<32, 0xffff_ffff>,
    /// Reflected, as are the two shorter ones.
    long_polynomial: Const<32, 0xedb8_8320>,
    remainder: DFF<Bits<32>>,
    size: DFF<Bits<3>>,
    steps: DFF<Bits<4>>,
    before: Signal<Local, Bits<32>>,
    polynomial: Signal<Local, Bits<32>>,
}

impl Logic for Crc {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, remainder, size, steps);
        self.lowest.next = self.remainder.q.val().get_bits::<8>(0);
        self.octets.next = self.size.q.val();
        self.polynomial.next = self.long_polynomial.val();
        if self.size.q.val() == 1 {
            self.polynomial.next = 0xe0.into();
        } else if self.size.q.val() == 2 {
            self.polynomial.next = 0x8408.into();
        }

        self.before.next = self.remainder.q.val();
        if self.take.val() && self.first.val() {
            self.size.d.next = 0.into();
            self.before.next = self.ones.val();
            if self.octet.val() == self.delimiters.sd4.val() {
                self.size.d.next = 1.into();
                self.before.next = 0xff.into();
            } else if (self.octet.val() == self.delimiters.sd1.val())
                || (self.octet.val() == self.delimiters.sd3.val())
            {
                self.size.d.next = 2.into();
                self.before.next = 0xffff.into();
            } else if self.octet.val() == self.delimiters.sd2.val() {
                self.size.d.next = 4.into();
            }
        }
        if self.take.val() {
            self.remainder.d.next = self.before.val() ^ bit_cast::<32, 8>(self.octet.val());
            self.steps.d.next = 8.into();
        } else if self.steps.q.val() != 0 {
            self.steps.d.next = self.steps.q.val() - 1;
            self.remainder.d.next = self.remainder.q.val() >> 1;
            if self.remainder.q.val().get_bit(0) {
                self.remainder.d.next = (self.remainder.q.val() >> 1) ^ self.polynomial.val();
            }
        }
    }
}

#[test]
fn verilog_agrees() {
    use ringspan_wire::delimiter::{SD1, SD2, SD3, SD4};
    ringspan_verilate::lockstep!(Crc::default(), 3000, [clock], |it, stimulus| {
        (it.take.next, it.first.next) = (stimulus.chance(0.1), stimulus.chance(0.3));
        it.octet.next = u64::from(stimulus.pick(&[SD1, SD2, SD3, SD4, 0x55])).into();
    });
}
