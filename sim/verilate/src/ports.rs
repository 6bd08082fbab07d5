//! Ports by name, for code that drives many.

/// Declares structs of [`Port`](crate::Port)s, each with a `find(library, pattern)`. A field's port is the pattern with
/// the field's name for `*`.
///
/// ```no_run
/// use ringspan_kit::{prelude::*, verilog::Design};
/// use ringspan_verilate::{Effort, Library, port_groups};
///
/// port_groups! { Register { clock, d, q } }
///
/// let library = Library::build(&Design::of(&mut DFF::<Bits<8>>::default())?, Effort::Quick)?;
/// assert_eq!(Register::find(&library, "*")?.q, library.port("q")?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[macro_export]
macro_rules! port_groups {
    ($($visibility:vis $group:ident { $($name:ident),* })*) => {$(
        #[derive(Clone, Copy)]
        $visibility struct $group { $($visibility $name: $crate::Port),* }

        impl $group {
            fn find(library: &$crate::Library, pattern: &str) -> Result<Self, $crate::Error> {
                Ok(Self { $($name: library.port(&pattern.replace('*', stringify!($name)))?),* })
            }
        }
    )*};
}
