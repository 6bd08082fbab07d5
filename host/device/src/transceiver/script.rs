//! Set-up scripts, as Analog Devices' AD936x evaluation software writes them.

use std::time::Duration;

use ringspan_text::{Problem, Source, suggest};

const MOST_STEPS: usize = 100_000;
const LONGEST_WAIT_MS: u64 = 60_000;
/// Commands for the maker's own FPGA, or that [`Transceiver::set_up`](super::Transceiver::set_up) does anyway.
const IGNORED: [&str; 4] = ["RESET_FPGA", "RESET_DUT", "BlockWrite", "ReadPartNumber"];
const USAGE: [(&str, &str); 6] = [
    ("SPIWrite", "REGISTER,VALUE in hex"),
    ("SPIRead", "REGISTER in hex"),
    ("WAIT", "MILLISECONDS, at most 60000"),
    ("WAIT_CALDONE", "BBPLL, RXCP, TXCP, RXFILTER, TXFILTER, BBDC, RFDC or TXQUAD, and then ,MILLISECONDS"),
    ("REFCLK_Scale", "MEGAHERTZ,SCALE,SCALE, for the baseband PLL and the RF PLLs"),
    ("I2CWrite", "DEVICE,REGISTER,VALUE in hex"),
];

/// Something that the chip does by itself, and the bits that show it done.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Flag {
    pub name: &'static str,
    pub register: u16,
    pub mask: u8,
    pub done: u8,
}

const CALIBRATIONS: [Flag; 8] = [
    Flag { name: "BBPLL", register: 0x05e, mask: 0x80, done: 0x80 },
    Flag { name: "RXCP", register: 0x244, mask: 0x80, done: 0x80 },
    Flag { name: "TXCP", register: 0x284, mask: 0x80, done: 0x80 },
    Flag { name: "RXFILTER", register: 0x016, mask: 0x80, done: 0 },
    Flag { name: "TXFILTER", register: 0x016, mask: 0x40, done: 0 },
    Flag { name: "BBDC", register: 0x016, mask: 0x01, done: 0 },
    Flag { name: "RFDC", register: 0x016, mask: 0x02, done: 0 },
    Flag { name: "TXQUAD", register: 0x016, mask: 0x10, done: 0 },
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Step {
    Write(u16, u8),
    Read(u16),
    Wait(Duration),
    WaitFor(Flag, Duration),
    I2c([u8; 3]),
}

/// The steps that set up an AD9361.
#[derive(Clone, Debug, PartialEq)]
pub struct Script {
    pub(super) name: String,
    /// Each with its line.
    pub(super) steps: Vec<(usize, Step)>,
    /// What the RF synthesisers multiply.
    pub(super) reference_hz: u64,
}

impl Script {
    /// Reads one. It must have a `REFCLK_Scale` line, since the channel is tuned from that.
    pub fn read(source: &Source) -> Result<Self, Problem> {
        let (mut steps, mut reference_hz) = (Vec::new(), None);
        for (line, text) in (1..).zip(source.text.lines()) {
            let code = text.split("//").next().unwrap_or_default();
            let words: Vec<&str> =
                code.split(|c: char| c == ',' || c.is_whitespace()).filter(|it| !it.is_empty()).collect();
            let [command, arguments @ ..] = &words[..] else { continue };
            if IGNORED.iter().any(|name| name.eq_ignore_ascii_case(command)) {
                continue;
            }
            let Some(&(name, usage)) = USAGE.iter().find(|(name, _)| name.eq_ignore_ascii_case(command))
            else {
                let cure = suggest(command, USAGE.map(|(name, _)| name));
                return Err(source.problem(line, format!("there is no command `{command}`"), cure));
            };
            let wrong = || {
                source.problem(line, format!("`{name}` cannot take that"), format!("write {name} {usage}"))
            };
            match name {
                "REFCLK_Scale" => reference_hz = Some(reference(arguments).ok_or_else(wrong)?),
                _ => steps.push((line, step(name, arguments).ok_or_else(wrong)?)),
            }
            if steps.len() > MOST_STEPS {
                return Err(source.problem(
                    line,
                    format!("it has more than {MOST_STEPS} steps"),
                    "shorten it",
                ));
            }
        }
        let unscaled = || {
            Problem::new(&source.name, "it has no `REFCLK_Scale`", "add a line such as REFCLK_Scale 38.4,1,2")
        };
        Ok(Self { name: source.name.clone(), steps, reference_hz: reference_hz.ok_or_else(unscaled)? })
    }
}

fn reference(arguments: &[&str]) -> Option<u64> {
    let [mhz, _, scale] = arguments else { return None };
    let mhz = mhz.parse::<f64>().ok()? * scale.parse::<f64>().ok()?;
    (10.0..=80.0).contains(&mhz).then(|| (mhz * 1e6).round() as u64)
}

fn step(name: &str, arguments: &[&str]) -> Option<Step> {
    let hex = |text: &str| u16::from_str_radix(text.to_ascii_lowercase().trim_start_matches("0x"), 16).ok();
    let register = |text| hex(text).filter(|&number| number < 0x400);
    let octet = |text| u8::try_from(hex(text)?).ok();
    let time = |text: &str| text.parse().ok().filter(|&ms| ms <= LONGEST_WAIT_MS).map(Duration::from_millis);
    Some(match (name, arguments) {
        ("SPIWrite", [at, value]) => Step::Write(register(at)?, octet(value)?),
        ("SPIRead", [at]) => Step::Read(register(at)?),
        ("WAIT", [ms]) => Step::Wait(time(ms)?),
        ("WAIT_CALDONE", [what, ms]) => Step::WaitFor(
            CALIBRATIONS.into_iter().find(|flag| flag.name.eq_ignore_ascii_case(what))?,
            time(ms)?,
        ),
        ("I2CWrite", [device, at, value]) => {
            Step::I2c([octet(device).filter(|&device| device < 0x80)? << 1, octet(at)?, octet(value)?])
        }
        _ => return None,
    })
}

#[test]
fn a_wrong_line_is_named_with_its_cure() {
    let read = |line: &str| {
        Script::read(&Source::decode("s", format!("refclk_scale 40.0,1,2\r\n{line}").as_bytes())?)
    };
    let script = read("SPIWrite\t3DF,01\t// Required\n\nRESET_DUT\nspiread 0X05E").unwrap();
    assert_eq!(script.steps, [(2, Step::Write(0x3df, 1)), (5, Step::Read(0x5e))]);
    assert_eq!(script.reference_hz, 80_000_000);
    for (line, cure) in [
        ("SPIWrit 0,0", "SPIWrite"),
        ("SPIWrite 400,0", "REGISTER,VALUE"),
        ("SPIWrite 0,100", "REGISTER,VALUE"),
        ("WAIT 99999999", "at most"),
        ("WAIT_CALDONE TEA,5", "BBPLL"),
        ("REFCLK_Scale nan,1,2", "MEGAHERTZ"),
        ("I2CWrite 80,0,0", "DEVICE"),
    ] {
        let problem = read(line).unwrap_err();
        assert!(problem.line == Some(2) && problem.cure.contains(cure), "{problem}");
    }
}
