//! Willig's fast reinclusion: a master asks a successor that it has just lost, long before its next GAP sweep.

use ringspan_wire::{Address, Span, Time};

use crate::addresses::Addresses;
use crate::link::{Pass, PortSetup};

/// A master that was thrown out by an error is back within a few rotations; one that is off is not worth more.
const PROBES: u8 = 8;

struct Lost {
    address: Address,
    due: Time,
    pause: Span,
    probes_left: u8,
}

/// The card admits whoever answers "ready" from its GAP, so the host has only to ask.
///
/// The lost master must first hear two rotations. The host does not see rotations, so it waits for two idle ones
/// and then asks again at pauses that grow by half.
#[derive(Default)]
pub struct Reinclusion {
    lost: Vec<Lost>,
    asking: bool,
}

impl Reinclusion {
    /// Follows a change of the LAS, which has lost the masters in `dropped` and now has `masters`.
    pub fn pass(&mut self, at: Time, pass: Pass, dropped: u128, port: &PortSetup, masters: u32) {
        self.lost.retain(|lost| lost.address != pass.da && lost.address != pass.sa);
        if pass.sa != port.address {
            return;
        }
        let hop = port.medium.telegram_time(3) + port.idle_after_token().span(port.medium.bit_time());
        let pause = hop * (2 * masters).into();
        let addresses = Addresses::from(dropped).filter(|&address| address != Address::BROADCAST);
        self.lost.extend(addresses.map(|address| Lost {
            address,
            due: at + pause,
            pause,
            probes_left: PROBES,
        }));
    }

    pub fn deadline(&self) -> Time {
        self.lost.iter().filter(|_| !self.asking).map(|lost| lost.due).min().unwrap_or(Time::NEVER)
    }

    /// Whom to ask now.
    pub fn due(&mut self, now: Time) -> Option<Address> {
        let lost = self
            .lost
            .iter_mut()
            .filter(|lost| lost.due <= now && !self.asking)
            .min_by_key(|lost| lost.due)?;
        let address = lost.address;
        lost.due = now + lost.pause;
        lost.pause += lost.pause / 2;
        lost.probes_left -= 1;
        self.lost.retain(|lost| lost.probes_left > 0);
        self.asking = true;
        Some(address)
    }

    pub fn answered(&mut self) {
        self.asking = false;
    }
}
