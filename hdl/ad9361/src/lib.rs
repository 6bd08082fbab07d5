//! Joins the card's radio to an Analog Devices AD9361.
//!
//! Samples cross the chip's LVDS port, set up for one receiver and one transmitter at 44 MS/s. The host sets the
//! chip up through an SPI master, and works the I2C lines of its clock generator itself. The differential buffers
//! and double-rate registers are the board wrapper's.

mod samples;
mod spi;
mod transceiver;

pub use transceiver::{Ad9361, ChipPins};
