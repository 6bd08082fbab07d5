//! The time stamps of a hex log.

use std::borrow::Cow;

use super::framer::starts_soundly;
use super::hex::{is_separator, octets};

/// A comma marks decimals in `10:16:10,680`, `1,25 ms` and `0,000125;`. Between octets or columns it stays.
pub fn with_decimal_point(text: &str) -> Cow<'_, str> {
    if let Some(plain) = without_thousands(text) {
        return plain.into();
    }
    let Some((before, after)) = text.split_once(',') else { return text.into() };
    let whole = before.rsplit(|c: char| is_separator(c) || c == 'T').next().unwrap_or_default();
    let rest = after.trim_start_matches(|c: char| c.is_ascii_digit());
    let decimals = after.len() - rest.len();
    let unit = rest.trim_start().split(|c: char| is_separator(c) || c == ':').next().unwrap_or_default();
    let numeric = !whole.is_empty() && whole.chars().all(|c| c.is_ascii_digit() || c == ':') && decimals > 0;
    let clock = whole.matches(':').count() == 2 && decimals >= 3;
    let exponent = rest.strip_prefix(['e', 'E']).is_some_and(|it| it.starts_with(['+', '-']));
    let column =
        exponent || rest.starts_with([';', '\t', ']']) || (3..6).contains(&decimals) && rest.starts_with(' ');
    let is_time = numeric && (clock || column || seconds_in(unit).is_some());
    if is_time && !octets(&after[..decimals]).is_some_and(|it| it.len() > 1 && starts_soundly(&it)) {
        format!("{before}.{after}").into()
    } else {
        text.into()
    }
}

/// A spreadsheet starts a line with `1,234.5` in quotes, with `1.234,5;`, or with a no-break space for that point.
fn without_thousands(text: &str) -> Option<String> {
    let (cell, rest) =
        text.strip_prefix('"').map_or(text.split_once([';', '\t']), |it| it.split_once('"'))?;
    let (whole, decimals) = cell.rsplit_once(['.', ','])?;
    let mark = cell[whole.len()..].chars().next()?;
    let groups: Vec<&str> = whole.split(|c| c != mark && ".,'\u{a0}\u{202f}".contains(c)).collect();
    let numeric =
        groups.iter().chain([&decimals]).all(|it| !it.is_empty() && it.bytes().all(|it| it.is_ascii_digit()));
    let grouped = groups.len() > 1 && groups[1..].iter().all(|group| group.len() == 3);
    (numeric && grouped).then(|| format!("{}.{decimals};{rest}", groups.concat()))
}

fn seconds_in(unit: &str) -> Option<f64> {
    let units = [("s", 1.0), ("ms", 1e-3), ("us", 1e-6), ("\u{b5}s", 1e-6), ("\u{3bc}s", 1e-6), ("ns", 1e-9)];
    units.iter().find(|it| it.0.eq_ignore_ascii_case(unit)).map(|it| it.1)
}

/// The first `12:34:56.789`, `1.25`, `1.25e-4` or `300us` ahead of the octets, in seconds.
pub fn time_stamp(text: &str) -> Option<f64> {
    let mut words = text.split(is_separator).filter(|word| !word.is_empty()).peekable();
    while let Some(word) = words.next() {
        if [Some(&word), words.peek()]
            .iter()
            .all(|word| word.is_some_and(|word| word.len() == 2 && octets(word).is_some()))
        {
            return None;
        }
        let word = word.rsplit('T').next()?.trim_end_matches([':', 'Z']);
        let is_real = word.contains('.') && word.parse::<f64>().is_ok();
        let (digits, unit) =
            word.split_at(word.find(char::is_alphabetic).filter(|_| !is_real).unwrap_or(word.len()));
        let stated = seconds_in(if unit.is_empty() {
            words.peek().map_or("", |next| next.trim_end_matches(':'))
        } else {
            unit
        });
        let plain = unit.is_empty() && (digits.contains('.') || digits.matches(':').count() == 2);
        let seconds =
            digits.split(':').try_fold(0.0, |sum, part| Some(sum * 60.0 + part.parse::<f64>().ok()?));
        if let Some(seconds) = seconds.filter(|it: &f64| it.is_finite() && (plain || stated.is_some())) {
            return Some(seconds * stated.unwrap_or(1.0));
        }
    }
    None
}
