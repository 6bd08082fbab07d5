//! The wrapper, the constraints and the Vivado script of a board with the PCIe link.

use ringspan_kit::verilog::{Design, Direction};
use ringspan_regs::link::{PCI_CLASS, PCI_DEVICE, PCI_SUBSYSTEM, PCI_VENDOR, WINDOW_OCTETS};

use super::{TOP, Wiring};
use crate::Board;
use crate::clocks::{Mmcm, RADIO};

const CAVEAT: &str = "# These sources pass Yosys's synthesis. They have not been placed or routed.\n";

/// Ports of the hard block that the gateway does not have: direction, width, name and net. Its other inputs are
/// left at zero.
const OTHER_PORTS: [(&str, usize, &str, &str); 15] = [
    ("input", 1, "sys_clk", "pcie_reference"),
    ("input", 1, "sys_rst_n", "pcie_reset_n"),
    ("input", 1, "pci_exp_rxp", "pcie_rx_p"),
    ("input", 1, "pci_exp_rxn", "pcie_rx_n"),
    ("output", 1, "pci_exp_txp", "pcie_tx_p"),
    ("output", 1, "pci_exp_txn", "pcie_tx_n"),
    ("output", 1, "user_clk_out", "user_clk"),
    ("output", 1, "user_reset_out", "block_reset"),
    ("output", 1, "user_lnk_up", "link_up"),
    ("input", 4, "s_axis_tx_tuser", "4'b0"),
    ("input", 1, "tx_cfg_gnt", "1'b1"),
    ("input", 1, "rx_np_ok", "1'b1"),
    ("input", 1, "rx_np_req", "1'b1"),
    ("output", 1, "cfg_to_turnoff", "turning_off"),
    ("input", 1, "cfg_turnoff_ok", "turning_off"),
];

const AD9361: &str = r#"  wire data_clock_pin, data_clock, half_rate, radio_clock;
  IBUFDS #(.DIFF_TERM("TRUE")) data_clock_in (.I(data_clock_p), .IB(data_clock_n), .O(data_clock_pin));
  BUFG data_clock_buffer (.I(data_clock_pin), .O(data_clock));
  BUFR #(.BUFR_DIVIDE("2")) divider (.I(data_clock_pin), .CE(1'b1), .CLR(1'b0), .O(half_rate));
  BUFG radio_clock_buffer (.I(half_rate), .O(radio_clock));
  wire [6:0] rx_pins, rising, falling;
  IBUFDS #(.DIFF_TERM("TRUE")) rx_in [6:0] (.I({rx_frame_p, rx_data_p}), .IB({rx_frame_n, rx_data_n}), .O(rx_pins));
  IDDR #(.DDR_CLK_EDGE("SAME_EDGE_PIPELINED")) rx_edges [6:0] (
    .C(data_clock), .CE(1'b1), .S(1'b0), .R(1'b0), .D(rx_pins), .Q1(rising), .Q2(falling)
  );
  wire tx_frame;
  wire [11:0] tx_data;
  wire [7:0] tx_pins;
  ODDR #(.DDR_CLK_EDGE("SAME_EDGE")) tx_edges [7:0] (
    .C(data_clock), .CE(1'b1), .S(1'b0), .R(1'b0), .Q(tx_pins),
    .D1({1'b1, tx_frame, tx_data[5:0]}), .D2({1'b0, tx_frame, tx_data[11:6]})
  );
  OBUFDS tx_out [7:0] (
    .I(tx_pins), .O({feedback_clock_p, tx_frame_p, tx_data_p}), .OB({feedback_clock_n, tx_frame_n, tx_data_n})
  );
"#;

/// Every port of the hard block that is connected.
fn hard_block(gateway: &Design) -> impl Iterator<Item = (&str, usize, &str, &str)> {
    let shared = gateway.ports.iter().filter_map(|port| {
        let name = port.name.strip_prefix("block$").filter(|name| !name.starts_with("user_"))?;
        Some((if port.direction == Direction::Input { "output" } else { "input" }, port.width, name, name))
    });
    shared.chain(OTHER_PORTS)
}

/// An empty hard block, for a synthesis without Vivado.
pub fn black_box(gateway: &Design) -> String {
    let ports = hard_block(gateway)
        .map(|(direction, width, name, _)| format!("{direction} [{}:0] {name}", width - 1));
    format!("(* blackbox *) module pcie_block ({});\nendmodule\n", ports.collect::<Vec<_>>().join(", "))
}

