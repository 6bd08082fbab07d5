//! The token ring under errors.

use std::fmt::Write;

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;
use ringspan_model::{RingCensus, Traffic};
use ringspan_plan::Network;
use ringspan_published::Row;
use ringspan_published::Tolerance::{AtLeast, Between, Factor, Informative, Relative};
use ringspan_wire::Span;

use super::SEED;
use super::findings::explained;
use crate::analysis::{Check, Ring};
use crate::{Error, simulate};

const FOUR: [usize; 4] = [22, 39, 65, 69];
/// The thesis does not give its ten addresses, so each run is split over so many random sets.
const DRAWS: u64 = 6;
const WIRE: &str = "baud = '500k'\nslot_time = '400us'\n";
const NOISY: &str = "errors = { ber = 1e-3 }\n";
const FIXES: &str = "state_dependent_time_out = true\nfast_reinclusion = true\n";

/// The keys of the segment and of each master, the streams of the master with each index, and seconds to run.
struct Setup {
    addresses: Option<[usize; 4]>,
    segment: String,
    gap_factor: u8,
    master: &'static str,
    stream: fn(usize) -> &'static str,
    seconds: u64,
}

struct Runs(Vec<(RingCensus, Traffic)>);

impl Setup {
    fn ten(segment: String, seconds: u64) -> Self {
        Self { addresses: None, segment, gap_factor: 6, master: "", stream: |_| "", seconds }
    }

    fn four(errors: &str, seconds: u64) -> Self {
        Self { addresses: Some(FOUR), ..Self::ten(format!("{WIRE}{errors}retries = 3\n"), seconds) }
    }

    fn run(&self) -> Result<Runs, Error> {
        let runs = (SEED..SEED + DRAWS).into_par_iter().map(|seed| {
            let drawn = rand::seq::index::sample(&mut Pcg64Mcg::seed_from_u64(seed), 125, 10).into_vec();
            let Self { segment, gap_factor, master, .. } = self;
            let mut text = format!("[[segment]]\nname = 'bus'\nmin_tsdr = '100us'\nttr = '20ms'\ngap_factor = {gap_factor}\n{segment}");
            for (index, address) in self.addresses.map_or(drawn, Vec::from).into_iter().enumerate() {
                _ = write!(text, "[[master]]\naddress = {address}\nsegment = 'bus'\n{master}");
                if let stream @ [_, ..] = (self.stream)(index).as_bytes() {
                    let keys = String::from_utf8_lossy(stream);
                    _ = writeln!(text, "[[stream]]\nfrom = {address}\noffset = '{index}ms'\n{keys}");
                }
            }
            for slave in [125, 126].iter().filter(|slave| text.contains(&format!("to = {slave}"))).collect::<Vec<_>>() {
                _ = writeln!(text, "[[slave]]\naddress = {slave}\nsegment = 'bus'");
            }
            let simulation = simulate(&Network::parse(&text, ".".as_ref())?, seed, Span::millis(1000 * self.seconds / DRAWS))?;
            Ok((simulation.rings()[0].clone(), simulation.traffic().next().cloned().unwrap_or_default()))
        });
        runs.collect::<Result<_, _>>().map(Runs)
    }
}

impl Runs {
    fn mean(&self, of: impl Fn(&RingCensus) -> Option<f64>) -> f64 {
        self.0.iter().map(|(ring, _)| of(ring).unwrap_or(f64::NAN)).sum::<f64>() / self.0.len() as f64
    }

    fn incomplete(&self) -> f64 {
        self.mean(|ring| Some(ring.incomplete_fraction()))
    }

    fn lifetimes_within(&self, span: Span) -> f64 {
        self.mean(|ring| ring.lifetimes.share_within(span))
    }

    fn between_losses(&self, master: usize) -> f64 {
        self.mean(|ring| Some(ring.stations()[master].mean_time_between_losses?.seconds()))
    }
}

