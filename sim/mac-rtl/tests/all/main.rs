//! The scheduling gateware, as generated Verilog under Verilator.

mod blocks;
mod policies;
mod swapping;
