//! `[[segment]]`: its medium, and the parameters that concern it alone.

use std::ops::RangeInclusive;

use ringspan_wire::air::{AbstractRadio, NetworkId, Preamble, Radio, Rate};
use ringspan_wire::{Baud, BitTimes, Medium, Span};

use super::document::{Result, Table, Value};
use super::keys;
use crate::{Errors, Network, Segment, timing, units};

/// The range of the card's slot and idle timers.
pub const LONGEST_TIMER: u32 = 65_000;
const DEFAULT_SNR_DB: f64 = 25.0;

pub fn add(network: &mut Network, table: &Table) -> Result<()> {
    let name = table.new_name(network.segments.iter().map(|segment| segment.name.as_str()))?;
    let (medium, snr_db) = match (table.get("abstract_radio"), table.get("radio")) {
        (Some(value), _) => {
            table.forbid(&["baud", "radio"], "and `abstract_radio` are both given", "keep one of them")?;
            (Medium::Abstract(abstract_radio(value)?), None)
        }
        (None, Some(value)) => {
            table.forbid(
                &["baud"],
                "is for a wire, and this segment is a radio",
                "remove `baud` or `radio`",
            )?;
            let table = value.table(keys::RADIO)?;
            let snr_db = table.optional("snr", |value| value.real(-20.0..=100.0, "db"))?;
            (Medium::Radio(radio(&table)?), snr_db.or(Some(DEFAULT_SNR_DB)))
        }
        (None, None) => {
            (Medium::Wire(baud(table.need("baud", "\"1.5M\", or radio = { rate = \"2M\" }")?)?), None)
        }
    };
    let mut parameters = timing::standard(medium);
    if let Some(value) = table.get("min_tsdr") {
        parameters.min_tsdr = bit_times(value, medium, 11..=255)?;
    }
    parameters.max_tsdr = match table.get("max_tsdr") {
        Some(value) => bit_times(value, medium, parameters.min_tsdr.0..=LONGEST_TIMER)?,
        None => parameters.max_tsdr.max(parameters.min_tsdr),
    };
    network.segments.push(Segment {
        name,
        medium,
        parameters,
        errors: Errors::default(),
        snr_db,
        links: None,
        own_steps: false,
        polling: None,
        load: None,
        crc_frames: table.optional("crc_frames", |value| value.flag())?.unwrap_or_default(),
    });
    Ok(())
}

/// Only our own cards know CRC frames, and their forwarders do not. Needs the network's stations.
pub fn check_crc_frames(network: &Network, segment: usize, table: &Table) -> Result<()> {
    let device = network.stations().find(|station| station.segment == segment && station.card.is_none());
    let repeater = network.cards.iter().find(|card| card.repeater.is_some() && card.ports.contains(&segment));
    let fault = match (network.segments[segment].medium, device, repeater) {
        _ if !network.segments[segment].crc_frames => return Ok(()),
        (Medium::Wire(_), None, None) => return Ok(()),
        (Medium::Wire(_), Some(station), _) => format!("station {} is not on a card", station.address),
        (Medium::Wire(_), _, Some(card)) => format!("card \"{}\" is a repeater", card.name),
        _ => "this segment is a radio".into(),
    };
    let problem = format!("CRC frames are for a wire with only cards' stations and bridges, and {fault}");
    Err(table.place_of("crc_frames").problem(problem, "remove `crc_frames`"))
}

/// A bus parameter: a bare number of bit times, or a time, which is rounded up to them.
pub fn bit_times(value: Value, medium: Medium, range: RangeInclusive<u32>) -> Result<BitTimes> {
    let bits = match (value.as_integer(), units::quantity(&value.scalar())) {
        (Some(bits), _) => bits as f64,
        (_, Ok((bits, unit))) if matches!(unit.as_str(), "" | "bit" | "bits" | "tbit") => bits,
        _ => BitTimes::covering(value.span()?, medium.bit_time()).0.into(),
    };
    let (least, most) = (BitTimes(*range.start()), BitTimes(*range.end()));
    if bits.fract() != 0.0 || bits < least.0.into() || bits > most.0.into() {
        let (shortest, longest) = (least.span(medium.bit_time()), most.span(medium.bit_time()));
        return Err(
            value.wrong(format!("write {least} to {most} bit times, or a time from {shortest} to {longest}"))
        );
    }
    Ok(BitTimes(bits as u32))
}

fn baud(value: Value) -> Result<Baud> {
    units::baud(&value.scalar())
        .ok_or_else(|| value.wrong(format!("choose from {}", Baud::ALL.map(Baud::name).join(", "))))
}

fn radio(table: &Table) -> Result<Radio> {
    let value = table.need("rate", "\"2M\"")?;
    let rate =
        units::radio_rate(&value.scalar()).ok_or_else(|| value.wrong("choose from 1M, 2M, 5.5M, 11M"))?;
    let preambles = [("long", Preamble::Long), ("short", Preamble::Short)];
    let preamble = match table.optional("preamble", |value| value.choice(&preambles))? {
        Some(Preamble::Short) if rate == Rate::M1 => {
            return Err(table.place_of("preamble").problem(
                "802.11 has no short preamble at 1 Mbit/s",
                "write preamble = \"long\", or a rate of \"2M\" or more",
            ));
        }
        Some(preamble) => preamble,
        None if rate == Rate::M1 => Preamble::Long,
        None => Preamble::Short,
    };
    let channel = table.optional("channel", |value| value.integer(1..=14))?.unwrap_or(1);
    let network = table.optional("network", |value| value.integer(0..=63))?.and_then(NetworkId::new);
    Ok(Radio { rate, preamble, channel, network: network.unwrap_or_default() })
}

fn abstract_radio(value: Value) -> Result<AbstractRadio> {
    let table = value.table(keys::ABSTRACT_RADIO)?;
    let value = table.need("rate", "\"2M\"")?;
    let rate = units::bit_rate(&value.scalar()).filter(|rate| (9_600.0..=12e6).contains(rate));
    let clocks =
        1.0 / Span::CLOCK.seconds() / rate.ok_or_else(|| value.wrong("write a rate from 9.6k to 12M"))?;
    if (clocks.round() / clocks - 1.0).abs() > 2e-4 {
        let nearest = 1.0 / Span::CLOCK.seconds() / clocks.round();
        return Err(value.wrong(format!("a bit must be a whole number of 48 MHz clocks: write {nearest:.0}")));
    }
    let bits = |key| table.optional(key, |value| value.integer(0..=4096)).map(Option::unwrap_or_default);
    Ok(AbstractRadio {
        bit_time: Span::clocks(clocks.round() as u64),
        head_bits: bits("head_bits")?,
        character_bits: table.optional("character_bits", |value| value.integer(8..=32))?.unwrap_or(8),
        tail_bits: bits("tail_bits")?,
    })
}
