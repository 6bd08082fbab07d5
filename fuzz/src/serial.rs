//! The host's end of the serial link, against a card that has framing of its own.
//!
//! An input is what the card does at each request: the length and the octets of some noise, then the number and
//! the words of its reply after the head. Two octets of zero are silence.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};

use rand::Rng;
use ringspan_driver::{Serial, Transport};
use ringspan_regs::serial::{BurstHead, ESCAPE, ESCAPED, FLAG, ReplyHead, RequestHead};
use ringspan_testkit::TestRng;

use crate::writing::{octets, pick};

const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
const MEMORY_WORDS: usize = 512;

#[derive(Default)]
struct Card<'a> {
    script: &'a [u8],
    line: VecDeque<u8>,
    /// The words of the reply to the latest request.
    reply: Vec<u32>,
    /// The noise has had a sound frame in it, which the host is right to believe.
    forged: bool,
}

impl<'a> Card<'a> {
    fn take(&mut self, unit_octets: usize) -> &'a [u8] {
        let count = self.script.split_off_first().map_or(0, |&count| usize::from(count) * unit_octets);
        self.script.split_off(..count.min(self.script.len())).unwrap()
    }
}

fn words(octets: &[u8]) -> Vec<u32> {
    octets.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect()
}

/// The contents of the sound frames.
fn frames(line: &[u8]) -> impl Iterator<Item = Vec<u32>> {
    line.split(|&octet| octet == FLAG).filter_map(|frame| {
        let pairs = [0].iter().chain(frame).zip(frame).filter(|(_, octet)| **octet != ESCAPE);
        let plain = Vec::from_iter(
            pairs.map(|(&before, &octet)| if before == ESCAPE { octet ^ ESCAPED } else { octet }),
        );
        let (content, crc) = plain.split_last_chunk()?;
        (CRC.checksum(content).to_le_bytes() == *crc).then(|| words(content))
    })
}

impl Write for Card<'_> {
    fn write(&mut self, octets: &[u8]) -> io::Result<usize> {
        let request = frames(octets).next().expect("the host sent no sound frame");
        let head = ReplyHead { sequence: RequestHead::unpack(request[0]).sequence, position: 0 };
        let noise = self.take(1);
        self.forged |= frames(noise).any(|words| !words.is_empty());
        self.line.extend(noise.iter().chain(&[FLAG]));
        self.reply = words(self.take(4));
        if !self.reply.is_empty() {
            let content =
                Vec::from_iter([head.pack()].iter().chain(&self.reply).flat_map(|it| it.to_le_bytes()));
            for &octet in content.iter().chain(&CRC.checksum(&content).to_le_bytes()) {
                let special = [FLAG, ESCAPE].contains(&octet);
                self.line.extend(if special { vec![ESCAPE, octet ^ ESCAPED] } else { vec![octet] });
            }
            self.line.push_back(FLAG);
        }
        Ok(octets.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Card<'_> {
    fn read(&mut self, octets: &mut [u8]) -> io::Result<usize> {
        if self.line.is_empty() { Err(ErrorKind::TimedOut.into()) } else { self.line.read(octets) }
    }
}

/// Carries out a reply's bursts, unless one is cut short, empty or outside the memory.
fn apply(mut bursts: &[u32], memory: &mut [u32]) -> Option<()> {
    while let Some(&head) = bursts.split_off_first() {
        let BurstHead { words, address } = BurstHead::unpack(head);
        let data = bursts.split_off(..words as usize).filter(|data| !data.is_empty())?;
        memory.get_mut(address as usize..(address + words) as usize)?.copy_from_slice(data);
    }
    Some(())
}

/// The values of the register reads that succeed.
fn converse(script: &[u8]) -> Vec<u32> {
    let (mut values, mut memory) = (Vec::new(), [0; MEMORY_WORDS]);
    let Ok(mut serial) = Serial::new(Card { script, ..Card::default() }) else { return values };
    let mut outcome = serial.map(4 * MEMORY_WORDS).map(|_| 0);
    while outcome.is_ok() {
        outcome = serial.read_register(0);
        let Card { forged: false, reply, .. } = serial.port() else { continue };
        let expected =
            reply.split_first().and_then(|(&value, bursts)| apply(bursts, &mut memory).map(|()| value));
        assert_eq!(outcome.as_ref().ok(), expected.as_ref());
        values.extend(expected);
        // A read from the very start would ask the card for news.
        let mut seen = [0; 4 * MEMORY_WORDS];
        serial.read_memory(4, &mut seen[4..]).unwrap();
        assert!(expected.is_none() || words(&seen)[1..] == memory[1..]);
    }
    values
}

/// Noise never costs a sound reply, and the memory takes exactly the bursts that lie inside it.
pub fn check(input: &[u8]) {
    converse(input);
}

/// Sound replies amid noise and silence.
pub fn round_trip(rng: &mut TestRng) -> Vec<u8> {
    let (mut script, mut meant) = (Vec::new(), Vec::new());
    for _ in 0..rng.random_range(3..8) {
        let value = rng.random();
        let mut reply = vec![pick(rng, &[value, 0x7e7d_7d7e])];
        meant.push(reply[0]);
        for _ in 0..rng.random_range(0..3) {
            let words = rng.random_range(1..9);
            reply
                .push(BurstHead { words, address: rng.random_range(0..=MEMORY_WORDS as u32 - words) }.pack());
            reply.extend((0..words).map(|_| rng.random::<u32>()));
        }
        let noise =
            Vec::from_iter(octets(rng, 0..=9).into_iter().map(|it| pick(rng, &[it, it, FLAG, ESCAPE])));
        script.extend(vec![0; 2 * rng.random_range(0..3)]);
        script.extend([noise.len() as u8].into_iter().chain(noise).chain([reply.len() as u8]));
        script.extend(reply.into_iter().flat_map(u32::to_le_bytes));
    }
    // Making contact and mapping the memory take a reply each.
    assert_eq!(converse(&script), meant[2..]);
    script
}
