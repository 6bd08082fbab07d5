//! The master's side of one slave: start-up, data exchange, and the way back after a fault.

use std::fmt;

use ringspan_wire::dp::{Diagnosis, Dpv1Status, Flags, SlaveSetup, sap};
use ringspan_wire::{Address, Data, Priority, Service, Span, Status, Time};

use super::jobs::{Channel, DpError, Results};
use super::{Explanation, Trouble};
use crate::dp::{accepted, request, zeros};
use crate::fdl::{Outcome, Request};

/// A slave's application may take a few polls to look at its parameters, and asks for them meanwhile.
const POLLS_OF_GRACE: u32 = 4;
/// Failed attempts are spaced out, up to this, so that a missing slave costs the others little.
const LONGEST_PAUSE: Span = Span::millis(64);

/// Where a slave stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SlaveState {
    /// It has not answered.
    Offline,
    /// It answers, and is being set up.
    StartUp,
    /// It answers, but its last start-up failed.
    Fault,
    /// Inputs and outputs flow.
    DataExchange,
    /// The master is in Stop.
    Stopped,
}

impl fmt::Display for SlaveState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["offline", "start-up", "fault", "data-exchange", "stopped"][*self as usize])
    }
}

/// The request that is next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Step {
    Find,
    SetPrm,
    ChkCfg,
    /// Slave_Diag, which has been asked this many times.
    Check(u32),
    /// Get_Cfg, to learn why it reported this fault.
    GetCfg(Flags),
    Exchange,
    /// Slave_Diag, while the exchange goes on.
    Diagnose,
    Stopped,
}

/// What a master knows of one of its slaves.
pub struct Peer {
    master: Address,
    address: Address,
    setup: SlaveSetup,
    step: Step,
    /// The step whose request is on its way.
    asked: Option<Step>,
    not_before: Time,
    failures: u32,
    trouble: Option<Trouble>,
    dropout: Option<(Time, Trouble)>,
    dropouts: u64,
    diagnosis: Option<Diagnosis>,
    heard: Option<Time>,
    /// A pause that outlasted the watchdog, since the last sign that the slave had survived.
    long_pause: Option<Span>,
    watchdog: Option<Span>,
    inputs: Option<(Time, Data)>,
    exchanges: u64,
    pub(super) outputs: Data,
    pub(super) channel: Channel,
}

impl Peer {
    pub(super) fn new(master: Address, address: Address, setup: SlaveSetup) -> Self {
        Self {
            master,
            address,
            step: Step::Find,
            asked: None,
            not_before: Time::ZERO,
            failures: 0,
            trouble: None,
            dropout: None,
            dropouts: 0,
            diagnosis: None,
            heard: None,
            long_pause: None,
            watchdog: setup.effective_watchdog(),
            inputs: None,
            exchanges: 0,
            outputs: zeros(setup.sizes.outputs),
            channel: Channel::default(),
            setup,
        }
    }

    /// Its address.
    pub fn address(&self) -> Address {
        self.address
    }

    /// How it is set up.
    pub fn setup(&self) -> &SlaveSetup {
        &self.setup
    }

    /// Where it stands. Data exchange counts from the first good reply.
    pub fn state(&self) -> SlaveState {
        match (self.step, &self.trouble) {
            (Step::Stopped, _) => SlaveState::Stopped,
            _ if self.inputs.is_some() => SlaveState::DataExchange,
            _ if self.heard.is_none() => SlaveState::Offline,
            (_, None | Some(Trouble::NotReady(_) | Trouble::Restarted)) => SlaveState::StartUp,
            _ => SlaveState::Fault,
        }
    }

    /// Its inputs, all from one telegram. There are none outside data exchange, so stale ones cannot be used.
    pub fn inputs(&self) -> Option<&[u8]> {
        self.inputs.as_ref().map(|(_, inputs)| inputs.as_slice())
    }

    /// When those inputs were on the bus.
    pub fn inputs_at(&self) -> Option<Time> {
        self.inputs.as_ref().map(|(at, _)| *at)
    }

    /// The outputs that it gets in Operate.
    pub fn outputs(&self) -> &[u8] {
        &self.outputs
    }

    /// Its latest diagnosis.
    pub fn diagnosis(&self) -> Option<&Diagnosis> {
        self.diagnosis.as_ref()
    }

    /// How many good cycles the host has seen.
    pub fn exchanges(&self) -> u64 {
        self.exchanges
    }

    /// How often it has fallen out of data exchange.
    pub fn dropouts(&self) -> u64 {
        self.dropouts
    }

    /// When and why it last did so, even if it is back.
    pub fn last_dropout(&self) -> Option<(Time, Explanation)> {
        self.dropout.clone().map(|(at, trouble)| (at, trouble.explain(self.address, &self.setup)))
    }

