//! A whole file as text.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::UTF_8;

use crate::Problem;
use crate::encoding::{code_page, decode_line, unicode_form};

/// Ten times the largest GSD files.
const LARGEST_MIB: u64 = 32;
/// TOML can take a hundred times its size to parse.
const LARGEST_TOML_MIB: u64 = 4;

/// The text of a user's file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    /// The file, as the user named it.
    pub name: String,
    /// The text, with no byte-order mark and with `\n` line ends.
    pub text: String,
    /// The code page that was assumed, if the file is not Unicode.
    pub code_page: Option<&'static str>,
    /// The first line that needed it.
    code_page_line: usize,
}

impl Source {
    /// Reads a file of at most 32 MiB.
    pub fn read(path: &Path) -> Result<Self, Problem> {
        Self::from_reader(path.display().to_string(), open_file(path)?)
    }

    /// Reads a network, schedule or board file, of at most 4 MiB.
    pub fn read_toml(path: &Path) -> Result<Self, Problem> {
        Self::take(path.display().to_string(), open_file(path)?, LARGEST_TOML_MIB)
    }

    /// Reads at most 32 MiB from a pipe or an archive.
    pub fn from_reader(name: impl Into<String>, input: impl Read) -> Result<Self, Problem> {
        Self::take(name.into(), input, LARGEST_MIB)
    }

    fn take(name: String, input: impl Read, most_mib: u64) -> Result<Self, Problem> {
        let (limit, mut bytes) = (most_mib << 20, Vec::new());
        input.take(limit + 1).read_to_end(&mut bytes).map_err(|error| Problem::unreadable(&name, &error))?;
        if bytes.len() as u64 > limit {
            let cause = format!("it is larger than {most_mib} MiB");
            return Err(Problem::new(name, cause, "check that this is the right file"));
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
        let mut code_page_line = 0;
        let (text, code_page) = match std::str::from_utf8(body) {
            _ if encoding != UTF_8 => (encoding.decode_without_bom_handling(body).0.into_owned(), None),
            Ok(text) => (text.to_owned(), None),
            Err(fault) => {
                let sound = String::from_utf8_lossy(&body[..fault.valid_up_to()]);
                code_page_line = 1 + unify_line_ends(&sound).matches('\n').count();
                let page = code_page(body);
                let lines = body.split_inclusive(|&byte| byte == b'\n');
                (lines.map(|line| decode_line(line, page)).collect(), Some(page.name()))
            }
        };
        // DOS editors end a file with Ctrl-Z, and some transfers pad it with zeros.
        let text = unify_line_ends(text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\x1a']));
        let source = Self { name, text, code_page, code_page_line };
        match source.text.find('\0') {
            Some(at) => Err(source.problem(source.line_of(at), "this is not text", "save it as UTF-8 text")),
            None => Ok(source),
        }
    }

    /// A warning that a code page had to be guessed, for the kinds of file that are meant to be Unicode.
    pub fn encoding_warning(&self) -> Option<Problem> {
        let cause = format!("this line is not Unicode, and was read as {}", self.code_page?);
        Some(self.problem(self.code_page_line, cause, "if names look wrong, save the file as UTF-8"))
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

/// Opens a file that has an end. A device has none, and a named pipe would be waited on for ever.
pub fn open_file(path: &Path) -> Result<File, Problem> {
    let name = || path.display().to_string();
    let unreadable = |error| Problem::unreadable(name(), &error);
    let kind = path.metadata().map_err(unreadable)?.file_type();
    if kind.is_dir() {
        return Err(unreadable(io::ErrorKind::IsADirectory.into()));
    }
    // The pipe behind a shell's `<(...)` or `/dev/stdin` has its writer, and no name of its own.
    if !kind.is_file() && path.canonicalize().is_ok() {
        return Err(Problem::new(name(), "this is a device or a named pipe", "name an ordinary file"));
    }
    File::open(path).map_err(unreadable)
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
    fn a_stray_byte_leaves_the_rest_of_its_line_alone_and_is_pointed_out() {
        for word in ["Größe", "Преобразователь", "搬送"] {
            let bytes = [b"a\r\r\n", word.as_bytes(), b"\xb5 \xe4"].concat();
            let source = Source::decode("f", &bytes).unwrap();
            assert_eq!(source.text, format!("a\n{word}µ ä"));
            assert_eq!(source.encoding_warning().unwrap().line, Some(2));
        }
        assert_eq!(Source::decode("f", "Größe".as_bytes()).unwrap().encoding_warning(), None);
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
        File::create(&path).unwrap().set_len((LARGEST_MIB << 20) + 1).unwrap();
        assert_eq!(cause(&path), "it is larger than 32 MiB");
        assert_eq!(Source::decode("f", b"ab\ncd\0e").unwrap_err().line, Some(2));
    }
}
