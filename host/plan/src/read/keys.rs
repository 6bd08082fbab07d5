//! Every key of the network file. The reader knows no others, and the JSON Schema is made of these.

use ringspan_channel::Model;
use ringspan_polling::{Repoll, Settings};
use ringspan_wire::polling::MOST_SLOTS;

use self::Shape::{Any, BusTime, Either, Flag, List, Named, Number, Table, Text, Time, Whole, Word};

/// A key's name, what it takes, and what it means.
pub struct Key(pub &'static str, pub Shape, pub &'static str);

impl AsRef<str> for Key {
    fn as_ref(&self) -> &str {
        self.0
    }
}

/// What a value may be. Limits that depend on other keys are the reader's alone.
#[derive(Clone, Copy)]
pub enum Shape {
    Any,
    Text,
    Flag,
    /// It may be text, with a unit.
    Number,
    Time,
    /// A time, or a number of bit times.
    BusTime,
    Whole(u32, u32),
    Word(&'static [&'static str]),
    /// Words that another crate lists.
    Named(fn() -> Vec<&'static str>),
    Either(&'static [Shape]),
    /// One item may stand for a list of one.
    List(&'static Shape),
    /// Its keys, and those that are needed.
    Table(&'static [Key], &'static [&'static str]),
}

const ADDRESS: Shape = Whole(0, 126);
const TIME_OR_OFF: Shape = Either(&[Time, Word(&["off"]), Flag]);
/// A station's address, or a card's name.
const RADIO_END: Shape = Either(&[ADDRESS, Text]);
const INTERVALS: Shape = List(&Table(INTERVAL, &[]));
const POLICY: Shape = Named(|| Settings::policies().chain(["off"]).collect());

pub const FILE: &[Key] = &[
    Key("name", Text, "Shown in reports"),
    Key("format", Whole(1, 1), "The version of this format"),
    Key("longest_telegram", Whole(6, 255), "Octets, if programs send longer ones than the file describes"),
    Key("segment", List(&Table(SEGMENT, &["name"])), "A wire, or a radio cell"),
    Key("card", List(&Table(CARD, &["name", "ports"])), "A Ringspan card"),
    Key("master", List(&Table(MASTER, &["address", "segment"])), "A station that takes the token"),
    Key("slave", List(&Table(SLAVE, &["address", "segment"])), "A station that only answers"),
    Key("stream", List(&Table(STREAM, &["from", "to", "period"])), "A periodic request"),
    Key("mobility", Table(MOBILITY, &[]), "How mobile stations change cells"),
];

pub const SEGMENT: &[Key] = &[
    Key("name", Text, "What other entries call it"),
    Key("baud", Number, "A wire's bit rate, from 9.6k to 12M"),
    Key("radio", Table(RADIO, &["rate"]), "Makes it an 802.11b cell"),
    Key("abstract_radio", Table(ABSTRACT_RADIO, &["rate"]), "Makes it a cell that only `model` has"),
    Key("crc_frames", Flag, "A CRC after each telegram, on a wire between cards"),
    Key("errors", Table(ERRORS, &[]), "For simulation: bit errors and packet loss"),
    Key(
        "polling",
        Either(&[Flag, POLICY, Table(POLLING, &[])]),
        "A base station polls in place of the token",
    ),
    Key("load", Table(LOAD, &[]), "For simulation: random traffic"),
    Key("links", List(&Table(LINK, &["between"])), "For simulation: single pairs of radios"),
    Key("positions", List(&Table(POSITION, &["of", "at"])), "For simulation: where the radios are"),
    Key("path_loss", Table(PATH_LOSS, &[]), "The log-distance law for `positions`"),
    Key("slot_time", BusTime, "Tsl: how long a reply is waited for"),
    Key("min_tsdr", BusTime, "The soonest reply"),
    Key("max_tsdr", BusTime, "The latest reply"),
    Key("idle_after_reply", BusTime, "Tid1 after a reply"),
    Key("idle_after_token", BusTime, "Tid1 after a token"),
    Key("idle_after_sdn", BusTime, "Tid2"),
    Key("ttr", BusTime, "The target rotation time"),
    Key("gap_factor", Whole(1, 100), "Target rotation times between two GAP sweeps"),
    Key("hsa", ADDRESS, "The highest master address"),
    Key("retries", Whole(0, 15), "How often an unanswered request is sent again"),
];

pub const RADIO: &[Key] = &[
    Key("rate", Number, "1M, 2M, 5.5M or 11M"),
    Key("preamble", Word(&["short", "long"]), "There is no short one at 1M"),
    Key("channel", Whole(1, 14), "In the 2.4 GHz band"),
    Key("network", Whole(0, 63), "Frames with another number are ignored"),
    Key("snr", Number, "For simulation: signal to noise in dB"),
];

pub const ABSTRACT_RADIO: &[Key] = &[
    Key("rate", Number, "Any bit rate that divides 48 MHz"),
    Key("head_bits", Number, "Before each frame"),
    Key("character_bits", Number, "For each octet"),
    Key("tail_bits", Number, "After each frame"),
];

const GOOD: Key = Key("good", Number, "The mean length of the good state: a count, or a time");
const BAD: Key = Key("bad", Number, "The mean length of the bad state: a count, or a time");
const GOOD_COV: Key = Key("good_cov", Number, "For `semi-markov`: the good state's coefficient of variation");
const BAD_COV: Key = Key("bad_cov", Number, "For `semi-markov`: the bad state's coefficient of variation");

pub const ERRORS: &[Key] = &[
    Key("model", Named(|| Model::NAMED.map(|it| it.0).into()), "How errors follow one another"),
    Key("per_link", Flag, "Each pair of radios has a channel of its own"),
    Key("steps", Word(&["all-frames", "own-frames"]), "The frames that move a pair's bursts on"),
    Key("packet_loss", Either(&[Number, Table(LOSSES, &["good", "bad"])]), "A probability, or two states"),
    Key("ber", Number, "The rate of independent bit errors"),
    GOOD,
    BAD,
    GOOD_COV,
    BAD_COV,
    Key("good_ber", Number, "The bit error rate in the good state"),
    Key("bad_ber", Number, "The bit error rate in the bad state"),
    Key("edges", Flag, "Each bad state begins and ends with an error"),
    Key("trace", Text, "A link's trace, to which the model is fitted"),
    Key("burst_order", Whole(1, 1_000_000), "So many good bits end a burst of the trace"),
    Key("classes", Whole(1, 1000), "For `bipartite`: classes of gaps and of bursts"),
];

pub const LOSSES: &[Key] = &[
    GOOD,
    BAD,
    GOOD_COV,
    BAD_COV,
    Key("good_loss", Number, "The share of packets lost in the good state"),
    Key("bad_loss", Number, "The share of packets lost in the bad state"),
];

pub const LINK: &[Key] = &[
    Key("between", List(&RADIO_END), "Two radios, each by a station's address or a card's name"),
    Key("snr", Number, "Signal to noise in dB"),
    Key("errors", Table(ERRORS, &[]), "This pair's own"),
];

pub const POSITION: &[Key] = &[
    Key("of", RADIO_END, "A station's address or a card's name"),
    Key("at", List(&Number), "Metres, in two or three dimensions"),
];

pub const PATH_LOSS: &[Key] = &[
    Key("snr_at_1m", Number, "Signal to noise in dB at one metre"),
    Key("exponent", Number, "2 in free space, about 3 in a hall"),
];

pub const LOAD: &[Key] = &[
    Key("model", Word(&["smooth", "batch"]), "In a batch, high-priority requests have no end"),
    Key("high", Number, "The share of the time that high-priority requests would take"),
    Key("low", Number, "The same for low priority"),
    Key("octets", Whole(0, 246), "The data of each request"),
    Key("to", Word(&["stations", "slaves"]), "Among whom the requests are shared out"),
    Key("start", Time, "When the load begins"),
    Key("from", Time, "When a batch begins"),
    Key("masters", Whole(0, 127), "Adds so many masters"),
    Key("improved", Flag, "Gives those `state_dependent_time_out` and `fast_reinclusion`"),
];

pub const POLLING: &[Key] = &[
    Key("policy", Either(&[POLICY, Flag]), "Who is polled next"),
    Key("slots", Whole(1, MOST_SLOTS as u32), "The data frames that a poll grants"),
    Key("base", RADIO_END, "The base station: a card's name or a station's address"),
    Key("unit", BusTime, "The unit in which silences are counted"),
    Key("retries_high", Whole(0, 127), "For a request of high priority"),
    Key("retries_low", Whole(0, 127), "For a request of low priority"),
    Key("registration", TIME_OR_OFF, "The time between two slots for newcomers"),
    Key("unregistered", List(&RADIO_END), "Terminals that the base station does not know at the start"),
    Key("hold", Time, "For a gateway: how long after the token's arrival it may open transactions"),
    Key("repoll", Named(|| Repoll::NAMED.map(|it| it.0).into()), "When `repolling` polls again"),
    Key("direct", Whole(1, 127), "For adaptive intervals: D"),
    Key("collisions", Whole(0, 100), "For adaptive intervals: C"),
    Key("idle", Whole(0, 100), "For adaptive intervals: I"),
];

pub const INTERVAL: &[Key] = &[
    Key("from", Time, "Counted from the start of the run"),
    Key("to", Time, "Without it, the interval has no end"),
];

pub const MOVE: &[Key] =
    &[Key("at", Time, "Counted from the start of the run"), Key("to", Text, "The new cell")];

const OFF: Key = Key("off", INTERVALS, "For simulation: when it is switched off");
const MOVES: Key = Key("moves", List(&Table(MOVE, &["at", "to"])), "For simulation: when it changes cells");
const MOVES_EVERY: Key = Key("moves_every", Time, "Repeats the `moves`");
const ROAMS: Key = Key("roams", List(&Text), "The other cells that it may go to");

pub const CARD: &[Key] = &[
    Key("name", Text, "What other entries and `ringspan run` call it"),
    Key("ports", List(&Text), "Its segments: at most two wires and one radio"),
    Key("forward", Word(&["none", "repeater", "bridge"]), "How it joins its two ports"),
    Key("store_and_forward", Flag, "Waits for the whole telegram"),
    Key("watchdog", TIME_OR_OFF, "How long it carries on without its host"),
    Key("host_stalls", INTERVALS, "For simulation: when its host does nothing"),
    Key("addresses", List(&ADDRESS), "A bridge's two masters, in the order of `ports`"),
    Key("proxy", Flag, "A bridge answers DP masters at once for the slaves beyond it"),
    Key("max_age", Time, "The proxy falls silent once its data is older than this"),
    OFF,
    MOVES,
    MOVES_EVERY,
    ROAMS,
];

const OWN_ADDRESS: Key = Key("address", ADDRESS, "Once in the file");
const ON_SEGMENT: Key = Key("segment", Text, "Where it is");
const ON_CARD: Key = Key("card", Text, "The card that it runs on. Without one, it is somebody else's device");
const TSDR: Key = Key("tsdr", BusTime, "How soon a modelled station replies");

pub const MASTER: &[Key] = &[
    OWN_ADDRESS,
    ON_SEGMENT,
    ON_CARD,
    OFF,
    TSDR,
    MOVES,
    MOVES_EVERY,
    ROAMS,
    Key("state_dependent_time_out", Flag, "Outside the ring it waits longer before it claims the token"),
    Key("fast_reinclusion", Flag, "It polls a lost successor ahead of the GAP sweep"),
    Key("hearback_tries", Whole(2, 15), "Tokens in a row that it may read back wrong"),
    Key("random_access", Flag, "It invites all ready masters at once"),
];

const GSD: Key = Key("gsd", Text, "The device's GSD file, from this file's folder");
const MODULES: Key = Key("modules", List(&Text), "Their names, in slot order");

pub const SLAVE: &[Key] = &[
    OWN_ADDRESS,
    ON_SEGMENT,
    ON_CARD,
    OFF,
    TSDR,
    MOVES,
    MOVES_EVERY,
    ROAMS,
    Key("master", ADDRESS, "The DP master that owns it"),
    GSD,
    MODULES,
    Key("parameters", Any, "A table of the GSD's parameter names, each with a number or a label"),
    Key("user_parameters", Text, "All user parameter octets in hex, in place of `parameters`"),
    Key("dpv1", Flag, "DP-V1 and its alarms"),
    Key("watchdog", TIME_OR_OFF, "How long it keeps its outputs without its master"),
    Key("groups", List(&Whole(1, 8)), "For Sync and Freeze"),
    Key("fitted", Table(FITTED, &[]), "For simulation: how the device differs from what its master expects"),
];

pub const FITTED: &[Key] = &[
    GSD,
    MODULES,
    Key("ident", Whole(0, u16::MAX as u32), "Its ident number"),
    Key("slow_start", Whole(0, u32::MAX), "The diagnosis polls before it is ready"),
];

pub const STREAM: &[Key] = &[
    Key("name", Text, "Shown in reports"),
    Key("from", ADDRESS, "A master"),
    Key("to", Whole(0, 127), "A master, a slave without `gsd`, or 127 for an SDN to all"),
    Key("service", Word(&["srd", "sda", "sdn"]), "With a reply, an acknowledgement, or neither"),
    Key("priority", Word(&["high", "low"]), "Low priority waits when the token is late"),
    Key("request", Whole(0, 246), "Data octets"),
    Key("reply", Whole(0, 246), "Data octets"),
    Key("period", Time, "From one release to the next"),
    Key("offset", Time, "The time before the first release"),
    Key("deadline", Time, "From the release to the reply. By default the period"),
];

pub const MOBILITY: &[Key] = &[
    Key("period", Time, "From one round of beacons to the next"),
    Key("manager", ADDRESS, "The master that leads the rounds"),
    Key("overlap", Time, "How long a station that has moved still hears its old cell"),
    Key("retune", Time, "How long a radio takes to change channel"),
    Key("sap", Whole(0, 62), "The SAP of the messages"),
];
