//! `[[stream]]`.

use ringspan_wire::{Address, Priority, Service, Span};

use super::document::{Result, Table, Value};
use super::station;
use crate::topology::Topology;
use crate::{Network, Station, Stream};

pub const KEYS: &[&str] =
    &["name", "from", "to", "service", "priority", "request", "reply", "period", "offset", "deadline"];
/// The data of a telegram to the default SAP.
const MOST_OCTETS: usize = 246;

pub fn add(network: &mut Network, topology: &Topology, table: &Table) -> Result<()> {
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
    let to = responder(network, topology, from, service, table.need("to", "8")?)?;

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
    });
    Ok(())
}

fn responder(
    network: &Network,
    topology: &Topology,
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
        Some(station) if !topology.joins(from.segment, station.segment) => {
            Err(station::unreachable(network, from, station, value.place))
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
