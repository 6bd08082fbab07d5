//! Channel models and the abstract radio, through the network file.

use std::collections::BTreeSet;

use ringspan_model::{Observer, Options, Seen, Simulation};
use ringspan_plan::Network;
use ringspan_tests::{Engine, Run};
use ringspan_wire::polling::Control;
use ringspan_wire::{Address, Span, Telegram, Time};

fn network(segment: &str) -> Result<Network, ringspan_plan::Problem> {
    let text = format!(
        "master = [{{ address = 1, segment = 'air' }}]
         slave = [{{ address = 8, segment = 'air' }}, {{ address = 9, segment = 'air' }}]
         stream = [{{ from = 1, to = 8, request = 15, reply = 20, period = '2ms' }},
                   {{ from = 1, to = 9, request = 15, reply = 20, period = '2ms' }}]
         [[segment]]\nname = 'air'\nhsa = 1\nretries = 0\n{segment}"
    );
    Network::parse(&text, ".".as_ref())
}

fn run(segment: &str, seconds: u64, observer: &mut dyn Observer) -> Simulation {
    let options = Options { seed: ringspan_testkit::seed(), ..Options::default() };
    let mut simulation = Simulation::new(&network(segment).unwrap(), options).unwrap();
    simulation.run_until(Time::ZERO + Span::millis(1000 * seconds), observer).unwrap();
    simulation
}

fn failure_rates(segment: &str) -> Vec<f64> {
    let streams = run(segment, 20, &mut ()).streams();
    streams.iter().map(|it| it.failed as f64 / (it.failed + it.completed) as f64).collect()
}

#[derive(Default)]
struct Log(Vec<(Time, Time, usize, bool)>);

impl Observer for Log {
    fn seen(&mut self, seen: &Seen<'_>) {
        self.0.push((seen.start, seen.end, seen.octets.len(), seen.telegram.is_some()));
    }
}

const ABSTRACT: &str = "abstract_radio = { rate = '2M', head_bits = 32 }";

#[test]
fn an_abstract_radio_adds_only_its_head_and_counts_in_its_own_bits() {
    let mut log = Log::default();
    let simulation = run(&format!("{ABSTRACT}\nmin_tsdr = 70\nidle_after_reply = 100"), 1, &mut log);
    assert_eq!(simulation.traffic().next().unwrap().violations, []);
    let bit = Span::nanos(500);
    let cycles: Vec<_> = log.0.windows(3).filter(|cycle| cycle[0].2 == 24).collect();
    assert!(cycles.len() > 900);
    for cycle in cycles {
        let [(start, end, ..), (reply_start, reply_end, ..), (next, ..)] = *cycle else { panic!() };
        let times = [end - start, reply_start - end, reply_end - reply_start, next - reply_end];
        assert_eq!(times, [32 + 24 * 8, 70, 32 + 29 * 8, 100].map(|bits| bit * bits));
    }
}

#[test]
fn rtl_refuses_an_abstract_radio() {
    let error = ringspan_rtl::Rtl::new(&network(ABSTRACT).unwrap(), 1).err().unwrap();
    assert!(error.to_string().contains("abstract radio"), "{error}");
}

#[test]
fn bursty_errors_come_together_on_wires_and_radios() {
    let bursty = "errors = { model = 'gilbert-elliott', good = '90ms', bad = '10ms', bad_ber = 0.01 }";
    for medium in [ABSTRACT, "radio = { rate = '11M' }", "baud = '1.5M'"] {
        let mut log = Log::default();
        run(&format!("{medium}\n{bursty}"), 20, &mut log);
        let bad = log.0.iter().filter(|frame| !frame.3).count() as f64;
        let twice = log.0.windows(2).filter(|pair| !pair[0].3 && !pair[1].3).count() as f64;
        assert!(bad > 1000.0 && twice / bad > 4.0 * bad / log.0.len() as f64, "{medium}: {bad}, {twice}");
    }
}

#[test]
fn a_link_of_its_own_harms_only_its_pair() {
    let lossy = "links = [{ between = [9, 1], errors = { packet_loss = 0.2 } }]";
    let rates = failure_rates(&format!("{ABSTRACT}\n{lossy}"));
    assert!(rates[0] == 0.0 && (rates[1] - 0.36).abs() < 0.02, "{rates:?}");

    let places = "positions = [{ of = 1, at = [0, 0] }, { of = 8, at = [20, 0] }, { of = 9, at = [0, 400] }]";
    let rates = failure_rates(&format!("radio = {{ rate = '11M' }}\n{places}"));
    assert!(rates[0] == 0.0 && rates[1] > 0.99, "{rates:?}");
}

