//! Constants that kernels can name.

use crate::prelude::*;

/// A constant whose value is in its type, so that a block with one can still derive `Default`.
#[derive(Clone, Copy, Debug)]
pub struct Const<const N: usize, const VALUE: u64>(Constant<Bits<N>>);

impl<const N: usize, const VALUE: u64> Const<N, VALUE> {
    /// The value.
    pub fn val(&self) -> Bits<N> {
        self.0.val()
    }
}

impl<const N: usize, const VALUE: u64> Default for Const<N, VALUE> {
    fn default() -> Self {
        Self(Constant::new(VALUE.into()))
    }
}

impl<const N: usize, const VALUE: u64> Logic for Const<N, VALUE> {
    fn update(&mut self) {}
}

impl<const N: usize, const VALUE: u64> Block for Const<N, VALUE> {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {}

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        self.0.accept(name, probe);
    }
}

/// Declares groups of constants that several blocks share. A block holds a group as one field, and its kernel reads
/// `self.group.name.val()`.
#[macro_export]
macro_rules! constants {
    ($($(#[$doc:meta])* $name:ident { $($field:ident: $width:literal = $value:expr,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default)]
        pub struct $name {
            $(pub $field: $crate::Const<$width, { $value as u64 }>,)*
        }

        impl $crate::prelude::Logic for $name {
            fn update(&mut self) {}
        }

        impl $crate::prelude::Block for $name {
            fn connect_all(&mut self) {}

            fn update_all(&mut self) {}

            fn has_changed(&self) -> bool {
                false
            }

            fn accept(&self, name: &str, probe: &mut dyn $crate::prelude::Probe) {
                probe.visit_start_namespace(name, self);
                $(self.$field.accept(stringify!($field), probe);)*
                probe.visit_end_namespace(name, self);
            }
        }
    )*};
}
