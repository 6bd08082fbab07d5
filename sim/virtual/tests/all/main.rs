//! The real driver on the Verilated PCIe card.

mod faults;
mod load;
mod rig;
