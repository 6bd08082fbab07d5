//! The fuzz target for [`ringspan_fuzz::capture`].
#![cfg_attr(fuzzing, no_main)]

ringspan_fuzz::target!(capture);
