//! The bits of a frame: preamble, header and PSDU, scrambled, a symbol at a time.

use super::length::Length;
use crate::coding::HeaderCrc;
use crate::prelude::*;

#[derive(LogicState, Clone, Copy, Debug, PartialEq)]
enum Field {
    Idle,
    Sync,
    Sfd,
    Signal,
    Length,
    Crc,
    Psdu,
}

/// Gathers the bits of one symbol, one a clock, in the clocks after each `gather`.
#[derive(LogicBlock, Default)]
pub struct Framer {
    pub clock: Signal<In, Clock>,
    /// A pulse that latches `rate`, `short` and `octets`.
    pub start: Signal<In, Bit>,
    pub rate: Signal<In, Bits<2>>,
    pub short: Signal<In, Bit>,
    pub octets: Signal<In, Bits<12>>,
    pub data: Signal<In, Bits<8>>,
    /// `data` is consumed in this clock.
    pub take: Signal<Out, Bit>,
    /// A pulse; the three outputs below describe the next symbol nine clocks later.
    pub gather: Signal<In, Bit>,
    /// Scrambled, with the earliest in bit 0.
    pub symbol: Signal<Out, Bits<8>>,
    pub symbol_rate: Signal<Out, Bits<2>>,
    /// Low once the frame has no symbol left.
    pub more: Signal<Out, Bit>,
    field: DFF<Field>,
    /// Bits of the field after the present one.
    left: DFF<Bits<15>>,
    word: DFF<Bits<16>>,
    frame_rate: DFF<Bits<2>>,
    frame_short: DFF<Bit>,
    frame_octets: DFF<Bits<12>>,
    scrambler: DFF<Bits<7>>,
    gathered: DFF<Bits<8>>,
    gathered_rate: DFF<Bits<2>>,
    /// One-hot: where the next bit goes. Zero once the symbol is full.
    place: DFF<Bits<8>>,
    filled: DFF<Bit>,
    length: Length,
    crc: HeaderCrc,
    plain: Signal<Local, Bit>,
    scrambled: Signal<Local, Bit>,
}

impl Logic for Framer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, field, left, word, frame_rate, frame_short, frame_octets);
        dff_setup!(self, clock, scrambler, gathered, gathered_rate, place, filled);
        clock!(self, clock, length, crc);
        self.symbol.next = self.gathered.q.val();
        self.symbol_rate.next = self.gathered_rate.q.val();
        self.more.next = self.filled.q.val();
        self.length.start.next = self.start.val();
        self.length.rate.next = self.frame_rate.q.val();
        self.length.octets.next = self.frame_octets.q.val();

        self.take.next = self.place.q.val().any()
            & (self.field.q.val() == Field::Psdu)
            & (self.left.q.val().get_bits::<3>(0) == 7);
        self.plain.next = self.word.q.val().get_bit(0);
        if self.take.val() {
            self.plain.next = self.data.val().get_bit(0);
        } else if self.field.q.val() == Field::Sync {
            self.plain.next = !self.frame_short.q.val();
        } else if self.field.q.val() == Field::Crc {
            self.plain.next = !self.crc.remainder.val().get_bit(0);
        }
        self.scrambled.next =
            self.plain.val() ^ self.scrambler.q.val().get_bit(3) ^ self.scrambler.q.val().get_bit(6);
        // Fed its own lowest bit, the CRC register just shifts out.
        self.crc.preset.next = self.field.q.val() == Field::Sfd;
        self.crc.step.next = self.place.q.val().any();
        self.crc.data.next = self.plain.val() ^ (self.field.q.val() == Field::Crc);

        if self.place.q.val().any() {
            self.scrambler.d.next = (self.scrambler.q.val() << 1) + self.scrambled.val();
            if self.scrambled.val() {
                self.gathered.d.next = self.gathered.q.val() | self.place.q.val();
            }
            match self.gathered_rate.q.val().index() {
                0 => self.place.d.next = 0.into(),
                1 => self.place.d.next = (self.place.q.val() << 1) & 0x03,
                2 => self.place.d.next = (self.place.q.val() << 1) & 0x0F,
                _ => self.place.d.next = self.place.q.val() << 1,
            }
            self.word.d.next = self.word.q.val() >> 1;
            if self.take.val() {
                self.word.d.next = bit_cast::<16, 8>(self.data.val()) >> 1;
            }
            self.left.d.next = self.left.q.val() - 1;
            if !self.left.q.val().any() {
                self.left.d.next = 15.into();
                match self.field.q.val() {
                    Field::Sync => {
                        self.field.d.next = Field::Sfd;
                        self.word.d.next = 0xF3A0.into();
                        if self.frame_short.q.val() {
                            self.word.d.next = 0x05CF.into();
                        }
                    }
                    Field::Sfd => {
                        self.field.d.next = Field::Signal;
                        match self.frame_rate.q.val().index() {
                            0 => self.word.d.next = 0x0A.into(),
                            1 => self.word.d.next = 0x14.into(),
                            2 => self.word.d.next = 0x37.into(),
                            _ => self.word.d.next = 0x6E.into(),
                        }
                        if self.length.extension.val() {
                            self.word.d.next = 0x806E.into();
                        }
                    }
                    Field::Signal => {
                        self.field.d.next = Field::Length;
                        self.word.d.next = self.length.micros.val();
                    }
                    Field::Length => self.field.d.next = Field::Crc,
                    Field::Crc => {
                        self.field.d.next = Field::Idle;
                        if self.frame_octets.q.val().any() {
                            self.field.d.next = Field::Psdu;
                        }
                        self.left.d.next = (bit_cast::<15, 12>(self.frame_octets.q.val()) << 3) - 1;
                    }
                    _ => self.field.d.next = Field::Idle,
                }
            }
        }

        if self.gather.val() {
            self.gathered.d.next = 0.into();
            self.filled.d.next = self.field.q.val() != Field::Idle;
            self.place.d.next = 1.into();
            self.gathered_rate.d.next = 0.into();
            if self.field.q.val() == Field::Psdu {
                self.gathered_rate.d.next = self.frame_rate.q.val();
            } else if self.frame_short.q.val()
                & (self.field.q.val() != Field::Sync)
                & (self.field.q.val() != Field::Sfd)
            {
                self.gathered_rate.d.next = 1.into();
            }
        }

        if self.start.val() {
            self.field.d.next = Field::Sync;
            self.place.d.next = 0.into();
            self.frame_rate.d.next = self.rate.val();
            self.frame_octets.d.next = self.octets.val();
            // 1 Mbit/s has no short preamble.
            self.frame_short.d.next = self.short.val() & self.rate.val().any();
            self.left.d.next = 127.into();
            self.scrambler.d.next = 0x1B.into();
            if self.short.val() & self.rate.val().any() {
                self.left.d.next = 55.into();
                self.scrambler.d.next = 0x6C.into();
            }
        }
    }
}
