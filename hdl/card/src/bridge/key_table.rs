//! Finds the stored reply to a request while the request is still arriving.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_wire::idp::Key;

use crate::buses::{Heard, Incoming, Saps, SlotWrite};
use crate::radio::crc32::Crc32;

/// A key for each of the slots 128 to 255, and a search that never stops.
///
/// Two banks are searched side by side, in 64 clocks. The FCS and the end delimiter take at least 88, so the search
/// is over before the request is. A key that is written meanwhile is compared at once, which makes the result that of
/// the table as it stands when the request ends.
#[derive(LogicBlock, Default)]
pub struct KeyTable {
    pub clock: Signal<In, Clock>,
    /// While low, the keys are wiped.
    pub enable: Signal<In, Bit>,
    /// The key of a record that is put.
    pub key: Signal<In, Bits<32>>,
    pub slot_write: Signal<In, SlotWrite>,
    pub incoming: Signal<In, Incoming>,
    pub heard: Signal<In, Heard>,
    pub saps: Signal<In, Saps>,
    /// The frame so far has the key of this `slot`.
    pub found: Signal<Out, Bit>,
    pub slot: Signal<Out, Bits<8>>,
    exact_mark: Const<32, { Key::EXACT as u64 }>,
    loose_mark: Const<32, { Key::LOOSE as u64 }>,
    banks: [RAM<Bits<32>, 6>; 2],
    crc: Crc32,
    /// Fields of this frame so far, up to three.
    fields: DFF<Bits<2>>,
    row: DFF<Bits<6>>,
    row_read: DFF<Bits<6>>,
    hit: DFF<Bit>,
    hit_slot: DFF<Bits<8>>,
    /// The slot that is written in this clock and the one before, or zero. The search has its old key.
    writing: Signal<Local, Bits<8>>,
    written: DFF<Bits<8>>,
    candidate: Signal<Local, Bits<8>>,
    exact: Signal<Local, Bits<32>>,
    loose: Signal<Local, Bits<32>>,
}

impl Logic for KeyTable {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, fields, row, row_read, hit, hit_slot, written);
        clock!(self, clock, crc);
        self.crc.restart.next = self.incoming.val().first;
        self.crc.valid.next = self.incoming.val().field;
        self.crc.data.next = self.incoming.val().data;
        // A repeat has another FCB and FCV.
        if self.fields.q.val() == 2 {
            self.crc.data.next = self.incoming.val().data & 0xcf;
        }
        self.fields.d.next = self.fields.q.val() + (self.incoming.val().field && (self.fields.q.val() != 3));
        if self.incoming.val().first {
            self.fields.d.next = 0.into();
        }
        self.exact.next = self.crc.remainder.val() | self.exact_mark.val();
        self.loose.next = self.loose_mark.val()
            | (bit_cast::<32, 7>(self.heard.val().sa) << 7)
            | bit_cast::<32, 7>(self.heard.val().da);
        if self.saps.val().has_dsap {
            self.loose.next = self.loose.val() | (bit_cast::<32, 6>(self.saps.val().dsap) << 14) | 0x10_0000;
        }

        self.row.d.next = self.row.q.val() + 1;
        self.row_read.d.next = self.row.q.val();
        self.writing.next = 0.into();
        if self.slot_write.val().write {
            self.writing.next = self.slot_write.val().slot;
        }
        self.written.d.next = self.writing.val();
        for bank in 0..2 {
            self.banks[bank].read_clock.next = self.clock.val();
            self.banks[bank].write_clock.next = self.clock.val();
            self.banks[bank].read_address.next = self.row.q.val();
            self.banks[bank].write_enable.next = !self.enable.val()
                || (self.writing.val().get_bit(7) && (self.writing.val().get_bits::<1>(6).index() == bank));
            self.banks[bank].write_address.next = self.row.q.val();
            self.banks[bank].write_data.next = 0.into();
            if self.enable.val() {
                self.banks[bank].write_address.next = self.writing.val().get_bits::<6>(0);
                if self.slot_write.val().present {
                    self.banks[bank].write_data.next = self.key.val();
                }
            }
        }
        self.candidate.next = bit_cast::<8, 6>(self.row_read.q.val()) | 0x80;
        for bank in 0..2 {
            if ((self.banks[bank].read_data.val() == self.exact.val())
                || (self.banks[bank].read_data.val() == self.loose.val()))
                && (self.candidate.val() != self.written.q.val())
                && (self.candidate.val() != self.writing.val())
            {
                self.hit.d.next = true;
                self.hit_slot.d.next = self.candidate.val();
            }
            self.candidate.next = self.candidate.val() | 0x40;
        }
        if self.writing.val().get_bit(7) {
            if self.slot_write.val().present
                && ((self.key.val() == self.exact.val()) || (self.key.val() == self.loose.val()))
            {
                self.hit.d.next = true;
                self.hit_slot.d.next = self.writing.val();
            } else if self.hit.q.val() && (self.writing.val() == self.hit_slot.q.val()) {
                self.hit.d.next = false;
            }
        }
        if self.incoming.val().field {
            self.hit.d.next = false;
        }
        self.found.next = self.hit.q.val();
        self.slot.next = self.hit_slot.q.val();
    }
}

#[test]
fn verilog_agrees() {
    use ringspan_wire::{Address, Sap};
    let key = |sap| u64::from(Key::loose(Address::from_octet(2), Address::from_octet(5), sap).get());
    ringspan_verilate::lockstep!(KeyTable::default(), 8000, [clock], |it, stimulus| {
        it.enable.next = stimulus.cycle % 4000 > 70;
        it.key.next = stimulus.pick(&[key(None), key(Sap::new(0)), 0xffff_ffff, 7]).into();
        it.slot_write.next = stimulus.any();
        it.slot_write.next.write = stimulus.chance(0.05);
        it.incoming.next = stimulus.any();
        (it.incoming.next.first, it.incoming.next.field) = (stimulus.chance(0.005), stimulus.chance(0.02));
        (it.heard.next.da, it.heard.next.sa) = (2.into(), if stimulus.cycle > 7500 { 6 } else { 5 }.into());
        it.saps.next.has_dsap = stimulus.cycle % 1000 > 500;
    });
}
