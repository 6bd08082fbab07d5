//! Cuts a file into statements: comments go, and continued lines are joined.

use std::borrow::Cow;
use std::iter::{Enumerate, Peekable};
use std::str::Lines;

/// The statements of a file, each with the number of its first line.
pub struct Statements<'a>(Peekable<Enumerate<Lines<'a>>>);

impl<'a> Statements<'a> {
    pub fn new(text: &'a str) -> Self {
        Self(text.lines().enumerate().peekable())
    }

    /// The next line's code, if it carries on a statement that so far ends in `end`, outside any string.
    fn continuation(&mut self, end: char, assigned: bool) -> Option<&'a str> {
        while self.0.next_if(|(_, line)| code(line, false).0.is_empty()).is_some() {}
        let next = code(self.0.peek()?.1, false).0.trim_start();
        let keyword = next.contains('=') && !next.starts_with('"')
            || next.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("end"));
        let continues = match end {
            // A stray backslash must not swallow the next keyword.
            '\\' => !(keyword && assigned),
            // A forgotten one must not lose octets; a bare decimal number is a module's reference.
            _ => !keyword && (next.starts_with("0x") || next.starts_with("0X") || next.contains(',')),
        };
        self.0.next_if(|_| continues).map(|(_, line)| line)
    }
}

impl<'a> Iterator for Statements<'a> {
    type Item = (usize, Cow<'a, str>);

    fn next(&mut self) -> Option<Self::Item> {
        let (index, (first, mut quoted)) = self
            .0
            .by_ref()
            .map(|(index, line)| (index, code(line, false)))
            .find(|(_, code)| !code.0.is_empty())?;
        let mut text = Cow::Borrowed(first.trim_start());
        let assigned = first.contains('=') || first.starts_with(|c: char| c.is_ascii_alphabetic());
        while let Some(end) = text.chars().next_back() {
            let next = match end {
                '\\' if quoted => self.0.next().map(|(_, line)| line),
                '\\' => self.continuation(end, assigned),
                ',' | '"' | '=' if !quoted && (end != '"' || is_module(&text)) => {
                    self.continuation(end, assigned)
                }
                _ => None,
            };
            if end == '\\' {
                text.to_mut().pop();
            }
            let Some(next) = next else { break };
            let (more, still_quoted) = code(next, quoted);
            text.to_mut().push_str(more);
            quoted = still_quoted;
        }
        Some((index + 1, text))
    }
}

fn is_module(statement: &str) -> bool {
    statement.get(..6).is_some_and(|start| start.eq_ignore_ascii_case("module"))
}

/// A line less its comment and trailing blanks, and whether it ends inside a string.
fn code(line: &str, mut quoted: bool) -> (&str, bool) {
    let mut previous = 0;
    for (at, byte) in line.bytes().enumerate() {
        match byte {
            b'"' => quoted = !quoted,
            b';' if !quoted => return (line[..at].trim_end(), false),
            b'/' if !quoted && previous == b'/' => return (line[..at - 1].trim_end(), false),
            _ => {}
        }
        previous = byte;
    }
    (line.trim_end(), quoted)
}
