//! A block that a build may leave out.

use std::ops::{Deref, DerefMut};

use crate::prelude::*;

/// A block that is in the design or not. A kernel wires it up inside `for _fitted in 0..self.it.count()`, the
/// only conditional that is settled when the Verilog is generated.
pub struct Fitted<T> {
    block: T,
    fitted: bool,
}

impl<T> Fitted<T> {
    /// `block`, if `fitted`.
    pub fn new(fitted: bool, block: T) -> Self {
        Self { block, fitted }
    }

    /// One if the block is there, or else zero.
    pub fn count(&self) -> usize {
        self.fitted.into()
    }
}

impl<T> Deref for Fitted<T> {
    type Target = T;
    fn deref(&self) -> &T {
        &self.block
    }
}

impl<T> DerefMut for Fitted<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.block
    }
}

impl<T> Logic for Fitted<T> {
    fn update(&mut self) {}
}

impl<T: Block> Block for Fitted<T> {
    fn connect_all(&mut self) {
        if self.fitted {
            self.block.connect_all();
        }
    }

    fn update_all(&mut self) {
        if self.fitted {
            self.block.update_all();
        }
    }

    fn has_changed(&self) -> bool {
        self.fitted && self.block.has_changed()
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        if self.fitted {
            self.block.accept(name, probe);
        }
    }
}
