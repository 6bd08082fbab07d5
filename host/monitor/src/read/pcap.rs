//! pcap and pcapng, with a bare telegram in each record.

use std::io::Read;
use std::sync::Arc;

use pcap_file::pcap::PcapReader;
use pcap_file::pcapng::blocks::interface_description::{
    InterfaceDescriptionBlock, InterfaceDescriptionOption,
};
use pcap_file::pcapng::{Block, PcapNgReader};
use pcap_file::{DataLink, PcapError, TsResolution};
use ringspan_text::Problem;

use super::framer::{Framer, Octet};
use super::{Sink, check_count, segment_name};

/// Wireshark's own limit, and a thousand of the longest telegrams.
const LONGEST_RECORD: usize = 256 << 10;

/// PROFIBUS's own link type, or one of the sixteen for private use.
fn check_link(name: &str, link: DataLink) -> Result<(), Problem> {
    match u32::from(link) {
        257 | 147..=162 => Ok(()),
        other => {
            let cause = format!("it holds link type {other} ({link:?}), which is not PROFIBUS");
            Err(Problem::new(name, cause, "capture with link type 257 or 147; PROFINET is another protocol"))
        }
    }
}

fn broken(name: &str, records: u64, error: &PcapError) -> Problem {
    let how = match error {
        PcapError::InvalidField(field) => format!("damaged ({field})"),
        PcapError::IoError(_) | PcapError::IncompleteBuffer => "cut short".into(),
        _ => "damaged".into(),
    };
    Problem::new(
        name,
        format!("it is {how} after {records} records"),
        "stop the capture before you copy its file",
    )
}

fn deliver<E: From<Problem>>(
    name: &str,
    segment: Option<Arc<str>>,
    time_s: Option<f64>,
    data: &[u8],
    sink: Sink<E>,
) -> Result<(), E> {
    if data.len() > LONGEST_RECORD {
        return Err(
            Problem::new(name, "a record is longer than 256 KiB", "write one telegram in each").into()
        );
    }
    let mut framer = Framer::new(segment);
    data.iter().for_each(|&value| framer.push(Octet { value, time_s, ..Octet::default() }));
    std::iter::from_fn(|| framer.next(true)).try_for_each(sink)
}

pub fn read<E: From<Problem>>(name: &str, input: impl Read, sink: Sink<E>) -> Result<Vec<Problem>, E> {
    let mut reader = PcapReader::new(input).map_err(|error| broken(name, 0, &error))?;
    check_link(name, reader.header().datalink)?;
    let unit_s = if reader.header().ts_resolution == TsResolution::MicroSecond { 1e-6 } else { 1e-9 };
    let mut records = 0;
    while let Some(packet) = reader.next_raw_packet() {
        let packet = packet.map_err(|error| broken(name, records, &error))?;
        deliver(
            name,
            None,
            Some(f64::from(packet.ts_sec) + f64::from(packet.ts_frac) * unit_s),
            &packet.data,
            sink,
        )?;
        records += 1;
    }
    Ok(Vec::new())
}

struct Interface {
    name: Option<Arc<str>>,
    units_per_second: f64,
    profibus: bool,
}

impl Interface {
    fn new(block: &InterfaceDescriptionBlock, index: usize, profibus: bool) -> Self {
        let name = (index > 0).then(|| index.to_string().into());
        let mut interface = Self { name, units_per_second: 1e6, profibus };
        for option in &block.options {
            match *option {
                InterfaceDescriptionOption::IfName(ref name) => interface.name = Some(segment_name(name)),
                InterfaceDescriptionOption::IfTsResol(power) => {
                    interface.units_per_second =
                        f64::powi(if power < 128 { 10.0 } else { 2.0 }, i32::from(power & 127));
                }
                _ => {}
            }
        }
        interface
    }
}

pub fn read_ng<E: From<Problem>>(name: &str, input: impl Read, sink: Sink<E>) -> Result<Vec<Problem>, E> {
    let mut reader = PcapNgReader::new(input).map_err(|error| broken(name, 0, &error))?;
    let (mut interfaces, mut warnings, mut records) = (Vec::new(), Vec::new(), 0);
    while let Some(block) = reader.next_block() {
        let block = block.map_err(|error| broken(name, records, &error))?;
        let (index, units, data) = match &block {
            // The library hands over the raw count, whatever its unit, as nanoseconds.
            Block::EnhancedPacket(packet) => {
                (packet.interface_id, Some(packet.timestamp.as_nanos()), &packet.data[..])
            }
            Block::Packet(packet) => (packet.interface_id.into(), None, &packet.data[..]),
            Block::SimplePacket(packet) => {
                (0, None, &packet.data[..packet.data.len().min(packet.original_len as usize)])
            }
            Block::InterfaceDescription(interface) => {
                let link = check_link(name, interface.linktype);
                interfaces.push(Interface::new(interface, interfaces.len(), link.is_ok()));
                check_count(name, interfaces.len(), "interfaces")?;
                warnings.extend(link.err().filter(|it| warnings.len() < 16 && !warnings.contains(it)));
                continue;
            }
            Block::SectionHeader(_) => {
                interfaces.clear();
                continue;
            }
            _ => continue,
        };
        let missing = || broken(name, records, &PcapError::InvalidField("a record names no interface"));
        let interface = interfaces.get(index as usize).ok_or_else(missing)?;
        if interface.profibus {
            deliver(
                name,
                interface.name.clone(),
                units.map(|units| units as f64 / interface.units_per_second),
                data,
                sink,
            )?;
        }
        records += 1;
    }
    Ok(warnings)
}
