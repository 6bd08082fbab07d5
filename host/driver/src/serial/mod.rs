//! The transport for boards without PCIe: registers and rings over a serial line.
//!
//! The card cannot reach host memory, so the transport copies in both directions. Commands go into the card's
//! window ahead of the doorbell, a few at a time, and the card's writes come back in the replies.

mod frames;

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::path::Path;
use std::time::Duration;

use ringspan_regs::descriptor::STRIDE_OCTETS;
use ringspan_regs::link::{BUILD, BUILD_BLOCK, COMPACT_WINDOW_WORDS};
use ringspan_regs::serial::{
    BAUD, BurstHead, OUTBOX_WORDS, REQUEST_WORDS, ReplyHead, RequestHead, WINDOW_WORDS, WriteHead,
};
use ringspan_regs::{CARD, Register, block};

use self::frames::Frames;
use crate::Transport;

/// Longer than the longest request, and than the 16 ms for which an FTDI adapter may hold octets back.
const TIME_OUT: Duration = Duration::from_millis(30);
const TRIES: usize = 20;

/// A card at the far end of a serial line. A read of `P` that times out makes it ask again.
pub struct Serial<P> {
    frames: Frames<P>,
    request: Vec<u32>,
    reply: Vec<u32>,
    sequence: u8,
    acknowledged: usize,
    retries: u64,
    /// The size of the card's window, which is taken to be small until the card has said otherwise.
    window_words: usize,
    memory: Vec<u8>,
    descriptors: Vec<Descriptor>,
    commands: CommandRing,
}

#[derive(Clone, Copy, Default)]
struct Descriptor {
    /// How far the host has written it since it was last sent.
    octets: usize,
    /// The card has written its first word since the host last read that.
    fresh: bool,
}

/// The command ring, as learnt from the registers that pass through. Counts wrap.
#[derive(Default)]
struct CommandRing {
    first_descriptor: usize,
    mask: u16,
    rung: u16,
    sent: u16,
    done: u16,
}

impl Serial<serial2::SerialPort> {
    /// Opens a serial port, such as `/dev/ttyUSB0`, with a board on it.
    pub fn open(path: &Path) -> io::Result<Self> {
        let open = || {
            let mut port = serial2::SerialPort::open(path, BAUD)?;
            // Two hosts on one line would take each other's replies.
            let file = std::fs::File::from(port.as_fd().try_clone_to_owned()?);
            file.try_lock().map_err(|_| {
                io::Error::new(ErrorKind::ResourceBusy, "another program has this port; stop it first")
            })?;
            port.set_read_timeout(TIME_OUT)?;
            port.discard_buffers()?;
            Self::new(port)
        };
        open().map_err(|error| io::Error::new(error.kind(), format!("{}: {error}", path.display())))
    }
}

impl<P: Read + Write> Serial<P> {
    /// Makes contact with the card, whatever an earlier host left undone.
    pub fn new(port: P) -> io::Result<Self> {
        let mut serial = Self {
            frames: Frames::new(port),
            request: Vec::new(),
            reply: Vec::new(),
            sequence: 0,
            acknowledged: 0,
            retries: 0,
            window_words: COMPACT_WINDOW_WORDS,
            memory: Vec::new(),
            descriptors: Vec::new(),
            commands: CommandRing::default(),
        };
        serial.restart()?;
        Ok(serial)
    }

    /// The port.
    pub fn port(&mut self) -> &mut P {
        &mut self.frames.port
    }

    /// Each try has a number of its own, because each moves the card's position.
    fn restart(&mut self) -> io::Result<()> {
        for _ in 0..TRIES {
            self.begin(0, true);
            if let Some(reply) = self.try_once()? {
                self.acknowledged = reply.position as usize;
                return Ok(());
            }
        }
        Err(silence())
    }

    fn begin(&mut self, register: usize, restart: bool) {
        self.sequence = self.sequence.wrapping_add(1);
        let (sequence, acknowledged) = (self.sequence.into(), self.acknowledged as u32);
        self.request.clear();
        self.request.push(
            RequestHead { sequence, restart: restart.into(), acknowledged, register: register as u32 / 4 }
                .pack(),
        );
    }

