//! The real driver on the Verilated PCIe card.

mod arrivals;
mod exchange;
mod faults;
mod load;
mod rig;
