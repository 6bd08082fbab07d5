//! A mobile station's choice of cell.

use std::collections::VecDeque;

use ringspan_wire::idmp::{Message, Signal};
use ringspan_wire::{Address, Span, Telegram, Time};

use super::Mobility;
use crate::Station;
use crate::link::{Command, Mode, Presence, Report};

/// Another cell must be more than 3 dB stronger, so that a station between two does not go to and fro.
const HYSTERESIS: u8 = 2;

const REMEMBERED_HANDOFFS: usize = 1000;

/// A beacon, as it was received.
#[derive(Clone, Copy)]
struct Rating {
    channel: u8,
    strength: u8,
    sender: Address,
}

enum State {
    /// In a cell, of which it last heard at this time.
    Settled(Time),
    /// Out of range, and going round the channels until it hears beacons or its own cell.
    Searching(Time),
    /// Visiting the channels that are `left`, so as to be done at `end`.
    Assessing { end: Time, best: Rating, left: Vec<u8> },
}

/// Rates the channels by the strength of their beacons, and tunes the station's radio to the best.
///
/// Its port must capture. While it is away from its own channel the station is paused.
pub struct Roamer {
    mobility: Mobility,
    channels: Vec<u8>,
    state: Option<State>,
    /// Its cell's channel, and who sends the beacons there.
    home: (u8, Address),
    /// The channel that it listens on, and since when.
    tuned: (u8, Time),
    presence: Presence,
    /// Beacons before this are of a round that it is done with.
    rested: Time,
    handoffs: u64,
    latest: VecDeque<(Time, u8)>,
}

impl Roamer {
    /// A station that starts on `channel`, in the domain whose beacons `manager` sends, and may use any of `channels`.
    pub fn new(mobility: Mobility, channels: Vec<u8>, channel: u8, manager: Address) -> Self {
        Self {
            mobility,
            channels,
            state: None,
            home: (channel, manager),
            tuned: (channel, Time::ZERO),
            presence: Presence::Present,
            rested: Time::ZERO,
            handoffs: 0,
            latest: VecDeque::new(),
        }
    }

    /// The channel of its cell, or `None` while it is out of range.
    pub fn channel(&self) -> Option<u8> {
        (!matches!(self.state, Some(State::Searching(_)))).then_some(self.home.0)
    }

    /// How often it has changed cells.
    pub fn handoffs(&self) -> u64 {
        self.handoffs
    }

    /// When it made its last thousand handoffs, and to which channel.
    pub fn latest_handoffs(&self) -> impl Iterator<Item = &(Time, u8)> {
        self.latest.iter()
    }

    fn set_presence(&mut self, presence: Presence, station: &mut Station) {
        if std::mem::replace(&mut self.presence, presence) != presence {
            station.commands().push_back(Command::SetPresence(presence));
        }
    }

    fn tune(&mut self, now: Time, channel: u8, station: &mut Station) {
        if self.tuned.0 != channel {
            self.tuned = (channel, now);
            station.commands().push_back(Command::SetChannel(channel));
        }
    }

    pub(crate) fn handle(&mut self, report: &Report, station: &mut Station) {
        let Some(capture) = report.capture.filter(|capture| capture.good && !capture.own) else { return };
        // A frame that began before the retuning was on the channel before.
        if capture.first_octet < self.tuned.1 + station.setup().medium.head_time() {
            return;
        }
        let beacon = match Telegram::parse(&report.octets) {
            Ok(Telegram::Frame(frame)) => {
                Message::decode(self.mobility.sap, &frame).and_then(|it| match it.signal {
                    Signal::Beacon { elapsed } => Some((elapsed, frame.sa)),
                    _ => None,
                })
            }
            _ => None,
        };
        let rating = |sender| Rating { channel: self.tuned.0, strength: capture.strength, sender };
        let at_home = self.tuned.0 == self.home.0;
        match (&mut self.state, beacon) {
            (Some(State::Assessing { best, .. }), Some((_, sender))) => {
                let margin = if best.channel == self.home.0 { HYSTERESIS } else { 0 };
                if capture.strength > best.strength.saturating_add(margin) {
                    *best = rating(sender);
                }
            }
            (Some(State::Assessing { .. }), None) => {}
            (_, Some((elapsed, sender))) if report.at >= self.rested || !at_home => {
                let first = capture.first_octet - elapsed;
                let left = self.channels.iter().copied().filter(|&other| other != self.tuned.0).collect();
                self.state = Some(State::Assessing {
                    end: first + self.mobility.assessment,
                    best: rating(sender),
                    left,
                });
                self.rested = first + self.mobility.beacons + self.mobility.dwell;
            }
            _ if at_home => {
                self.state = Some(State::Settled(report.at));
                self.set_presence(Presence::Present, station);
            }
            _ => {}
        }
    }

    pub(crate) fn poll(&mut self, now: Time, station: &mut Station) {
        self.state.get_or_insert(State::Settled(now));
        while self.deadline() <= now {
            match &mut self.state {
                Some(State::Settled(_)) => {
                    // A master may be in the middle of a telegram, which must not end on another channel.
                    let setup = station.setup();
                    let pause =
                        if setup.mode == Mode::Active { setup.medium.telegram_time(255) } else { Span::ZERO };
                    self.state = Some(State::Searching(now + pause));
                    self.set_presence(Presence::Departed, station);
                }
                Some(State::Searching(next)) => {
                    *next = now + self.mobility.dwell;
                    let after =
                        self.channels.iter().cycle().skip_while(|&&channel| channel != self.tuned.0).nth(1);
                    self.tune(now, after.copied().unwrap_or(self.home.0), station);
                }
                Some(State::Assessing { end, left, best }) => match left.pop() {
                    // It came to the beacons too late to visit this one.
                    Some(_) if *end <= now + self.mobility.dwell * left.len() as u64 => {}
                    Some(channel) => {
                        if self.presence == Presence::Present {
                            self.set_presence(Presence::Paused, station);
                        }
                        self.tune(now, channel, station);
                    }
                    None => {
                        let best = *best;
                        self.settle(now, best, station);
                    }
                },
                None => {}
            }
        }
    }

    fn settle(&mut self, now: Time, best: Rating, station: &mut Station) {
        self.tune(now, best.channel, station);
        if self.home.1 != best.sender {
            self.set_presence(Presence::Departed, station);
        }
        self.set_presence(Presence::Present, station);
        if best.channel != self.home.0 {
            self.handoffs += 1;
            self.latest.push_back((now, best.channel));
            self.latest.drain(..self.latest.len().saturating_sub(REMEMBERED_HANDOFFS));
        }
        (self.home, self.state) = ((best.channel, best.sender), Some(State::Settled(now)));
    }

    pub(crate) fn deadline(&self) -> Time {
        match &self.state {
            None => Time::NEVER,
            Some(State::Settled(heard)) => *heard + self.mobility.silence,
            Some(State::Searching(next)) => *next,
            Some(State::Assessing { end, left, .. }) => *end - self.mobility.dwell * left.len() as u64,
        }
    }
}
