//! `ringspan plan`: derived parameters, cycle times and response-time bounds.

mod bridging;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use ringspan_plan::{Analysis, DpCycle, Network, Segment};
use ringspan_text::printable;
use ringspan_wire::{Medium, Span};
use serde_json::{Value, json};

use self::bridging::Comparison;
use crate::outcome::Outcome;

/// Check a network file, derive its bus parameters and tell whether its deadlines hold
///
/// The exit status is 1 if the file is invalid, a stream may miss its deadline, or a slave's watchdog
/// is shorter than its cycle.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ringspan plan examples/hoist/hoist.toml --json")]
pub struct Args {
    /// The network file
    network: PathBuf,
    /// Also give the bounds with every joint a repeater, and with every joint a bridge
    #[arg(long)]
    compare: bool,
    /// Take the bounds from Ferreira's formulas, which are not safe
    #[arg(long, conflicts_with = "compare")]
    thesis: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    let network = load(&args.network)?;
    let analysis = if args.thesis { network.analyse_as_published() } else { network.analyse() };
    let comparison = args.compare.then(|| Comparison::of(&args.network));
    if args.json {
        let mut json = to_json(&network, &analysis);
        json["method"] = if args.thesis { "thesis" } else { "safe" }.into();
        json["comparison"] = comparison.map(|it| it.to_json()).into();
        writeln!(out, "{json:#}")?;
    } else {
        let mut lines = to_lines(&network, &analysis);
        lines.extend(
            args.thesis.then(|| "These are the thesis's formulas: a response can take longer.".into()),
        );
        lines.extend(comparison.iter().flat_map(|it| it.to_lines(&network)));
        writeln!(out, "{}", printable(&lines.join("\n")))?;
    }
    let all_in_time = analysis.streams.iter().all(|stream| stream.schedulable);
    let starved = |cycle: &DpCycle| network.dp_slaves_of(cycle.master).any(|(_, dp)| cycle.starves(dp));
    Ok(if all_in_time && !analysis.dp_cycles.iter().any(starved) {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}

/// Reads a network file, and prints its warnings.
pub fn load(path: &std::path::Path) -> anyhow::Result<Network> {
    let network = Network::load(path)?;
    network.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(network)
}

fn to_lines(network: &Network, analysis: &Analysis) -> Vec<String> {
    let mut lines = vec![network.name.clone()];
    for (index, segment) in network.segments.iter().enumerate() {
        let medium = segment.medium;
        lines.push(format!("\nSegment {}: {medium}", segment.name));
        if network.masters.is_empty()
            || network.masters.iter().any(|master| master.station.segments().contains(&index))
        {
            lines.extend(parameter_lines(segment));
        } else {
            lines.push("  no master here, so nothing to set".into());
        }
    }
    lines.extend(bridging::to_lines(network, analysis));
    for cycle in &analysis.dp_cycles {
        let worst = cycle.worst.map_or("with no limit".into(), |worst| format!("at most {worst}"));
        lines.push(format!("\nDP master {}: a cycle takes {}, {worst}", cycle.master, cycle.typical));
        for (station, dp) in network.dp_slaves_of(cycle.master) {
            let watchdog = dp.setup.watchdog.map_or("off".into(), |watchdog| watchdog.to_string());
            let verdict = if cycle.starves(dp) { ": TOO SHORT for the cycle" } else { "" };
            let (inputs, outputs) = (dp.setup.sizes.inputs, dp.setup.sizes.outputs);
            lines.push(format!(
                "  slave {}, {}: {inputs} octets in, {outputs} out, watchdog {watchdog}{verdict}",
                station.address, dp.gsd.model
            ));
        }
    }
    if !network.streams.is_empty() {
        lines.push("\nStreams".into());
    }
    for (stream, found) in network.streams.iter().zip(&analysis.streams) {
        let bound = found.bound.map_or("no bound".into(), |bound| format!("at most {bound}"));
        let verdict = if found.schedulable { "in time" } else { "MAY BE LATE" };
        let (name, from, to, deadline) = (&stream.name, stream.from, stream.to, stream.deadline);
        lines.push(format!("  {name}, {from} to {to}: {bound}, deadline {deadline}: {verdict}"));
        if !found.schedulable {
            lines.push(format!("    its own cycle takes {}; {}", found.cycle, found.advice));
        }
    }
    match analysis.streams.iter().filter(|stream| !stream.schedulable).count() {
        0 if network.streams.is_empty() => {}
        0 => lines.push("\nEvery deadline holds, as long as no telegram is lost.".into()),
        late => lines.push(format!("\n{late} of {} deadlines may be missed.", network.streams.len())),
    }
    lines
}

fn parameter_lines(segment: &Segment) -> [String; 4] {
    let p = segment.parameters;
    let time = |bits: ringspan_wire::BitTimes| match segment.medium {
        Medium::Radio(_) => format!("{bits} µs"),
        medium => format!("{bits} bits ({})", bits.span(medium.bit_time())),
    };
    [
        format!("  slot time {}, Tsdr {} to {}", time(p.slot_time), time(p.min_tsdr), time(p.max_tsdr)),
        format!(
            "  idle {} after a reply, {} after a token",
            time(p.idle_after_reply),
            time(p.idle_after_token)
        ),
        format!("  idle {} after an SDN", time(p.idle_after_sdn)),
        format!("  Ttr {}, GAP factor {}, HSA {}, retries {}", time(p.ttr), p.gap_factor, p.hsa, p.retries),
    ]
}

fn to_json(network: &Network, analysis: &Analysis) -> Value {
    let seconds = |span: Option<Span>| span.map(Span::seconds);
    let streams = network.streams.iter().zip(&analysis.streams).map(|(stream, found)| {
        json!({
            "name": stream.name,
            "bound_s": seconds(found.bound),
            "schedulable": found.schedulable,
            "deadline_s": stream.deadline.seconds(),
            "cycle_s": found.cycle.seconds(),
            "bridges": found.bridges,
            "advice": (!found.schedulable).then_some(&found.advice),
        })
    });
    let dp_masters = analysis.dp_cycles.iter().map(|cycle| {
        json!({ "address": cycle.master.get(), "cycle_s": cycle.typical.seconds(), "bound_s": seconds(cycle.worst) })
    });
    let slaves = network.slaves.iter().filter_map(|slave| {
        let dp = slave.dp.as_ref()?;
        Some(json!({
            "address": slave.station.address.get(),
            "master": dp.master.map(|master| master.get()),
            "ident": dp.setup.ident,
            "modules": dp.modules.iter().map(|&module| dp.gsd.modules[module].name.as_str()).collect::<Value>(),
            "config": hex::encode(&dp.setup.config),
            "user_parameters": hex::encode(&dp.setup.user_parameters),
            "input_octets": dp.setup.sizes.inputs,
            "output_octets": dp.setup.sizes.outputs,
            "watchdog_s": seconds(dp.setup.watchdog),
        }))
    });
    json!({
        "format": 1,
        "name": network.name,
        "segments": network.segments.iter().map(segment_json).collect::<Value>(),
        "bridges": bridging::bridges_json(network),
        "mobility": bridging::mobility_json(network, analysis),
        "dp_masters": dp_masters.collect::<Value>(),
        "slaves": slaves.collect::<Value>(),
        "streams": streams.collect::<Value>(),
    })
}

fn segment_json(segment: &Segment) -> Value {
    let (p, bit_time) = (segment.parameters, segment.medium.bit_time());
    let (medium, bit_rate) = match segment.medium {
        Medium::Wire(baud) => ("wire", baud.bits_per_second()),
        Medium::Radio(radio) => ("radio", radio.rate.mbps() * 1e6),
        Medium::Abstract(_) => ("abstract-radio", (1.0 / bit_time.seconds()).round()),
    };
    let mut json = json!({
        "name": segment.name,
        "medium": medium,
        "bit_rate": bit_rate,
        "bit_time_s": bit_time.seconds(),
        "gap_factor": p.gap_factor,
        "hsa": p.hsa.get(),
        "retries": p.retries,
    });
    for (key, bits) in [
        ("slot_time", p.slot_time),
        ("min_tsdr", p.min_tsdr),
        ("max_tsdr", p.max_tsdr),
        ("idle_after_reply", p.idle_after_reply),
        ("idle_after_token", p.idle_after_token),
        ("idle_after_sdn", p.idle_after_sdn),
        ("ttr", p.ttr),
    ] {
        json[key] = bits.0.into();
        json[format!("{key}_s")] = bits.span(bit_time).seconds().into();
    }
    json
}
