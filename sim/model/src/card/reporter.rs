//! Gathers what happened into reports.

use ringspan_driver::RING_ENTRIES;
use ringspan_stack::fdl::Membership;
use ringspan_stack::link::{Ending, Report, Slot};

use crate::clock::{Clock, time_of};

/// About how many short reports the card holds beyond the ring: all of them, and those that may be dropped.
const HELD: usize = 48;
const HELD_IF_OPTIONAL: usize = 28;

#[derive(Default)]
pub struct Reporter {
    /// The report being put together.
    pub draft: Report,
    /// When it is due, unless the port is busy then.
    pub due: Option<Clock>,
    told: (Membership, bool),
    pub finished: Vec<Report>,
    /// Reports that the host has yet to read.
    pub unread: usize,
    pub lost: u32,
}

impl Reporter {
    pub fn has_room(&self) -> bool {
        self.unread < usize::from(RING_ENTRIES) + HELD
    }

    pub fn flush_at(&mut self, at: Clock) {
        self.due = Some(self.due.map_or(at, |due| due.min(at)));
    }

    pub fn has_news(&self, membership: Membership, jammed: bool) -> bool {
        self.told != (membership, jammed) || self.draft.las_change.is_some() || self.draft.news.is_some()
    }

    #[inline]
    pub fn commit(&mut self, now: Clock, membership: Membership, jammed: bool, octets: &[u8]) {
        self.due = None;
        let news = self.has_news(membership, jammed);
        let Report { confirm, indication, capture, routed, .. } = self.draft;
        let needed = indication.is_some()
            || routed.is_some()
            || confirm.is_some_and(|confirm| !matches!(confirm.slot, Slot::Poll(_)));
        let optional = confirm.is_some() || capture.is_some();
        if news || needed || optional {
            self.issue(now, (membership, jammed), news, needed, octets);
        }
    }

    fn issue(&mut self, now: Clock, state: (Membership, bool), news: bool, needed: bool, octets: &[u8]) {
        let Report { confirm, indication, capture, routed, .. } = self.draft;
        let optional = confirm.is_some() || capture.is_some();
        let mut report = std::mem::take(&mut self.draft);
        let spare = self.unread < usize::from(RING_ENTRIES) + HELD_IF_OPTIONAL;
        if !(self.has_room() && (news || needed || spare)) {
            (self.draft.las_change, self.draft.news) = (report.las_change, report.news);
            self.lost += u32::from(needed || optional);
            return;
        }
        if capture.is_some()
            || indication.is_some()
            || routed.is_some()
            || confirm.is_some_and(|confirm| confirm.ending == Ending::Replied)
        {
            report.octets = octets.to_vec();
        }
        (report.at, report.membership, report.jammed) = (time_of(now), state.0, state.1);
        self.told = state;
        self.unread += 1;
        self.finished.push(report);
    }
}
