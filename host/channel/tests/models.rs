//! Each model against the statistics that it was given.

use ringspan_channel::{Channel, Errors, Fit, Model, Process, State, Trace, TwoState};
use ringspan_testkit::seed;
use ringspan_text::Source;
use ringspan_wire::{Span, Time};

fn bursty(good: f64, bad: f64, cov: Option<f64>, rate: f64) -> TwoState {
    TwoState {
        good: State { mean: good, cov, rate: 0.0 },
        bad: State { mean: bad, cov, rate },
        timed: false,
        edges: false,
    }
}

fn draw(errors: &Errors, packets: u64) -> Trace {
    Trace::draw(errors, seed(), packets, 1000, Span::micros(1), Span::millis(2))
}

#[track_caller]
fn assert_near(ours: f64, expected: f64, share: f64) {
    assert!((ours / expected - 1.0).abs() < share, "{ours} is not {expected}");
}

#[test]
fn two_state_processes_have_their_means_and_spreads() {
    for (cov, spread) in [(None, 0.99), (Some(2.0), 2.0), (Some(0.3), 0.3)] {
        let errors = Errors { losses: Process::TwoState(bursty(50.0, 20.0, cov, 1.0)), ..Errors::default() };
        let bursts = draw(&errors, 3_000_000).losses().bursts(1);
        let (gaps, lengths) = (bursts.gaps().unwrap(), bursts.lengths().unwrap());
        assert_near(gaps.mean, 50.0, 0.05);
        assert_near(lengths.mean, 20.0, 0.05);
        assert_near(gaps.cov, spread, 0.3);
    }
}

#[test]
fn forced_edges_add_two_errors_to_each_burst() {
    let plain = bursty(2000.0, 100.0, Some(0.1), 0.02);
    for (edges, errors_per_burst) in [(false, 2.0), (true, 2.0 + 98.0 * 0.02)] {
        let errors = Errors { bits: Process::TwoState(TwoState { edges, ..plain }), ..Errors::default() };
        assert_near(draw(&errors, 50_000).bit_errors().rate(), errors_per_burst / 2100.0, 0.03);
    }
}

#[test]
fn a_timed_burst_covers_fewer_packets_when_they_are_further_apart() {
    let losses = Process::TwoState(TwoState { timed: true, ..bursty(0.4, 0.1, Some(0.0), 1.0) });
    let errors = Errors { losses, ..Errors::default() };
    for (period, packets) in [(1, 100.0), (10, 10.0)] {
        let trace = Trace::draw(&errors, seed(), 100_000, 100, Span::micros(1), Span::millis(period));
        assert_near(trace.losses().bursts(1).lengths().unwrap().mean, packets, 0.02);
    }
}

#[test]
fn heavy_tailed_links_have_their_mean_rate_from_the_first_packet() {
    let errors =
        Errors { losses: Process::TwoState(bursty(900.0, 100.0, Some(10.0), 1.0)), ..Errors::default() };
    let (mut channel, seed) = (Channel::new(Span::micros(1)), seed());
    let links: Vec<_> = (0..20_000).map(|link| channel.add_link(&errors, seed.wrapping_add(link))).collect();
    for _ in 0..3 {
        let packet = (0..100).map(|_| channel.begin(Time::ZERO)).last().unwrap();
        assert_near(links.iter().filter(|&&link| channel.loses(link, packet)).count() as f64, 2000.0, 0.12);
    }
}

#[test]
fn every_fit_keeps_the_rates_and_the_richer_ones_keep_the_bursts() {
    let truth = Errors {
        bits: Process::TwoState(bursty(8000.0, 100.0, Some(1.5), 0.1)),
        losses: Process::TwoState(bursty(30.0, 4.0, Some(1.5), 1.0)),
    };
    let trace = draw(&truth, 200_000);
    let shape = |trace: &Trace| trace.losses().bursts(1).gaps().unwrap();
    for (_, model) in Model::NAMED {
        let again = draw(&Errors::fit(model, &trace, Fit::default()), 200_000);
        assert_near(again.bit_errors().rate(), trace.bit_errors().rate(), 0.1);
        assert_near(again.losses().rate(), trace.losses().rate(), 0.15);
        let same_mean = (shape(&again).mean / shape(&trace).mean - 1.0).abs() < 0.15;
        assert_eq!(same_mean, model != Model::Independent, "{model:?}");
        assert_eq!(shape(&again).cov > 1.15, ![Model::Independent, Model::GilbertElliott].contains(&model));
        assert_eq!(again == trace, model == Model::Replay);
    }
}

#[test]
fn only_the_bipartite_fit_remembers_that_long_bursts_follow_short_gaps() {
    let text = format!("ringspan-trace 1\nbits 8\n{}", "ok 2\nlost 9\nok 50\nlost 1\n".repeat(100));
    let trace = Trace::parse(&Source::decode("t", text.as_bytes()).unwrap()).unwrap();
    for (model, remembers) in [(Model::Bipartite, true), (Model::SemiMarkov, false)] {
        let bursts = draw(&Errors::fit(model, &trace, Fit::default()), 10_000).losses().bursts(1).0;
        let inner = &bursts[1..bursts.len() - 1];
        assert_eq!(inner.iter().all(|burst| (burst.gap < 10) == (burst.length > 5)), remembers);
    }
}

#[test]
fn a_trace_survives_its_file_and_faults_name_their_line() {
    let parse = |text: &str| Trace::parse(&Source::decode("t", text.as_bytes()).unwrap());
    let trace = draw(&Errors::independent(1e-3, 0.3), 500);
    assert_eq!(parse(&trace.to_string()), Ok(trace));
    let mixed = "ringspan-trace 1\nlost 2\nbits 8\nok 3\nbits 16\nerrors 0 15\nlost 1\nok 1\n";
    assert_eq!(parse(mixed).unwrap().to_string(), mixed);
    for (body, line) in
        [("ok", 2), ("bits 8\nerrors 8", 3), ("bits 0", 2), ("lost 99999999", 2), ("\nlots", 3)]
    {
        assert_eq!(parse(&format!("ringspan-trace 1\n{body}")).unwrap_err().line, Some(line), "{body}");
    }
    assert!(
        parse("ringspan-trace 2\nlost").is_err() && parse("").is_err() && parse("ringspan-trace 1").is_err()
    );
}
