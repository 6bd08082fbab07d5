//! Lost frames, bad channels and nodes that move.

use ringspan_mac::{Model, Outcome, Watcher, simulate, simulate_on};
use ringspan_policy::State;
use ringspan_schedule::{Schedule, Workload};
use ringspan_wire::{Span, Time};

use crate::examples::example;
use crate::planned;

#[derive(Default)]
struct Log {
    /// Each delivered message's flow and release.
    releases: Vec<(usize, Time)>,
    states: Vec<(usize, State)>,
}

impl Watcher for Log {
    fn delivered(&mut self, flow: usize, released: Time, _now: Time) {
        self.releases.push((flow, released));
    }

    fn entered(&mut self, node: usize, state: State, _now: Time) {
        self.states.push((node, state));
    }
}

fn logged(workload: &Workload, schedule: &Schedule, time: Span) -> (Outcome, Log) {
    let (mut log, seed) = (Log::default(), ringspan_testkit::seed());
    let mut model = Model::new(workload, workload.system.gated_phy().unwrap(), seed);
    let Ok(outcome) = simulate_on(&mut model, workload, schedule, time, seed, &mut log);
    (outcome, log)
}

/// The `flows` lose messages, none does for more than `longest`, and in the second second all arrive.
fn assert_recovers(workload: &Workload, (outcome, log): &(Outcome, Log), flows: &[usize], longest: Span) {
    let start = Time::ZERO + outcome.start_up.unwrap();
    for (index, (flow, tally)) in workload.flows.iter().zip(&outcome.flows).enumerate() {
        let lost = flow.period * (tally.released - tally.delivered);
        let late =
            log.releases.iter().filter(|it| it.0 == index && it.1 >= start + Span::millis(1000)).count();
        println!("{}: {lost} without messages", flow.name);
        assert!(lost <= longest && (lost > Span::ZERO || !flows.contains(&index)), "{}", flow.name);
        assert_eq!(late as u64, Span::millis(1000) / flow.period, "{}", flow.name);
    }
}

#[test]
fn a_robot_that_drives_to_another_cluster_migrates_and_is_reached_again() {
    let (workload, schedule) = example("robomac-dsss");
    let run = logged(&workload, &schedule, Span::millis(2000));
    assert_recovers(&workload, &run, &[], Span::millis(50));
    let mut states: Vec<_> =
        run.1.states.iter().filter(|it| it.0 == 5 && it.1 != State::Reconfiguration).map(|it| it.1).collect();
    states.dedup();
    assert_eq!(states, [State::Setup, State::Online, State::Migration, State::Online]);
}

#[test]
fn a_jammed_network_moves_to_the_spare_channel_and_stays_down_without_blacklisting() {
    let (mut workload, schedule) = example("primula-dsss");
    for (channel, flows) in [(6, &[1][..]), (1, &[1, 3])] {
        workload.conditions.jam.as_mut().unwrap().channel = channel;
        assert_recovers(
            &workload,
            &logged(&workload, &schedule, Span::millis(2000)),
            flows,
            Span::millis(150),
        );
    }
    let ringspan_schedule::System::Lldn(settings) = &mut workload.system else { unreachable!() };
    settings.watch = None;
    let tally = &logged(&workload, &schedule, Span::millis(2000)).0.flows[1];
    assert!(2 * tally.delivered < tally.released);
}

#[test]
fn retries_make_up_for_lost_frames_in_every_system_that_has_them() {
    for (system, without, with) in [
        ("lldn", "", "retry_slots = 1"),
        ("tsch", "retries = 0", "retries = 3, shared_slots = 1"),
        ("dsme", "retries = 0", "retries = 3, retry_slots = 1"),
        ("schedwifi", "", "retries = 2"),
    ] {
        let lost = |settings| {
            let (workload, schedule) = planned(&format!(
                "system = '{system}'\nsettings = {{ {settings} }}\nsimulation.loss = 0.1
                node = [{{ name = 'a' }}, {{ name = 'b' }}]\nflow = {{ from = 'b', octets = 8, period = '100ms' }}"
            ));
            let outcome = simulate(&workload, &schedule, Span::millis(200_000), ringspan_testkit::seed());
            assert_eq!(outcome.collisions, 0);
            1.0 - outcome.flows[0].delivered as f64 / outcome.flows[0].released as f64
        };
        let [without, with] = [without, with].map(lost);
        assert!((0.07..0.13).contains(&without) && with < 0.025, "{system}: {without} {with}");
    }
}

/// The steerable clock wraps after 89 s.
#[test]
fn windows_stay_in_step_across_the_wrap_of_the_clock_and_lost_beacons() {
    let (workload, schedule) = planned(
        "system = 'schedwifi'\nsettings = { retries = 3, sync_period = '70ms' }\nsimulation.loss = 0.05
        node = [{ name = 'a' }, { name = 'b', neighbours = ['a', 'c'] }, { name = 'c' }]
        flow = [{ from = 'c', octets = 8, period = '35ms' }, { from = 'c', octets = 900, period = '90ms', class = 'low' }]",
    );
    let outcome = simulate(&workload, &schedule, Span::millis(100_000), ringspan_testkit::seed());
    assert!(outcome.collisions == 0 && outcome.flows[0].longest <= schedule.flows[0].bound);
    assert!(
        outcome.flows.iter().all(|flow| flow.released > 1000 && flow.released - flow.delivered < 3),
        "{outcome:?}"
    );
}

#[test]
fn the_backup_route_outlives_the_relay_that_also_brought_the_time() {
    let (mut workload, schedule) = example("schedwifi");
    workload.conditions.moves.push(ringspan_schedule::Move {
        at: Span::millis(500),
        node: 1,
        neighbours: Vec::new(),
    });
    let (outcome, log) = logged(&workload, &schedule, Span::millis(5000));
    for (tally, verdict) in outcome.flows.iter().zip(&schedule.flows).filter(|it| it.1.bound.is_some()) {
        // One message may vanish with the relay.
        assert!(
            tally.released > 600 && tally.released - tally.delivered <= 1 && tally.longest <= verdict.bound,
            "{tally:?}"
        );
    }
    assert!(outcome.collisions == 0 && !log.states.contains(&(3, State::Discovery)));
}
