//! Keeps telegrams that pass by, to send them again.

use ringspan_kit::prelude::*;

use crate::buses::{Incoming, Outgoing};

/// A memory of `N` address bits, in pages of 256 octets.
#[derive(LogicBlock, Default)]
pub struct Recorder<const N: usize> {
    pub clock: Signal<In, Clock>,
    /// The first address of the page that is written or played. It must hold meanwhile.
    pub page: Signal<In, Bits<N>>,
    pub incoming: Signal<In, Incoming>,
    pub record: Signal<In, Bit>,
    /// Pulse: offer so many octets from the next clock.
    pub play: Signal<In, Bit>,
    pub length: Signal<In, Bits<8>>,
    pub outgoing: Signal<Out, Outgoing>,
    pub ready: Signal<In, Bit>,
    memory: RAM<Bits<8>, N>,
    written: DFF<Bits<8>>,
    playing: DFF<Bit>,
    cursor: DFF<Bits<8>>,
    octets: DFF<Bits<8>>,
    following: Signal<Local, Bits<8>>,
    next_cursor: Signal<Local, Bits<8>>,
}

impl<const N: usize> Logic for Recorder<N> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, written, playing, cursor, octets);
        self.memory.read_clock.next = self.clock.val();
        self.memory.write_clock.next = self.clock.val();
        self.memory.write_enable.next =
            self.record.val() && self.incoming.val().arrived && !self.playing.q.val();
        self.memory.write_address.next = self.page.val() | bit_cast::<N, 8>(self.written.q.val());
        self.memory.write_data.next = self.incoming.val().data;
        self.written.d.next = self.written.q.val() + self.incoming.val().arrived;
        if self.incoming.val().first {
            self.written.d.next = 0.into();
        }

        self.following.next = self.cursor.q.val() + 1;
        self.next_cursor.next = self.cursor.q.val();
        if !self.playing.q.val() {
            self.playing.d.next = self.play.val();
            self.octets.d.next = self.length.val();
            self.next_cursor.next = 0.into();
        } else if self.ready.val() {
            self.playing.d.next = self.following.val() < self.octets.q.val();
            self.next_cursor.next = self.following.val();
        }
        self.cursor.d.next = self.next_cursor.val();
        self.memory.read_address.next = self.page.val() | bit_cast::<N, 8>(self.next_cursor.val());
        self.outgoing.next.valid = self.playing.q.val();
        self.outgoing.next.last = self.following.val() >= self.octets.q.val();
        self.outgoing.next.bad = false;
        self.outgoing.next.data = self.memory.read_data.val();
        self.outgoing.next.length = self.octets.q.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Recorder::<9>::default(),
        4000,
        [clock, record, play, ready],
        |it, stimulus| {
            it.page.next = (stimulus.cycle / 500 % 2 * 256).into();
            it.length.next = stimulus.below(9).into();
            it.incoming.next = stimulus.any();
            it.incoming.next.first = stimulus.chance(0.1);
        }
    );
}
