//! The fuzz target for [`ringspan_fuzz::serial`].
#![cfg_attr(fuzzing, no_main)]

ringspan_fuzz::target!(serial);
