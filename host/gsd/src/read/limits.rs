//! How much a file may hold. `docs/limits.md` lists these.

/// A statement, with its continuations.
pub const STATEMENT_OCTETS: usize = 64 << 10;
pub const STATEMENTS: usize = 1_000_000;
pub const MODULES: usize = 10_000;
pub const SLOTS: usize = 1000;
/// Of the station or one module. A telegram has room for 1,896 bits.
pub const PARAMETERS: usize = 4096;
/// All parameters, each with its name and values, as often as it is referred to. A small file can ask for any amount.
pub const LISTING_OCTETS: usize = 64 << 20;
/// After these, one more warning says how many there are.
pub const WARNINGS: usize = 1000;
