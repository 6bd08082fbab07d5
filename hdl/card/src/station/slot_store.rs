//! The requests and replies that the host has prepared.

use ringspan_kit::EitherRam;
use ringspan_kit::prelude::*;

use crate::buses::{RecordWrite, Saps, SlotWrite};
use crate::registers::RecordFlags;

bundles! {
    /// A row of the slot table.
    Slot {
        present: Bit,
        /// Not yet given as a reply.
        fresh: Bit,
        base: Bits<10>,
    }

    /// The head of a record; all zero for an empty slot.
    Record {
        present: Bit,
        fresh: Bit,
        /// Data octets.
        length: Bits<8>,
        /// A request's responder, or the only initiator that gets a reply.
        address: Bits<7>,
        /// Every initiator gets the reply.
        anybody: Bit,
        service: Bits<4>,
        first_contact: Bit,
    }

    /// DA, SA and FC of a record that gives them as they are to be sent.
    Verbatim {
        valid: Bit,
        da: Bits<8>,
        sa: Bits<8>,
        fc: Bits<8>,
    }
}

/// Record memory, and a table that points each slot at its record.
///
/// A swap is atomic without a lock. The host writes the new record elsewhere and then repoints the slot. It may
/// reuse the old place at once, but only from the same base: its writes then start at least 13 clocks behind a
/// fetch of the old record and are no faster, so they never overtake it.
#[derive(LogicBlock, Default)]
pub struct SlotStore {
    pub clock: Signal<In, Clock>,
    /// While low, slots are emptied, one a clock.
    pub enable: Signal<In, Bit>,
    pub record_write: Signal<In, RecordWrite>,
    pub slot_write: Signal<In, SlotWrite>,
    /// Pulse: read the record in `slot`.
    pub fetch: Signal<In, Bit>,
    pub slot: Signal<In, Bits<8>>,
    /// Pulse, seven clocks after `fetch`: `record` and `saps` hold until the next one.
    pub loaded: Signal<Out, Bit>,
    pub record: Signal<Out, Record>,
    pub saps: Signal<Out, Saps>,
    pub verbatim: Signal<Out, Verbatim>,
    /// The record's next data octet.
    pub data: Signal<Out, Bits<8>>,
    pub advance: Signal<In, Bit>,
    /// Pulse: the record fetched last is no longer fresh.
    pub spend: Signal<In, Bit>,
    slots: RAM<Slot, 8>,
    memory: EitherRam<Bits<8>, 14, 12>,
    /// Clocks since the fetch, or zero.
    step: DFF<Bits<3>>,
    /// The slot fetched last; while disabled, the one being emptied.
    fetched: DFF<Bits<8>>,
    row: DFF<Slot>,
    swapped: DFF<Bit>,
    spending: DFF<Bit>,
    cursor: DFF<Bits<14>>,
    length: DFF<Bits<8>>,
    address: DFF<Bits<8>>,
    flags: DFF<RecordFlags>,
    dsap: DFF<Bits<8>>,
    ssap: DFF<Bits<8>>,
    next_cursor: Signal<Local, Bits<14>>,
    head_octet: Signal<Local, Bits<8>>,
}

const _: () = assert!(ringspan_regs::link::COMPACT_RECORD_MEMORY_OCTETS == 1 << 12);

impl SlotStore {
    pub fn new(compact: bool) -> Self {
        Self { memory: EitherRam::new(compact), ..Self::default() }
    }
}

