//! The host's half of an FDL station: it carries applications' actions to the card, and its reports to them.

mod bridging;
mod cell;
mod live_list;
mod poll_list;
mod queue;
mod reinclusion;

use std::any::Any;
use std::collections::VecDeque;

use ringspan_wire::{Address, BitTimes, Priority, Service, StationType, Telegram, Time};

use self::bridging::Shelf;
pub(crate) use self::bridging::{Place, Purpose};
use self::live_list::LiveList;
use self::poll_list::PollList;
use self::queue::{Queue, Ticket};
use self::reinclusion::Reinclusion;
use crate::fdl::{Action, Application, Event, Membership, Offer, Outcome, Request};
use crate::link::{Command, Confirm, Ending, Mode, PortSetup, Record, Report, Slot};

/// One station, with the applications that run on it.
///
/// Give it each [`Report`] from its port, call [`Station::poll`] afterwards and at its deadline, and pass what
/// [`Station::commands`] holds to the card.
pub struct Station {
    setup: PortSetup,
    applications: Vec<Box<dyn Application>>,
    commands: VecDeque<Command>,
    queues: [Queue; 2],
    polls: PollList,
    shelf: Shelf,
    /// The end of a cycle that the host itself asked for.
    pub(crate) settled: Option<(Purpose, Outcome)>,
    live: LiveList,
    reinclusion: Reinclusion,
    membership: Membership,
    jammed: bool,
    base: Option<Box<ringspan_polling::BaseStation>>,
    /// Both are empty between calls, and kept for their room. An event may be for one application only.
    events: Vec<(Option<usize>, Event)>,
    actions: Vec<Action>,
}

impl Station {
    /// The station on a port that was enabled with this set-up.
    pub fn new(setup: PortSetup) -> Self {
        Self {
            setup,
            applications: Vec::new(),
            commands: VecDeque::new(),
            queues: [Priority::Low, Priority::High].map(Queue::new),
            polls: PollList::default(),
            shelf: Shelf::default(),
            settled: None,
            live: LiveList::default(),
            reinclusion: Reinclusion::default(),
            membership: Membership::Offline,
            jammed: false,
            base: None,
            events: Vec::new(),
            actions: Vec::new(),
        }
    }

    /// Adds an application. It starts at the next [`Station::poll`].
    pub fn add(&mut self, application: Box<dyn Application>) {
        self.applications.push(application);
    }

    /// The applications of type `T`, in the order in which they were added.
    pub fn applications<T: Application>(&self) -> impl Iterator<Item = &T> {
        self.applications.iter().filter_map(|application| (application.as_ref() as &dyn Any).downcast_ref())
    }

    /// The first application of type `T`. Call [`Station::poll`] after changing it.
    pub fn application_mut<T: Application>(&mut self) -> Option<&mut T> {
        self.applications
            .iter_mut()
            .find_map(|application| (application.as_mut() as &mut dyn Any).downcast_mut())
    }

    /// Its address now, which an application may have changed.
    pub fn address(&self) -> Address {
        self.setup.address
    }

    pub(crate) fn setup(&self) -> &PortSetup {
        &self.setup
    }

    /// Where it stands towards the ring.
    pub fn membership(&self) -> Membership {
        self.membership
    }

    /// Whether its medium has been busy for longer than any telegram.
    pub fn is_jammed(&self) -> bool {
        self.jammed
    }

    /// The stations known to be on the bus, by address. Only a master learns of slaves.
    pub fn live_list(&self) -> impl Iterator<Item = (Address, StationType)> {
        self.live.stations()
    }

    /// Takes the station on or off the bus. A master that goes off first sends its farewell.
    pub fn set_mode(&mut self, mode: Mode) {
        self.commands.push_back(Command::SetMode(mode));
    }

    /// What the card has still to be told, oldest first.
    pub fn commands(&mut self) -> &mut VecDeque<Command> {
        &mut self.commands
    }

    /// Takes a report from the card. `watch` sees each event that the applications get.
    pub fn handle(&mut self, report: &Report, watch: &mut dyn FnMut(&Event)) {
        self.tell_base_station(report);
        let mut events = std::mem::take(&mut self.events);
        if self.membership != report.membership {
            self.membership = report.membership;
            events.push((None, Event::Membership(report.membership)));
        }
        if self.jammed != report.jammed {
            self.jammed = report.jammed;
            events.push((None, Event::Jammed(report.jammed)));
        }
        if let Some(pass) = report.las_change {
            let lost = self.live.pass(pass, self.setup.address, &mut |event| events.push((None, event)));
            if self.setup.ring.fast_reinclusion {
                self.reinclusion.pass(report.at, pass, lost, &self.setup, self.live.masters());
            }
        }
        if let Some(confirm) = report.confirm {
            self.confirm(confirm, &report.octets, &mut events);
        }
        if let Some(indication) = report.indication
            && let Ok(Telegram::Frame(frame)) = Telegram::parse(&report.octets)
        {
            events.push((None, Event::Indication { request: frame, fetched: indication.fetched }));
        }
        for (only, event) in &events {
            watch(event);
            for index in (0..self.applications.len()).filter(|&index| only.is_none_or(|only| only == index)) {
                self.applications[index].handle(report.at, event, &mut self.actions);
                self.carry_out(index);
            }
        }
        events.clear();
        self.events = events;
    }

