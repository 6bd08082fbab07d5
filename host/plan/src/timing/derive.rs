//! The settings that follow from the longest waits: rotation times, and the timers of bridges and handoffs.

use ringspan_wire::Span;

use super::handoff::GUESS;
use super::plant::Plant;
use super::ring::FOR_EVER;
use super::solution::Solution;
use crate::domains::Domains;
use crate::topology::Topology;
use crate::{DpCycle, Network};

/// For each domain, a Ttr with room for two of its longest rotations, so that the token is never late. Where the
/// traffic alone could fill the ring, it has room for each cycle twice. Domains that are not `open` keep their own.
pub fn target_rotations(
    network: &Network,
    topology: &Topology,
    domains: &Domains,
    open: &[bool],
) -> Vec<Span> {
    let mut plant = Plant::of(network, topology, domains);
    for (ring, _) in plant.rings.iter_mut().zip(open).filter(|(_, open)| **open) {
        ring.visits.iter_mut().for_each(|visit| visit.ttr = FOR_EVER);
    }
    let solution = Solution::of(plant);
    let rings = solution.plant.rings.iter().zip(&solution.loads);
    rings
        .map(|(ring, load)| match load.work.iter().all(Option::is_some) && load.rotation < FOR_EVER {
            true => load.rotation * 2,
            false => (ring.once() + ring.pause().min(GUESS)) * 2,
        })
        .collect()
}

/// For each domain, a rotation of the token with no other traffic.
pub fn bare_rotations(network: &Network, topology: &Topology, domains: &Domains) -> Vec<Span> {
    let rings = Plant::of(network, topology, domains).rings;
    rings.iter().map(|ring| ring.visits.iter().map(|visit| visit.token).sum()).collect()
}

/// Fills in what bridges, mobile stations and their initiators need, and gives the DP masters' cycles.
pub fn settle_timers(network: &mut Network, topology: &Topology, domains: &Domains) -> Vec<DpCycle> {
    let solution = Solution::of(Plant::of(network, topology, domains));
    let (timers, plant) = (solution.timers(), &solution.plant);
    let sound = vec![true; plant.rings.len()];
    let cycles: Vec<DpCycle> =
        network.masters.iter().filter_map(|it| solution.dp_cycle(&it.station, &sound)).collect();
    let times = solution.round.as_ref().map(|round| round.times.clone());
    // By then a bridge that works has refused the request.
    let patience = |flow| solution.is_repeated(flow).then(|| timers.error * 2 + timers.collection);
    let patience: Vec<_> = plant.flows.iter().take(network.streams.len()).map(patience).collect();
    let delay = |slave: &crate::Slave| {
        let flow = plant
            .dp_flow(slave.station.address)
            .map(|flow| &plant.flows[flow])
            .filter(|flow| flow.is_bridged())?;
        Some(
            solution.response(flow, &timers).beyond.unwrap_or(timers.error)
                + timers.proxy_pace
                + timers.retransmission,
        )
    };
    let delays: Vec<Option<Span>> = network.slaves.iter().map(delay).collect();

    let slowest = cycles.iter().map(|cycle| cycle.longest_pause).max().unwrap_or_default();
    let max_age = delays.iter().flatten().max().map_or(timers.error, |&delay| delay * 2) + slowest;
    for bridge in network.cards.iter_mut().filter_map(|card| card.bridge.as_mut()) {
        bridge
            .max_age
            .iter_mut()
            .filter(|given| **given == Span::ZERO)
            .for_each(|age| *age = max_age.max(Span::millis(100)));
    }
    for (dp, delay) in
        network.slaves.iter_mut().zip(delays).filter_map(|(it, delay)| it.dp.as_mut().zip(delay))
    {
        dp.relay_delay = delay;
    }
    network.streams.iter_mut().zip(patience).for_each(|(stream, patience)| stream.patience = patience);
    network.mobility.iter_mut().zip(times).for_each(|(mobility, times)| mobility.times = times);
    network.bridge_timers = timers;
    cycles
}
