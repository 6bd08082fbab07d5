//! `system` and `[settings]`.

use ringspan_plan::document::{Place, Result, Table, Value};
use ringspan_wire::Span;
use ringspan_wire::air::{NetworkId, Preamble, Radio, Rate};

use crate::ethercat::Access;
use crate::lldn::Variant;
use crate::{Phy, System, Workload, ble, ethercat, lldn, mesh, robomac, schedwifi};

#[derive(Clone, Copy)]
enum Kind {
    Chain(Access),
    Lldn(Variant),
    Tsch,
    Dsme,
    RoboMac,
    SchedWifi,
    RtBle,
}

const SYSTEMS: &[(&str, Kind)] = &[
    ("schedwifi", Kind::SchedWifi),
    ("robomac", Kind::RoboMac),
    ("primula", Kind::Lldn(Variant::Primula)),
    ("mc-lldn", Kind::Lldn(Variant::McLldn)),
    ("lldn", Kind::Lldn(Variant::Lldn)),
    ("tsch", Kind::Tsch),
    ("dsme", Kind::Dsme),
    ("rt-ble", Kind::RtBle),
    ("swapping", Kind::Chain(Access::StaticSwapping)),
    ("swapping-edf", Kind::Chain(Access::EdfSwapping)),
    ("can-like", Kind::Chain(Access::CanLike)),
    ("polling", Kind::Chain(Access::Polling)),
];

impl Kind {
    fn keys(self) -> &'static [&'static str] {
        match self {
            Self::Chain(Access::Polling) => &["slave_delay", "cable_delay", "periodic"],
            Self::Chain(_) => &["slave_delay", "cable_delay", "periodic", "messages"],
            Self::Lldn(Variant::Lldn) => &["messages", "slots", "retry_slots", "blacklist"],
            Self::Lldn(Variant::McLldn) => &["messages", "slots", "subnetworks"],
            Self::Lldn(Variant::Primula) => &[
                "messages",
                "slots",
                "subnetworks",
                "retry_slots",
                "blacklist",
                "radio",
                "channels",
                "guard",
            ],
            Self::Tsch => &["slot", "slots", "shared_slots", "retries"],
            Self::Dsme => &[
                "superframe_order",
                "multisuperframe_order",
                "beacon_order",
                "cap_reduction",
                "retry_slots",
                "retries",
            ],
            Self::RoboMac => {
                &["radio", "channels", "channel_switch", "guard", "slot", "slots", "cluster_size"]
            }
            Self::SchedWifi => &["radio", "guard", "retries", "sync_period"],
            Self::RtBle => &["guard", "interval"],
        }
    }
}

/// `[settings]`, which may be left out.
struct Given<'a>(Option<Table<'a>>);

