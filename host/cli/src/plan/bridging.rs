//! What `plan` says of bridges and mobility, and its comparison of bridges with repeaters.

use std::path::Path;

use ringspan_plan::{Analysis, Joining, Network, Problem};
use ringspan_wire::Span;
use serde_json::{Value, json};

pub fn to_lines(network: &Network, analysis: &Analysis) -> Vec<String> {
    let mut lines = Vec::new();
    let has_dp = network.slaves.iter().any(|slave| slave.dp.is_some());
    for (card, bridge) in network.cards.iter().filter_map(|card| Some((card, card.bridge?))) {
        let [one, other] = [0, 1]
            .map(|port| format!("{} on {}", bridge.addresses[port], network.segments[card.ports[port]].name));
        let proxy =
            bridge.max_age.filter(|_| has_dp).map(|age| format!("; its DP proxy keeps data for {age}"));
        let gap = if lines.is_empty() { "\n" } else { "" };
        lines.push(format!(
            "{gap}Bridge {}: masters {one} and {other}{}",
            card.name,
            proxy.unwrap_or_default()
        ));
    }
    if !lines.is_empty() {
        let timers = network.bridge_timers;
        lines.push(format!(
            "  a request is sent again after {}, and refused after {}",
            timers.retransmission, timers.error
        ));
    }
    if let (Some(mobility), Some(round)) = (&network.mobility, analysis.round) {
        let (times, kind) = (&mobility.times, if mobility.bridged { "IDMP" } else { "beacons in one ring" });
        lines.push(format!("\nMobility: {kind}, led by master {} every {}", times.manager, times.period));
        lines.push(format!("  a round takes at most {round}, with {} of beacons", times.beacons));
        lines.push(format!("  a station searches for a cell after {} of silence", times.silence));
        lines.push(format!(
            "  after a fault, a ring waits at most {}, and a mobile station's streams {}, the abort time-out",
            times.hold,
            times.abort_time_out()
        ));
    }
    lines
}

pub fn bridges_json(network: &Network) -> Value {
    let bridges = network.cards.iter().filter_map(|card| Some((card, card.bridge?)));
    bridges
        .map(|(card, bridge)| {
            json!({
                "name": card.name,
                "addresses": bridge.addresses.map(|address| address.get()),
                "max_age_s": bridge.max_age.map(Span::seconds),
                "retransmission_s": network.bridge_timers.retransmission.seconds(),
                "error_timeout_s": network.bridge_timers.error.seconds(),
            })
        })
        .collect()
}

pub fn mobility_json(network: &Network, analysis: &Analysis) -> Value {
    let Some(mobility) = &network.mobility else { return Value::Null };
    let times = &mobility.times;
    json!({
        "procedure": if mobility.bridged { "idmp" } else { "single-ring" },
        "manager": times.manager.get(),
        "period_s": times.period.seconds(),
        "round_s": analysis.round.map(Span::seconds),
        "beacons_s": times.beacons.seconds(),
        "silence_s": times.silence.seconds(),
        "longest_hold_s": times.hold.seconds(),
        "abort_timeout_s": times.abort_time_out().seconds(),
    })
}

/// The same plant with repeaters, and with bridges.
pub struct Comparison([(&'static str, Result<Analysis, Problem>); 2]);

impl Comparison {
    pub fn of(path: &Path) -> Self {
        let ways = [("repeaters", Joining::Repeaters), ("bridges", Joining::Bridges)];
        Self(
            ways.map(|(name, joining)| (name, Network::load_joined_by(path, joining).map(|it| it.analyse()))),
        )
    }

    pub fn to_lines(&self, network: &Network) -> Vec<String> {
        let width =
            network.streams.iter().map(|stream| stream.name.chars().count()).max().unwrap_or(0).max(14);
        let row =
            |name: &str, [left, right]: [String; 2]| format!("  {name:width$}  {left:>12}  {right:>12}");
        let cells = |of: &dyn Fn(&Analysis) -> String| {
            self.0.each_ref().map(|(_, it)| it.as_ref().map_or("-".into(), of))
        };
        let shown = |bound: Option<Span>| bound.map_or("no bound".into(), |bound| bound.to_string());
        let mut lines = vec![
            "\nThe same plant, joined by".into(),
            row("", self.0.each_ref().map(|(name, _)| (*name).into())),
        ];
        for (index, stream) in network.streams.iter().enumerate() {
            lines.push(row(&stream.name, cells(&|it| shown(it.streams[index].bound))));
        }
        for master in network
            .masters
            .iter()
            .map(|it| it.station.address)
            .filter(|&it| network.dp_slaves_of(it).next().is_some())
        {
            let cycle = |it: &Analysis| {
                shown(it.dp_cycles.iter().find(|cycle| cycle.master == master).and_then(|it| it.worst))
            };
            lines.push(row(&format!("DP master {master}"), cells(&cycle)));
        }
        let held = |it: &Analysis| {
            format!("{} of {}", it.streams.iter().filter(|it| it.schedulable).count(), it.streams.len())
        };
        lines.push(row("deadlines held", cells(&held)));
        if network.mobility.as_ref().is_some_and(|mobility| mobility.overlap <= mobility.times.period) {
            lines.push("  With repeaters, requests to a station that is out of range fail. A bridge keeps them for it.".into());
        }
        let refusals = self.0.iter().filter_map(|(name, it)| Some((name, it.as_ref().err()?)));
        lines.extend(refusals.map(|(name, problem)| format!("  Not with {name}: {}", problem.cause)));
        lines
    }

    pub fn to_json(&self) -> Value {
        let way = |result: &Result<Analysis, Problem>| match result {
            Ok(it) => {
                let streams = it.streams.iter().map(
                    |it| json!({ "bound_s": it.bound.map(Span::seconds), "schedulable": it.schedulable }),
                );
                json!({ "streams": streams.collect::<Value>() })
            }
            Err(problem) => json!({ "error": problem.cause }),
        };
        self.0.iter().map(|(name, result)| (*name, way(result))).collect()
    }
}
