//! Every block's Verilog against its Rust. What the blocks achieve together is tested in `sim/air`.

use std::collections::VecDeque;

use ringspan_kit::verilog::on_big_stack;
use ringspan_verilate::{Stimulus, lockstep};

use crate::Baseband;
use crate::arithmetic::{Clip, Delay, Polar, Unturn};
use crate::coding::{HeaderCrc, Spreader};
use crate::prelude::*;
use crate::rx::Receiver;
use crate::rx::agc::{Agc, GainTable};
use crate::rx::carrier::{CarrierLoop, Mixer};
use crate::rx::cck::{Butterfly, CckDecoder};
use crate::rx::conditioner::Conditioner;
use crate::rx::cordic::Cordic;
use crate::rx::deframer::Deframer;
use crate::rx::demodulator::Demodulator;
use crate::rx::despreader::Despreader;
use crate::rx::equaliser::{Equaliser, Section, Window};
use crate::rx::lock::Lock;
use crate::rx::resampler::Resampler;
use crate::rx::search::Search;
use crate::rx::timing::{Finger, TimingLoop};
use crate::rx::tracker::Tracker;
use crate::tx::Transmitter;
use crate::tx::framer::Framer;
use crate::tx::length::Length;
use crate::tx::modulator::Modulator;
use crate::tx::shaper::Shaper;

/// A short frame at 11 Mbit/s, as pairs of I and Q.
fn frame() -> Vec<[Bits<12>; 2]> {
    let record = || {
        let mut it = Transmitter::default();
        it.connect_all();
        (it.rate.next, it.short.next, it.octets.next) = (3.into(), true, 6.into());
        let sample = |cycle: u64| {
            (it.start.next, it.data.next) = (cycle == 0, (cycle % 251).into());
            for level in [false, true] {
                it.clock.next.clk = level;
                assert!(simulate(&mut it, 100));
            }
            [it.i.val(), it.q.val()]
        };
        (0..4550).map(sample).collect()
    };
    on_big_stack(record).unwrap()
}

#[test]
fn arithmetic() {
    lockstep!(Clip::<10>::default(), 2000, [wide]);
    lockstep!(Unturn::<8>::default(), 2000, [i, q, quarters]);
    lockstep!(Polar::<8>::default(), 2000, [i, q]);
    lockstep!(Delay::<4, 11>::default(), 2000, [clock, step, fresh]);
}

#[test]
fn codes() {
    lockstep!(HeaderCrc::default(), 2000, [clock, preset, step, data]);
    lockstep!(Spreader::default(), 2000, [cck, chips_left, phi1, phases]);
}

#[test]
fn framing() {
    lockstep!(Length::default(), 4000, [clock, rate, octets], |it, s| it.start.next = s.cycle % 20 == 0);
    lockstep!(Framer::default(), 12_000, [clock, rate, short, data], |it, s| {
        it.gather.next = s.cycle % 9 == 1;
        it.start.next = s.cycle % 9 == 0 && !it.more.val();
        it.octets.next = s.below(4).into();
    });
}

#[test]
fn modulation() {
    lockstep!(Modulator::default(), 5000, [clock, symbol, symbol_rate], |it, s| {
        it.start.next = s.chance(0.01);
        it.more.next = s.chance(0.9);
    });
    lockstep!(Shaper::default(), 2000, [clock, plus, minus, sample]);
    lockstep!(Transmitter::default(), 4600, [clock, start, rate, short, octets, data], |it, s| {
        if s.cycle == 0 {
            (it.start.next, it.rate.next, it.short.next, it.octets.next) = (true, 2.into(), true, 3.into());
        }
    });
}

#[test]
fn levels() {
    lockstep!(Conditioner::default(), 3000, [clock, raw, locked, settled, gain]);
    lockstep!(GainTable::default(), 1000, [clock, level]);
    lockstep!(Agc::default(), 10_000, [clock, i, q], |it, s| it.hold.next = s.cycle % 1000 > 600);
}

#[test]
fn acquisition() {
    let frame = frame();
    lockstep!(Search::default(), 3000, [clock, i, q], |it, s| {
        (it.clear.next, it.hold.next) = (s.cycle % 900 == 0, s.cycle % 900 > 600);
        if s.cycle < 1500 {
            [it.i.next, it.q.next] = frame[s.cycle as usize].map(|rail| rail.get_bits::<8>(4).into());
        }
    });
    lockstep!(
        Lock::default(),
        10_000,
        [clock, fresh, judged, mark, decided, length, cck, in_psdu],
        |it, s| {
            (it.carrier.next, it.stepped.next, it.abort.next) =
                (s.chance(0.998), s.chance(0.01), s.chance(0.001));
            (it.in_sync.next, it.sync_seen.next) = (s.cycle % 2000 < 1000, s.chance(0.02));
        }
    );
}

