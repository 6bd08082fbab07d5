//! Signed arithmetic that means the same in Rust and in Verilog.
//!
//! rust-hdl's own `Signed` cannot mix widths, which signal processing does in every line. Verilog
//! sign-extends signed operands to the width of their context and truncates on assignment, so here
//! operators give an exact [`Wide`] and `.into()` truncates it. The types keep out unsigned operands,
//! bare literals included, since one of those would make the whole Verilog expression unsigned.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Shl, Sub};

use rust_hdl_core::prelude::{Bits, Synth, TypeDescriptor, TypeKind, VCDValue, VerilogLiteral};

/// A two's complement number of `N` bits, at most 32.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Int<const N: usize>(i64);

/// The exact result of arithmetic, before it is assigned.
#[derive(Clone, Copy, Debug)]
pub struct Wide(i64);

impl<const N: usize> Int<N> {
    /// The low `N` bits of `value`.
    pub fn wrapping(value: i64) -> Self {
        Self(value << (64 - N) >> (64 - N))
    }

    /// `M` bits from bit `offset` up: the way to shift right.
    pub fn get_bits<const M: usize>(self, offset: usize) -> Bits<M> {
        assert!(offset + M <= N, "Verilog does not sign-extend a slice");
        ((self.0 >> offset) as u64 & ((1 << M) - 1)).into()
    }

    /// One bit; the highest is the sign.
    pub fn get_bit(self, index: usize) -> bool {
        self.get_bits::<1>(index).into()
    }
}

impl<const N: usize> Synth for Int<N> {
    const BITS: usize = N;

    fn descriptor() -> TypeDescriptor {
        TypeDescriptor { name: format!("Int::<{N}>"), kind: TypeKind::Signed(N) }
    }

    fn vcd(self) -> VCDValue {
        self.get_bits::<N>(0).vcd()
    }

    fn verilog(self) -> VerilogLiteral {
        self.get_bits::<N>(0).verilog()
    }
}

/// Verilog's `$signed`, of a literal, of bits, or of a number that is to change its width. It stands
/// in for rust-hdl's function because the translator knows that by its name.
pub fn signed_cast(value: impl Into<Wide>) -> Wide {
    value.into()
}

impl From<i32> for Wide {
    fn from(value: i32) -> Self {
        Self(value.into())
    }
}

impl<const N: usize> From<Int<N>> for Wide {
    fn from(value: Int<N>) -> Self {
        Self(value.0)
    }
}

impl<const N: usize> From<Bits<N>> for Wide {
    fn from(bits: Bits<N>) -> Self {
        Int::<N>::from(bits).into()
    }
}

impl<const N: usize> From<Wide> for Int<N> {
    fn from(value: Wide) -> Self {
        Self::wrapping(value.0)
    }
}

impl<const N: usize> From<u32> for Int<N> {
    fn from(value: u32) -> Self {
        Self::wrapping(value.into())
    }
}

impl<const N: usize> From<Bits<N>> for Int<N> {
    fn from(bits: Bits<N>) -> Self {
        Self::wrapping(bits.to_u64() as i64)
    }
}

impl<const N: usize> From<Int<N>> for Bits<N> {
    fn from(value: Int<N>) -> Self {
        value.get_bits(0)
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident $operator:tt),*) => {$(
        operators!(@one $trait $method $operator [const N: usize, const M: usize] Int<N>, Int<M>);
        operators!(@one $trait $method $operator [const N: usize] Int<N>, Wide);
        operators!(@one $trait $method $operator [const N: usize] Wide, Int<N>);
        operators!(@one $trait $method $operator [] Wide, Wide);
    )*};
    (@one $trait:ident $method:ident $operator:tt [$($generics:tt)*] $left:ty, $right:ty) => {
        impl<$($generics)*> $trait<$right> for $left {
            type Output = Wide;
            fn $method(self, other: $right) -> Wide {
                Wide(self.0 $operator other.0)
            }
        }
    };
}
operators!(Add add +, Sub sub -, Mul mul *);

impl<const N: usize> Neg for Int<N> {
    type Output = Wide;
    fn neg(self) -> Wide {
        Wide(-self.0)
    }
}

impl Neg for Wide {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<const N: usize> Shl<u32> for Int<N> {
    type Output = Wide;
    fn shl(self, places: u32) -> Wide {
        Wide(self.0 << places)
    }
}

impl<const N: usize, const M: usize> Shl<Bits<M>> for Int<N> {
    type Output = Wide;
    fn shl(self, places: Bits<M>) -> Wide {
        Wide(self.0 << places.index())
    }
}

/// For comparing with a literal, whose 32 bits keep Verilog from truncating either side.
impl<const N: usize> PartialEq<Wide> for Int<N> {
    fn eq(&self, other: &Wide) -> bool {
        self.0 == other.0
    }
}

impl<const N: usize> PartialOrd<Wide> for Int<N> {
    fn partial_cmp(&self, other: &Wide) -> Option<Ordering> {
        Some(self.0.cmp(&other.0))
    }
}

#[cfg(test)]
impl<const N: usize> ringspan_verilate::Random for Int<N> {
    const WIDTH: usize = N;

    fn from_bits(bit: impl FnMut(usize) -> bool) -> Self {
        Bits::<N>::from_bits(bit).into()
    }
}
