//! From octets to the words of sound requests.

use ringspan_kit::prelude::*;
use ringspan_kit::{Const, DraftFifo};

use crate::check::FrameCheck;
use crate::{Escape, Escaped, Flag};

/// Holds a frame back until its CRC has been checked, then offers all its words without a pause.
/// Octets must be at least ten clocks apart.
#[derive(LogicBlock, Default)]
pub struct Deframer {
    pub clock: Signal<In, Clock>,
    pub octet_valid: Signal<In, Bit>,
    pub octet: Signal<In, Bits<8>>,
    /// A frame that ends while this is low is dropped, so two never run together.
    pub wanted: Signal<In, Bit>,
    pub valid: Signal<Out, Bit>,
    pub word: Signal<Out, Bits<32>>,
    pub take: Signal<In, Bit>,
    flag: Flag,
    escape: Escape,
    escaped: Escaped,
    /// The CRC of any data followed by its own CRC.
    residue: Const<32, 0x2144_df1c>,
    check: FrameCheck,
    words: DraftFifo<Bits<32>, 9>,
    after_escape: DFF<Bit>,
    spoiled: DFF<Bit>,
    octets: DFF<Bits<11>>,
    gathered: DFF<Bits<24>>,
    plain: Signal<Local, Bits<8>>,
    count: Signal<Local, Bits<9>>,
}

impl Logic for Deframer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, after_escape, spoiled, octets, gathered);
        clock!(self, clock, check, words);
        self.valid.next = self.words.valid.val();
        self.word.next = self.words.read_data.val();
        self.words.take.next = self.take.val();

        self.plain.next = self.octet.val();
        if self.after_escape.q.val() {
            self.plain.next = self.octet.val() ^ self.escaped.val();
        }
        self.count.next = self.octets.q.val().get_bits::<9>(2);
        self.check.data.next = self.plain.val();
        self.check.valid.next = false;
        self.check.restart.next = false;
        self.words.write.next = false;
        self.words.write_offset.next = self.count.val();
        self.words.write_data.next =
            (bit_cast::<32, 8>(self.plain.val()) << 24) | bit_cast::<32, 24>(self.gathered.q.val());
        self.words.publish.next = 0.into();
        if self.octet_valid.val() {
            self.after_escape.d.next = self.octet.val() == self.escape.val();
            if self.octet.val() == self.flag.val() {
                self.check.restart.next = true;
                self.octets.d.next = 0.into();
                self.spoiled.d.next = false;
                if self.wanted.val()
                    && !self.spoiled.q.val()
                    && self.octets.q.val().get_bits::<2>(0) == 0
                    && self.check.crc.val() == self.residue.val()
                {
                    self.words.publish.next = self.count.val() - 1;
                }
            } else if self.octet.val() != self.escape.val() {
                self.check.valid.next = true;
                self.words.write.next = self.octets.q.val().get_bits::<2>(0) == 3;
                self.gathered.d.next =
                    (bit_cast::<24, 8>(self.plain.val()) << 16) | (self.gathered.q.val() >> 8);
                self.octets.d.next = self.octets.q.val() + 1;
                self.spoiled.d.next = self.spoiled.q.val() || self.words.overrun.val();
            }
        }
    }
}

#[test]
fn verilog_agrees() {
    use rand::Rng;
    let mut line = std::collections::VecDeque::new();
    ringspan_verilate::lockstep!(Deframer::default(), 8000, [clock, wanted, take], |it, s| {
        if line.is_empty() {
            let mut frame: Vec<u8> = (0..4 * s.below(4)).map(|_| s.rng.random_range(0x78..0x88)).collect();
            frame.extend(crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&frame).to_le_bytes());
            frame[0] ^= u8::from(s.chance(0.2));
            line.extend(
                frame
                    .into_iter()
                    .flat_map(|o| if matches!(o, 0x7d | 0x7e) { vec![0x7d, o ^ 0x20] } else { vec![o] }),
            );
            line.push_back(0x7e);
        }
        it.octet_valid.next = s.cycle % 10 == 0;
        if it.octet_valid.next {
            it.octet.next = u64::from(line.pop_front().unwrap_or_default()).into();
        }
    });
}
