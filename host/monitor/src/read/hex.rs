//! Hex logs as people paste them.
//!
//! A line is cut into runs of hex words. Time stamps, labels and remarks end a run, and the runs that do not
//! look like telegrams are passed over.

use ringspan_text::Problem;
use ringspan_wire::{Telegram, delimiter};

use super::framer::{Framer, Octet, starts_soundly};
use super::stamp::{time_stamp, with_decimal_point};
use super::{Sink, segment_name};

/// A word of hex, as written and as octets.
struct Word<'a> {
    text: &'a str,
    octets: Vec<u8>,
    /// The character that ended it.
    end: Option<char>,
}

pub fn read<E: From<Problem>>(
    name: &str,
    lines: impl Iterator<Item = Result<(usize, String), Problem>>,
    sink: Sink<E>,
) -> Result<Vec<Problem>, E> {
    let mut framer = Framer::default();
    let (mut first_passed, mut passed) = (None, 0);
    let mut fault = None;
    for line in lines {
        let Ok((number, line)) = line.map_err(|problem| fault = Some(problem)) else { break };
        let text = ["#", "//"].iter().fold(line.trim(), |text, mark| without_remark(text, mark));
        let json = json_record(line.trim_start());
        let (time_s, runs) = match &json {
            Some((segment, time_s, octets)) => {
                // What earlier lines left open is not this record's.
                std::iter::from_fn(|| framer.next(true)).try_for_each(&mut *sink)?;
                framer.segment = segment.as_deref().map(segment_name);
                (*time_s, vec![(octets.clone(), false)])
            }
            None => {
                let text = with_decimal_point(text);
                (time_stamp(&text), telegram_runs(&text))
            }
        };
        if runs.is_empty() && !text.is_empty() {
            first_passed.get_or_insert(number);
            passed += 1;
        }
        for (octets, doubtful) in runs {
            for (index, value) in octets.into_iter().enumerate() {
                framer.push(Octet {
                    value,
                    first: index == 0,
                    doubtful,
                    time_s,
                    line: Some(number),
                    damaged: false,
                });
            }
        }
        std::iter::from_fn(|| framer.next(json.is_some())).try_for_each(&mut *sink)?;
    }
    std::iter::from_fn(|| framer.next(true)).try_for_each(sink)?;
    if let Some(problem) = fault {
        return Err(problem.into());
    }
    let cause = match passed {
        1 => "this line holds no telegram".to_owned(),
        _ => format!("this line and {} more hold no telegram", passed.max(1) - 1),
    };
    let warning =
        Problem::new(name, cause, "write octets in hex, as in `10 08 02 49 53 16`, and remarks after `#`");
    Ok(first_passed.map(|line| warning.at(line)).into_iter().collect())
}

/// `#12` numbers a telegram, so it starts no remark.
fn without_remark<'a>(text: &'a str, mark: &str) -> &'a str {
    let starts_remark =
        |(at, _): &(usize, &str)| !text[at + mark.len()..].starts_with(|c: char| c.is_ascii_digit());
    text.match_indices(mark).find(starts_remark).map_or(text, |(at, _)| &text[..at])
}

/// A line of `telegrams.jsonl`, or of our own JSON output.
fn json_record(line: &str) -> Option<(Option<String>, Option<f64>, Vec<u8>)> {
    let record: serde_json::Value = serde_json::from_str(line.starts_with('{').then_some(line)?).ok()?;
    let octets = hex::decode(record["hex"].as_str()?).ok()?;
    Some((record["segment"].as_str().map(Into::into), record["start_s"].as_f64(), octets))
}

pub fn is_separator(c: char) -> bool {
    c.is_whitespace() || ",;|()[]{}<>=\"'`".contains(c)
}