fn calculated() -> Vec<Row> {
    let token = Check::Token.undetected(1e-3);
    let mut rows = vec![
        Row::new(
            "Undetected error in a token, BER 1e-3",
            "Thesis 5.1.1",
            "",
            8e-5,
            token.published,
            Relative(0.02),
        )
        .noting(format!(
            "By the thesis's formula. Counting what parity lets through gives {:.2e}.",
            token.counted.unwrap_or(0.0)
        )),
    ];
    for (characters, published) in [(5, 1e5), (15, 1e3)] {
        let (fcs, crc) =
            (Check::Frame(characters).undetected(1e-3), Check::Crc { bits: 32, characters }.undetected(1e-3));
        let name = format!("Undetected errors, FCS over CRC-32, {characters} characters");
        let counted = fcs.counted.unwrap_or(0.0) / fcs.published;
        rows.push(
            Row::new(name, "Report 4", "times", published, fcs.published / crc.published, Factor(10.0))
                .noting(format!("By the report's formulas. Injecting errors shows the FCS to miss {counted:.1} times as many.")),
        );
    }
    for (ber, members, incomplete) in
        [(1e-4, 9.9875, 0.008281), (2e-4, 9.9497, 0.03299), (5e-4, 9.6846, 0.1927), (1e-3, 8.7966, 0.5816)]
    {
        let (ours, source) = (chain(ber), "Thesis 5.1.3, recalculated");
        rows.push(Row::new(
            format!("Chain, BER {ber:e}, mean members"),
            source,
            "",
            members,
            ours.mean_members,
            Relative(1e-3),
        ));
        let name = format!("Chain, BER {ber:e}, incomplete fraction");
        rows.push(Row::new(name, source, "", incomplete, ours.incomplete_fraction, Relative(1e-3)));
    }
    rows
}

fn chain(ber: f64) -> crate::analysis::Membership {
    Ring { masters: 10, bit_rate: 500e3, slot_time_s: 200e-6, gap_interval_s: 6.0 * 0.02, ber }.membership()
}

fn ten_masters() -> Result<Vec<Row>, Error> {
    let source = "Thesis 5.1.4";
    let short_slots = Setup::ten(format!("baud = '500k'\nslot_time = '200us'\n{NOISY}"), 600).run()?;
    let (noisy, mild) = (
        Setup::ten(format!("{WIRE}{NOISY}"), 3600).run()?,
        Setup::ten(format!("{WIRE}errors = {{ ber = 1e-4 }}\n"), 3600).run()?,
    );
    let bursts = "errors = { model = 'gilbert-elliott', good = '61.736ms', bad = '5ms', good_ber = 8.2e-5, bad_ber = 0.01233 }\n";
    let bursty = Setup::ten(format!("{WIRE}{bursts}"), 1200).run()?;
    let undetected = bursty.0.iter().map(|(_, traffic)| traffic.undetected).sum::<u64>() as f64 / 20.0;
    let members = short_slots.mean(|ring| Some(ring.mean_members()));
    Ok(vec![
        Row::new(
            "Ten masters, BER 1e-3: simulated members over the chain's",
            "Thesis 5.1.3",
            "",
            1.0,
            members / chain(1e-3).mean_members,
            Relative(0.05),
        )
        .noting("600 s, with the chain's slot time of 200 µs."),
        Row::new(
            "The same: the chain's incomplete fraction over the simulated",
            "Thesis 5.1.3",
            "",
            1.5,
            chain(1e-3).incomplete_fraction / short_slots.incomplete(),
            Informative,
        ),
        Row::new(
            "Ten masters, BER 1e-3: incomplete fraction",
            source,
            "",
            1.0 / 3.0,
            noisy.incomplete(),
            Between(0.24, 0.42),
        )
        .noting("3600 s, over six random sets of addresses."),
        Row::new(
            "Ten masters, BER 1e-4: whole rings that last under 15 s",
            source,
            "",
            0.4,
            mild.lifetimes_within(Span::millis(15_000)),
            Between(0.25, 0.6),
        )
        .noting("3600 s."),
        Row::new(
            "Ten masters, BER 1e-3: whole rings that last 5 ms at most",
            source,
            "%",
            21.0,
            100.0 * noisy.lifetimes_within(Span::millis(5)),
            Informative,
        )
        .noting("The thesis gives 5 to 21 % over all its error rates."),
        Row::new(
            "Ten masters, 5 ms bursts: undetected bad tokens",
            source,
            "a minute",
            1.0,
            undetected,
            Factor(3.0),
        )
        .noting("1200 s."),
    ])
}

