//! The fuzz target for [`ringspan_fuzz::telegram`].
#![cfg_attr(fuzzing, no_main)]

ringspan_fuzz::target!(telegram);
