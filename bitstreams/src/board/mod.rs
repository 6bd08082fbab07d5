//! Board files.

mod file;
mod pins;

use std::collections::HashSet;
use std::path::Path;

use ringspan_card::Description;
use ringspan_text::{Problem, Source, suggest};

use self::file::{ChipPins, File, Oscillator, PciePins, RadioPins, SEE_THE_DOCS, SerialPins, WirePins, Word};
use crate::clocks::{IcePll, Mmcm, Pll};

const FORMAT: u32 = 1;
const BUILT_IN: [(&str, &str); 6] = [
    ("ulx3s-25f", include_str!("../../boards/ulx3s-25f.toml")),
    ("ulx3s-45f", include_str!("../../boards/ulx3s-45f.toml")),
    ("ulx3s-85f", include_str!("../../boards/ulx3s-85f.toml")),
    ("hx8k", include_str!("../../boards/hx8k.toml")),
    ("acorn", include_str!("../../boards/acorn.toml")),
    ("m2sdr", include_str!("../../boards/m2sdr.toml")),
];
const ECP5: [&str; 10] =
    ["12k", "25k", "45k", "85k", "um-25k", "um-45k", "um-85k", "um5g-25k", "um5g-45k", "um5g-85k"];

/// Fits an optional block.
type Fit = fn(&mut Description);
/// The optional blocks that a board file can name.
const BLOCKS: &[(&str, Fit)] = &[
    ("bridge", |card| card.bridge = true),
    ("polling", |card| card.polling = true),
    ("crc_frames", |card| card.crc_frames = true),
    ("priority_queue", |card| card.priority_queue = true),
    ("time_gate", |card| card.time_gate = true),
    ("steerable_clock", |card| card.steerable_clock = true),
];

/// The kind of FPGA, with the dividers that make its clocks.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Family {
    Ecp5(Pll),
    Ice40(IcePll),
    Artix7(Mmcm),
}

