//! Turns the declarations into plain Rust values.

/// Registers in a block.
pub const BLOCK_WORDS: u16 = 32;
/// The first words of a block are read-only status; the write-only settings follow.
pub const STATUS_WORDS: u16 = 8;

/// One 32-bit register of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Register {
    /// Its name in the gateware.
    pub name: &'static str,
    /// Its word within the block.
    pub word: u16,
    /// How many of its low bits exist.
    pub width: u32,
    /// What it is for.
    pub doc: &'static str,
}

impl Register {
    /// The word address on the card's register bus.
    pub const fn address(self, block: u16) -> u16 {
        block * BLOCK_WORDS + self.word
    }

    /// The octet offset in the card's memory window.
    pub const fn offset(self, block: u16) -> usize {
        self.address(block) as usize * 4
    }

    /// The largest value that it holds.
    pub const fn max(self) -> u32 {
        u32::MAX >> (32 - self.width)
    }
}

/// One field of a descriptor word. Fields are packed in order from bit 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    /// Its name in the gateware.
    pub name: &'static str,
    /// Its width in bits.
    pub width: u32,
    /// What it is for.
    pub doc: &'static str,
}

macro_rules! declare_block {
    (
        #[doc = $doc:literal] $block:ident, $table:ident;
        status { $(#[doc = $status_doc:literal] $status_index:tt $status:ident: $status_width:tt,)* }
        settings { $(#[doc = $setting_doc:literal] $setting_index:tt $setting:ident: $setting_width:tt,)* }
    ) => {
        #[doc = $doc]
        #[derive(Clone, Copy, Debug)]
        pub struct $block {
            $(#[doc = $status_doc] pub $status: Register,)*
            $(#[doc = $setting_doc] pub $setting: Register,)*
        }

        #[doc = $doc]
        pub const $table: $block = $block {
            $($status: Register {
                name: stringify!($status),
                word: $status_index,
                width: $status_width,
                doc: $status_doc,
            },)*
            $($setting: Register {
                name: stringify!($setting),
                word: STATUS_WORDS + $setting_index,
                width: $setting_width,
                doc: $setting_doc,
            },)*
        };

        impl $block {
            pub(crate) const DOC: &str = $doc;
            /// Every register of the block, in address order.
            pub const ALL: &[Register] = &[$($table.$status,)* $($table.$setting,)*];
        }
    };
}

macro_rules! declare_words {
    ($(#[doc = $doc:literal] $word:ident { $(#[doc = $field_doc:literal] $field:ident: $width:tt,)* })*) => {
        $(
            #[doc = $doc]
            #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
            pub struct $word {
                $(#[doc = $field_doc] pub $field: u32,)*
            }

            impl $word {
                /// The fields as one word. Each is cut to its width.
                pub fn pack(self) -> u32 {
                    let fields = [$((self.$field, $width),)*];
                    fields.iter().rev().fold(0, |word, &(value, width)| word << width | value & ((1 << width) - 1))
                }

                /// The fields of a word.
                pub fn unpack(mut word: u32) -> Self {
                    let mut next = |width: u32| {
                        let value = word & ((1 << width) - 1);
                        word >>= width;
                        value
                    };
                    Self { $($field: next($width),)* }
                }
            }
        )*

        pub(crate) const WORDS: &[(&str, &str, &[Field])] = &[$((
            stringify!($word),
            $doc,
            &[$(Field { name: stringify!($field), width: $width, doc: $field_doc },)*],
        ),)*];
    };
}

pub(crate) use {declare_block, declare_words};
