//! The real set-up code and the Verilated interface, against a model of the AD9361's and the Si5351's pins.
//!
//! The model has the SPI word and its timing, the order of the halves on the LVDS port, and the synthesisers' formula.
//! The SPI and the halves follow the reference manual, UG-570 (pages 107, 109, 114 and 115). The registers agree with
//! Analog Devices' driver, and the order of I and Q with LiteX M2SDR's gateware.

use std::collections::VecDeque;
use std::io;

use rand::Rng;
use ringspan_ad9361::Ad9361;
use ringspan_device::{Script, Transceiver};
use ringspan_driver::Transport;
use ringspan_kit::verilog::Design;
use ringspan_text::Source;
use ringspan_verilate::{Effort, Instance, Library};

const SCRIPT: &str = "\
I2CWrite 60,03,00 // The clock generator's outputs on.
RESET_DUT
SPIWrite\t3DF,01
REFCLK_Scale\t38.400000,1,2
SPIWrite\t012,10\t// LVDS
SPIWrite\t015,04
SPIWrite\t016,80
WAIT\t20
WAIT_CALDONE\tRXFILTER,2000
";

struct Chips {
    registers: [u8; 1024],
    spi_bits: u32,
    spi_word: u32,
    /// Selected, the clock and the data.
    spi_pins: [bool; 3],
    spi_reply: bool,
    /// Reads of the calibration register before it shows the end.
    calibrating: u32,
    /// The ratio that each synthesiser last calibrated for.
    ratios: [f64; 2],
    i2c_lines: (bool, bool),
    i2c_bits: Vec<bool>,
    i2c_pulls: bool,
    clocked: bool,
}

impl Chips {
    fn spi(&mut self, selected: bool, clock: bool, data: bool) {
        let [was_selected, was_high, old_data] =
            std::mem::replace(&mut self.spi_pins, [selected, clock, data]);
        let (rose, fell) = (clock && !was_high, !clock && was_high);
        // No limit in the manual's table 53 is above 20 ns, so edges that are a bus clock apart keep them all.
        assert!(!fell || data == old_data, "the data has no set-up or hold time");
        assert!(!(rose || fell) || selected && was_selected, "the select line has no set-up or hold time");
        if !selected {
            assert!(!clock && matches!(self.spi_bits, 0 | 24), "a transfer of {} bits", self.spi_bits);
            (self.spi_bits, self.spi_word) = (0, 0);
        } else if rose && self.spi_bits >= 16 {
            let register = (self.spi_word >> (self.spi_bits - 16)) as usize & 0x3ff;
            self.spi_reply = self.registers[register] << (self.spi_bits - 16) >= 0x80;
        } else if fell {
            (self.spi_bits, self.spi_word) = (self.spi_bits + 1, self.spi_word << 1 | u32::from(data));
            if self.spi_bits == 24 {
                assert_eq!(self.spi_word >> 18 & 0x1f, 0, "more than one octet, or a reserved bit");
                self.access(
                    self.spi_word >> 23 == 1,
                    self.spi_word as usize >> 8 & 0x3ff,
                    self.spi_word as u8,
                );
            }
        }
    }

    fn access(&mut self, write: bool, register: usize, value: u8) {
        if write {
            self.registers[register] = value;
        }
        match (write, register) {
            (true, 0x016) => self.calibrating = 3,
            (false, 0x016) if self.clocked => {
                self.calibrating = self.calibrating.saturating_sub(1);
                self.registers[0x016] *= u8::from(self.calibrating > 0);
            }
            (true, 0x231 | 0x271) => {
                let [low, high, a, b, c] = std::array::from_fn(|n| f64::from(self.registers[register + n]));
                self.ratios[register / 0x271] =
                    low + 256.0 * (high % 8.0) + (a + 256.0 * b + 65536.0 * c) / 8_388_593.0;
                self.registers[register + 0x16] = 2;
            }
            _ => {}
        }
    }

