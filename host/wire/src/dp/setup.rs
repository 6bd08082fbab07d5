//! All that is fixed about one DP slave.

use super::parameters::{watchdog_factors, watchdog_unit};
use super::{Config, Dpv1Status, MAX_DATA, Requests, SetPrm, Sizes};
use crate::{Data, Span};

/// One slave, as its master sets it up or as the device itself is built. A GSD file usually supplies it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SlaveSetup {
    /// The ident number.
    pub ident: u16,
    /// The modules' identifiers, in slot order.
    pub config: Data,
    /// The cyclic data, at most 244 octets each way.
    pub sizes: Sizes,
    /// The station's user parameters, then each module's.
    pub user_parameters: Data,
    /// How long the slave waits for its master before it makes its outputs safe. `None` turns that off.
    pub watchdog: Option<Span>,
    /// min Tsdr in bit times; 0 leaves the slave's own.
    pub min_tsdr: u8,
    /// Min_Slave_Intervall: the least time between two polls.
    pub min_interval: Span,
    /// The groups for Global_Control, a bit each.
    pub groups: u8,
    /// It obeys Sync.
    pub sync: bool,
    /// It obeys Freeze.
    pub freeze: bool,
    /// In Clear it is sent no data in place of zeros.
    pub fail_safe: bool,
    /// It obeys Set_Slave_Add.
    pub set_address: bool,
    /// Its first three user parameter octets are the DP-V1 status.
    pub dpv1_slave: bool,
}

impl SlaveSetup {
    /// A plain DP-V0 slave with no user parameters and no watchdog.
    /// It is `None` if the identifiers, or their data, do not fit in a telegram.
    pub fn new(ident: u16, config: &[u8]) -> Option<Self> {
        let sizes = Config(config).sizes();
        let fits = config.len().max(sizes.inputs).max(sizes.outputs) <= MAX_DATA;
        fits.then(|| Self { ident, config: super::join(config, &[]), sizes, ..Self::default() })
    }

    /// The DP-V1 features that the user parameters turn on.
    pub fn dpv1(&self) -> Dpv1Status {
        if self.dpv1_slave { Dpv1Status::of(&self.user_parameters) } else { Dpv1Status::empty() }
    }

    /// The Set_Prm that takes this slave. The watchdog is rounded up to what its factors can say.
    pub fn set_prm(&self) -> SetPrm<'_> {
        let mut requests = Requests::LOCK;
        requests.set(Requests::SYNC, self.sync);
        requests.set(Requests::FREEZE, self.freeze);
        requests.set(Requests::WATCHDOG, self.watchdog.is_some());
        let unit = watchdog_unit(self.dpv1_slave, &self.user_parameters);
        SetPrm {
            requests,
            watchdog_factors: watchdog_factors(self.watchdog.map_or(1, |time| time.div_ceil(unit))),
            min_tsdr: self.min_tsdr,
            ident: self.ident,
            groups: self.groups,
            user: &self.user_parameters,
        }
    }

    /// The watchdog time that the slave will really keep.
    pub fn effective_watchdog(&self) -> Option<Span> {
        self.set_prm().watchdog(self.dpv1_slave)
    }
}
