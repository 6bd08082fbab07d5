//! The base station as a gateway between its polling cell and the card's first wire.

mod downlink;
mod filter;
mod uplink;

use std::collections::BTreeMap;

use ringspan_stack::link::{CardSetup, PortSetup};
use ringspan_wire::{Address, BitTimes, Frame, FunctionCode, Octets, Priority, Service, Telegram};

use self::downlink::Downlink;
use self::filter::Filter;
use self::uplink::Uplink;
use crate::card::port::Port;
use crate::clock::{Clock, NEVER, clocks};
use crate::medium::{Burst, Medium, Sensed};

/// The gateway's two sides, as indices into its card's ports.
pub const WIRE: usize = 0;
pub const AIR: usize = 1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Header {
    da: Address,
    sa: Address,
    fc: FunctionCode,
}

impl Header {
    fn of(frame: &Frame) -> Self {
        Self { da: frame.da, sa: frame.sa, fc: frame.fc }
    }

    /// The priority of an SDA or SRD.
    fn class(self) -> Option<Priority> {
        self.fc.service().filter(|service| service.is_counted()).map(Service::priority)
    }

    fn answers(self, request: Self) -> bool {
        self.fc.0 < 0x40 && (self.da, self.sa) == (request.sa, request.da)
    }

    /// A frame without data.
    fn encode(self) -> Octets {
        Frame::bare(self.da, self.sa, self.fc).encode()
    }
}

/// Gives a request the frame count bit of the side that it goes to.
struct Translator {
    /// Whether that side counts each priority apart.
    by_priority: bool,
    /// The next FCB of each pair whose last request was answered.
    next: BTreeMap<(Address, Address, Option<Priority>), bool>,
}

impl Translator {
    fn key(&self, request: Header) -> (Address, Address, Option<Priority>) {
        (request.sa, request.da, request.class().filter(|_| self.by_priority))
    }

    fn translate(&self, request: Header) -> FunctionCode {
        let next = self.next.get(&self.key(request)).filter(|_| request.fc.fcv());
        let bits = next.map_or(0x20, |&fcb| 0x10 | u8::from(fcb) << 5);
        FunctionCode(request.fc.without_count().0 | request.class().map_or(0, |_| bits))
    }

    /// The request has gone on. Returns it as it went.
    fn begin(&mut self, request: Header) -> Header {
        let sent = Header { fc: self.translate(request), ..request };
        if request.class().is_some() {
            self.next.remove(&self.key(request));
        }
        sent
    }

    fn answered(&mut self, sent: Header) {
        if sent.class().is_some() {
            self.next.insert(self.key(sent), !sent.fc.fcb());
        }
    }
}

/// The token, while it is kept for the cell.
#[derive(Clone, Copy)]
struct Hold {
    until: Clock,
    spoken: bool,
    begun: bool,
}

pub struct Gateway {
    wire: PortSetup,
    air_tsdr: BitTimes,
    hold_time: Clock,
    hold: Option<Hold>,
    filters: [Filter; 2],
    downlink: Downlink,
    uplink: Uplink,
}

/// The first clock in which a free port has been silent for so long.
fn silent_for(port: &Port, time: BitTimes) -> Clock {
    Some(port.silence().reaches(time)).filter(|&at| port.is_free(at)).unwrap_or(NEVER)
}

impl Gateway {
    /// The gateway of a card with this set-up, if it has one.
    pub fn of(card: &CardSetup) -> Option<Self> {
        let [wire, air] = card.ports[..] else { return None };
        Some(Self {
            wire,
            air_tsdr: air.bus.min_tsdr,
            hold_time: clocks(air.cell?.base?.hold?),
            hold: None,
            filters: Default::default(),
            downlink: Downlink::default(),
            uplink: Uplink::default(),
        })
    }

    /// Takes what the port on one side has sensed of somebody else's burst.
    pub fn sense(&mut self, side: usize, at: Clock, sensed: Sensed, burst: &Burst, ports: [&mut Port; 2]) {
        let (held, [wire, air]) = (self.hold.is_some(), ports);
        let for_terminal =
            |header: Header| air.station.sequencer().is_some_and(|it| it.is_terminal(header.da));
        let filter = &mut self.filters[side];
        if let Some(header) = Filter::header(burst).filter(|_| sensed == Sensed::Octet) {
            let unchanged = |passes: bool| passes.then_some(header.fc);
            filter.judge(match (side, header.fc.is_request()) {
                (WIRE, true) => self.downlink.judge_request(header, for_terminal(header)).filter(|_| !held),
                (WIRE, false) => unchanged(self.uplink.passes_reply(header)),
                (_, true) => self.uplink.judge_request(header).filter(|_| held && !for_terminal(header)),
                (_, false) => unchanged(self.downlink.passes_reply(header)),
            });
        }
        let (output, checked) = if side == WIRE { (air, true) } else { (wire, false) };
        if let Some(header) = filter.forward(at, sensed, burst, checked, output) {
            match (side, header.fc.is_request()) {
                (WIRE, true) => self.downlink.begin(header),
                (WIRE, false) => self.uplink.take_reply(filter.octets()),
                (_, true) => self.uplink.begin(header, filter.octets()),
                (_, false) => {}
            }
        }
    }