    fn i2c(&mut self, clock: bool, data: bool) {
        let octets = |bits: &[bool]| -> Vec<u8> {
            bits.chunks_exact(9)
                .map(|bits| bits[..8].iter().fold(0, |octet, &bit| octet << 1 | u8::from(bit)))
                .collect()
        };
        match (std::mem::replace(&mut self.i2c_lines, (clock, data)), clock, data) {
            ((true, true), true, false) => self.i2c_bits.clear(),
            ((true, false), true, true) => self.clocked |= octets(&self.i2c_bits) == [0xc0, 3, 0],
            ((false, _), true, _) => self.i2c_bits.push(data),
            ((true, _), false, _) => {
                let ours = octets(&[&self.i2c_bits[..], &[false]].concat()).first() == Some(&0xc0);
                self.i2c_pulls = ours && self.i2c_bits.len() % 9 == 8;
            }
            _ => {}
        }
    }
}

struct Bench {
    library: Library,
    fpga: Instance,
    chips: Chips,
    /// I and Q: what the chip is to receive and has been given to send, and what the baseband has got.
    to_receive: VecDeque<[u64; 2]>,
    transmitted: Vec<[u64; 2]>,
    received: Vec<[u64; 2]>,
    upper_halves: u64,
}

impl Bench {
    fn new() -> Self {
        let library = Library::build(&Design::of(&mut Ad9361::default()).unwrap(), Effort::Quick).unwrap();
        let chips = Chips {
            registers: [0; 1024],
            spi_bits: 0,
            spi_word: 0,
            spi_pins: [false; 3],
            spi_reply: false,
            calibrating: 0,
            ratios: [0.0; 2],
            i2c_lines: (true, true),
            i2c_bits: Vec::new(),
            i2c_pulls: false,
            clocked: false,
        };
        let (fpga, to_receive) = (library.instantiate(), VecDeque::new());
        Self {
            library,
            fpga,
            chips,
            to_receive,
            transmitted: Vec::new(),
            received: Vec::new(),
            upper_halves: 0,
        }
    }

    fn get(&self, port: &str) -> u64 {
        self.fpga.get(self.library.port(port).unwrap())
    }

    fn set(&mut self, port: &str, value: u64) {
        self.fpga.set(self.library.port(port).unwrap(), value);
    }

    fn tick(&mut self, clock: &str) {
        self.fpga.tick(self.library.port(clock).unwrap());
    }

    fn bus_clock(&mut self) {
        self.tick("clock");
        if self.get("pins.reset_n") == 0 {
            self.chips.registers = [0; 1024];
            // Its product number, and bits that the set-up must leave alone.
            for (register, value) in [(0x037, 0x0a), (0x0fa, 0xe5), (0x109, 0xcc), (0x232, 0x80)] {
                self.chips.registers[register] = value;
            }
        }
        let [select_n, clock, data] =
            ["pins.spi_select_n", "pins.spi_clock", "pins.spi_out"].map(|it| self.get(it) == 1);
        // The chip takes up to 8 ns to answer a rising edge, so that shows a bus clock later.
        self.set("pins.spi_in", self.chips.spi_reply.into());
        self.chips.spi(!select_n, clock, data);
        let low = self.get("pins.i2c_low");
        let data = low & 2 == 0 && !self.chips.i2c_pulls;
        self.chips.i2c(low & 1 == 0, data);
        self.set("pins.i2c_data", data.into());
    }

    /// One sample's time: two periods of the data clock, which runs only in LVDS mode.
    fn sample(&mut self) {
        if !self.chips.clocked || self.chips.registers[0x012] & 0x10 == 0 {
            return;
        }
        let [i, q] = self.to_receive.pop_front().unwrap_or_default();
        for (frame, rising, falling) in [(1, i >> 6, q >> 6), (0, i & 63, q & 63)] {
            self.set("pins.rx_frame", frame);
            self.set("pins.rx_data", falling << 6 | rising);
            self.tick("pins.data_clock");
            let halves = self.get("pins.tx_data");
            if self.get("pins.tx_frame") == 1 {
                self.upper_halves = halves;
            } else if self.get("pins.txnrx") == 1 {
                self.transmitted
                    .push([0, 6].map(|at| (self.upper_halves >> at & 63) << 6 | halves >> at & 63));
            }
        }
        self.tick("radio_clock");
        self.received.push([self.get("rx_i"), self.get("rx_q")]);
    }

