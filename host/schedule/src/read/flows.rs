//! `[[flow]]`, and the flows that carry a network file's streams.

use std::path::Path;

use ringspan_plan::Network;
use ringspan_plan::document::{Result, Table, Value};
use ringspan_wire::{Address, Service, Span, Telegram};

use super::{names, node};
use crate::{Class, Flow, Leg, System, Workload, routes};

pub const KEYS: &[&str] = &[
    "name", "from", "to", "octets", "period", "deadline", "priority", "offset", "arrivals", "class", "route",
    "backup",
];
const CLASSES: &[(&str, Class)] = &[
    ("scheduled", Class::Scheduled),
    ("high", Class::High),
    ("low", Class::Low),
    ("best-effort", Class::BestEffort),
];

pub fn add(workload: &mut Workload, table: &Table) -> Result<()> {
    let system = &workload.system;
    let unused: &[&str] = match system {
        System::SchedWifi(_) => &[],
        System::Mesh(_) | System::RtBle(_) => &["class", "backup"],
        _ => &["class", "backup", "route"],
    };
    table.forbid(unused, &format!("has no meaning in {}", system.title()), "remove it")?;
    let name = match table.get("name") {
        Some(_) => table.new_name(workload.flows.iter().map(|flow| flow.name.as_str()))?,
        None => format!("flow {}", workload.flows.len() + 1),
    };
    let from = node(table.need("from", "\"press\"")?, names(workload))?;
    let to = table.optional("to", |value| node(value, names(workload)))?.unwrap_or(0);
    if from == to {
        return Err(table
            .place_of("to")
            .problem("the flow goes from a node to itself", "name another node under `to`"));
    } else if to != 0 && matches!(system, System::EtherCat(_) | System::Lldn(_)) {
        let cause = format!("in {} every flow goes to the first node", system.title());
        return Err(table.place_of("to").problem(cause, "remove `to`, or list the destination first"));
    }
    let time = |value: Value| value.span_within(Span::micros(10)..=Span::millis(3_600_000));
    let period = time(table.need("period", "\"100ms\"")?)?;
    let mut flow = Flow {
        name,
        from,
        to,
        octets: table.need("octets", "8")?.integer(1..=4095)?,
        period,
        deadline: table.optional("deadline", time)?.unwrap_or(period),
        priority: table.optional("priority", |value| value.integer(0..=1_000_000))?.unwrap_or(0),
        offset: table.optional("offset", Value::span)?,
        poisson: table
            .optional("arrivals", |value| value.choice(&[("periodic", false), ("poisson", true)]))?
            .unwrap_or(false),
        class: table.optional("class", |value| value.choice(CLASSES))?.unwrap_or_default(),
        ..Flow::default()
    };
    flow.route = table.optional("route", |value| route(workload, &flow, value))?.unwrap_or_default();
    flow.backup = table.optional("backup", |value| route(workload, &flow, value))?.unwrap_or_default();
    if let System::SchedWifi(settings) = system {
        if flow.poisson && flow.class == Class::Scheduled {
            return Err(table
                .place_of("arrivals")
                .problem("a scheduled flow is periodic", "add class = \"best-effort\""));
        }
        let main = routes::of(&workload.nodes, &flow).unwrap_or_default();
        let in_step = |(hop, node): (usize, &usize)| {
            main.iter().position(|other| other == node).is_none_or(|at| at == hop)
        };
        if flow.class != Class::Scheduled || settings.retries == 0 {
            table.forbid(
                &["backup"],
                "is tried in a scheduled flow's last retry",
                "set `retries` to 1 or more, or remove it",
            )?;
        } else if flow.backup.len() != main.len() || !flow.backup.iter().enumerate().all(in_step) {
            table.forbid(
                &["backup"],
                "does not keep step with the route",
                "give it as many hops, and shared nodes the same place",
            )?;
        }
    }
    workload.flows.push(flow);
    Ok(())
}

