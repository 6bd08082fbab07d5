//! A bridge's part in the Inter-Domain Mobility Procedure, with the managers that run on it.

use ringspan_wire::idmp::{Message, Signal};
use ringspan_wire::{Address, Time};

use super::Bridge;
use super::routes::Routes;
use crate::Station;
use crate::addresses::Addresses;
use crate::fdl::{Offer, Outcome};
use crate::link::{Command, Record, Slot};
use crate::mobility::Mobility;
use crate::mobility::domain::DomainManager;
use crate::mobility::global::GlobalManager;
use crate::station::Purpose;

/// A round, as every bridge follows it.
struct Round {
    number: u8,
    began: Time,
    /// RSMP has been sent, or is no longer waited for.
    reported: bool,
    /// The mobile stations that no route update has placed yet. No transaction with them is opened.
    held: u32,
}

pub struct Handoff {
    mobility: Mobility,
    global: Option<GlobalManager>,
    managers: [Option<DomainManager>; 2],
    /// The port towards the global manager.
    upstream: Option<usize>,
    round: Option<Round>,
    /// The masters that may repeat a request that has been run. Until PBT says otherwise, that is all of them.
    in_doubt: u32,
    /// The round whose RBT is on the card, for the next inquiry.
    offered: Option<u8>,
}

impl Handoff {
    pub fn new(routes: &Routes) -> Option<Self> {
        let mobility = routes.layout.mobility.clone()?;
        let is_global = routes.own.contains(&mobility.manager);
        let manager = |port: usize| {
            let domain = &routes.layout.domains[routes.domain(routes.own[port])?];
            (routes.manages(port) && domain.carrier.is_none()).then(|| DomainManager::new(&mobility, domain))
        };
        Some(Self {
            global: is_global.then(|| GlobalManager::new(&mobility)),
            managers: [0, 1].map(manager),
            upstream: routes.side(mobility.manager).filter(|_| !is_global),
            mobility,
            round: None,
            in_doubt: u32::MAX,
            offered: None,
        })
    }

    pub fn start(&mut self, now: Time, stations: &mut [Station]) {
        self.global.iter_mut().for_each(|global| global.start(now));
        for station in stations.iter_mut().take(2) {
            station.prepare_to_hold();
            self.offer(Offer::default(), station);
        }
    }

    fn offer(&self, offer: Offer, station: &mut Station) {
        station.commands().push_back(Command::Put(Slot::Sap(Some(self.mobility.sap)), Record::Offer(offer)));
    }

    pub fn held(&self) -> u32 {
        self.round.as_ref().map_or(0, |round| round.held)
    }

    pub fn keeps_token(&self, port: usize) -> bool {
        self.managers[port].as_ref().is_some_and(DomainManager::keeps_token)
    }

    /// A master that nobody has announced may have joined the ring.
    pub fn token_passed(&mut self, port: usize, to: Address, routes: &Routes, stations: &mut [Station]) {
        if let Some(manager) = self.managers[port].as_mut().filter(|_| !routes.is_on(to, port)) {
            manager.search(self.mobility.bit(to), &mut stations[port]);
        }
    }

    fn join(&mut self, at: Time, number: u8) -> &mut Round {
        if self.round.take_if(|round| round.number != number).is_some() || self.round.is_none() {
            self.in_doubt = u32::MAX;
        }
        self.round.get_or_insert(Round { number, began: at, reported: false, held: self.mobility.all() })
    }

    pub fn deadline(&self) -> Time {
        let round = self.round.as_ref().map_or(Time::NEVER, |round| {
            round.began + if round.reported { self.mobility.abort_time_out() } else { self.mobility.drain }
        });
        let managers = self.managers.iter().flatten().map(DomainManager::deadline);
        managers.chain(self.global.as_ref().map(GlobalManager::deadline)).fold(round, Time::min)
    }
}

impl Bridge {
    /// Acts on a message that was heard on the port `from`, or that starts at this bridge.
    pub(super) fn obey(
        &mut self,
        at: Time,
        message: Message,
        sa: Address,
        from: Option<usize>,
        stations: &mut [Station],
    ) {
        let Some(handoff) = &mut self.handoff else { return };
        let Message { round, signal } = message;
        if matches!(signal, Signal::Start | Signal::RouteUpdate { .. } | Signal::Abort) {
            for port in (0..2).filter(|&port| Some(port) != from && has_listeners(&self.routes, port)) {
                let frame = message.encode(handoff.mobility.sap, Address::BROADCAST, sa);
                stations[port].send_verbatim(Purpose::Plain, frame);
            }
        }
        let managers = handoff.managers.iter_mut().zip(&mut *stations);
        let managers = managers.filter_map(|(manager, station)| Some((manager.as_mut()?, station)));
        match signal {
            // A repeat says that our RSMP may have been lost.
            Signal::Start => handoff.join(at, round).reported = false,
            Signal::ReadyToStart { in_doubt } => {
                handoff.global.iter_mut().for_each(|it| it.ready(round, sa, in_doubt))
            }
            Signal::Prepare { in_doubt } | Signal::Inquiry { in_doubt } => {
                managers.for_each(|(manager, station)| manager.prepare(at, round, in_doubt, station));
                handoff.join(at, round).reported = true;
                handoff.in_doubt = in_doubt;
            }
            Signal::StartBeacons => {
                managers.for_each(|(manager, station)| manager.send_beacons(round, station))
            }
            Signal::Abort => {
                managers.for_each(|(manager, station)| manager.let_go(station));
                handoff.round = None;
            }
            Signal::RouteUpdate { present } => {
                handoff.round.iter_mut().filter(|it| it.number == round).for_each(|it| it.held &= !present);
                self.update_routes(at, sa, present, stations);
            }
            Signal::ReadyForBeacons | Signal::Beacon { .. } => {}
        }
    }

