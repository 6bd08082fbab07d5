//! IEEE 802.15.4e LLDN, and its multichannel forms MC-LLDN and PriMuLA.
//!
//! Every flow goes to the first node, the PAN coordinator: directly in the higher-level network (HLN), or by way of
//! the sub-coordinator of a sub-network, which has a channel of its own.

use ringspan_wire::Span;

use crate::admission::{admit, best, hopeless, screen_lengths};
use crate::phy::LONGEST_CYCLE;
use crate::queueing::Service;
use crate::{Cell, Figure, Phy, Purpose, Schedule, Workload};

/// In the order in which they are dealt, the HLN's first, so that neighbours are used last.
pub const CHANNELS: [u8; 16] = [11, 13, 15, 17, 19, 21, 23, 25, 26, 24, 22, 20, 18, 16, 14, 12];
/// Before a message on our radio: its flow and its sequence number.
const MESSAGE_HEAD: usize = 4;
/// What an LL-Data frame has room for.
const FRAME_OCTETS: usize = 124;
const SYMBOL: Span = Span::micros(16);

/// The three protocols.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variant {
    /// A star, first in first out.
    Lldn,
    /// Sub-networks, first in first out.
    McLldn,
    /// Sub-networks, priorities, and second slots where there are spare ones.
    Primula,
}

/// The settings of a network.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The protocol.
    pub variant: Variant,
    /// Ω, the messages in a slot; by default the fewest that will do.
    pub messages: Option<usize>,
    /// N, if there are to be more slots than the nodes need.
    pub slots: Option<usize>,
    /// The slots after a group acknowledgement in which lost frames are sent again.
    pub retry_slots: usize,
    /// When a coordinator gives up its channel.
    pub watch: Option<Watch>,
    /// PriMuLA's slots on our radio.
    pub adaptation: Option<Adaptation>,
}

/// The test (4.18) for a bad channel.
#[derive(Clone, Copy, Debug)]
pub struct Watch {
    /// The superframes over which frames are counted.
    pub superframes: usize,
    /// η: the channel is bad if the count falls below this share of the earlier average.
    pub threshold: f64,
}

/// PriMuLA retimed for 802.11b. Each of a slot's messages is a frame of its own, and is acknowledged.
#[derive(Clone, Debug)]
pub struct Adaptation {
    /// The radio.
    pub phy: Phy,
    /// The silence that opens a slot, for a change of channel and for clock errors.
    pub guard: Span,
    /// The channels to deal.
    pub channels: Vec<u8>,
}

impl Settings {
    /// The channels that its networks are dealt.
    pub(crate) fn channels(&self) -> &[u8] {
        self.adaptation.as_ref().map_or(&CHANNELS, |it| &it.channels)
    }
}

impl Variant {
    fn message_octets(self, payload: usize) -> usize {
        payload + usize::from(self != Self::Lldn)
    }

    /// The largest Ω, by (4.5).
    pub fn most_messages(self, payload: usize) -> usize {
        FRAME_OCTETS / self.message_octets(payload)
    }

    /// Tts, by (4.1) and (4.4).
    pub fn slot_time(self, messages: usize, payload: usize) -> Span {
        let octets = messages * self.message_octets(payload);
        let gap = if octets + 3 <= 18 { 12 } else { 40 };
        SYMBOL * ((9 + octets) * 2 + gap) as u64
    }
}

/// (4.8) to (4.14) as the thesis prints them, for a sub-network of `sources` with one slot each, all with flows of these
/// `periods`, the most urgent first. They are for comparison only: they ignore the jitter that the first hop adds.
pub fn literal_bounds(
    slot: Span,
    slots: u64,
    messages: u64,
    sources: u64,
    periods: &[Span],
) -> Vec<Option<Span>> {
    let queueing = |level: usize, sources: u64| {
        let mut count = sources;
        while count < 10_000 {
            let wait = slot * slots * count.div_ceil(messages);
            match sources * (1 + periods[..level].iter().map(|&period| wait.div_ceil(period)).sum::<u64>()) {
                more if more > count => count = more,
                _ => return Some(wait),
            }
        }
        None
    };
    (0..periods.len()).map(|level| Some(queueing(level, 1)? + queueing(level, sources)? + slot * 2)).collect()
}

/// Each node's parent when `nodes`, the PAN coordinator included, are spread evenly over sub-networks. One node left
/// over joins the HLN.
pub(crate) fn spread(nodes: usize, subnetworks: usize) -> Vec<usize> {
    let members = (nodes - 1) - usize::from(subnetworks > 1 && (nodes - 1) % subnetworks == 1);
    let parent = |node| if node > subnetworks && node <= members { 1 + (node - 1) % subnetworks } else { 0 };
    (0..nodes).map(parent).collect()
}