    fn confirm(&mut self, confirm: Confirm, octets: &[u8], events: &mut Vec<(Option<usize>, Event)>) {
        let outcome = match confirm.ending {
            Ending::Sent => Outcome::Sent,
            Ending::Silent => Outcome::Silent,
            Ending::Garbled => Outcome::Garbled,
            Ending::Replied => match Telegram::parse(octets) {
                Ok(Telegram::ShortAck) => Outcome::ShortAck,
                Ok(Telegram::Frame(frame)) => self.outcome_of(frame),
                _ => Outcome::Garbled,
            },
        };
        events.extend(self.live.cycle(confirm.da, &outcome).map(|event| (None, event)));
        match confirm.slot {
            Slot::Poll(_) => events.push((None, Event::Polled { da: confirm.da, outcome })),
            Slot::Queue(priority, _) => match self.queues[priority as usize].confirm(&mut self.commands) {
                Some(Ticket::Application { index, tag }) => {
                    events.push((Some(index), Event::Confirm { tag, outcome }))
                }
                Some(Ticket::Probe) => self.reinclusion.answered(),
                Some(Ticket::Host(purpose)) => self.settled = Some((purpose, outcome)),
                None => {}
            },
            _ => {}
        }
    }

    /// Lets the applications and the ring policy do what is due.
    pub fn poll(&mut self, now: Time) {
        self.poll_base_station(now);
        for index in 0..self.applications.len() {
            self.applications[index].poll(now, &mut self.actions);
            self.carry_out(index);
        }
        if let Some(lost) = self.reinclusion.due(now) {
            self.send(Ticket::Probe, Request::new(lost, Service::Status));
        }
    }

    /// When [`Station::poll`] must next be called, or [`Time::NEVER`].
    pub fn deadline(&self) -> Time {
        self.applications
            .iter()
            .map(|application| application.deadline())
            .chain(self.base.as_ref().map(|base| base.deadline()))
            .fold(self.reinclusion.deadline(), Time::min)
    }

    fn send(&mut self, ticket: Ticket, request: Request) {
        self.queues[request.service.priority() as usize].push(
            ticket,
            Record::Request(request),
            &mut self.commands,
        );
    }

    fn carry_out(&mut self, index: usize) {
        let mut actions = std::mem::take(&mut self.actions);
        for action in actions.drain(..) {
            let command = match action {
                Action::Send { tag, request } => {
                    self.send(Ticket::Application { index, tag }, request);
                    continue;
                }
                Action::AskStatus { tag, da, priority } => {
                    let (ticket, request) =
                        (Ticket::Application { index, tag }, Request::new(da, Service::Status));
                    self.queues[priority as usize].push(ticket, Record::Request(request), &mut self.commands);
                    continue;
                }
                Action::Poll(request) => {
                    self.polls.put(request, &mut self.commands);
                    continue;
                }
                Action::StopPolling(da) => {
                    self.polls.remove(da, &mut self.commands);
                    continue;
                }
                Action::SetPollInterval(interval) => Command::SetPollInterval(interval),
                Action::SetFarewell(Some(request)) => Command::Put(Slot::Farewell, Record::Request(request)),
                Action::SetFarewell(None) => Command::Remove(Slot::Farewell),
                Action::Serve { sap, offer } => Command::Put(Slot::Sap(sap), Record::Offer(offer)),
                Action::Close(sap) => Command::Remove(Slot::Sap(sap)),
                Action::SetIdent(data) => {
                    Command::Put(Slot::Ident, Record::Offer(Offer { data, ..Offer::default() }))
                }
                // No station replies sooner than it was set up to.
                Action::SetMinTsdr(time) => {
                    Command::SetMinTsdr(time.min(BitTimes(255)).max(self.setup.bus.min_tsdr))
                }
                Action::SetAddress(address) => {
                    self.setup.address = address;
                    Command::SetAddress(address)
                }
            };
            self.commands.push_back(command);
        }
        self.actions = actions;
    }
}
