//! The ports of a board's top module, and their pins.

use super::Board;
use super::file::{Pair, Word};

/// A port, or one bit of it.
pub struct Pin {
    /// `name` or `name[bit]`.
    pub port: String,
    pub direction: &'static str,
    pub site: String,
    /// The I/O standard, in Xilinx's words. A PCIe pair has none.
    pub standard: Option<&'static str>,
    /// Its level while nothing drives it: `UP`, `DOWN` or `NONE`.
    pub pull: &'static str,
}

struct List {
    pins: Vec<Pin>,
    standard: Option<&'static str>,
}

impl List {
    fn one(&mut self, direction: &'static str, port: impl Into<String>, site: &Word, pull: &'static str) {
        let (port, site) = (port.into(), site.0.to_uppercase());
        self.pins.push(Pin { port, direction, site, standard: self.standard, pull });
    }

    fn bus<'w>(&mut self, direction: &'static str, name: &str, sites: impl IntoIterator<Item = &'w Word>) {
        for (bit, site) in sites.into_iter().enumerate() {
            self.one(direction, format!("{name}[{bit}]"), site, "NONE");
        }
    }

    fn pair(&mut self, direction: &'static str, name: &str, [positive, negative]: &Pair) {
        self.one(direction, format!("{name}_p"), positive, "NONE");
        self.one(direction, format!("{name}_n"), negative, "NONE");
    }
}

impl Board {
    pub(crate) fn pins(&self) -> Vec<Pin> {
        let mut list = List { pins: Vec::new(), standard: Some("LVCMOS33") };
        match &self.oscillator.negative {
            None => list.one("input", "oscillator", &self.oscillator.pin, "NONE"),
            Some(negative) => {
                list.standard = Some("DIFF_SSTL15");
                list.pair("input", "oscillator", &[self.oscillator.pin.clone(), negative.clone()]);
                list.standard = Some("LVCMOS33");
            }
        }
        if let Some(serial) = &self.serial {
            list.one("input", "serial_rx", &serial.rx, "UP");
            list.one("output", "serial_tx", &serial.tx, "UP");
        }
        for (n, wire) in self.wires.iter().enumerate() {
            list.one("input", format!("wire{n}_rx"), &wire.rx, "UP");
            list.one("output", format!("wire{n}_tx"), &wire.tx, "UP");
            list.one("output", format!("wire{n}_driver_enable"), &wire.driver_enable, "DOWN");
        }
        if let Some(radio) = &self.radio {
            list.one("output", "sample_clock", &radio.clock, "NONE");
            list.one("output", "tx_enable", &radio.tx_enable, "DOWN");
            list.bus("inout", "i", &radio.i);
            list.bus("inout", "q", &radio.q);
            list.bus("output", "gain", &radio.gain);
            list.bus("output", "channel", &radio.channel);
        }
        self.high.iter().enumerate().for_each(|(n, site)| list.one("output", format!("high{n}"), site, "UP"));
        self.low.iter().enumerate().for_each(|(n, site)| list.one("output", format!("low{n}"), site, "NONE"));
        if let Some(pcie) = &self.pcie {
            list.one("input", "pcie_reset_n", &pcie.reset, "UP");
            list.standard = None;
            list.pair("input", "pcie_clock", &pcie.clock);
            list.pair("input", "pcie_rx", &pcie.rx);
            list.pair("output", "pcie_tx", &pcie.tx);
        }
        if let Some(chip) = &self.ad9361 {
            list.standard = Some("LVCMOS33");
            if let Some(i2c) = &chip.i2c {
                list.one("inout", "i2c_clock", &i2c.clock, "UP");
                list.one("inout", "i2c_data", &i2c.data, "UP");
            }
            list.standard = Some("LVCMOS25");
            list.one("output", "reset_n", &chip.reset, "DOWN");
            list.one("output", "enable", &chip.enable, "DOWN");
            list.one("output", "txnrx", &chip.txnrx, "DOWN");
            list.one("output", "spi_select_n", &chip.spi.select, "UP");
            list.one("output", "spi_clock", &chip.spi.clock, "NONE");
            list.one("output", "spi_out", &chip.spi.to_chip, "NONE");
            list.one("input", "spi_in", &chip.spi.from_chip, "UP");
            list.standard = Some("LVDS_25");
            list.pair("input", "data_clock", &chip.data_clock);
            list.pair("input", "rx_frame", &chip.rx_frame);
            list.pair("output", "feedback_clock", &chip.feedback_clock);
            list.pair("output", "tx_frame", &chip.tx_frame);
            for (side, suffix) in ["p", "n"].into_iter().enumerate() {
                list.bus("input", &format!("rx_data_{suffix}"), chip.rx_data.iter().map(|pair| &pair[side]));
                list.bus("output", &format!("tx_data_{suffix}"), chip.tx_data.iter().map(|pair| &pair[side]));
            }
        }
        list.pins
    }
}
