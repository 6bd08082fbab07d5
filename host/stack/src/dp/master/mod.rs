//! The DP master, class 1.
//!
//! Data exchange is on the card's poll list, so the cycle never waits for the host. Everything else goes in
//! batches, one for each cycle, which use about the time that the slaves not yet in the cycle leave free.
//! A slave that starts or is missing therefore does not hold up those that run.

mod control;
mod jobs;
mod peer;
mod trouble;

use std::collections::BTreeMap;

use arrayvec::ArrayVec;
use ringspan_wire::dp::{
    Acyclic, Alarm, Commands, Dpv1Status, GlobalControl, MAX_DATA, Record, SetSlaveAdd, SlaveSetup, sap,
};
use ringspan_wire::{Address, Data, Sap, Time};

pub use self::jobs::{DpError, Job};
pub use self::peer::{Peer, SlaveState};
pub use self::trouble::{Explanation, Trouble};
use super::{accepted, request};
use crate::addresses::Addresses;
use crate::fdl::{Action, Application, Event, Membership, Outcome, Request};

/// Tags below this are slaves' addresses, and tags above it are jobs.
const CONTROL_TAG: u32 = 128;
/// What a message cycle takes beside its data, in characters: two frames, Tsdr and the idle time.
const CYCLE_OVERHEAD: usize = 24;

type ModuleNames = Box<dyn Fn(&[u8]) -> Option<Vec<String>> + Send>;

/// What a master does with its slaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// It tells them to clear their outputs, and then leaves them alone.
    Stop,
    /// It reads inputs, and keeps outputs in their safe state.
    Clear,
    /// It reads inputs and writes outputs.
    Operate,
}

/// A DP master and its process image. It starts in [`Mode::Operate`], with all outputs zero.
pub struct DpMaster {
    address: Address,
    mode: Mode,
    membership: Membership,
    jammed: bool,
    peers: BTreeMap<Address, Peer>,
    module_names: BTreeMap<Address, ModuleNames>,
    /// The slaves on the card's poll list.
    polled: Addresses,
    /// The slaves whose entry there is out of date.
    changed: Addresses,
    control: control::Control,
    /// Actions that wait for the next call of `poll`.
    queued: Vec<Action>,
    jobs: u32,
    results: jobs::Results,
    /// The requests of the last batch that are not confirmed, and the polls that must pass before the next.
    under_way: usize,
    polls_owed: usize,
    /// No slave has a request before this.
    due: Time,
}

impl DpMaster {
    /// A master without slaves, for the station with this address.
    pub fn new(address: Address) -> Self {
        let farewell = control::broadcast(GlobalControl { commands: Commands::CLEAR, groups: 0 });
        Self {
            address,
            mode: Mode::Operate,
            membership: Membership::Offline,
            jammed: false,
            peers: BTreeMap::new(),
            module_names: BTreeMap::new(),
            polled: Addresses::default(),
            changed: Addresses::default(),
            control: control::Control::default(),
            queued: vec![Action::SetFarewell(Some(farewell))],
            jobs: CONTROL_TAG,
            results: BTreeMap::new(),
            under_way: 0,
            polls_owed: 0,
            due: Time::ZERO,
        }
    }

    /// Adds a slave, which may be done while the others run.
    pub fn add_slave(&mut self, address: Address, setup: SlaveSetup) -> Result<(), DpError> {
        if address == self.address || address == Address::BROADCAST || self.peers.contains_key(&address) {
            return Err(DpError::Address(address));
        }
        if let found @ 245.. = setup.sizes.inputs.max(setup.sizes.outputs) {
            return Err(DpError::Length { expected: MAX_DATA, found });
        }
        if self.slaves().all(|peer| peer.setup().min_interval < setup.min_interval) {
            self.queued.push(Action::SetPollInterval(setup.min_interval));
        }
        let peer = self.peers.entry(address).or_insert(Peer::new(self.address, address, setup));
        peer.set_stopped(self.mode == Mode::Stop, &mut self.results);
        self.due = Time::ZERO;
        Ok(())
    }

    /// Lets explanations name the modules in a configuration that a slave reports, as its GSD file can.
    pub fn name_modules(
        &mut self,
        address: Address,
        names: impl Fn(&[u8]) -> Option<Vec<String>> + Send + 'static,
    ) {
        self.module_names.insert(address, Box::new(names));
    }

    /// One slave.
    pub fn slave(&self, address: Address) -> Option<&Peer> {
        self.peers.get(&address)
    }

    /// All slaves, by rising address.
    pub fn slaves(&self) -> impl Iterator<Item = &Peer> {
        self.peers.values()
    }

