//! A card that is not the engine's own.

use std::cell::RefCell;
use std::rc::Rc;

use ringspan_air::Iq;
use ringspan_model::Drive;

/// A card's pins towards the plant.
pub trait Pins {
    /// Sets the level at a wired port's receiver.
    fn set_rx(&mut self, wire: usize, high: bool);
    /// What a wired port's driver does.
    fn drive(&self, wire: usize) -> Drive;
    /// One period of the radio clock: takes a received sample, and gives the one to transmit, if any.
    fn tick_radio(&mut self, received: Iq) -> Option<Iq>;
    /// The channel that its radio is tuned to, if it has one.
    fn channel(&self) -> Option<u8>;
    /// One period of the bus clock.
    fn tick(&mut self);
}

/// A card whose host is outside the simulation.
pub type Visitor = Rc<RefCell<dyn Pins>>;
