//! The derived waits, against a separate step-by-step simulation of random trees of repeaters.

use std::fmt::Write;

use rand::Rng;
use rand::seq::IndexedRandom;
use ringspan_plan::Network;
use ringspan_testkit::TestRng;
use ringspan_wire::{BitTimes, Forwarding, Medium, Span};

use crate::{hoist, network};

const MEDIA: [&str; 7] = [
    "baud = '500k'",
    "baud = '1.5M'",
    "baud = '1.5M'",
    "baud = '3M'",
    "radio = { rate = '1M' }",
    "radio = { rate = '2M' }",
    "radio = { rate = '11M' }",
];

fn random_tree(rng: &mut TestRng, longest: usize) -> String {
    let mut text = format!("longest_telegram = {longest}\n");
    let mut media: Vec<&str> = Vec::new();
    for n in 0..rng.random_range(2..6) {
        let parent = rng.random_range(0..n.max(1));
        let after_radio = media.get(parent).is_some_and(|medium| medium.starts_with("radio"));
        media.push(MEDIA[..if after_radio { 4 } else { 7 }].choose(rng).unwrap());
        writeln!(text, "[[segment]]\nname = 's{n}'\n{}", media[n]).unwrap();
        if n > 0 {
            writeln!(text, "[[card]]\nname = 'c{n}'\nports = ['s{parent}', 's{n}']\nforward = 'repeater'")
                .unwrap();
            writeln!(text, "store_and_forward = {}", rng.random_bool(0.2)).unwrap();
        }
        if n == 0 || rng.random_bool(0.4) {
            writeln!(text, "[[master]]\naddress = {n}\nsegment = 's{n}'").unwrap();
        }
    }
    text
}

struct Plant<'n> {
    network: &'n Network,
    rng: TestRng,
    /// When each segment last fell silent.
    silent: Vec<Span>,
    /// When the last telegram started on each segment.
    started: Vec<Span>,
    queued: usize,
}

impl Plant<'_> {
    fn bits(&self, segment: usize, bits: BitTimes) -> Span {
        bits.span(self.network.segments[segment].medium.bit_time())
    }

    fn send(&mut self, segment: usize, via: Option<usize>, start: Span, octets: usize, is_reply: bool) {
        let input = self.network.segments[segment].medium;
        (self.started[segment], self.silent[segment]) = (start, start + input.telegram_time(octets));
        for (n, card) in self.network.cards.iter().enumerate() {
            if Some(n) == via || card.repeater.is_none() || !card.ports.contains(&segment) {
                continue;
            }
            let to = card.ports[0] + card.ports[1] - segment;
            let (output, forwarding) = (self.network.segments[to].medium, card.repeater.unwrap());
            let delay = match forwarding {
                _ if self.rng.random() => input.forwarding_delay(output, octets, forwarding),
                Forwarding::StoreAndForward => input.telegram_time(octets),
                Forwarding::CutThrough if input == output => input.bit_time(),
                Forwarding::CutThrough => input.gap_free_bound(output, octets),
            };
            let min_tsdr = self.bits(to, self.network.segments[to].parameters.min_tsdr);
            let free = self.silent[to] + if is_reply { min_tsdr } else { output.forwarding_gap() };
            self.queued += usize::from(!is_reply && start + delay < free);
            self.send(to, Some(n), free.max(start + delay), octets, is_reply);
        }
    }

    fn length(&mut self, least: usize, longest: usize) -> usize {
        let any = self.rng.random_range(10..=longest);
        *[least, 6, longest, any, any].choose(&mut self.rng).unwrap()
    }

    /// Random traffic. Returns how many requests queued, and how many answers missed the slot time.
    fn run(network: &Network, rng: &TestRng, longest: usize) -> (usize, usize) {
        let quiet = vec![Span::ZERO; network.segments.len()];
        let mut plant = Plant { network, rng: rng.clone(), silent: quiet.clone(), started: quiet, queued: 0 };
        let (mut holder, mut now, mut late) = (0, Span::millis(1), 0);
        let mut awaited: Option<(usize, Span)> = None;
        for step in 0..600 {
            let home = network.masters[holder].station.segment;
            let p = network.segments[home].parameters;
            let kind = step * 7 % 11;
            let octets = if kind < 3 { 3 } else { plant.length(6, longest) };
            plant.send(home, None, now, octets, false);
            let is_late = |plant: &Plant, (at, since): (usize, Span)| {
                let medium: Medium = network.segments[at].medium;
                let heard = plant.started[at] + medium.head_time() + medium.octet_time();
                usize::from(heard > since + plant.bits(at, network.segments[at].parameters.slot_time))
            };
            late += awaited.take().map_or(0, |token| is_late(&plant, token));
            let sent = plant.silent[home];
            now = match kind {
                0..3 => {
                    holder = (holder + 1) % network.masters.len();
                    awaited = Some((home, sent));
                    let taker = network.masters[holder].station.segment;
                    plant.silent[taker]
                        + plant.bits(taker, network.segments[taker].parameters.idle_after_token)
                }
                3 => sent + plant.bits(home, p.idle_after_sdn),
                4 => sent + plant.bits(home, p.slot_time),
                _ => {
                    let to = plant.rng.random_range(0..network.segments.len());
                    let there = network.segments[to].parameters;
                    let tsdr = *[there.min_tsdr, there.max_tsdr].choose(&mut plant.rng).unwrap();
                    let octets = plant.length(1, longest);
                    plant.send(to, None, plant.silent[to] + plant.bits(to, tsdr), octets, true);
                    late += is_late(&plant, (home, sent));
                    plant.silent[home] + plant.bits(home, p.idle_after_reply)
                }
            };
        }
        (plant.queued, late)
    }
}

#[test]
fn no_request_queues_and_no_answer_is_late() {
    let mut rng = ringspan_testkit::rng();
    for _ in 0..150 {
        let longest = *[12, 40, 255].choose(&mut rng).unwrap();
        let text = random_tree(&mut rng, longest);
        assert_eq!(Plant::run(&network(&text), &rng, longest), (0, 0), "{text}");
    }
}

#[test]
fn the_derived_waits_are_not_much_longer_than_needed() {
    let rng = ringspan_testkit::rng();
    let derived = network(&format!("longest_telegram = 255\n{}", hoist()));
    let shortened = |field: fn(&mut ringspan_wire::BusParameters) -> &mut BitTimes| {
        let mut network = derived.clone();
        let bits = field(&mut network.segments[0].parameters);
        bits.0 = bits.0 * 4 / 5;
        Plant::run(&network, &rng, network.longest_telegram.unwrap())
    };
    assert!(shortened(|p| &mut p.idle_after_reply).0 > 0);
    assert!(shortened(|p| &mut p.idle_after_token).0 > 0);
    assert!(shortened(|p| &mut p.slot_time).1 > 0);
}