fn four_masters() -> Result<Vec<Row>, Error> {
    let (source, mut rows) = ("Report, Table 5.3", Vec::new());
    let bursts = "errors = { model = 'gilbert-elliott', good = '61.7ms', bad = '24.4ms', good_ber = 8.2e-5, bad_ber = 3.6e-3 }\n";
    let (independent, bursty) = (Setup::four(NOISY, 1800).run()?, Setup::four(bursts, 1800).run()?);
    for (index, [plain, gilbert]) in
        [[3.31, 2.31], [1.60, 1.13], [1.62, 1.18], [1.52, 1.10]].into_iter().enumerate()
    {
        let (name, ours) = (
            format!("Four masters: mean time between losses of {}", FOUR[index]),
            independent.between_losses(index),
        );
        rows.push(Row::new(&name, source, "s", plain, ours, Factor(3.5)));
        let ratio = bursty.between_losses(index) / ours;
        rows.push(Row::new(
            name + ", bursty over independent",
            source,
            "",
            gilbert / plain,
            ratio,
            Between(0.55, 0.85),
        ));
    }
    let others = (1..4).map(|index| independent.between_losses(index)).fold(0.0, f64::max);
    rows.push(
        Row::new(
            "The same: 22's over the longest of the others",
            source,
            "",
            3.31 / 1.62,
            independent.between_losses(0) / others,
            AtLeast(1.0),
        )
        .noting("1800 s for each channel."),
    );
    for (gap_factor, published, tolerance) in [(30, 50.0, Between(40.0, 60.0)), (6, 10.0, Between(5.0, 18.0))]
    {
        let stream = |_| "to = 126\nservice = 'sda'\nrequest = 14\nperiod = '10ms'";
        let runs = Setup { gap_factor, stream, ..Setup::four(NOISY, 900) }.run()?;
        let out =
            runs.mean(|ring| Some(ring.stations()[1..].iter().map(|it| it.share_out).sum::<f64>() / 3.0));
        let name = format!("Four loaded masters, G = {gap_factor}: time out of the ring, but for 22");
        rows.push(Row::new(name, "Report 5.2", "%", published, 100.0 * out, tolerance).noting("900 s."));
    }
    let four = |index| match index {
        0 | 1 => "to = 125\nrequest = 16\nreply = 16\nperiod = '10ms'",
        _ => "to = 126\nservice = 'sda'\nrequest = 19\nperiod = '10ms'",
    };
    let ten = |index| match index {
        0..5 => "to = 125\nrequest = 16\nreply = 16\nperiod = '25ms'",
        _ => "to = 126\nservice = 'sda'\nrequest = 19\nperiod = '25ms'",
    };
    let loaded = Setup::four(NOISY, 900);
    let setups = [
        ("Four", 1.12, Setup { stream: four, ..Setup::four(NOISY, 900) }),
        ("Ten", 1.17, Setup { addresses: None, stream: ten, ..loaded }),
    ];
    for (count, published, setup) in setups {
        let lifetime = setup.run()?.mean(|ring| Some(ring.lifetimes.mean()?.seconds()));
        rows.push(
            Row::new(format!("{count} masters at 35 % load: mean life of a whole ring"), "Thesis 5.1.5", "s", published, lifetime, Factor(2.0))
                .noting("900 s at BER 1e-3, which the thesis leaves unstated. Its sporadic sources are periodic here, and none queues."),
        );
    }
    Ok(rows)
}

fn on_radio() -> Result<Vec<Row>, Error> {
    let (mut rows, mut unimproved) = (Vec::new(), Vec::new());
    for (ber, [plain, fixed]) in [(0.0, [50.0, 30.0]), (1e-3, [78.0, 56.0])] {
        let segment = format!(
            "abstract_radio = {{ rate = '1M', head_bits = 192, tail_bits = 16 }}\nslot_time = '400us'\nerrors = {{ ber = {ber:e}, packet_loss = 0.06 }}\n"
        );
        let incomplete = |master| {
            Ok::<_, Error>(100.0 * Setup { master, ..Setup::ten(segment.clone(), 600) }.run()?.incomplete())
        };
        let (name, ours) =
            (format!("Ten on radio, 6 % loss, BER {ber}: incomplete"), [incomplete("")?, incomplete(FIXES)?]);
        rows.extend([
            Row::new(&name, "Thesis 5.2", "%", plain, ours[0], Informative)
                .noting("600 s. A card tries a token three times, as the standard does; the report's simulator tried twice."),
            Row::new(format!("{name}, with both improvements"), "Thesis 5.2", "%", fixed, ours[1], Informative),
            Row::new(format!("{name}, plain over improved"), "Thesis 5.2", "", plain / fixed, ours[0] / ours[1], AtLeast(1.0)),
        ]);
        unimproved.push(ours[0]);
    }
    let (name, ours) =
        ("Ten on radio: incomplete with bit errors over without", unimproved[1] / unimproved[0]);
    rows.push(Row::new(name, "Thesis 5.2", "", 78.0 / 50.0, ours, AtLeast(1.0)));
    Ok(rows)
}

/// The group `ring`.
pub fn ring() -> Result<Vec<Row>, Error> {
    Ok(explained([calculated(), ten_masters()?, four_masters()?, on_radio()?].concat()))
}
