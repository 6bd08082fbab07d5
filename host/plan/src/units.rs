//! Times and bit rates as people write them.

use ringspan_wire::air::Rate;
use ringspan_wire::{Baud, Span};

/// Far beyond any run, and far below where a `Span` saturates.
const LONGEST_SECONDS: f64 = 1e7;

/// Splits `1,5 Mbit/s` into its number and its unit, in lower case and without blanks.
pub fn quantity(text: &str) -> Result<(f64, String), String> {
    let text: String = text.to_lowercase().split_whitespace().collect();
    let exponent = |at: usize| text[at + 1..].starts_with(|c: char| c.is_ascii_digit() || "+-".contains(c));
    let in_number =
        |&(at, c): &(usize, char)| c.is_ascii_digit() || "+-.,_".contains(c) || c == 'e' && exponent(at);
    let end = text.char_indices().find(|place| !in_number(place)).map_or(text.len(), |(at, _)| at);
    let (number, unit) = text.split_at(end);
    if number.split_once(',').is_some_and(|(whole, rest)| whole != "0" && rest.len() == 3) {
        return Err(format!("the comma in {number} may mark decimals or thousands"));
    }
    match number.replace(',', ".").replace('_', "").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((value, unit.to_owned())),
        _ => Err("it does not start with a number".into()),
    }
}

/// Reads a time with its unit, such as `5ms`, `400 µs` or `1.5s`. The error says what is wrong with it.
pub fn parse_span(text: &str) -> Result<Span, String> {
    let (number, unit) = quantity(text)?;
    let seconds = number
        * match unit.as_str() {
            "ns" => 1e-9,
            "us" | "\u{b5}s" | "\u{3bc}s" => 1e-6,
            "ms" => 1e-3,
            "s" | "sec" => 1.0,
            "min" => 60.0,
            "h" => 3600.0,
            "" if number == 0.0 => 0.0,
            "" => return Err("it has no unit: ns, us, ms, s, min or h".into()),
            _ => return Err("its unit is none of ns, us, ms, s, min and h".into()),
        };
    match seconds {
        ..0.0 => Err("it is negative".into()),
        ..=LONGEST_SECONDS => Ok(Span::from_seconds(seconds)),
        _ => Err("it is longer than 115 days".into()),
    }
}

/// The rate in bit/s that `1.5M`, `1500 kbit/s` or `1500000` stands for.
pub fn bit_rate(text: &str) -> Option<f64> {
    let (number, unit) = quantity(text).ok()?;
    let names = ["bit/s", "bits/s", "b/s", "bps", "baud", "bd", "bit"];
    match names.iter().find_map(|name| unit.strip_suffix(name)).unwrap_or(&unit) {
        "" => Some(number),
        "k" => Some(number * 1e3),
        "m" => Some(number * 1e6),
        _ => None,
    }
}

/// The standard wire rate that the text names.
pub fn baud(text: &str) -> Option<Baud> {
    let rate = bit_rate(text)?;
    Baud::ALL.into_iter().find(|baud| (rate / baud.bits_per_second() - 1.0).abs() < 2e-4)
}

/// The 802.11b rate that the text names. A bare number may be in Mbit/s.
pub fn radio_rate(text: &str) -> Option<Rate> {
    let rate = bit_rate(text)?;
    Rate::ALL.into_iter().find(|known| rate == known.mbps() || rate == known.mbps() * 1e6)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_time_gives_the_same_span() {
        for text in ["1.5ms", "1,5 ms", " 1500US", "1500 µs", "1500μs", "1.5e-3s", "0,0015 s", "1_500_000ns"]
        {
            assert_eq!(parse_span(text), Ok(Span::micros(1500)), "{text}");
        }
    }

    #[test]
    fn doubtful_times_are_refused() {
        for text in ["5", "1,500ms", "-1ms", "ms", "", "5 m", "1e999s", "9999h", "1.2.3s", "5e"] {
            assert!(parse_span(text).is_err(), "{text}");
        }
    }

    #[test]
    fn every_spelling_of_a_rate_gives_the_same_rate() {
        for text in ["1.5M", "1,5 Mbit/s", "1500k", "1500 kBd", "1500000", "1.5 mbps"] {
            assert_eq!(baud(text), Some(Baud::M1_5), "{text}");
        }
        assert_eq!(Baud::ALL.map(|rate| baud(rate.name())), Baud::ALL.map(Some));
        assert_eq!([baud("1500"), baud("2M"), baud("fast")], [None; 3]);
        assert_eq!([radio_rate("5.5M"), radio_rate("5,5")], [Some(Rate::M5_5); 2]);
    }
}
