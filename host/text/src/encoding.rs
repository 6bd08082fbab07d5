//! From the bytes that an editor saved to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The Unicode form that a file's first bytes show, and the length of its byte-order mark.
pub fn unicode_form(head: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(head).unwrap_or(match head {
        [1..=127, 0, 1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, 0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    })
}

/// Western text has an accent here and there, which is too little to guess from. Other scripts come in runs.
pub fn code_page(bytes: &[u8]) -> &'static Encoding {
    let (mut long, mut short) = (0, 0);
    for run in bytes.split(u8::is_ascii) {
        let count = |(sound, stray), chunk: std::str::Utf8Chunk| {
            (sound + chunk.valid().chars().count(), stray + chunk.invalid().len())
        };
        // A run that is mostly UTF-8 says nothing of a code page.
        let (sound, stray) = run.utf8_chunks().fold((0, 0), count);
        *(if run.len() >= 4 { &mut long } else { &mut short }) += usize::from(stray > sound);
    }
    if long * 4 <= short {
        return WINDOWS_1252;
    }
    let mut detector = chardetng::EncodingDetector::new();
    detector.feed(bytes, true);
    detector.guess(None, false)
}

/// Files that went through two editors mix UTF-8 with a code page, so each line is judged by itself.
/// Western text hardly ever passes for UTF-8 by chance, so there each character is.
pub fn decode_line<'a>(line: &'a [u8], page: &'static Encoding) -> Cow<'a, str> {
    let in_page = |bytes| page.decode_without_bom_handling(bytes).0;
    match std::str::from_utf8(line) {
        Ok(text) => text.into(),
        Err(_) if page != WINDOWS_1252 => in_page(line),
        Err(_) => {
            let parts = line.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), in_page(chunk.invalid())]);
            parts.collect::<String>().into()
        }
    }
}
