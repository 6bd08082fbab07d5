//! Text of any length, a line at a time.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{UTF_8, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::source::{decode_line, unicode_form};

const LINE_LIMIT: usize = 16 << 20;

/// The lines of a log that may be too long to hold, or still growing. They are decoded as a
/// [`Source`](crate::Source) is, except that the code page is always Windows-1252.
pub struct Lines<'a> {
    input: Box<dyn BufRead + 'a>,
    after_return: bool,
}

impl<'a> Lines<'a> {
    /// Looks at the first bytes to learn the encoding.
    pub fn new(mut input: impl BufRead + 'a) -> io::Result<Self> {
        let (encoding, mark) = unicode_form(input.fill_buf()?);
        input.consume(mark);
        let input: Box<dyn BufRead> = if encoding == UTF_8 {
            Box::new(input)
        } else {
            Box::new(BufReader::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(input)))
        };
        Ok(Self { input, after_return: false })
    }

    fn read_line(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        for byte in self.input.by_ref().bytes() {
            let byte = byte?;
            match (std::mem::replace(&mut self.after_return, byte == b'\r'), byte) {
                (true, b'\n') => {}
                (_, b'\r' | b'\n') => return Ok(Some(line)),
                _ if line.len() == LINE_LIMIT => {
                    return Err(io::Error::other("a line is longer than 16 MiB"));
                }
                _ => line.push(byte),
            }
        }
        Ok((!line.is_empty()).then_some(line))
    }
}

impl Iterator for Lines<'_> {
    type Item = io::Result<String>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.read_line().transpose()?.map(|line| decode_line(&line, WINDOWS_1252).into_owned()))
    }
}

#[test]
fn lines_come_out_alike_in_any_encoding() {
    let wide: Vec<u8> = "\u{feff}1 µs\r\n\r\nb".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [&wide[..], b"1 \xb5s\r\rb\r", "\u{feff}1 µs\n\nb\n".as_bytes()] {
        let lines: Vec<String> = Lines::new(bytes).unwrap().map(Result::unwrap).collect();
        assert_eq!(lines, ["1 µs", "", "b"]);
    }
}