/// Counts the polls that go unanswered, and the runs of them at one terminal.
#[derive(Default)]
struct Misses {
    polled: Option<Address>,
    missing: BTreeSet<Address>,
    polls: f64,
    runs: f64,
}

impl Observer for Misses {
    fn seen(&mut self, seen: &Seen<'_>) {
        let Some(Telegram::Frame(frame)) = seen.telegram else { return };
        match std::mem::replace(&mut self.polled, Control::of(frame).and_then(Control::polled)) {
            Some(terminal) if terminal == frame.sa => _ = self.missing.remove(&terminal),
            Some(terminal) => {
                self.polls += 1.0;
                self.runs += f64::from(self.missing.insert(terminal));
            }
            None => {}
        }
    }
}

#[test]
fn a_burst_outlasts_a_round_of_polls_only_if_its_link_steps_with_its_own_frames() {
    let bursty = "model = 'gilbert-elliott', packet_loss = { good = 12, bad = 3 }";
    // A fifth is lost on each, so without memory a run has 1 / 0.8 polls.
    for (errors, steps, expected) in
        [(bursty, "own-frames", 3.0), (bursty, "all-frames", 1.25), ("packet_loss = 0.2", "own-frames", 1.25)]
    {
        let text = format!(
            "card = [{{ name = 'base', ports = 'air' }}]
             [[segment]]\nname = 'air'\n{ABSTRACT}\nload = {{ masters = 8, low = 1 }}
             polling = {{ policy = 'round-robin', slots = 1, registration = 'off' }}
             errors = {{ {errors}, per_link = true, steps = '{steps}' }}"
        );
        let (mut run, mut misses) =
            (Run::new(&ringspan_tests::network(&text), Engine::Model), Misses::default());
        run.run_until(Time::ZERO + Span::millis(20_000), &mut misses).unwrap();
        let mean = misses.polls / misses.runs;
        assert!((mean / expected - 1.0).abs() < 0.08, "{errors}, {steps}: {mean}");
    }
}

#[test]
fn a_load_can_start_late_and_go_to_slaves_alone() {
    let text = format!(
        "slave = [{{ address = 8, segment = 'air' }}]
         [[segment]]\nname = 'air'\n{ABSTRACT}\nhsa = 3\nload = {{ masters = 3, to = 'slaves', start = '100ms' }}"
    );
    let mut run = Run::new(&ringspan_tests::network(&text), Engine::Model);
    let log = &run.pass(Span::millis(200)).log;
    let data = log
        .telegrams
        .iter()
        .filter_map(|it| Some((it.start, it.frame()?)))
        .filter(|it| it.1.data.len() == 40);
    let data: Vec<_> = data.collect();
    assert!(
        data.len() > 50 && data.iter().all(|(at, it)| at.elapsed() > Span::millis(100) && it.da.get() == 8)
    );
}

#[test]
fn keys_that_cannot_apply_are_refused() {
    for (keys, named) in [
        ("abstract_radio = { rate = '11M' }", "whole number"),
        ("baud = '1.5M'\nerrors = { ber = 0.1, per_link = true }", "per_link"),
        ("radio = { rate = '2M' }\nerrors = { ber = 0.1, steps = 'own-frames' }", "per_link = true"),
        ("baud = '1.5M'\nerrors = { good = 5, bad = 5 }", "gilbert-elliott"),
        ("baud = '1.5M'\nerrors = { model = 'gilbert-elliott', good = '5ms', bad = 5, bad_ber = 1 }", "both"),
        ("baud = '1.5M'\nerrors = { model = 'semi-markov', good = 5, bad = 5, bad_ber = 1 }", "good_cov"),
        ("baud = '1.5M'\nerrors = { model = 'replay', trace = 'nowhere' }", "no such file"),
        ("radio = { rate = '2M' }\nlinks = [{ between = [1, 7] }]", "no station has address 7"),
        ("radio = { rate = '2M' }\nlinks = [{ between = [1, 8] }, { between = [8, 1] }]", "twice"),
    ] {
        let problem = network(keys).unwrap_err().to_string();
        assert!(problem.contains(named), "{problem}");
    }
}
