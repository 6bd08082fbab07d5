//! Writes pcapng.

use std::io::{self, Write};
use std::time::Duration;

use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::EnhancedPacketBlock;
use pcap_file::pcapng::blocks::interface_description::{
    InterfaceDescriptionBlock, InterfaceDescriptionOption,
};
use pcap_file::{DataLink, PcapError};
use ringspan_wire::{Span, Time};

/// Streams telegrams into a pcapng file: an interface for each segment, and a bare telegram in each record.
///
/// The link type is 147, the first for private use, because Wireshark 4.0 refuses PROFIBUS's own 257.
/// Time stamps count nanoseconds from the start of the run.
pub struct CaptureWriter<W: Write>(PcapNgWriter<W>);

impl<W: Write> CaptureWriter<W> {
    /// Writes the header. Give it a buffered writer.
    pub fn new(out: W, segments: impl IntoIterator<Item = impl AsRef<str>>) -> io::Result<Self> {
        let mut writer = PcapNgWriter::new(out).map_err(to_io)?;
        for name in segments {
            let name = InterfaceDescriptionOption::IfName(name.as_ref().chars().take(256).collect());
            let options = vec![name, InterfaceDescriptionOption::IfTsResol(9)];
            let interface = InterfaceDescriptionBlock { linktype: DataLink::USER0, snaplen: 0, options };
            writer.write_pcapng_block(interface).map_err(to_io)?;
        }
        Ok(Self(writer))
    }

    /// Writes a telegram that began at `start` on the segment with this place in the list.
    pub fn write(&mut self, segment: usize, start: Time, octets: &[u8]) -> io::Result<()> {
        let packet = EnhancedPacketBlock {
            interface_id: segment.try_into().map_err(io::Error::other)?,
            timestamp: Duration::from_nanos(start.elapsed() / Span::nanos(1)),
            original_len: octets.len().try_into().map_err(io::Error::other)?,
            data: octets.into(),
            options: Vec::new(),
        };
        self.0.write_pcapng_block(packet).map(drop).map_err(to_io)
    }

    /// Flushes, and gives the writer back.
    pub fn finish(self) -> io::Result<W> {
        let mut out = self.0.into_inner();
        out.flush().map(|()| out)
    }
}

fn to_io(error: PcapError) -> io::Error {
    match error {
        PcapError::IoError(error) => error,
        other => io::Error::other(other),
    }
}