    /// A burst has ended on one side. `echo` is set if it was the card's forwarder's, or the gateway's own.
    pub fn hear(&mut self, side: usize, burst: &Burst, echo: bool, air: &Port) {
        let header =
            if let Some(Telegram::Frame(frame)) = &burst.telegram { Some(Header::of(frame)) } else { None };
        let for_terminal =
            header.is_some_and(|header| air.station.sequencer().is_some_and(|it| it.is_terminal(header.da)));
        let forwarded = self.filters[side].finish();
        let request = header.filter(|header| header.fc.is_request() && !forwarded);
        if side == AIR {
            header.into_iter().for_each(|header| self.downlink.hear_air(header));
            request
                .filter(|_| self.hold.is_some() && !echo && !for_terminal)
                .into_iter()
                .for_each(|it| self.uplink.repeat(it));
            return;
        }
        let token = matches!(burst.telegram, Some(Telegram::Token { .. }));
        if token || request.is_some() {
            self.downlink.hear_other(request, for_terminal && self.hold.is_none());
        }
        self.uplink.hear_wire(burst.telegram.as_ref());
        if token || request.is_some() && !echo {
            self.hold = None;
        }
    }

    fn is_stalled(&self) -> bool {
        self.uplink.is_busy() || self.filters[AIR].is_passing()
    }

    fn filler_due(&self, wire: &Port) -> Clock {
        match self.hold {
            Some(hold) if !self.is_stalled() => silent_for(
                wire,
                if hold.spoken { self.wire.bus.slot_time } else { self.wire.idle_after_token() },
            ),
            _ => NEVER,
        }
    }

    /// Follows the two ports, does what is due, and returns when more is.
    pub fn step(&mut self, now: Clock, [wire, air]: [&mut Port; 2], [line, cell]: [&mut Medium; 2]) -> Clock {
        let (wanted, running) =
            air.station.sequencer().map_or((false, false), |it| (it.is_wanted(), it.is_running()));
        if std::mem::take(&mut wire.station.visited) {
            self.hold =
                wanted.then_some(Hold { until: now + 1 + self.hold_time, spoken: false, begun: false });
        }
        let (bus, ts) = (self.wire.bus, self.wire.address);
        if let Some(answer) = self.downlink.answer(wire.is_free(now), silent_for(wire, bus.min_tsdr) <= now) {
            wire.speak(now, line, &answer);
        }
        self.uplink.follow(wire.is_free(now), air.is_free(now));
        if self.uplink.awaits_reply()
            && silent_for(wire, bus.slot_time) <= now
            && let Some(request) = self.uplink.time_out(if self.hold.is_some() { bus.retries } else { 0 })
        {
            wire.speak(now, line, request);
        }
        if let Some(answer) = self.uplink.answer(silent_for(air, self.air_tsdr) <= now) {
            air.speak(now, cell, &answer);
        }
        let (stalled, fills) = (self.is_stalled(), self.filler_due(wire) <= now);
        let mut barred = true;
        if let Some(hold) = &mut self.hold {
            if fills {
                wire.speak(
                    now,
                    line,
                    &Header {
                        da: ts,
                        sa: ts,
                        fc: FunctionCode::request(Service::Sdn(Priority::Low), false, false),
                    }
                    .encode(),
                );
            }
            (hold.spoken, hold.begun) = (hold.spoken || fills, hold.begun || running);
            let spent = hold.begun && now >= hold.until;
            barred = spent || !hold.spoken;
            if !running && !stalled && (spent || !wanted) {
                (self.hold, barred) = (None, true);
            }
        }
        wire.station.held = self.hold.is_some();
        air.station.sequencer_mut().into_iter().for_each(|sequencer| sequencer.restrain(barred, stalled));
        let dues = [
            Some(self.filler_due(wire)),
            self.hold.map(|hold| hold.until).filter(|&until| until > now),
            self.downlink.has_answer().then(|| silent_for(wire, bus.min_tsdr)),
            self.uplink.awaits_reply().then(|| silent_for(wire, bus.slot_time)),
            self.uplink.has_answer().then(|| silent_for(air, self.air_tsdr)),
        ];
        dues.into_iter().flatten().fold(NEVER, Clock::min)
    }
}
