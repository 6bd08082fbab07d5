//! A serial host link for the card, on boards without PCIe.
//!
//! It carries the card's registers and rings unchanged. The host asks and the card answers, one frame each
//! way; a frame that is damaged is ignored, and the host asks again. Commands are read from a window of
//! host memory that the host keeps filled, and reports wait in an outbox until the host acknowledges them.
//!
//! ```text
//! rx - UartRx - Deframer - Executor - Framer - UartTx - tx
//!                         /    |    \
//!                   Window  registers  Outbox
//! ```
//!
//! [`ringspan_regs::serial`] has the frame format.

mod check;
mod deframer;
mod executor;
mod framer;
mod link;
mod outbox;
mod uart;
mod window;

pub use link::SerialLink;
use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_regs::serial;

macro_rules! word_bundles {
    ($(#[doc = $doc:literal] $word:ident { $(#[doc = $field_doc:literal] $field:ident: $width:tt,)* })*) => {$(
        #[doc = $doc]
        #[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
        struct $word {
            $(#[doc = $field_doc] $field: Bits<$width>,)*
        }

        impl From<Bits<{ $word::BITS }>> for $word {
            fn from(bits: Bits<{ $word::BITS }>) -> Self {
                let fields = serial::$word::unpack(bits.to_u32());
                Self { $($field: u64::from(fields.$field).into(),)* }
            }
        }
    )*};
}
ringspan_regs::serial_words!(word_bundles);

type Flag = Const<8, { serial::FLAG as u64 }>;
type Escape = Const<8, { serial::ESCAPE as u64 }>;
type Escaped = Const<8, { serial::ESCAPED as u64 }>;
