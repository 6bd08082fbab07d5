//! The FDL station: token engine, initiator and responder.

pub mod composer;
pub mod frame_count;
pub mod gap;
pub mod initiator;
pub mod las;
pub mod poll_list;
pub mod reporter;
pub mod responder;
pub mod ring;
pub mod scheduler;
pub mod sender;
pub mod slot_store;
pub mod tally;
pub mod timers;
mod wiring;

use ringspan_kit::prelude::*;
use ringspan_kit::{Const, Fitted};
use ringspan_regs::descriptor::outcome;
use ringspan_regs::mode;
use ringspan_wire::Service;
use ringspan_wire::polling::ACKNOWLEDGEMENT;

use self::composer::Composer;
use self::frame_count::FrameCount;
use self::gap::Gap;
use self::initiator::Initiator;
use self::las::Las;
use self::reporter::Reporter;
use self::responder::Responder;
use self::ring::{Membership, Ring};
use self::scheduler::Scheduler;
use self::sender::Sender;
use self::slot_store::SlotStore;
use self::tally::Tally;
use self::timers::Timers;
use crate::Description;
use crate::bridge::BridgeMaster;
use crate::buses::{
    Doings, Heard, Incoming, Outgoing, RecordWrite, RegisterWrite, Restraint, Saps, SlotWrite,
};
use crate::polling::Polling;
use crate::polling::repeats::Repeats;
use crate::registers::StationRegisters;

/// An active or passive station that keeps every bus deadline without the host.
#[derive(LogicBlock)]
pub struct Station {
    pub clock: Signal<In, Clock>,
    pub enable: Signal<In, Bit>,
    pub host_dead: Signal<In, Bit>,
    pub now: Signal<In, Bits<32>>,
    pub bus: Signal<In, RegisterWrite>,
    pub read_address: Signal<In, Bits<10>>,
    pub read_data: Signal<Out, Bits<32>>,
    pub record_write: Signal<In, RecordWrite>,
    pub slot_write: Signal<In, SlotWrite>,
    pub report_valid: Signal<Out, Bit>,
    pub report_word: Signal<Out, Bits<32>>,
    pub report_take: Signal<In, Bit>,

    pub hearback: Signal<In, Bit>,
    pub busy: Signal<In, Bit>,
    pub quiet: Signal<In, Bits<25>>,
    pub heard: Signal<In, Heard>,
    pub saps: Signal<In, Saps>,
    pub incoming: Signal<In, Incoming>,
    /// Of a radio frame, at its end.
    pub strength: Signal<In, Bits<8>>,
    pub outgoing: Signal<Out, Outgoing>,
    pub ready: Signal<In, Bit>,
    /// A telegram is about to start.
    pub armed: Signal<Out, Bit>,
    /// Pulse: the time-out must count from now.
    pub going_online: Signal<Out, Bit>,
    pub doings: Signal<Out, Doings>,
    pub restraint: Signal<In, Restraint>,

    active: Const<2, { mode::ACTIVE as u64 }>,
    status_request: Const<4, { Service::Status.code() as u64 }>,
    replied: Const<2, { outcome::REPLIED as u64 }>,
    garbled: Const<2, { outcome::GARBLED as u64 }>,
    registers: StationRegisters,
    timers: Timers,
    las: Las,
    ring: Ring,
    gap: Gap,
    scheduler: Scheduler,
    counts: FrameCount,
    initiator: Initiator,
    responder: Responder,
    store: SlotStore,
    composer: Composer,
    sender: Sender,
    reporter: Reporter,
    tally: Tally,
    bridge: Fitted<BridgeMaster>,
    polling: Fitted<Polling>,
    repeats: Fitted<Repeats>,
    acknowledgement: Const<8, { ACKNOWLEDGEMENT.0 as u64 }>,
    composing_reply: DFF<Bit>,
    /// What the station acts on: nothing, while it rates other channels.
    heeded: Signal<Local, Heard>,
    paused: Signal<Local, Bit>,
    verbatim_da: Signal<Local, Bits<8>>,
    verbatim_sa: Signal<Local, Bits<8>>,
    mode: Signal<Local, Bits<2>>,
    membership: Signal<Local, Membership>,
    in_ring: Signal<Local, Bit>,
}

impl Station {
    pub fn new(port: usize, card: Description) -> Self {
        // The port after the wires is the radio.
        let polling = card.polling && port == card.wires;
        with_defaults!(Self {
            registers: StationRegisters::new(ringspan_regs::block::station(port)),
            store: SlotStore::new(card.compact),
            bridge: Fitted::new(card.bridge, BridgeMaster::new(port)),
            polling: Fitted::new(polling, Polling::default()),
            repeats: Fitted::new(polling, Repeats::default());
            clock, enable, host_dead, now, bus, read_address, read_data, record_write, slot_write, report_valid,
            report_word, report_take, hearback, busy, quiet, heard, saps, incoming, outgoing, ready, armed,
            going_online, active, status_request, replied, garbled, timers, las, ring, gap, scheduler, counts,
            initiator, responder, composer, sender, reporter, tally, composing_reply, mode, membership,
            in_ring, strength, heeded, paused, verbatim_da, verbatim_sa, doings, restraint, acknowledgement
        })
    }
}
