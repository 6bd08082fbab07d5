//! Text of any length, a line at a time.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{UTF_8, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::encoding::{decode_line, unicode_form};

const LINE_LIMIT: usize = 4 << 20;

/// The lines of a log that may be too long to hold, or still growing. They are decoded as a
/// [`Source`](crate::Source) is, except that the code page is always Windows-1252.
pub struct Lines<'a> {
    input: Box<dyn BufRead + 'a>,
    /// The carriage returns just passed, up to the two that may belong to one line feed.
    returns: u8,
    /// CR CR without a line feed is two line ends, which shows only at the next byte.
    held: Option<u8>,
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
        Ok(Self { input, returns: 0, held: None })
    }

    fn read_line(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        loop {
            let next = self.held.take().map(Ok).or_else(|| self.input.by_ref().bytes().next()).transpose()?;
            match (std::mem::take(&mut self.returns), next) {
                (1.., Some(b'\n')) => {}
                (1, Some(b'\r')) => self.returns = 2,
                (2, _) => {
                    (self.held, self.returns) = (next, u8::from(next == Some(b'\r')));
                    return Ok(Some(line));
                }
                (_, Some(end @ (b'\r' | b'\n'))) => {
                    self.returns = u8::from(end == b'\r');
                    return Ok(Some(line));
                }
                (_, None) => {
                    // DOS editors end a file with Ctrl-Z.
                    line.pop_if(|last| *last == 0x1a);
                    return Ok((!line.is_empty()).then_some(line));
                }
                _ if line.len() == LINE_LIMIT => return Err(io::Error::other("a line is longer than 4 MiB")),
                (_, Some(byte)) => line.push(byte),
            }
        }
    }
}

impl Iterator for Lines<'_> {
    type Item = io::Result<String>;

    fn next(&mut self) -> Option<Self::Item> {
        // Files that were joined have a byte-order mark at each joint.
        let decode =
            |line: Vec<u8>| decode_line(&line, WINDOWS_1252).trim_start_matches('\u{feff}').to_owned();
        Some(self.read_line().transpose()?.map(decode))
    }
}

#[test]
fn lines_come_out_alike_in_any_encoding() {
    let wide: Vec<u8> = "\u{feff}1 µs\r\n\r\nb".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in
        [&wide[..], b"1 \xb5s\r\rb\r", b"1 \xb5s\r\r\n\r\r\nb\r\r\n\x1a", "\u{feff}1 µs\n\nb\n".as_bytes()]
    {
        let lines: Vec<String> = Lines::new(bytes).unwrap().map(Result::unwrap).collect();
        assert_eq!(lines, ["1 µs", "", "b"]);
    }
}