    /// Why a slave is not in data exchange; `None` if it is, or if there is no such slave.
    pub fn explain(&self, address: Address) -> Option<Explanation> {
        let peer = self.slave(address)?;
        let trouble = match (peer.state(), self.membership) {
            (SlaveState::Stopped, _) => Trouble::Stopped,
            _ if self.jammed => Trouble::Jammed,
            (_, Membership::DuplicateAddress) => Trouble::DuplicateMaster(self.address),
            (SlaveState::DataExchange, _) => return None,
            (_, Membership::InRing) => peer.trouble().cloned().unwrap_or(Trouble::Starting),
            _ => Trouble::NoToken,
        };
        let mut explanation = trouble.explain(address, peer.setup());
        if let Trouble::Configuration(Some(found)) | Trouble::Parameters(Some(found)) = &explanation.trouble
            && let Some(names) = self.module_names.get(&address).and_then(|names| names(found))
        {
            explanation.cure += &format!(". What it reports fits modules = {names:?}");
        }
        Some(explanation)
    }

    /// Sets all of a slave's outputs. They go out together, in one telegram.
    pub fn set_outputs(&mut self, address: Address, outputs: &[u8]) -> Result<(), DpError> {
        let peer = self.peers.get_mut(&address).ok_or(DpError::UnknownSlave(address))?;
        if outputs.len() != peer.outputs.len() {
            return Err(DpError::Length { expected: peer.outputs.len(), found: outputs.len() });
        }
        if *peer.outputs != *outputs {
            peer.outputs.copy_from_slice(outputs);
            self.changed.insert(address);
        }
        Ok(())
    }

    /// The present mode.
    pub fn mode(&self) -> Mode {
        self.mode
    }

    /// Changes the mode.
    pub fn set_mode(&mut self, mode: Mode) {
        if std::mem::replace(&mut self.mode, mode) != mode {
            self.peers.values_mut().for_each(|peer| peer.set_stopped(mode == Mode::Stop, &mut self.results));
            self.changed.insert_all(&self.polled);
            self.control.announce_mode();
            self.due = Time::ZERO;
        }
    }

    /// Sends Sync, Freeze or their opposites. A Sync waits until the outputs set before it have gone out.
    /// Clear follows the mode, whatever is given here.
    pub fn global_control(&mut self, control: GlobalControl) {
        self.control.push(control);
    }

    /// Asks any station for its configuration, which is the job's result.
    pub fn get_config(&mut self, address: Address) -> Job {
        self.send(address, sap::GET_CFG, Data::new())
    }

    /// Gives a slave that no master owns a new address. The bus only acknowledges receipt, so look for the
    /// slave at its new address afterwards.
    pub fn set_slave_address(&mut self, present: Address, change: SetSlaveAdd) -> Job {
        self.send(present, sap::SET_SLAVE_ADD, change.encode())
    }

    /// Reads a DP-V1 record of at most `length` octets, which are the job's result.
    pub fn read(&mut self, address: Address, record: Record, length: u8) -> Result<Job, DpError> {
        self.class_1(address, Acyclic::Read(record, length), length.into())
    }

    /// Writes a DP-V1 record. The job's result is empty.
    pub fn write(&mut self, address: Address, record: Record, data: &[u8]) -> Result<Job, DpError> {
        self.class_1(address, Acyclic::Write(record, data), data.len())
    }

    /// How a job ended, once it has. Each result is given once.
    pub fn take_result(&mut self, job: Job) -> Option<Result<Vec<u8>, DpError>> {
        self.results.remove(&job)
    }

    /// A slave's oldest alarm. Taking it acknowledges it, so a slave holds back further ones until then.
    pub fn take_alarm(&mut self, address: Address) -> Option<Alarm> {
        let alarm = self.peers.get_mut(&address)?.channel.take_alarm()?;
        self.due = Time::ZERO;
        Some(alarm)
    }

    fn new_job(&mut self) -> Job {
        self.jobs = self.jobs.checked_add(1).unwrap_or(CONTROL_TAG + 1);
        Job(self.jobs)
    }

    fn send(&mut self, address: Address, dsap: Sap, data: Data) -> Job {
        let job = self.new_job();
        let request =
            Request { first_contact: !self.polled.contains(address), ..request(address, dsap, data) };
        self.queued.push(Action::Send { tag: job.0, request });
        job
    }

    fn class_1(&mut self, address: Address, request: Acyclic, length: usize) -> Result<Job, DpError> {
        let job = self.new_job();
        let peer = self.peers.get_mut(&address).ok_or(DpError::UnknownSlave(address))?;
        if length > Record::MAX_DATA {
            return Err(DpError::Length { expected: Record::MAX_DATA, found: length });
        }
        if !peer.setup().dpv1().contains(Dpv1Status::ENABLE) {
            return Err(DpError::NoDpv1(address));
        }
        if peer.state() != SlaveState::DataExchange {
            return Err(DpError::NotExchanging);
        }
        peer.channel.push(Some(job), request);
        self.due = Time::ZERO;
        Ok(job)
    }