    fn try_once(&mut self) -> io::Result<Option<ReplyHead>> {
        self.frames.send(&self.request)?;
        let answers =
            |words: &[u32]| words.len() >= 2 && ReplyHead::unpack(words[0]).sequence == self.sequence.into();
        let answered = self.frames.receive(&mut self.reply, answers)?;
        self.retries += u64::from(!answered);
        Ok(answered.then(|| ReplyHead::unpack(self.reply[0])))
    }

    /// One round trip: waiting commands and a register write out, a register's value and bursts back.
    fn exchange(&mut self, write: Option<(usize, u32)>, read: usize) -> io::Result<u32> {
        self.begin(read, false);
        self.add_commands();
        if let Some((offset, value)) = write {
            self.add_register(offset, value);
        }
        if (0..TRIES).find_map(|_| self.try_once().transpose()).transpose()?.is_none() {
            return Err(silence());
        }
        self.take_bursts()?;
        if read == place(CARD.command_head) {
            self.commands.done = self.reply[1] as u16;
        } else if read == BUILD.compact.offset(BUILD_BLOCK) && self.reply[1] == 0 {
            self.window_words = WINDOW_WORDS;
        }
        Ok(self.reply[1])
    }

    fn add_register(&mut self, offset: usize, value: u32) {
        self.request.extend([WriteHead { words: 1, address: offset as u32 / 4, memory: 0 }.pack(), value]);
    }

    /// Adds the commands that fit in the window and in this request, and a doorbell for them.
    fn add_commands(&mut self) {
        let ring = &mut self.commands;
        let (before, window) = (ring.sent, (4 * self.window_words / STRIDE_OCTETS) as u16);
        while ring.sent != ring.rung && ring.sent.wrapping_sub(ring.done) < window {
            let index = ring.first_descriptor + usize::from(ring.sent & ring.mask);
            let Some(descriptor) = self.descriptors.get_mut(index) else { break };
            let (start, words) = (index * STRIDE_OCTETS, descriptor.octets.div_ceil(4));
            // Its own head, the doorbell and one more register write must fit too.
            if self.request.len() + words + 5 > REQUEST_WORDS {
                break;
            }
            self.request.push(WriteHead { words: words as u32, address: start as u32 / 4, memory: 1 }.pack());
            self.request
                .extend(self.memory[start..].as_chunks().0[..words].iter().copied().map(u32::from_le_bytes));
            descriptor.octets = 0;
            ring.sent = ring.sent.wrapping_add(1);
        }
        if ring.sent != before {
            self.add_register(place(CARD.command_tail), self.commands.sent.into());
        }
    }

    fn take_bursts(&mut self) -> io::Result<()> {
        let mut rest = &self.reply[2..];
        self.acknowledged = (self.acknowledged + rest.len()) % OUTBOX_WORDS;
        while let [head, after @ ..] = rest {
            let head = BurstHead::unpack(*head);
            let (start, words) = (4 * head.address as usize, head.words as usize);
            let Some((data, after)) = after.split_at_checked(words) else { return Err(stray()) };
            rest = after;
            // Until memory is mapped, what arrives was meant for an earlier host.
            if self.memory.is_empty() {
                continue;
            }
            let target =
                self.memory.get_mut(start..start + 4 * words).filter(|_| words > 0).ok_or_else(stray)?;
            target
                .as_chunks_mut()
                .0
                .iter_mut()
                .zip(data)
                .for_each(|(octets, word)| *octets = word.to_le_bytes());
            self.descriptors[start / STRIDE_OCTETS].fresh |= start.is_multiple_of(STRIDE_OCTETS);
        }
        Ok(())
    }

    /// Sends commands for as long as the card takes them. Any others go with later exchanges.
    fn ring(&mut self, tail: u16) -> io::Result<()> {
        self.commands.rung = tail;
        loop {
            let before = (self.commands.sent, self.commands.done);
            self.exchange(None, place(CARD.command_head))?;
            if self.commands.sent == tail || (self.commands.sent, self.commands.done) == before {
                return Ok(());
            }
        }
    }
}

impl<P: Read + Write> Transport for Serial<P> {
    fn retries(&self) -> u64 {
        self.retries
    }

    fn read_register(&mut self, offset: usize) -> io::Result<u32> {
        self.exchange(None, offset)
    }

    fn write_register(&mut self, offset: usize, value: u32) -> io::Result<()> {
        if offset == place(CARD.command_tail) && value as u16 != self.commands.sent {
            return self.ring(value as u16);
        } else if offset == place(CARD.command_ring) {
            self.commands.first_descriptor = value as usize / STRIDE_OCTETS;
        } else if offset == place(CARD.ring_mask) {
            self.commands.mask = value as u16;
        }
        self.exchange(Some((offset, value)), place(CARD.command_head)).map(drop)
    }