impl Logic for SlotStore {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, step, fetched, row, swapped, spending, cursor, length, address, flags, dsap, ssap
        );
        self.slots.read_clock.next = self.clock.val();
        self.slots.write_clock.next = self.clock.val();
        self.memory.clock.next = self.clock.val();
        self.memory.write_enable.next = self.record_write.val().write;
        self.memory.write_address.next = self.record_write.val().address;
        self.memory.write_data.next = self.record_write.val().data;
        self.slots.read_address.next = self.slot.val();

        self.head_octet.next = 0.into();
        if self.row.q.val().present {
            self.head_octet.next = self.memory.read_data.val();
        }
        self.loaded.next = self.step.q.val() == 7;
        self.next_cursor.next =
            self.cursor.q.val() + (self.advance.val() || ((self.step.q.val() != 0) && !self.loaded.val()));
        self.step.d.next = self.step.q.val() + (self.step.q.val() != 0);
        if self.step.q.val() == 1 {
            self.row.d.next = self.slots.read_data.val();
            self.next_cursor.next = bit_cast::<14, 10>(self.slots.read_data.val().base) << 4;
        } else if self.step.q.val() == 2 {
            self.length.d.next = self.head_octet.val();
        } else if self.step.q.val() == 3 {
            self.address.d.next = self.head_octet.val();
        } else if self.step.q.val() == 4 {
            self.flags.d.next = self.head_octet.val().into();
        } else if self.step.q.val() == 5 {
            self.dsap.d.next = self.head_octet.val();
        } else if self.step.q.val() == 6 {
            self.ssap.d.next = self.head_octet.val();
        }
        self.cursor.d.next = self.next_cursor.val();
        self.memory.read_address.next = self.next_cursor.val();
        self.data.next = self.memory.read_data.val();

        // The host has the first call on the table. A slot that it swapped since the fetch stays fresh.
        self.spending.d.next = self.spend.val() || (self.spending.q.val() && self.slot_write.val().write);
        self.slots.write_enable.next = self.spending.q.val() && !self.swapped.q.val();
        self.slots.write_address.next = self.fetched.q.val();
        self.slots.write_data.next = self.row.q.val();
        self.slots.write_data.next.fresh = false;
        if !self.enable.val() {
            self.slots.write_enable.next = true;
            self.slots.write_data.next.present = false;
            self.fetched.d.next = self.fetched.q.val() + 1;
        } else if self.slot_write.val().write {
            self.slots.write_enable.next = true;
            self.slots.write_address.next = self.slot_write.val().slot;
            self.slots.write_data.next.present = self.slot_write.val().present;
            self.slots.write_data.next.fresh = self.slot_write.val().present;
            self.slots.write_data.next.base = self.slot_write.val().base;
            self.swapped.d.next =
                self.swapped.q.val() || (self.slot_write.val().slot == self.fetched.q.val());
        }
        if self.fetch.val() {
            self.step.d.next = 1.into();
            self.fetched.d.next = self.slot.val();
            self.swapped.d.next =
                self.slot_write.val().write && (self.slot_write.val().slot == self.slot.val());
        }

        self.record.next.present = self.row.q.val().present;
        self.record.next.fresh = self.row.q.val().fresh;
        self.record.next.length = self.length.q.val();
        self.record.next.address = self.address.q.val().get_bits::<7>(0);
        self.record.next.anybody = self.address.q.val().get_bit(7);
        self.record.next.service = self.flags.q.val().service;
        self.record.next.first_contact = self.flags.q.val().first_contact;
        self.saps.next.has_dsap = self.flags.q.val().has_dsap;
        self.saps.next.has_ssap = self.flags.q.val().has_ssap;
        self.saps.next.dsap = self.dsap.q.val().get_bits::<6>(0);
        self.saps.next.ssap = self.ssap.q.val().get_bits::<6>(0);
        self.verbatim.next.valid = self.flags.q.val().verbatim;
        self.verbatim.next.da = self.address.q.val();
        self.verbatim.next.sa = self.dsap.q.val();
        self.verbatim.next.fc = self.ssap.q.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        SlotStore::default(),
        8000,
        [clock, enable, record_write, slot_write, fetch, slot, advance, spend],
        |it, stimulus| {
            it.enable.next = stimulus.cycle % 4000 > 100;
            it.fetch.next = stimulus.chance(0.06);
            it.slot.next = stimulus.below(4).into();
            it.slot_write.next.slot = stimulus.below(4).into();
            it.slot_write.next.base = stimulus.below(2).into();
            it.record_write.next.address = stimulus.below(32).into();
        }
    );
}
