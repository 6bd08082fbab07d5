//! What a simulation puts into `report.html`.

use ringspan_model::Simulation;
use ringspan_plan::Network;
use ringspan_report::{Page, Readings};

use super::findings::Findings;
use super::recorder::Recorder;

pub fn render(
    findings: &Findings,
    network: &Network,
    simulation: &Simulation,
    recorder: &Recorder,
) -> String {
    let mut readings = Readings::default();
    let stations = network.stations().map(|station| station.address);
    stations.for_each(|at| simulation.host(at).into_iter().for_each(|host| readings.take(network, host, at)));
    let bounds = if readings.has_responses() { network.analyse().streams } else { Vec::new() };
    let page = Page {
        network,
        heading: findings.heading(),
        verdict: findings.verdict(),
        well: findings.faults().is_empty(),
        sections: findings.sections().into(),
        now: simulation.now(),
        timeline: &recorder.timeline,
        attendance: &recorder.attendance,
        readings: &readings,
        bounds: &bounds,
        live: false,
    };
    page.render()
}
