//! The HTML.

use ringspan_plan::{Network, Segment, Station, StreamBound};
use ringspan_text::markup;
use ringspan_wire::Time;
use serde_json::{Value, json};

use crate::{Attendance, Readings, Timeline};

const STYLE: &str = include_str!("../assets/page.css");
const SCRIPT: &str = concat!(
    include_str!("../assets/common.js"),
    include_str!("../assets/charts.js"),
    include_str!("../assets/timeline.js"),
    include_str!("../assets/page.js"),
);

/// All that a page shows. Any of its texts may come from a user's file.
pub struct Page<'a> {
    /// The plant.
    pub network: &'a Network,
    /// What was run.
    pub heading: String,
    /// How it went, in a sentence.
    pub verdict: String,
    /// Whether that is good news.
    pub well: bool,
    /// Titles, each with a line for every item.
    pub sections: Vec<(&'static str, Vec<String>)>,
    /// The end of the run so far.
    pub now: Time,
    /// The telegrams.
    pub timeline: &'a Timeline,
    /// The masters.
    pub attendance: &'a Attendance,
    /// The streams and handoffs.
    pub readings: &'a Readings,
    /// The planner's, for each of the network's streams.
    pub bounds: &'a [StreamBound],
    /// The page asks for itself again every second.
    pub live: bool,
}

impl Page<'_> {
    /// The page as one file. Its words can be read without its script.
    pub fn render(&self) -> String {
        let [name, heading, verdict] =
            [&self.network.name, &self.heading, &self.verdict].map(|it| markup(it));
        let class = if self.well { "verdict" } else { "verdict bad" };
        let section = |(title, lines): &(&str, Vec<String>)| {
            let items: String = lines.iter().map(|line| format!("<li>{}</li>\n", markup(line))).collect();
            format!("<h2>{title}</h2>\n<ul>\n{items}</ul>\n")
        };
        let sections: String = self.sections.iter().filter(|it| !it.1.is_empty()).map(section).collect();
        let data = json!({
            "live": self.live,
            "now": self.now.seconds(),
            "segments": segments(self.network),
            "joints": joints(self.network),
            "masters": self.attendance.to_json(self.now),
            "streams": self.readings.streams(self.network, self.bounds),
            "handoffs": self.readings.handoffs(),
            "timeline": self.timeline.to_json(self.network, self.now),
        });
        // Nothing in a user's names may end the element.
        let data = data.to_string().replace('<', "\\u003c");
        format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width\">\n<title>{name}</title>\n\
             <link rel=\"icon\" href=\"data:,\">\n<style>\n{STYLE}</style>\n\
             <header>\n<h1>{heading}</h1>\n<p class=\"{class}\">{verdict}</p>\n</header>\n\
             <div id=\"pictures\"></div>\n<main>\n{sections}</main>\n\
             <script type=\"application/json\" id=\"data\">{data}</script>\n<script>\n{SCRIPT}</script>\n</html>\n"
        )
    }
}

fn segments(network: &Network) -> Value {
    let segment = |(index, segment): (usize, &Segment)| {
        let here = |station: &&Station| station.segment == index;
        let masters = network.masters.iter().filter(|it| !it.bridge).map(|it| &it.station).filter(here);
        let slaves = network.slaves.iter().map(|it| &it.station).filter(here);
        let stations = masters.map(|it| ("master", it)).chain(slaves.map(|it| ("slave", it)));
        let stations = stations.map(|(kind, it)| json!([kind, it.address.get(), it.roaming.is_some()]));
        json!({ "name": segment.name, "medium": segment.medium.to_string(), "stations": stations.collect::<Value>() })
    };
    network.segments.iter().enumerate().map(segment).collect()
}

fn joints(network: &Network) -> Value {
    let joints = network.cards.iter().filter(|card| card.repeater.is_some() || card.bridge.is_some());
    joints.map(|it| json!({ "name": it.name, "ports": it.ports, "bridge": it.bridge.is_some() })).collect()
}
