//! TOML tables and values that know their line, so that every fault can name it.

use std::fmt::Display;
use std::ops::{Range, RangeInclusive};

use ringspan_text::{Problem, Source, fold, suggest};
use ringspan_wire::{Span, Time};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::units;

pub type Result<T> = std::result::Result<T, Problem>;

/// A place in the file.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    source: &'a Source,
    offset: usize,
}

impl Place<'_> {
    pub fn line(self) -> usize {
        self.source.line_of(self.offset)
    }

    pub fn problem(self, cause: impl Into<String>, cure: impl Into<String>) -> Problem {
        self.source.problem(self.line(), cause, cure)
    }
}

/// Parses the file's syntax.
pub fn parse(source: &Source) -> Result<Spanned<DeValue<'_>>> {
    let root = DeTable::parse(&source.text).map_err(|error| {
        let place = Place { source, offset: error.span().map_or(0, |span| span.start) };
        let line = source.text.lines().nth(place.line() - 1).unwrap_or_default();
        let cure = if error.message().contains("duplicate") {
            "give each key once; each item of a list of tables starts with its own [[header]]"
        } else if source.code_page.is_some() && !line.is_ascii() {
            "the file is not Unicode, and its code page may have been guessed wrong: save it as UTF-8"
        } else if line.contains(|c: char| c.is_whitespace() && !c.is_ascii()) {
            "retype the blanks on this line: one is a no-break space, as web pages have"
        } else if line.starts_with("```") {
            "remove this line, which came with text copied from a page"
        } else if line.contains(['“', '”', '„', '‘', '’']) {
            "use straight quotes (\") in place of typographic ones"
        } else if line.contains('\\') {
            "write a path with / in place of \\"
        } else {
            "write `key = value`, with text, times and rates in quotes: period = \"5ms\""
        };
        place.problem(format!("this is not TOML: {}", error.message()), cure)
    })?;
    Ok(Spanned::new(0..0, DeValue::Table(root.into_inner())))
}

/// A value with the key that it belongs to.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub key: &'a str,
    pub place: Place<'a>,
    value: &'a DeValue<'a>,
}

impl<'a> Value<'a> {
    pub fn new(source: &'a Source, key: &'a str, value: &'a Spanned<DeValue<'a>>) -> Self {
        Self { key, place: Place { source, offset: value.span().start }, value: value.get_ref() }
    }

    /// "`key` cannot be VALUE".
    pub fn wrong(self, cure: impl Into<String>) -> Problem {
        self.place.problem(format!("`{}` cannot be {}", self.key, self.shown()), cure)
    }

    fn shown(self) -> String {
        match self.value {
            DeValue::String(text) => format!("\"{}\"", text.chars().take(80).collect::<String>()),
            DeValue::Integer(number) => number.to_string(),
            DeValue::Float(number) => number.to_string(),
            DeValue::Boolean(truth) => truth.to_string(),
            DeValue::Datetime(_) => "a date".into(),
            DeValue::Array(_) => "a list".into(),
            DeValue::Table(_) => "a table".into(),
        }
    }

