//! Board files.

use std::collections::HashSet;
use std::path::Path;

use ringspan_card::Description;
use ringspan_text::{Problem, Source, suggest};
use serde::Deserialize;

use crate::clocks::Pll;

const FORMAT: u32 = 1;
const BUILT_IN: [(&str, &str); 3] = [
    ("ulx3s-25f", include_str!("../boards/ulx3s-25f.toml")),
    ("ulx3s-45f", include_str!("../boards/ulx3s-45f.toml")),
    ("ulx3s-85f", include_str!("../boards/ulx3s-85f.toml")),
];
const DEVICES: [&str; 10] =
    ["12k", "25k", "45k", "85k", "um-25k", "um-45k", "um-85k", "um5g-25k", "um5g-45k", "um5g-85k"];
const SEE_THE_DOCS: &str = "docs/boards.md lists the keys of a board file";

/// A name that is safe in a constraint file and on a command line.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Word(pub String);

impl TryFrom<String> for Word {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let plain = text.starts_with(|c: char| c.is_ascii_alphanumeric())
            && text.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
        if plain {
            Ok(Self(text))
        } else {
            Err(format!("\"{text}\" is not a name of letters, digits, - and _"))
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Oscillator {
    pub pin: Word,
    pub mhz: f64,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SerialPins {
    pub rx: Word,
    pub tx: Word,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct WirePins {
    pub rx: Word,
    pub tx: Word,
    pub driver_enable: Word,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RadioPins {
    pub i: [Word; 12],
    pub q: [Word; 12],
    pub clock: Word,
    pub tx_enable: Word,
    pub gain: [Word; 6],
    pub channel: [Word; 4],
}

/// A file as it is written.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: Option<u32>,
    like: Option<String>,
    without_radio: Option<bool>,
    device: Option<String>,
    package: Option<Word>,
    speed: Option<u8>,
    programmer: Option<Word>,
    oscillator: Option<Oscillator>,
    serial: Option<SerialPins>,
    wires: Option<Vec<WirePins>>,
    radio: Option<RadioPins>,
    high: Option<Vec<Word>>,
}

/// An ECP5 board, and what is on which of its pins.
#[derive(Clone, Debug)]
pub struct Board {
    pub(crate) name: String,
    pub(crate) device: String,
    pub(crate) package: Word,
    pub(crate) speed: u8,
    pub(crate) programmer: Option<Word>,
    pub(crate) oscillator: Oscillator,
    pub(crate) pll: Pll,
    pub(crate) serial: SerialPins,
    pub(crate) wires: Vec<WirePins>,
    pub(crate) radio: Option<RadioPins>,
    pub(crate) high: Vec<Word>,
}

/// A port of the top module, and its pin.
pub(crate) struct Pin<'b> {
    pub port: String,
    pub site: &'b str,
    /// Its level while nothing drives it.
    pub pull: &'static str,
}

impl Board {
    /// The names of the built-in boards.
    pub fn names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.into_iter().map(|(name, _)| name)
    }

    /// A built-in board by its name, or else a board file by a path that ends in `.toml`.
    pub fn find(name: &str) -> Result<Self, Problem> {
        let path = Path::new(name);
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
            return Self::read(&name.to_lowercase(), &built_in(name)?);
        }
        let stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let stem = Word::try_from(stem).map_err(|cause| Problem::new(name, cause, "rename the file"))?;
        Self::read(&stem.0, &Source::read(path)?)
    }

    /// Its name, which its files are named after.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The card that it carries.
    pub fn description(&self) -> Description {
        Description::new(self.wires.len(), self.radio.is_some())
    }

    fn read(name: &str, source: &Source) -> Result<Self, Problem> {
        let file = File::read(source)?;
        let fault = |key: &str, cause: &str, cure: &str| Problem {
            line: source
                .text
                .lines()
                .position(|line| line.trim_start().starts_with(key))
                .map(|line| line + 1),
            ..Problem::new(&source.name, cause, cure)
        };
        let missing = |key: &str| Problem::new(&source.name, format!("it has no `{key}`"), SEE_THE_DOCS);
        if file.format.is_some_and(|format| format != FORMAT) {
            return Err(fault("format", "this format is unknown", "this Ringspan reads format 1"));
        }
        let base = match &file.like {
            Some(other) => {
                File::whole(other).map_err(|problem| fault("like", &problem.cause, &problem.cure))?
            }
            None => File::default(),
        };
        let file = file.over(base);
        let device = file.device.ok_or_else(|| missing("device"))?.to_lowercase();
        if !DEVICES.contains(&device.as_str()) {
            return Err(fault(
                "device",
                &format!("there is no ECP5 \"{device}\""),
                &suggest(&device, DEVICES),
            ));
        }
        let oscillator = file.oscillator.ok_or_else(|| missing("oscillator"))?;
        let pll = Pll::first((oscillator.mhz.clamp(0.0, 1e3) * 1e3).round() as u32).ok_or_else(|| {
            fault(
                "oscillator",
                "the PLL cannot make 60 MHz from this oscillator",
                "use one of 10, 12, 25, 48, 50 or 100 MHz",
            )
        })?;
        let board = Self {
            name: name.to_owned(),
            device,
            package: file.package.ok_or_else(|| missing("package"))?,
            speed: file.speed.unwrap_or(6),
            programmer: file.programmer,
            oscillator,
            pll,
            serial: file.serial.ok_or_else(|| missing("serial"))?,
            wires: file.wires.unwrap_or_default(),
            radio: file.radio.filter(|_| file.without_radio != Some(true)),
            high: file.high.unwrap_or_default(),
        };
        if !(6..=8).contains(&board.speed) {
            return Err(fault("speed", "there is no such speed grade", "write 6, 7 or 8"));
        }
        if board.wires.len() > 2 || board.description().ports() == 0 {
            return Err(fault("wires", "a card has at least one port, and at most two wires", SEE_THE_DOCS));
        }
        let mut sites = HashSet::new();
        if let Some(pin) = board.pins().iter().find(|pin| !sites.insert(pin.site.to_uppercase())) {
            let problem = Problem::new(
                &source.name,
                format!("pin {} is used twice", pin.site),
                "give each signal its own",
            );
            return Err(Problem {
                line: source.text.rfind(&format!("\"{}\"", pin.site)).map(|at| source.line_of(at)),
                ..problem
            });
        }
        Ok(board)
    }

    pub(crate) fn pins<'b>(&'b self) -> Vec<Pin<'b>> {
        let pin = |port: String, site: &'b Word, pull| Pin { port, site: &site.0, pull };
        let bus = |name: &'static str, sites: &'b [Word]| {
            sites.iter().enumerate().map(move |(bit, site)| pin(format!("{name}[{bit}]"), site, "NONE"))
        };
        let mut pins = vec![
            pin("oscillator".into(), &self.oscillator.pin, "NONE"),
            pin("serial_rx".into(), &self.serial.rx, "UP"),
            pin("serial_tx".into(), &self.serial.tx, "UP"),
        ];
        for (n, wire) in self.wires.iter().enumerate() {
            pins.push(pin(format!("wire{n}_rx"), &wire.rx, "UP"));
            pins.push(pin(format!("wire{n}_tx"), &wire.tx, "UP"));
            pins.push(pin(format!("wire{n}_driver_enable"), &wire.driver_enable, "DOWN"));
        }
        if let Some(radio) = &self.radio {
            pins.push(pin("sample_clock".into(), &radio.clock, "NONE"));
            pins.push(pin("tx_enable".into(), &radio.tx_enable, "DOWN"));
            pins.extend(
                [
                    bus("i", &radio.i),
                    bus("q", &radio.q),
                    bus("gain", &radio.gain),
                    bus("channel", &radio.channel),
                ]
                .into_iter()
                .flatten(),
            );
        }
        pins.extend(self.high.iter().enumerate().map(|(n, site)| pin(format!("high{n}"), site, "UP")));
        pins
    }
}

