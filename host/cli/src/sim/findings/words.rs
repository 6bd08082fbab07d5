//! The findings for people.

use ringspan_wire::Span;

use super::{BridgeFindings, Engine, Findings, MobileFindings};

const UP: &str = "data-exchange";

fn span(seconds: f64) -> Span {
    Span::from_seconds(seconds)
}

pub fn counted(count: u64, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

impl Findings {
    pub fn heading(&self) -> String {
        let engine = if self.engine == Engine::Rtl { "simulated gateware" } else { "the model" };
        format!("{}: {} on {engine}", self.name, span(self.simulated_s))
    }

    /// What went wrong, counted by kind.
    pub fn faults(&self) -> Vec<String> {
        let count = |found: usize, thing, fault| {
            (found > 0).then(|| format!("{} {fault}", counted(found as u64, thing)))
        };
        let (slaves, streams) = (self.slaves.iter(), self.streams.iter());
        [
            count(
                self.rings.iter().map(|ring| ring.masters - ring.members).sum(),
                "master",
                "not in the ring",
            ),
            count(
                self.mobiles.iter().filter(|it| it.segment.is_none()).count(),
                "mobile station",
                "in no cell",
            ),
            count(slaves.clone().filter(|slave| slave.state != UP).count(), "slave", "not in data exchange"),
            count(slaves.filter(|slave| slave.dropouts > 0).count(), "slave", "dropped out"),
            count(
                streams.clone().filter(|stream| stream.completed == 0).count(),
                "stream",
                "never completed",
            ),
            count(
                streams.filter(|stream| stream.failed + stream.late > 0).count(),
                "stream",
                "late or failing",
            ),
            count(
                self.segments.iter().filter(|it| it.violations > 0).count(),
                "segment",
                "with timing faults",
            ),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    pub fn verdict(&self) -> String {
        let faults = self.faults();
        if !faults.is_empty() {
            return format!("Not all is well: {}.", faults.join(", "));
        }
        let good = [
            (self.rings.is_empty(), "there is no master, so nothing was sent"),
            (!self.rings.is_empty(), "every master is in the ring"),
            (!self.slaves.is_empty(), "every slave is in data exchange"),
            (!self.streams.is_empty(), "every stream kept its deadline"),
        ];
        let good: Vec<_> = good.into_iter().filter_map(|(applies, text)| applies.then_some(text)).collect();
        format!("At the end, {}.", good.join("; "))
    }

    /// Titles, each with a line for every item.
    pub fn sections(&self) -> [(&'static str, Vec<String>); 7] {
        let after = |count: u64, thing: &str| {
            if count > 0 { format!(", {}", counted(count, thing)) } else { String::new() }
        };
        let note =
            |text: &Option<String>| text.as_ref().map_or(String::new(), |text| format!("\n    {text}"));
        let slaves = self.slaves.iter().map(|it| {
            let (cycles, dropouts) = (after(it.exchanges, "cycle"), after(it.dropouts, "dropout"));
            format!(
                "Slave {}, {}: {}{cycles}{dropouts}{}",
                it.address,
                it.model,
                it.state,
                note(&it.explanation)
            )
        });
        let streams = self.streams.iter().map(|it| {
            let longest =
                it.max_response_s.map_or(String::new(), |time| format!(", the slowest in {}", span(time)));
            let (deadline, late, failed) = (span(it.deadline_s), it.late, it.failed);
            format!(
                "Stream {}: {} completed{longest}; {late} past the deadline of {deadline}, {failed} failed",
                it.name, it.completed
            )
        });
        let rings = self.rings.iter().map(|it| {
            let formed = it
                .first_complete_s
                .map_or("never complete".into(), |at| format!("first complete at {}", span(at)));
            let masters = counted(it.masters as u64, "master");
            format!(
                "Ring on {}: {} of {masters}, {formed}, {:.2} on average{}",
                it.segment,
                it.members,
                it.mean_members,
                it.stability.words()
            )
        });
        let segments = self.segments.iter().map(|it| {
            let (telegrams, fragments) = (counted(it.telegrams, "telegram"), after(it.fragments, "fragment"));
            let faults =
                after(it.violations, "timing fault") + &note(&it.first_violation) + &it.real_time.words;
            format!(
                "Segment {}: {telegrams}{fragments}, busy {:.0} % of the time{faults}",
                it.name,
                100.0 * it.load
            )
        });
        let cards = self.cards.iter().filter_map(|it| {
            let relayed = format!(
                "forwarded {}, of them {} spoiled, and dropped {}",
                it.forwarded, it.spoiled, it.dropped
            );
            let facts = [
                (!it.on, "switched off".into()),
                (it.host_dead, "its watchdog has expired".into()),
                (it.forwarded + it.dropped > 0, relayed),
                (it.retries > 0, format!("repeated {}", counted(it.retries, "request"))),
                (it.lost_reports > 0, format!("its host missed {}", counted(it.lost_reports, "report"))),
            ];
            let facts: Vec<String> =
                facts.into_iter().filter_map(|(applies, text)| applies.then_some(text)).collect();
            (!facts.is_empty()).then(|| format!("Card {}: {}", it.name, facts.join("; ")))
        });
        [
            ("Slaves", slaves.collect()),
            ("Streams", streams.collect()),
            ("Mobile stations", self.mobiles.iter().map(MobileFindings::line).collect()),
            ("Bridges", self.bridges.iter().map(BridgeFindings::line).collect()),
            ("Rings", rings.collect()),
            ("Segments", segments.collect()),
            ("Cards", cards.collect()),
        ]
    }
}
