//! A card's set-up as register values.

use ringspan_regs::bridge::{self, BRIDGE};
use ringspan_regs::crc;
use ringspan_regs::{CARD, FORWARDER, LANE, RADIO, Register, STATION, WIRE, block, forward};
use ringspan_stack::link::{CardSetup, Command, PortSetup};
use ringspan_stack::repeater::{PARTS_PER_CLOCK, Relaying};
use ringspan_wire::air::Preamble;
use ringspan_wire::{Forwarding, Medium, Span};

use crate::Error;
use crate::codec::mode_value;

const _: () = assert!(PARTS_PER_CLOCK == 1 << ringspan_regs::DELAY_FRACTION_BITS);

const ROUTES: [Register; 4] = [BRIDGE.routes_0, BRIDGE.routes_32, BRIDGE.routes_64, BRIDGE.routes_96];

/// A value that fits its register.
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    pub block: u16,
    pub register: Register,
    pub value: u32,
}

impl Setting {
    pub fn new(block: u16, register: Register, value: impl Into<u64>) -> Result<Self, Error> {
        let (value, max) = (value.into(), register.max());
        match u32::try_from(value) {
            Ok(value) if value <= max => Ok(Self { block, register, value }),
            _ => Err(Error::Range { name: register.name, value, max }),
        }
    }
}

pub fn clocks(span: Span) -> u64 {
    span.div_ceil(Span::CLOCK)
}

/// Every setting but those of the rings. `places` has the card's port for each port of the set-up, and the card
/// has `ports` in all.
pub fn of_card(card: &CardSetup, places: &[usize], ports: usize) -> Result<Vec<Setting>, Error> {
    let mut values = vec![(block::CARD, CARD.watchdog, card.watchdog.map_or(0, clocks))];
    values.extend((0..ports).map(|place| (block::station(place), STATION.mode, 0)));
    values.extend((0..ports).map(|place| (block::station(place), STATION.capture, 0)));
    for (port, &place) in card.ports.iter().zip(places) {
        values.extend(of_phy(port).into_iter().map(|(register, value)| (block::phy(place), register, value)));
        if let Medium::Wire(_) = port.medium {
            values.push((crc::block(place), crc::CRC.on, port.crc_frames.into()));
        }
        values.extend(of_station(port).map(|(register, value)| (block::station(place), register, value)));
    }
    // A card that was not built to bridge ignores these.
    values.extend((0..ports).flat_map(|place| ROUTES.map(|register| (bridge::block(place), register, 0))));
    values.extend(crate::polling::of_card(card));
    let relaying = Relaying::of(card);
    let mode = match relaying {
        None => forward::OFF,
        Some(Relaying::Bits) => forward::BITS,
        Some(Relaying::Octets(Forwarding::CutThrough, _)) => forward::CUT_THROUGH,
        Some(Relaying::Octets(Forwarding::StoreAndForward, _)) => forward::STORE_AND_FORWARD,
    };
    values.push((block::FORWARDER, FORWARDER.mode, mode.into()));
    let ends = [FORWARDER.first_port, FORWARDER.second_port];
    values.extend(
        ends.into_iter().zip(places).map(|(register, &place)| (block::FORWARDER, register, place as u64)),
    );
    if let Some(Relaying::Octets(_, lanes)) = relaying {
        for (direction, lane) in lanes.iter().enumerate() {
            let lane = [
                (LANE.delay_per_octet, lane.per_octet.cast_unsigned()),
                (LANE.delay_offset, lane.offset.cast_unsigned()),
                (LANE.gap_before_reply, lane.gap_before_reply.0),
                (LANE.gap, lane.gap.0),
            ];
            values.extend(lane.map(|(register, value)| (block::lane(direction), register, value.into())));
        }
    }
    values.into_iter().map(|(block, register, value)| Setting::new(block, register, value)).collect()
}

/// The write that carries out a command to the card's port `place`, unless the command is about a slot.
pub fn of_command(command: &Command, place: usize) -> Result<Option<Setting>, Error> {
    let (station, bridge) = (block::station(place), bridge::block(place));
    let (block, register, value) = match *command {
        Command::SetMode(mode) => (station, STATION.mode, mode_value(mode).into()),
        Command::SetAddress(address) => (station, STATION.address, address.get().into()),
        Command::SetMinTsdr(time) => (station, STATION.min_tsdr, time.0.into()),
        Command::SetPollCount(count) => (station, STATION.poll_count, count.into()),
        Command::SetPollInterval(interval) => (station, STATION.poll_interval, clocks(interval)),
        Command::SetPresence(presence) => (station, STATION.presence, presence as u64),
        Command::SetChannel(channel) => (block::phy(place), RADIO.channel, channel.into()),
        Command::SetRoutes { quarter, beyond } => (bridge, ROUTES[usize::from(quarter % 4)], beyond.into()),
        Command::SetKey(key) => (bridge, BRIDGE.key, key.get().into()),
        Command::Hold(span) => (bridge, BRIDGE.hold, clocks(span).min(u32::MAX.into())),
        Command::Sequence(order) => crate::polling::of_order(order),
        Command::Put(..) | Command::Remove(_) => return Ok(None),
    };
    Setting::new(block, register, value).map(Some)
}

fn of_phy(port: &PortSetup) -> Vec<(Register, u64)> {
    match port.medium {
        Medium::Wire(baud) => vec![(WIRE.baud, baud as u64), (WIRE.detect_baud, port.detect_baud.into())],
        Medium::Radio(radio) => vec![
            (RADIO.rate, radio.rate as u64),
            (RADIO.short_preamble, (radio.preamble == Preamble::Short).into()),
            (RADIO.network_octet, radio.network.octet().into()),
            (RADIO.channel, radio.channel.into()),
        ],
        Medium::Abstract(_) => Vec::new(),
    }
}

fn of_station(port: &PortSetup) -> [(Register, u64); 19] {
    [
        (STATION.mode, mode_value(port.mode).into()),
        (STATION.address, port.address.get().into()),
        (STATION.hsa, port.bus.hsa.get().into()),
        (STATION.slot_time, port.bus.slot_time.0.into()),
        (STATION.min_tsdr, port.bus.min_tsdr.0.into()),
        (STATION.idle_after_reply, port.bus.idle_after_reply.0.into()),
        (STATION.idle_after_token, port.idle_after_token().0.into()),
        (STATION.idle_after_sdn, port.bus.idle_after_sdn.0.into()),
        (STATION.time_out, port.time_out().0.into()),
        (STATION.listener_time_out, port.listener_time_out().0.into()),
        (STATION.ttr, clocks(port.ttr())),
        // Sweeping more often than asked does no harm.
        (STATION.gap_interval, clocks(port.gap_interval()).min(u32::MAX.into())),
        (STATION.retries, port.bus.retries.into()),
        (STATION.hearback_tries, port.ring.hearback_tries.into()),
        (STATION.solicit, port.ring.random_access.into()),
        (STATION.poll_count, 0),
        (STATION.poll_interval, 0),
        (STATION.capture, port.capture.into()),
        (STATION.presence, 0),
    ]
}
