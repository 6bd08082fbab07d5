//! Channel models and the abstract radio, through the network file.

use ringspan_model::{Observer, Options, Seen, Simulation};
use ringspan_plan::Network;
use ringspan_wire::{Span, Time};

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

#[test]
fn keys_that_cannot_apply_are_refused() {
    for (keys, named) in [
        ("abstract_radio = { rate = '11M' }", "whole number"),
        ("baud = '1.5M'\nerrors = { ber = 0.1, per_link = true }", "per_link"),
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
