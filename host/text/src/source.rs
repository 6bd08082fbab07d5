//! A whole file as text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Problem;

/// Ten times the largest GSD files.
const SIZE_LIMIT: u64 = 32 << 20;

/// The text of a user's file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    /// The file, as the user named it.
    pub name: String,
    /// The text, with no byte-order mark and with `\n` line ends.
    pub text: String,
    /// The code page that was assumed, if the file is not Unicode.
    pub code_page: Option<&'static str>,
}

impl Source {
    /// Reads a file of at most 32 MiB.
    pub fn read(path: &Path) -> Result<Self, Problem> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(SIZE_LIMIT + 1).read_to_end(&mut bytes))
            .map_err(|error| Problem::unreadable(&name, &error))?;
        if bytes.len() as u64 > SIZE_LIMIT {
            return Err(Problem::new(name, "it is larger than 32 MiB", "check that this is the right file"));
        }
        Self::decode(name, &bytes)
    }

    /// Decodes UTF-8, UTF-16 or a Windows code page.
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Result<Self, Problem> {
        let name = name.into();
        if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\x1f\x8b") {
            return Err(Problem::new(name, "this is an archive", "unpack it and name the file inside"));
        }
        let (encoding, mark) = unicode_form(bytes);
        let body = &bytes[mark..];
        let (text, code_page) = match std::str::from_utf8(body) {
            _ if encoding != UTF_8 => (encoding.decode_without_bom_handling(body).0.into_owned(), None),
            Ok(text) => (text.to_owned(), None),
            Err(_) => {
                let page = code_page(body);
                let lines = body.split_inclusive(|&byte| byte == b'\n');
                (lines.map(|line| decode_line(line, page)).collect(), Some(page.name()))
            }
        };
        // DOS editors end a file with Ctrl-Z, and some transfers pad it with zeros.
        let text = unify_line_ends(text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\x1a']));
        let source = Self { name, text, code_page };
        match source.text.find('\0') {
            Some(at) => Err(source.problem(source.line_of(at), "this is not text", "save it as UTF-8 text")),
            None => Ok(source),
        }
    }

    /// The line, counted from 1, that holds this byte offset of the text.
    pub fn line_of(&self, offset: usize) -> usize {
        1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }

    /// A fault on a line of this file.
    pub fn problem(&self, line: usize, cause: impl Into<String>, cure: impl Into<String>) -> Problem {
        Problem::new(&self.name, cause, cure).at(line)
    }
}

/// The Unicode form that a file's first bytes show, and the length of its byte-order mark.
pub(crate) fn unicode_form(head: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(head).unwrap_or(match head {
        [1..=127, 0, 1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, 0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    })
}

/// Western text has an accent here and there, which is too little to guess from. Other scripts come in runs.
fn code_page(bytes: &[u8]) -> &'static Encoding {
    let runs = bytes.split(u8::is_ascii).filter(|run| std::str::from_utf8(run).is_err());
    let (long, short): (Vec<_>, Vec<_>) = runs.partition(|run| run.len() >= 4);
    if long.len() * 4 <= short.len() {
        return WINDOWS_1252;
    }
    let mut detector = chardetng::EncodingDetector::new();
    detector.feed(bytes, true);
    detector.guess(None, false)
}

/// Files that went through two editors mix UTF-8 with a code page, so each line is judged by itself.
pub(crate) fn decode_line<'a>(line: &'a [u8], page: &'static Encoding) -> std::borrow::Cow<'a, str> {
    std::str::from_utf8(line).map_or_else(|_| page.decode_without_bom_handling(line).0, Into::into)
}

/// CR CR LF, which a second conversion to DOS form leaves, is one line end.
fn unify_line_ends(text: &str) -> String {
    let mut unified = String::with_capacity(text.len());
    let mut rest = text;
    while let Some((line, after)) = rest.split_once('\r') {
        unified.push_str(line);
        unified.push('\n');
        rest = after.strip_prefix('\n').or_else(|| after.strip_prefix("\r\n")).unwrap_or(after);
    }
    unified + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(bytes: &[u8]) -> String {
        Source::decode("f", bytes).unwrap().text
    }

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let wanted = "a = \"Größe\"\nb\n";
        for end in ["\n", "\r\n", "\r", "\r\r\n"] {
            for mark in ["", "\u{feff}"] {
                let saved = format!("{mark}{}", wanted.replace('\n', end));
                let units = || saved.encode_utf16();
                assert_eq!(text(saved.as_bytes()), wanted);
                assert_eq!(text(&units().flat_map(u16::to_le_bytes).collect::<Vec<_>>()), wanted);
                assert_eq!(text(&units().flat_map(u16::to_be_bytes).collect::<Vec<_>>()), wanted);
            }
        }
        assert_eq!(text(b"a = \"Gr\xf6\xdfe\"\r\nb\r\n\x1a"), wanted);
        assert_eq!(text(b"\xe4\n\xc3\xa4"), "ä\nä");
    }

    #[test]
    fn a_cyrillic_code_page_is_recognised() {
        let wanted = "Model_Name = \"Преобразователь частоты\" ; описание устройства";
        assert_eq!(text(&encoding_rs::WINDOWS_1251.encode(wanted).0), wanted);
    }

    #[test]
    fn what_is_not_a_text_file_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let cause = |path: &Path| Source::read(path).unwrap_err().cause;
        assert_eq!(cause(folder.path()), "this is a folder");
        let path = folder.path().join("big");
        assert_eq!(cause(&path), "there is no such file");
        File::create(&path).unwrap().set_len(SIZE_LIMIT + 1).unwrap();
        assert_eq!(cause(&path), "it is larger than 32 MiB");
        assert_eq!(Source::decode("f", b"ab\ncd\0e").unwrap_err().line, Some(2));
    }
}
