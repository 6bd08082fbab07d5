//! Finds the aperiodic telegrams in a frame.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Field {
    Preamble,
    /// The Ethernet and EtherCAT headers.
    Head,
    TelegramHead,
    Data,
    Counter,
    /// Padding, or a frame that is not ours.
    Rest,
}

/// Follows a frame's octets. The outputs describe the octet that the next `step` passes.
#[derive(LogicBlock, Default)]
pub struct Parser {
    pub clock: Signal<In, Clock>,
    /// Pulse: `data` is the next octet of a frame, and no part of its FCS.
    pub step: Signal<In, Bit>,
    pub data: Signal<In, Bits<8>>,
    /// Between frames.
    pub restart: Signal<In, Bit>,
    /// An aperiodic telegram of another length is left alone.
    pub message_octets: Signal<In, Bits<7>>,
    /// The FCS covers it.
    pub covered: Signal<Out, Bit>,
    /// It is the first of a telegram.
    pub telegram: Signal<Out, Bit>,
    /// It is octet `index` of an aperiodic message; it is the last.
    pub message: Signal<Out, Bit>,
    pub index: Signal<Out, Bits<7>>,
    pub last: Signal<Out, Bit>,
    command: Const<8, { crate::COMMAND as u64 }>,
    field: DFF<Field>,
    count: DFF<Bits<11>>,
    length: DFF<Bits<11>>,
    aperiodic: DFF<Bit>,
    more: DFF<Bit>,
    following: Signal<Local, Bits<11>>,
}

impl Logic for Parser {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, field, count, length, aperiodic, more);
        self.following.next = self.count.q.val() + 1;
        self.covered.next = self.field.q.val() != Field::Preamble;
        self.telegram.next = (self.field.q.val() == Field::TelegramHead) && !self.count.q.val().any();
        self.message.next = (self.field.q.val() == Field::Data) && self.aperiodic.q.val();
        self.index.next = self.count.q.val().get_bits::<7>(0);
        self.last.next = self.following.val() == self.length.q.val();
        if self.step.val() {
            self.count.d.next = self.following.val();
            match self.field.q.val() {
                Field::Preamble => {
                    self.count.d.next = 0.into();
                    if self.data.val() == 0xd5 {
                        self.field.d.next = Field::Head;
                    }
                }
                Field::Head => {
                    // The EtherType is 88A4, and type 1 in the EtherCAT header announces telegrams.
                    if ((self.count.q.val() == 12) && (self.data.val() != 0x88))
                        || ((self.count.q.val() == 13) && (self.data.val() != 0xa4))
                        || ((self.count.q.val() == 15) && (self.data.val().get_bits::<4>(4) != 1))
                    {
                        self.field.d.next = Field::Rest;
                    } else if self.count.q.val() == 15 {
                        self.count.d.next = 0.into();
                        self.field.d.next = Field::TelegramHead;
                    }
                }
                Field::TelegramHead => {
                    if self.count.q.val() == 0 {
                        self.aperiodic.d.next = self.data.val() == self.command.val();
                    } else if self.count.q.val() == 6 {
                        self.length.d.next = bit_cast::<11, 8>(self.data.val());
                    } else if self.count.q.val() == 7 {
                        self.length.d.next =
                            self.length.q.val() | (bit_cast::<11, 3>(self.data.val().get_bits::<3>(0)) << 8);
                        self.more.d.next = self.data.val().get_bit(7);
                    } else if self.count.q.val() == 9 {
                        self.aperiodic.d.next = self.aperiodic.q.val()
                            && (self.length.q.val() == bit_cast::<11, 7>(self.message_octets.val()));
                        self.count.d.next = 0.into();
                        self.field.d.next = Field::Counter;
                        if self.length.q.val().any() {
                            self.field.d.next = Field::Data;
                        }
                    }
                }
                _ => {
                    if (self.field.q.val() == Field::Data) && self.last.val() {
                        self.count.d.next = 0.into();
                        self.field.d.next = Field::Counter;
                    } else if (self.field.q.val() == Field::Counter) && (self.count.q.val() == 1) {
                        self.count.d.next = 0.into();
                        self.field.d.next = Field::Rest;
                        if self.more.q.val() {
                            self.field.d.next = Field::TelegramHead;
                        }
                    }
                }
            }
        }
        if self.restart.val() {
            self.field.d.next = Field::Preamble;
        }
    }
}

/// A preamble and a frame of a periodic and two aperiodic telegrams of 12 octets, with a wrong FCS.
#[cfg(test)]
pub fn sample_frame(stimulus: &mut ringspan_verilate::Stimulus) -> Vec<u8> {
    let mut frame = [&[0x55, 0xd5][..], &[1; 12], &[0x88, 0xa4, 72, 0x10]].concat();
    for (command, more) in [(12, 0x80), (crate::COMMAND, 0x80), (crate::COMMAND, 0)] {
        frame.extend([command, 0, 0, 0, 0, 0, 12, more, 0, 0]);
        let empty = stimulus.chance(0.4);
        frame.extend((0..14).map(|_| if empty { 0xff } else { stimulus.pick(&[0, 0, 0, 9]) }));
    }
    frame.extend([0; 4]);
    frame
}

#[test]
fn verilog_agrees() {
    let mut frame = Vec::new();
    ringspan_verilate::lockstep!(Parser::default(), 4000, [clock, step], |it, stimulus| {
        it.message_octets.next = (12 + stimulus.cycle / 3500).into();
        it.restart.next = frame.is_empty();
        if frame.is_empty() {
            frame = sample_frame(stimulus);
        } else if it.step.next {
            it.data.next = u64::from(frame.remove(0) ^ u8::from(stimulus.chance(0.01))).into();
        }
    });
}
