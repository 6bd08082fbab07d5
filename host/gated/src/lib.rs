//! Drives a card's gated radio for a scheduling policy, over any of the driver's transports.
//!
//! Orders become register writes, and events come as the radio port's reports.
//!
//! ```no_run
//! # use {ringspan_driver::Transport, ringspan_gated::GatedCard, ringspan_policy::{Node, Now}, ringspan_wire::*};
//! # fn run(link: impl Transport, radio: air::Radio, mut node: Node, now: fn() -> Time) -> Result<(), ringspan_gated::Error> {
//! let mut card = GatedCard::open(link, radio, 3, now())?;
//! loop {
//!     let (clock, events) = card.poll(now())?;
//!     node.serve(Now { host: now(), clock }, events);
//!     node.deliveries().for_each(|message| println!("{message:?}"));
//!     node.orders().try_for_each(|order| card.order(&order))?;
//! }
//! # }
//! ```

use ringspan_baseband::{RX_OCTET_CLOCKS, TX_START_CLOCKS};
use ringspan_driver::{Driver, Transport};
use ringspan_policy::{CATEGORIES, Event, Order, Outcome, RETRIES, Stamp};
use ringspan_regs::gate::{
    BLOCK, GATE, Outcomes, PAYLOAD_OCTETS, PLACES, RATE_BITS, Submission, TABLE_ENTRIES,
};
use ringspan_regs::{CARD, RADIO, Register, block};
use ringspan_schedule::Phy;
use ringspan_schedule::schedwifi::CONTENTION_SLOT;
use ringspan_stack::link::{CardSetup, PortSetup, Report};
use ringspan_wire::air::Radio;
use ringspan_wire::{Baud, BusParameters, Medium, Span, Time};

/// What crossing to the radio's clock and framing take, on the way out and on the way in.
const CROSSING: Span = Span::nanos(115);
/// What the card's timers allow for those latencies and the baseband's: after a frame, and after its acknowledgement.
const FRAME_MARGIN: Span = Span::nanos(1500);
const ACK_MARGIN: Span = Span::nanos(2500);

