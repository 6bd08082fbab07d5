//! Where a host link plugs in.
#![allow(missing_docs, reason = "`HostLink` mirrors `HostPort`, and the derived methods have no docs")]

use ringspan_kit::prelude::*;

/// The signals of a host link, as the card sees them. Nothing here is specific to PCIe or a serial line.
///
/// A transfer happens in each clock in which its `valid` and `ready` are both high. No output depends on a
/// `ready` in the same clock.
#[derive(LogicInterface, Default)]
#[join = "HostLink"]
pub struct HostPort {
    /// Pulse: write `register_data` to the register at `register_address`. It shows two clocks later.
    pub register_write: Signal<In, Bit>,
    /// A word address, for both reads and writes.
    pub register_address: Signal<In, Bits<10>>,
    /// The value to write.
    pub register_data: Signal<In, Bits<32>>,
    /// The status register at `register_address`, in the same clock. Reading has no effect.
    pub register_value: Signal<Out, Bits<32>>,
    /// The card's `enable`. While it is low, the link may discard writes and answer reads with anything.
    pub enabled: Signal<Out, Bit>,
    /// Reports whose last word the link has taken since the card was enabled, modulo 65,536.
    pub reports: Signal<Out, Bits<16>>,
    /// The upper half of every DMA address.
    pub address_high: Signal<Out, Bits<32>>,
    /// Asks for `read_words` words from `read_address`. Only one read is open at a time.
    pub read_valid: Signal<Out, Bit>,
    /// The link takes the read.
    pub read_ready: Signal<In, Bit>,
    /// An octet address, a multiple of four. No transfer crosses a 512-octet boundary.
    pub read_address: Signal<Out, Bits<32>>,
    /// From 1 to 64.
    pub read_words: Signal<Out, Bits<7>>,
    /// `fill_data` is the read's next word. It must hold until it is taken.
    pub fill_valid: Signal<In, Bit>,
    /// The card takes the word.
    pub fill_ready: Signal<Out, Bit>,
    /// Little-endian.
    pub fill_data: Signal<In, Bits<32>>,
    /// `write_data` is the next word of a burst. Bursts must reach memory in order.
    pub write_valid: Signal<Out, Bit>,
    /// The link takes the word.
    pub write_ready: Signal<In, Bit>,
    /// The octet address of the burst's first word, held through the burst.
    pub write_address: Signal<Out, Bits<32>>,
    /// The burst's length, from 1 to 68, held through the burst.
    pub write_words: Signal<Out, Bits<7>>,
    /// Little-endian.
    pub write_data: Signal<Out, Bits<32>>,
}

/// The far side of a [`HostPort`], for a link to join with.
#[derive(LogicInterface, Default)]
#[join = "HostPort"]
pub struct HostLink {
    pub register_write: Signal<Out, Bit>,
    pub register_address: Signal<Out, Bits<10>>,
    pub register_data: Signal<Out, Bits<32>>,
    pub register_value: Signal<In, Bits<32>>,
    pub enabled: Signal<In, Bit>,
    pub reports: Signal<In, Bits<16>>,
    pub address_high: Signal<In, Bits<32>>,
    pub read_valid: Signal<In, Bit>,
    pub read_ready: Signal<Out, Bit>,
    pub read_address: Signal<In, Bits<32>>,
    pub read_words: Signal<In, Bits<7>>,
    pub fill_valid: Signal<Out, Bit>,
    pub fill_ready: Signal<In, Bit>,
    pub fill_data: Signal<Out, Bits<32>>,
    pub write_valid: Signal<In, Bit>,
    pub write_ready: Signal<Out, Bit>,
    pub write_address: Signal<In, Bits<32>>,
    pub write_words: Signal<In, Bits<7>>,
    pub write_data: Signal<In, Bits<32>>,
}
