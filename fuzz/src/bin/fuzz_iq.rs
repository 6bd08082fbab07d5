//! The fuzz target for [`ringspan_fuzz::iq`].
#![cfg_attr(fuzzing, no_main)]

ringspan_fuzz::target!(iq);
