//! Sets keys of a network file.

use std::str::FromStr;

use ringspan_text::fold;
use serde::{Deserialize, Serialize};
use toml::{Table, Value};

/// A key and the values that it takes in turn.
///
/// It is written `segment.air.errors.ber=1e-4,1e-3`. In a list, an entry is picked by its name, its address or
/// its place from 1, or all by `*`. A value is TOML, or else text; `2..8` stands for those whole numbers.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Axis {
    /// The path of the key.
    pub key: String,
    /// As they were written.
    pub values: Vec<String>,
}

impl FromStr for Axis {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (key, list) =
            text.split_once('=').ok_or("write KEY=VALUE,VALUE, such as segment.bus.gap_factor=1,6,30")?;
        let (mut depth, mut quote) = (0, None);
        let items = list.split(|c| {
            match (c, quote) {
                ('"' | '\'', None) => quote = Some(c),
                (_, Some(open)) if c == open => quote = None,
                ('{' | '[', None) => depth += 1,
                ('}' | ']', None) => depth -= 1,
                _ => {}
            }
            c == ',' && depth == 0 && quote.is_none()
        });
        let mut values = Vec::new();
        for item in items.map(str::trim) {
            match item.split_once("..").map(|(first, last)| (first.parse::<u64>(), last.parse::<u64>())) {
                Some((Ok(first), Ok(last))) if first <= last && last - first < super::MOST_RUNS as u64 => {
                    values.extend((first..=last).map(|number| number.to_string()));
                }
                Some((Ok(_), Ok(_))) => return Err(format!("{item} must rise, by less than a million")),
                _ if item.is_empty() => {
                    return Err("a value is missing between two commas, or at an end".into());
                }
                _ => values.push(item.to_owned()),
            }
        }
        let mut sorted: Vec<_> = values.iter().collect();
        sorted.sort_unstable();
        match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(format!("{} is given twice", pair[0])),
            None => Ok(Self { key: key.trim().to_owned(), values }),
        }
    }
}

type Fault = (String, String);

/// The file's text with these keys set. A fault comes as its cause and its cure.
pub fn apply(text: &str, settings: &[(&str, &str)]) -> Result<String, Fault> {
    let mut root = Value::Table(
        text.parse::<Table>().map_err(|error| (error.message().to_owned(), "mend the file".into()))?,
    );
    for &(key, written) in settings {
        let value = written.parse().unwrap_or_else(|_| Value::from(written));
        set(&mut root, &key.split('.').collect::<Vec<_>>(), &value)?;
    }
    Ok(root.as_table().map(Table::to_string).unwrap_or_default())
}

fn set(place: &mut Value, path: &[&str], value: &Value) -> Result<(), Fault> {
    let [step, rest @ ..] = path else {
        place.clone_from(value);
        return Ok(());
    };
    match place {
        Value::Table(table) => {
            let key =
                table.keys().find(|key| key.eq_ignore_ascii_case(step)).cloned().unwrap_or(step.to_string());
            let entry = table.entry(key).or_insert(Value::Table(Table::new()));
            // `polling = "NAME"` is short for a table with that policy.
            if step.eq_ignore_ascii_case("polling") && !entry.is_table() && !rest.is_empty() {
                *entry = Value::Table(
                    entry.as_str().map(|name| ("policy".into(), name.into())).into_iter().collect(),
                );
            }
            set(entry, rest, value)
        }
        Value::Array(entries) => {
            let label = |(number, entry): (usize, &Value)| {
                let mut keys = entry.as_table().into_iter().flatten();
                match keys.find(|(key, _)| ["name", "address"].contains(&fold(key).as_str())) {
                    Some((_, Value::String(name))) => name.clone(),
                    Some((_, address)) => address.to_string(),
                    None => (number + 1).to_string(),
                }
            };
            let labels: Vec<String> = entries.iter().enumerate().map(label).collect();
            let picked = |label: &String| *step == "*" || fold(label) == fold(step);
            if !labels.iter().any(picked) {
                return Err((
                    format!("the list has no entry `{step}`"),
                    format!("name one of {}, or * for all", labels.join(", ")),
                ));
            }
            entries
                .iter_mut()
                .zip(&labels)
                .filter(|(_, label)| picked(label))
                .try_for_each(|(entry, _)| set(entry, rest, value))
        }
        _ => Err((
            format!("`{step}` is asked of a value that has no keys"),
            "end the key one step sooner".into(),
        )),
    }
}

#[test]
fn entries_are_picked_by_name_or_address_and_values_keep_their_commas() {
    let axis: Axis = "a.b = 1..3, { x = 1, y = 'p,q' }, 5ms".parse().unwrap();
    assert_eq!(axis.values, ["1", "2", "3", "{ x = 1, y = 'p,q' }", "5ms"]);
    assert!(["a", "a=1,,2", "a=3..1", "a=1,0..2"].iter().all(|text| text.parse::<Axis>().is_err()));

    let text =
        "Segment = [{ name = 'Air', polling = 'repolling' }]\nmaster = [{ address = 7 }, { address = 9 }]";
    let settings =
        [("segment.air.polling.slots", "4"), ("master.9.tsdr", "5us"), ("master.*.random_access", "true")];
    let expected = "Segment = [{ name = 'Air', polling = { policy = 'repolling', slots = 4 } }]
        master = [{ address = 7, random_access = true }, { address = 9, tsdr = '5us', random_access = true }]";
    assert_eq!(apply(text, &settings).unwrap().parse::<Table>(), expected.parse());
    assert!(apply(text, &[("master.8.tsdr", "1")]).unwrap_err().1.contains("7, 9"));
}
