//! How many masters believe that they are in each ring, over time.

use ringspan_plan::Network;
use ringspan_stack::fdl::Membership;
use ringspan_stack::link::Pass;
use ringspan_wire::{Address, Span, Telegram, Time};

use crate::{Seen, Spans};

/// Why a master left its ring.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// It read its own token back wrong, too often in a row.
    Hearback,
    /// Another master passed the token to itself: one that had left the ring timed out first, or had lost all others.
    Jacking,
    /// Its predecessor heard nothing of it, and passed it over.
    Skipped,
    /// A token was damaged in a way that parity lets through.
    UndetectedError,
    /// Its base station stopped polling it.
    Unpolled,
    /// It was switched off, taken off the bus, or found its address taken.
    Other,
}

impl Cause {
    /// All of them.
    pub const ALL: [Self; 6] =
        [Self::Hearback, Self::Jacking, Self::Skipped, Self::UndetectedError, Self::Unpolled, Self::Other];

    /// Its name in result files.
    pub fn name(self) -> &'static str {
        ["hearback", "jacking", "skipped", "undetected_error", "unpolled", "other"][self as usize]
    }
}

/// The last burst on a segment, which is what a master that leaves has acted on.
#[derive(Clone, Copy, Default)]
pub(crate) struct LastBurst {
    end: Time,
    token: Option<Pass>,
    pub corrupted: bool,
}

impl LastBurst {
    /// `flipped` is set if the channel inverted any of its bits.
    #[inline]
    pub fn of(seen: &Seen<'_>, flipped: bool) -> Self {
        let token =
            if let Some(&Telegram::Token { da, sa }) = seen.telegram { Some(Pass { sa, da }) } else { None };
        Self { end: seen.end, token, corrupted: flipped && seen.telegram.is_some() }
    }

    /// Why the master at `address` came to stand so at this time. `None` if it is a member.
    pub fn explain(self, address: Address, membership: Membership, at: Time, polled: bool) -> Option<Cause> {
        Some(match (membership, self.token) {
            (Membership::InRing, _) => return None,
            (Membership::Listening, _) if polled => Cause::Unpolled,
            // A host that was stalled hears of it after later bursts.
            (Membership::Listening, _) if self.end > at => Cause::Other,
            (Membership::Listening, Some(Pass { sa, da })) if address.is_between(sa, da) => {
                match self.corrupted {
                    true => Cause::UndetectedError,
                    false if sa == da => Cause::Jacking,
                    false => Cause::Skipped,
                }
            }
            (Membership::Listening, Some(_)) if !self.corrupted => Cause::Other,
            (Membership::Listening, _) => Cause::Hearback,
            _ => Cause::Other,
        })
    }
}

/// How one master has fared in its ring.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stability {
    /// The master.
    pub address: Address,
    /// How often it has left.
    pub losses: u64,
    /// The whole run, over that count.
    pub mean_time_between_losses: Option<Span>,
    /// From leaving until it was back.
    pub mean_outage: Option<Span>,
    /// The share of the run in which it was no member, the start included.
    pub share_out: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Tally {
    address: Address,
    losses: [u64; Cause::ALL.len()],
    joined: Option<Time>,
    left: Option<Time>,
    /// Its memberships and its outages that have ended.
    time_in: Span,
    time_out: Span,
    returns: u64,
}

/// The masters that share one token: those on a segment, and on all that repeaters join it to.
#[derive(Clone, Debug, PartialEq)]
pub struct RingCensus {
    /// The segment of its first master.
    pub segment: usize,
    /// Its masters, as indices into the network's list.
    pub masters: Vec<usize>,
    /// When all of them were first in it.
    pub first_complete: Option<Time>,
    /// How long it stayed whole, each time that it was broken.
    pub lifetimes: Spans,
    complete_since: Option<Time>,
    tallies: Vec<Tally>,
    members: Vec<usize>,
    counted_to: Time,
    member_time: Span,
    incomplete_time: Span,
}

