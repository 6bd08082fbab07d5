//! Unwraps telegrams from PSDUs.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_wire::air::{CRC_OCTETS, HEAD_OCTETS};

use super::crc32::Crc32;
use crate::buses::Received;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Unwrapping {
    Nothing,
    Network,
    Octets,
    Checking,
}

/// On the radio clock. It passes on each octet a clock after it arrives, and says `checked` or `error` once the
/// CRC is in. Another network's frame only makes the medium busy.
#[derive(LogicBlock, Default)]
pub struct AirRx {
    pub clock: Signal<In, Clock>,
    pub network_octet: Signal<In, Bits<8>>,
    pub carrier: Signal<In, Bit>,
    /// Pulses: a PSDU of `octets` begins; `data` is its next octet; it has ended, whole or not.
    pub start: Signal<In, Bit>,
    pub valid: Signal<In, Bit>,
    pub stop: Signal<In, Bit>,
    pub octets: Signal<In, Bits<12>>,
    pub data: Signal<In, Bits<8>>,
    pub received: Signal<Out, Received>,
    /// The remainder after any PSDU whose CRC is right.
    residue: Const<32, 0xdebb_20e3>,
    crc_octets: Const<9, { CRC_OCTETS as u64 }>,
    added: Const<12, { (HEAD_OCTETS + CRC_OCTETS) as u64 }>,
    crc: Crc32,
    unwrapping: DFF<Unwrapping>,
    left: DFF<Bits<9>>,
    heard: DFF<Received>,
    telegram_octets: Signal<Local, Bits<12>>,
}

impl Logic for AirRx {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, unwrapping, left, heard);
        clock!(self, clock, crc);
        self.crc.restart.next = self.start.val();
        self.crc.valid.next = self.valid.val();
        self.crc.data.next = self.data.val();
        self.telegram_octets.next = self.octets.val() - self.added.val();
        self.received.next = self.heard.q.val();
        self.heard.d.next.busy = self.carrier.val() || (self.unwrapping.q.val() != Unwrapping::Nothing);
        self.heard.d.next.valid = false;
        self.heard.d.next.error = false;
        self.heard.d.next.checked = self.heard.q.val().checked && self.heard.q.val().busy;
        self.heard.d.next.data = self.data.val();
        if self.valid.val() {
            self.left.d.next = self.left.q.val() - 1;
        }

        match self.unwrapping.q.val() {
            Unwrapping::Network => {
                if self.valid.val() && (self.data.val() == self.network_octet.val()) {
                    self.unwrapping.d.next = Unwrapping::Octets;
                } else if self.valid.val() || self.stop.val() {
                    self.unwrapping.d.next = Unwrapping::Nothing;
                }
            }
            Unwrapping::Octets => {
                self.heard.d.next.valid = self.valid.val() && (self.left.q.val() > self.crc_octets.val());
                if self.valid.val() && (self.left.q.val() == 1) {
                    self.unwrapping.d.next = Unwrapping::Checking;
                } else if self.stop.val() || self.start.val() {
                    self.heard.d.next.error = true;
                    self.unwrapping.d.next = Unwrapping::Nothing;
                }
            }
            Unwrapping::Checking => {
                self.heard.d.next.checked = self.crc.remainder.val() == self.residue.val();
                self.heard.d.next.error = self.crc.remainder.val() != self.residue.val();
                self.unwrapping.d.next = Unwrapping::Nothing;
            }
            _ => {}
        }
        if self.start.val() {
            self.left.d.next = self.octets.val().get_bits::<9>(0);
            self.heard.d.next.checked = false;
            self.unwrapping.d.next = Unwrapping::Nothing;
            if (self.telegram_octets.val() != 0) && (self.telegram_octets.val() <= 255) {
                self.unwrapping.d.next = Unwrapping::Network;
            }
        }
    }
}

#[test]
fn verilog_agrees() {
    let mut psdu = ringspan_wire::air::Psdu::new();
    ringspan_verilate::lockstep!(AirRx::default(), 8000, [clock, carrier], |it, stimulus| {
        it.network_octet.next = (3 + stimulus.cycle / 7000).into();
        it.start.next = psdu.is_empty() && stimulus.chance(0.1);
        it.stop.next = stimulus.chance(0.01);
        it.valid.next = !psdu.is_empty() && stimulus.chance(0.5);
        if it.valid.next {
            it.data.next = u64::from(psdu.remove(0) ^ u8::from(stimulus.chance(0.02))).into();
        } else if it.start.next {
            psdu = ringspan_wire::air::wrap(Default::default(), stimulus.pick(&crate::stimulus::TELEGRAMS));
            it.octets.next = psdu.len().to_bits();
        }
    });
}
