//! The gateware has no latch and no unguarded crossing, and each check catches a deliberate fault.

use ringspan_bitstreams::{Board, Error, Sources, check};
use ringspan_kit::verilog::Design;

const SAMPLES: [(&str, &str); 1] = [("radio$samples_in", "radio$clock")];

fn gateway() -> Design {
    Sources::of(&Board::find("ulx3s-45f").unwrap()).unwrap().gateway
}

#[test]
fn the_whole_gateway_is_safe() {
    for board in ["ulx3s-45f", "m2sdr"] {
        Sources::of(&Board::find(board).unwrap()).unwrap().check().unwrap_or_else(|error| panic!("{error}"));
    }
}

#[test]
fn each_deliberate_fault_in_it_is_found() {
    let mut design = gateway();
    let synchronizer =
        design.verilog.lines().find(|line| line.ends_with(" pin (")).unwrap().replace(" pin (", "");
    let faults = format!(
        "reg open, bus_side, radio_side, bare_pin, divided, from_memory;
         reg memory [1:0];
         wire glitchy, guarded;
         always @(*) if (bus_side) open = radio_side;
         always @(posedge clock) begin bus_side <= !bus_side; bare_pin <= serial_rx; memory[bus_side] <= bare_pin; end
         always @(posedge radio$clock) begin radio_side <= radio_side ^ bus_side; from_memory <= memory[radio_side]; end
         always @(posedge bus_side) divided <= !divided;
         {synchronizer} after_logic (.clock(radio$clock), .unsettled(bus_side & bare_pin), .settled(glitchy));
         {synchronizer} after_register (.clock(radio$clock), .unsettled(bus_side), .settled(guarded));
         (* keep *) wire kept = open ^ divided ^ from_memory ^ glitchy ^ guarded;
         endmodule"
    );
    design.verilog = design.verilog.trim_end().strip_suffix("endmodule").unwrap().to_owned() + &faults;
    let Err(Error::Unsafe(found)) = check(&design, &SAMPLES) else { panic!("the faults went unnoticed") };
    let starts = [
        "after_logic.first takes ",
        "bare_pin takes ",
        "divided is clocked by logic",
        "from_memory takes ",
        "open is a latch",
        "radio_side takes bus_side ",
    ];
    assert!(
        found.len() == starts.len()
            && found.iter().zip(starts).all(|(fault, start)| fault.starts_with(start)),
        "{found:#?}"
    );
}
