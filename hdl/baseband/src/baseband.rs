//! The transmitter and the receiver behind one set of ports.

use crate::prelude::*;
use crate::rx::Receiver;
use crate::rx::deframer::Deframer;
use crate::tx::Transmitter;

/// A half-duplex 802.11b baseband on one 44 MHz clock, a sample each clock. It powers up listening.
///
/// Rates are coded 0 to 3 for 1, 2, 5.5 and 11 Mbit/s. A pulse is high for one clock.
#[derive(LogicBlock, Default)]
pub struct Baseband {
    /// 44 MHz, shared with the converters.
    pub clock: Signal<In, Clock>,

    /// The in-phase sample from the front end, in two's complement.
    pub rx_i: Signal<In, Bits<12>>,
    /// The quadrature sample from the front end.
    pub rx_q: Signal<In, Bits<12>>,
    /// The gain that the front end is to have within 0.5 µs, in dB: 63, less steps of 15. It leaves 63
    /// only for signals above two thirds of full scale.
    pub rx_gain: Signal<Out, Bits<6>>,
    /// The in-phase sample to the front end, in two's complement. A chip's magnitude is 1400.
    pub tx_i: Signal<Out, Bits<12>>,
    /// The quadrature sample to the front end.
    pub tx_q: Signal<Out, Bits<12>>,
    /// The front end is to transmit. It leads the first sample by 12 clocks.
    pub tx_enable: Signal<Out, Bit>,
    /// The channel that the front end is to tune to: `channel`, a clock later.
    pub rf_channel: Signal<Out, Bits<4>>,
    /// The 2.4 GHz channel, 1 to 14. A change cuts off a frame that is being received.
    pub channel: Signal<In, Bits<4>>,

    /// A pulse that begins a frame and latches the next three inputs. It is ignored while `tx_busy`,
    /// and cuts off a frame that is being received.
    pub tx_start: Signal<In, Bit>,
    /// The PSDU's rate.
    pub tx_rate: Signal<In, Bits<2>>,
    /// The short preamble. 1 Mbit/s has none, and gets the long one.
    pub tx_short: Signal<In, Bit>,
    /// The PSDU's length.
    pub tx_octets: Signal<In, Bits<12>>,
    /// The PSDU's next octet.
    pub tx_data: Signal<In, Bits<8>>,
    /// A pulse: `tx_data` is consumed in this clock. It depends on no input of this clock.
    pub tx_take: Signal<Out, Bit>,
    /// From the clock after `tx_start` until the last chip has left.
    pub tx_busy: Signal<Out, Bit>,

    /// Somebody else is sending: there is a Barker carrier, a frame under way, or strong energy.
    pub cca_busy: Signal<Out, Bit>,
    /// A pulse after a good header. The next six outputs are valid from then until `rx_end`.
    pub rx_start: Signal<Out, Bit>,
    /// The PSDU's rate.
    pub rx_rate: Signal<Out, Bits<2>>,
    /// The preamble was short.
    pub rx_short: Signal<Out, Bit>,
    /// The PSDU's length, at least 1.
    pub rx_octets: Signal<Out, Bits<12>>,
    /// The preamble's level in steps of 1.5 dB. At full gain, 56.5 is full scale.
    pub rx_strength: Signal<Out, Bits<8>>,
    /// 255 less the mean error of the header's equalised chips, in 256ths of a chip's magnitude.
    pub rx_quality: Signal<Out, Bits<8>>,
    /// The number of the clock in which `rx_start` came, counted from power-up and wrapping.
    pub rx_time: Signal<Out, Bits<32>>,
    /// A pulse for each octet.
    pub rx_valid: Signal<Out, Bit>,
    /// The octet, with `rx_valid`.
    pub rx_data: Signal<Out, Bits<8>>,
    /// One pulse for each `rx_start`, after the last `rx_valid`.
    pub rx_end: Signal<Out, Bit>,
    /// With `rx_end`: the frame was cut off, and octets are missing.
    pub rx_fault: Signal<Out, Bit>,
    /// A pulse in place of `rx_start`, for a header that gives no PSDU.
    pub rx_reject: Signal<Out, Bit>,
    /// With `rx_reject`: 0 for a bad CRC, 1 for an unknown SIGNAL, 2 for PBCC, 3 for a LENGTH of no
    /// octets or more than 4095.
    pub rx_reason: Signal<Out, Bits<2>>,

    transmitter: Transmitter,
    receiver: Receiver,
    deframer: Deframer,
    tuned: DFF<Bits<4>>,
    busy: DFF<Bit>,
    now: DFF<Bits<32>>,
    stamp: DFF<Bits<32>>,
    quality: DFF<Bits<8>>,
    strength: DFF<Bits<8>>,
}

impl Logic for Baseband {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, tuned, busy, now, stamp, quality, strength);
        clock!(self, clock, transmitter, receiver, deframer);
        self.transmitter.start.next = self.tx_start.val();
        self.transmitter.rate.next = self.tx_rate.val();
        self.transmitter.short.next = self.tx_short.val();
        self.transmitter.octets.next = self.tx_octets.val();
        self.transmitter.data.next = self.tx_data.val();
        self.tx_take.next = self.transmitter.take.val();
        self.tx_busy.next = self.transmitter.busy.val();
        self.tx_enable.next = self.transmitter.busy.val();
        self.tx_i.next = self.transmitter.i.val();
        self.tx_q.next = self.transmitter.q.val();
        self.tuned.d.next = self.channel.val();
        self.rf_channel.next = self.tuned.q.val();

        self.receiver.i.next = self.rx_i.val();
        self.receiver.q.next = self.rx_q.val();
        self.receiver.abort.next = self.transmitter.busy.val()
            | self.deframer.over.val()
            | (self.channel.val() != self.tuned.q.val());
        self.receiver.symbol_rate.next = self.deframer.symbol_rate.val();
        self.receiver.next_rate.next = self.deframer.next_rate.val();
        self.receiver.in_sync.next = self.deframer.in_sync.val();
        self.receiver.sync_seen.next = self.deframer.sync_seen.val();
        self.receiver.in_psdu.next = self.deframer.in_psdu.val();
        self.deframer.run.next = self.receiver.settled.val();
        self.deframer.bit_valid.next = self.receiver.bit_valid.val();
        self.deframer.bit_data.next = self.receiver.bit_data.val();
        self.rx_gain.next = self.receiver.front_gain.val();
        self.busy.d.next = self.receiver.busy.val();
        self.cca_busy.next = self.busy.q.val() & !self.transmitter.busy.val();

        self.now.d.next = self.now.q.val() + 1;
        if !self.deframer.in_psdu.val() {
            self.stamp.d.next = self.now.q.val();
            self.quality.d.next = !self.receiver.mean_error.val();
            self.strength.d.next = self.receiver.strength.val();
        }
        self.rx_start.next = self.deframer.start.val();
        self.rx_rate.next = self.deframer.rate.val();
        self.rx_short.next = self.deframer.short.val();
        self.rx_octets.next = self.deframer.octets.val();
        self.rx_strength.next = self.strength.q.val();
        self.rx_quality.next = self.quality.q.val();
        self.rx_time.next = self.stamp.q.val();
        self.rx_valid.next = self.deframer.valid.val();
        self.rx_data.next = self.deframer.data.val();
        self.rx_end.next = self.deframer.ended.val();
        self.rx_fault.next = self.deframer.fault.val();
        self.rx_reject.next = self.deframer.reject.val();
        self.rx_reason.next = self.deframer.reason.val();
    }
}
