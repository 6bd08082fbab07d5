//! Users' text in HTML and SVG.

use crate::printable;

/// Text that stays text in an element or a quoted attribute.
pub fn markup(text: &str) -> String {
    let escaped = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    // XML has no place for these two characters, nor for control characters.
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    escaped.iter().fold(text, |text, (character, entity)| text.replace(*character, entity))
}

#[test]
fn no_character_keeps_a_meaning() {
    assert_eq!(markup("<a b='&lt;\">\u{ffff}\x07"), "&lt;a b=&#39;&amp;lt;&quot;&gt;\u{fffd}\u{fffd}");
}
