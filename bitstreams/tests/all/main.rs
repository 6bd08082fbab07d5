//! Boards, the netlist checks, the build flow and the serial link.

mod boards;
mod flow;
mod netlist;
mod serial;
