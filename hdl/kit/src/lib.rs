//! Building blocks that all Ringspan gateware shares.

mod bundles;
mod constant;
mod countdown;
mod counter;
mod crossing_fifo;
mod defaults;
mod draft_fifo;
mod either_ram;
mod fitted;
mod synchronizer;
pub mod verilog;

pub use constant::Const;
pub use countdown::Countdown;
pub use counter::Counter;
pub use crossing_fifo::CrossingFifo;
pub use draft_fifo::DraftFifo;
pub use either_ram::EitherRam;
pub use fitted::Fitted;
pub use synchronizer::Synchronizer;

/// What every gateware file imports.
pub mod prelude {
    pub use rust_hdl_core::prelude::*;
    pub use rust_hdl_widgets::dff::DFF;
    pub use rust_hdl_widgets::dff_setup;
    pub use rust_hdl_widgets::ramrom::ram::RAM;

    pub use crate::defaults::several;
    pub use crate::{bundles, with_defaults};
}
