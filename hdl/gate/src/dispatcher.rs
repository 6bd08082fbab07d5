//! Decides what is sent, and when.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_regs::gate::EVERYBODY;

use crate::time_gate::Action;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Doing {
    Nothing,
    Pick,
    Fetch,
    Describe,
    Measure,
    Shape,
    Airborne,
    AwaitAck,
    Release,
    AckGap,
    Acking,
}

/// Holds one frame at a time: it picks it, lets the shaper judge it, launches it and waits for its acknowledgement.
///
/// The shaper lets a frame go only if it and its acknowledgement end within the entry. From an entry's start to a
/// launch takes a fixed number of clocks, which is what keeps scheduled traffic free of jitter.
#[derive(LogicBlock, Default)]
pub struct Dispatcher {
    pub clock: Signal<In, Clock>,
    pub on: Signal<In, Bit>,
    /// The registers of the same names.
    pub frame_time: Signal<In, Bits<16>>,
    pub octet_time: Signal<In, Bits<9>>,
    pub ack_time: Signal<In, Bits<16>>,
    pub ack_delay: Signal<In, Bits<12>>,
    /// From the time gate.
    pub opened: Signal<In, Bit>,
    pub action: Signal<In, Action>,
    pub remaining: Signal<In, Bits<32>>,
    /// From the contention.
    pub won: Signal<In, Bit>,
    pub winner: Signal<In, Bits<2>>,
    pub exhausted: Signal<In, Bit>,
    /// From the intake.
    pub for_us: Signal<In, Bit>,
    pub acknowledged: Signal<In, Bit>,
    pub heard_from: Signal<In, Bits<8>>,
    /// The reporter can take the frame; the store has it.
    pub room: Signal<In, Bit>,
    pub catchable: Signal<In, Bit>,
    /// Pulse: the frame for us goes to the host.
    pub deliver: Signal<Out, Bit>,
    /// The queue's first frame in `lane`. In a clock with `queue_busy`, the host has the queue.
    pub lane: Signal<Out, Bits<8>>,
    pub found: Signal<In, Bit>,
    pub first: Signal<In, Bits<4>>,
    pub queue_busy: Signal<In, Bit>,
    /// A frame is held: a caught one, or that in `place`.
    pub holding: Signal<Out, Bit>,
    pub caught: Signal<Out, Bit>,
    pub place: Signal<Out, Bits<4>>,
    pub stored_octets: Signal<In, Bits<8>>,
    pub stored_receiver: Signal<In, Bits<8>>,
    /// Pulses: `place` is free, and its frame was sent or given up.
    pub sent: Signal<Out, Bit>,
    pub failed: Signal<Out, Bit>,
    /// To the sender.
    pub launch: Signal<Out, Bit>,
    pub acknowledge: Signal<Out, Bit>,
    pub receiver: Signal<Out, Bits<8>>,
    pub payload_octets: Signal<Out, Bits<8>>,
    /// Pulses: how a try ended. They concern the contention if `contending`.
    pub success: Signal<Out, Bit>,
    pub failure: Signal<Out, Bit>,
    pub shaped: Signal<Out, Bit>,
    pub contending: Signal<Out, Bit>,
    pub idle: Signal<Out, Bit>,
    everybody: Const<8, { EVERYBODY as u64 }>,
    doing: DFF<Doing>,
    timer: DFF<Bits<18>>,
    /// The entry's frame has not been tried yet.
    due: DFF<Bit>,
    /// The entry is a `last` one; one has ended since.
    closing: DFF<Bit>,
    expired: DFF<Bit>,
    /// Another entry has opened since the frame was chosen.
    overtaken: DFF<Bit>,
    held: DFF<Bit>,
    relayed: DFF<Bit>,
    contended: DFF<Bit>,
    through: DFF<Bit>,
    chosen_lane: DFF<Bits<8>>,
    chosen: DFF<Bits<4>>,
    to: DFF<Bits<8>>,
    octets: DFF<Bits<8>>,
    product: Signal<Local, Bits<32>>,
    needed: Signal<Local, Bits<32>>,
}

