//! What a run came to: the fields of `summary.json`, and the same in words.

use ringspan_model::Simulation;
use ringspan_plan::{DpSlave, Network, Station};
use ringspan_stack::dp::DpMaster;
use ringspan_wire::{Span, Time};
use serde::Serialize;

use super::Engine;
use super::bridging::{BridgeFindings, MobileFindings};
use super::real_time::{RealTime, Stability};

/// Of `summary.json` and the files beside it.
const FORMAT_VERSION: u32 = 1;
const UP: &str = "data-exchange";

#[derive(Serialize)]
pub struct Findings {
    format_version: u32,
    pub name: String,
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

fn span(seconds: f64) -> Span {
    Span::from_seconds(seconds)
}

pub fn counted(count: u64, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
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

    pub fn heading(&self) -> String {
        let engine = if self.engine == Engine::Rtl { "simulated gateware" } else { "the model" };
        format!("{}: {} on {engine}", self.name, span(self.simulated_s))
    }

    /// What went wrong, counted by kind.
    pub fn faults(&self) -> Vec<String> {
        let count = |found: usize, thing, fault| {
            (found > 0).then(|| format!("{} {fault}", counted(found as u64, thing)))
        };
        let (slaves, streams) = (self.slaves.iter(), self.streams.iter());
        [
            count(
                self.rings.iter().map(|ring| ring.masters - ring.members).sum(),
                "master",
                "not in the ring",
            ),
            count(
                self.mobiles.iter().filter(|it| it.segment.is_none()).count(),
                "mobile station",
                "in no cell",
            ),
            count(slaves.clone().filter(|slave| slave.state != UP).count(), "slave", "not in data exchange"),
            count(slaves.filter(|slave| slave.dropouts > 0).count(), "slave", "dropped out"),
            count(
                streams.clone().filter(|stream| stream.completed == 0).count(),
                "stream",
                "never completed",
            ),
            count(
                streams.filter(|stream| stream.failed + stream.late > 0).count(),
                "stream",
                "late or failing",
            ),
            count(
                self.segments.iter().filter(|it| it.violations > 0).count(),
                "segment",
                "with timing faults",
            ),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    pub fn verdict(&self) -> String {
        let faults = self.faults();
        if !faults.is_empty() {
            return format!("Not all is well: {}.", faults.join(", "));
        }
        let good = [
            (self.rings.is_empty(), "there is no master, so nothing was sent"),
            (!self.rings.is_empty(), "every master is in the ring"),
            (!self.slaves.is_empty(), "every slave is in data exchange"),
            (!self.streams.is_empty(), "every stream kept its deadline"),
        ];
        let good: Vec<_> = good.into_iter().filter_map(|(applies, text)| applies.then_some(text)).collect();
        format!("At the end, {}.", good.join("; "))
    }

    /// Titles, each with a line for every item.
    pub fn sections(&self) -> [(&'static str, Vec<String>); 7] {
        let after = |count: u64, thing: &str| {
            if count > 0 { format!(", {}", counted(count, thing)) } else { String::new() }
        };
        let note =
            |text: &Option<String>| text.as_ref().map_or(String::new(), |text| format!("\n    {text}"));
        let slaves = self.slaves.iter().map(|it| {
            let (cycles, dropouts) = (after(it.exchanges, "cycle"), after(it.dropouts, "dropout"));
            format!(
                "Slave {}, {}: {}{cycles}{dropouts}{}",
                it.address,
                it.model,
                it.state,
                note(&it.explanation)
            )
        });
        let streams = self.streams.iter().map(|it| {
            let longest =
                it.max_response_s.map_or(String::new(), |time| format!(", the slowest in {}", span(time)));
            let (deadline, late, failed) = (span(it.deadline_s), it.late, it.failed);
            format!(
                "Stream {}: {} completed{longest}; {late} past the deadline of {deadline}, {failed} failed",
                it.name, it.completed
            )
        });
        let rings = self.rings.iter().map(|it| {
            let formed = it
                .first_complete_s
                .map_or("never complete".into(), |at| format!("first complete at {}", span(at)));
            let masters = counted(it.masters as u64, "master");
            format!(
                "Ring on {}: {} of {masters}, {formed}, {:.2} on average{}",
                it.segment,
                it.members,
                it.mean_members,
                it.stability.words()
            )
        });
        let segments = self.segments.iter().map(|it| {
            let (telegrams, fragments) = (counted(it.telegrams, "telegram"), after(it.fragments, "fragment"));
            let faults =
                after(it.violations, "timing fault") + &note(&it.first_violation) + &it.real_time.words;
            format!(
                "Segment {}: {telegrams}{fragments}, busy {:.0} % of the time{faults}",
                it.name,
                100.0 * it.load
            )
        });
        let cards = self.cards.iter().filter_map(|it| {
            let relayed = format!(
                "forwarded {}, of them {} spoiled, and dropped {}",
                it.forwarded, it.spoiled, it.dropped
            );
            let facts = [
                (!it.on, "switched off".into()),
                (it.host_dead, "its watchdog has expired".into()),
                (it.forwarded + it.dropped > 0, relayed),
                (it.retries > 0, format!("repeated {}", counted(it.retries, "request"))),
                (it.lost_reports > 0, format!("its host missed {}", counted(it.lost_reports, "report"))),
            ];
            let facts: Vec<String> =
                facts.into_iter().filter_map(|(applies, text)| applies.then_some(text)).collect();
            (!facts.is_empty()).then(|| format!("Card {}: {}", it.name, facts.join("; ")))
        });
        [
            ("Slaves", slaves.collect()),
            ("Streams", streams.collect()),
            ("Mobile stations", self.mobiles.iter().map(MobileFindings::line).collect()),
            ("Bridges", self.bridges.iter().map(BridgeFindings::line).collect()),
            ("Rings", rings.collect()),
            ("Segments", segments.collect()),
            ("Cards", cards.collect()),
        ]
    }
}
