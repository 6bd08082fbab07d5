//! The card's DMA writes.

use ringspan_kit::prelude::*;

use crate::requester::Requester;
use crate::tlp::{Function, Outbound, Swap};

/// Cuts each burst into packets. A packet that has begun is always finished.
#[derive(LogicBlock, Default)]
pub struct Writer {
    pub clock: Signal<In, Clock>,
    pub function: Signal<In, Function>,
    /// While low, no packet begins.
    pub allowed: Signal<In, Bit>,
    /// While low, the card's words are thrown away.
    pub enabled: Signal<In, Bit>,
    pub address_high: Signal<In, Bits<32>>,
    pub valid: Signal<In, Bit>,
    pub ready: Signal<Out, Bit>,
    pub address: Signal<In, Bits<32>>,
    pub words: Signal<In, Bits<7>>,
    pub data: Signal<In, Bits<32>>,
    pub word: Signal<Out, Outbound>,
    pub take: Signal<In, Bit>,
    requester: Requester,
    swap: Swap,
    /// Words of the burst that have gone.
    done: DFF<Bits<7>>,
    /// Words of the packet still to go.
    left: DFF<Bits<7>>,
    begins: Signal<Local, Bit>,
}

impl Logic for Writer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, done, left);
        clock!(self, clock, requester);
        self.begins.next = self.valid.val() && self.allowed.val() && (self.left.q.val() == 0);
        self.requester.id.next = self.function.val().id;
        self.requester.limit.next = self.function.val().max_payload;
        self.requester.writes.next = true;
        self.requester.address_high.next = self.address_high.val();
        self.requester.request.next.valid = self.begins.val();
        self.requester.request.next.tag = 0.into();
        self.requester.request.next.address =
            self.address.val() + (bit_cast::<32, 7>(self.done.q.val()) << 2);
        self.requester.request.next.words = self.words.val() - self.done.q.val();
        self.requester.take.next = self.take.val();
        self.swap.word.next = self.data.val();

        self.word.next = self.requester.word.val();
        self.ready.next = false;
        if self.left.q.val() == 0 {
            self.ready.next = !self.enabled.val();
            if self.begins.val() {
                self.left.d.next = self.requester.covers.val();
            }
        } else if self.requester.idle.val() {
            self.word.next.valid = self.valid.val();
            self.word.next.last = self.left.q.val() == 1;
            self.word.next.data = self.swap.swapped.val();
            self.ready.next = self.take.val();
            if self.valid.val() && self.take.val() {
                self.left.d.next = self.left.q.val() - 1;
            }
        }
        if self.valid.val() && self.ready.val() {
            self.done.d.next = self.done.q.val() + 1;
            if self.done.q.val() + 1 == self.words.val() {
                self.done.d.next = 0.into();
            }
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Writer::default(),
        4000,
        [clock, function, allowed, enabled, address_high, valid, address, words, data, take]
    );
}
