//! The DP slave: what the device's own program sees of it.
//!
//! The card answers before the host sees a request, so each reply is prepared beforehand. As with a slave
//! chip and its processor, a diagnosis may lag a step behind, and masters ask again.

mod offers;
mod records;
mod services;

use ringspan_wire::dp::{Alarm, Dpv1Status, Flags, Record, SlaveSetup};
use ringspan_wire::{Address, Data, Span, Time};

use super::{DpError, data, zeros};
use crate::fdl::{Action, Application, Event};

/// Ways in which a slave can be told to be awkward, for testing masters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Misbehaviour {
    /// After Chk_Cfg, it says this many times that it is not ready.
    pub slow_start: u32,
    /// It sends this many input octets, whatever its modules make.
    pub input_length: Option<usize>,
    /// It refuses Get_Cfg.
    pub hides_config: bool,
}

/// What the slave holds for the master that has set its parameters.
struct Session {
    master: Address,
    groups: u8,
    /// Whether the master announced Sync, and Freeze.
    may_sync: bool,
    may_freeze: bool,
    dpv1: Dpv1Status,
    user_parameters: Data,
    watchdog: Option<Span>,
    heard: Time,
    /// After Chk_Cfg, the diagnosis polls that are left before it is ready.
    ready_in: Option<u32>,
    clear: bool,
    /// The outputs that wait for the next Sync.
    held: Option<Data>,
    /// The inputs at the last Freeze.
    frozen: Option<Data>,
}

type ParameterCheck = Box<dyn Fn(&[u8]) -> bool + Send>;

/// A DP slave. It checks ident number, parameters, configuration, lock, watchdog and output length.
pub struct DpSlave {
    setup: SlaveSetup,
    misbehaviour: Misbehaviour,
    check: Option<ParameterCheck>,
    session: Option<Session>,
    /// Why the last start-up was refused.
    faults: Flags,
    /// What the device's program reports.
    reported: (Flags, Data),
    inputs: Data,
    outputs: Data,
    address_fixed: bool,
    records: records::Records,
    offers: offers::Offers,
}

impl DpSlave {
    /// A slave that waits for parameters, with all inputs zero.
    /// The watchdog and the groups in `setup` mean nothing to it: its master sets those.
    pub fn new(setup: SlaveSetup) -> Self {
        Self {
            misbehaviour: Misbehaviour::default(),
            check: None,
            session: None,
            faults: Flags::empty(),
            reported: Default::default(),
            inputs: zeros(setup.sizes.inputs),
            outputs: zeros(setup.sizes.outputs),
            address_fixed: false,
            records: records::Records::default(),
            offers: offers::Offers::default(),
            setup,
        }
    }

    /// Judges the values of the user parameters. Without this, any of the right length pass.
    pub fn check_parameters(&mut self, check: impl Fn(&[u8]) -> bool + Send + 'static) {
        self.check = Some(Box::new(check));
    }

    /// How the device is built.
    pub fn setup(&self) -> &SlaveSetup {
        &self.setup
    }

    /// The master that owns it.
    pub fn master(&self) -> Option<Address> {
        self.session.as_ref().map(|session| session.master)
    }

    /// The user parameters that its master set.
    pub fn user_parameters(&self) -> Option<&[u8]> {
        self.session.as_ref().map(|session| session.user_parameters.as_slice())
    }

    /// Whether it has taken parameters and configuration, and is ready.
    pub fn is_exchanging(&self) -> bool {
        self.session.as_ref().is_some_and(|session| session.ready_in == Some(0))
    }

    /// The outputs in force. They are zero in Clear, and outside data exchange.
    pub fn outputs(&self) -> &[u8] {
        &self.outputs
    }

    /// Sets all inputs. They go out together, in one telegram.
    pub fn set_inputs(&mut self, inputs: &[u8]) -> Result<(), DpError> {
        if inputs.len() != self.inputs.len() {
            return Err(DpError::Length { expected: self.inputs.len(), found: inputs.len() });
        }
        self.inputs.copy_from_slice(inputs);
        self.offers.touch();
        Ok(())
    }

    /// Reports blocks of extended diagnosis, and has the master fetch them.
    /// Of the flags, [`Flags::EXT_DIAG`], [`Flags::STAT_DIAG`] and [`Flags::OVERFLOW`] count.
    pub fn set_diagnosis(&mut self, flags: Flags, blocks: &[u8]) {
        let flags = flags & (Flags::EXT_DIAG | Flags::STAT_DIAG | Flags::OVERFLOW);
        self.reported = (flags, data(blocks.iter().copied()));
        self.offers.announce_diagnosis();
    }

    /// Makes a DP-V1 record, or changes it. A master may read it, and write data of the same length.
    pub fn set_record(&mut self, record: Record, data: &[u8]) -> Result<(), DpError> {
        if data.len() > Record::MAX_DATA {
            return Err(DpError::Length { expected: Record::MAX_DATA, found: data.len() });
        }
        self.records.records.insert(record, data.to_vec());
        Ok(())
    }

    /// A DP-V1 record.
    pub fn record(&self, record: Record) -> Option<&[u8]> {
        self.records.records.get(&record).map(Vec::as_slice)
    }

    /// Raises an alarm, and gives it a sequence number. This fails outside data exchange, if the master has
    /// not allowed the type, or if 32 alarms are waiting.
    #[must_use]
    pub fn raise_alarm(&mut self, alarm: Alarm) -> bool {
        let needed = Dpv1Status::ENABLE | alarm.kind.enabled_by();
        let allowed = self.session.as_ref().is_some_and(|session| session.dpv1.contains(needed));
        let raised = allowed && self.is_exchanging() && self.records.raise(alarm);
        if raised {
            self.offers.announce_diagnosis();
        }
        raised
    }

    /// Drops its master and makes its outputs safe, as after a dip in its supply.
    pub fn restart(&mut self) {
        self.session = None;
        self.outputs.fill(0);
        self.records.alarms.clear();
        self.offers.touch();
    }

    /// Makes it awkward from now on.
    pub fn misbehave(&mut self, misbehaviour: Misbehaviour) {
        self.misbehaviour = misbehaviour;
        self.offers.touch();
    }

    fn watchdog_expiry(&self) -> Time {
        self.session
            .as_ref()
            .and_then(|session| Some(session.heard + session.watchdog?))
            .unwrap_or(Time::NEVER)
    }
}

impl Application for DpSlave {
    fn handle(&mut self, at: Time, event: &Event, actions: &mut Vec<Action>) {
        if let Event::Indication { request, .. } = event {
            if self.watchdog_expiry() <= at {
                self.restart();
            }
            self.serve(at, request, actions);
        }
    }

    fn poll(&mut self, now: Time, actions: &mut Vec<Action>) {
        if self.watchdog_expiry() <= now {
            self.restart();
        }
        self.prepare_replies(now, actions);
    }

    fn deadline(&self) -> Time {
        self.watchdog_expiry()
    }
}
