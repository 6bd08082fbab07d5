//! A wired master's message cycle with a terminal.

use ringspan_wire::polling::ACKNOWLEDGEMENT;
use ringspan_wire::{Address, FunctionCode, Octets, Service, StationType, Status, Telegram};

use super::{Header, Translator};

pub struct Downlink {
    translator: Translator,
    /// The last request on the wire, if it went on: as it came, and as it went.
    last: Option<(Header, Header)>,
    open: bool,
    answer: Option<Octets>,
}

impl Default for Downlink {
    fn default() -> Self {
        Self {
            translator: Translator { by_priority: true, next: Default::default() },
            last: None,
            open: false,
            answer: None,
        }
    }
}

impl Downlink {
    /// What the request went on as, if this is a retry of it.
    fn retried(&self, request: Header) -> Option<Header> {
        let identity = |it: Header| (it.da, it.sa, it.fc.fcb(), it.class().is_some());
        let (came, went) = self.last?;
        (request.class().is_some() && request.fc.fcv() && identity(came) == identity(request)).then_some(went)
    }

    pub fn judge_request(&self, request: Header, for_terminal: bool) -> Option<FunctionCode> {
        let wanted = for_terminal && request.fc.service() != Some(Service::Status)
            || request.da == Address::BROADCAST && !request.fc.awaits_reply();
        match self.retried(request) {
            _ if !wanted => None,
            Some(went) => went.fc.fcv().then_some(went.fc),
            None => Some(self.translator.translate(request)),
        }
    }

    pub fn begin(&mut self, request: Header) {
        let went = self.retried(request).unwrap_or_else(|| self.translator.begin(request));
        (self.last, self.open) = (Some((request, went)), request.fc.awaits_reply());
    }

    fn answered_by(&self, reply: Header) -> Option<Header> {
        self.last.map(|(_, went)| went).filter(|&went| self.open && reply.answers(went))
    }

    pub fn passes_reply(&self, reply: Header) -> bool {
        self.answered_by(reply).is_some() && reply.fc != ACKNOWLEDGEMENT
    }

    pub fn hear_air(&mut self, frame: Header) {
        if let Some(went) = self.answered_by(frame) {
            self.translator.answered(went);
            (self.open, self.answer) =
                (false, (frame.fc == ACKNOWLEDGEMENT).then(|| Telegram::ShortAck.encode()));
        }
    }

    /// The wire has had a token, or a request that did not go on.
    pub fn hear_other(&mut self, request: Option<Header>, for_terminal: bool) {
        if request.is_some_and(|request| self.retried(request).is_some()) {
            return;
        }
        let asked = request.filter(|request| for_terminal && request.fc.service() == Some(Service::Status));
        let fc = FunctionCode::response(Status::Ok, StationType::Slave);
        (self.last, self.open) = (None, false);
        self.answer = asked.map(|request| Header { da: request.sa, sa: request.da, fc }.encode());
    }

    pub fn has_answer(&self) -> bool {
        self.answer.is_some()
    }

    /// The answer to send now. One whose wire has been taken is dropped.
    pub fn answer(&mut self, free: bool, rested: bool) -> Option<Octets> {
        self.answer.take_if(|_| rested || !free).filter(|_| free)
    }
}
