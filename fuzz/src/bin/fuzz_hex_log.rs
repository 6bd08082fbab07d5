//! The fuzz target for [`ringspan_fuzz::hex_log`].
#![cfg_attr(fuzzing, no_main)]

ringspan_fuzz::target!(hex_log);