pub(crate) fn plan(workload: &Workload, settings: &Settings) -> Schedule {
    let parent = |node: usize| workload.nodes[node].parents.first().copied().unwrap_or(0);
    let children =
        |of: usize| (1..workload.nodes.len()).filter(|&node| parent(node) == of).collect::<Vec<_>>();
    let networks: Vec<_> =
        (0..workload.nodes.len()).map(|node| (node, children(node))).filter(|it| !it.1.is_empty()).collect();
    let most = match &settings.adaptation {
        Some(adaptation) => adaptation.phy.most_octets - MESSAGE_HEAD,
        None => FRAME_OCTETS / settings.messages.unwrap_or(1) - settings.variant.message_octets(0),
    };
    let service =
        Service { by_priority: settings.variant == Variant::Primula, gated: settings.adaptation.is_some() };
    admit(workload, screen_lengths(workload, most), |flows| {
        let octets = flows.iter().map(|&flow| workload.flows[flow].octets).max().unwrap_or(1);
        let route = |from| [from, parent(from), 0][..if parent(from) == 0 { 2 } else { 3 }].to_vec();
        let routed: Vec<_> = flows.iter().map(|&flow| (flow, route(workload.flows[flow].from))).collect();
        let largest = if service.gated { 8 } else { settings.variant.most_messages(octets).min(16) };
        best(settings.messages.map_or(1..=largest, |messages| messages..=messages).map(|messages| {
            match lay_out(settings, &networks, messages, octets) {
                Ok(schedule) => {
                    let cure = "give it a longer period and deadline, or its network fewer nodes";
                    Schedule {
                        flows: service.judge(workload, &routed, schedule.cycle, &schedule.cells, cure),
                        ..schedule
                    }
                }
                Err(why) => hopeless(flows.len(), &why),
            }
        }))
    })
}

/// `networks` has each coordinator with its children, the PAN coordinator first.
fn lay_out(
    settings: &Settings,
    networks: &[(usize, Vec<usize>)],
    messages: usize,
    octets: usize,
) -> Result<Schedule, String> {
    let tiers = networks.len().min(2);
    let repair = if settings.retry_slots > 0 { 1 + settings.retry_slots } else { 0 };
    // (4.3): a sub-coordinator is away for one slot of its sub-network.
    let largest = networks.iter().map(|(head, children)| children.len() + usize::from(*head != 0)).max();
    let needed = tiers * (1 + repair) + largest.unwrap_or(1);
    let slots = settings.slots.unwrap_or(needed);
    if slots < needed {
        return Err(format!("the nodes need {needed} slots, and `slots` is {slots}; raise or remove it"));
    }
    let (slot, lead, part) = match &settings.adaptation {
        Some(Adaptation { phy, guard, .. }) => {
            let exchange = phy.exchange(MESSAGE_HEAD + octets);
            (*guard + exchange * messages as u64, *guard, Some(exchange))
        }
        None => (settings.variant.slot_time(messages, octets), Span::ZERO, None),
    };
    let cycle = slot * slots as u64;
    if part.is_some() && cycle > LONGEST_CYCLE {
        return Err(format!(
            "the superframe would take {cycle}, and a card's is at most 4 s; use a faster rate"
        ));
    }
    let data = tiers..slots - tiers * repair;
    let uplink =
        |node: usize| networks[0].1.iter().position(|&it| it == node).map(|rank| data.end - 1 - rank);

    let mut cells = Vec::new();
    for ((head, children), &channel) in networks.iter().zip(settings.channels()) {
        let cell = |index: usize, purpose, senders: &[usize], receivers: &[usize]| Cell {
            start: slot * index as u64 + lead,
            length: slot.saturating_sub(lead),
            period: cycle,
            channel,
            purpose,
            senders: senders.to_vec(),
            receivers: receivers.to_vec(),
            flow: None,
            messages: if matches!(purpose, Purpose::Data | Purpose::Retry) { messages } else { 0 },
        };
        cells.push(cell(usize::from(*head != 0), Purpose::Beacon, &[*head], children));
        let owners: Vec<(usize, usize)> = if *head == 0 {
            children.iter().filter_map(|&child| Some((uplink(child)?, child))).collect()
        } else {
            let turns = if settings.variant == Variant::Primula { 2 } else { 1 };
            let free = data.clone().filter(|&index| Some(index) != uplink(*head));
            free.zip(children.iter().copied().cycle().take(turns * children.len())).collect()
        };
        for (index, child) in owners {
            let whole = cell(index, Purpose::Data, &[child], &[*head]);
            match part {
                None => cells.push(whole),
                Some(length) => cells.extend((0..messages as u64).map(|turn| Cell {
                    start: whole.start + length * turn,
                    length,
                    messages: 1,
                    ..whole.clone()
                })),
            }
        }
        // The sub-networks repair their losses first, and then the HLN.
        let first = if *head == 0 { slots - repair } else { data.end };
        cells.extend((repair > 0).then(|| cell(first, Purpose::Ack, &[*head], children)));
        cells.extend((1..repair).map(|index| cell(first + index, Purpose::Retry, children, &[*head])));
    }
    if part.is_some() && slots * (messages + 1) > ringspan_regs::gate::TABLE_ENTRIES {
        return Err(
            "the superframe has more cells than a card's table; send fewer `messages` in a slot".into()
        );
    }
    let figures = vec![
        ("slot", Figure::Time(slot)),
        ("slots", Figure::Count(slots)),
        ("messages", Figure::Count(messages)),
        ("subnetworks", Figure::Count(networks.len() - 1)),
    ];
    Ok(Schedule { cycle, cells, figures, ..Schedule::default() })
}
