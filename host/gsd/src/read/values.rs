//! The parts of a statement: `Keyword(index) = value`.

use std::ops::RangeInclusive;

/// Why a statement cannot be used.
pub type Fault = String;

/// A statement, cut into its parts.
pub struct Statement<'a> {
    /// The keyword as written.
    pub keyword: &'a str,
    /// What stands in brackets after it.
    pub index: &'a str,
    /// The rest, after any `=`.
    pub value: &'a str,
    /// Whether the `=` is there.
    pub assigned: bool,
}

impl<'a> Statement<'a> {
    pub fn split(text: &'a str) -> Self {
        let end = text.bytes().position(|byte| matches!(byte, b'=' | b'(' | b'"')).unwrap_or(text.len());
        let (keyword, rest) = text.split_at(end);
        let (index, rest) =
            rest.strip_prefix('(').and_then(|rest| rest.split_once(')')).unwrap_or(("", rest));
        let value = rest.trim_start().strip_prefix('=');
        Self {
            keyword: keyword.trim_end(),
            index,
            value: value.unwrap_or(rest).trim(),
            assigned: value.is_some(),
        }
    }

    /// Writes the keyword in lower case, without the blanks and underscores that vendors place as they like.
    pub fn key(&self, key: &mut String) {
        key.clear();
        let kept = self.keyword.chars().filter(|&c| c != '_' && !c.is_whitespace());
        key.extend(kept.map(|c| if c == ',' { '.' } else { c.to_ascii_lowercase() }));
    }
}

/// A decimal or `0x` number that fits `T`.
pub fn number<T: TryFrom<i64>>(text: &str) -> Result<T, Fault> {
    let text = text.trim().trim_matches('"');
    let (sign, digits) = text.strip_prefix('-').map_or((1, text), |digits| (-1, digits.trim_start()));
    let value = match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => u32::from_str_radix(&digits[2..], 16),
        [b'0'..=b'9', .., b'h' | b'H'] => u32::from_str_radix(&digits[..digits.len() - 1], 16),
        _ => digits.parse(),
    };
    let value = value.map_err(|_| match text {
        "" => "a number is missing".to_owned(),
        _ => format!("`{}` is not a number", excerpt(text)),
    })?;
    T::try_from(sign * i64::from(value)).map_err(|_| format!("{} is out of range", excerpt(text)))
}

/// The number that starts a value. Some files let a remark follow it without a `;`.
pub fn leading<T: TryFrom<i64>>(text: &str) -> Result<T, Fault> {
    number(word(text).0)
}

/// The first word, and the rest.
pub fn word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    text.split_at(text.find(|c: char| c.is_whitespace() || c == ',').unwrap_or(text.len()))
}

/// Octets with commas or blanks between them.
pub fn octets(text: &str) -> Result<Vec<u8>, Fault> {
    text.split(|c: char| c == ',' || c.is_whitespace()).filter(|part| !part.is_empty()).map(number).collect()
}

/// `3`, `0-7` or `-10 - -5`.
pub fn range<T: TryFrom<i64>>(text: &str) -> Result<RangeInclusive<T>, Fault> {
    let text = text.trim();
    match text.bytes().skip(1).position(|byte| byte == b'-') {
        Some(before) => Ok(number(&text[..=before])?..=number(&text[before + 2..])?),
        None => Ok(number(text)?..=number(text)?),
    }
}

/// Numbers and ranges with commas between them, in rising order.
pub fn ranges<T: TryFrom<i64> + Ord + Copy>(text: &str) -> Result<Vec<RangeInclusive<T>>, Fault> {
    let mut ranges = Vec::new();
    for part in text.split(',').filter(|part| !part.trim().is_empty()) {
        if part.contains('-') {
            ranges.push(range(part)?);
        } else {
            ranges.extend(part.split_whitespace().map(range).collect::<Result<Vec<_>, _>>()?);
        }
    }
    Ok(crate::ranges::sorted(ranges))
}

/// What stands before, in and after the quotes. Quotes inside, as in `"19" rack"`, belong to the string.
pub fn quoted(text: &str) -> Option<(&str, &str, &str)> {
    let (before, rest) = text.split_once('"')?;
    let (inside, after) = rest.rsplit_once('"')?;
    Some((before, inside.trim(), after))
}

/// A string, even if a quote is missing.
pub fn string(text: &str) -> String {
    quoted(text).map_or_else(|| text.trim_matches('"').trim(), |(_, inside, _)| inside).to_owned()
}

/// Enough of a text to recognise it in a message.
pub fn excerpt(text: &str) -> String {
    ringspan_text::excerpt(text, 40)
}
