//! One direction of a forwarder that works in octets.

use std::collections::VecDeque;

use ringspan_stack::link::LaneCounters;
use ringspan_stack::repeater::LaneTiming;
use ringspan_wire::delimiter::{ED, SD2};
use ringspan_wire::{BitTimes, Forwarding, Telegram, checksum};

use crate::clock::{Clock, NEVER};
use crate::hardware::Drive;
use crate::medium::line::{POISON, character};
use crate::medium::{Burst, Medium, Sender};

/// Places in the queue, less the room that the longest telegram needs.
const ADMISSION_LIMIT: usize = 1023 - 256;
/// From the clock in which the intake queues something until the outlet sees it.
const QUEUEING: Clock = 3;

/// One telegram in the queue.
struct Job {
    length: usize,
    /// When its length is in the queue.
    headed: Clock,
    released: Clock,
    /// Each octet, with the clock from which the outlet has it.
    octets: Vec<(Clock, u8)>,
    /// From when the outlet has the last octet, or the mark that stands for the rest.
    ended: Option<Clock>,
}

/// The telegram that is going out.
struct Output {
    started: Clock,
    next_index: usize,
    next_take: Clock,
    /// When the PHY is done with it, once that is known.
    sent: Clock,
}

pub struct Lane {
    timing: LaneTiming,
    forwarding: Forwarding,
    jobs: VecDeque<Job>,
    /// The newest job is still arriving.
    taking: bool,
    output: Option<Output>,
}

/// Whether the newest of these octets shows that they are no telegram.
fn is_faulty(octets: &[u8]) -> bool {
    let Ok(length) = Telegram::length(octets) else { return true };
    let (count, length) = (octets.len(), length.unwrap_or(usize::MAX));
    let body = if octets[0] == SD2 { 4 } else { 1 };
    match *octets {
        _ if count > length => true,
        [SD2, le, ler] => le != ler,
        [SD2, _, _, again] => again != SD2,
        [.., last] if length > 3 && count == length => last != ED,
        [ref covered @ .., fcs] if length > 3 && count + 1 == length => fcs != checksum(&covered[body..]),
        _ => false,
    }
}

impl Lane {
    pub fn new(timing: LaneTiming, forwarding: Forwarding) -> Self {
        Self { timing, forwarding, jobs: VecDeque::new(), taking: false, output: None }
    }

    /// Takes the burst's newest octet. On a radio the last one stays unchecked until [`Lane::complete`].
    pub fn take(&mut self, now: Clock, burst: &Burst, checked: bool, counters: &mut LaneCounters) {
        if burst.octets.len() == 1 {
            let gone = self.output.as_ref().map_or(0, |output| 1 + output.next_index);
            self.taking =
                self.jobs.iter().map(|job| 1 + job.octets.len()).sum::<usize>().saturating_sub(gone)
                    < ADMISSION_LIMIT;
            counters.dropped += u32::from(!self.taking);
            if self.taking {
                self.jobs.push_back(Job {
                    length: 0,
                    headed: NEVER,
                    released: NEVER,
                    octets: Vec::new(),
                    ended: None,
                });
            }
        }
        if burst.error || is_faulty(&burst.octets) {
            return self.fail(now + 1, counters);
        }
        let Some(job) = self.jobs.back_mut().filter(|_| self.taking) else { return };
        if let (0, Ok(Some(length))) = (job.length, Telegram::length(&burst.octets)) {
            (job.length, job.headed) = (length, now + 3);
            if self.forwarding == Forwarding::CutThrough {
                job.released = (now + 11).max(burst.first_octet + 2 + self.timing.delay_clocks(length));
            }
        }
        if burst.octets.len() != job.length {
            job.octets.extend(burst.octets.last().map(|&octet| (now + 1 + QUEUEING, octet)));
        } else if checked {
            self.complete(now, burst);
        }
    }

    /// The telegram has passed its last check.
    pub fn complete(&mut self, now: Clock, burst: &Burst) {
        if let Some(job) = self.jobs.back_mut().filter(|job| self.taking && job.length == burst.octets.len())
        {
            job.octets.extend(burst.octets.last().map(|&octet| (now + 1 + QUEUEING, octet)));
            job.ended = Some(now + 1 + QUEUEING);
            job.released = job.released.min(job.headed.max(now + 2));
            self.taking = false;
        }
    }

    /// The burst shows itself to be bad in this clock, unless its telegram is complete already.
    pub fn fail(&mut self, now: Clock, counters: &mut LaneCounters) {
        if !std::mem::take(&mut self.taking) {
            return;
        }
        match self.jobs.back_mut() {
            Some(job) if job.released < now => {
                job.ended = Some(now + QUEUEING);
                counters.spoiled += 1;
            }
            _ => {
                self.jobs.pop_back();
                counters.dropped += 1;
            }
        }
    }

    /// From when the oldest telegram waits for the output, and for how long a silence.
    pub fn waiting(&self, awaits_reply: bool) -> Option<(Clock, BitTimes)> {
        let job = self.jobs.front().filter(|_| self.output.is_none())?;
        Some((job.released + 3, if awaits_reply { self.timing.gap_before_reply } else { self.timing.gap }))
    }

    pub fn start(&mut self, now: Clock, medium: &mut Medium, sender: Sender) {
        let (next_take, sent) = match medium {
            Medium::Wire(_) => (now + 1, NEVER),
            Medium::Air(cell) => (cell.take_time(now, 0), cell.send(sender, now, self.jobs[0].length, &[])),
        };
        self.output = Some(Output { started: now, next_index: 0, next_take, sent });
    }

    /// When [`Lane::step`] is next needed.
    pub fn due(&self) -> Clock {
        match &self.output {
            Some(output) if output.next_take == NEVER => self.jobs[0].ended.unwrap_or(NEVER),
            Some(output) => output.next_take,
            None => NEVER,
        }
    }

    /// Gives the PHY its next octet. Once the telegram is dealt with, returns when the PHY will be idle.
    pub fn step(&mut self, now: Clock, medium: &mut Medium, sender: Sender) -> Option<Clock> {
        let (output, job) = (self.output.as_mut()?, self.jobs.front()?);
        if output.next_take <= now {
            let octet =
                job.octets.get(output.next_index).filter(|&&(from, _)| from <= now).map(|&(_, octet)| octet);
            output.next_index += 1;
            let more = octet.is_some() && output.next_index < job.length;
            match medium {
                Medium::Wire(line) => {
                    output.sent = line.send_character(sender, now + 1, octet.map_or(POISON, character));
                    output.next_take = output.sent - 1;
                    if !more {
                        line.drive(sender, [(output.sent, Drive::Off)]);
                    }
                }
                Medium::Air(cell) => {
                    match octet {
                        Some(octet) => cell.append(sender, octet),
                        None => cell.spoil(sender),
                    }
                    output.next_take = cell.take_time(output.started, output.next_index);
                }
            }
            if more {
                return None;
            }
            output.next_take = NEVER;
        }
        let idle = output.sent.max(job.ended.filter(|&ended| ended <= now)? + 1);
        self.output = None;
        self.jobs.pop_front();
        Some(idle)
    }
}
