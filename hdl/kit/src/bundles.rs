//! Signals that travel together.

/// Declares bundles of signals, which are all zero by default.
///
/// In the caller's own tests each bundle is also `Random`, so the caller needs `ringspan-verilate` for them.
#[macro_export]
macro_rules! bundles {
    ($($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $kind:ty,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
        pub struct $name {
            $($(#[$field_doc])* pub $field: $kind,)*
        }

        #[cfg(test)]
        impl ringspan_verilate::Random for $name {
            const WIDTH: usize = <Self as Synth>::BITS;

            fn from_bits(mut bit: impl FnMut(usize) -> bool) -> Self {
                Self { $($field: ringspan_verilate::Random::from_bits(&mut bit),)* }
            }
        }
    )*};
}
