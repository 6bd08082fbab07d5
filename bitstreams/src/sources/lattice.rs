//! The wrapper and the constraints of a board with the serial link.

use super::Wiring;
use crate::Board;
use crate::clocks::{BUS, RADIO};

/// `clocks` is the Verilog that makes them.
pub(super) fn wiring(board: &Board, clocks: String) -> Wiring {
    let mut wiring = Wiring { body: clocks, ..Wiring::default() };
    wiring.connect("serial_rx", "serial_rx");
    wiring.connect("serial_tx", "serial_tx");
    if board.radio.is_some() {
        wiring.connect("radio$clock", RADIO.0);
        for name in ["samples_in", "samples_out", "drive", "tx_enable", "gain", "channel"] {
            wiring.connect(format!("radio${name}"), name);
        }
        wiring.body += "  wire [23:0] samples_in, samples_out;\n  wire drive;\n";
        wiring.body += "  BB samples [23:0] (.B({q, i}), .I(samples_out), .O(samples_in), .T(!drive));\n";
        // Inverted, so that the converter's rising edge is in the middle of a sample.
        wiring.body += &format!(
            "  ODDRX1F clock_out (.SCLK({}), .RST(1'b0), .D0(1'b0), .D1(1'b1), .Q(sample_clock));\n",
            RADIO.0
        );
    }
    wiring
}

/// For an ECP5. nextpnr derives every clock's rate from the oscillator's.
pub fn lpf(board: &Board) -> String {
    let pins = board.pins().into_iter().map(|pin| {
        let (port, site, pull) = (pin.port, pin.site, pin.pull);
        format!("LOCATE COMP \"{port}\" SITE \"{site}\";\nIOBUF PORT \"{port}\" IO_TYPE=LVCMOS33 PULLMODE={pull};\n")
    });
    format!("FREQUENCY PORT \"oscillator\" {} MHZ;\n{}", board.oscillator.mhz, pins.collect::<String>())
}

/// For an iCE40, which has no pull-downs. nextpnr does not follow a rate through the gate behind the PLL.
pub fn pcf(board: &Board) -> String {
    let pins = board.pins().into_iter().map(|pin| {
        format!("set_io {}{} {}\n", if pin.pull == "UP" { "-pullup yes " } else { "" }, pin.port, pin.site)
    });
    format!("set_frequency {} {}\n{}", BUS.0, BUS.1, pins.collect::<String>())
}