/// The ends may be left out.
fn route(workload: &Workload, flow: &Flow, value: Value) -> Result<Vec<usize>> {
    let between: Vec<usize> =
        value.items().into_iter().map(|item| node(item, names(workload))).collect::<Result<_>>()?;
    let mut route = [&[flow.from][..], &between, &[flow.to]].concat();
    route.dedup();
    for (index, (from, to)) in routes::hops(&route).enumerate() {
        let [a, b] = [from, to].map(|node| &workload.nodes[node].name);
        if route[..index].contains(&to) {
            return Err(value.place.problem(
                format!("the route passes {b} twice"),
                "list each node once, from source to destination",
            ));
        } else if !workload.nodes[from].neighbours.contains(&to) {
            return Err(value
                .place
                .problem(format!("{a} and {b} are not neighbours"), "add a node between them to the route"));
        }
    }
    Ok(route)
}

/// Each stream between stations of different nodes becomes a scheduled flow for its request, and one for its reply.
pub fn add_streams(workload: &mut Workload, path: Value, folder: &Path, nodes: &[Table]) -> Result<()> {
    if !matches!(workload.system, System::SchedWifi(_)) {
        return Err(path.place.problem("only SchedWiFi carries PROFIBUS streams", "remove `network`"));
    }
    let network = Network::load(&folder.join(path.text()?.replace('\\', "/")))?;
    let mut homes: Vec<(Address, usize)> = Vec::new();
    for (index, value) in nodes
        .iter()
        .enumerate()
        .flat_map(|(index, table)| table.list("stations").into_iter().map(move |it| (index, it)))
    {
        let address = Address::from_octet(value.integer(0..=126)?);
        if network.station(address).is_none() || homes.iter().any(|home| home.0 == address) {
            return Err(value.wrong("name stations of the network file, each at one node"));
        }
        homes.push((address, index));
    }
    for stream in network.streams {
        let home = |address: Address| {
            homes.iter().find(|home| home.0 == address).map(|home| home.1).ok_or_else(|| {
                let cure = if address == Address::BROADCAST {
                    "address it to one station".into()
                } else {
                    format!("add stations = [{address}] to a [[node]]")
                };
                path.place.problem(
                    format!("stream \"{}\" needs station {address}, which no node has", stream.name),
                    cure,
                )
            })
        };
        let (from, to) = (home(stream.from)?, home(stream.to)?);
        let leg = |name: String, from, to, octets, leg| Flow {
            name,
            from,
            to,
            octets,
            period: stream.period,
            deadline: stream.deadline,
            offset: Some(stream.offset),
            leg: Some(leg),
            ..Flow::default()
        };
        if from != to {
            let octets = Telegram::frame_length(stream.request);
            workload.flows.push(leg(
                format!("{}: request", stream.name),
                from,
                to,
                octets,
                Leg::Request(stream.clone()),
            ));
        }
        if from != to && !matches!(stream.service, Service::Sdn(_)) {
            let octets = if stream.reply == 0 { 1 } else { Telegram::frame_length(stream.reply) };
            workload.flows.push(leg(
                format!("{}: reply", stream.name),
                to,
                from,
                octets,
                Leg::Reply(stream.clone()),
            ));
        }
    }
    Ok(())
}

/// Unless every flow has a priority, none may: they are then ranked by deadline.
pub fn rank(flows: &mut [Flow], tables: &[Table]) -> Result<()> {
    if tables.iter().any(|table| table.get("priority").is_some()) {
        let cure = "give every flow a `priority`, or none to rank them by deadline";
        let bare = tables.iter().find(|table| table.get("priority").is_none());
        return bare.map_or(Ok(()), |table| {
            Err(table.place().problem("this flow has no `priority`, and others do", cure))
        });
    }
    let mut deadlines: Vec<_> = flows.iter().map(|flow| flow.deadline).collect();
    deadlines.sort();
    deadlines.dedup();
    flows
        .iter_mut()
        .for_each(|flow| flow.priority = deadlines.partition_point(|&other| other < flow.deadline) as u32);
    Ok(())
}
