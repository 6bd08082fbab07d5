//! Frames on a serial line.

use std::io::{self, ErrorKind, Read, Write};

use ringspan_regs::serial::{ESCAPE, ESCAPED, FLAG, OUTBOX_WORDS};

const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
/// A head, a value, a full outbox and the CRC.
const LONGEST_OCTETS: usize = 4 * (OUTBOX_WORDS + 3);

/// A port, with the buffers that sending and receiving reuse.
pub struct Frames<P> {
    pub port: P,
    outgoing: Vec<u8>,
    unread: Vec<u8>,
    frame: Vec<u8>,
    after_escape: bool,
}

impl<P: Read + Write> Frames<P> {
    pub fn new(port: P) -> Self {
        Self { port, outgoing: Vec::new(), unread: Vec::new(), frame: Vec::new(), after_escape: false }
    }

    pub fn send(&mut self, words: &[u32]) -> io::Result<()> {
        let mut digest = CRC.digest();
        words.iter().for_each(|word| digest.update(&word.to_le_bytes()));
        self.outgoing.clear();
        self.outgoing.push(FLAG);
        for octet in words.iter().copied().chain([digest.finalize()]).flat_map(u32::to_le_bytes) {
            match octet {
                FLAG | ESCAPE => self.outgoing.extend([ESCAPE, octet ^ ESCAPED]),
                _ => self.outgoing.push(octet),
            }
        }
        self.outgoing.push(FLAG);
        self.port.write_all(&self.outgoing)
    }

    /// Reads up to the first sound frame that is `wanted`, and leaves it in `words`. Returns false if the
    /// port times out first, or brings more than several frames' worth of anything else.
    pub fn receive(&mut self, words: &mut Vec<u32>, wanted: impl Fn(&[u32]) -> bool) -> io::Result<bool> {
        for _ in 0..8 * LONGEST_OCTETS {
            match self.next_octet()? {
                None => break,
                Some(FLAG) => {
                    if self.finish(words) && wanted(words) {
                        return Ok(true);
                    }
                }
                Some(ESCAPE) => self.after_escape = true,
                Some(octet) => {
                    let mask = if std::mem::take(&mut self.after_escape) { ESCAPED } else { 0 };
                    if self.frame.len() <= LONGEST_OCTETS {
                        self.frame.push(octet ^ mask);
                    }
                }
            }
        }
        Ok(false)
    }

    fn next_octet(&mut self) -> io::Result<Option<u8>> {
        let mut chunk = [0; 512];
        while self.unread.is_empty() {
            match self.port.read(&mut chunk) {
                Ok(0) => {
                    return Err(io::Error::new(
                        ErrorKind::UnexpectedEof,
                        "the serial port has gone; check its cable",
                    ));
                }
                Ok(count) => self.unread.extend(chunk[..count].iter().rev()),
                Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock) => {
                    return Ok(None);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(self.unread.pop())
    }

    /// Turns the octets so far into words, and tells whether they are a sound frame.
    fn finish(&mut self, words: &mut Vec<u32>) -> bool {
        let (whole, rest) = self.frame.as_chunks();
        words.clear();
        words.extend(whole.iter().copied().map(u32::from_le_bytes));
        let sound = rest.is_empty()
            && words.pop().is_some_and(|crc| crc == CRC.checksum(&self.frame[..4 * words.len()]));
        self.frame.clear();
        self.after_escape = false;
        sound
    }
}
