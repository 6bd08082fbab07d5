//! Cuts a stream of octets into telegrams, and finds its way back after a damaged one.

use std::collections::VecDeque;
use std::sync::Arc;

use ringspan_wire::{Telegram, delimiter};

use super::Sighting;

/// One octet and where it was seen.
#[derive(Clone, Copy, Default)]
pub struct Octet {
    pub value: u8,
    /// It starts a line, a record or a burst. A telegram may run on past that, but only a sound one does.
    pub first: bool,
    pub damaged: bool,
    /// It may be a number in a remark, so it counts only as part of a sound telegram.
    pub doubtful: bool,
    pub time_s: Option<f64>,
    pub line: Option<usize>,
}

/// Two of the longest telegrams: enough to judge any that starts inside a damaged one.
const LOOK_AHEAD: usize = 510;

/// Whether these octets start with a sound telegram.
pub fn starts_soundly(octets: &[u8]) -> bool {
    sound_length(octets).is_some()
}

fn sound_length(octets: &[u8]) -> Option<usize> {
    let length = Telegram::length(octets).ok()??;
    Telegram::parse(octets.get(..length)?).is_ok().then_some(length)
}

#[derive(Default)]
pub struct Framer {
    pub segment: Option<Arc<str>>,
    queue: VecDeque<Octet>,
}

impl Framer {
    pub fn new(segment: Option<Arc<str>>) -> Self {
        Self { segment, queue: VecDeque::new() }
    }

    pub fn push(&mut self, octet: Octet) {
        self.queue.push_back(octet);
    }

    /// The next telegram. Call it between lines or bursts; until `ended` it waits for the rest of an open one.
    pub fn next(&mut self, ended: bool) -> Option<Sighting> {
        loop {
            let &Octet { time_s, line, doubtful, .. } = self.queue.front()?;
            let (length, sound) = self.measure(ended)?;
            let damaged = self.queue.range(..length).any(|octet| octet.damaged);
            let octets = self.queue.drain(..length).map(|octet| octet.value).collect();
            if sound || !doubtful {
                return Some(Sighting {
                    segment: self.segment.clone(),
                    start_s: time_s,
                    line,
                    octets,
                    damaged,
                });
            }
        }
    }

    /// The length of what is at the front, and whether it is a sound telegram.
    fn measure(&self, ended: bool) -> Option<(usize, bool)> {
        let ahead = || self.queue.iter().take(LOOK_AHEAD);
        let values: Vec<u8> = ahead().map(|octet| octet.value).collect();
        let own = 1 + ahead().skip(1).take_while(|octet| !octet.first).count();
        match sound_length(&values) {
            // A token has no checksum, so one that is cut short must not borrow from the next telegram.
            Some(3) if own < 3 && Telegram::length(&values[own..]).is_ok() && values.len() > 3 => {}
            Some(length) => return Some((length, true)),
            None => {}
        }
        let declared = match Telegram::length(&values) {
            Ok(length) if !ended && length.is_none_or(|length| length > values.len()) => return None,
            Ok(length) => length,
            Err(_) => None,
        };
        if let Some(length) = declared.filter(|&length| length <= own && values[length - 1] == delimiter::ED)
        {
            return Some((length, false));
        }
        // Only a checksum can vouch for a telegram in the midst of rubbish.
        let checked = |at: &usize| sound_length(&values[*at..]).is_some_and(|length| length > 3);
        let most = own.min(LOOK_AHEAD / 2);
        Some(((1..most).find(checked).unwrap_or(most), false))
    }
}
