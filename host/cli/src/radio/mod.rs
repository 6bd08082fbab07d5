//! `ringspan radio`: the gateware baseband on recordings and on a test bench.

mod bench;
mod chart;
mod radiotap;
mod recording;
mod rx;
mod tx;

use std::io::Write;

use ringspan_wire::air::{Preamble, Rate};

use crate::outcome::{Outcome, wrong_call};

/// Run the gateware's 802.11b baseband on I/Q files, or measure its error curves
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Rx(rx::Args),
    Tx(tx::Args),
    Bench(bench::Args),
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    match args.command {
        Command::Rx(args) => rx::run(args, out),
        Command::Tx(args) => tx::run(args, out),
        Command::Bench(args) => bench::run(args, out),
    }
}

/// `5.5`, or `5.5M` as in a network file.
fn rate(text: &str) -> Result<Rate, &'static str> {
    ringspan_plan::radio_rate(text).ok_or("choose from 1, 2, 5.5 and 11")
}

fn preamble(text: &str) -> Result<Preamble, &'static str> {
    let named = |preamble: &Preamble| preamble.to_string().eq_ignore_ascii_case(text);
    [Preamble::Long, Preamble::Short].into_iter().find(named).ok_or("choose long or short")
}

/// A parser for the numbers in a range, which NaN never is.
fn between(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| (least..=most).contains(number));
        number.ok_or(format!("give a number from {least} to {most}"))
    }
}

/// `20000000`, `20e6` or `20M`.
fn sample_rate(text: &str) -> Result<f64, String> {
    let (digits, unit) = text.strip_suffix('M').map_or((text, 1.0), |digits| (digits, 1e6));
    let hz = digits.parse::<f64>().map_err(|_| "give samples a second, such as 20e6 or 20M")? * unit;
    ringspan_iq::check_rate(hz).map(|()| hz)
}
