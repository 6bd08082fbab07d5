//! The receiving half of a lane.

use ringspan_kit::DraftFifo;
use ringspan_kit::prelude::*;

use crate::buses::Incoming;

bundles! {
    /// A lane's queue holds each telegram as its length and then its octets.
    Queued {
        data: Bits<8>,
        last: Bit,
        /// Stands for the rest of a telegram that turned out bad.
        bad: Bit,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Taking {
    Nothing,
    /// The output has not seen the telegram, so it can still be dropped.
    Draft,
    Released,
}

/// Queues telegrams for the output, and releases each when it is `due` or whole. The last octet is queued only
/// once the telegram has passed every check.
#[derive(LogicBlock, Default)]
pub struct Intake {
    pub clock: Signal<In, Clock>,
    pub on: Signal<In, Bit>,
    pub incoming: Signal<In, Incoming>,
    pub due: Signal<In, Bit>,
    pub valid: Signal<Out, Bit>,
    pub queued: Signal<Out, Queued>,
    pub take: Signal<In, Bit>,
    /// Pulses.
    pub dropped: Signal<Out, Bit>,
    pub spoiled: Signal<Out, Bit>,
    /// Never rises: a telegram is taken only if the longest would fit.
    pub overrun: Signal<Out, Bit>,
    queue: DraftFifo<Queued, 10>,
    taking: DFF<Taking>,
    drafted: DFF<Bits<10>>,
    headed: DFF<Bit>,
    ended: DFF<Bit>,
    failed: Signal<Local, Bit>,
    append: Signal<Local, Bit>,
    publish: Signal<Local, Bit>,
}

impl Logic for Intake {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, taking, drafted, headed, ended);
        clock!(self, clock, queue);
        self.queue.take.next = self.take.val();
        self.valid.next = self.queue.valid.val();
        self.queued.next = self.queue.read_data.val();
        self.overrun.next = self.queue.overrun.val();

        self.failed.next = self.incoming.val().bad && !self.ended.q.val();
        self.spoiled.next = self.failed.val() && (self.taking.q.val() == Taking::Released);
        self.append.next = (self.taking.q.val() != Taking::Nothing)
            && !self.ended.q.val()
            && (self.incoming.val().octet || self.incoming.val().last || self.spoiled.val());
        self.queue.write.next = self.append.val();
        self.queue.write_offset.next = self.drafted.q.val();
        self.queue.write_data.next.data = self.incoming.val().data;
        self.queue.write_data.next.last = self.incoming.val().last || self.spoiled.val();
        self.queue.write_data.next.bad = self.spoiled.val();
        if self.append.val() {
            self.ended.d.next = self.incoming.val().last || self.spoiled.val();
        }

        self.dropped.next = false;
        self.publish.next = false;
        match self.taking.q.val() {
            Taking::Draft => {
                if self.failed.val() {
                    // A telegram that is whole as well as bad is one that a gateway has filtered out.
                    self.dropped.next = !self.incoming.val().last;
                    self.taking.d.next = Taking::Nothing;
                } else if self.headed.q.val() {
                    self.publish.next = self.ended.q.val() || self.due.val();
                    if self.publish.val() {
                        self.taking.d.next = Taking::Released;
                    }
                } else if self.incoming.val().sized && !self.append.val() {
                    self.queue.write.next = true;
                    self.queue.write_offset.next = 0.into();
                    self.queue.write_data.next.data = self.incoming.val().length;
                    self.headed.d.next = true;
                }
            }
            Taking::Released => {
                self.publish.next = true;
                if self.ended.q.val() {
                    self.taking.d.next = Taking::Nothing;
                }
            }
            _ => {
                self.headed.d.next = false;
                self.ended.d.next = false;
                self.taking.d.next = Taking::Nothing;
                if self.on.val() && self.incoming.val().first && !self.incoming.val().relayed {
                    self.dropped.next = self.queue.free.val() <= 256;
                    if !self.dropped.val() {
                        self.taking.d.next = Taking::Draft;
                    }
                }
            }
        }

        self.queue.publish.next = 0.into();
        if self.publish.val() {
            self.queue.publish.next = self.drafted.q.val();
            self.drafted.d.next = bit_cast::<10, 1>(self.append.val().into());
        } else if self.taking.q.val() == Taking::Draft {
            self.drafted.d.next = self.drafted.q.val() + self.append.val();
        } else {
            self.drafted.d.next = 1.into();
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Intake::default(),
        12000,
        [clock, on, incoming, due, take],
        |it, stimulus| {
            it.incoming.next = stimulus.any();
            it.incoming.next.bad = stimulus.chance(0.02);
            it.incoming.next.last = stimulus.cycle % 6000 > 3000 && stimulus.chance(0.1);
            it.incoming.next.bad &= stimulus.cycle % 6000 > 3000;
            it.take.next &= stimulus.cycle % 6000 > 3000;
        }
    );
}
