//! Compares the silence with the bus parameters.

use ringspan_kit::prelude::*;

/// What the initiator's idle time follows.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Pause {
    Token,
    Reply,
    Sdn,
}

bundles! {
    /// The times that the present silence has reached. All are low while the medium is busy.
    Elapsed {
        min_tsdr: Bit,
        /// Six bit times before the idle time: late enough for fresh data, and in time to compose it.
        nearly_idle: Bit,
        idle: Bit,
        slot: Bit,
        time_out: Bit,
    }
}

/// Takes no clock.
#[derive(LogicBlock, Default)]
pub struct Timers {
    pub busy: Signal<In, Bit>,
    pub quiet: Signal<In, Bits<25>>,
    pub pause: Signal<In, Pause>,
    pub in_ring: Signal<In, Bit>,
    pub min_tsdr: Signal<In, Bits<8>>,
    pub idle_after_token: Signal<In, Bits<16>>,
    pub idle_after_reply: Signal<In, Bits<16>>,
    pub idle_after_sdn: Signal<In, Bits<16>>,
    pub slot_time: Signal<In, Bits<16>>,
    pub time_out: Signal<In, Bits<25>>,
    pub listener_time_out: Signal<In, Bits<25>>,
    pub elapsed: Signal<Out, Elapsed>,
    idle_time: Signal<Local, Bits<16>>,
    limit: Signal<Local, Bits<25>>,
    recent: Signal<Local, Bits<16>>,
    soon: Signal<Local, Bits<17>>,
    ages: Signal<Local, Bit>,
}

impl Logic for Timers {
    #[hdl_gen]
    fn update(&mut self) {
        match self.pause.val() {
            Pause::Reply => self.idle_time.next = self.idle_after_reply.val(),
            Pause::Sdn => self.idle_time.next = self.idle_after_sdn.val(),
            _ => self.idle_time.next = self.idle_after_token.val(),
        }
        self.limit.next = self.listener_time_out.val();
        if self.in_ring.val() {
            self.limit.next = self.time_out.val();
        }
        self.recent.next = self.quiet.val().get_bits::<16>(0);
        self.ages.next = self.quiet.val().get_bits::<9>(16) != 0;
        self.soon.next = bit_cast::<17, 16>(self.recent.val()) + 6;
        self.elapsed.next.min_tsdr = !self.busy.val()
            && (self.ages.val() || (self.recent.val() >= bit_cast::<16, 8>(self.min_tsdr.val())));
        self.elapsed.next.nearly_idle = !self.busy.val()
            && (self.ages.val() || (self.soon.val() >= bit_cast::<17, 16>(self.idle_time.val())));
        self.elapsed.next.idle =
            !self.busy.val() && (self.ages.val() || (self.recent.val() >= self.idle_time.val()));
        self.elapsed.next.slot =
            !self.busy.val() && (self.ages.val() || (self.recent.val() >= self.slot_time.val()));
        self.elapsed.next.time_out = !self.busy.val() && (self.quiet.val() >= self.limit.val());
    }
}

#[cfg(test)]
impl ringspan_verilate::Random for Pause {
    const WIDTH: usize = 2;

    fn from_bits(bit: impl FnMut(usize) -> bool) -> Self {
        use Pause::*;
        [Token, Reply, Sdn, Token][Bits::<2>::from_bits(bit).index()]
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Timers::default(),
        8000,
        [
            busy,
            quiet,
            pause,
            in_ring,
            min_tsdr,
            idle_after_token,
            idle_after_reply,
            idle_after_sdn,
            slot_time,
            time_out,
            listener_time_out
        ]
    );
}
