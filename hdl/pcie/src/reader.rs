//! The card's DMA reads.

use ringspan_kit::Countdown;
use ringspan_kit::prelude::*;

use crate::requester::Requester;
use crate::tlp::{Completion, Function, Outbound};

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Reading {
    Nothing,
    Asking,
    Waiting,
    Giving,
}

/// Sends all the requests for one read, gathers their completions in any order, and only then gives the card the
/// words. So the card sees nothing of a read that fails.
///
/// A read lies within 512 octets. A request's tag is the quarter of those in which it starts, and a generation,
/// which changes whenever requests are given up, so that a late completion is not taken for a new one.
#[derive(LogicBlock, Default)]
pub struct Reader {
    pub clock: Signal<In, Clock>,
    pub function: Signal<In, Function>,
    /// While low, the read waits.
    pub allowed: Signal<In, Bit>,
    /// While low, reads are answered at once, with zeros.
    pub enabled: Signal<In, Bit>,
    pub time_out: Signal<In, Bits<22>>,
    pub address_high: Signal<In, Bits<32>>,
    pub read_valid: Signal<In, Bit>,
    pub read_ready: Signal<Out, Bit>,
    pub read_address: Signal<In, Bits<32>>,
    pub read_words: Signal<In, Bits<7>>,
    pub fill_valid: Signal<Out, Bit>,
    pub fill_ready: Signal<In, Bit>,
    pub fill_data: Signal<Out, Bits<32>>,
    pub word: Signal<Out, Outbound>,
    pub take: Signal<In, Bit>,
    pub completion: Signal<In, Completion>,
    /// The read has taken too long.
    pub timed_out: Signal<Out, Bit>,
    /// Pulse: a completion for the read was no good.
    pub failed: Signal<Out, Bit>,
    /// Pulse: a completion was for no open request.
    pub unexpected: Signal<Out, Bit>,
    requester: Requester,
    timer: Countdown,
    memory: RAM<Bits<32>, 7>,
    reading: DFF<Reading>,
    generation: DFF<Bits<3>>,
    ask_address: DFF<Bits<32>>,
    unasked: DFF<Bits<7>>,
    /// For each quarter's request: the words still due, and where the next belongs.
    due: [DFF<Bits<7>>; 4],
    next_place: [DFF<Bits<7>>; 4],
    /// The completion under way is taken.
    storing: DFF<Bit>,
    cursor: DFF<Bits<7>>,
    ungiven: DFF<Bits<7>>,
    blank: DFF<Bit>,
    addressee: Signal<Local, Bits<24>>,
    its_due: Signal<Local, Bits<7>>,
    any_due: Signal<Local, Bit>,
    asks: Signal<Local, Bit>,
    stores: Signal<Local, Bit>,
    next_cursor: Signal<Local, Bits<7>>,
}

