//! I/Q samples in both directions on one set of pins.

use ringspan_kit::prelude::*;

/// The radio is half duplex, and separate pins for each direction would not fit on a small board's headers.
///
/// Every pin is registered. The converter must let go of the bus within three clocks of `transmit` rising,
/// and may drive it from a clock after `transmit` falls.
#[derive(LogicBlock, Default)]
pub struct SampleBus {
    /// 44 MHz.
    pub clock: Signal<In, Clock>,
    pub tx_enable: Signal<In, Bit>,
    /// I in the low half.
    pub tx: Signal<In, Bits<24>>,
    /// Zero while the converter does not drive the bus.
    pub rx: Signal<Out, Bits<24>>,
    pub transmit: Signal<Out, Bit>,
    pub drive: Signal<Out, Bit>,
    pub pins_out: Signal<Out, Bits<24>>,
    pub pins_in: Signal<In, Bits<24>>,
    /// `tx_enable` in the last clocks, the newest in bit 0.
    history: DFF<Bits<4>>,
    driving: DFF<Bit>,
    outgoing: DFF<Bits<24>>,
    incoming: DFF<Bits<24>>,
}

impl Logic for SampleBus {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, history, driving, outgoing, incoming);
        self.history.d.next = (self.history.q.val() << 1) + self.tx_enable.val();
        self.driving.d.next = self.tx_enable.val() && self.history.q.val().all();
        self.outgoing.d.next = self.tx.val();
        self.incoming.d.next = self.pins_in.val();
        if self.history.q.val().any() {
            self.incoming.d.next = 0.into();
        }
        self.transmit.next = self.history.q.val().get_bit(0);
        self.drive.next = self.driving.q.val();
        self.pins_out.next = self.outgoing.q.val();
        self.rx.next = self.incoming.q.val();
    }
}

#[test]
fn verilog_agrees_and_the_bus_is_driven_only_after_the_turnaround() {
    let mut transmitting = 0;
    ringspan_verilate::lockstep!(SampleBus::default(), 3000, [clock, tx_enable, tx, pins_in], |it, _| {
        transmitting = if it.transmit.val() { transmitting + 1 } else { 0 };
        assert_eq!(it.drive.val(), transmitting > 4);
    });
}
