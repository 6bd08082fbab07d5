//! What the gateware's parts take of an ECP5, by synthesis alone.

use ringspan_bitstreams::{Board, Sources, size};

/// A module is named after the first field that holds it.
const PARTS: [(&str, &str); 7] = [
    ("FDL port", "rs_ports"),
    ("RS-485 PHY", "rs_wires"),
    ("forwarder", "rs_forwarder"),
    ("registers and DMA", "rs_interface"),
    ("baseband", "rs_baseband"),
    ("serial host link", "rs_link"),
    ("card, 2 wires + radio", "rs_card"),
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let design = Sources::of(&Board::find("ulx3s-45f")?)?.gateway;
    println!(
        "{:22} {:>6} {:>12} {:>7} {:>11} {:>10} {:>11}",
        "", "LUT4", "+ carry, RAM", "= total", "flip-flops", "block RAM", "multipliers"
    );
    for (title, module) in PARTS {
        let it = size(&design, module)?;
        let total = it.logic_luts + it.other_luts;
        println!(
            "{title:22} {:6} {:12} {total:7} {:11} {:10} {:11}",
            it.logic_luts, it.other_luts, it.flip_flops, it.block_rams, it.multipliers
        );
    }
    Ok(())
}
