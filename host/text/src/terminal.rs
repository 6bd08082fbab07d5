//! Keeps other people's text from steering a terminal.

/// Control characters start escape sequences, and the marks of direction reorder what follows them.
fn steers(c: char) -> bool {
    c.is_control() && c != '\n' || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Text that is safe to print: the characters that a terminal would obey are replaced.
pub fn printable(text: &str) -> String {
    let shown = |c: char| match c {
        '\t' => ' ',
        _ if steers(c) => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    text.chars().map(shown).collect()
}

/// JSON that is safe to print, with the same value. JSON's own rules let the upper control characters through.
pub fn printable_json(json: &str) -> String {
    let mut safe = String::with_capacity(json.len());
    for c in json.chars() {
        if steers(c) { safe += &format!("\\u{:04x}", u32::from(c)) } else { safe.push(c) }
    }
    safe
}

/// At most so many characters of a text, and `…` if there are more.
pub fn excerpt(text: &str, characters: usize) -> String {
    text.char_indices()
        .nth(characters)
        .map_or_else(|| text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

#[test]
fn nothing_that_steers_gets_through() {
    assert_eq!(printable("ä\x1b[2J\u{9b}\r\u{202e}\tb\n"), "ä\u{fffd}[2J\u{fffd}\u{fffd}\u{fffd} b\n");
    assert_eq!(printable_json("[\n\"ä\u{9b}\x7f\"]"), "[\n\"ä\\u009b\\u007f\"]");
    assert_eq!([excerpt("äöü", 2), excerpt("äö", 2)], ["äö…", "äö"]);
}
