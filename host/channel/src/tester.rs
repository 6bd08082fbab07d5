//! The link tester: a stream of packets that can be told apart even when damaged, and the trace of what arrives.
//!
//! A packet is a row of chunks, which are numbered through the whole stream. A chunk is FF FF, an octet for each
//! of the 32 bits of its number (C3 for 0 and 3C for 1, the highest first), and 00 00.

use crate::Trace;

/// The length of a chunk.
pub const CHUNK_OCTETS: usize = 36;
const ZERO: u8 = 0xc3;

/// A stream of test packets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stream {
    /// How many packets it has.
    pub packets: u32,
    /// How many chunks each has.
    pub chunks: u8,
}

impl Stream {
    /// The packet with this number, counted from 0.
    pub fn packet(self, number: u32) -> Vec<u8> {
        let chunk = |index: u8| {
            let number = number.wrapping_mul(self.chunks.into()).wrapping_add(index.into());
            let bits = (0..32).rev().map(move |bit| if number >> bit & 1 == 1 { !ZERO } else { ZERO });
            [0xff; 2].into_iter().chain(bits).chain([0; 2])
        };
        (0..self.chunks).flat_map(chunk).collect()
    }

    /// The packet that these octets most resemble, with the bits that differ, in the order of sending.
    fn identify(self, octets: &[u8]) -> Option<(u32, Vec<u64>)> {
        if octets.len() != CHUNK_OCTETS * usize::from(self.chunks) {
            return None;
        }
        let claim = |chunk: &[u8]| {
            let bit = |octet: &u8| u32::from((octet ^ ZERO).count_ones() > 4);
            chunk[2..34].iter().fold(0, |number, octet| number << 1 | bit(octet)) / u32::from(self.chunks)
        };
        let compare = |number| {
            let differences = self.packet(number).into_iter().zip(octets).map(|(sent, got)| sent ^ got);
            let bits = differences.flat_map(|octet| (0..8).map(move |bit| octet >> bit & 1 == 1));
            (
                number,
                (0..).zip(bits).filter_map(|(place, flipped)| flipped.then_some(place)).collect::<Vec<u64>>(),
            )
        };
        let claims = octets.chunks(CHUNK_OCTETS).map(claim).filter(|&number| number < self.packets);
        // A stranger's packet or a shifted one differs in about half of its bits.
        claims
            .map(compare)
            .min_by_key(|(_, flips)| flips.len())
            .filter(|(_, flips)| flips.len() < octets.len())
    }

    /// The trace of these packets, in the order of their arrival, and how many of them were none of the stream's.
    /// Shifted packets and those of another length count as lost.
    pub fn evaluate(self, received: impl IntoIterator<Item = Vec<u8>>) -> (Trace, usize) {
        let (mut strangers, mut known) = (0, Vec::<(u32, Vec<u64>)>::new());
        for octets in received {
            match self.identify(&octets) {
                Some(packet) => known.push(packet),
                None => strangers += 1,
            }
        }
        // Sorting keeps one wrong number from hiding all the packets below it.
        known.sort_by_key(|(number, flips)| (*number, flips.len()));
        let before = known.len();
        known.dedup_by_key(|(number, _)| *number);
        strangers += before - known.len();
        let (mut trace, mut next) = (Trace::default(), 0);
        for (number, flips) in known {
            trace.lose((number - next).into());
            trace.receive(1, 8 * CHUNK_OCTETS as u64 * u64::from(self.chunks), flips);
            next = number + 1;
        }
        trace.lose((self.packets - next).into());
        (trace, strangers)
    }
}

#[test]
fn damaged_packets_are_recognised_and_shifted_ones_are_lost() {
    let stream = Stream { packets: 6, chunks: 2 };
    assert_eq!(stream.packet(1)[30..38], [0xc3, 0xc3, 0x3c, 0xc3, 0, 0, 0xff, 0xff]);
    let mut damaged = stream.packet(1);
    damaged[10] ^= 0xff;
    damaged[11] ^= 0xff;
    let shifted = stream.packet(2).iter().map(|octet| octet.rotate_left(2)).collect();
    let (trace, strangers) =
        stream.evaluate([stream.packet(0), damaged, shifted, vec![1, 2], stream.packet(4)]);
    assert_eq!((trace.losses().errors(), strangers), (&[2, 3, 5][..], 2));
    assert_eq!(trace.bit_errors().errors(), (576 + 80..576 + 96).collect::<Vec<u64>>());
}