    fn map(&mut self, octets: usize) -> io::Result<u64> {
        self.descriptors = vec![Descriptor::default(); octets.div_ceil(STRIDE_OCTETS)];
        self.memory = vec![0; self.descriptors.len() * STRIDE_OCTETS];
        self.commands = CommandRing::default();
        self.restart().map(|()| 0)
    }

    fn read_memory(&mut self, offset: usize, octets: &mut [u8]) -> io::Result<()> {
        let range = within(&self.memory, offset, octets.len())?;
        // The driver looks for news in a descriptor's first word. If there is none, the card is asked.
        if offset.is_multiple_of(STRIDE_OCTETS) && !range.is_empty() {
            if !self.descriptors[offset / STRIDE_OCTETS].fresh {
                self.exchange(None, place(CARD.command_head))?;
            }
            self.descriptors[offset / STRIDE_OCTETS].fresh = false;
        }
        octets.copy_from_slice(&self.memory[range]);
        Ok(())
    }

    fn write_memory(&mut self, offset: usize, octets: &[u8]) -> io::Result<()> {
        let range = within(&self.memory, offset, octets.len())?;
        for index in offset / STRIDE_OCTETS..range.end.div_ceil(STRIDE_OCTETS) {
            let written = &mut self.descriptors[index].octets;
            *written = (range.end - index * STRIDE_OCTETS).min(STRIDE_OCTETS).max(*written);
        }
        self.memory[range].copy_from_slice(octets);
        Ok(())
    }
}

fn place(register: Register) -> usize {
    register.offset(block::CARD)
}

fn within(memory: &[u8], offset: usize, length: usize) -> io::Result<std::ops::Range<usize>> {
    let end = offset.checked_add(length).filter(|&end| end <= memory.len());
    end.map(|end| offset..end)
        .ok_or_else(|| io::Error::new(ErrorKind::InvalidInput, "that is outside the mapped memory"))
}

fn silence() -> io::Error {
    let text =
        "no card answers on the serial line; check the port, and that the board has Ringspan's bitstream";
    io::Error::new(ErrorKind::TimedOut, text)
}

fn stray() -> io::Error {
    io::Error::new(ErrorKind::InvalidData, "the card wrote outside its rings; load its bitstream again")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A port that takes everything, and answers with what it was given beforehand.
    struct Canned(io::Cursor<Vec<u8>>);

    impl Canned {
        fn new(replies: &[&[u32]]) -> Self {
            let mut frames = Frames::new(io::Cursor::new(Vec::new()));
            replies.iter().for_each(|reply| frames.send(reply).unwrap());
            Self(io::Cursor::new(frames.port.into_inner()))
        }
    }

    impl Read for Canned {
        fn read(&mut self, octets: &mut [u8]) -> io::Result<usize> {
            Some(self.0.read(octets)?).filter(|&count| count > 0).ok_or(ErrorKind::TimedOut.into())
        }
    }

    impl Write for Canned {
        fn write(&mut self, octets: &[u8]) -> io::Result<usize> {
            Ok(octets.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    #[test]
    fn silence_and_a_missing_port_are_errors() {
        assert!(Serial::new(Canned::new(&[])).err().unwrap().to_string().contains("no card answers"));
        assert!(
            Serial::open(Path::new("no-such-port")).err().unwrap().to_string().starts_with("no-such-port: ")
        );
    }

    #[test]
    fn a_burst_is_taken_only_if_it_is_whole_and_inside_the_memory() {
        let outcome = |words, address| {
            let burst = [3, 0, BurstHead { words, address }.pack(), 0x7e7d_0102];
            let mut serial = Serial::new(Canned::new(&[&[1, 0], &[2, 0], &burst]))?;
            let mut octets = [0; 4];
            serial.map(1024)?;
            serial.read_memory(512, &mut octets).map(|()| octets)
        };
        assert_eq!(outcome(1, 128).unwrap(), [0x02, 0x01, 0x7d, 0x7e]);
        for (words, address) in [(2, 128), (1, 256), (0, 256)] {
            assert_eq!(outcome(words, address).unwrap_err().kind(), ErrorKind::InvalidData);
        }
    }
}
