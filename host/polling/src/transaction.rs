//! What the base station heard of one poll or random-access slot.

use ringspan_wire::polling::{Control, Kind};
use ringspan_wire::{Address, Frame, Priority};

/// What the sequencer tells the host.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum News {
    /// A burst has ended, which began within half a unit of the one before.
    Prompt,
    /// A burst has ended, which began later than that.
    Late,
    /// The transaction is over, and the next starts in half a unit.
    Over,
}

/// How a poll or an invitation was answered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// Not at all.
    Silence,
    /// By something unreadable, which may be a collision.
    Garbled,
    /// By this terminal. After a relayed poll that may be the relay's word.
    From(Address),
}

/// One data frame of the polled terminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Attempt {
    /// Its destination and priority, if the base station could read it.
    pub header: Option<(Address, Priority)>,
    /// Something followed it at once, or it needs no reply.
    pub acknowledged: bool,
    /// If the base station repeated it: whether something followed that.
    pub relayed: Option<bool>,
}

impl Attempt {
    /// Whether high-priority data may still be waiting because of it.
    pub fn needs_repoll(self) -> bool {
        !self.acknowledged
            && self.relayed != Some(true)
            && self.header.is_none_or(|(_, it)| it == Priority::High)
    }
}

/// A poll or an invitation, and all that followed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transaction {
    /// The frame that opened it.
    pub control: Control,
    /// What came of that.
    pub answer: Answer,
    /// The polled terminal's data frames.
    pub attempts: Vec<Attempt>,
    /// The senders of the frames that the base station could read.
    pub heard: Vec<Address>,
    /// Anything was sent at all. A relay that has missed its order sends nothing.
    pub started: bool,
    /// A terminal said that it is here, and whether it is a master.
    pub(crate) introduction: Option<(Address, bool)>,
    awaits_reply: bool,
}

impl Transaction {
    pub(crate) fn new(control: Control) -> Self {
        Self {
            control,
            answer: Answer::Silence,
            attempts: Vec::new(),
            heard: Vec::new(),
            started: false,
            introduction: None,
            awaits_reply: false,
        }
    }

    /// The base station has repeated a frame.
    pub(crate) fn repeat(&mut self, frame: &Frame) {
        if let (true, Some(attempt)) = (frame.fc.is_request(), self.attempts.last_mut()) {
            attempt.relayed = Some(false);
        }
        self.awaits_reply = frame.fc.is_request();
    }

    /// Any other burst. One that cannot be read is known only by its place.
    pub(crate) fn take(&mut self, prompt: bool, frame: Option<&Frame>) {
        let first = !std::mem::replace(&mut self.started, true);
        let awaited = std::mem::take(&mut self.awaits_reply);
        let control = frame.and_then(Control::of);
        match (frame, control) {
            (_, Some(Control { kind: Kind::Executed, argument, da, sa })) => {
                self.heard.push(da);
                self.answer = if argument & 1 == 1 { Answer::From(sa) } else { Answer::Silence };
            }
            (_, Some(Control { kind: Kind::Here, argument, sa, .. })) => {
                self.heard.push(sa);
                (self.answer, self.introduction) = (Answer::From(sa), Some((sa, argument & 1 == 1)));
            }
            (_, Some(Control { kind: Kind::Explicit, sa, .. })) => self.heard.push(sa),
            (None, _) if first && self.control.kind == Kind::Execute => {}
            (Some(frame), None) if frame.fc.is_request() => {
                self.heard.push(frame.sa);
                self.answer = Answer::From(frame.sa);
                self.awaits_reply = frame.fc.awaits_reply();
                let header = Some((frame.da, frame.fc.service().map_or(Priority::Low, |it| it.priority())));
                self.attempts.push(Attempt { header, acknowledged: !self.awaits_reply, relayed: None });
            }
            // The gateway's replies come late, and it has then dealt with the request either way.
            (Some(frame), _) => {
                self.heard.extend(control.is_none().then_some(frame.sa));
                self.acknowledge();
            }
            (None, _) if awaited && prompt => self.acknowledge(),
            (None, _) => {
                if self.answer == Answer::Silence {
                    self.answer = Answer::Garbled;
                }
                self.awaits_reply = self.control.polled().is_some();
                self.attempts.extend(self.awaits_reply.then_some(Attempt {
                    header: None,
                    acknowledged: false,
                    relayed: None,
                }));
            }
        }
    }

    fn acknowledge(&mut self) {
        match self.attempts.last_mut() {
            Some(Attempt { relayed: Some(answered), .. }) => *answered = true,
            Some(attempt) => attempt.acknowledged = true,
            None => {}
        }
    }
}
