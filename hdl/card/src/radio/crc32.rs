//! The 802.11 frame check sequence.

use ringspan_kit::prelude::*;

/// The CRC-32 polynomial, lowest term in the top bit.
const POLYNOMIAL: u32 = 0xedb8_8320;

/// Takes an octet a clock. Feeding it the low octet of its own `remainder` shifts the next one down.
#[derive(LogicBlock)]
pub struct Crc32 {
    pub clock: Signal<In, Clock>,
    pub restart: Signal<In, Bit>,
    pub valid: Signal<In, Bit>,
    pub data: Signal<In, Bits<8>>,
    /// The complement of the CRC of the octets so far.
    pub remainder: Signal<Out, Bits<32>>,
    /// What each bit of an octet leaves after eight shifts.
    columns: Vec<Constant<Bits<32>>>,
    terms: Vec<Signal<Local, Bits<32>>>,
    feedback: Signal<Local, Bits<8>>,
    state: DFF<Bits<32>>,
}

impl Default for Crc32 {
    fn default() -> Self {
        let shifted = |value: u32, _| if value & 1 == 1 { value >> 1 ^ POLYNOMIAL } else { value >> 1 };
        let column = |bit: u32| Constant::new(u64::from((0..8).fold(1 << bit, shifted)).into());
        with_defaults!(Self {
            columns: (0..8).map(column).collect(),
            terms: several(8);
            clock, restart, valid, data, remainder, feedback, state
        })
    }
}

impl Logic for Crc32 {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state);
        self.feedback.next = self.state.q.val().get_bits::<8>(0) ^ self.data.val();
        for bit in 0..8 {
            self.terms[bit].next = 0.into();
            if self.feedback.val().get_bit(bit) {
                self.terms[bit].next = self.columns[bit].val();
            }
        }
        if self.restart.val() {
            self.state.d.next = 0xffff_ffff_u64.into();
        } else if self.valid.val() {
            self.state.d.next = (self.state.q.val() >> 8)
                ^ self.terms[0].val()
                ^ self.terms[1].val()
                ^ self.terms[2].val()
                ^ self.terms[3].val()
                ^ self.terms[4].val()
                ^ self.terms[5].val()
                ^ self.terms[6].val()
                ^ self.terms[7].val();
        }
        self.remainder.next = self.state.q.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(Crc32::default(), 2000, [clock, restart, valid, data]);
}
