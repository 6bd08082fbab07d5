//! Wraps telegrams as PSDUs.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_wire::air::{CRC_OCTETS, HEAD_OCTETS};

use super::crc32::Crc32;
use crate::forwarder::intake::Queued;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Wrapping {
    Nothing,
    Network,
    Telegram,
    Crc,
    /// The baseband has every octet, and is sending the last.
    Ending,
}

/// On the radio clock. It starts a frame as soon as the length is queued; the octets may follow during the
/// preamble. After a bad or missing octet it sends FF, and then the complement of the right CRC.
#[derive(LogicBlock, Default)]
pub struct AirTx {
    pub clock: Signal<In, Clock>,
    pub network_octet: Signal<In, Bits<8>>,
    pub valid: Signal<In, Bit>,
    pub queued: Signal<In, Queued>,
    pub take: Signal<Out, Bit>,
    pub tx_start: Signal<Out, Bit>,
    pub tx_octets: Signal<Out, Bits<12>>,
    pub tx_take: Signal<In, Bit>,
    pub tx_data: Signal<Out, Bits<8>>,
    pub tx_busy: Signal<In, Bit>,
    /// From the clock after `tx_start` until the frame has left.
    pub active: Signal<Out, Bit>,
    added: Const<12, { (HEAD_OCTETS + CRC_OCTETS) as u64 }>,
    crc: Crc32,
    wrapping: DFF<Wrapping>,
    left: DFF<Bits<8>>,
    /// The telegram's last entry is still in the queue.
    open: DFF<Bit>,
    spoiled: DFF<Bit>,
    sound: Signal<Local, Bit>,
}

impl Logic for AirTx {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, wrapping, left, open, spoiled);
        clock!(self, clock, crc);
        self.active.next = self.wrapping.q.val() != Wrapping::Nothing;
        self.tx_start.next = !self.active.val() && self.valid.val();
        self.tx_octets.next = bit_cast::<12, 8>(self.queued.val().data) + self.added.val();
        self.sound.next =
            self.open.q.val() && self.valid.val() && !self.queued.val().bad && !self.spoiled.q.val();
        self.take.next = self.spoiled.q.val() && self.open.q.val();
        self.tx_data.next = self.network_octet.val();

        match self.wrapping.q.val() {
            Wrapping::Network => {
                if self.tx_take.val() {
                    self.wrapping.d.next = Wrapping::Telegram;
                }
            }
            Wrapping::Telegram => {
                self.tx_data.next = 0xff.into();
                if self.sound.val() {
                    self.tx_data.next = self.queued.val().data;
                    self.take.next = self.tx_take.val();
                }
                if self.tx_take.val() {
                    self.spoiled.d.next = !self.sound.val();
                    self.left.d.next = self.left.q.val() - 1;
                    if self.left.q.val() == 1 {
                        self.wrapping.d.next = Wrapping::Crc;
                    }
                }
            }
            Wrapping::Crc => {
                self.tx_data.next = !self.crc.remainder.val().get_bits::<8>(0);
                if self.spoiled.q.val() {
                    self.tx_data.next = self.crc.remainder.val().get_bits::<8>(0);
                }
                if self.tx_take.val() {
                    self.left.d.next = self.left.q.val() + 1;
                    if self.left.q.val() == 3 {
                        self.wrapping.d.next = Wrapping::Ending;
                    }
                }
            }
            Wrapping::Ending => {
                self.take.next = self.open.q.val();
                if !self.tx_busy.val() && !self.open.q.val() {
                    self.wrapping.d.next = Wrapping::Nothing;
                }
            }
            _ => {
                self.take.next = true;
                self.spoiled.d.next = false;
                self.left.d.next = self.queued.val().data;
                self.open.d.next = self.valid.val();
                self.wrapping.d.next = Wrapping::Nothing;
                if self.valid.val() {
                    self.wrapping.d.next = Wrapping::Network;
                }
            }
        }
        if self.active.val() && self.take.val() && self.valid.val() && self.queued.val().last {
            self.open.d.next = false;
        }

        self.crc.restart.next = !self.active.val();
        self.crc.valid.next = self.tx_take.val();
        self.crc.data.next = self.tx_data.val();
        if self.wrapping.q.val() == Wrapping::Crc {
            self.crc.data.next = self.crc.remainder.val().get_bits::<8>(0);
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        AirTx::default(),
        8000,
        [clock, network_octet, valid, queued, tx_take, tx_busy]
    );
}
