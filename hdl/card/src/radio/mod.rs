//! The radio PHY.

pub mod air_rx;
pub mod air_tx;
pub mod crc32;
pub mod framer;

use ringspan_baseband::Baseband;
use ringspan_kit::prelude::*;

use self::framer::Framer;
use crate::buses::{Outgoing, Received, RegisterWrite};

/// The port to an RF front end, on the 44 MHz radio clock.
#[derive(LogicInterface, Default)]
pub struct FrontEnd {
    /// The sample clock, unrelated to the bus clock.
    pub clock: Signal<In, Clock>,
    /// Received samples, two's complement.
    pub rx_i: Signal<In, Bits<12>>,
    /// See `rx_i`.
    pub rx_q: Signal<In, Bits<12>>,
    /// Samples to send, two's complement.
    pub tx_i: Signal<Out, Bits<12>>,
    /// See `tx_i`.
    pub tx_q: Signal<Out, Bits<12>>,
    /// Switches the antenna to the transmitter.
    pub tx_enable: Signal<Out, Bit>,
    /// The receive gain that the baseband asks for.
    pub rx_gain: Signal<Out, Bits<6>>,
    /// The 2.4 GHz channel.
    pub channel: Signal<Out, Bits<4>>,
}

/// The framer and the 802.11b baseband.
#[derive(LogicBlock)]
pub struct RadioPhy {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, RegisterWrite>,
    pub read_address: Signal<In, Bits<10>>,
    pub read_data: Signal<Out, Bits<32>>,
    pub outgoing: Signal<In, Outgoing>,
    pub ready: Signal<Out, Bit>,
    pub sending: Signal<Out, Bit>,
    pub received: Signal<Out, Received>,
    pub front: FrontEnd,
    framer: Framer,
    baseband: Baseband,
}

impl RadioPhy {
    pub fn new(port: usize) -> Self {
        with_defaults!(Self {
            framer: Framer::new(port);
            clock, bus, read_address, read_data, outgoing, ready, sending, received, front, baseband
        })
    }
}

impl Logic for RadioPhy {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, framer);
        self.framer.bus.next = self.bus.val();
        self.framer.read_address.next = self.read_address.val();
        self.framer.outgoing.next = self.outgoing.val();
        self.read_data.next = self.framer.read_data.val();
        self.ready.next = self.framer.ready.val();
        self.sending.next = self.framer.sending.val();
        self.received.next = self.framer.received.val();

        self.framer.radio_clock.next = self.front.clock.val();
        self.framer.tx_take.next = self.baseband.tx_take.val();
        self.framer.tx_busy.next = self.baseband.tx_busy.val();
        self.framer.cca_busy.next = self.baseband.cca_busy.val();
        self.framer.rx_start.next = self.baseband.rx_start.val();
        self.framer.rx_octets.next = self.baseband.rx_octets.val();
        self.framer.rx_valid.next = self.baseband.rx_valid.val();
        self.framer.rx_data.next = self.baseband.rx_data.val();
        self.framer.rx_strength.next = self.baseband.rx_strength.val();
        self.framer.rx_end.next = self.baseband.rx_end.val();

        self.baseband.clock.next = self.front.clock.val();
        self.baseband.channel.next = self.framer.tuning.val().channel;
        self.baseband.tx_rate.next = self.framer.tuning.val().rate;
        self.baseband.tx_short.next = self.framer.tuning.val().short_preamble;
        self.baseband.tx_start.next = self.framer.tx_start.val();
        self.baseband.tx_octets.next = self.framer.tx_octets.val();
        self.baseband.tx_data.next = self.framer.tx_data.val();
        self.baseband.rx_i.next = self.front.rx_i.val();
        self.baseband.rx_q.next = self.front.rx_q.val();
        self.front.tx_i.next = self.baseband.tx_i.val();
        self.front.tx_q.next = self.baseband.tx_q.val();
        self.front.tx_enable.next = self.baseband.tx_enable.val();
        self.front.rx_gain.next = self.baseband.rx_gain.val();
        self.front.channel.next = self.baseband.rf_channel.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        RadioPhy::new(0),
        2500,
        [clock, outgoing, front.clock, front.rx_i, front.rx_q],
        // The baseband does not move `tx_q` or `rx_gain` so early in a frame, and no CRC fails.
        steady [read_data, front.tx_q, front.rx_gain],
        |it, stimulus| {
            it.bus.next = crate::stimulus::write_to(&[5], 4, stimulus);
            it.read_address.next = crate::stimulus::address_in(&[5], 0, stimulus);
            it.outgoing.next.valid &= stimulus.cycle > 1800;
        }
    );
}
