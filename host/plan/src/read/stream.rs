//! `[[stream]]`.

use ringspan_wire::idp::LONGEST_DATA_UNIT;
use ringspan_wire::{Address, Priority, Service, Span};

use super::document::{Result, Table, Value};
use super::station;
use crate::domains::Domains;
use crate::{Network, Station, Stream};

/// The data of a telegram to the default SAP.
const MOST_OCTETS: usize = 246;

pub fn add(network: &mut Network, domains: &Domains, table: &Table) -> Result<()> {
    let name = match table.get("name") {
        Some(_) => table.new_name(network.streams.iter().map(|stream| stream.name.as_str()))?,
        None => format!("stream {}", network.streams.len() + 1),
    };
    let priorities = [("high", Priority::High), ("low", Priority::Low)];
    let priority = table.optional("priority", |value| value.choice(&priorities))?.unwrap_or(Priority::High);
    let services =
        [("srd", Service::Srd(priority)), ("sda", Service::Sda(priority)), ("sdn", Service::Sdn(priority))];
    let service =
        table.optional("service", |value| value.choice(&services))?.unwrap_or(Service::Srd(priority));
    let from = station::master(network, table.need("from", "1")?)?;
    let to = responder(network, domains, from, service, table.need("to", "8")?)?;

    let octets =
        |key| table.optional(key, |value| value.integer(0..=MOST_OCTETS)).map(Option::unwrap_or_default);
    let (request, reply) = (octets("request")?, octets("reply")?);
    let fetches = |service| matches!(service, Service::Srd(_));
    if reply > 0 && !fetches(service) {
        let cure = "write service = \"srd\", or remove `reply`";
        return Err(table.place_of("reply").problem("only SRD has data in its reply", cure));
    }
    let disagrees = |other: &&Stream| other.to == to && fetches(other.service) && other.reply != reply;
    if let Some(other) = network.streams.iter().find(disagrees).filter(|_| fetches(service)) {
        return Err(table.place_of("reply").problem(
            format!(
                "station {to} replies with {} octets in stream \"{}\", not {reply}",
                other.reply, other.name
            ),
            "a station has one prepared reply: give these streams the same `reply`",
        ));
    }

    let crosses =
        |to: &&Station| domains.paths(network, from, to).iter().any(|path| !path.crossings.is_empty());
    if let Some(key) =
        [("request", request), ("reply", reply)].iter().find(|it| it.1 > LONGEST_DATA_UNIT).map(|it| it.0)
        && !matches!(service, Service::Sdn(_))
        && network.station(to).filter(crosses).is_some()
    {
        let cause =
            format!("the way to station {to} leads through a bridge, which needs three octets of each frame");
        return Err(table.place_of(key).problem(cause, format!("keep `{key}` to {LONGEST_DATA_UNIT}")));
    }

    let time = |value: Value| value.span_within(Span::micros(10)..=Span::millis(3_600_000));
    let period = time(table.need("period", "\"10ms\"")?)?;
    let offset = table.optional("offset", Value::span)?.unwrap_or_default();
    let deadline = table.optional("deadline", time)?.unwrap_or(period);
    network.streams.push(Stream {
        name,
        from: from.address,
        to,
        service,
        request,
        reply,
        period,
        offset,
        deadline,
        patience: None,
    });
    Ok(())
}

fn responder(
    network: &Network,
    domains: &Domains,
    from: &Station,
    service: Service,
    value: Value,
) -> Result<Address> {
    let to = Address::from_octet(value.integer(0..=127)?);
    let refuse = |cause: String, cure: &str| Err(value.place.problem(cause, cure));
    match network.station(to) {
        None if to == Address::BROADCAST && matches!(service, Service::Sdn(_)) => Ok(to),
        None if to == Address::BROADCAST => {
            refuse("127 addresses every station, so none may answer".into(), "write service = \"sdn\"")
        }
        None => refuse(format!("no station has address {to}"), "add a [[slave]] for it"),
        Some(_) if to == from.address => {
            refuse(format!("master {to} sends to itself"), "name another station")
        }
        Some(station) if !domains.connects(from.segment, station.segment) => {
            Err(station::unreachable(network, from, station, value.place))
        }
        Some(_) if network.masters.iter().any(|master| master.bridge && master.station.address == to) => {
            refuse(
                format!("station {to} is a master of a bridge, which takes no data"),
                "name a station beyond it",
            )
        }
        Some(_) if network.slaves.iter().any(|slave| slave.station.address == to && slave.dp.is_some()) => {
            refuse(
                format!("station {to} is a DP slave, which exchanges data with its DP master only"),
                "send the stream to a slave without `gsd`",
            )
        }
        Some(_) => Ok(to),
    }
}
