//! The data of Set_Prm.

use crate::{Data, Span};

bitflags::bitflags! {
    /// The first octet of Set_Prm.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Requests: u8 {
        /// Runs the watchdog.
        const WATCHDOG = 0x08;
        /// The slave must be able to freeze its inputs.
        const FREEZE = 0x10;
        /// The slave must be able to hold its outputs.
        const SYNC = 0x20;
        /// Releases the slave. It wins over `LOCK`.
        const UNLOCK = 0x40;
        /// Takes the slave.
        const LOCK = 0x80;
    }

    /// The first two user parameter octets of a DP-V1 slave, the first of them in the low half.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Dpv1Status: u16 {
        /// The watchdog's unit is 1 ms.
        const WATCHDOG_1MS = 0x04;
        /// The master sends no data in Clear.
        const FAIL_SAFE = 0x40;
        /// Opens the class 1 services.
        const ENABLE = 0x80;
        /// Allows update alarms.
        const UPDATE_ALARM = 0x0400;
        /// Allows status alarms.
        const STATUS_ALARM = 0x0800;
        /// Allows the vendor's own alarms.
        const VENDOR_ALARM = 0x1000;
        /// Allows diagnosis alarms.
        const DIAGNOSIS_ALARM = 0x2000;
        /// Allows process alarms.
        const PROCESS_ALARM = 0x4000;
        /// Allows pull and plug alarms.
        const PULL_PLUG_ALARM = 0x8000;
    }
}

impl Dpv1Status {
    /// The status at the head of these user parameters; empty if the three octets are not there.
    pub fn of(user: &[u8]) -> Self {
        match *user {
            [first, second, _, ..] => Self::from_bits_retain(u16::from_le_bytes([first, second])),
            _ => Self::empty(),
        }
    }
}

/// The data of a Set_Prm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SetPrm<'a> {
    /// What the master asks for.
    pub requests: Requests,
    /// Their product is the watchdog time, in units of 10 ms or 1 ms.
    pub watchdog_factors: [u8; 2],
    /// min Tsdr in bit times; 0 keeps the present value.
    pub min_tsdr: u8,
    /// The ident number that the master expects.
    pub ident: u16,
    /// The groups that the slave joins, a bit each.
    pub groups: u8,
    /// The station's user parameters, then each module's.
    pub user: &'a [u8],
}

impl<'a> SetPrm<'a> {
    /// The most user parameter octets that fit.
    pub const MAX_USER: usize = super::MAX_DATA - 7;

    /// Reads seven octets or more.
    pub fn parse(data: &'a [u8]) -> Option<Self> {
        let &[requests, first, second, min_tsdr, high, low, groups, ref user @ ..] = data else {
            return None;
        };
        let (requests, ident) = (Requests::from_bits_retain(requests), u16::from_be_bytes([high, low]));
        Some(Self { requests, watchdog_factors: [first, second], min_tsdr, ident, groups, user })
    }

    /// The octets.
    pub fn encode(&self) -> Data {
        let ([first, second], [high, low]) = (self.watchdog_factors, self.ident.to_be_bytes());
        super::join(&[self.requests.bits(), first, second, self.min_tsdr, high, low, self.groups], self.user)
    }

    /// The watchdog time, if it is on. The unit is 1 ms only where a DP-V1 slave is told so.
    pub fn watchdog(&self, dpv1_slave: bool) -> Option<Span> {
        let [first, second] = self.watchdog_factors.map(u64::from);
        let time = watchdog_unit(dpv1_slave, self.user) * (first * second);
        self.requests.contains(Requests::WATCHDOG).then_some(time)
    }
}

pub(super) fn watchdog_unit(dpv1_slave: bool, user: &[u8]) -> Span {
    Span::millis(if dpv1_slave && Dpv1Status::of(user).contains(Dpv1Status::WATCHDOG_1MS) { 1 } else { 10 })
}

/// The factors with the least product that is at least `units`, or else the largest there are.
pub(super) fn watchdog_factors(units: u64) -> [u8; 2] {
    let pairs = (1..=255u8).filter_map(|b| Some([u8::try_from(units.max(1).div_ceil(b.into())).ok()?, b]));
    pairs.min_by_key(|&[a, b]| u16::from(a) * u16::from(b)).unwrap_or([255, 255])
}

#[test]
fn watchdog_factors_never_shorten_the_time() {
    let factors = [0, 30, 256, 257, 65_025, 70_000].map(watchdog_factors);
    assert_eq!(factors, [[1, 1], [30, 1], [128, 2], [129, 2], [255, 255], [255, 255]]);
}