impl RingCensus {
    pub(crate) fn all(network: &Network) -> Vec<Self> {
        let mut domains: Vec<usize> = (0..network.segments.len()).collect();
        for card in network.cards.iter().filter(|card| card.repeater.is_some()) {
            let joined: Vec<usize> = card.ports.iter().map(|&segment| domains[segment]).collect();
            domains
                .iter_mut()
                .filter(|domain| joined.contains(domain))
                .for_each(|domain| *domain = joined[0]);
        }
        let mut rings: Vec<Self> = Vec::new();
        for (index, segment) in network.masters.iter().map(|master| master.station.segment).enumerate() {
            match rings.iter_mut().find(|ring| domains[ring.segment] == domains[segment]) {
                Some(ring) => ring.masters.push(index),
                None => rings.push(Self {
                    segment,
                    masters: vec![index],
                    first_complete: None,
                    lifetimes: Spans::default(),
                    complete_since: None,
                    tallies: Vec::new(),
                    members: Vec::new(),
                    counted_to: Time::ZERO,
                    member_time: Span::ZERO,
                    incomplete_time: Span::ZERO,
                }),
            }
        }
        for ring in &mut rings {
            let addresses = ring.masters.iter().map(|&master| network.masters[master].station.address);
            ring.tallies = addresses.map(|address| Tally { address, ..Tally::default() }).collect();
        }
        rings
    }

    pub(crate) fn count_to(&mut self, now: Time) {
        let span = now - self.counted_to;
        self.counted_to += span;
        self.member_time += span * self.members.len() as u64;
        if self.members.len() < self.masters.len() {
            self.incomplete_time += span;
        }
    }

    /// A master is a member from now on, or is none for this cause.
    pub(crate) fn set(&mut self, master: usize, at: Time, absence: Option<Cause>) {
        let Some(place) = self.masters.iter().position(|&other| other == master) else { return };
        self.count_to(at);
        self.members.retain(|&other| other != master);
        self.members.extend(absence.is_none().then_some(master));
        let tally = &mut self.tallies[place];
        match (tally.joined, absence) {
            (Some(joined), Some(cause)) => {
                tally.losses[cause as usize] += 1;
                (tally.joined, tally.left, tally.time_in) = (None, Some(at), tally.time_in + (at - joined));
            }
            (None, None) => {
                tally.joined = Some(at);
                tally.time_out += tally.left.map_or(Span::ZERO, |left| at - left);
                tally.returns += u64::from(tally.left.is_some());
            }
            _ => {}
        }
        if self.members.len() == self.masters.len() {
            self.first_complete.get_or_insert(at);
            self.complete_since.get_or_insert(at);
        } else if let Some(since) = self.complete_since.take() {
            self.lifetimes.record(at - since);
        }
    }

    /// How often a master has left for this cause.
    pub fn losses(&self, cause: Cause) -> u64 {
        self.tallies.iter().map(|tally| tally.losses[cause as usize]).sum()
    }

    /// How each of its masters has fared.
    pub fn stations(&self) -> Vec<Stability> {
        let stations = self.tallies.iter().map(|tally| {
            let losses = tally.losses.iter().sum();
            Stability {
                address: tally.address,
                losses,
                mean_time_between_losses: (losses > 0).then(|| self.counted_to.elapsed() / losses),
                mean_outage: (tally.returns > 0).then(|| tally.time_out / tally.returns),
                share_out: 1.0
                    - self.share(tally.time_in + tally.joined.map_or(Span::ZERO, |it| self.counted_to - it)),
            }
        });
        stations.collect()
    }

    /// How many members it has now.
    pub fn members(&self) -> usize {
        self.members.len()
    }

    /// Its members, averaged over the whole run.
    pub fn mean_members(&self) -> f64 {
        self.share(self.member_time)
    }

    /// The share of the run in which a master was missing, the start included.
    pub fn incomplete_fraction(&self) -> f64 {
        self.share(self.incomplete_time)
    }

    fn share(&self, span: Span) -> f64 {
        if self.counted_to == Time::ZERO { 0.0 } else { span.seconds() / self.counted_to.seconds() }
    }
}
