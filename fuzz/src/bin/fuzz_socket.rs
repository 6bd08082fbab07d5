//! The fuzz target for [`ringspan_fuzz::socket`].
#![cfg_attr(fuzzing, no_main)]

ringspan_fuzz::target!(socket);