impl<'a> Given<'a> {
    fn get<T>(&self, key: &str, read: impl FnOnce(Value<'a>) -> Result<T>) -> Result<Option<T>> {
        self.0.as_ref().and_then(|table| table.get(key)).map(read).transpose()
    }

    fn count(&self, key: &str, least: usize, most: usize) -> Result<Option<usize>> {
        self.get(key, |value| value.integer(least..=most))
    }

    /// A time in whole microseconds, as a table of the time gate needs it.
    fn time(&self, key: &str, least: u64, most: u64) -> Result<Option<Span>> {
        let time = self.get(key, |value| value.span_within(Span::micros(least)..=Span::micros(most)))?;
        Ok(time.map(|time| crate::spans::round_up(time, Span::micros(1))))
    }

    fn forbid(&self, keys: &[&str], why: &str, cure: &str) -> Result<()> {
        self.0.as_ref().map_or(Ok(()), |table| table.forbid(keys, why, cure))
    }
}

/// The system, and the number of sub-networks that is asked for.
pub fn read<'a>(system: Value, settings: Option<Value<'a>>) -> Result<(System, Option<usize>)> {
    let kind = system.choice(SYSTEMS)?;
    let given = Given(settings.map(|settings| settings.table(kind.keys())).transpose()?);
    let one_channel = matches!(kind, Kind::SchedWifi);
    let phy = given.get("radio", |value| radio(value, one_channel))?.map(Phy::of);
    let system = match kind {
        Kind::Chain(access) => {
            let delay = |key| given.get(key, |value| value.span_within(Span::ZERO..=Span::micros(100)));
            let periodic = given.get("periodic", |value| {
                value.items().into_iter().map(|it| it.integer(0..=1486)).collect()
            })?;
            System::EtherCat(ethercat::Settings {
                access,
                slave_delay: delay("slave_delay")?.unwrap_or(Span::micros(1)),
                cable_delay: delay("cable_delay")?.unwrap_or(Span::nanos(10)),
                periodic: periodic.unwrap_or_default(),
                messages: given.count("messages", 1, 60)?,
            })
        }
        Kind::Lldn(variant) => System::Lldn(superframes(&given, variant, phy)?),
        Kind::Tsch | Kind::Dsme => {
            let frame = if matches!(kind, Kind::Tsch) { tsch(&given)? } else { dsme(&given)? };
            System::Mesh(mesh::Settings { frame, retries: given.count("retries", 0, 7)?.unwrap_or(1) })
        }
        Kind::RoboMac => {
            let (switch, guard, channels) =
                if phy.is_some() { (100, 25, [1, 6]) } else { (1920, 900, [1, 2]) };
            let pair = |value| {
                <[u8; 2]>::try_from(channel_list(value)?)
                    .map_err(|_| value.wrong("name two channels: [1, 6]"))
            };
            System::RoboMac(robomac::Settings {
                phy: phy.unwrap_or(Phy::SPIRIT1),
                switch: given.time("channel_switch", 0, 100_000)?.unwrap_or(Span::micros(switch)),
                guard: given.time("guard", 10, 100_000)?.unwrap_or(Span::micros(guard)),
                slot: given.time("slot", 100, 1_000_000)?,
                slots: given.count("slots", 2, 512)?,
                cluster_size: given.count("cluster_size", 2, robomac::MOST_NODES)?.unwrap_or(8),
                channels: given.get("channels", pair)?.unwrap_or(channels),
            })
        }
        Kind::SchedWifi => {
            let usual = Radio {
                rate: Rate::M11,
                preamble: Preamble::Short,
                channel: 1,
                network: NetworkId::default(),
            };
            System::SchedWifi(schedwifi::Settings {
                phy: phy.unwrap_or(Phy::of(usual)),
                guard: given.time("guard", 2, 10_000)?.unwrap_or(Span::micros(25)),
                retries: given.count("retries", 0, 7)?.unwrap_or(0),
                sync_period: given.time("sync_period", 1000, 1_000_000)?,
            })
        }
        Kind::RtBle => {
            let interval =
                |value: Value| match value.span_within(ble::SHORTEST_INTERVAL..=ble::LONGEST_INTERVAL)? {
                    span if ble::STEP * (span / ble::STEP) == span => Ok(span),
                    _ => Err(value.wrong("write a multiple of 1.25 ms")),
                };
            let guard = given.time("guard", 0, 10_000)?.unwrap_or(Span::micros(150));
            System::RtBle(ble::Settings { guard, interval: given.get("interval", interval)? })
        }
    };
    Ok((system, given.count("subnetworks", 1, 15)?))
}

fn superframes(given: &Given, variant: Variant, phy: Option<Phy>) -> Result<lldn::Settings> {
    match phy {
        Some(_) => {
            given.forbid(&["retry_slots"], "is not part of the adaptation", "remove it, or `radio`")?
        }
        None => given.forbid(
            &["channels", "guard"],
            "is for our radio only",
            "add radio = { rate = \"11M\" }, or remove it",
        )?,
    }
    let watch = |value: Value| {
        let table = value.table(&["superframes", "threshold"])?;
        Ok(lldn::Watch {
            superframes: table.optional("superframes", |value| value.integer(1..=1000))?.unwrap_or(11),
            threshold: table.optional("threshold", |value| value.real(0.01..=1.0, ""))?.unwrap_or(0.667),
        })
    };
    let guard = given.time("guard", 10, 100_000)?.unwrap_or(Span::micros(125));
    let channels = given.get("channels", channel_list)?.unwrap_or(vec![1, 6, 11]);
    Ok(lldn::Settings {
        variant,
        messages: given.count("messages", 1, 60)?,
        slots: given.count("slots", 2, 1000)?,
        retry_slots: given.count("retry_slots", 0, 255)?.unwrap_or(0),
        watch: given.get("blacklist", watch)?,
        adaptation: phy.map(|phy| lldn::Adaptation { phy, guard, channels }),
    })
}

