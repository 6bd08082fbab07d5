//! Joining, keeping and leaving the token ring.

use ringspan_model::{Cause, Drive, Observer, Seen};
use ringspan_stack::fdl::{Event, Membership};
use ringspan_stack::link::Mode;
use ringspan_tests::{ENGINES, Engine, Run, address, network, shared_network};
use ringspan_wire::{Span, StationType, Telegram};

use ringspan_tests::plants::{device, form_ring, on_card, radio, stream, wire};

fn masters(addresses: &[u8], bus_keys: &str, keys: &str) -> String {
    let cards: String = addresses.iter().map(|&address| on_card("master", address, "bus", keys)).collect();
    wire("bus", "12M", &format!("hsa = 9\n{bus_keys}")) + &cards
}

fn tokens(run: &Run) -> Vec<(u8, u8)> {
    let pass =
        |telegram| if let Telegram::Token { da, sa } = telegram { Some((sa.get(), da.get())) } else { None };
    run.log.telegrams.iter().filter_map(|it| pass(it.telegram()?)).collect()
}

fn history(run: &Run, station: u8) -> Vec<Membership> {
    let events = run.log.events.iter().filter(|(at, ..)| *at == address(station));
    events
        .filter_map(|(.., event)| if let Event::Membership(it) = event { Some(*it) } else { None })
        .collect()
}

/// Sends tokens as strangers would, far enough apart for a reply but not for a time-out.
fn forge(run: &mut Run, passes: &[(u8, u8)]) {
    for &(sa, da) in passes {
        run.transmit(0, &[0xdc, da, sa]);
        run.pass(Span::micros(7));
    }
}

#[test]
fn the_lowest_address_claims_the_token_and_lets_the_others_in() {
    for engine in ENGINES {
        let mut run =
            Run::new(&network(&(masters(&[2, 5, 9], "", "") + &device("slave", 3, "bus", ""))), engine);
        form_ring(&mut run, 3);
        // Tto is 6 + 2 * 2 slot times of 1,000 bits.
        assert_eq!(run.log.telegrams[0].start.elapsed() / Span::clocks(4000), 10);
        assert_eq!(tokens(&run)[..3], [(2, 2), (2, 2), (2, 5)]);
        assert_eq!(history(&run, 9), [Membership::Listening, Membership::Ready, Membership::InRing]);
        run.pass(Span::millis(1));
        let last = tokens(&run).split_off(tokens(&run).len() - 3);
        assert!([(2, 5), (5, 9), (9, 2)].iter().all(|pass| last.contains(pass)), "{last:?}");
        let live: Vec<_> =
            run.station(address(2)).unwrap().live_list().map(|(at, kind)| (at.get(), kind)).collect();
        assert_eq!(
            live,
            [(3, StationType::Slave), (5, StationType::MasterInRing), (9, StationType::MasterInRing)]
        );
    }
}

#[test]
fn a_silent_successor_gets_three_tokens_and_is_then_passed_over() {
    for engine in ENGINES {
        let mut run = Run::new(&network(&masters(&[1, 3, 5], "", "")), engine);
        form_ring(&mut run, 3);
        run.station_mut(address(3)).unwrap().set_mode(Mode::Offline);
        run.pass(Span::millis(2));
        let tokens = tokens(&run);
        let first_skip = tokens.iter().position(|&pass| pass == (1, 5)).unwrap();
        assert_eq!(
            tokens[first_skip - 5..first_skip],
            [(3, 5), (5, 1), (1, 3), (1, 3), (1, 3)],
            "{engine:?}"
        );
        assert!(
            run.log
                .events
                .iter()
                .any(|(at, _, event)| *at == address(5) && *event == Event::StationDown(address(3)))
        );
        run.station_mut(address(3)).unwrap().set_mode(Mode::Active);
        run.pass(Span::micros(50));
        form_ring(&mut run, 3);
    }
}

