//! The tables of the reference page.

use core::fmt;

use crate::descriptor::WORDS;
use crate::*;

/// Displays as the generated part of `docs/registers.md`.
#[derive(Clone, Copy, Debug)]
pub struct Reference;

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let stations = [0, 1, 2].map(block::station);
        let phys = [0, 1, 2].map(block::phy);
        let blocks: &[(&str, &str, &[u16], &[Register])] = &[
            ("Card", CardRegisters::DOC, &[block::CARD], CardRegisters::ALL),
            ("Forwarder", ForwarderRegisters::DOC, &[block::FORWARDER], ForwarderRegisters::ALL),
            ("Lane", LaneRegisters::DOC, &[0, 1].map(block::lane), LaneRegisters::ALL),
            ("Station", StationRegisters::DOC, &stations, StationRegisters::ALL),
            ("Wire", WireRegisters::DOC, &phys[..2], WireRegisters::ALL),
            ("Radio", RadioRegisters::DOC, &phys, RadioRegisters::ALL),
            ("Gated radio", gate::GateRegisters::DOC, &[gate::BLOCK], gate::GateRegisters::ALL),
            ("Build", link::BuildRegisters::DOC, &[link::BUILD_BLOCK], link::BuildRegisters::ALL),
            ("PCIe", link::PcieRegisters::DOC, &[link::PCIE_BLOCK], link::PcieRegisters::ALL),
            (
                "Transceiver",
                link::TransceiverRegisters::DOC,
                &[link::TRANSCEIVER_BLOCK],
                link::TransceiverRegisters::ALL,
            ),
            (
                "Bridge",
                bridge::BridgeRegisters::DOC,
                &[0, 1, 2].map(bridge::block),
                bridge::BridgeRegisters::ALL,
            ),
            (
                "Polling",
                polling::PollingRegisters::DOC,
                &[polling::POLLING_BLOCK],
                polling::PollingRegisters::ALL,
            ),
            (
                "Gateway",
                polling::GatewayRegisters::DOC,
                &[polling::GATEWAY_BLOCK],
                polling::GatewayRegisters::ALL,
            ),
            ("CRC frame", crc::CrcRegisters::DOC, &[0, 1].map(crc::block), crc::CrcRegisters::ALL),
        ];
        for (title, doc, places, registers) in blocks.iter().copied() {
            write!(f, "\n## {title} registers\n\n{} Base:", doc.trim())?;
            for (index, place) in places.iter().enumerate() {
                write!(f, "{} `{:#05x}`", if index > 0 { " or" } else { "" }, place * BLOCK_WORDS * 4)?;
            }
            writeln!(f, ".\n\n| Offset | Name | Bits | Access | Meaning |\n|---|---|---|---|---|")?;
            for register @ Register { name, word, width, doc } in registers {
                let access = if *word < STATUS_WORDS { "read" } else { "write" };
                writeln!(f, "| `{:#04x}` | `{name}` | {width} | {access} |{doc} |", register.offset(0))?;
            }
        }
        for (name, doc, fields) in WORDS.iter().chain(gate::WORDS) {
            writeln!(
                f,
                "\n## {name}\n\n{}\n\n| Lowest bit | Name | Bits | Meaning |\n|---|---|---|---|",
                doc.trim()
            )?;
            let mut bit = 0;
            for Field { name, width, doc } in *fields {
                writeln!(f, "| {bit} | `{name}` | {width} |{doc} |")?;
                bit += width;
            }
        }
        Ok(())
    }
}
