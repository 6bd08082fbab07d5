//! A run's results as named numbers.

use std::collections::BTreeMap;

use ringspan_model::{Cause, Simulation, overall_delay};
use ringspan_plan::Network;
use ringspan_stack::dp::DpMaster;
use ringspan_wire::Span;

/// Each result under a name such as `ring.hall.mean_members`. One that the run does not define is left out.
pub fn measures(network: &Network, simulation: &Simulation) -> BTreeMap<String, f64> {
    let mut all = BTreeMap::new();
    let mut put = |kind: &str, owner: &str, values: &[(&str, Option<f64>)]| {
        let defined =
            values.iter().filter_map(|&(name, value)| Some((name, value.filter(|it| it.is_finite())?)));
        all.extend(defined.map(|(name, value)| (format!("{kind}.{owner}.{name}"), value)));
    };
    let (count, seconds) = (|count: u64| Some(count as f64), |span: Option<Span>| span.map(Span::seconds));
    let share = |span: Span| Some(span.seconds() / simulation.now().seconds());
    let loads = simulation.loads();
    for (index, (segment, traffic)) in network.segments.iter().zip(simulation.traffic()).enumerate() {
        put(
            "segment",
            &segment.name,
            &[
                ("telegrams", count(traffic.telegrams)),
                ("fragments", count(traffic.fragments)),
                ("undetected_errors", count(traffic.undetected)),
                ("busy", share(traffic.busy)),
            ],
        );
        if segment.load.is_some() {
            let own = || loads.iter().filter(|load| load.segment == index);
            let failed: u64 = own().flat_map(|load| load.failed).sum();
            let confirms = failed + own().flat_map(|load| load.confirmed).sum::<u64>();
            put(
                "load",
                &segment.name,
                &[
                    ("delay_s", seconds(overall_delay(own()))),
                    ("low_priority_share", share(traffic.low_priority)),
                    ("failed_share", Some(failed as f64 / confirms as f64)),
                    ("high_confirmed", count(own().map(|load| load.confirmed[1]).sum())),
                    ("low_confirmed", count(own().map(|load| load.confirmed[0]).sum())),
                ],
            );
        }
    }
    for ring in simulation.rings() {
        let name = &network.segments[ring.segment].name;
        put(
            "ring",
            name,
            &[
                ("mean_members", Some(ring.mean_members())),
                ("incomplete_fraction", Some(ring.incomplete_fraction())),
                ("mean_lifetime_s", seconds(ring.lifetimes.mean())),
            ],
        );
        for cause in Cause::ALL {
            put("ring", name, &[(&format!("losses.{}", cause.name()), count(ring.losses(cause)))]);
        }
    }
    for (stream, fared) in network.streams.iter().zip(simulation.streams()) {
        put(
            "stream",
            &stream.name,
            &[
                ("completed", count(fared.completed)),
                ("failed", count(fared.failed)),
                ("late", count(fared.late)),
                ("max_response_s", seconds(fared.last_completed.map(|_| fared.max_response))),
            ],
        );
    }
    for slave in &network.slaves {
        let master = slave.dp.as_ref().and_then(|dp| simulation.application::<DpMaster>(dp.master?));
        if let Some(peer) = master.and_then(|master| master.slave(slave.station.address)) {
            let values = [("exchanges", count(peer.exchanges())), ("dropouts", count(peer.dropouts()))];
            put("slave", &slave.station.address.to_string(), &values);
        }
    }
    all
}
