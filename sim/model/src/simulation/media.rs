//! Carries what happens on the media to the ports, the checker and the observer.

use ringspan_wire::Span;

use super::{Simulation, Socket};
use crate::card::port::{Port, Relay};
use crate::census::LastBurst;
use crate::clock::{Clock, clock_at, time_of};
use crate::medium::links::Reception;
use crate::medium::{Burst, Medium, Sensed};
use crate::{Drive, Error, Observer, Seen, Signal};

impl Simulation {
    #[inline]
    pub(super) fn run_media(&mut self, observer: &mut dyn Observer) {
        for segment in 0..self.segments.len() {
            // A trace needs all wires worked out to the same clock, or its edges would be out of order.
            if self.trace || self.segments[segment].medium.due() <= self.now {
                self.run_medium(segment, observer);
            }
            if self.segments[segment].crowd.due() <= self.now {
                self.wake_all(segment);
            }
        }
        // Only now is it known which outputs a burst of their own has made busy in the same clock.
        while let Some(output) = self.starts.pop_front() {
            self.with_port(output, |port, now, medium| port.start_repeating(now, medium));
        }
        if self.trace {
            self.show_edges(observer);
        }
    }

    /// Works out the wires up to the last clock that has run.
    pub(super) fn catch_up(&mut self, observer: &mut dyn Observer) {
        self.now -= 1;
        for segment in 0..self.segments.len() {
            self.run_medium(segment, observer);
        }
        self.starts.clear();
        self.now += 1;
        self.show_edges(observer);
    }

    fn show_edges(&mut self, observer: &mut dyn Observer) {
        let mut edges = Vec::new();
        for (index, segment) in self.segments.iter_mut().enumerate() {
            if let Medium::Wire(line) = &mut segment.medium {
                line.is_high(self.now - 1);
                edges.extend(
                    line.trace.iter_mut().flat_map(|trace| trace.drain(..)).map(|(at, low)| (at, index, low)),
                );
            }
        }
        edges.sort_unstable();
        edges.into_iter().for_each(|(at, segment, low)| observer.edge(segment, time_of(at), !low));
    }

    fn run_medium(&mut self, segment: usize, observer: &mut dyn Observer) {
        while let Some((at, sensed)) = self.segments[segment].medium.next(self.now) {
            match sensed {
                Sensed::Start => {
                    self.segments[segment].crowd.burst_starts();
                    self.tell_all(segment, at, sensed, |port, _, _| port.burst_starts(at));
                }
                Sensed::End => self.end_burst(segment, at, observer),
                Sensed::Overlong => {
                    self.wake_all(segment);
                    self.tell_all(segment, at, sensed, |port, _, _| port.jam(at));
                }
                _ => {
                    for place in 0..self.segments[segment].ports.len() {
                        self.tell_forwarder(self.segments[segment].ports[place], at, sensed);
                    }
                }
            }
        }
    }

    fn end_burst(&mut self, segment: usize, mut at: Clock, observer: &mut dyn Observer) {
        if at == self.now {
            self.circulate(segment, observer);
            at = self.now;
        }
        self.wake_concerned(segment);
        let super::Segment { medium, crowd, .. } = &mut self.segments[segment];
        crowd.burst_ends(at, medium.burst().telegram.is_some());
        self.tell_all(segment, at, Sensed::End, |port, socket, medium| {
            port.burst_ends(at, medium.burst_at(socket))
        });
        self.show_burst(segment, observer);
    }

    /// Has the checker and the observer look at the burst that has ended.
    #[inline]
    pub(super) fn show_burst(&mut self, segment: usize, observer: &mut dyn Observer) {
        let Some(planned) = self.network.segments.get(segment) else { return };
        let super::Segment { medium, traffic, overlaps_checked, last, .. } = &mut self.segments[segment];
        let overlapped = std::mem::replace(overlaps_checked, medium.overlaps()) != medium.overlaps();
        let corrupted = if let Medium::Wire(line) = medium { line.take_errors() } else { false };
        let seen = seen(segment, medium.burst());
        *last = LastBurst::of(&seen, corrupted);
        traffic.undetected += u64::from(last.corrupted);
        // An inverted start bit makes a character seem late, which is not its sender's fault.
        let longest_pause = if corrupted { Span::ZERO } else { seen.longest_pause };
        traffic.check(planned.medium, &Seen { longest_pause, ..seen }, overlapped);
        observer.seen(&seen);
    }

