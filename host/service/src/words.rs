//! The status in words, for the terminal and the live page.

use crate::Status;

impl Status {
    /// Which card this is, and whether it runs.
    pub fn heading(&self) -> String {
        let Self { network, card, device, mode, time_s, .. } = self;
        let state = if self.up { format!("running for {time_s:.3} s, in {mode}") } else { "DOWN".into() };
        format!("{network}: card {card} on {device} is {state}")
    }

    /// What is wrong now.
    pub(crate) fn faults(&self) -> Vec<String> {
        if !self.up {
            return vec![format!("the card is down: {}", self.fault.as_deref().unwrap_or("it is starting"))];
        }
        let jammed = self.ports.iter().filter(|it| it.jammed).map(|it| format!("{} is jammed", it.segment));
        let absent = self.ports.iter().filter(|it| !matches!(it.membership.as_str(), "in-ring" | "passive"));
        let absent = absent.filter_map(|it| Some(format!("station {} is {}", it.address?, it.membership)));
        let slaves = self.slaves.iter().filter(|it| it.state != "data-exchange");
        let slaves = slaves.map(|it| format!("slave {} is not in data exchange", it.address));
        let streams = self.streams.iter().filter(|it| it.late + it.failed > 0);
        let streams = streams.map(|it| format!("stream {} has been late or has failed", it.name));
        jammed.chain(absent).chain(slaves).chain(streams).collect()
    }

    pub(crate) fn verdict(&self) -> String {
        match self.faults().join("; ") {
            faults if !faults.is_empty() => format!("Not all is well: {faults}."),
            _ if self.slaves.is_empty() => "The card is on the bus.".into(),
            _ => "The card is on the bus, and every slave is in data exchange.".into(),
        }
    }

    /// Titles, each with a line for every item.
    pub fn sections(&self) -> [(&'static str, Vec<String>); 5] {
        let fault =
            self.fault.iter().map(|fault| format!("Last fault: {fault} (restarts: {})", self.restarts));
        let ports = self.ports.iter().map(|port| {
            let station = port.address.map(|address| format!("station {address} is {}; ", port.membership));
            format!(
                "Segment {}: {}{}{} telegrams, {} fragments, {} retries, {} reports lost",
                port.segment,
                if port.jammed { "JAMMED; " } else { "" },
                station.unwrap_or_default(),
                port.telegrams,
                port.fragments,
                port.retries,
                port.lost_reports
            )
        });
        let lanes = self.lanes.iter().map(|it| {
            format!(
                "From {}: forwarded {}, of them {} spoiled, and dropped {}",
                it.from, it.forwarded, it.spoiled, it.dropped
            )
        });
        let slaves = self.slaves.iter().map(|slave| {
            let inputs =
                slave.inputs.as_ref().map(|inputs| format!(", inputs [{inputs}]")).unwrap_or_default();
            let why = slave.explanation.as_ref().map(|why| format!("\n    {why}")).unwrap_or_default();
            format!("Slave {}: {}{inputs}, outputs [{}]{why}", slave.address, slave.state, slave.outputs)
        });
        let streams = self.streams.iter().map(|it| {
            format!(
                "Stream {}: {} completed, {} of them late, and {} failed",
                it.name, it.completed, it.late, it.failed
            )
        });
        [
            ("Card", fault.collect()),
            ("Segments", ports.collect()),
            ("Forwarding", lanes.collect()),
            ("Slaves", slaves.collect()),
            ("Streams", streams.collect()),
        ]
    }
}
