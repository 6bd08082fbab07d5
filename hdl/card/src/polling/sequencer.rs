//! The base station's poll sequencer.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_regs::descriptor::news;
use ringspan_wire::polling::Kind;

use super::Lull;
use super::speaker::Speech;
use crate::buses::Heard;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Stage {
    /// Between two transactions.
    Resting,
    Opening,
    Running,
}

/// The silence that ends a transaction.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Ending {
    OneUnit,
    /// A terminal may still repeat its frame after two.
    ThreeUnits,
    /// A relay may still report after three.
    FourUnits,
}

/// Opens one transaction after another: the host's step if there is one, and else a poll of the next on the list.
///
/// It tells the host half a unit before the next transaction starts, and never waits for it.
#[derive(LogicBlock, Default)]
pub struct Sequencer {
    pub clock: Signal<In, Clock>,
    /// While low, the list is emptied, an address a clock.
    pub enable: Signal<In, Bit>,
    /// Pulses: `written` is a step, or an edit of the list. Both are laid out as their registers.
    pub write_step: Signal<In, Bit>,
    pub write_terminal: Signal<In, Bit>,
    pub written: Signal<In, Bits<22>>,
    pub routine: Signal<In, Bits<3>>,
    pub busy: Signal<In, Bit>,
    pub lull: Signal<In, Lull>,
    pub heard: Signal<In, Heard>,
    /// From the gateway: no transaction may start; and the present one waits for the wire.
    pub barred: Signal<In, Bit>,
    pub stalled: Signal<In, Bit>,
    /// It has a transaction to open; and one is open.
    pub wanted: Signal<Out, Bit>,
    pub running: Signal<Out, Bit>,
    /// Pulses: send `speech`; send the last frame again; `news` for the host, unless it is zero.
    pub speak: Signal<Out, Bit>,
    pub speech: Signal<Out, Speech>,
    pub play: Signal<Out, Bit>,
    pub news: Signal<Out, Bits<2>>,
    execute: Const<3, { Kind::Execute as u64 }>,
    invite: Const<3, { Kind::Invite as u64 }>,
    here: Const<3, { Kind::Here as u64 }>,
    executed: Const<3, { Kind::Executed as u64 }>,
    prompt: Const<2, { news::PROMPT as u64 }>,
    late: Const<2, { news::LATE as u64 }>,
    over: Const<2, { news::OVER as u64 }>,
    list: RAM<Bit, 7>,
    /// The address last polled from the list, and the search for the next, which takes two clocks an address.
    last: DFF<Bits<7>>,
    cursor: DFF<Bits<7>>,
    looked: DFF<Bit>,
    pending: DFF<Bit>,
    step: DFF<Bits<22>>,
    stage: DFF<Stage>,
    ending: DFF<Ending>,
    opened: DFF<Bits<3>>,
    relaying: DFF<Bit>,
    brisk: DFF<Bit>,
    /// The last frame is to be repeated: a request after a unit of silence, or the reply to such a repeat at once.
    request_due: DFF<Bit>,
    reply_due: DFF<Bit>,
    repeated: DFF<Bit>,
    fc: Signal<Local, Bits<8>>,
    control: Signal<Local, Bit>,
    found: Signal<Local, Bit>,
    nearly_over: Signal<Local, Bit>,
    is_over: Signal<Local, Bit>,
}

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, last, cursor, looked, pending, step, stage, ending, opened, relaying, brisk);
        dff_setup!(self, clock, request_due, reply_due, repeated);
        self.list.read_clock.next = self.clock.val();
        self.list.write_clock.next = self.clock.val();
        self.list.read_address.next = self.cursor.q.val();
        self.found.next = self.looked.q.val() && self.list.read_data.val();
        self.looked.d.next = !self.looked.q.val() || self.found.val();
        self.cursor.d.next = self.cursor.q.val() + (self.looked.q.val() && !self.found.val());
        self.wanted.next = self.pending.q.val() || self.found.val();
        self.running.next = self.stage.q.val() != Stage::Resting;

        self.speech.next.short = false;
        self.speech.next.da = self.cursor.q.val();
        self.speech.next.sa = 127.into();
        self.speech.next.fc = bit_cast::<8, 3>(self.routine.val()) | 0x80;
        if self.pending.q.val() {
            self.speech.next.da = self.step.q.val().get_bits::<7>(0);
            self.speech.next.sa = self.step.q.val().get_bits::<7>(7);
            self.speech.next.fc = bit_cast::<8, 6>(self.step.q.val().get_bits::<6>(14)) | 0x80;
        }
        match self.ending.q.val() {
            Ending::ThreeUnits => {
                self.nearly_over.next = self.lull.val().nearly_three_units;
                self.is_over.next = self.lull.val().three_units;
            }
            Ending::FourUnits => {
                self.nearly_over.next = self.lull.val().nearly_four_units;
                self.is_over.next = self.lull.val().four_units;
            }
            _ => {
                self.nearly_over.next = self.lull.val().half_unit;
                self.is_over.next = self.lull.val().one_unit;
            }
        }

        self.fc.next = self.heard.val().fc;
        self.control.next = self.heard.val().response && self.fc.val().get_bit(7);
        self.speak.next = false;
        self.play.next = false;
        self.news.next = 0.into();
        if self.heard.val().finish && self.lull.val().prompt {
            self.news.next = self.prompt.val();
        } else if self.heard.val().finish {
            self.news.next = self.late.val();
        }
        if self.busy.val() || self.stalled.val() {
            self.request_due.d.next = false;
            self.reply_due.d.next = false;
        }
        match self.stage.q.val() {
            Stage::Opening => {
                if self.heard.val().finish {
                    self.stage.d.next = Stage::Running;
                }
            }
            Stage::Running => {
                if self.heard.val().finish {
                    // Only an SDA or SRD with FCV can be repeated without harm.
                    self.request_due.d.next = self.relaying.q.val()
                        && self.heard.val().request
                        && !self.heard.val().own
                        && ((self.fc.val() & 0x97) == 0x15);
                    self.reply_due.d.next = self.repeated.q.val()
                        && self.heard.val().response
                        && !self.heard.val().own
                        && !self.control.val();
                    self.repeated.d.next = self.repeated.q.val() && self.heard.val().own;
                    if (self.opened.q.val() == self.execute.val())
                        && !(self.control.val() && (self.fc.val().get_bits::<3>(3) == self.executed.val()))
                    {
                        self.ending.d.next = Ending::FourUnits;
                    } else if self.brisk.q.val()
                        || (self.opened.q.val() == self.invite.val())
                        || (self.opened.q.val() == self.execute.val())
                        || (self.control.val() && (self.fc.val().get_bits::<3>(3) == self.here.val()))
                    {
                        self.ending.d.next = Ending::OneUnit;
                    } else {
                        self.ending.d.next = Ending::ThreeUnits;
                    }
                } else if self.stalled.val() {
                    self.repeated.d.next = false;
                } else if self.request_due.q.val() {
                    self.play.next = self.lull.val().one_unit;
                    self.repeated.d.next = self.play.val();
                    // The terminal gives way to a repeat, so there is no retry of its own to wait for.
                    self.brisk.d.next = self.brisk.q.val() || self.play.val();
                } else if self.reply_due.q.val() {
                    self.play.next = self.lull.val().min_tsdr;
                } else if self.nearly_over.val() {
                    self.news.next = self.over.val();
                    self.stage.d.next = Stage::Resting;
                }
                if self.play.val() {
                    self.request_due.d.next = false;
                    self.reply_due.d.next = false;
                }
            }
            _ => {
                self.speak.next =
                    self.enable.val() && self.wanted.val() && self.is_over.val() && !self.barred.val();
                self.stage.d.next = Stage::Resting;
                self.repeated.d.next = false;
            }
        }
        if self.speak.val() {
            self.stage.d.next = Stage::Opening;
            self.ending.d.next = Ending::OneUnit;
            self.pending.d.next = false;
            self.opened.d.next = 0.into();
            self.relaying.d.next = self.pending.q.val() && self.step.q.val().get_bit(20);
            self.brisk.d.next = self.pending.q.val() && self.step.q.val().get_bit(21);
            if self.pending.q.val() {
                self.opened.d.next = self.step.q.val().get_bits::<3>(17);
            } else {
                self.last.d.next = self.cursor.q.val();
                self.cursor.d.next = self.cursor.q.val() + 1;
                self.looked.d.next = false;
            }
        } else if self.write_terminal.val() {
            self.cursor.d.next = self.last.q.val() + 1;
            self.looked.d.next = false;
        }
        if self.write_step.val() {
            self.pending.d.next = true;
            self.step.d.next = self.written.val();
        }

        self.list.write_enable.next = self.write_terminal.val() || !self.enable.val();
        self.list.write_address.next = self.written.val().get_bits::<7>(0);
        self.list.write_data.next = self.written.val().get_bit(8) && self.enable.val();
        if !self.enable.val() {
            self.list.write_address.next = self.cursor.q.val();
            self.cursor.d.next = self.cursor.q.val() + 1;
            self.looked.d.next = false;
            self.last.d.next = 0.into();
            self.pending.d.next = false;
            self.stage.d.next = Stage::Resting;
            self.news.next = 0.into();
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Sequencer::default(),
        20000,
        [clock, written, routine, barred],
        |it, stimulus| {
            it.enable.next = stimulus.cycle % 10000 > 130;
            (it.write_step.next, it.write_terminal.next) = (stimulus.chance(0.05), stimulus.chance(0.02));
            (it.busy.next, it.stalled.next) = (stimulus.chance(0.05), stimulus.chance(0.02));
            it.lull.next = stimulus.any();
            it.heard.next = crate::stimulus::any_burst(stimulus);
        }
    );
}
