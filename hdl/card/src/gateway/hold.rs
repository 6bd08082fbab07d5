//! Keeps the token while the cell is polled.

use ringspan_kit::Countdown;
use ringspan_kit::prelude::*;

use crate::buses::Heard;

/// At each visit of the token it stops the wire's station, and lets the sequencer run for the hold time, but for
/// one transaction at least. Meanwhile an empty SDN now and then keeps the other masters from timing out.
#[derive(LogicBlock, Default)]
pub struct Hold {
    pub clock: Signal<In, Clock>,
    pub on: Signal<In, Bit>,
    pub hold_time: Signal<In, Bits<32>>,
    /// Pulse: the token has arrived.
    pub visit: Signal<In, Bit>,
    pub on_wire: Signal<In, Heard>,
    /// The wire's burst is one of the gateway's own.
    pub echo: Signal<In, Bit>,
    /// The wire has been silent for the idle time, and for the slot time.
    pub idle_over: Signal<In, Bit>,
    pub slot_over: Signal<In, Bit>,
    /// The sequencer has a transaction to open; one is open; and that needs the wire.
    pub wanted: Signal<In, Bit>,
    pub running: Signal<In, Bit>,
    pub stalled: Signal<In, Bit>,
    pub held: Signal<Out, Bit>,
    pub barred: Signal<Out, Bit>,
    /// Pulse: send the empty SDN.
    pub speak: Signal<Out, Bit>,
    time: Countdown,
    holding: DFF<Bit>,
    /// The master before us has had its sign of life; and a transaction has been opened.
    spoken: DFF<Bit>,
    begun: DFF<Bit>,
    spent: Signal<Local, Bit>,
}

impl Logic for Hold {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, holding, spoken, begun);
        clock!(self, clock, time);
        self.time.load.next = self.visit.val();
        self.time.span.next = self.hold_time.val();
        self.spent.next = self.begun.q.val() && self.time.expired.val();
        self.held.next = self.holding.q.val();
        self.barred.next =
            self.on.val() && !(self.holding.q.val() && self.spoken.q.val() && !self.spent.val());
        self.speak.next = self.holding.q.val()
            && !self.stalled.val()
            && (self.slot_over.val() || (self.idle_over.val() && !self.spoken.q.val()));
        self.spoken.d.next = self.spoken.q.val() || self.speak.val();
        self.begun.d.next = self.begun.q.val() || self.running.val();

        // Another master's token or request shows that there are two tokens.
        if !self.on.val()
            || self.on_wire.val().token
            || (self.on_wire.val().request && !self.echo.val())
            || (!self.running.val() && !self.stalled.val() && (self.spent.val() || !self.wanted.val()))
        {
            self.holding.d.next = false;
        }
        if self.visit.val() && self.on.val() {
            self.holding.d.next = self.wanted.val();
            self.spoken.d.next = false;
            self.begun.d.next = false;
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Hold::default(),
        6000,
        [clock, on, hold_time, visit, echo, idle_over, slot_over, wanted, running, stalled],
        |it, stimulus| it.on_wire.next = crate::stimulus::any_burst(stimulus)
    );
}