impl File {
    fn read(source: &Source) -> Result<Self, Problem> {
        toml::from_str(&source.text).map_err(|error| {
            source.problem(
                source.line_of(error.span().map_or(0, |span| span.start)),
                error.message(),
                SEE_THE_DOCS,
            )
        })
    }

    /// A built-in file, with what it takes from another.
    fn whole(name: &str) -> Result<Self, Problem> {
        let file = Self::read(&built_in(name)?)?;
        let base = file.like.as_deref().map(Self::whole).transpose()?;
        Ok(file.over(base.unwrap_or_default()))
    }

    fn over(self, base: Self) -> Self {
        Self {
            device: self.device.or(base.device),
            package: self.package.or(base.package),
            speed: self.speed.or(base.speed),
            programmer: self.programmer.or(base.programmer),
            oscillator: self.oscillator.or(base.oscillator),
            serial: self.serial.or(base.serial),
            wires: self.wires.or(base.wires),
            radio: self.radio.or(base.radio),
            high: self.high.or(base.high),
            ..self
        }
    }
}

fn built_in(name: &str) -> Result<Source, Problem> {
    match BUILT_IN.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
        Some((name, text)) => Source::decode(*name, text.as_bytes()),
        None => {
            let names: Vec<&str> = Board::names().collect();
            let cure = format!("choose from {}, or name a board file that ends in .toml", names.join(", "));
            Err(Problem::new(name, "there is no such board", cure))
        }
    }
}