    fn update_routes(&mut self, at: Time, manager: Address, present: u32, stations: &mut [Station]) {
        let (Some(handoff), Some(domain)) = (&self.handoff, self.routes.domain(manager)) else { return };
        for station in handoff.mobility.named(present) {
            if !self.routes.relocate(station, domain) {
                continue;
            }
            let aboard = self.routes.own.contains(&station);
            let others = self.routes.layout.homes.keys().filter(|&&other| other == station || aboard);
            others.for_each(|&other| self.agents.iter_mut().for_each(|agent| agent.lose_track(other)));
            if handoff.in_doubt & handoff.mobility.bit(station) != 0 {
                self.lot.distrust(&Addresses::from(1 << station.get()));
            }
        }
        self.lot.found(at, present, &self.routes, stations);
        self.proxy.follow(&self.routes, stations);
    }

    pub(super) fn confirm_handoff(
        &mut self,
        at: Time,
        port: usize,
        purpose: Purpose,
        outcome: &Outcome,
        stations: &mut [Station],
    ) {
        let Some(manager) = self.handoff.as_mut().and_then(|handoff| handoff.managers[port].as_mut()) else {
            return;
        };
        let update = manager.confirm(at, purpose, outcome, &mut stations[port]);
        if let Purpose::Discovery(_, station) = purpose
            && outcome.status().is_none()
        {
            self.agents[port].lose_track(station);
        }
        update
            .into_iter()
            .for_each(|update| self.obey(at, update, self.routes.own[port], Some(port), stations));
    }

    pub(super) fn poll_handoff(&mut self, now: Time, stations: &mut [Station]) {
        // What the global manager says may at once make this bridge ready for its next step.
        loop {
            self.report_readiness(now, stations);
            let Some(handoff) = &mut self.handoff else { return };
            let ready = handoff
                .managers
                .iter()
                .flatten()
                .map(DomainManager::ready)
                .reduce(|a, b| a.filter(|_| a == b))
                .flatten();
            if let Some(port) = handoff.upstream.filter(|_| handoff.offered != ready) {
                handoff.offered = ready;
                let data = ready.map(|round| Message { round, signal: Signal::ReadyForBeacons }.data());
                handoff
                    .offer(Offer { data: data.unwrap_or_default(), ..Offer::default() }, &mut stations[port]);
            }
            let Some(message) = handoff.global.as_mut().and_then(|global| global.poll(now, ready)) else {
                break;
            };
            self.counters.rounds += u64::from(message.signal == Signal::StartBeacons);
            self.counters.aborts += u64::from(message.signal == Signal::Abort);
            let sa = handoff.mobility.manager;
            self.obey(now, message, sa, None, stations);
        }
        for port in 0..2 {
            let held = self.held();
            let manager = self.handoff.as_mut().and_then(|handoff| handoff.managers[port].as_mut());
            if let Some(update) = manager.and_then(|manager| manager.poll(now, held, &mut stations[port])) {
                self.obey(now, update, self.routes.own[port], Some(port), stations);
            }
        }
    }

    /// Sends RSMP once no transaction stands in the way, or they have had their time.
    fn report_readiness(&mut self, now: Time, stations: &mut [Station]) {
        let Some(handoff) = &mut self.handoff else { return };
        let mobility = &handoff.mobility;
        handoff.round.take_if(|round| round.began + mobility.abort_time_out() <= now);
        let Some(round) = handoff.round.as_mut().filter(|round| !round.reported) else { return };
        if now < round.began + mobility.drain && self.lot.is_busy(&self.routes, now - mobility.drain) {
            return;
        }
        round.reported = true;
        let in_doubt = self.lot.in_doubt(now, &self.routes);
        match (&mut handoff.global, handoff.upstream) {
            (Some(global), _) => global.ready(round.number, mobility.manager, in_doubt),
            (None, Some(port)) if !self.routes.is_riding(self.routes.own[port]) => {
                let message = Message { round: round.number, signal: Signal::ReadyToStart { in_doubt } };
                stations[port].send_verbatim(
                    Purpose::Plain,
                    message.encode(mobility.sap, mobility.manager, self.routes.own[port]),
                );
            }
            _ => {}
        }
    }
}

/// Whether another bridge may be on a port.
fn has_listeners(routes: &Routes, port: usize) -> bool {
    let carriers = routes.layout.mobility.as_ref().map_or(&[][..], |mobility| &mobility.carriers);
    let domain = routes.domain(routes.own[port]).map(|domain| &routes.layout.domains[domain]);
    domain.is_some_and(|it| {
        !it.bridges.is_empty() || it.visitors.iter().any(|visitor| carriers.contains(visitor))
    })
}
