//! A board file as it is written.

use ringspan_text::{Problem, Source};
use serde::Deserialize;

pub const SEE_THE_DOCS: &str = "docs/boards.md lists the keys of a board file";

/// A name that is safe in a constraint file and on a command line.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Word(pub String);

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

/// The positive pin and the negative.
pub type Pair = [Word; 2];

macro_rules! tables {
    ($($name:ident { $($key:ident: $kind:ty),* })*) => {$(
        #[derive(Clone, Debug, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub struct $name { $(pub $key: $kind),* }
    )*};
}

tables! {
    Oscillator { pin: Word, negative: Option<Word>, mhz: f64 }
    SerialPins { rx: Word, tx: Word }
    PciePins { clock: Pair, reset: Word, rx: Pair, tx: Pair }
    WirePins { rx: Word, tx: Word, driver_enable: Word }
    RadioPins { i: [Word; 12], q: [Word; 12], clock: Word, tx_enable: Word, gain: [Word; 6], channel: [Word; 4] }
    SpiPins { select: Word, clock: Word, to_chip: Word, from_chip: Word }
    I2cPins { clock: Word, data: Word }
    ChipPins {
        data_clock: Pair, rx_frame: Pair, rx_data: [Pair; 6], feedback_clock: Pair, tx_frame: Pair,
        tx_data: [Pair; 6], reset: Word, enable: Word, txnrx: Word, spi: SpiPins, i2c: Option<I2cPins>
    }
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct File {
    pub format: Option<u32>,
    pub like: Option<String>,
    pub without_radio: Option<bool>,
    pub device: Option<Word>,
    pub package: Option<Word>,
    pub speed: Option<u8>,
    pub programmer: Option<Word>,
    pub oscillator: Option<Oscillator>,
    pub serial: Option<SerialPins>,
    pub pcie: Option<PciePins>,
    pub wires: Option<Vec<WirePins>>,
    pub radio: Option<RadioPins>,
    pub ad9361: Option<ChipPins>,
    pub blocks: Option<Vec<String>>,
    pub high: Option<Vec<Word>>,
    pub low: Option<Vec<Word>>,
}

impl File {
    pub fn read(source: &Source) -> Result<Self, Problem> {
        toml::from_str(&source.text).map_err(|error| {
            source.problem(
                source.line_of(error.span().map_or(0, |span| span.start)),
                error.message(),
                SEE_THE_DOCS,
            )
        })
    }

    /// With the keys that it leaves out taken from another.
    pub fn over(self, base: Self) -> Self {
        Self {
            device: self.device.or(base.device),
            package: self.package.or(base.package),
            speed: self.speed.or(base.speed),
            programmer: self.programmer.or(base.programmer),
            oscillator: self.oscillator.or(base.oscillator),
            serial: self.serial.or(base.serial),
            pcie: self.pcie.or(base.pcie),
            wires: self.wires.or(base.wires),
            radio: self.radio.or(base.radio),
            ad9361: self.ad9361.or(base.ad9361),
            blocks: self.blocks.or(base.blocks),
            high: self.high.or(base.high),
            low: self.low.or(base.low),
            ..self
        }
    }
}