    pub(super) fn trouble(&self) -> Option<&Trouble> {
        self.trouble.as_ref()
    }

    pub(super) fn is_polled(&self) -> bool {
        matches!(self.step, Step::Exchange | Step::Diagnose)
    }

    /// Whether its watchdog is running, so that it cannot wait.
    pub(super) fn is_pressed(&self) -> bool {
        matches!(self.step, Step::ChkCfg | Step::Check(_))
    }

    /// When it next has a request outside the cycle.
    pub(super) fn due(&self) -> Time {
        let idle = self.step == Step::Stopped || self.step == Step::Exchange && !self.channel.is_busy();
        if idle || self.asked.is_some() { Time::NEVER } else { self.not_before }
    }

    pub(super) fn next_request(&self) -> Option<Request> {
        let (dsap, data) = match self.step {
            Step::Find | Step::Check(_) | Step::Diagnose => (sap::SLAVE_DIAG, Data::new()),
            Step::SetPrm => (sap::SET_PRM, self.setup.set_prm().encode()),
            Step::ChkCfg => (sap::CHK_CFG, self.setup.config.clone()),
            Step::GetCfg(_) => (sap::GET_CFG, Data::new()),
            Step::Exchange => (sap::CLASS_1, self.channel.next()?),
            Step::Stopped => return None,
        };
        Some(Request { first_contact: self.step == Step::Find, ..request(self.address, dsap, data) })
    }

    pub(super) fn mark_asked(&mut self) {
        self.asked = Some(self.step);
    }

    /// Its entry on the poll list.
    pub(super) fn cyclic_request(&self, clear: bool) -> Request {
        let data = match (clear, self.setup.fail_safe) {
            (false, _) => self.outputs.clone(),
            (true, false) => zeros(self.outputs.len()),
            (true, true) => Data::new(),
        };
        Request { data, ..Request::new(self.address, Service::Srd(Priority::High)) }
    }

    pub(super) fn set_stopped(&mut self, stopped: bool, results: &mut Results) {
        if stopped != (self.step == Step::Stopped) {
            self.step = if stopped { Step::Stopped } else { Step::Find };
            (self.inputs, self.trouble, self.heard, self.failures) = (None, None, None, 0);
            self.channel.abort(results);
        }
    }

    /// Withdraws its inputs until the next good cycle. It stays on the poll list, and says by itself whether it
    /// needs a new start-up.
    pub(super) fn cut_off(&mut self, at: Time, trouble: Trouble, results: &mut Results) {
        self.trouble = Some(trouble);
        self.drop_out(at, results);
    }

    /// Takes the end of a cycle of the poll list.
    pub(super) fn polled(&mut self, at: Time, outcome: &Outcome, results: &mut Results) {
        if !self.is_polled() {
            return;
        }
        // A slave without inputs sends one dummy octet when it has a diagnosis to announce.
        let expected = self.setup.sizes.inputs;
        let trouble = match self.hear(at, outcome).map(|data| if expected == 0 { &[] } else { data }) {
            Ok(data) if data.len() == expected => {
                self.inputs = Some((at, crate::dp::data(data.iter().copied())));
                (self.trouble, self.long_pause, self.failures) = (None, None, 0);
                self.exchanges += 1;
                if outcome.status() == Some(Status::DataHigh) {
                    self.step = Step::Diagnose;
                }
                return;
            }
            Ok(data) => Trouble::InputLength(data.len()),
            Err(Trouble::Refused(Status::NotActive)) => self.lost_parameters(),
            Err(trouble) => trouble,
        };
        self.fail(at, trouble, results);
    }

    /// Takes the end of the request that [`Self::next_request`] gave.
    pub(super) fn confirmed(&mut self, at: Time, outcome: &Outcome, results: &mut Results) {
        let asked = self.asked.take();
        let exchanging = self.is_polled() && matches!(asked, Some(Step::Exchange));
        // The slave may have been started over while the request was under way.
        if self.step == Step::Stopped || asked != Some(self.step) && !exchanging {
            return;
        }
        self.not_before = at + self.setup.min_interval;
        let next = match (asked.unwrap_or(self.step), self.hear(at, outcome)) {
            (Step::Exchange, Err(Trouble::Refused(_))) => {
                return self.channel.reply(at, Err(DpError::NotOffered), results);
            }
            (Step::Exchange, Ok(reply)) => return self.channel.reply(at, Ok(reply), results),
            (Step::GetCfg(fault), reply) => {
                let found = reply.ok().filter(|data| !data.is_empty()).map(<[u8]>::to_vec);
                Err(match fault {
                    Flags::CFG_FAULT => Trouble::Configuration(found),
                    _ => Trouble::Parameters(found.filter(|found| **found != *self.setup.config)),
                })
            }
            // The diagnosis tells why a slave turns these down.
            (Step::SetPrm, Ok(_) | Err(Trouble::Refused(Status::NotActive))) => {
                self.long_pause = None;
                Ok(Step::ChkCfg)
            }
            (Step::ChkCfg, Ok(_) | Err(Trouble::Refused(Status::NotActive))) => Ok(Step::Check(0)),
            (_, Ok(reply)) => {
                Diagnosis::parse(reply).ok_or(Trouble::NotDp).and_then(|it| self.diagnosed(at, it))
            }
            (_, Err(trouble)) => Err(trouble),
        };
        match next {
            Ok(step) => self.step = step,
            Err(trouble) => self.fail(at, trouble, results),
        }
        if !self.is_polled() && self.inputs.is_some() {
            self.drop_out(at, results);
        }
    }

