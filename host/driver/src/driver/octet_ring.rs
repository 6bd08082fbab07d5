//! The third ring, into which a card streams telegrams ahead of their reports.

use ringspan_regs::descriptor::Arrival;
use ringspan_regs::link::{ARRIVALS_PLACE, OCTET_PLACES_PER_REPORT, OCTET_STRIDE};
use ringspan_wire::Telegram;

use super::{Driver, RING_ENTRIES, RING_OCTETS};
use crate::{Error, Transport};

const PLACES: usize = RING_ENTRIES as usize * OCTET_PLACES_PER_REPORT;
/// Where it lies in the memory.
pub const START: usize = 2 * RING_OCTETS;
pub const END: usize = START + PLACES * OCTET_STRIDE;

/// What has been read, for each of the card's ports.
#[derive(Default)]
pub struct OctetRing {
    streamed: [u16; 3],
    arrivals: [u32; 3],
}

/// Where a port's telegram is after so many streamed reports.
fn offset(port: usize, streamed: usize) -> usize {
    START + (4 * streamed + port) % PLACES * OCTET_STRIDE
}

impl<T: Transport> Driver<T> {
    /// The newest telegram on a port's medium, once, and as soon as its last character has been checked. It is there
    /// at least until the next burst begins, whether or not the port reports it. A serial card has none.
    ///
    /// This is for a program that polls, and cannot wait for the bit and a half of silence that a report waits for.
    /// If a character follows within that time, the burst was a fragment after all, and only its report says so.
    ///
    /// # Panics
    ///
    /// If the set-up had no such port.
    pub fn arrival(&mut self, port: usize) -> Result<Option<Telegram>, Error> {
        let (port, Some(ring)) = (self.places[port], &mut self.octet_ring) else { return Ok(None) };
        let read = |transport: &mut T| {
            let mut word = [0; 4];
            let offset = START + ARRIVALS_PLACE * OCTET_STRIDE + 4 * port;
            transport.read_memory(offset, &mut word).map(|()| u32::from_le_bytes(word))
        };
        let word = read(&mut self.transport)?;
        let Arrival { octets, place, .. } = Arrival::unpack(word);
        if std::mem::replace(&mut ring.arrivals[port], word) == word || octets == 0 {
            return Ok(None);
        }
        let copy = &mut [0; OCTET_STRIDE][..octets as usize];
        self.transport.read_memory(offset(port, place as usize), copy)?;
        // The card changes the word before it writes to that place again.
        Ok(if read(&mut self.transport)? == word { Telegram::parse(copy).ok() } else { None })
    }

    /// Where the octets of the next streamed report are, from the card's port with this number.
    pub(super) fn next_streamed(&mut self, port: usize) -> Result<usize, Error> {
        let count = self.octet_ring.as_mut().and_then(|ring| ring.streamed.get_mut(port));
        let count = count.ok_or(Error::Report("its octets are in a ring that does not exist"))?;
        Ok(offset(port, std::mem::replace(count, count.wrapping_add(1)).into()))
    }
}
