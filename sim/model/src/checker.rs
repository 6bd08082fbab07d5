//! Holds what is seen on a segment against the rules of the bus. It shares nothing with any sender.

use std::fmt;

use ringspan_wire::air::FRAME_GAP;
use ringspan_wire::polling::{Control, Kind};
use ringspan_wire::{BitTimes, Medium, Span, Telegram, Time};

use crate::Seen;

/// A breach of the rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Violation {
    /// When the telegram began.
    pub at: Time,
    /// What was wrong.
    pub rule: Rule,
}

/// The rules that are checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// Two senders were on at once.
    Overlap,
    /// A request or token came after less than Tsyn, or a reply after less than 11 bit times. On a radio: any frame
    /// after less than 10 µs.
    IdleTime(Span),
    /// The characters of a telegram were more than a tenth of a bit time and a clock apart.
    Pause(Span),
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.rule {
            Rule::Overlap => write!(f, "two stations sent at once at {}", self.at),
            Rule::IdleTime(idle) => write!(f, "the telegram at {} followed only {idle} of silence", self.at),
            Rule::Pause(pause) => write!(f, "the telegram at {} had a pause of {pause} inside", self.at),
        }
    }
}

/// What has passed over one segment.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    /// Good telegrams.
    pub telegrams: u64,
    /// Bursts that were none.
    pub fragments: u64,
    /// Telegrams on a wire that were hit by bit errors, and passed for good ones.
    pub undetected: u64,
    /// The time that telegrams and fragments took.
    pub busy: Span,
    /// The part of it that requests with low-priority data took, repeats included.
    pub low_priority: Span,
    /// How many breaches there were.
    pub violation_count: u64,
    /// The first hundred.
    pub violations: Vec<Violation>,
    last_end: Option<Time>,
    /// The last telegram opened a random-access slot, in which a collision is no fault.
    invited: bool,
}

impl Traffic {
    // The loop of an idle ring is twice as fast for knowing here that it has a token.
    #[inline(always)]
    pub(crate) fn check(&mut self, medium: Medium, seen: &Seen<'_>, overlapped: bool) {
        self.busy += seen.end - seen.start;
        let idle = self.last_end.replace(seen.end).map(|last_end| seen.start - last_end);
        if !std::mem::take(&mut self.invited) && overlapped {
            self.record(seen.start, Rule::Overlap);
        }
        let Some(telegram) = seen.telegram else { return self.fragments += 1 };
        self.telegrams += 1;
        if let Telegram::Frame(frame) = telegram {
            self.invited = Control::of(frame).is_some_and(|control| control.kind == Kind::Invite);
            if let 0x43 | 0x44 | 0x4c = frame.fc.without_count().0 {
                self.low_priority += seen.end - seen.start;
            }
        }
        let bit = medium.bit_time();
        let needed = match (medium, telegram) {
            (Medium::Radio(_), _) => FRAME_GAP,
            (Medium::Abstract(_), _) => bit * 11,
            (_, Telegram::Token { .. }) => BitTimes::SYN.span(bit),
            (_, Telegram::Frame(frame)) if frame.fc.is_request() => BitTimes::SYN.span(bit),
            _ => bit * 11,
        };
        if let Some(idle) = idle.filter(|&idle| idle < needed) {
            self.record(seen.start, Rule::IdleTime(idle));
        }
        if seen.longest_pause > Span::ZERO && seen.longest_pause > bit / 10 + Span::CLOCK {
            self.record(seen.start, Rule::Pause(seen.longest_pause));
        }
    }

    #[cold]
    fn record(&mut self, at: Time, rule: Rule) {
        self.violation_count += 1;
        if self.violations.len() < 100 {
            self.violations.push(Violation { at, rule });
        }
    }
}
