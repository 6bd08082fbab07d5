//! A card that is not the engine's own.

use crate::Chip;

/// A card whose host is outside the simulation.
pub trait Visitor {
    /// Its pins towards the plant.
    fn chip(&mut self) -> &mut Chip;
    /// One period of the bus clock, for the card and its host link.
    fn tick(&mut self);
}
