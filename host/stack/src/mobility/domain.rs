//! The domain mobility manager (DMM).

use std::collections::VecDeque;

use ringspan_wire::idmp::{Message, Signal};
use ringspan_wire::{Address, Span, Time};

use super::{Mobility, beacons};
use crate::Station;
use crate::bridge::{Domain, status_request};
use crate::fdl::Outcome;
use crate::link::Command;
use crate::station::Purpose;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Inactive,
    /// WTOKEN.
    Capturing,
    Inquiring,
    /// This domain and all beyond it wait for SBT.
    Ready,
    /// The beacons and the discovery are queued.
    Beaconing,
}

/// Keeps its domain's token through phases 2 and 3, and then finds the mobile stations in it.
pub struct DomainManager {
    mobility: Mobility,
    bridges: Vec<Address>,
    visitors: u32,
    stage: Stage,
    /// The last round that it took part in.
    round: Option<u8>,
    in_doubt: u32,
    /// When the card lets the token go by itself.
    until: Time,
    /// The bridges whose RBT has not come, in the order in which they are asked.
    unready: VecDeque<Address>,
    /// The stations that have yet to be discovered, and those that were.
    asking: u32,
    present: u32,
    /// Those that a search is out for.
    searching: u32,
    next_search: Time,
    /// A route update is sent twice, some time apart.
    second_update: Option<(Time, u32)>,
}

impl DomainManager {
    pub fn new(mobility: &Mobility, domain: &Domain) -> Self {
        Self {
            mobility: mobility.clone(),
            bridges: domain.bridges.clone(),
            visitors: domain.visitors.iter().fold(0, |bits, &visitor| bits | mobility.bit(visitor)),
            stage: Stage::Inactive,
            round: None,
            in_doubt: 0,
            until: Time::NEVER,
            unready: VecDeque::new(),
            asking: 0,
            present: 0,
            searching: 0,
            next_search: Time::NEVER,
            second_update: None,
        }
    }

    /// A wired domain with no bridge beyond it has no part in the round, and keeps running.
    fn is_leaf(&self) -> bool {
        self.bridges.is_empty() && self.visitors == 0
    }

    pub fn keeps_token(&self) -> bool {
        self.stage != Stage::Inactive && !self.is_leaf()
    }

    /// The round for which it reports RBT.
    pub fn ready(&self) -> Option<u8> {
        self.round.filter(|_| self.stage == Stage::Ready)
    }

    fn send(&self, purpose: Purpose, da: Address, signal: Signal, station: &mut Station) -> Message {
        let message = Message { round: self.round.unwrap_or(0), signal };
        station.send_verbatim(purpose, message.encode(self.mobility.sap, da, station.address()));
        message
    }

    /// Takes PBT, or a repeat of it.
    pub fn prepare(&mut self, at: Time, round: u8, in_doubt: u32, station: &mut Station) {
        if self.round.replace(round) == Some(round) {
            return;
        }
        (self.in_doubt, self.until) = (in_doubt, at + self.mobility.hold);
        (self.next_search, self.second_update) = (Time::NEVER, None);
        self.stage = if self.is_leaf() { Stage::Ready } else { Stage::Capturing };
        if !self.is_leaf() {
            self.unready = self.bridges.iter().copied().collect();
            station.commands().push_back(Command::Hold(self.mobility.hold));
            self.send(Purpose::Captured(round), Address::BROADCAST, Signal::Prepare { in_doubt }, station);
        }
    }

    fn inquire(&mut self, round: u8, station: &mut Station) {
        self.stage = Stage::Ready;
        if let Some(&bridge) = self.unready.front() {
            self.stage = Stage::Inquiring;
            self.send(
                Purpose::Inquiry(round, bridge),
                bridge,
                Signal::Inquiry { in_doubt: self.in_doubt },
                station,
            );
        }
    }