    /// Tells the ports outside the crowd what their medium has sensed, and lets those join it that can.
    #[inline]
    fn tell_all(
        &mut self,
        segment: usize,
        at: Clock,
        sensed: Sensed,
        act: impl Fn(&mut Port, usize, &mut Medium),
    ) {
        let mut kept = 0;
        for place in 0..self.segments[segment].ports.len() {
            let socket = self.segments[segment].ports[place];
            if self.sockets[socket].relays_to.is_some() || self.sockets[socket].gateway.is_some() {
                self.tell_forwarder(socket, at, sensed);
            }
            if !self.sockets[socket].swapped {
                self.with_port(socket, |port, _, medium| act(port, socket, medium));
            }
            if !self.lull(socket) {
                self.segments[segment].ports[kept] = socket;
                kept += 1;
            }
        }
        self.segments[segment].ports.truncate(kept);
    }

    /// Tells the forwarder what the port with this socket has sensed, if it relays that port.
    fn tell_forwarder(&mut self, socket: usize, at: Clock, sensed: Sensed) {
        if let Some(gateway) = self.sockets[socket].gateway {
            return self.tell_gateway(gateway, socket, at, sensed);
        }
        if let Socket { segment, relays_to: Some(output), swapped: false, port: Some(ref port), .. } =
            self.sockets[socket]
            && !port.relayed
        {
            match (sensed, self.segments[segment].medium.reception(socket)) {
                (Sensed::Start, _) => self.starts.push_back(output),
                (Sensed::Octet | Sensed::Checked, Reception::Missed)
                | (Sensed::Checked, Reception::Damaged) => {}
                _ => self.relay(at, sensed, segment, output),
            }
        }
    }

    /// Shows a forwarder's output port what its input has sensed.
    fn relay(&mut self, at: Clock, sensed: Sensed, from: usize, output: usize) {
        let Some(port) = &mut self.sockets[output].port else { return };
        let input = &self.segments[from].medium;
        if let Relay::Octets(lane) = &mut port.relay {
            let counters = &mut port.relay_counters;
            match sensed {
                Sensed::Octet => lane.take(at, input.burst(), matches!(input, Medium::Wire(_)), counters),
                Sensed::Checked => lane.complete(at, input.burst()),
                Sensed::End => lane.fail(at, counters),
                _ => return,
            }
            self.socket_due.set(output, port.due());
            return;
        }
        let (from, drive) = match sensed {
            Sensed::Sample { space } => (at, if space { Drive::Space } else { Drive::Mark }),
            Sensed::End => (at + 1, Drive::Off),
            Sensed::Overlong => (at + 2, Drive::Off),
            _ => return,
        };
        self.with_port(output, |port, _, medium| port.repeat(from, drive, medium));
    }

    pub(super) fn take_signal(&mut self, signal: Signal, observer: &mut dyn Observer) -> Result<(), Error> {
        match signal {
            // The cards are the first nodes.
            Signal::Drive { card, port, drive } => {
                let socket = self.nodes[card].first_socket + port;
                if let Medium::Wire(line) = &mut self.segments[self.sockets[socket].segment].medium {
                    line.drive(socket, [(self.now, drive)]);
                }
            }
            Signal::Reported { card } => {
                self.collect_reports(card)?;
                self.reschedule(card, self.now);
            }
            Signal::ModemBusy { modem } => self.with_port(modem, |port, now, _| port.burst_starts(now)),
            Signal::ModemIdle { modem, telegram, strength } => {
                let mut burst =
                    Burst { octets: telegram.unwrap_or_default(), first_octet: self.now, ..Burst::default() };
                burst.finish();
                self.with_port(modem, |port, now, _| {
                    port.station.strength = strength;
                    port.burst_ends(now, &burst);
                });
            }
            Signal::Aired { segment, start, end, octets, sound, overlap } => {
                let mut burst = Burst {
                    octets,
                    error: !sound,
                    start: clock_at(start),
                    end: clock_at(end),
                    ..Burst::default()
                };
                burst.finish();
                let seen = seen(segment, &burst);
                self.segments[segment].last = LastBurst::of(&seen, false);
                self.segments[segment].traffic.check(self.network.segments[segment].medium, &seen, overlap);
                observer.seen(&seen);
            }
        }
        Ok(())
    }
}

fn seen(segment: usize, burst: &Burst) -> Seen<'_> {
    Seen {
        segment,
        start: time_of(burst.start),
        end: time_of(burst.end),
        octets: &burst.octets,
        telegram: burst.telegram.as_ref(),
        longest_pause: Span::clocks(burst.longest_pause as u64),
    }
}