fn tsch(given: &Given) -> Result<mesh::Frame> {
    let shared_slots = given.count("shared_slots", 0, 100)?.unwrap_or(0);
    Ok(mesh::Frame::Tsch {
        // The longest frame and its acknowledgement take nearly 6 ms.
        slot: given.time("slot", 6000, 1_000_000)?.unwrap_or(Span::millis(10)),
        slots: given.count("slots", shared_slots + 1, 16_384)?,
        shared_slots,
    })
}

fn dsme(given: &Given) -> Result<mesh::Frame> {
    // SO <= MO <= BO, and we keep a multi-superframe to 1024 superframes.
    let order = |key, least: Option<u32>, most: u32| {
        given.get(key, |value| value.integer(least.unwrap_or(0)..=most.min(14)))
    };
    let superframe_order = order("superframe_order", None, 14)?;
    let multisuperframe_order =
        order("multisuperframe_order", superframe_order, superframe_order.unwrap_or(0) + 10)?;
    Ok(mesh::Frame::Dsme {
        superframe_order,
        multisuperframe_order,
        beacon_order: order("beacon_order", multisuperframe_order.or(superframe_order), 14)?,
        cap_reduction: given.get("cap_reduction", Value::flag)?.unwrap_or(true),
        retry_slots: given.count("retry_slots", 0, 255)?.unwrap_or(0),
    })
}

fn radio(value: Value, one_channel: bool) -> Result<Radio> {
    let table = value.table(&["rate", "preamble", "channel", "network"])?;
    if !one_channel {
        table.forbid(
            &["channel"],
            "is not enough for this system",
            "list them under `channels`, beside `radio`",
        )?;
    }
    let given = table.need("rate", "\"11M\"")?;
    let rate = ringspan_plan::radio_rate(&given.scalar())
        .ok_or_else(|| given.wrong("write \"1M\", \"2M\", \"5.5M\" or \"11M\""))?;
    let preambles = [("long", Preamble::Long), ("short", Preamble::Short)];
    let allowed = &preambles[..if rate == Rate::M1 { 1 } else { 2 }];
    Ok(Radio {
        rate,
        preamble: table
            .optional("preamble", |value| value.choice(allowed))?
            .unwrap_or(allowed[allowed.len() - 1].1),
        channel: table.optional("channel", |value| value.integer(1..=14))?.unwrap_or(1),
        network: table
            .optional("network", |value| value.integer(0..=63))?
            .and_then(NetworkId::new)
            .unwrap_or_default(),
    })
}

fn channel_list(value: Value) -> Result<Vec<u8>> {
    let mut channels = Vec::new();
    for item in value.items() {
        match item.integer(1..=14)? {
            channel if channels.contains(&channel) => return Err(item.wrong("name each channel once")),
            channel => channels.push(channel),
        }
    }
    if channels.is_empty() { Err(value.wrong("name at least one channel: [1, 6, 11]")) } else { Ok(channels) }
}

/// The settings that depend on how many nodes and sub-networks there are.
pub fn check_against_nodes(workload: &Workload, place: Place) -> Result<()> {
    let nodes = workload.nodes.len();
    match &workload.system {
        System::Lldn(settings) => {
            let heads = (1..nodes)
                .filter(|head| workload.nodes.iter().any(|node| node.parents.contains(head)))
                .count();
            let channels = settings.channels().len();
            if heads >= channels {
                let cause = format!(
                    "{heads} sub-networks and the PAN coordinator need more than {channels} channels"
                );
                return Err(place.problem(cause, "use fewer sub-networks"));
            }
        }
        System::RoboMac(robomac::Settings { slots: Some(slots), .. }) if *slots < nodes => {
            return Err(place
                .problem(format!("{nodes} nodes need more than {slots} slots"), "raise or remove `slots`"));
        }
        _ => {}
    }
    Ok(())
}
