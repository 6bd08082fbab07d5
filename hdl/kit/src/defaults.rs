//! Constructors for blocks, most of whose fields are plain signals.

/// A struct literal in which the fields after the semicolon take their defaults.
#[macro_export]
macro_rules! with_defaults {
    (Self { $($field:ident: $value:expr),*; $($rest:ident),* }) => {
        Self { $($field: $value,)* $($rest: Default::default(),)* }
    };
}

/// So many signals or blocks, each at its default.
pub fn several<T: Default>(count: usize) -> Vec<T> {
    std::iter::repeat_with(T::default).take(count).collect()
}
