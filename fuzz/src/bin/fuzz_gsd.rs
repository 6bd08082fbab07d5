//! The fuzz target for [`ringspan_fuzz::gsd`].
#![cfg_attr(fuzzing, no_main)]

ringspan_fuzz::target!(gsd);