#[test]
fn timing() {
    lockstep!(Resampler::default(), 4000, [clock, i, q, nudge], |it, s| it.run.next = s.chance(0.995));
    lockstep!(Finger::default(), 2000, [clock, run, chip, i, q, sent]);
    lockstep!(TimingLoop::default(), 2000, [clock, run, gear, chip, i, q, sent]);
}

#[test]
fn carrier() {
    lockstep!(Mixer::default(), 2000, [clock, i, q, angle]);
    lockstep!(CarrierLoop::default(), 5000, [clock, run, age, measured, phase_error, drift]);
}

#[test]
fn equalising() {
    lockstep!(Window::<8>::default(), 1000, [clock, sample, chip, third]);
    lockstep!(Section::default(), 2000, [clock, run, centre, turn, i, q, past_i, past_q, error_axis]);
    lockstep!(Equaliser::default(), 1500, [clock, i, q, train, gear, error_axis], |it, s| {
        (it.run.next, it.chip.next) = (s.cycle % 700 > 0, s.cycle % 101 % 4 == 2);
    });
    lockstep!(Tracker::default(), 2000, [clock, i, q, chip, place, cck, axis, phases]);
}

#[test]
fn despreading() {
    lockstep!(Butterfly::<8, 9>::default(), 1000, [clock, first_i, first_q, second_i, second_q, quarters]);
    lockstep!(CckDecoder::default(), 2000, [clock, i, q, full_rate], |it, s| {
        (it.chip.next, it.last.next) = (s.cycle % 3 == 0, s.cycle % 24 == 0);
    });
    lockstep!(Despreader::default(), 2000, [clock, i, q, next_rate], |it, s| {
        (it.run.next, it.chip.next) = (s.cycle % 300 > 0, s.cycle % 3 == 0);
    });
}

#[test]
fn demodulation() {
    lockstep!(Cordic::default(), 3000, [clock, i, q], |it, s| it.start.next = s.chance(0.1));
    lockstep!(Demodulator::default(), 3000, [clock, i, q, rate, cck_data], |it, s| {
        it.symbol.next = s.chance(0.08);
    });
}

/// The bits from the end of SYNC on, with a header that is good more often than not.
fn frame_bits(s: &mut Stimulus) -> VecDeque<bool> {
    let signal = s.pick(&[0x0A, 0x14, 0x37, 0x6E, 0x6F]);
    let header = [signal, s.pick(&[0, 0, 0x80, 0x84, 0x08]), s.below(20) as u8, s.pick(&[0, 0, 0, 0xFF])];
    let crc = crc::Crc::<u16>::new(&crc::CRC_16_IBM_SDLC).checksum(&header) ^ u16::from(s.chance(0.1));
    let sfd = s.pick(&[[0xFF, 0xA0, 0xF3], [0x00, 0xCF, 0x05]]);
    let psdu: Vec<u8> = (0..s.below(16)).map(|_| s.below(256) as u8).collect();
    let octets = [&sfd[..], &header, &crc.to_le_bytes(), &psdu].concat();
    octets.iter().flat_map(|octet| (0..8).map(move |bit| octet >> bit & 1 == 1)).collect()
}

#[test]
fn deframing() {
    let mut bits = VecDeque::new();
    lockstep!(Deframer::default(), 20_000, [clock], |it, s| {
        it.run.next = !bits.is_empty();
        it.bit_valid.next = s.cycle % 3 == 0;
        if it.bit_valid.next {
            match bits.pop_front() {
                Some(bit) => it.bit_data.next = bit,
                None => bits = frame_bits(s),
            }
        }
    });
}

/// A full-scale square wave, which makes the front end's gain step.
fn overload(cycle: u64) -> [Bits<12>; 2] {
    [(2047 + cycle / 8 % 2).into(); 2]
}

#[test]
fn receiver() {
    let frame = frame();
    lockstep!(Receiver::default(), 1800, [clock, in_sync, sync_seen, in_psdu], |it, s| {
        [it.i.next, it.q.next] = frame[s.cycle as usize];
        it.abort.next = s.cycle == 1750;
        if s.cycle < 150 {
            [it.i.next, it.q.next] = overload(s.cycle);
        }
        if s.cycle > 1650 {
            (it.symbol_rate.next, it.next_rate.next) = (s.any(), s.any());
            (it.i.next, it.q.next) = (s.any(), s.any());
        }
    });
}

#[test]
fn baseband() {
    let frame = frame();
    lockstep!(
            Baseband::default(),
            4600,
            [clock, tx_rate, tx_short, tx_octets, tx_data],
            steady[tx_take, tx_q, rx_fault, rx_reject, rx_reason],
            |it, s| {
                [it.rx_i.next, it.rx_q.next] = frame.get(s.cycle as usize).copied().unwrap_or_default();
                (it.channel.next, it.tx_start.next) = (6.into(), s.cycle == 4520);
                if s.cycle < 150 {
                    it.channel.next = 1.into();
    [it.rx_i.next, it.rx_q.next] = overload(s.cycle);
                }
                }
        );
}