/// A fault of the card, or an order that it cannot take.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The driver failed.
    #[error(transparent)]
    Driver(#[from] ringspan_driver::Error),
    /// The card was built without a block that is needed.
    #[error("this card has no {0}; load a bitstream whose board file names it under `blocks`")]
    Missing(&'static str),
    /// An order is beyond the card's limits.
    #[error("the card cannot take {0}")]
    Order(&'static str),
}

/// The card's counters, which wrap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counters {
    /// Frames that were held back because they would have overrun their entry of the table.
    pub shaped: u16,
    /// Frames that were not acknowledged.
    pub unanswered: u16,
}

/// A card whose radio port is gated.
pub struct GatedCard<T> {
    driver: Driver<T>,
    radio_block: u16,
    blocks: u32,
    /// From a launch to the receiver's stamp, in bus clocks.
    latency: i64,
    report: Report,
}

impl<T: Transport> GatedCard<T> {
    /// Opens the card, and gives its radio to the gate. It listens, and sends nothing until it is told to.
    pub fn open(transport: T, radio: Radio, address: u8, now: Time) -> Result<Self, Error> {
        // The port's FDL station stays offline, so its bus parameters do not matter.
        let port = PortSetup::new(Medium::Radio(radio), BusParameters::standard(Baud::M1_5));
        let driver =
            Driver::open(transport, &CardSetup { ports: vec![port], repeater: None, watchdog: None })?;
        let phy = Phy::of(radio);
        let pipelines =
            Span::SAMPLE * (TX_START_CLOCKS + RX_OCTET_CLOCKS[radio.rate as usize]) + CROSSING * 2;
        // The stamp is taken at the octet after the network octet.
        let latency = (pipelines + radio.preamble.time() + phy.octet * 2) / Span::CLOCK;
        let mut card =
            Self { driver, radio_block: 0, blocks: 0, latency: latency as i64, report: Report::default() };
        card.radio_block = block::phy(card.read(block::CARD, CARD.wires)?.min(2) as usize);
        card.blocks = card.read(BLOCK, GATE.blocks)?;
        if card.blocks == 0 {
            return Err(Error::Missing("priority_queue, time_gate or steerable_clock"));
        }

        let empty = phy.air_time(0);
        for (register, span) in [
            (GATE.frame_time, empty + FRAME_MARGIN),
            (GATE.octet_time, phy.octet),
            (GATE.ack_time, phy.sifs + empty + ACK_MARGIN),
            (GATE.ack_delay, phy.sifs.saturating_sub(pipelines)),
            (GATE.sifs, phy.sifs),
            (GATE.slot_time, CONTENTION_SLOT),
        ] {
            card.write(register, span.div_ceil(Span::CLOCK) as u32)?;
        }
        let categories = [GATE.category_0, GATE.category_1, GATE.category_2]
            .into_iter()
            .zip(CATEGORIES.map(|it| it.pack()));
        for (register, value) in
            categories.chain([(GATE.retries, RETRIES), (GATE.address, address.into()), (GATE.clock_rate, 0)])
        {
            card.write(register, value)?;
        }
        card.driver.start(now)?;
        card.write(GATE.on, 1)?;
        Ok(card)
    }

    /// The transport.
    pub fn transport(&mut self) -> &mut T {
        self.driver.transport()
    }

    /// Carries out an order. A card with no priority queue takes only frames whose key is 0.
    pub fn order(&mut self, order: &Order) -> Result<(), Error> {
        let (bit, name) = match order {
            Order::Submit { key: 1.., .. } => (1, "priority_queue"),
            Order::Table { .. } => (2, "time_gate"),
            Order::Step(_) | Order::Rate(_) => (4, "steerable_clock"),
            _ => (self.blocks, ""),
        };
        if self.blocks & bit == 0 {
            return Err(Error::Missing(name));
        }
        match *order {
            Order::Submit { place, .. } | Order::Withdraw(place) if usize::from(place) >= PLACES => {
                Err(Error::Order("a place beyond its last"))
            }
            Order::Submit { ref payload, .. } if payload.len() > PAYLOAD_OCTETS => {
                Err(Error::Order("so long a payload"))
            }
            Order::Submit { place, lane, key, receiver, ref payload } => {
                self.write(GATE.place, place.into())?;
                for octets in payload.chunks(4) {
                    self.write(
                        GATE.payload,
                        octets.iter().rev().fold(0, |word, &octet| word << 8 | u32::from(octet)),
                    )?;
                }
                self.write(GATE.key, key)?;
                let submission =
                    Submission { octets: payload.len() as u32, receiver: receiver.into(), lane: lane.into() };
                self.write(GATE.submit, submission.pack())
            }
            Order::Withdraw(place) => self.write(GATE.withdraw, place.into()),
            Order::Table { ref entries, .. } if !(1..=TABLE_ENTRIES).contains(&entries.len()) => {
                Err(Error::Order("an empty or so long a table"))
            }
            Order::Table { start, ref entries } => {
                self.write(GATE.table_begin, 0)?;
                for entry in entries {
                    self.write(GATE.entry_length, entry.clocks)?;
                    self.write(GATE.entry_action, entry.action.pack())?;
                }
                self.write(GATE.table_start, start.0)
            }
            Order::Stop => self.write(GATE.table_begin, 1),
            Order::Tune(channel) => self.write_to(self.radio_block, RADIO.channel, channel.into()),
            Order::Step(clocks) => self.write(GATE.clock_step, clocks.cast_unsigned()),
            Order::Rate(rate) if rate.unsigned_abs() >> RATE_BITS != 0 => Err(Error::Order("such a rate")),
            Order::Rate(rate) => {
                self.write(GATE.clock_rate, u32::from(rate < 0) << RATE_BITS | rate.unsigned_abs())
            }
        }
    }

    /// The steerable clock, and all that the card has reported since the last call.
    pub fn poll(&mut self, now: Time) -> Result<(Stamp, Vec<Event>), Error> {
        let mut events = Vec::new();
        while self.driver.receive(now, &mut self.report)?.is_some() {
            // Until the gate took over, the port's own station may have reported.
            let Some((words, frame)) = self.report.octets.split_first_chunk::<8>() else { continue };
            let words = u64::from_le_bytes(*words);
            let (outcomes, stamp) = (Outcomes::unpack(words as u32), Stamp((words >> 32) as u32));
            for place in 0..PLACES as u8 {
                let outcome = [None, Some(Outcome::Sent), Some(Outcome::Failed), Some(Outcome::Withdrawn)];
                let bits = outcomes.sent >> place & 1 | (outcomes.failed >> place & 1) << 1;
                events.extend(outcome[bits as usize].map(|outcome| Event::Freed(place, outcome)));
            }
            if let [_kind, _receiver, sender, a, b, c, d, ref payload @ ..] = *frame {
                let theirs = Stamp(u32::from_le_bytes([a, b, c, d]));
                events.push(Event::Heard {
                    sender,
                    theirs,
                    ours: stamp + -self.latency,
                    payload: payload.to_vec(),
                });
            }
        }
        Ok((self.clock()?, events))
    }

    /// The steerable clock.
    pub fn clock(&mut self) -> Result<Stamp, Error> {
        self.read(BLOCK, GATE.time).map(Stamp)
    }

    /// Reads the counters.
    pub fn counters(&mut self) -> Result<Counters, Error> {
        Ok(Counters {
            shaped: self.read(BLOCK, GATE.shaped)? as u16,
            unanswered: self.read(BLOCK, GATE.unanswered)? as u16,
        })
    }

    fn read(&mut self, block: u16, register: Register) -> Result<u32, Error> {
        Ok(self.transport().read_register(register.offset(block)).map_err(ringspan_driver::Error::Link)?)
    }

    fn write(&mut self, register: Register, value: u32) -> Result<(), Error> {
        self.write_to(BLOCK, register, value)
    }

    fn write_to(&mut self, block: u16, register: Register, value: u32) -> Result<(), Error> {
        Ok(self
            .transport()
            .write_register(register.offset(block), value)
            .map_err(ringspan_driver::Error::Link)?)
    }
}
