//! From the hard block's receive stream to words on the card's clock.

use ringspan_kit::CrossingFifo;
use ringspan_kit::prelude::*;

use crate::tlp::Inbound;

bundles! {
    Beat {
        first: Bit,
        hit: Bit,
        low: Bits<32>,
        high: Bits<32>,
    }
}

/// Gives both words of every beat. A packet's header tells its length, so a spare last word does no harm.
#[derive(LogicBlock, Default)]
pub struct Inlet {
    pub user_clock: Signal<In, Clock>,
    pub user_reset: Signal<In, Bit>,
    pub tdata: Signal<In, Bits<64>>,
    pub tlast: Signal<In, Bit>,
    pub tvalid: Signal<In, Bit>,
    pub tready: Signal<Out, Bit>,
    pub bar_hit: Signal<In, Bit>,
    pub clock: Signal<In, Clock>,
    pub word: Signal<Out, Inbound>,
    pub take: Signal<In, Bit>,
    beats: CrossingFifo<Beat>,
    in_packet: DFF<Bit>,
    second_word: DFF<Bit>,
}

impl Logic for Inlet {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, user_clock, in_packet);
        dff_setup!(self, clock, second_word);
        self.beats.write_clock.next = self.user_clock.val();
        self.beats.read_clock.next = self.clock.val();
        self.tready.next = self.beats.room.val();
        self.beats.write.next = self.tvalid.val() && !self.user_reset.val();
        self.beats.write_data.next.first = !self.in_packet.q.val();
        self.beats.write_data.next.hit = self.bar_hit.val();
        self.beats.write_data.next.low = self.tdata.val().get_bits::<32>(0);
        self.beats.write_data.next.high = self.tdata.val().get_bits::<32>(32);
        if self.user_reset.val() {
            self.in_packet.d.next = false;
        } else if self.tvalid.val() && self.tready.val() {
            self.in_packet.d.next = !self.tlast.val();
        }

        self.word.next.valid = self.beats.valid.val();
        self.word.next.first = self.beats.read_data.val().first && !self.second_word.q.val();
        self.word.next.hit = self.beats.read_data.val().hit;
        self.word.next.data = self.beats.read_data.val().low;
        if self.second_word.q.val() {
            self.word.next.data = self.beats.read_data.val().high;
        }
        self.beats.take.next = self.take.val() && self.second_word.q.val();
        if self.take.val() && self.beats.valid.val() {
            self.second_word.d.next = !self.second_word.q.val();
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Inlet::default(),
        2000,
        [clock, user_clock, user_reset, tdata, tlast, tvalid, bar_hit, take]
    );
}
