//! The data of PROFIBUS DP telegrams. Inputs and outputs are always named from the master's side.

mod acyclic;
mod config;
mod control;
mod diagnosis;
mod parameters;
mod setup;

pub use acyclic::{Acyclic, Alarm, AlarmKind, Record, Refusal};
pub use config::{Config, Identifier, Sizes};
pub use control::{Commands, GlobalControl, SetSlaveAdd};
pub use diagnosis::{Block, ChannelFault, Diagnosis, Flags};
pub use parameters::{Dpv1Status, Requests, SetPrm};
pub use setup::SlaveSetup;

/// The most data that a DP telegram carries.
pub const MAX_DATA: usize = 244;

/// The SAPs of the DP services. Data_Exchange uses the default SAP.
pub mod sap {
    use crate::Sap;

    /// A slave's second SAP for alarm acknowledgements, and a class 2 master's own.
    pub const ALARM: Sap = Sap::from_octet(50);
    /// DP-V1 class 1, at both ends.
    pub const CLASS_1: Sap = Sap::from_octet(51);
    /// Set_Slave_Add.
    pub const SET_SLAVE_ADD: Sap = Sap::from_octet(55);
    /// Rd_Inp.
    pub const RD_INP: Sap = Sap::from_octet(56);
    /// Rd_Outp.
    pub const RD_OUTP: Sap = Sap::from_octet(57);
    /// Global_Control.
    pub const GLOBAL_CONTROL: Sap = Sap::from_octet(58);
    /// Get_Cfg.
    pub const GET_CFG: Sap = Sap::from_octet(59);
    /// Slave_Diag.
    pub const SLAVE_DIAG: Sap = Sap::from_octet(60);
    /// Set_Prm.
    pub const SET_PRM: Sap = Sap::from_octet(61);
    /// Chk_Cfg.
    pub const CHK_CFG: Sap = Sap::from_octet(62);
    /// The master's own SAP.
    pub const MASTER: Sap = Sap::from_octet(62);
}

/// A fixed head and then a tail, cut to what a DP telegram carries.
fn join(head: &[u8], tail: &[u8]) -> crate::Data {
    head.iter().chain(tail).copied().take(MAX_DATA).collect()
}