#[test]
fn a_listener_needs_two_equal_rotations_and_a_strangers_token_twice() {
    for engine in ENGINES {
        let mut run = Run::new(&network(&masters(&[5], "", "")), engine);
        let rotation = [(2, 7), (7, 2)];
        forge(&mut run, &[rotation, rotation].concat());
        forge(&mut run, &[(2, 5), (2, 7)]);
        assert_eq!(history(&run, 5), [Membership::Listening], "{engine:?}");
        forge(&mut run, &[[(7, 2), (2, 7)]; 3].concat());
        run.pass(Span::micros(10));
        assert_eq!(history(&run, 5).last(), Some(&Membership::Ready));
        forge(&mut run, &[(3, 5)]);
        assert_eq!(run.pass(Span::micros(50)).rings()[0].members(), 0);
        forge(&mut run, &[(3, 5)]);
        assert_eq!(run.pass(Span::micros(50)).rings()[0].members(), 1);
    }
}

#[test]
fn a_member_that_is_skipped_goes_back_to_listening() {
    for engine in ENGINES {
        let mut run = Run::new(&network(&masters(&[5], "", "")), engine);
        // It waits a slot time for each address in its first scan, so there is room for a token.
        run.until(Span::millis(5), |run| run.log.telegrams.len() >= 3);
        run.until(Span::millis(1), |run| {
            run.now() - run.log.telegrams.last().unwrap().end < Span::micros(70)
        });
        forge(&mut run, &[(2, 7)]);
        run.pass(Span::micros(20));
        assert_eq!(
            history(&run, 5),
            [Membership::Listening, Membership::InRing, Membership::Listening],
            "{engine:?}"
        );
    }
}

#[test]
fn a_listener_goes_offline_at_the_second_token_from_its_own_address() {
    for engine in ENGINES {
        let mut run = Run::new(&network(&masters(&[5], "", "")), engine);
        forge(&mut run, &[(5, 7), (7, 5)]);
        assert_eq!(history(run.pass(Span::micros(10)), 5), [Membership::Listening]);
        forge(&mut run, &[(5, 7)]);
        run.pass(Span::millis(3));
        assert_eq!(history(&run, 5), [Membership::Listening, Membership::DuplicateAddress], "{engine:?}");
        assert_eq!(run.log.telegrams.len(), 3);
    }
}

#[test]
fn a_master_leaves_after_as_many_misheard_tokens_as_it_is_allowed() {
    for (engine, tries) in ENGINES.into_iter().flat_map(|engine| [(engine, 2), (engine, 4)]) {
        let text = masters(&[1], "", &format!("hearback_tries = {tries}"));
        let mut run = Run::new(&network(&text), engine).expecting_collisions();
        run.pass(Span::millis(3));
        // The lone master's tokens now follow each other evenly. Pull a 1 in each of the next ten low.
        let [before, last] = [2, 1].map(|back| run.log.telegrams[run.log.telegrams.len() - back].start);
        let bit = Span::clocks(4);
        let hits = (2..12).map(|index| last + (last - before) * index + bit * 3);
        run.drive(0, hits.flat_map(|at| [(at, Drive::Space), (at + bit, Drive::Off)]));
        run.pass(Span::micros(200));
        assert_eq!(history(&run, 1).last(), Some(&Membership::Listening), "{engine:?}");
        assert_eq!(run.counters(0).unwrap().unwrap().stations[0].hearback_errors, tries);
    }
}

#[test]
fn random_access_finds_a_master_with_one_request_and_sweeps_only_after_a_collision() {
    for (engine, addresses) in
        ENGINES.into_iter().flat_map(|engine| [(engine, &[1, 8][..]), (engine, &[1, 4, 7])])
    {
        let mut run = Run::new(&network(&masters(addresses, "", "random_access = true")), engine)
            .expecting_collisions();
        form_ring(&mut run, 2);
        let requests = run.log.telegrams.iter().filter_map(|it| it.frame()).filter(|it| it.sa == address(1));
        let asked: Vec<u8> = requests.map(|frame| frame.da.get()).collect();
        assert_eq!(asked, if addresses.len() == 2 { &[127][..] } else { &[127, 2, 3, 4] }, "{engine:?}");
        form_ring(&mut run, addresses.len());
    }
}