    fn diagnosed(&mut self, at: Time, diagnosis: Diagnosis) -> Result<Step, Trouble> {
        let Diagnosis { flags, master, ident, .. } = diagnosis;
        if self.setup.dpv1().contains(Dpv1Status::ENABLE) && self.step != Step::Find {
            self.channel.note_alarms(&diagnosis);
        }
        self.diagnosis = Some(diagnosis);
        let polls = if let Step::Check(polls) = self.step { polls.saturating_add(1) } else { 0 };
        let wants_parameters = flags.contains(Flags::PRM_REQ);
        if let Some(owner) = master.filter(|&owner| owner != self.master && !wants_parameters) {
            return Err(Trouble::Locked(owner));
        }
        // A device may take a profile's ident number beside its own, so Set_Prm is tried whatever it reports.
        if self.step == Step::Find {
            self.trouble.take_if(|trouble| matches!(trouble, Trouble::Silent | Trouble::Locked(_)));
            return Ok(Step::SetPrm);
        }
        let given_up = wants_parameters && (self.step == Step::Diagnose || polls >= POLLS_OF_GRACE);
        let refused = flags.intersects(Flags::PRM_FAULT | Flags::CFG_FAULT) || given_up;
        if refused && ident != self.setup.ident {
            Err(Trouble::WrongIdent(ident))
        } else if flags.contains(Flags::NOT_SUPPORTED) && wants_parameters {
            Err(Trouble::NotSupported)
        } else if flags.contains(Flags::PRM_FAULT) {
            Ok(Step::GetCfg(Flags::PRM_FAULT))
        } else if flags.contains(Flags::CFG_FAULT) {
            Ok(Step::GetCfg(Flags::CFG_FAULT))
        } else if given_up {
            Err(self.lost_parameters())
        } else if flags.intersects(Flags::NOT_READY | Flags::STAT_DIAG | Flags::PRM_REQ) {
            if flags.contains(Flags::STAT_DIAG) {
                self.trouble = Some(Trouble::StaticDiagnosis);
            } else if polls >= POLLS_OF_GRACE {
                self.trouble = Some(Trouble::NotReady(polls));
            }
            if wants_parameters {
                self.not_before = self.not_before.max(at + Span::millis(polls.into()));
            }
            Ok(Step::Check(polls))
        } else {
            Ok(Step::Exchange)
        }
    }

    /// Notes that the slave answered, and how long it had been left waiting.
    fn hear<'a>(&mut self, at: Time, outcome: &'a Outcome) -> Result<&'a [u8], Trouble> {
        let before = std::mem::replace(&mut self.heard, outcome.status().map(|_| at));
        if let (Some(before), Some(watchdog)) = (before, self.watchdog) {
            // The slave times its requests, and we their replies, so the two differ a little.
            self.long_pause =
                Some(at - before).filter(|&pause| pause > watchdog * 9 / 10).max(self.long_pause);
        }
        accepted(outcome)
    }

    fn lost_parameters(&self) -> Trouble {
        self.long_pause.map_or(Trouble::Restarted, Trouble::Watchdog)
    }

    fn fail(&mut self, at: Time, trouble: Trouble, results: &mut Results) {
        self.trouble = Some(trouble);
        self.drop_out(at, results);
        self.step = Step::Find;
        self.not_before = at + (Span::millis(1) * ((1 << self.failures.min(8)) - 1)).min(LONGEST_PAUSE);
        self.failures = self.failures.saturating_add(1);
    }

    fn drop_out(&mut self, at: Time, results: &mut Results) {
        // The reply to a job that is given up must not be taken for that of the next.
        if self.asked == Some(Step::Exchange) {
            self.asked = Some(Step::Stopped);
        }
        self.channel.abort(results);
        if self.inputs.take().is_some() {
            self.dropouts += 1;
            self.dropout = Some((at, self.trouble.clone().unwrap_or(Trouble::Restarted)));
        }
    }
}