    fn set_up(&mut self, script: &str, channel: u8) -> io::Result<()> {
        let script = Script::read(&Source::decode("mine.txt", script.as_bytes()).unwrap()).unwrap();
        Transceiver { script, rx_gain: 55, tx_attenuation_db: 70 }.set_up(self, channel, &mut |_| {})
    }
}

impl Transport for Bench {
    fn read_register(&mut self, offset: usize) -> io::Result<u32> {
        self.set("read_address", offset as u64 / 4);
        self.sample();
        (0..4).for_each(|_| self.bus_clock());
        Ok(self.get("read_data") as u32)
    }

    fn write_register(&mut self, offset: usize, value: u32) -> io::Result<()> {
        for write in [1, 0] {
            self.set("bus", u64::from(value) << 11 | (offset as u64 / 4) << 1 | write);
            self.bus_clock();
        }
        Ok(())
    }

    fn map(&mut self, _octets: usize) -> io::Result<u64> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn read_memory(&mut self, _offset: usize, _octets: &mut [u8]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn write_memory(&mut self, _offset: usize, _octets: &[u8]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[test]
fn the_script_the_channel_and_the_gains_reach_the_chip() {
    for (channel, carrier_hz) in [(1, 2412e6), (13, 2472e6), (14, 2484e6)] {
        let mut bench = Bench::new();
        bench.set_up(SCRIPT, channel).unwrap();
        let Chips { registers, ratios, .. } = bench.chips;
        let divider = f64::from(2 << (registers[0x005] & 15));
        assert!(ratios.iter().all(|ratio| (ratio * 76.8e6 / divider - carrier_hz).abs() < 2.0), "{ratios:?}");
        let found = [0x3df, 0x0fa, 0x109, 0x232, 0x073, 0x074, 0x015].map(|register| registers[register]);
        assert_eq!(found, [1, 0xe4, 0x80 + 55, 0x80, 24, 1, 0x84]);
        assert_eq!([bench.get("pins.enable"), bench.get("pins.txnrx")], [1, 0]);
    }
}

#[test]
fn a_chip_that_does_not_come_up_is_named_with_the_line() {
    for (from, to, error) in [
        ("60,03", "61,03", "mine.txt, line 1: no I2C device answers at 61"),
        ("60,03,00", "60,03,ff", "mine.txt, line 9: RXFILTER is not ready"),
        ("012,10", "012,00", "no samples come"),
        ("3DF,01", "037,00", "no AD9361 answers"),
    ] {
        let mut bench = Bench::new();
        let found = bench.set_up(&SCRIPT.replace(from, to).replace("2000", "20"), 1).unwrap_err().to_string();
        assert!(found.starts_with(error) && bench.get("pins.enable") == 0, "{found}");
    }
}

#[test]
fn samples_cross_the_port_whole_and_in_order() {
    let (mut bench, mut rng) = (Bench::new(), ringspan_testkit::rng());
    bench.set_up(SCRIPT, 6).unwrap();
    let samples: Vec<[u64; 2]> = (0..500).map(|_| [(); 2].map(|()| rng.random_range(1..4096))).collect();
    let heard = |all: &[[u64; 2]]| all.iter().copied().filter(|&it| it != [0, 0]).collect::<Vec<_>>();
    let unbroken = |all: &[[u64; 2]]| all.windows(samples.len()).any(|window| window == samples);
    bench.to_receive.extend(&samples);
    (0..600).for_each(|_| bench.sample());
    assert!(unbroken(&bench.received) && bench.transmitted.is_empty());

    bench.received.clear();
    bench.to_receive.extend(&samples);
    for n in 0..600 {
        let [i, q] = samples.get(n).copied().unwrap_or([1, 1]);
        [("tx_i", i), ("tx_q", q), ("tx_enable", (n < 500).into())]
            .into_iter()
            .for_each(|(port, it)| bench.set(port, it));
        bench.sample();
    }
    assert!(unbroken(&bench.transmitted) && heard(&bench.transmitted) == samples);
    assert_eq!((heard(&bench.received), bench.get("pins.txnrx")), (Vec::new(), 0));
}