impl Logic for Reader {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, reading, generation, ask_address, unasked, storing, cursor, ungiven, blank);
        clock!(self, clock, requester, timer);
        self.asks.next =
            (self.reading.q.val() == Reading::Asking) && self.allowed.val() && self.requester.idle.val();
        self.requester.id.next = self.function.val().id;
        self.requester.limit.next = self.function.val().max_read;
        self.requester.writes.next = false;
        self.requester.address_high.next = self.address_high.val();
        self.requester.request.next.valid = self.asks.val();
        self.requester.request.next.tag = (bit_cast::<5, 3>(self.generation.q.val()) << 2)
            | bit_cast::<5, 2>(self.ask_address.q.val().get_bits::<2>(7));
        self.requester.request.next.address = self.ask_address.q.val();
        self.requester.request.next.words = self.unasked.q.val();
        self.requester.take.next = self.take.val();
        self.word.next = self.requester.word.val();

        self.addressee.next = self.completion.val().addressee;
        self.stores.next = self.completion.val().valid && self.storing.q.val();
        self.its_due.next = 0.into();
        self.any_due.next = false;
        self.memory.write_clock.next = self.clock.val();
        self.memory.write_enable.next = self.stores.val();
        self.memory.write_address.next = 0.into();
        self.memory.write_data.next = self.completion.val().data;
        for n in 0..4 {
            self.due[n].clock.next = self.clock.val();
            self.due[n].d.next = self.due[n].q.val();
            self.next_place[n].clock.next = self.clock.val();
            self.next_place[n].d.next = self.next_place[n].q.val();
            self.any_due.next = self.any_due.val() || (self.due[n].q.val() != 0);
            if self.addressee.val().get_bits::<2>(0).index() == n {
                self.its_due.next = self.due[n].q.val();
                self.memory.write_address.next = self.next_place[n].q.val();
                if self.stores.val() {
                    self.due[n].d.next = self.due[n].q.val() - 1;
                    self.next_place[n].d.next = self.next_place[n].q.val() + 1;
                }
            }
            if self.asks.val() && (self.ask_address.q.val().get_bits::<2>(7).index() == n) {
                self.due[n].d.next = self.requester.covers.val();
                self.next_place[n].d.next = self.ask_address.q.val().get_bits::<7>(2);
            }
            if !self.enabled.val() {
                self.due[n].d.next = 0.into();
            }
        }
        self.unexpected.next = false;
        self.failed.next = false;
        if self.completion.val().begins {
            self.unexpected.next = (self.its_due.val() == 0)
                || (self.addressee.val().get_bits::<16>(8) != self.function.val().id)
                || (self.addressee.val().get_bits::<6>(2) != bit_cast::<6, 3>(self.generation.q.val()));
            self.failed.next = !self.unexpected.val()
                && (!self.completion.val().good
                    || (self.completion.val().words == 0)
                    || (self.completion.val().words > bit_cast::<10, 7>(self.its_due.val()))
                    || (self.completion.val().octets_left != (bit_cast::<12, 7>(self.its_due.val()) << 2)));
            self.storing.d.next = !self.unexpected.val() && !self.failed.val();
        }
        // The time runs from the moment that the last request has left.
        self.timer.load.next = (self.reading.q.val() != Reading::Waiting) || !self.requester.idle.val();
        self.timer.span.next = bit_cast::<32, 22>(self.time_out.val());
        self.timed_out.next = (self.reading.q.val() == Reading::Waiting)
            && self.timer.expired.val()
            && (self.time_out.val() != 0);

        self.read_ready.next = self.reading.q.val() == Reading::Nothing;
        self.fill_valid.next = self.reading.q.val() == Reading::Giving;
        self.fill_data.next = self.memory.read_data.val();
        if self.blank.q.val() {
            self.fill_data.next = 0.into();
        }
        self.next_cursor.next = self.cursor.q.val();
        match self.reading.q.val() {
            Reading::Nothing => {
                self.ask_address.d.next = self.read_address.val();
                self.unasked.d.next = self.read_words.val();
                self.ungiven.d.next = self.read_words.val();
                self.next_cursor.next = self.read_address.val().get_bits::<7>(2);
                self.blank.d.next = false;
                if self.read_valid.val() {
                    self.reading.d.next = Reading::Asking;
                }
            }
            Reading::Asking => {
                if self.asks.val() {
                    self.ask_address.d.next =
                        self.ask_address.q.val() + (bit_cast::<32, 7>(self.requester.covers.val()) << 2);
                    self.unasked.d.next = self.unasked.q.val() - self.requester.covers.val();
                    if self.unasked.q.val() == self.requester.covers.val() {
                        self.reading.d.next = Reading::Waiting;
                    }
                }
            }
            Reading::Waiting => {
                if !self.any_due.val() && self.allowed.val() {
                    self.reading.d.next = Reading::Giving;
                }
            }
            _ => {
                if self.fill_ready.val() {
                    self.next_cursor.next = self.cursor.q.val() + 1;
                    self.ungiven.d.next = self.ungiven.q.val() - 1;
                    if self.ungiven.q.val() == 1 {
                        self.reading.d.next = Reading::Nothing;
                    }
                }
            }
        }
        if !self.enabled.val() {
            self.storing.d.next = false;
            self.generation.d.next = self.generation.q.val() + self.any_due.val();
            if (self.reading.q.val() == Reading::Asking) || (self.reading.q.val() == Reading::Waiting) {
                self.blank.d.next = true;
                self.reading.d.next = Reading::Giving;
            }
        }
        self.cursor.d.next = self.next_cursor.val();
        self.memory.read_clock.next = self.clock.val();
        self.memory.read_address.next = self.next_cursor.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Reader::default(),
        6000,
        [clock, allowed, time_out, address_high, read_valid, read_address, fill_ready, take, completion],
        |it, stimulus| {
            it.enabled.next = stimulus.chance(0.99);
            it.function.next.max_read = stimulus.below(3).into();
            it.read_words.next = stimulus.pick(&[2, 2, 64]).into();
            let generation = it.generation.q.val().to_u64();
            it.completion.next.addressee = (generation << 2 | stimulus.below(4)).into();
            (it.completion.next.words, it.completion.next.octets_left) = (2.into(), 8.into());
        }
    );
}