#[test]
fn fast_reinclusion_brings_a_lost_successor_back_before_the_next_sweep() {
    for (engine, fast) in ENGINES.into_iter().flat_map(|engine| [(engine, false), (engine, true)]) {
        let mut run =
            Run::new(&network(&masters(&[1, 3, 5], "", &format!("fast_reinclusion = {fast}"))), engine);
        form_ring(&mut run, 3);
        run.pass(Span::millis(2));
        run.station_mut(address(3)).unwrap().set_mode(Mode::Offline);
        run.until(Span::millis(1), |run| run.rings()[0].members() == 2);
        run.station_mut(address(3)).unwrap().set_mode(Mode::Active);
        assert_eq!(run.pass(Span::millis(3)).rings()[0].members(), if fast { 3 } else { 2 }, "{engine:?}");
    }
}

#[test]
fn willigs_improvements_more_than_halve_the_outages_in_a_noisy_ring() {
    let improved = "segment = \"bus\"\nstate_dependent_time_out = true\nfast_reinclusion = true";
    let means = [&[][..], &[("segment = \"bus\"", improved)]].map(|edits| {
        let mut run =
            Run::new(&shared_network("noisy-ring.toml", edits)?, Engine::Model).expecting_collisions();
        run.run_until(ringspan_wire::Time::ZERO + Span::millis(60_000), &mut ()).unwrap();
        Some(run.rings()[0].mean_members())
    });
    let [Some(standard), Some(improved)] = means else { return };
    println!("mean members: {standard:.2}, and improved {improved:.2}");
    assert!(10.0 - improved < (10.0 - standard) / 2.0, "{standard} and {improved}");
}

#[test]
fn noise_on_a_start_bit_is_no_timing_fault() {
    let text = wire("bus", "1.5M", "errors = { ber = 0.01 }") + &device("master", 2, "bus", "");
    let mut run = Run::new(&network(&text), Engine::Model);
    run.run_until(ringspan_wire::Time::ZERO + Span::millis(100_000), &mut ()).unwrap();
    let traffic = run.traffic().next().unwrap();
    assert!(traffic.undetected > 100, "{traffic:?}");
    assert_eq!(traffic.violations, []);
}

/// Counts the tokens that arrive whole.
struct Tokens(f64);

impl Observer for Tokens {
    fn seen(&mut self, seen: &Seen<'_>) {
        self.0 += f64::from(matches!(seen.telegram, Some(Telegram::Token { .. })));
    }
}

#[test]
fn a_noisy_ring_loses_its_masters_as_often_as_each_cause_predicts() {
    let Some(network) = shared_network("noisy-ring.toml", &[]) else { return };
    let (mut run, mut tokens) = (Run::new(&network, Engine::Model), Tokens(0.0));
    run.run_until(ringspan_wire::Time::ZERO + Span::millis(400_000), &mut tokens).unwrap();
    let [hearback, jacking, undetected] =
        [Cause::Hearback, Cause::Jacking, Cause::UndetectedError].map(|it| run.rings()[0].losses(it) as f64);
    let counts = format!("{} tokens: {hearback}, {jacking}, {undetected}", tokens.0);
    // Willig's p_UL: two tokens in a row have an error in their 33 bits.
    let twice_damaged = (1.0 - 0.999f64.powi(33)).powi(2);
    assert!((0.88..1.12).contains(&(hearback / tokens.0 / twice_damaged)), "{counts}");
    // One in ten of those is the lowest master, which then throws out up to nine.
    assert!((0.6..1.4).contains(&(jacking / hearback)), "{counts}");
    // He finds 8e-5 of the tokens damaged unnoticed. Most change an address, and skip a few masters or none.
    assert!((0.8..4.0).contains(&(undetected / tokens.0 / 8e-5)), "{counts}");
}

#[test]
fn a_ring_runs_directly_on_the_radio() {
    let text = radio("air", "rate = '11M', preamble = 'short'", "hsa = 2")
        + &on_card("master", 0, "air", "")
        + &device("master", 2, "air", "")
        + &on_card("slave", 8, "air", "")
        + &stream(0, 8, "srd", "2ms", "request = 10\nreply = 40\npriority = 'high'")
        + &stream(2, 0, "sda", "2ms", "request = 4\npriority = 'high'");
    for engine in ENGINES {
        let mut run = Run::new(&network(&text), engine);
        run.until(Span::millis(40), |run| run.streams().iter().all(|stream| stream.completed >= 4));
        assert!(
            run.rings()[0].members() == 2 && run.streams().iter().all(|stream| stream.failed == 0),
            "{engine:?}"
        );
    }
}
