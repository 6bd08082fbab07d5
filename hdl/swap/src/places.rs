//! The memory of a stage's messages.

use ringspan_kit::prelude::*;

/// Sixteen places of 128 octets. The swapper exchanges a message in its place, and the local user fills a free one.
#[derive(LogicBlock, Default)]
pub struct Places {
    pub clock: Signal<In, Clock>,
    pub message_octets: Signal<In, Bits<7>>,
    /// The user's octets, from the message's seventh on. One is taken while `valid` and `ready`.
    pub valid: Signal<In, Bit>,
    pub ready: Signal<Out, Bit>,
    pub data: Signal<In, Bits<8>>,
    /// The message in place `filling` is whole, until `queued`.
    pub whole: Signal<Out, Bit>,
    pub filling: Signal<Out, Bits<4>>,
    pub queued: Signal<In, Bit>,
    /// The swapper's place and octet. `stored` follows a clock later.
    pub place: Signal<In, Bits<4>>,
    pub index: Signal<In, Bits<7>>,
    pub stored: Signal<Out, Bits<8>>,
    /// Pulse: replace that octet with `incoming`.
    pub replace: Signal<In, Bit>,
    pub incoming: Signal<In, Bits<8>>,
    /// Pulse: `place` is free.
    pub free: Signal<In, Bit>,
    memory: RAM<Bits<8>, 11>,
    used: DFF<Bits<16>>,
    /// It wanders until it finds a free place.
    cursor: DFF<Bits<4>>,
    count: DFF<Bits<7>>,
    complete: DFF<Bit>,
    offset: Signal<Local, Bits<7>>,
    following: Signal<Local, Bits<7>>,
    kept: Signal<Local, Bits<16>>,
}

impl Logic for Places {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, used, cursor, count, complete);
        self.memory.read_clock.next = self.clock.val();
        self.memory.write_clock.next = self.clock.val();
        self.memory.read_address.next =
            (bit_cast::<11, 4>(self.place.val()) << 7) | bit_cast::<11, 7>(self.index.val());
        self.stored.next = self.memory.read_data.val();
        self.whole.next = self.complete.q.val();
        self.filling.next = self.cursor.q.val();
        self.offset.next = self.count.q.val() + 6;
        self.following.next = self.count.q.val() + 7;

        self.ready.next = !self.replace.val() && !self.complete.q.val();
        if self.used.q.val().get_bit(self.cursor.q.val().index()) {
            self.ready.next = false;
            self.cursor.d.next = self.cursor.q.val() + 1;
        }
        self.memory.write_enable.next = self.replace.val() || (self.valid.val() && self.ready.val());
        self.memory.write_address.next =
            (bit_cast::<11, 4>(self.cursor.q.val()) << 7) | bit_cast::<11, 7>(self.offset.val());
        self.memory.write_data.next = self.data.val();
        if self.replace.val() {
            self.memory.write_address.next =
                (bit_cast::<11, 4>(self.place.val()) << 7) | bit_cast::<11, 7>(self.index.val());
            self.memory.write_data.next = self.incoming.val();
        }
        if self.valid.val() && self.ready.val() {
            self.count.d.next = self.count.q.val() + 1;
            if self.following.val() >= self.message_octets.val() {
                self.count.d.next = 0.into();
                self.complete.d.next = true;
            }
        }

        self.kept.next = self.used.q.val();
        if self.free.val() {
            self.kept.next = self.used.q.val().replace_bit(self.place.val().index(), false);
        }
        self.used.d.next = self.kept.val();
        if self.queued.val() {
            self.used.d.next = self.kept.val().replace_bit(self.cursor.q.val().index(), true);
            self.complete.d.next = false;
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Places::default(),
        4000,
        [clock, message_octets, valid, data, queued, place, index, replace, incoming, free]
    );
}
