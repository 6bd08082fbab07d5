//! `report.html`: the verdict, the findings and their pictures, as one file that needs no network.

mod timeline;

use ringspan_model::Simulation;
use ringspan_plan::Network;
use ringspan_stack::stream::Source;
use ringspan_wire::Span;
use serde_json::{Value, json};

pub use self::timeline::Timeline;
use super::findings::Findings;

const STYLE: &str = include_str!("report.css");
const SCRIPT: &str = include_str!("report.js");

pub fn escape(text: &str) -> String {
    ringspan_text::printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn segments(network: &Network) -> Value {
    let segment = |(index, segment): (usize, &ringspan_plan::Segment)| {
        let here = |station: &&ringspan_plan::Station| station.segment == index;
        let masters = network.masters.iter().filter(|it| !it.bridge).map(|it| &it.station).filter(here);
        let slaves = network.slaves.iter().map(|it| &it.station).filter(here);
        let stations = masters.map(|it| ("master", it)).chain(slaves.map(|it| ("slave", it)));
        let stations = stations.map(|(kind, it)| json!([kind, it.address.get(), it.roaming.is_some()]));
        json!({ "name": segment.name, "medium": crate::plan::describe(segment.medium), "stations": stations.collect::<Value>() })
    };
    network.segments.iter().enumerate().map(segment).collect()
}

fn joints(network: &Network) -> Value {
    let joints = network.cards.iter().filter(|card| card.repeater.is_some() || card.bridge.is_some());
    joints.map(|it| json!({ "name": it.name, "ports": it.ports, "bridge": it.bridge.is_some() })).collect()
}

fn streams(network: &Network, simulation: &Simulation) -> Value {
    let stream =
        |((index, stream), planned): ((usize, &ringspan_plan::Stream), ringspan_plan::StreamBound)| {
            let place = network.streams[..index].iter().filter(|other| other.from == stream.from).count();
            let source =
                simulation.station(stream.from).and_then(|it| it.applications::<Source>().nth(place));
            let bins = source
                .into_iter()
                .flat_map(Source::responses)
                .map(|(from, count)| json!([from.seconds(), count]));
            json!({
                "name": stream.name,
                "deadline": stream.deadline.seconds(),
                "bound": planned.bound.map(Span::seconds),
                "bins": bins.collect::<Value>(),
            })
        };
    network.streams.iter().enumerate().zip(network.analyse().streams).map(stream).collect()
}

fn handoffs(network: &Network, simulation: &Simulation) -> Value {
    let mut marks = Vec::new();
    for station in network.mobiles() {
        let roamer = simulation.host(station.address).and_then(|host| host.roamer());
        for &(at, channel) in roamer.into_iter().flat_map(|roamer| roamer.latest_handoffs()) {
            let cell =
                station.segments().iter().find(|&&cell| network.channel(cell) == Some(channel)).copied();
            marks.push(json!([cell, at.seconds(), station.address.get()]));
        }
    }
    marks.into()
}

pub fn render(
    findings: &Findings,
    network: &Network,
    simulation: &Simulation,
    timeline: &Timeline,
) -> String {
    let (name, heading, verdict) =
        (escape(&findings.name), escape(&findings.heading()), escape(&findings.verdict()));
    let class = if findings.faults().is_empty() { "verdict" } else { "verdict bad" };
    let mut page = format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n<title>{name}</title>\n<style>\n{STYLE}</style>\n\
         <h1>{heading}</h1>\n<p class=\"{class}\">{verdict}</p>\n<div id=\"pictures\"></div>\n"
    );
    for (title, lines) in findings.sections().iter().filter(|(_, lines)| !lines.is_empty()) {
        let items: String = lines.iter().map(|line| format!("<li>{}</li>\n", escape(line))).collect();
        page += &format!("<h2>{title}</h2>\n<ul>\n{items}</ul>\n");
    }
    let data = json!({
        "length": simulation.now().seconds(),
        "segments": segments(network),
        "joints": joints(network),
        "streams": streams(network, simulation),
        "handoffs": handoffs(network, simulation),
        "timeline": timeline.to_json(network),
    });
    // Nothing in a user's names may end the element.
    let data = data.to_string().replace('<', "\\u003c");
    page + &format!(
        "<script type=\"application/json\" id=\"data\">{data}</script>\n<script>\n{SCRIPT}</script>\n</html>\n"
    )
}
