//! From descrambled bits to a header and its PSDU.

use crate::coding::HeaderCrc;
use crate::prelude::*;

#[derive(LogicState, Clone, Copy, Debug, PartialEq)]
enum Field {
    Sync,
    Header,
    Verdict,
    Psdu,
    End,
    Over,
}

/// Finds the SFD, checks the header and counts out the PSDU. The ports that are not described are
/// the `rx_` ports of [`Baseband`](crate::Baseband).
#[derive(LogicBlock, Default)]
pub struct Deframer {
    pub clock: Signal<In, Clock>,
    /// When this falls, a PSDU under way ends with a fault.
    pub run: Signal<In, Bit>,
    pub bit_valid: Signal<In, Bit>,
    pub bit_data: Signal<In, Bit>,
    /// The rate of the symbol that is to be decided next, and of the one after.
    pub symbol_rate: Signal<Out, Bits<2>>,
    pub next_rate: Signal<Out, Bits<2>>,
    /// No SFD yet.
    pub in_sync: Signal<Out, Bit>,
    /// The last twelve bits were all alike.
    pub sync_seen: Signal<Out, Bit>,
    pub in_psdu: Signal<Out, Bit>,
    /// The frame has ended or was rejected.
    pub over: Signal<Out, Bit>,
    pub start: Signal<Out, Bit>,
    pub rate: Signal<Out, Bits<2>>,
    pub short: Signal<Out, Bit>,
    pub octets: Signal<Out, Bits<12>>,
    pub valid: Signal<Out, Bit>,
    pub data: Signal<Out, Bits<8>>,
    pub ended: Signal<Out, Bit>,
    pub fault: Signal<Out, Bit>,
    pub reject: Signal<Out, Bit>,
    pub reason: Signal<Out, Bits<2>>,
    field: DFF<Field>,
    /// The newest at the top.
    recent: DFF<Bits<20>>,
    /// Bits of the header or PSDU so far.
    count: DFF<Bits<15>>,
    is_short: DFF<Bit>,
    signalled: DFF<Bits<2>>,
    known: DFF<Bit>,
    pbcc: DFF<Bit>,
    extension: DFF<Bit>,
    length: DFF<Bits<17>>,
    octet_done: DFF<Bit>,
    started: DFF<Bit>,
    crc: HeaderCrc,
    micros: Signal<Local, Bits<20>>,
    elevenfold: Signal<Local, Bits<20>>,
}

impl Logic for Deframer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, field, recent, count, is_short, signalled, known, pbcc, extension, length);
        dff_setup!(self, clock, octet_done, started);
        clock!(self, clock, crc);
        self.crc.preset.next = self.field.q.val() == Field::Sync;
        self.crc.step.next = self.bit_valid.val();
        self.crc.data.next = self.bit_data.val();
        self.in_sync.next = self.field.q.val() == Field::Sync;
        self.sync_seen.next =
            self.recent.q.val().get_bits::<12>(8).all() | !self.recent.q.val().get_bits::<12>(8).any();
        self.in_psdu.next = self.field.q.val() == Field::Psdu;
        self.over.next = self.field.q.val() == Field::Over;
        self.start.next = self.started.q.val();
        self.rate.next = self.signalled.q.val();
        self.short.next = self.is_short.q.val();
        self.octets.next = self.length.q.val().get_bits::<12>(0);
        self.valid.next = self.octet_done.q.val();
        self.data.next = self.recent.q.val().get_bits::<8>(12);
        self.ended.next = false;
        self.fault.next = false;
        self.reject.next = false;
        self.reason.next = 0.into();
        self.symbol_rate.next = 0.into();
        self.next_rate.next = 0.into();
        self.started.d.next = false;
        self.octet_done.d.next = false;
        if self.bit_valid.val() {
            self.recent.d.next = (self.recent.q.val() >> 1).replace_bit(19, self.bit_data.val());
            self.count.d.next = self.count.q.val() + 1;
        }
        self.micros.next = self.recent.q.val() >> 4;
        self.elevenfold.next = (self.micros.val() << 3) + (self.micros.val() << 1) + self.micros.val();

        match self.field.q.val() {
            Field::Sync => {
                self.count.d.next = 0.into();
                // Four bits of SYNC go with the SFD, or a settling receiver would find one too often.
                if (self.recent.q.val() == 0xF3A0F) | (self.recent.q.val() == 0x05CF0) {
                    self.field.d.next = Field::Header;
                    self.is_short.d.next = !self.recent.q.val().get_bit(0);
                }
            }
            Field::Header => {
                if self.is_short.q.val() {
                    self.symbol_rate.next = 1.into();
                }
                if (self.count.q.val() == 47) | (self.is_short.q.val() & (self.count.q.val() == 46)) {
                    self.next_rate.next = self.signalled.q.val();
                }
                if self.count.q.val() == 16 {
                    self.pbcc.d.next = self.recent.q.val().get_bit(15);
                    self.extension.d.next = self.recent.q.val().get_bit(19);
                    self.known.d.next = true;
                    match self.recent.q.val().get_bits::<8>(4).index() {
                        10 => {
                            self.signalled.d.next = 0.into();
                            self.known.d.next = !self.is_short.q.val();
                        }
                        20 => self.signalled.d.next = 1.into(),
                        55 => self.signalled.d.next = 2.into(),
                        110 => self.signalled.d.next = 3.into(),
                        _ => self.known.d.next = false,
                    }
                } else if self.count.q.val() == 32 {
                    match self.signalled.q.val().index() {
                        0 => self.length.d.next = self.micros.val().get_bits::<17>(3),
                        1 => self.length.d.next = self.micros.val().get_bits::<17>(2),
                        2 => self.length.d.next = self.elevenfold.val().get_bits::<17>(3) >> 1,
                        _ => self.length.d.next = self.elevenfold.val().get_bits::<17>(3),
                    }
                } else if self.count.q.val() == 48 {
                    self.field.d.next = Field::Verdict;
                    if self.extension.q.val() & self.signalled.q.val().all() {
                        self.length.d.next = self.length.q.val() - 1;
                    }
                }
            }
            Field::Verdict => {
                self.count.d.next = 0.into();
                self.field.d.next = Field::Over;
                self.reject.next = true;
                if self.crc.remainder.val() != 0xF0B8 {
                    self.reason.next = 0.into();
                } else if !self.known.q.val() {
                    self.reason.next = 1.into();
                } else if self.pbcc.q.val() {
                    self.reason.next = 2.into();
                } else if !self.length.q.val().any() | (self.length.q.val() > 4095) {
                    self.reason.next = 3.into();
                } else {
                    self.reject.next = false;
                    self.started.d.next = self.run.val();
                    self.field.d.next = Field::Psdu;
                }
            }
            Field::Psdu => {
                self.symbol_rate.next = self.signalled.q.val();
                self.next_rate.next = self.signalled.q.val();
                self.octet_done.d.next = self.bit_valid.val() & self.count.q.val().get_bits::<3>(0).all();
                if self.count.q.val().get_bits::<12>(3) == self.octets.val() {
                    self.field.d.next = Field::End;
                }
            }
            Field::End => {
                self.ended.next = true;
                self.fault.next = self.count.q.val().get_bits::<12>(3) != self.octets.val();
                self.field.d.next = Field::Over;
            }
            _ => {}
        }

        if !self.run.val() {
            self.octet_done.d.next = false;
            self.field.d.next = Field::Sync;
            self.recent.d.next = 0x55555.into();
            self.count.d.next = self.count.q.val();
            if self.field.q.val() == Field::Psdu {
                self.field.d.next = Field::End;
            }
        }
    }
}
