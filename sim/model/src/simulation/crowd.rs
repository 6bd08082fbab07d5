//! The ports that need not be told of each burst.
//!
//! Most telegrams concern two stations. The others count them and restart a timer, and all in the same way, so
//! the kernel does that once for the whole crowd, and brings a port up to date when something concerns it.

use ringspan_stack::link::Pass;
use ringspan_wire::polling::{Control, Kind};
use ringspan_wire::{Address, Telegram};

use super::Simulation;
use crate::clock::{Clock, NEVER};

pub struct Crowd {
    /// The socket at each address.
    sockets: [Option<u32>; 128],
    size: usize,
    /// They all have this LAS.
    las: u128,
    /// None of them minds a shorter silence.
    patience: Clock,
    /// The start of the silence, or `NEVER` during a burst.
    since: Clock,
    /// Telegrams and fragments, which wrap.
    counts: [u32; 2],
}

impl Default for Crowd {
    fn default() -> Self {
        Self { sockets: [None; 128], size: 0, las: 0, patience: NEVER, since: 0, counts: [0; 2] }
    }
}

impl Crowd {
    /// When one of them may time out.
    #[inline]
    pub fn due(&self) -> Clock {
        self.since + self.patience
    }

    #[inline]
    pub fn at(&self, address: Address) -> Option<usize> {
        self.sockets[usize::from(address.get() & 127)].map(|socket| socket as usize)
    }

    pub fn las(&self) -> u128 {
        self.las
    }

    pub fn patience(&self) -> Clock {
        self.patience
    }

    /// Whether this token leaves their LAS as it is.
    #[inline]
    pub fn expects(&self, pass: Pass) -> bool {
        pass.apply(self.las) == self.las
    }

    #[inline]
    pub fn burst_starts(&mut self) {
        self.since = NEVER;
    }

    #[inline]
    pub fn burst_ends(&mut self, at: Clock, good: bool) {
        let count = &mut self.counts[usize::from(!good)];
        (self.since, *count) = (at, count.wrapping_add(1));
    }
}

impl Simulation {
    /// Lets a port into its segment's crowd, if it can do without being told. Its segment must then drop it.
    #[inline]
    pub(super) fn lull(&mut self, index: usize) -> bool {
        let socket = &mut self.sockets[index];
        let crowd = &mut self.segments[socket.segment].crowd;
        let Some(port) = socket.port.as_mut().filter(|_| socket.may_doze) else { return false };
        let Some(it) = port.as_bystander(crowd.since) else { return false };
        if crowd.size > 0 && it.las != crowd.las || crowd.at(it.address).is_some() {
            return false;
        }
        crowd.sockets[usize::from(it.address.get())] = Some(index as u32);
        (crowd.size, crowd.las, crowd.patience) = (crowd.size + 1, it.las, crowd.patience.min(it.patience));
        socket.dozing = Some(it.address);
        port.doze(crowd.counts);
        self.socket_due.set(index, port.station.next_order());
        true
    }

    /// Brings a port up to date if it is in the crowd, and lists it among its segment's `ports` again.
    #[inline]
    pub(super) fn wake(&mut self, index: usize) {
        let socket = &mut self.sockets[index];
        let (Some(address), Some(port)) = (socket.dozing.take(), &mut socket.port) else { return };
        let super::Segment { crowd, ports, .. } = &mut self.segments[socket.segment];
        (crowd.sockets[usize::from(address.get())], crowd.size) = (None, crowd.size - 1);
        port.wake(crowd.since, crowd.counts);
        ports.push(index);
        for place in (1..ports.len()).rev() {
            if ports[place - 1] < ports[place] {
                break;
            }
            ports.swap(place - 1, place);
        }
        if crowd.since != NEVER {
            self.socket_due.set(index, port.due());
        }
    }

    pub(super) fn wake_node(&mut self, node: usize) {
        let super::Node { first_socket, ref blueprint, .. } = self.nodes[node];
        (first_socket..first_socket + blueprint.ports.len()).for_each(|socket| self.wake(socket));
    }

    pub(super) fn wake_all(&mut self, segment: usize) {
        if self.segments[segment].crowd.size > 0 {
            let sockets = self.segments[segment].crowd.sockets;
            sockets.into_iter().flatten().for_each(|socket| self.wake(socket as usize));
        }
        self.segments[segment].crowd.patience = NEVER;
    }

    fn wake_invited(&mut self, segment: usize, invitation: Control) {
        for address in (invitation.da.get()..=invitation.sa.get()).map(Address::from_octet) {
            if let Some(socket) = self.segments[segment].crowd.at(address)
                && self.sockets[socket]
                    .port
                    .as_ref()
                    .is_some_and(|port| port.station.is_invited(self.now, invitation))
            {
                self.wake(socket);
            }
        }
    }

    /// Wakes those whom the burst that has just ended concerns.
    #[inline]
    pub(super) fn wake_concerned(&mut self, segment: usize) {
        let super::Segment { crowd, medium, .. } = &self.segments[segment];
        let concerned = match medium.burst().telegram {
            Some(Telegram::Token { da, sa }) if crowd.expects(Pass { sa, da }) => {
                [crowd.at(da), crowd.at(sa).filter(|_| sa != da)]
            }
            Some(Telegram::Frame(ref frame))
                if let Some(it @ Control { kind: Kind::Invite, .. }) = Control::of(frame) =>
            {
                return self.wake_invited(segment, it);
            }
            Some(Telegram::Frame(ref frame)) if frame.da != Address::BROADCAST => [crowd.at(frame.da), None],
            Some(Telegram::ShortAck) | None => return,
            Some(_) => return self.wake_all(segment),
        };
        concerned.into_iter().flatten().for_each(|socket| self.wake(socket));
    }
}