impl Logic for Dispatcher {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, doing, timer, due, closing, expired, overtaken, held, relayed, contended, through
        );
        dff_setup!(self, clock, chosen_lane, chosen, to, octets);
        self.lane.next = self.chosen_lane.q.val();
        self.holding.next = self.held.q.val();
        self.caught.next = self.relayed.q.val();
        self.place.next = self.chosen.q.val();
        self.receiver.next = self.to.q.val();
        self.payload_octets.next = self.octets.q.val();
        self.contending.next = self.contended.q.val();
        self.acknowledge.next = self.doing.q.val() == Doing::Acking;
        self.idle.next = self.doing.q.val() == Doing::Nothing;
        self.deliver.next = false;
        self.sent.next = false;
        self.failed.next = false;
        self.launch.next = false;
        self.success.next = false;
        self.failure.next = false;
        self.shaped.next = false;
        self.timer.d.next = self.timer.q.val() - 1;
        self.product.next = bit_cast::<16, 8>(self.octets.q.val()) * bit_cast::<16, 9>(self.octet_time.val());
        self.needed.next = bit_cast::<32, 18>(self.timer.q.val());
        if self.to.q.val() != self.everybody.val() {
            self.needed.next =
                bit_cast::<32, 18>(self.timer.q.val()) + bit_cast::<32, 16>(self.ack_time.val());
        }

        match self.doing.q.val() {
            Doing::Pick => {
                if !self.queue_busy.val() {
                    self.chosen.d.next = self.first.val();
                    self.held.d.next = self.found.val();
                    self.relayed.d.next = false;
                    self.doing.d.next = Doing::Nothing;
                    if self.found.val() {
                        self.doing.d.next = Doing::Fetch;
                    }
                }
            }
            Doing::Fetch => {
                self.doing.d.next = Doing::Describe;
            }
            Doing::Describe => {
                self.octets.d.next = self.stored_octets.val();
                self.to.d.next = self.action.val().receiver;
                if self.contended.q.val() {
                    self.to.d.next = self.stored_receiver.val();
                }
                self.doing.d.next = Doing::Measure;
            }
            Doing::Measure => {
                self.timer.d.next =
                    self.product.val().get_bits::<18>(0) + bit_cast::<18, 16>(self.frame_time.val());
                self.doing.d.next = Doing::Shape;
            }
            Doing::Shape => {
                if self.overtaken.q.val() || (self.needed.val() > self.remaining.val()) {
                    self.shaped.next = true;
                    self.held.d.next = !self.contended.q.val();
                    self.doing.d.next = Doing::Nothing;
                } else {
                    self.launch.next = true;
                    self.doing.d.next = Doing::Airborne;
                }
            }
            Doing::Airborne => {
                if !self.timer.q.val().any() && (self.to.q.val() == self.everybody.val()) {
                    self.success.next = true;
                } else if !self.timer.q.val().any() {
                    self.timer.d.next = bit_cast::<18, 16>(self.ack_time.val());
                    self.doing.d.next = Doing::AwaitAck;
                }
            }
            Doing::AwaitAck => {
                if self.acknowledged.val() && (self.heard_from.val() == self.to.q.val()) {
                    self.success.next = true;
                } else if !self.timer.q.val().any() {
                    self.failure.next = true;
                    self.through.d.next = false;
                    if self.contended.q.val() && self.exhausted.val() {
                        self.doing.d.next = Doing::Release;
                    } else {
                        self.held.d.next = !self.contended.q.val();
                        self.doing.d.next = Doing::Nothing;
                    }
                }
            }
            Doing::Release => {
                if !self.queue_busy.val() {
                    self.sent.next = !self.relayed.q.val() && self.through.q.val();
                    self.failed.next = !self.relayed.q.val() && !self.through.q.val();
                    self.held.d.next = false;
                    self.doing.d.next = Doing::Nothing;
                }
            }
            Doing::AckGap => {
                if !self.timer.q.val().any() {
                    self.launch.next = true;
                    self.timer.d.next = bit_cast::<18, 16>(self.frame_time.val());
                    self.doing.d.next = Doing::Acking;
                }
            }
            Doing::Acking => {
                if !self.timer.q.val().any() {
                    self.doing.d.next = Doing::Nothing;
                }
            }
            _ => {
                self.doing.d.next = Doing::Nothing;
                self.overtaken.d.next = false;
                if self.for_us.val() {
                    // A frame that can be neither passed on nor reported stays unacknowledged, and so with its sender.
                    self.to.d.next = self.heard_from.val();
                    self.octets.d.next = 0.into();
                    self.timer.d.next = bit_cast::<18, 12>(self.ack_delay.val());
                    if !self.action.val().catch {
                        self.deliver.next = true;
                        if self.room.val() {
                            self.doing.d.next = Doing::AckGap;
                        }
                    } else if self.held.q.val() {
                        // Our acknowledgement of its first copy was lost.
                        self.doing.d.next = Doing::AckGap;
                    } else if self.catchable.val() {
                        self.held.d.next = true;
                        self.relayed.d.next = true;
                        self.doing.d.next = Doing::AckGap;
                    }
                } else if self.expired.q.val() && self.held.q.val() {
                    self.through.d.next = false;
                    self.doing.d.next = Doing::Release;
                } else if !self.opened.val() {
                    self.expired.d.next = false;
                    self.due.d.next = false;
                    self.contended.d.next = self.action.val().contend;
                    if self.due.q.val() && self.action.val().send {
                        self.chosen_lane.d.next = self.action.val().lane;
                        self.doing.d.next = Doing::Pick;
                    } else if self.due.q.val() && self.action.val().resend && self.held.q.val() {
                        self.doing.d.next = Doing::Fetch;
                    } else if self.won.val() && self.action.val().contend {
                        self.chosen_lane.d.next = bit_cast::<8, 2>(self.winner.val());
                        self.doing.d.next = Doing::Pick;
                    }
                }
            }
        }
        if self.success.val() {
            self.through.d.next = true;
            self.doing.d.next = Doing::Release;
        }
        if self.opened.val() {
            self.due.d.next = true;
            self.overtaken.d.next = true;
            self.closing.d.next = self.action.val().last;
            self.expired.d.next = self.expired.q.val() || self.closing.q.val();
        }
        if !self.on.val() {
            self.held.d.next = false;
            self.doing.d.next = Doing::Nothing;
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Dispatcher::default(),
        12000,
        [clock, remaining, won, winner, exhausted, acknowledged, room, catchable, found, first, queue_busy],
        |it, stimulus| {
            it.on.next = stimulus.chance(0.999);
            (it.opened.next, it.for_us.next) = (stimulus.chance(0.03), stimulus.chance(0.03));
            (it.frame_time.next, it.ack_time.next) = (stimulus.below(4).into(), stimulus.below(4).into());
            (it.octet_time.next, it.ack_delay.next) = (stimulus.below(3).into(), stimulus.below(4).into());
            it.stored_octets.next = stimulus.below(4).into();
            [it.stored_receiver.next, it.heard_from.next, it.action.next.receiver] =
                [(); 3].map(|()| stimulus.pick(&[1, 2, 255]).into());
            if it.opened.next {
                let action = &mut it.action.next;
                [action.contend, action.send, action.resend, action.catch, action.last] =
                    [(); 5].map(|()| stimulus.any());
                action.lane = stimulus.any();
            }
        }
    );
}
