//! The AD9361's LVDS sample port.

use ringspan_kit::CrossingFifo;
use ringspan_kit::prelude::*;

/// Turns samples into halves and back.
///
/// The chip's data clock runs at twice the sample rate, and each edge carries six bits: the upper halves of I and Q
/// while the frame line is high, and then the lower. The radio clock is made from the data clock, so the queues
/// between them only take up the phase.
#[derive(LogicBlock, Default)]
pub struct SamplePort {
    /// 88 MHz.
    pub data_clock: Signal<In, Clock>,
    pub rx_frame: Signal<In, Bit>,
    /// What the rising edge took in the low half, and what the falling edge after it took in the high.
    pub rx_data: Signal<In, Bits<12>>,
    pub tx_frame: Signal<Out, Bit>,
    /// As `rx_data`.
    pub tx_data: Signal<Out, Bits<12>>,
    /// The frame line has changed in each of the last clocks, as it does with one channel.
    pub framed: Signal<Out, Bit>,
    /// 44 MHz.
    pub radio_clock: Signal<In, Clock>,
    /// I in the low half.
    pub received: Signal<Out, Bits<24>>,
    /// The same.
    pub to_send: Signal<In, Bits<24>>,
    inward: CrossingFifo<Bits<24>>,
    outward: CrossingFifo<Bits<24>>,
    frames: DFF<Bits<4>>,
    alternating: DFF<Bit>,
    upper_halves: DFF<Bits<12>>,
    sample: DFF<Bits<24>>,
    sending_upper: DFF<Bit>,
    halves: DFF<Bits<12>>,
    lower_halves: DFF<Bits<12>>,
    next_sample: Signal<Local, Bits<24>>,
}

impl Logic for SamplePort {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, data_clock, frames, alternating, upper_halves, sending_upper, halves, lower_halves);
        dff_setup!(self, radio_clock, sample);
        self.frames.d.next = (self.frames.q.val() << 1) + self.rx_frame.val();
        self.alternating.d.next = (self.frames.q.val() == 0b0101) || (self.frames.q.val() == 0b1010);
        self.framed.next = self.alternating.q.val();
        self.upper_halves.d.next = self.rx_data.val();
        self.inward.write_clock.next = self.data_clock.val();
        self.inward.write.next = self.frames.q.val().get_bit(0) && !self.rx_frame.val();
        self.inward.write_data.next = (bit_cast::<24, 12>(self.upper_halves.q.val() & 0xfc0) << 12)
            | (bit_cast::<24, 12>(self.rx_data.val() & 0xfc0) << 6)
            | (bit_cast::<24, 12>(self.upper_halves.q.val() & 0x3f) << 6)
            | bit_cast::<24, 12>(self.rx_data.val() & 0x3f);
        self.inward.read_clock.next = self.radio_clock.val();
        self.inward.take.next = true;
        if self.inward.valid.val() {
            self.sample.d.next = self.inward.read_data.val();
        }
        self.received.next = self.sample.q.val();

        self.outward.write_clock.next = self.radio_clock.val();
        self.outward.write.next = true;
        self.outward.write_data.next = self.to_send.val();
        self.outward.read_clock.next = self.data_clock.val();
        self.outward.take.next = !self.sending_upper.q.val();
        self.next_sample.next = 0.into();
        if self.outward.valid.val() {
            self.next_sample.next = self.outward.read_data.val();
        }
        self.sending_upper.d.next = !self.sending_upper.q.val();
        self.halves.d.next = self.lower_halves.q.val();
        if !self.sending_upper.q.val() {
            self.halves.d.next = (self.next_sample.val().get_bits::<12>(12) & 0xfc0)
                | (self.next_sample.val().get_bits::<12>(6) & 0x3f);
            self.lower_halves.d.next = (self.next_sample.val().get_bits::<12>(6) & 0xfc0)
                | (self.next_sample.val().get_bits::<12>(0) & 0x3f);
        }
        self.tx_frame.next = self.sending_upper.q.val();
        self.tx_data.next = self.halves.q.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        SamplePort::default(),
        2000,
        [data_clock, radio_clock, rx_frame, rx_data, to_send]
    );
}
