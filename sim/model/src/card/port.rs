//! One port: its station, and the direction of the forwarder that sends on it.

use ringspan_stack::link::{LaneCounters, Pass, PortSetup};
use ringspan_wire::Telegram;

use super::bystander::Bystander;
use super::lane::Lane;
use super::silence::Silence;
use super::station::Station;
use crate::clock::{Clock, NEVER, clocks};
use crate::hardware::Drive;
use crate::medium::{Burst, Medium, Sender};

/// How the card's other port is relayed to this one.
pub enum Relay {
    Nothing,
    /// Whether it is repeating a burst now.
    Bits(bool),
    Octets(Box<Lane>),
}

/// How a master that has no use for the token passes it on.
#[derive(Clone, Copy)]
pub struct Onward {
    pub pass: Pass,
    /// From getting the token to releasing its own.
    pub delay: Clock,
    /// It does the same with any token that it gets before this clock, if its host says nothing.
    pub until: Clock,
}

pub struct Port {
    sender: Sender,
    pub station: Station,
    pub relay: Relay,
    pub relay_counters: LaneCounters,
    silence: Silence,
    hearing: bool,
    /// The first clock in which the port's own sending is over, while that is still to come.
    sending_until: Option<Clock>,
    own: bool,
    /// The forwarder has sent in this busy period, so what the port hears is not relayed back.
    pub relayed: bool,
    /// Bursts that ended while the port was still sending.
    earlier: Option<Burst>,
    awaits_reply: bool,
}

impl Port {
    pub fn new(sender: Sender, setup: PortSetup, relay: Relay, now: Clock, dead_at: Clock) -> Self {
        Self {
            sender,
            station: Station::new(setup, now, dead_at),
            relay,
            relay_counters: LaneCounters::default(),
            silence: Silence { since: now, bit: clocks(setup.medium.bit_time()) },
            hearing: false,
            sending_until: None,
            own: false,
            relayed: false,
            earlier: None,
            awaits_reply: false,
        }
    }

    /// Whether the forwarder could have started in this clock, which may be the one before the present.
    pub fn is_free(&self, clock: Clock) -> bool {
        self.silence.since <= clock && !self.station.is_armed(clock)
    }

    #[inline]
    fn relay_due(&self) -> Clock {
        if let Relay::Octets(lane) = &self.relay { self.lane_due(lane) } else { NEVER }
    }

    fn lane_due(&self, lane: &Lane) -> Clock {
        let start = lane.waiting(self.awaits_reply).map(|(from, gap)| self.silence.reaches(gap).max(from));
        start.filter(|&start| self.is_free(start)).unwrap_or(lane.due())
    }

    #[inline]
    pub fn due(&self) -> Clock {
        let sent = self.sending_until.filter(|_| !self.hearing).unwrap_or(NEVER);
        self.station.due(self.silence).min(self.relay_due()).min(sent)
    }

    #[inline]
    fn obey(&mut self, now: Clock) {
        if self.station.next_order() <= now && self.station.obey(now) && self.silence.since != NEVER {
            self.silence.since = now + 1;
        }
    }

    pub fn silence(&self) -> Silence {
        self.silence
    }

    /// Sends a gateway's own telegram, which takes the forwarder's way.
    pub fn speak(&mut self, now: Clock, medium: &mut Medium, telegram: &[u8]) {
        (self.sending_until, self.relayed) = (Some(medium.send(self.sender, now, telegram)), true);
        self.occupy(now);
    }

    #[inline]
    fn occupy(&mut self, now: Clock) {
        if self.silence.since != NEVER {
            self.station.sense(now, self.silence);
            self.silence.since = NEVER;
        }
    }

    pub fn step(&mut self, now: Clock, medium: &mut Medium) {
        self.obey(now);
        if !self.hearing && self.sending_until.is_some_and(|until| until <= now) {
            let burst = self.earlier.take().unwrap_or_default();
            self.finish(now, &burst);
        }
        if let Some(telegram) = self.station.step(now, self.silence) {
            self.sending_until = Some(medium.send(self.sender, now, telegram));
            self.own = true;
            self.occupy(now);
        }
        if self.relay_due() <= now
            && let Relay::Octets(lane) = &mut self.relay
        {
            if lane.waiting(false).is_some() {
                lane.start(now, medium, self.sender);
                self.begin_relaying(now);
            } else if let Some(idle) = lane.step(now, medium, self.sender) {
                self.sending_until = Some(idle);
            }
        }
    }

    fn begin_relaying(&mut self, now: Clock) {
        (self.sending_until, self.relayed) = (Some(NEVER), true);
        self.relay_counters.forwarded += 1;
        self.occupy(now);
    }