/// The octets of `68`, `5`, `0x68`, `68h`, `$68`, `6805`, `\x68\x05` or `68:05:05:68`.
pub fn octets(word: &str) -> Option<Vec<u8>> {
    let groups = || word.split([':', '-']);
    if groups().count() > 1 {
        // Three groups of decimal digits are a time or a date; a telegram of three octets starts with `dc`.
        let hex = groups().all(|group| group.len() == 2)
            && (groups().count() > 3 || word.contains(char::is_alphabetic));
        return hex::decode(groups().collect::<String>()).ok().filter(|_| hex);
    }
    let digits = word.to_ascii_lowercase().replace("\\x", "").replace("0x", "");
    let digits = digits.trim_start_matches('$').trim_end_matches('h');
    match digits.len() {
        0 => None,
        1 => u8::from_str_radix(digits, 16).ok().map(|octet| vec![octet]),
        _ => hex::decode(digits).ok(),
    }
}

/// The runs of hex words, and whether there is nothing else.
fn runs(text: &str) -> (Vec<Vec<Word<'_>>>, bool) {
    let (mut runs, mut pure) = (vec![Vec::new()], true);
    let columns = text.contains(' ');
    for piece in text.split_inclusive(is_separator) {
        let end = piece.chars().next_back().filter(|&c| is_separator(c));
        let mut word = piece.trim_end_matches(is_separator);
        // A label may stand hard against the first octet, as in `TX:68`.
        if let Some((label, rest)) =
            word.split_once(':').filter(|(label, _)| !label.chars().all(|c| c.is_ascii_hexdigit()))
        {
            (word, pure) = (rest, pure && label.is_empty());
            runs.push(Vec::new());
        }
        let found = octets(word);
        let foreign = found.is_none() && !word.is_empty();
        if let (Some(octets), Some(run)) = (found, runs.last_mut()) {
            run.push(Word { text: word, octets, end });
        }
        pure &= !foreign;
        // Brackets end a run, unless each of its words has its own.
        let bracket = |end: Option<char>| end.is_some_and(|c| "()[]{}<>|'\"".contains(c));
        let wrapped = || runs.last().is_some_and(|run| run.iter().take(2).all(|word| bracket(word.end)));
        if foreign || columns && end == Some('\t') || bracket(end) && !wrapped() {
            runs.push(Vec::new());
        }
    }
    runs.retain(|run| !run.is_empty());
    (runs, pure)
}

/// A run's octets, less any counters, offsets and whole-number time stamps at its start.
fn without_stamps(run: &[Word]) -> Vec<u8> {
    let from =
        |start: usize| run[start..].iter().flat_map(|word| word.octets.iter().copied()).collect::<Vec<u8>>();
    let all = from(0);
    if starts_soundly(&all) {
        return all;
    }
    let is_stamp = |count: &usize| {
        let (stamps, next) = (&run[..*count], &run[*count]);
        let unlike = stamps.iter().any(|word| word.text.len() != next.text.len())
            || run.len() > count + 1 && stamps[count - 1].end != next.end;
        // A lone letter is a channel's name, or the `b` of Python's bytes.
        let decimal = stamps
            .iter()
            .all(|word| word.text.len() == 1 || word.text.bytes().all(|byte| byte.is_ascii_digit()));
        let offset = *count == 1 && run[0].text.len() >= 4 && next.text.len() == 2;
        offset || decimal && unlike && starts_soundly(&from(*count))
    };
    (1..run.len().min(4)).find(is_stamp).map_or(all, from)
}

/// The runs that may be telegrams, each with whether that is in doubt.
fn telegram_runs(text: &str) -> Vec<(Vec<u8>, bool)> {
    let (runs, pure) = runs(text);
    let runs: Vec<Vec<u8>> = runs.iter().map(|run| without_stamps(run)).collect();
    let likely = |run: &Vec<u8>| run[0] == delimiter::SC || run.len() >= 3 && Telegram::length(run).is_ok();
    if runs.iter().any(likely) {
        return runs
            .into_iter()
            .filter(|run| likely(run) || run.len() >= 6)
            .map(|run| (run, false))
            .collect();
    }
    let longest = runs.into_iter().max_by_key(Vec::len);
    let doubtful = !pure && longest.as_ref().is_some_and(|run| run.len() < 3);
    longest.into_iter().map(|run| (run, doubtful)).collect()
}
