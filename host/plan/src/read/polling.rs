//! `polling` of a `[[segment]]`.

use ringspan_polling::{CellSetup, Repoll, Settings};
use ringspan_wire::polling::MOST_SLOTS;
use ringspan_wire::{BitTimes, Medium, Span, Telegram};

use super::document::{Result, Table, Value};
use super::errors::end;
use super::keys;
use super::segment::{LONGEST_TIMER, bit_times};
use crate::{Card, End, Network, Polling, Station};

/// The thesis's u and its limit on retries.
const UNIT: Span = Span::micros(64);
const RETRIES: u8 = 20;
const HOLD: Span = Span::millis(2);
const LONGEST_HALF_UNIT: u32 = 4095;
/// From the decision to send until every other radio senses the frame, with room to spare.
const SENSING: Span = Span::micros(10);

/// Needs the network's cards, stations and streams.
pub fn add(network: &mut Network, segment: usize, table: &Table) -> Result<()> {
    let Some(value) = table.get("polling").filter(|value| !value.is_off()) else { return Ok(()) };
    let medium = network.segments[segment].medium;
    if let Medium::Wire(_) = medium {
        return Err(value.place.problem("`polling` is for a radio", "remove it: a wire passes the token"));
    }
    let roams = |station: &&Station| station.roaming.is_some() && station.segments().contains(&segment);
    if let Some(station) = network.stations().find(roams) {
        return Err(value.place.problem(
            format!("station {} changes cells, which needs the token's beacons", station.address),
            "remove `polling`, or keep the station in one cell",
        ));
    }
    let keys = value.entries().is_ok().then(|| value.table(keys::POLLING)).transpose()?;
    let get = |key| keys.as_ref().and_then(|keys| keys.get(key));
    let number = |key, range, default| get(key).map_or(Ok(default), |value| value.integer(range));
    let mut settings = Settings::default();
    let policies: Vec<_> = Settings::policies().map(|name| (name, name)).collect();
    match keys.as_ref().map_or(value.flag().is_err().then_some(value), |keys| keys.get("policy")) {
        Some(policy) if policy.is_off() => return Ok(()),
        Some(policy) => settings.policy = policy.choice(&policies)?,
        None => {}
    }
    settings.slots = number("slots", 1..=MOST_SLOTS, settings.slots)?;
    settings.repoll = get("repoll").map_or(Ok(settings.repoll), |value| value.choice(&Repoll::NAMED))?;
    let limits = &mut settings.thresholds;
    limits.direct = number("direct", 1..=127, limits.direct)?;
    limits.collisions = number("collisions", 0..=100, limits.collisions)?;
    limits.idle = number("idle", 0..=100, limits.idle)?;
    let retries = [number("retries_low", 0..=127, RETRIES)?, number("retries_high", 0..=127, RETRIES)?];
    settings.repolls = retries[1];
    settings.registration = match get("registration") {
        Some(value) if value.is_off() => None,
        Some(value) => Some(value.span_within(Span::millis(1)..=Span::millis(4000))?),
        None => settings.registration,
    };
    let strangers =
        get("unregistered").map(Value::items).unwrap_or_default().into_iter().map(|it| end(network, it));
    let strangers = strangers.collect::<Result<Vec<_>>>()?;
    if let (Some(value), None) = (get("unregistered"), settings.registration) {
        return Err(value
            .place
            .problem("these terminals could never register", "remove `registration = \"off\"`"));
    }
    let data = network.streams.iter().map(|stream| stream.request + stream.reply);
    let data = data.chain(network.segments[segment].load.map(|load| load.octets)).max().unwrap_or(40);
    let control = medium.telegram_time(6);
    settings.air_times = [control, medium.telegram_time(Telegram::frame_length(data)) + control];

    let base = base(network, segment, value, get("base"))?;
    let wired = matches!(base, End::Card(card) if network.cards[card].repeater.is_some());
    let hold = match get("hold") {
        Some(value) if !wired => {
            return Err(value.place.problem("`hold` is for a gateway to a wire", "remove it"));
        }
        Some(value) => Some(value.span_within(Span::ZERO..=Span::millis(1000))?),
        None => wired.then_some(HOLD),
    };
    if let (End::Card(card), true) = (base, wired) {
        let masters = || network.masters.iter().map(|master| &master.station);
        if masters().all(|master| master.card != Some(card) || master.segment == segment) {
            if masters().any(|master| master.segment == segment) || !strangers.is_empty() {
                let (name, wire) =
                    (&network.cards[card].name, &network.segments[network.cards[card].ports[0]].name);
                return Err(value.place.problem(
                    format!(
                        "\"{name}\" polls only while it holds the wire's token, and it is no master there"
                    ),
                    format!("add a [[master]] with segment = \"{wire}\" and card = \"{name}\""),
                ));
            }
            settings.registration = None;
        }
    }
    let half_unit = half_unit(network, segment, value, get("unit"))?;
    let terminal = CellSetup { half_unit, retries, outage: settings.outage(), wired, base: None };
    network.segments[segment].polling = Some(Polling { base, settings, terminal, hold, strangers });
    Ok(())
}

