//! Reads GSD files as vendors write them, and turns a choice of modules and parameters into a [`SlaveSetup`].
//!
//! Only a file without one clear ident number, or of absurd size, is refused.
//! Any other line that cannot be used gives a warning with
//! its number, and a module whose identifiers cannot be read stays in the list but cannot be chosen.
//!
//! ```
//! use ringspan_gsd::{Choice, Gsd};
//! use ringspan_text::Source;
//!
//! let text = "#Profibus_DP\nIdent_Number = 0x1234\nModule = \"2 words in\" 0x51\nEndModule\n";
//! let gsd = Gsd::parse(&Source::decode("sensor.gsd", text.as_bytes())?)?;
//! let station = gsd.configure(&Choice::of(["2 Words In"]))?;
//! assert_eq!((station.setup.ident, station.setup.sizes.inputs), (0x1234, 4));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`SlaveSetup`]: ringspan_wire::dp::SlaveSetup

mod choice;
mod device;
mod diagnosis;
mod parameter;
mod ranges;
mod read;

pub use choice::{Choice, ChoiceError, Place, Station, Value};
pub use device::{Features, Gsd, Limits, Module, Slot};
pub use diagnosis::{DiagnosisTexts, explain};
pub use parameter::{Allowed, Field, Parameter, ParameterBlock};
