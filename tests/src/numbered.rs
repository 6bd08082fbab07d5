//! Numbered requests, to show that none is delivered twice, out of order, or not at all once acknowledged.

use std::collections::BTreeMap;

use ringspan_stack::fdl::{Action, Application, Event, Membership, Outcome, Request};
use ringspan_wire::{Address, Priority, Service, Status, Time};

use crate::{Log, Run, address};

/// Keeps two requests of each priority waiting: SDA and SRD in turn, to each of its targets in turn.
struct Numbered {
    targets: Vec<Address>,
    in_ring: bool,
    /// By priority.
    open: [u8; 2],
    sent: [u32; 2],
    /// It leaves out a high-priority request after a confirm of one, so that low priority gets its turns.
    paused: bool,
}

impl Application for Numbered {
    fn handle(&mut self, _at: Time, event: &Event, _actions: &mut Vec<Action>) {
        match event {
            Event::Membership(membership) => self.in_ring = *membership == Membership::InRing,
            Event::Confirm { tag, .. } => {
                self.open[*tag as usize % 2] -= 1;
                self.paused = tag % 2 == 1 && self.open[0] > 0;
            }
            _ => {}
        }
    }

    fn poll(&mut self, _now: Time, actions: &mut Vec<Action>) {
        for priority in [Priority::Low, Priority::High] {
            let index = priority as usize;
            while self.in_ring && self.open[index] < 2 && !(self.paused && priority == Priority::High) {
                let (number, tag) = (self.sent[index], 2 * self.sent[index] + index as u32);
                let service = if number % 2 == 0 { Service::Sda(priority) } else { Service::Srd(priority) };
                let da = self.targets[number as usize / 3 % self.targets.len()];
                let data = tag.to_le_bytes().into_iter().collect();
                actions.push(Action::Send { tag, request: Request { data, ..Request::new(da, service) } });
                (self.sent[index], self.open[index]) = (number + 1, self.open[index] + 1);
            }
        }
    }

    fn deadline(&self) -> Time {
        Time::NEVER
    }
}

/// Has a master send numbered requests to these stations for the rest of the run.
pub fn send_numbered(run: &mut Run, from: u8, targets: &[u8]) {
    let targets = targets.iter().copied().map(address).collect();
    let source = Numbered { targets, in_ring: false, open: [0; 2], sent: [0; 2], paused: false };
    run.station_mut(address(from)).expect("a master that is on").add(Box::new(source));
}

/// What became of a master's numbered requests.
#[derive(Debug, Default)]
pub struct Deliveries {
    /// Those that were acknowledged, at low and at high priority.
    pub acknowledged: [usize; 2],
    /// Those that were reported as failed.
    pub failed: usize,
    /// Of those, the ones that were delivered all the same.
    pub failed_but_delivered: usize,
}

/// Fails the test unless each acknowledged request of this master was delivered once, and all in order.
#[track_caller]
pub fn check_numbered(log: &Log, from: u8) -> Deliveries {
    let (mut delivered, mut latest) = (BTreeMap::new(), [None; 2]);
    for (to, at, event) in &log.events {
        if let Event::Indication { request, .. } = event
            && let (true, Ok(tag)) =
                (request.sa.get() == from, request.data.as_slice().try_into().map(u32::from_le_bytes))
        {
            assert_eq!(
                delivered.insert(tag, *to),
                None,
                "request {tag} of {from} reached {to} again at {at}"
            );
            assert!(
                latest[tag as usize % 2].replace(tag) < Some(tag),
                "request {tag} of {from} was overtaken"
            );
        }
    }
    let mut result = Deliveries::default();
    for (_, at, event) in log.events.iter().filter(|(station, ..)| station.get() == from) {
        let Event::Confirm { tag, outcome } = event else { continue };
        if matches!(outcome.status(), Some(Status::Ok | Status::DataLow)) {
            assert!(
                delivered.contains_key(tag),
                "request {tag} of {from} was acknowledged at {at}, but is lost"
            );
            assert_eq!(
                matches!(outcome, Outcome::Reply(_)),
                tag / 2 % 2 == 1,
                "request {tag} got {outcome:?}"
            );
            result.acknowledged[*tag as usize % 2] += 1;
        } else {
            result.failed += 1;
            result.failed_but_delivered += usize::from(delivered.contains_key(tag));
        }
    }
    result
}

/// Gives a station data for its replies to SRD.
pub fn serve_data(run: &mut Run, station: u8) {
    use ringspan_stack::stream::Responder;
    *run.application_mut(address(station)).expect("a plain station") =
        Responder::new([station; 5].into_iter().collect());
}
