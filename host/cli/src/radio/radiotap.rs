//! Received frames as a pcap file, which Wireshark reads as 802.11.

use std::fs::File;
use std::path::Path;
use std::time::Duration;

use pcap_file::DataLink;
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapWriter};
use ringspan_air::Frame;
use ringspan_text::{Draft, Problem};
use ringspan_wire::air::Preamble;

/// Radiotap's version 0, the header's length, and the fields present: flags and rate.
const HEAD: [u8; 8] = [0, 0, 10, 0, 0b110, 0, 0, 0];
/// The file's header, and with it the first record's.
const HEADER_OCTETS: [usize; 2] = [24, 40];
const SHORT_PREAMBLE: u8 = 0x02;
const ENDS_IN_FCS: u8 = 0x10;

/// It is not buffered, so a live capture is whole whenever it is stopped.
pub struct Capture(PcapWriter<File>);

impl Capture {
    pub fn create(path: &Path) -> anyhow::Result<Self> {
        let header = PcapHeader { datalink: DataLink::IEEE802_11_RADIOTAP, ..PcapHeader::default() };
        let [empty, first_record] = HEADER_OCTETS;
        let is_ours = |old: &[u8]| {
            old.len() == empty || old.get(first_record..).is_some_and(|it| it.starts_with(&HEAD))
        };
        // Wireshark may be reading from a pipe.
        if path.is_file() {
            Draft::check(path, is_ours)?;
        }
        let file = File::create(path).map_err(|error| Problem::unwritable(path, &error))?;
        Ok(Self(PcapWriter::with_header(file, header)?))
    }

    pub fn write(&mut self, start_s: f64, frame: &Frame) -> anyhow::Result<()> {
        let flags = ENDS_IN_FCS | if frame.header.preamble == Preamble::Short { SHORT_PREAMBLE } else { 0 };
        let record = [&HEAD[..], &[flags, (2.0 * frame.header.rate.mbps()) as u8], &frame.psdu].concat();
        let length = (record.len() - frame.psdu.len() + frame.header.octets) as u32;
        self.0.write_packet(&PcapPacket::new(Duration::from_secs_f64(start_s), length, &record))?;
        Ok(())
    }
}