/// A board, and what is on which of its pins.
#[derive(Clone, Debug)]
pub struct Board {
    pub(crate) name: String,
    pub(crate) family: Family,
    pub(crate) device: String,
    /// Empty for an Artix-7, whose `device` names the package and the speed grade too.
    pub(crate) package: String,
    pub(crate) speed: u8,
    pub(crate) programmer: Option<Word>,
    pub(crate) oscillator: Oscillator,
    pub(crate) serial: Option<SerialPins>,
    pub(crate) pcie: Option<PciePins>,
    pub(crate) wires: Vec<WirePins>,
    pub(crate) radio: Option<RadioPins>,
    pub(crate) ad9361: Option<ChipPins>,
    pub(crate) high: Vec<Word>,
    pub(crate) low: Vec<Word>,
    blocks: Vec<Fit>,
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
        Self::read(&stem.0, &Source::read_toml(path)?)
    }

    /// Its name, which its files are named after.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether only Vivado can place and route it.
    pub fn needs_vivado(&self) -> bool {
        matches!(self.family, Family::Artix7(_))
    }

    /// The card that it carries.
    pub fn description(&self) -> Description {
        let mut card = Description::new(self.wires.len(), self.radio.is_some() || self.ad9361.is_some());
        card.compact = matches!(self.family, Family::Ice40(_));
        self.blocks.iter().for_each(|fit| fit(&mut card));
        card
    }

    fn read(name: &str, source: &Source) -> Result<Self, Problem> {
        let file = File::read(source)?;
        let fault = |key: &str, cause: &str, cure: &str| Problem {
            line: source
                .text
                .lines()
                .position(|line| line.trim_start_matches([' ', '\t', '[']).starts_with(key))
                .map(|line| line + 1),
            ..Problem::new(&source.name, cause, cure)
        };
        let missing = |key: &str| Problem::new(&source.name, format!("it has no `{key}`"), SEE_THE_DOCS);
        if file.format.is_some_and(|format| format != FORMAT) {
            return Err(fault("format", "this format is unknown", "this Ringspan reads format 1"));
        }
        let base = match &file.like {
            Some(other) => whole(other).map_err(|problem| fault("like", &problem.cause, &problem.cure))?,
            None => File::default(),
        };
        let file = file.over(base);
        let device = file.device.ok_or_else(|| missing("device"))?.0.to_lowercase();
        let oscillator = file.oscillator.ok_or_else(|| missing("oscillator"))?;
        let khz = (oscillator.mhz.clamp(0.0, 1e3) * 1e3).round() as u32;
        let (family, wanted, examples) = match device.as_str() {
            "hx8k" => (IcePll::new(khz).map(Family::Ice40), 48, "12, 16, 24 or 48"),
            part if part.starts_with("xc7a") => {
                (Mmcm::new(khz).map(Family::Artix7), 48, "25, 50, 100 or 200")
            }
            part if ECP5.contains(&part) => {
                (Pll::first(khz).map(Family::Ecp5), 60, "10, 12, 25, 48, 50 or 100")
            }
            _ => {
                let cure = suggest(&device, ECP5.into_iter().chain(["hx8k", "xc7a200tfbg484-2"]));
                return Err(fault("device", &format!("there is no device \"{device}\""), &cure));
            }
        };
        let family = family.ok_or_else(|| {
            let cause = format!("the PLL cannot make {wanted} MHz from this oscillator");
            fault("oscillator", &cause, &format!("use one of {examples} MHz"))
        })?;
        let blocks = file.blocks.unwrap_or_default().into_iter().map(|name| {
            let known = BLOCKS.iter().find(|(known, _)| *known == name).map(|&(_, fit)| fit);
            let cure = || suggest(&name, BLOCKS.iter().map(|&(known, _)| known));
            known.ok_or_else(|| fault("blocks", &format!("there is no block \"{name}\""), &cure()))
        });
        let with_radio = file.without_radio != Some(true);
        let board = Self {
            name: name.to_owned(),
            family,
            device,
            package: file.package.map(|package| package.0).unwrap_or_default(),
            speed: file.speed.unwrap_or(6),
            programmer: file.programmer,
            oscillator,
            serial: file.serial,
            pcie: file.pcie,
            wires: file.wires.unwrap_or_default(),
            radio: file.radio.filter(|_| with_radio),
            ad9361: file.ad9361.filter(|_| with_radio),
            high: file.high.unwrap_or_default(),
            low: file.low.unwrap_or_default(),
            blocks: blocks.collect::<Result<_, _>>()?,
        };
        let (artix, ecp5) = (board.needs_vivado(), matches!(family, Family::Ecp5(_)));
        // Each key that depends on the family: whether it is there, whether it may be, and whether it must.
        for (key, given, allowed, needed) in [
            ("package", !board.package.is_empty(), !artix, !artix),
            ("serial", board.serial.is_some(), !artix, !artix),
            ("pcie", board.pcie.is_some(), artix, artix),
            ("radio", board.radio.is_some(), ecp5, false),
            ("ad9361", board.ad9361.is_some(), artix, false),
            ("negative", board.oscillator.negative.is_some(), artix, false),
        ] {
            if given && !allowed {
                return Err(fault(key, &format!("a board with this device has no `{key}`"), SEE_THE_DOCS));
            } else if needed && !given {
                return Err(missing(key));
            }
        }
        if !(6..=8).contains(&board.speed) {
            return Err(fault("speed", "there is no such speed grade", "write 6, 7 or 8"));
        }
        if board.wires.len() > 2 || board.description().ports() == 0 {
            return Err(fault("wires", "a card has at least one port, and at most two wires", SEE_THE_DOCS));
        }
        let card = board.description();
        if !card.radio && (card.polling || card.priority_queue || card.time_gate || card.steerable_clock) {
            let cure = "give the board a radio, or keep only `bridge` and `crc_frames`";
            return Err(fault("blocks", "one of these blocks needs a radio", cure));
        }
        if card.wires == 0 && card.crc_frames {
            return Err(fault("blocks", "`crc_frames` needs a wire", "give the board a wire, or remove it"));
        }
        let mut sites = HashSet::new();
        if let Some(pin) = board.pins().into_iter().find(|pin| !sites.insert(pin.site.clone())) {
            let cause = format!("pin {} is used twice", pin.site);
            let at = source.text.to_ascii_uppercase().rfind(&format!("\"{}\"", pin.site));
            let problem = Problem::new(&source.name, cause, "give each signal its own");
            return Err(Problem { line: at.map(|at| source.line_of(at)), ..problem });
        }
        Ok(board)
    }
}

/// A built-in file, with what it takes from another.
fn whole(name: &str) -> Result<File, Problem> {
    let file = File::read(&built_in(name)?)?;
    let base = file.like.as_deref().map(whole).transpose()?;
    Ok(file.over(base.unwrap_or_default()))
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