    pub fn as_text(self) -> Option<&'a str> {
        self.value.as_str()
    }

    pub fn as_integer(self) -> Option<i64> {
        let number = self.value.as_integer()?;
        i64::from_str_radix(number.as_str(), number.radix()).ok()
    }

    /// Whether it is `false` or `"off"`.
    pub fn is_off(self) -> bool {
        self.value.as_bool() == Some(false) || self.as_text().is_some_and(|text| fold(text) == "off")
    }

    /// Text or a number, as text.
    pub fn scalar(self) -> String {
        self.as_text().map_or_else(|| self.shown(), str::to_owned)
    }

    pub fn text(self) -> Result<&'a str> {
        let text =
            self.as_text().map(str::trim).filter(|text| !text.is_empty() && !text.contains(char::is_control));
        text.ok_or_else(|| self.wrong("write one line of text in quotes"))
    }

    pub fn flag(self) -> Result<bool> {
        self.value.as_bool().ok_or_else(|| self.wrong("write true or false, without quotes"))
    }

    pub fn integer<T: TryFrom<i64> + PartialOrd + Display>(self, range: RangeInclusive<T>) -> Result<T> {
        let number = self.as_integer().or_else(|| self.as_text()?.trim().parse().ok());
        let number =
            number.and_then(|number| T::try_from(number).ok()).filter(|number| range.contains(number));
        number.ok_or_else(|| {
            self.wrong(format!("write a whole number from {} to {}", range.start(), range.end()))
        })
    }

    /// A number, which may be written as text with `unit`.
    pub fn real(self, range: RangeInclusive<f64>, unit: &str) -> Result<f64> {
        match units::quantity(&self.scalar()) {
            Ok((number, given)) if range.contains(&number) && (given.is_empty() || given == unit) => {
                Ok(number)
            }
            _ => Err(self.wrong(format!("write a number from {} to {}", range.start(), range.end()))),
        }
    }

    pub fn span(self) -> Result<Span> {
        units::parse_span(&self.scalar())
            .map_err(|why| self.wrong(format!("{why}; write a time such as \"5ms\" or \"400us\"")))
    }

    pub fn span_within(self, range: RangeInclusive<Span>) -> Result<Span> {
        let span = Some(self.span()?).filter(|span| range.contains(span));
        span.ok_or_else(|| self.wrong(format!("write a time from {} to {}", range.start(), range.end())))
    }

    pub fn choice<T: Copy>(self, choices: &[(&str, T)]) -> Result<T> {
        let typed = fold(&self.scalar());
        let chosen = choices.iter().find(|(name, _)| *name == typed).map(|&(_, value)| value);
        chosen.ok_or_else(|| self.wrong(suggest(&typed, choices.iter().map(|&(name, _)| name))))
    }

    /// The position of the `kind` of thing that this names.
    pub fn index_in<'n>(self, kind: &str, names: impl Iterator<Item = &'n str> + Clone) -> Result<usize> {
        let typed = self.text()?;
        names.clone().position(|name| fold(name) == fold(typed)).ok_or_else(|| {
            let cure = match names.clone().next() {
                Some(_) => suggest(typed, names),
                None => format!("add a [[{kind}]] with that name"),
            };
            self.place.problem(format!("there is no {kind} \"{typed}\""), cure)
        })
    }

    /// The items of a list. One value stands for a list of one.
    pub fn items(self) -> Vec<Self> {
        match self.value {
            DeValue::Array(items) => {
                items.iter().map(|item| Self::new(self.place.source, self.key, item)).collect()
            }
            _ => vec![self],
        }
    }

    /// The entries of a table whose keys the user chooses, in the file's order.
    pub fn entries(self) -> Result<Vec<Self>> {
        let DeValue::Table(table) = self.value else {
            return Err(self.wrong("write a table: { key = value, ... }"));
        };
        let mut entries: Vec<Self> =
            table.iter().map(|(key, value)| Self::new(self.place.source, key.get_ref(), value)).collect();
        entries.sort_by_key(|entry| entry.place.offset);
        Ok(entries)
    }

    /// Refuses a file that states another `format`. That may have other keys, so this comes before [`Value::table`].
    pub fn check_format(self, ours: i64) -> Result<()> {
        match self.entries()?.into_iter().find(|entry| entry.key.eq_ignore_ascii_case("format")) {
            Some(format) if format.as_integer() != Some(ours) => {
                Err(format.wrong(format!("this Ringspan reads format {ours}; a later one needs an update")))
            }
            _ => Ok(()),
        }
    }

    /// A table that has none but the `known` keys. Letter case does not count.
    pub fn table(self, known: &'static [impl AsRef<str>]) -> Result<Table<'a>> {
        let known = known.iter().map(AsRef::as_ref);
        let mut table = Table { value: self, entries: Vec::new() };
        for entry in self.entries()? {
            let Some(key) = known.clone().find(|key| key.eq_ignore_ascii_case(entry.key)) else {
                let cause = format!("unknown key `{}` in {}", entry.key, table.title());
                return Err(entry.place.problem(cause, suggest(entry.key, known)));
            };
            if table.get(key).is_some() {
                return Err(entry.place.problem(format!("`{key}` is given twice"), "remove one"));
            }
            table.entries.push(Self { key, ..entry });
        }
        Ok(table)
    }
}

