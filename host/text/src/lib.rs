//! Reads the text files that people write, words their faults, and writes files safely.
//!
//! Whatever a file was saved as, its text comes out as UTF-8 with `\n` line ends and the same line numbers.
//!
//! ```
//! let source = ringspan_text::Source::decode("plant.toml", b"\xef\xbb\xbfa = 1\r\nb = ?\r\n")?;
//! assert_eq!(source.text, "a = 1\nb = ?\n");
//! let problem = source.problem(source.line_of(10), "`?` is no value", "write a number");
//! assert_eq!(problem.to_string(), "plant.toml:2: `?` is no value\n  help: write a number");
//! # Ok::<(), ringspan_text::Problem>(())
//! ```

mod draft;
mod encoding;
mod markup;
mod names;
mod problem;
mod source;
mod stream;
mod terminal;

pub use draft::Draft;
pub use markup::markup;
pub use names::{fold, nearest, suggest};
pub use problem::Problem;
pub use source::{Source, open_file};
pub use stream::Lines;
pub use terminal::{excerpt, printable, printable_json};
