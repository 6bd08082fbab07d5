//! The control frames of a polling cell.
//!
//! Data travels in ordinary telegrams. A control frame is an SD1 telegram whose FC has the reserved top bit set
//! and the request bit clear, then three bits of [`Kind`] and three of argument.

use core::fmt;

use crate::{Address, Frame, FunctionCode, StationType, Status};

/// The most data frames that one poll can grant.
pub const MOST_SLOTS: u8 = 8;
/// Stands for the base station, which has no address of its own.
pub const BASE: Address = Address::BROADCAST;
/// What takes the place of the short acknowledgement on the air. That has no addresses, so a terminal that has
/// missed a frame could take another's for its own.
pub const ACKNOWLEDGEMENT: FunctionCode = FunctionCode::response(Status::NoData, StationType::Slave);

/// What a control frame is for. In the four polls the argument is the granted slots less one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// DA may send. If it has nothing, it stays silent.
    Poll = 0,
    /// DA may send at high priority only.
    PollHigh = 1,
    /// DA must send, or say [`Kind::Here`].
    Explicit = 2,
    /// DA is to send SA an explicit poll, and then say [`Kind::Executed`].
    Execute = 3,
    /// A random-access slot for the addresses from DA to SA. The argument is an [`Audience`].
    Invite = 4,
    /// DA, which is also SA, is there. The argument is 1 from a master.
    Here = 5,
    /// DA has polled SA. The argument is 1 if anything answered.
    Executed = 6,
    /// The gateway got no reply for DA from SA, on the wire. The argument is 1 if it heard something.
    Failed = 7,
}

/// Who answers in a random-access slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Audience {
    /// Terminals with any request.
    Any = 0,
    /// Those with one of high priority.
    High = 1,
    /// Those with one of low priority.
    Low = 2,
    /// Those that have not been polled lately, whether or not they have a request.
    Unregistered = 3,
}

/// A control frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Control {
    /// What it is for.
    pub kind: Kind,
    /// 0 to 7.
    pub argument: u8,
    /// Its DA field.
    pub da: Address,
    /// Its SA field.
    pub sa: Address,
}

impl Control {
    /// A poll of this kind from the base station.
    pub fn poll(kind: Kind, terminal: Address, slots: u8) -> Self {
        Self { kind, argument: slots.clamp(1, MOST_SLOTS) - 1, da: terminal, sa: BASE }
    }

    /// A random-access slot.
    pub fn invite(first: Address, last: Address, audience: Audience) -> Self {
        Self { kind: Kind::Invite, argument: audience as u8, da: first, sa: last }
    }

    /// The terminal that a poll lets send.
    pub fn polled(self) -> Option<Address> {
        match self.kind {
            Kind::Poll | Kind::PollHigh | Kind::Explicit => Some(self.da),
            Kind::Execute => Some(self.sa),
            _ => None,
        }
    }

    /// The data frames that a poll grants.
    pub fn slots(self) -> u8 {
        (self.argument & 7) + 1
    }

    /// Who may answer an invitation.
    pub fn audience(self) -> Audience {
        [Audience::Any, Audience::High, Audience::Low, Audience::Unregistered][usize::from(self.argument & 3)]
    }

    /// Its FC octet.
    pub const fn fc(self) -> FunctionCode {
        FunctionCode(0x80 | (self.kind as u8) << 3 | self.argument & 7)
    }

    /// The control frame that this frame is, if it is one.
    #[inline]
    pub fn of(frame: &Frame) -> Option<Self> {
        use Kind::*;
        let kind = [Poll, PollHigh, Explicit, Execute, Invite, Here, Executed, Failed]
            [usize::from(frame.fc.0 >> 3 & 7)];
        (frame.fc.0 & 0xc0 == 0x80).then_some(Self {
            kind,
            argument: frame.fc.0 & 7,
            da: frame.da,
            sa: frame.sa,
        })
    }

    /// As a frame.
    pub fn frame(self) -> Frame {
        Frame::bare(self.da, self.sa, self.fc())
    }
}

impl fmt::Display for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self { da, sa, .. }, slots, set) = (self, self.slots(), self.argument & 1 == 1);
        match self.kind {
            Kind::Poll => write!(f, "poll of terminal {da}, for up to {slots}"),
            Kind::PollHigh => write!(f, "poll of terminal {da}, for up to {slots} of high priority"),
            Kind::Explicit => write!(f, "explicit poll of terminal {da}, for up to {slots}"),
            Kind::Execute => write!(f, "terminal {da} is to poll {sa}, for up to {slots}"),
            Kind::Invite => {
                let who = [
                    "with a request",
                    "with a high-priority request",
                    "with a low-priority request",
                    "to register",
                ];
                write!(f, "random-access slot for terminals {da} to {sa} {}", who[self.audience() as usize])
            }
            Kind::Here => write!(f, "{} {sa} is here", if set { "master" } else { "slave" }),
            Kind::Executed => {
                write!(f, "terminal {da} has polled {sa}, {}", if set { "which answered" } else { "in vain" })
            }
            Kind::Failed => write!(f, "the gateway has no reply from {sa} for terminal {da}"),
        }
    }
}