/// A table whose keys have been checked.
pub struct Table<'a> {
    value: Value<'a>,
    entries: Vec<Value<'a>>,
}

impl<'a> Table<'a> {
    pub fn place(&self) -> Place<'a> {
        self.value.place
    }

    fn title(&self) -> String {
        if self.value.key.is_empty() { "the file".into() } else { format!("this `{}`", self.value.key) }
    }

    pub fn get(&self, key: &str) -> Option<Value<'a>> {
        self.entries.iter().find(|entry| entry.key == key).copied()
    }

    /// Goes on as if these keys were left out.
    pub fn ignore(&mut self, keys: &[&str]) {
        self.entries.retain(|entry| !keys.contains(&entry.key));
    }

    /// The key's line, or the table's if the key is left out.
    pub fn place_of(&self, key: &str) -> Place<'a> {
        self.get(key).map_or(self.place(), |value| value.place)
    }

    pub fn need(&self, key: &str, example: &str) -> Result<Value<'a>> {
        self.get(key).ok_or_else(|| {
            self.place()
                .problem(format!("{} has no `{key}`", self.title()), format!("add one: {key} = {example}"))
        })
    }

    pub fn optional<T>(&self, key: &str, read: impl FnOnce(Value<'a>) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    pub fn list(&self, key: &str) -> Vec<Value<'a>> {
        self.get(key).map(Value::items).unwrap_or_default()
    }

    /// The tables under `key`, of which there may be `most`.
    pub fn tables(&self, key: &str, most: usize, known: &'static [impl AsRef<str>]) -> Result<Vec<Self>> {
        let items = self.list(key);
        if let Some(extra) = items.get(most) {
            return Err(extra
                .place
                .problem(format!("there are too many of `{key}`"), format!("keep to {most}")));
        }
        items.into_iter().map(|item| item.table(known)).collect()
    }

    /// Refuses the first of these keys that is there.
    pub fn forbid(&self, keys: &[&str], why: &str, cure: &str) -> Result<()> {
        match keys.iter().find_map(|key| self.get(key)) {
            Some(value) => Err(value.place.problem(format!("`{}` {why}", value.key), cure)),
            None => Ok(()),
        }
    }

    /// A `name` that none of the `taken` ones equals.
    pub fn new_name<'n>(&self, mut taken: impl Iterator<Item = &'n str>) -> Result<String> {
        let value = self.need("name", "\"hall\"")?;
        let name = value.text()?;
        let folded = fold(name);
        if taken.any(|other| fold(other) == folded) {
            let cause = format!("there is already a {} \"{name}\"", self.value.key);
            return Err(value.place.problem(cause, "give each its own name"));
        }
        Ok(name.to_owned())
    }

    /// A list of `{ from, to }`, sorted, with those that touch joined.
    pub fn intervals(&self, key: &str) -> Result<Vec<Range<Time>>> {
        let mut intervals = Vec::new();
        for table in self.tables(key, 10_000, super::keys::INTERVAL)? {
            let time = |key| table.optional(key, |value| Ok(Time::ZERO + value.span()?));
            let interval = time("from")?.unwrap_or(Time::ZERO)..time("to")?.unwrap_or(Time::NEVER);
            if interval.is_empty() {
                let cure = "both count from the start of the run";
                return Err(table.place().problem("`to` is not later than `from`", cure));
            }
            intervals.push(interval);
        }
        intervals.sort_by_key(|interval| interval.start);
        intervals.dedup_by(|later, earlier| {
            let touch = later.start <= earlier.end;
            if touch {
                earlier.end = earlier.end.max(later.end);
            }
            touch
        });
        Ok(intervals)
    }
}