/// The cell's repeater if it has one, or else a card that has no station in it, or else its lowest master.
fn base(network: &Network, segment: usize, polling: Value, given: Option<Value>) -> Result<End> {
    let cards = || network.cards.iter().enumerate().filter(|(_, card)| card.ports.contains(&segment));
    let stations = || network.stations().filter(|station| station.segment == segment);
    let repeater = cards().find(|(_, card)| card.repeater.is_some());
    let spare = cards().find(|&(card, _)| stations().all(|station| station.card != Some(card)));
    let masters =
        network.masters.iter().map(|master| &master.station).filter(|master| master.segment == segment);
    let derived = repeater
        .or(spare)
        .map(|(card, _)| End::Card(card))
        .or(masters.min_by_key(|it| it.address).map(End::of));
    let base = given.map(|value| end(network, value)).transpose()?.or(derived).ok_or_else(|| {
        polling.place.problem("this cell has no base station", "add a [[card]] with a port on it")
    })?;
    if let Some(value) = given
        && !(cards().any(|(card, _)| base == End::Card(card))
            || stations().any(|station| End::of(station) == base))
    {
        return Err(value.wrong("name a card or a station on this segment"));
    }
    let forwards =
        |index, card: &Card| card.bridge.is_some() || card.repeater.is_some() && base != End::Card(index);
    if let Some((_, card)) = cards().find(|&(index, card)| forwards(index, card)) {
        return Err(polling.place.problem(
            format!("card \"{}\" forwards to this polling cell", card.name),
            "only the base station can, with forward = \"repeater\"; remove `polling` to pass the token here",
        ));
    }
    Ok(base)
}

/// Half a unit must cover the slowest reply.
fn half_unit(network: &Network, segment: usize, polling: Value, given: Option<Value>) -> Result<BitTimes> {
    let (medium, min_tsdr) =
        (network.segments[segment].medium, network.segments[segment].parameters.min_tsdr);
    let tsdr =
        network.stations().filter(|it| it.segment == segment).map(|it| it.tsdr).fold(min_tsdr, BitTimes::max);
    let least = tsdr.0 + BitTimes::covering(SENSING, medium.bit_time()).0.max(4);
    if least > LONGEST_HALF_UNIT {
        return Err(polling
            .place
            .problem("a station replies too slowly for a polling cell", "give it a shorter `tsdr`"));
    }
    Ok(BitTimes(match given {
        Some(value) => bit_times(value, medium, 2 * least..=2 * LONGEST_HALF_UNIT)?.0 / 2,
        None => BitTimes::covering(UNIT / 2, medium.bit_time()).0.max(least),
    }))
}

/// Gives the derived slot time and Ttr of a gateway's ring what the gateway needs beyond a repeater.
pub fn make_room(network: &mut Network, ring: &[usize], tables: &[Table]) {
    let (mut delay, mut holding) = (Span::ZERO, Span::ZERO);
    for segment in ring.iter().map(|&segment| &network.segments[segment]) {
        if let Some(Polling { base: End::Card(card), hold: Some(hold), settings, .. }) = &segment.polling {
            // It judges a frame by its first seven octets, and an acknowledgement on the air has six.
            let wire = &network.segments[network.cards[*card].ports[0]];
            delay +=
                (wire.medium.octet_time() + segment.medium.octet_time()) * 7 + segment.medium.tail_time();
            let [poll, slot] = settings.air_times;
            holding += *hold
                + poll
                + (slot + wire.parameters.slot_time.span(wire.medium.bit_time())) * settings.slots.into();
        }
    }
    let derived = |key| ring.iter().all(|&segment| tables[segment].get(key).is_none());
    for &segment in ring {
        let segment = &mut network.segments[segment];
        let (bits, parameters) =
            (|span| BitTimes::covering(span, segment.medium.bit_time()).0, &mut segment.parameters);
        if derived("slot_time") {
            parameters.slot_time.0 = (parameters.slot_time.0 + bits(delay)).min(LONGEST_TIMER);
        }
        if derived("ttr") {
            parameters.ttr.0 = parameters.ttr.0.saturating_add(bits(holding * 2));
        }
    }
}