    /// Passes an outcome to a slave, and notes what follows from it.
    fn deliver(&mut self, address: Address, take: impl FnOnce(&mut Peer, &mut jobs::Results)) {
        let Some(peer) = self.peers.get_mut(&address) else { return };
        let was_polled = peer.is_polled();
        take(peer, &mut self.results);
        if peer.is_polled() != was_polled {
            self.changed.insert(address);
        }
        self.due = self.due.min(peer.due());
    }

    /// A master that cannot send learns nothing from its polls, so it must not go on trusting its inputs.
    fn set_link(&mut self, at: Time, membership: Membership, jammed: bool) {
        (self.membership, self.jammed) = (membership, jammed);
        let trouble = match membership {
            _ if jammed => Trouble::Jammed,
            Membership::DuplicateAddress => Trouble::DuplicateMaster(self.address),
            Membership::InRing => return,
            _ => Trouble::NoToken,
        };
        for address in self.polled.clone() {
            self.deliver(address, |peer, results| peer.cut_off(at, trouble.clone(), results));
        }
    }

    fn finish_job(&mut self, job: Job, outcome: &Outcome) {
        let result = accepted(outcome).map(<[u8]>::to_vec).map_err(|trouble| match trouble {
            Trouble::Refused(_) => DpError::NotOffered,
            _ => DpError::NoAnswer,
        });
        self.results.insert(job, result);
    }

    fn update_poll_list(&mut self, actions: &mut Vec<Action>) {
        for address in std::mem::take(&mut self.changed) {
            if let Some(peer) = self.peers.get(&address).filter(|peer| peer.is_polled()) {
                self.polled.insert(address);
                actions.push(Action::Poll(peer.cyclic_request(self.mode != Mode::Operate)));
            } else if self.polled.remove(address) {
                self.control.served(address);
                self.polls_owed = self.polls_owed.min(self.polled.len());
                actions.push(Action::StopPolling(address));
            }
        }
    }

    fn may_send_batch(&self) -> bool {
        self.under_way == 0 && self.polls_owed == 0
    }

    fn send_batch(&mut self, now: Time, actions: &mut Vec<Action>) {
        let absent = self.slaves().filter(|peer| !peer.is_polled()).map(|peer| peer.setup().sizes);
        let mut room =
            absent.map(|sizes| CYCLE_OVERHEAD + sizes.inputs + sizes.outputs).sum::<usize>() * 3 / 2;
        let mut waiting: ArrayVec<&mut Peer, 128> =
            self.peers.values_mut().filter(|peer| peer.due() <= now).collect();
        // The slave that has waited longest always goes, so that none starves.
        waiting.sort_unstable_by_key(|peer| (peer.due(), peer.address()));
        if let [_, rest @ ..] = &mut waiting[..] {
            rest.sort_unstable_by_key(|peer| (!peer.is_pressed(), peer.due(), peer.address()));
        }
        for peer in waiting {
            let Some(request) = peer.next_request() else { continue };
            let cost = CYCLE_OVERHEAD + 4 + request.data.len().max(6);
            if cost > room && self.under_way > 0 && !peer.is_pressed() {
                break;
            }
            room = room.saturating_sub(cost);
            peer.mark_asked();
            actions.push(Action::Send { tag: request.da.get().into(), request });
            self.under_way += 1;
            self.polls_owed = self.polled.len();
        }
        self.due = self.slaves().map(Peer::due).min().unwrap_or(Time::NEVER);
    }
}

impl Application for DpMaster {
    fn handle(&mut self, at: Time, event: &Event, _: &mut Vec<Action>) {
        match *event {
            Event::Polled { da, ref outcome } if self.polled.contains(da) => {
                self.polls_owed = self.polls_owed.saturating_sub(1);
                self.control.served(da);
                self.deliver(da, |peer, results| peer.polled(at, outcome, results));
            }
            Event::Confirm { tag: tag @ ..CONTROL_TAG, ref outcome } => {
                self.under_way = self.under_way.saturating_sub(1);
                self.deliver(Address::from_octet(tag as u8), |peer, results| {
                    peer.confirmed(at, outcome, results)
                });
            }
            Event::Confirm { tag: CONTROL_TAG, .. } => self.control.confirmed(&self.polled),
            Event::Confirm { tag, ref outcome } => self.finish_job(Job(tag), outcome),
            Event::Membership(membership) => self.set_link(at, membership, self.jammed),
            Event::Jammed(jammed) => self.set_link(at, self.membership, jammed),
            _ => {}
        }
    }

    fn poll(&mut self, now: Time, actions: &mut Vec<Action>) {
        actions.append(&mut self.queued);
        self.update_poll_list(actions);
        if self.may_send_batch() && self.due <= now {
            self.send_batch(now, actions);
        }
        actions.extend(
            self.control.next(now, self.mode).map(|request| Action::Send { tag: CONTROL_TAG, request }),
        );
    }

    fn deadline(&self) -> Time {
        self.control.deadline().min(if self.may_send_batch() { self.due } else { Time::NEVER })
    }
}
