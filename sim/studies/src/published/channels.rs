//! Channel models, burst statistics, codes and the file transfer.

use ringspan_channel::{Channel, Errors, Indicator, Process, State, Trace, TwoState};
use ringspan_published::Row;
use ringspan_published::Tolerance::{Absolute, Relative};
use ringspan_wire::{Span, Time};

use super::SEED;
use crate::analysis::best_code;

const BIT: Span = Span::nanos(500);

fn two_state(good: (f64, f64), bad: (f64, f64)) -> TwoState {
    let state = |(mean, rate)| State { mean, cov: None, rate };
    TwoState { good: state(good), bad: state(bad), timed: false, edges: false }
}

/// Seconds to send eight million packets of 1000 bits, each until it arrives whole; the mean of some runs.
fn transfer(bits: Process, runs: u64) -> f64 {
    let errors = Errors { bits, ..Errors::default() };
    let tries = (SEED..SEED + runs).map(|seed| {
        let mut channel = Channel::new(BIT);
        let link = channel.add_link(&errors, seed);
        let whole = std::iter::repeat_with(|| {
            let packet = channel.begin(Time::ZERO);
            channel.end(packet, 1000);
            channel.first_flip(link, packet, 0..1000).is_none()
        });
        whole.zip(1u64..).filter(|&(whole, _)| whole).nth(8_000_000 - 1).map_or(0, |(_, tries)| tries)
    });
    // The data, the PHY's header, and one bit for the acknowledgement.
    ((BIT * 1001 + Span::micros(192)) * tries.sum::<u64>() / runs).seconds()
}

/// The group `channels`.
pub fn channels() -> Vec<Row> {
    let rate = |good, bad| Process::TwoState(two_state(good, bad)).rate();
    let (bits, losses) = (two_state((11514.1, 0.0), (114.8, 0.0375)), two_state((21.74, 0.0), (2.68, 1.0)));
    let reference = Errors { bits: Process::TwoState(bits), losses: Process::TwoState(losses) };
    let drawn = Trace::draw(&reference, SEED, 2_000_000, 1000, BIT, Span::millis(1));
    let (report, table) = ("Report, Table 3.1", "Thesis 7.1.1");
    let mut rows = vec![
        Row::new(
            "Mean BER of Gilbert-Elliott, 61.7 and 24.4 ms",
            report,
            "",
            1e-3,
            rate((61.7, 8.2e-5), (24.4, 3.6e-3)),
            Relative(0.1),
        )
        .noting("The printed parameters are rounded."),
        Row::new(
            "Mean BER of Gilbert-Elliott, 94.4 and 14.4 ms",
            report,
            "",
            1e-4,
            rate((94.4, 2e-5), (14.4, 6.4e-4)),
            Relative(0.03),
        ),
        Row::new(
            "BER in 5 ms bursts that gives a mean of 1e-3",
            "Thesis 5.1.4",
            "",
            0.012,
            (1e-3 - rate((61.736, 8.2e-5), (5.0, 0.0))) / rate((61.736, 0.0), (5.0, 1.0)),
            Relative(0.03),
        ),
        Row::new(
            "Packet loss from runs of 3.5457 and 51.1254",
            "Thesis 6.5.2",
            "%",
            6.4855,
            100.0 * rate((51.1254, 0.0), (3.5457, 1.0)),
            Relative(1e-3),
        ),
        Row::new(
            "Its probability of a loss after a loss",
            "Thesis 6.5.2",
            "",
            0.7179,
            1.0 - 1.0 / 3.5457,
            Relative(1e-3),
        ),
        Row::new(
            "Its probability of an arrival after an arrival",
            "Thesis 6.5.2",
            "",
            0.9804,
            1.0 - 1.0 / 51.1254,
            Relative(1e-3),
        ),
        Row::new(
            "Reference Gilbert-Elliott channel, BER",
            table,
            "",
            3.7e-4,
            reference.bits.rate(),
            Relative(0.01),
        ),
        Row::new(
            "Reference Gilbert-Elliott channel, packet loss",
            table,
            "",
            0.1099,
            reference.losses.rate(),
            Relative(0.01),
        ),
        Row::new("The same simulated, BER", table, "", 3.7e-4, drawn.bit_errors().rate(), Relative(0.03))
            .noting("Two million packets of 1000 bits."),
        Row::new("The same simulated, packet loss", table, "", 0.1099, drawn.losses().rate(), Relative(0.03)),
    ];

    let example: Indicator = "00100101000110001100000".chars().map(|digit| digit == '1').collect();
    let printed: [&[[u64; 3]]; 2] = [
        &[[2, 1, 1], [2, 1, 1], [1, 1, 1], [3, 2, 2], [3, 2, 2], [5, 0, 0]],
        &[[2, 1, 1], [2, 3, 2], [3, 2, 2], [3, 2, 2], [5, 0, 0]],
    ];
    for (order, printed) in (1..).zip(printed) {
        let ours: Vec<_> = example.bursts(order).0.iter().map(|it| [it.gap, it.length, it.errors]).collect();
        let same = if ours.len() == printed.len() {
            ours.iter().zip(printed).filter(|(a, b)| a == b).count()
        } else {
            0
        };
        let name = format!("Burst triples as printed, order {order}");
        rows.push(
            Row::new(name, "Thesis 6.3.1", "triples", printed.len() as f64, same as f64, Absolute(0.0))
                .noting("The printed sequence has lost a one, which is put back."),
        );
    }
    for (errors, length, data_bits) in [(1, 31.0, 26.0), (2, 31.0, 22.0)] {
        let (ours, row) = (best_code(32, errors), |what, published, ours: Option<u32>| {
            let name = format!("Best code of up to 32 bits for t = {errors}, {what}");
            Row::new(
                name,
                "Thesis, Appendix B",
                "bits",
                published,
                ours.map_or(f64::NAN, f64::from),
                Absolute(0.0),
            )
        });
        rows.extend([
            row("n", length, ours.map(|it| it.length)),
            row("k", data_bits, ours.map(|it| it.data_bits)),
        ]);
    }

    let gilbert = TwoState { edges: true, ..bits };
    let spread = |state: State, cov| State { cov: Some(cov), ..state };
    let semi_markov = TwoState { good: spread(bits.good, 57.775), bad: spread(bits.bad, 2.341), ..gilbert };
    let row = |channel, published, ours, tolerance| {
        Row::new(format!("File transfer, {channel}"), "Thesis, Table 6.13", "s", published, ours, tolerance)
    };
    rows.extend([
        row("no errors", 5540.0, transfer(Process::default(), 1), Absolute(0.0)),
        row("independent errors", 8028.61, transfer(Process::Independent(3.7e-4), 1), Relative(0.003)),
        row("Gilbert-Elliott", 6100.3, transfer(Process::TwoState(gilbert), 1), Relative(0.005))
            .noting("With an error at both ends of each burst, as the thesis defines bursts."),
        row("semi-Markov", 5803.03, transfer(Process::TwoState(semi_markov), 8), Relative(0.03))
            .noting("The same, and the mean of eight transfers. The bipartite rows need traces that were not published."),
    ]);
    rows
}
