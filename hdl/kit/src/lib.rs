//! Building blocks that all Ringspan gateware shares.

pub mod verilog;

/// What every gateware file imports.
pub mod prelude {
    pub use rust_hdl_core::prelude::*;
    pub use rust_hdl_widgets::dff::DFF;
    pub use rust_hdl_widgets::dff_setup;
    pub use rust_hdl_widgets::ramrom::ram::RAM;
}