    /// Takes SBT.
    pub fn send_beacons(&mut self, round: u8, station: &mut Station) {
        match self.stage {
            _ if self.round != Some(round) => return,
            Stage::Inactive | Stage::Beaconing => return,
            Stage::Inquiring | Stage::Ready if !self.is_leaf() => self.stage = Stage::Beaconing,
            _ => return self.let_go(station),
        }
        if !self.bridges.is_empty() {
            // Nothing answers SBT, and a bridge that misses it keeps its domain waiting.
            let last = if self.visitors == 0 { Purpose::Last(round) } else { Purpose::Plain };
            for purpose in [Purpose::Plain, last] {
                self.send(purpose, Address::BROADCAST, Signal::StartBeacons, station);
            }
        }
        (self.asking, self.present) = (self.visitors, 0);
        if self.visitors != 0 {
            beacons::send(&self.mobility, round, Purpose::Plain, station);
        }
        for visitor in self.mobility.named(self.visitors) {
            station.send_verbatim(
                Purpose::Discovery(round, visitor),
                status_request(visitor, station.address()),
            );
        }
    }

    pub fn let_go(&mut self, station: &mut Station) {
        if self.keeps_token() {
            station.commands().push_back(Command::Hold(Span::ZERO));
        }
        (self.stage, self.until) = (Stage::Inactive, Time::NEVER);
    }

    /// Asks for these stations in the ordinary course of the ring.
    pub fn search(&mut self, stations: u32, station: &mut Station) {
        for visitor in self.mobility.named(stations & self.visitors & !self.searching) {
            if station.send_verbatim(Purpose::Search(visitor), status_request(visitor, station.address())) {
                self.searching |= self.mobility.bit(visitor);
            }
        }
    }

    fn announce(&mut self, at: Time, purpose: Purpose, present: u32, station: &mut Station) -> Message {
        let pending = self.second_update.map_or(0, |(_, pending)| pending);
        self.second_update = Some((at + self.mobility.repeat, present | pending));
        self.send(purpose, Address::BROADCAST, Signal::RouteUpdate { present }, station)
    }

    /// Takes the end of one of its cycles, and gives the route update that it has sent on that account.
    pub fn confirm(
        &mut self,
        at: Time,
        purpose: Purpose,
        outcome: &Outcome,
        station: &mut Station,
    ) -> Option<Message> {
        let reply = if let Outcome::Reply(frame) = outcome { Some(frame) } else { None };
        let current = |round| self.round == Some(round);
        match (purpose, self.stage) {
            (Purpose::Captured(round), Stage::Capturing) if current(round) => self.inquire(round, station),
            (Purpose::Inquiry(round, _), Stage::Inquiring) if current(round) => {
                let ready = Message { round, signal: Signal::ReadyForBeacons };
                let asked = self.unready.pop_front();
                if reply.and_then(|reply| Message::decode(self.mobility.sap, reply)) != Some(ready) {
                    self.unready.extend(asked);
                }
                self.inquire(round, station);
            }
            (Purpose::Discovery(round, visitor), Stage::Beaconing) if current(round) => {
                let bit = self.mobility.bit(visitor);
                (self.asking, self.present) = (self.asking & !bit, self.present | reply.map_or(0, |_| bit));
                if self.asking == 0 {
                    self.next_search = at + self.mobility.repeat;
                    if self.present != 0 {
                        return Some(self.announce(at, Purpose::Last(round), self.present, station));
                    }
                    self.let_go(station);
                }
            }
            (Purpose::Search(visitor), _) => {
                let bit = self.mobility.bit(visitor);
                self.searching &= !bit;
                // What is found just before a handoff may be wrong just after it.
                if reply.is_some() && self.stage == Stage::Inactive {
                    return Some(self.announce(at, Purpose::Plain, bit, station));
                }
            }
            (Purpose::Last(round), Stage::Beaconing) if current(round) => self.let_go(station),
            _ => {}
        }
        None
    }

    /// Does what is due, and gives the route update that it has sent. `unplaced` are the stations that no route
    /// update of this round has named.
    pub fn poll(&mut self, now: Time, unplaced: u32, station: &mut Station) -> Option<Message> {
        if self.until <= now {
            self.let_go(station);
        }
        if self.next_search <= now {
            self.search(unplaced, station);
            self.next_search =
                if unplaced & self.visitors == 0 { Time::NEVER } else { now + self.mobility.repeat };
        }
        let (_, present) = self.second_update.take_if(|(due, _)| *due <= now)?;
        Some(self.send(Purpose::Plain, Address::BROADCAST, Signal::RouteUpdate { present }, station))
    }

    pub fn deadline(&self) -> Time {
        self.until.min(self.next_search).min(self.second_update.map_or(Time::NEVER, |(due, _)| due))
    }
}
