//! Master and slave over the bare FDL services. Whole networks are tested on the simulators.

mod master;
mod replay;
mod slave;

use std::collections::{BTreeMap, HashMap, VecDeque};

use ringspan_wire::dp::SlaveSetup;
use ringspan_wire::{Address, Frame, FunctionCode, Sap, Span, StationType, Status, Time};

use super::{DpMaster, DpSlave};
use crate::fdl::{Action, Application, Event, Membership, Offer, Outcome, Request};

const MASTER: Address = Address::from_octet(1);
const SLAVE: Address = Address::from_octet(8);
const CYCLE: Span = Span::micros(200);

/// Two octets each way, and every optional function, with DP-V1 and all alarms on.
fn setup() -> SlaveSetup {
    SlaveSetup {
        user_parameters: super::data([0x80, 0xfc, 0]),
        watchdog: Some(Span::millis(20)),
        groups: 0b10,
        sync: true,
        freeze: true,
        set_address: true,
        dpv1_slave: true,
        ..SlaveSetup::new(0x1234, &[0x11, 0x21]).unwrap()
    }
}

/// A slave behind a card that learns of each request `lag` requests late.
struct Device {
    slave: DpSlave,
    address: Address,
    offers: HashMap<Option<Sap>, Offer>,
    lag: usize,
    events: VecDeque<(Time, Option<Event>)>,
}

impl Device {
    fn new(setup: SlaveSetup) -> Self {
        Self {
            slave: DpSlave::new(setup),
            address: SLAVE,
            offers: HashMap::new(),
            lag: 0,
            events: VecDeque::new(),
        }
    }

    fn catch_up(&mut self, now: Time) {
        let mut actions = Vec::new();
        while self.events.len() > self.lag {
            if let Some((at, Some(event))) = self.events.pop_front() {
                self.slave.handle(at, &event, &mut actions);
            }
        }
        self.slave.poll(now, &mut actions);
        for action in actions {
            match action {
                Action::Serve { sap, offer } => drop(self.offers.insert(sap, offer)),
                Action::Close(sap) => drop(self.offers.remove(&sap)),
                Action::SetAddress(address) => self.address = address,
                _ => {}
            }
        }
    }

    fn answer(&mut self, now: Time, sa: Address, request: &Request) -> Outcome {
        let Request { da, service, dsap, ssap, ref data, .. } = *request;
        if da != self.address && da != Address::BROADCAST {
            return Outcome::Silent;
        }
        self.catch_up(now);
        let frame = Frame {
            da,
            sa,
            fc: FunctionCode::request(service, false, false),
            dsap,
            ssap,
            data: data.clone(),
        };
        let reply = |status, data| {
            let fc = FunctionCode::response(status, StationType::Slave);
            Outcome::Reply(Frame { da: sa, sa: da, fc, dsap: ssap, ssap: dsap, data })
        };
        let offer = self.offers.get_mut(&dsap).filter(|offer| offer.initiator.is_none_or(|only| only == sa));
        self.events
            .push_back((now, offer.is_some().then(|| Event::Indication { request: frame, fetched: true })));
        let outcome = match offer {
            _ if da == Address::BROADCAST => Outcome::Sent,
            None => reply(Status::NotActive, Default::default()),
            Some(offer) if offer.urgent => reply(Status::DataHigh, offer.data.clone()),
            Some(offer) if offer.data.is_empty() => Outcome::ShortAck,
            Some(offer) if offer.once => reply(Status::DataLow, offer.data.take()),
            Some(offer) => reply(Status::DataLow, offer.data.clone()),
        };
        self.catch_up(now);
        outcome
    }
}

/// A master and one device. Queued requests go before the poll list.
struct Bench {
    master: DpMaster,
    device: Device,
    now: Time,
    queue: VecDeque<(u32, Request)>,
    polls: BTreeMap<Address, Request>,
    sent: Vec<Request>,
}

impl Bench {
    fn new(wanted: SlaveSetup, built: SlaveSetup) -> Self {
        let mut master = DpMaster::new(MASTER);
        master.add_slave(SLAVE, wanted).unwrap();
        master.handle(Time::ZERO, &Event::Membership(Membership::InRing), &mut Vec::new());
        let (queue, polls, sent) = Default::default();
        Self { master, device: Device::new(built), now: Time::ZERO, queue, polls, sent }
    }

    fn running() -> Self {
        let mut bench = Self::new(setup(), setup());
        bench.run(5);
        assert_eq!(bench.master.explain(SLAVE), None);
        bench
    }

    fn run(&mut self, millis: u64) {
        let end = self.now + Span::millis(millis);
        let mut actions = Vec::new();
        while self.now < end {
            self.master.poll(self.now, &mut actions);
            assert!(self.master.deadline() > self.now);
            for action in actions.drain(..) {
                match action {
                    Action::Send { tag, request } => self.queue.push_back((tag, request)),
                    Action::Poll(request) => drop(self.polls.insert(request.da, request)),
                    Action::StopPolling(da) => drop(self.polls.remove(&da)),
                    _ => {}
                }
            }
            self.now += CYCLE;
            let queued = self.queue.pop_front().map(|(tag, request)| (Some(tag), request));
            let Some((tag, request)) = queued.or_else(|| Some((None, self.polls.get(&SLAVE)?.clone())))
            else {
                self.device.events.push_back((self.now, None));
                self.device.catch_up(self.now);
                continue;
            };
            let outcome = self.device.answer(self.now, MASTER, &request);
            let event = match tag {
                Some(tag) => Event::Confirm { tag, outcome },
                None => Event::Polled { da: request.da, outcome },
            };
            self.master.handle(self.now, &event, &mut actions);
            self.sent.push(request);
        }
    }

    fn peer(&self) -> &super::Peer {
        self.master.slave(SLAVE).unwrap()
    }
}
