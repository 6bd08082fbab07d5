//! What a run came to: the fields of `summary.json`.

mod bridging;
mod real_time;
mod words;

use ringspan_model::Simulation;
use ringspan_plan::{DpSlave, Network, Station};
use ringspan_stack::dp::DpMaster;
use ringspan_wire::Time;
use serde::Serialize;

use self::bridging::{BridgeFindings, MobileFindings};
use self::real_time::{RealTime, Stability};
use super::Engine;

/// Of `summary.json` and the files beside it.
const FORMAT_VERSION: u32 = 1;

#[derive(Serialize)]
pub struct Findings {
    format_version: u32,
    name: String,
    engine: Engine,
    seed: u64,
    simulated_s: f64,
    /// The lines of `telegrams.jsonl`, fragments included.
    telegrams: u64,
    segments: Vec<SegmentFindings>,
    rings: Vec<RingFindings>,
    slaves: Vec<SlaveFindings>,
    streams: Vec<StreamFindings>,
    cards: Vec<CardFindings>,
    bridges: Vec<BridgeFindings>,
    mobiles: Vec<MobileFindings>,
}

#[derive(Serialize)]
struct SegmentFindings {
    name: String,
    telegrams: u64,
    fragments: u64,
    load: f64,
    violations: u64,
    first_violation: Option<String>,
    #[serde(flatten)]
    real_time: RealTime,
}

#[derive(Serialize)]
struct RingFindings {
    segment: String,
    masters: usize,
    members: usize,
    mean_members: f64,
    incomplete_fraction: f64,
    first_complete_s: Option<f64>,
    #[serde(flatten)]
    stability: Stability,
}

#[derive(Serialize)]
struct SlaveFindings {
    address: u8,
    model: String,
    state: String,
    exchanges: u64,
    dropouts: u64,
    /// Why it is not up, or else why it last dropped out.
    explanation: Option<String>,
}

#[derive(Serialize)]
struct StreamFindings {
    name: String,
    completed: u64,
    failed: u64,
    late: u64,
    deadline_s: f64,
    max_response_s: Option<f64>,
    last_completed_s: Option<f64>,
}

#[derive(Serialize)]
struct CardFindings {
    name: String,
    on: bool,
    host_dead: bool,
    forwarded: u64,
    spoiled: u64,
    dropped: u64,
    retries: u64,
    lost_reports: u64,
}

impl SlaveFindings {
    fn gather(simulation: &Simulation, station: &Station, dp: &DpSlave) -> Self {
        let (address, model) = (station.address, dp.gsd.model.clone());
        let master = dp.master.and_then(|master| simulation.application::<DpMaster>(master));
        let Some((master, peer)) = master.and_then(|master| Some((master, master.slave(address)?))) else {
            let cause = if dp.master.is_some() { "its master is switched off" } else { "it has no master" };
            let explanation = Some(format!("slave {address} does not exchange data: {cause}"));
            return Self {
                address: address.get(),
                model,
                state: "no-master".into(),
                exchanges: 0,
                dropouts: 0,
                explanation,
            };
        };
        let dropout = || peer.last_dropout().map(|(at, why)| format!("last dropout at {at}: {why}"));
        Self {
            address: address.get(),
            model,
            state: peer.state().to_string(),
            exchanges: peer.exchanges(),
            dropouts: peer.dropouts(),
            explanation: master.explain(address).map(|why| why.to_string()).or_else(dropout),
        }
    }
}

impl Findings {
    pub fn gather(
        network: &Network,
        simulation: &mut Simulation,
        engine: Engine,
        seed: u64,
    ) -> anyhow::Result<Self> {
        let simulated_s = simulation.now().seconds();
        let mut cards = Vec::new();
        for (index, card) in network.cards.iter().enumerate() {
            let counters = simulation.counters(index)?;
            let (on, counters) = (counters.is_some(), counters.unwrap_or_default());
            cards.push(CardFindings {
                name: card.name.clone(),
                on,
                host_dead: counters.host_dead,
                forwarded: counters.lanes.iter().map(|lane| u64::from(lane.forwarded)).sum(),
                spoiled: counters.lanes.iter().map(|lane| u64::from(lane.spoiled)).sum(),
                dropped: counters.lanes.iter().map(|lane| u64::from(lane.dropped)).sum(),
                retries: counters.stations.iter().map(|station| u64::from(station.retries)).sum(),
                lost_reports: counters.stations.iter().map(|station| u64::from(station.lost_reports)).sum(),
            });
        }
        let segments =
            network.segments.iter().zip(simulation.traffic()).map(|(segment, traffic)| SegmentFindings {
                name: segment.name.clone(),
                telegrams: traffic.telegrams,
                fragments: traffic.fragments,
                load: if simulated_s > 0.0 { traffic.busy.seconds() / simulated_s } else { 0.0 },
                violations: traffic.violation_count,
                first_violation: traffic.violations.first().map(ToString::to_string),
                real_time: RealTime::of(network, simulation, segment),
            });
        let rings = simulation.rings().iter().map(|ring| RingFindings {
            segment: network.segments[ring.segment].name.clone(),
            masters: ring.masters.len(),
            members: ring.members(),
            mean_members: ring.mean_members(),
            incomplete_fraction: ring.incomplete_fraction(),
            first_complete_s: ring.first_complete.map(Time::seconds),
            stability: Stability::of(ring),
        });
        let streams =
            network.streams.iter().zip(simulation.streams()).map(|(stream, fared)| StreamFindings {
                name: stream.name.clone(),
                completed: fared.completed,
                failed: fared.failed,
                late: fared.late,
                deadline_s: stream.deadline.seconds(),
                max_response_s: fared.last_completed.map(|_| fared.max_response.seconds()),
                last_completed_s: fared.last_completed.map(Time::seconds),
            });
        let slaves = network.slaves.iter();
        Ok(Self {
            format_version: FORMAT_VERSION,
            name: network.name.clone(),
            engine,
            seed,
            simulated_s,
            telegrams: simulation.traffic().map(|traffic| traffic.telegrams + traffic.fragments).sum(),
            segments: segments.collect(),
            rings: rings.collect(),
            slaves: slaves
                .filter_map(|it| Some(SlaveFindings::gather(simulation, &it.station, it.dp.as_ref()?)))
                .collect(),
            streams: streams.collect(),
            cards,
            bridges: BridgeFindings::gather(network, simulation),
            mobiles: MobileFindings::gather(network, simulation),
        })
    }
}