    /// The other port's burst has begun, and a bit repeater puts out its start bit from this clock if it may.
    pub fn start_repeating(&mut self, now: Clock, medium: &mut Medium) {
        let Relay::Bits(_) = self.relay else { return };
        if self.is_free(now - 1) {
            self.relay = Relay::Bits(true);
            self.begin_relaying(now);
            self.repeat(now, Drive::Space, medium);
        } else {
            self.relay_counters.dropped += 1;
        }
    }

    /// What a bit repeater that is at work drives from this clock.
    pub fn repeat(&mut self, from: Clock, drive: Drive, medium: &mut Medium) {
        if let (Relay::Bits(true), Medium::Wire(line)) = (&self.relay, medium) {
            line.drive(self.sender, [(from, drive)]);
            if drive == Drive::Off {
                (self.relay, self.sending_until) = (Relay::Bits(false), Some(from));
            }
        }
    }

    pub fn burst_starts(&mut self, now: Clock) {
        self.obey(now);
        self.hearing = true;
        self.occupy(now);
    }

    /// Goes out of a cell, in the middle of whatever it was hearing or sending.
    pub fn leave(&mut self, now: Clock, medium: &mut Medium) {
        if self.sending_until.is_some_and(|until| until > now) {
            medium.release(self.sender, now);
        }
        if std::mem::take(&mut self.hearing) || self.sending_until.is_some() {
            self.earlier = None;
            self.finish(now, &Burst::default());
        }
    }

    /// Comes into a cell too late to read the frame there.
    pub fn arrive_in_burst(&mut self, now: Clock) {
        self.burst_starts(now);
        self.earlier = Some(Burst { error: true, ..Burst::default() });
    }

    pub fn jam(&mut self, now: Clock) {
        self.station.jammed = true;
        self.station.note_news(now + 2);
    }

    /// A burst starts that never ends.
    pub fn hear_no_idle(&mut self, now: Clock) {
        self.burst_starts(now);
        self.jam(now + 256 * 11 * self.silence.bit);
    }

    pub fn burst_ends(&mut self, now: Clock, burst: &Burst) {
        self.obey(now);
        self.hearing = false;
        let still_sending = self.sending_until.is_some_and(|until| until > now);
        if !still_sending && self.earlier.is_none() {
            return self.finish(now, burst);
        }
        // The gateware's frame checker takes all that a busy period holds as one burst.
        let mut joined = self.earlier.take().unwrap_or_default();
        burst.octets.iter().for_each(|&octet| joined.push(burst.first_octet, octet));
        joined.error |= burst.error;
        joined.finish();
        if still_sending {
            self.earlier = Some(joined);
        } else {
            self.finish(now, &joined);
        }
    }

    fn finish(&mut self, now: Clock, burst: &Burst) {
        self.silence.since = now;
        self.awaits_reply =
            matches!(&burst.telegram, Some(Telegram::Frame(frame)) if frame.fc.awaits_reply());
        self.station.echo = self.relayed;
        self.station.finish(now, burst, self.own);
        (self.sending_until, self.own, self.relayed) = (None, false, false);
    }
}

/// What the kernel's crowd and its loop for an idle ring need.
impl Port {
    /// Whether it can do without being told of bursts, if the crowd's silence began in `since`.
    #[inline]
    pub fn as_bystander(&self, since: Clock) -> Option<Bystander> {
        let in_step = self.silence.since == since && self.sending_until.is_none();
        if in_step { self.station.as_bystander(self.silence.bit) } else { None }
    }

    /// Stops its timers, and makes its counters relative to the crowd's.
    #[inline]
    pub fn doze(&mut self, counts: [u32; 2]) {
        self.silence.since = NEVER;
        self.station.count(counts.map(u32::wrapping_neg));
    }

    #[inline]
    pub fn wake(&mut self, since: Clock, counts: [u32; 2]) {
        (self.silence.since, self.hearing) = (since, since == NEVER);
        self.station.count(counts);
    }

    /// Clocks of silence after which it sends a token again.
    #[inline]
    pub fn slot_time(&self) -> Clock {
        Silence { since: 0, ..self.silence }.reaches(self.station.setup.bus.slot_time)
    }

    /// Whether it is sending this token, and will be a bystander with this LAS once the token is taken.
    pub fn is_passing(&self, pass: Pass, las: u128) -> bool {
        self.own && self.earlier.is_none() && self.station.is_passing(pass, las)
    }

    /// Set if this bystander has no use for a token that it gets in `now`.
    #[inline]
    pub fn passes_on(&self, now: Clock) -> Option<Onward> {
        self.station.passes_on(Silence { since: now, ..self.silence })
    }

    /// Becomes the sender of the token that is about to end.
    pub fn resume_passing(&mut self, pass: Pass) {
        self.own = true;
        self.station.resume_passing(pass);
    }
}