pub(super) fn wiring(board: &Board, mmcm: Mmcm, gateway: &Design) -> Wiring {
    let mut wiring = Wiring::default();
    if board.oscillator.negative.is_some() {
        wiring.body += "  wire oscillator;\n  IBUFDS oscillator_in (.I(oscillator_p), .IB(oscillator_n), .O(oscillator));\n";
    }
    wiring.body += &mmcm.verilog();
    for port in &gateway.ports {
        if let Some(name) = port.name.strip_prefix("block$") {
            wiring.body += &format!("  wire [{}:0] {name};\n", port.width - 1);
            wiring.connect(&port.name, name);
        }
    }
    let ports: Vec<String> = hard_block(gateway).map(|(_, _, name, net)| format!(".{name}({net})")).collect();
    wiring.body += &format!(
        "  wire pcie_reference, block_reset, link_up, turning_off;
  assign user_reset = block_reset || !link_up;
  IBUFDS_GTE2 reference_in (.I(pcie_clock_p), .IB(pcie_clock_n), .CEB(1'b0), .O(pcie_reference), .ODIV2());
  pcie_block hard_block (\n    {}\n  );\n",
        ports.join(",\n    ")
    );
    if let Some(chip) = &board.ad9361 {
        wiring.body += AD9361;
        wiring.connect("radio_clock", RADIO.0);
        wiring.connect("chip$rx_frame", "rising[6]");
        wiring.connect("chip$rx_data", "{falling[5:0], rising[5:0]}");
        let names = "data_clock tx_frame tx_data reset_n enable txnrx spi_select_n spi_clock spi_out spi_in";
        names.split(' ').for_each(|name| wiring.connect(format!("chip${name}"), name));
        wiring.body += "  wire [1:0] i2c_low, i2c_levels;\n";
        wiring.body += match chip.i2c {
            Some(_) => {
                "  IOBUF i2c [1:0] (.IO({i2c_data, i2c_clock}), .I(1'b0), .T(~i2c_low), .O(i2c_levels));\n"
            }
            None => "  assign i2c_levels = 2'b11;\n",
        };
        wiring.connect("chip$i2c_low", "i2c_low");
        wiring.connect("chip$i2c_data", "i2c_levels[1]");
    }
    wiring
}

pub fn xdc(board: &Board) -> String {
    let mut text = CAVEAT.to_owned();
    for pin in board.pins() {
        let standard = pin.standard.map(|standard| format!(" IOSTANDARD {standard}")).unwrap_or_default();
        let pull = if pin.pull == "NONE" { String::new() } else { format!(" PULLTYPE PULL{}", pin.pull) };
        text += &format!(
            "set_property -dict {{PACKAGE_PIN {}{standard}{pull}}} [get_ports {{{}}}]\n",
            pin.site, pin.port
        );
    }
    let oscillator = if board.oscillator.negative.is_some() { "oscillator_p" } else { "oscillator" };
    text += "create_clock -name pcie_clock -period 10 [get_ports pcie_clock_p]\n";
    let data_clock = board.ad9361.as_ref().map(|_| ("data_clock_p", 2.0 * RADIO.1));
    // The netlist check has shown that signals change clocks only in synchronizers and queues.
    for (port, mhz) in [(oscillator, board.oscillator.mhz)].into_iter().chain(data_clock) {
        text += &format!("create_clock -name {port} -period {:.3} [get_ports {port}]\n", 1e3 / mhz);
        text +=
            &format!("set_clock_groups -asynchronous -group [get_clocks -include_generated_clocks {port}]\n");
    }
    text + "set_false_path -from [get_ports pcie_reset_n]
set_property ASYNC_REG TRUE [get_cells -hierarchical -filter {IS_SEQUENTIAL && (NAME =~ */first?q_reg* || NAME =~ */second?q_reg*)}]
set_property CFGBVS VCCO [current_design]
set_property CONFIG_VOLTAGE 3.3 [current_design]
set_property BITSTREAM.GENERAL.COMPRESS TRUE [current_design]
set_property BITSTREAM.CONFIG.SPI_BUSWIDTH 4 [current_design]
set_property BITSTREAM.CONFIG.CONFIGRATE 33 [current_design]
"
}

pub fn script(board: &Board) -> String {
    let (name, part, kilobytes) = (&board.name, &board.device, WINDOW_OCTETS / 1024);
    let [_, base, subclass, interface] = PCI_CLASS.to_be_bytes();
    format!(
        r#"{CAVEAT}# Run in this folder: vivado -mode batch -source {name}.tcl
create_project -force -part {part} {name} vivado
create_ip -vendor xilinx.com -name pcie_7x -module_name pcie_block
set_property -dict {{
  CONFIG.mode_selection Advanced CONFIG.en_ext_clk false CONFIG.PCIe_Blk_Locn X0Y0
  CONFIG.Maximum_Link_Width X1 CONFIG.Link_Speed 2.5_GT/s CONFIG.Ref_Clk_Freq 100_MHz
  CONFIG.Interface_Width 64_bit CONFIG.User_Clk_Freq 62.5 CONFIG.Max_Payload_Size 512_bytes
  CONFIG.Bar0_Enabled true CONFIG.Bar0_Type Memory CONFIG.Bar0_Scale Kilobytes CONFIG.Bar0_Size {kilobytes}
  CONFIG.Vendor_ID {PCI_VENDOR:04X} CONFIG.Device_ID {PCI_DEVICE:04X}
  CONFIG.Subsystem_Vendor_ID {PCI_VENDOR:04X} CONFIG.Subsystem_ID {PCI_SUBSYSTEM:04X}
  CONFIG.Class_Code_Base {base:02X} CONFIG.Class_Code_Sub {subclass:02X} CONFIG.Class_Code_Interface {interface:02X}
  CONFIG.IntX_Generation false CONFIG.Legacy_Interrupt NONE
  CONFIG.MSI_Enabled true CONFIG.MSI_64b true CONFIG.Multiple_Message_Capable 1_vector
}} [get_ips pcie_block]
# Synthesised with the rest, so that the core's unused inputs become zeros.
set_property GENERATE_SYNTH_CHECKPOINT false [get_files pcie_block.xci]
generate_target synthesis [get_ips pcie_block]
read_verilog {name}.v
synth_design -top {TOP} -part {part}
# The core chooses a transceiver for lane 0 by itself. The board's pins must choose it.
reset_property LOC [get_cells -hierarchical -filter {{REF_NAME =~ GTPE2_*}}]
read_xdc {name}.xdc
opt_design
place_design
route_design
report_timing_summary -file {name}-timing.txt
foreach kind {{setup hold}} {{
  if {{[get_property SLACK [get_timing_paths -$kind]] < 0}} {{ error "Timing is missed: see {name}-timing.txt" }}
}}
write_bitstream -force {name}.bit
"#
    )
}
