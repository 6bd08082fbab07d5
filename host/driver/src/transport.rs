//! The way to a card's registers and to the memory that it shares with the host.

use std::io;

/// A register window and a block of DMA memory. Offsets are in octets.
///
/// Register writes must reach the card in order, and after every earlier write to the memory.
pub trait Transport {
    /// Reads a register.
    fn read_register(&mut self, offset: usize) -> io::Result<u32>;

    /// Writes a register.
    fn write_register(&mut self, offset: usize, value: u32) -> io::Result<()>;

    /// Provides zeroed memory that the card can reach, in place of any earlier block, and returns its bus address.
    /// That is a multiple of 4,096, and the block crosses no 4 GiB boundary.
    fn map(&mut self, octets: usize) -> io::Result<u64>;

    /// Copies out of that memory. It sees all that the card wrote before whatever an earlier call saw.
    fn read_memory(&mut self, offset: usize, octets: &mut [u8]) -> io::Result<()>;

    /// Copies into that memory.
    fn write_memory(&mut self, offset: usize, octets: &[u8]) -> io::Result<()>;

    /// How many requests had to be sent again, on a link that can lose them.
    fn retries(&self) -> u64 {
        0
    }
}
