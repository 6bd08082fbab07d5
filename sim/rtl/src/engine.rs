//! All of a network's cards and radio cells.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use ringspan_card::Description;
use ringspan_driver::Driver;
use ringspan_model::{Drive, Error, Hardware, Signal, shared_channel};
use ringspan_plan::Network;
use ringspan_stack::link::{CardSetup, Command, Counters, Report};
use ringspan_wire::{Address, Medium, Span, Time};

use crate::cell::{Cell, Owner};
use crate::rover::Rover;
use crate::{Board, Chip, Gateware, Visitor};

/// Stands in where a radio segment has no signal-to-noise ratio.
const CLEAR_AIR_DB: f64 = 40.0;

struct Transceiver {
    segment: usize,
    swapped: bool,
    drive: Drive,
}

/// Gives a card the levels of its segments.
#[inline]
fn show_levels(wires: &[Transceiver], high: &[bool], chip: &mut Chip) {
    for (port, wire) in wires.iter().enumerate() {
        chip.set_rx(port, high[wire.segment] != wire.swapped);
    }
}

/// Signals each change in what a card does to its segments.
#[inline]
fn follow_drivers(wires: &mut [Transceiver], chip: &Chip, card: usize, signals: &mut Vec<Signal>) {
    for (port, wire) in wires.iter_mut().enumerate() {
        let drive = match (chip.drive(port), wire.swapped) {
            (Drive::Mark, true) => Drive::Space,
            (Drive::Space, true) => Drive::Mark,
            (drive, _) => drive,
        };
        if std::mem::replace(&mut wire.drive, drive) != drive {
            signals.push(Signal::Drive { card, port, drive });
        }
    }
}

struct Card {
    name: String,
    /// A card has one of these two.
    gateware: Option<Arc<Gateware>>,
    visitor: Option<Rc<RefCell<dyn Visitor>>>,
    wires: Vec<Transceiver>,
    /// `None` while the card is off.
    driver: Option<Driver<Board>>,
}

impl Card {
    /// Calls the driver, or gives the default while the card is off.
    fn call<T: Default>(
        &mut self,
        call: impl FnOnce(&mut Driver<Board>) -> Result<T, ringspan_driver::Error>,
    ) -> Result<T, Error> {
        self.driver
            .as_mut()
            .map_or(Ok(T::default()), call)
            .map_err(|error| Error::Driver { card: self.name.clone(), error })
    }
}

/// The [`Hardware`] of the `rtl` engine. Each card is built with just the ports that the network gives it.
pub struct Rtl {
    cards: Vec<Card>,
    cells: Vec<Cell>,
    network: Network,
    rovers: Vec<Rover>,
}

impl Rtl {
    /// Compiles what the user's cache does not have. The seed decides the radios' crystals and the noise.
    pub fn new(network: &Network, seed: u64) -> Result<Self, Error> {
        Self::with_visitor(network, seed, None)
    }

    /// What the network's card with this index is built with.
    pub fn description(network: &Network, card: usize) -> Description {
        let ports = network.nodes().swap_remove(card).setup.ports;
        let wires = ports.iter().filter(|port| matches!(port.medium, Medium::Wire(_))).count();
        let mut description = Description::new(wires, wires < ports.len());
        description.bridge = ports.iter().any(|port| port.bridging);
        description.crc_frames = ports.iter().any(|port| port.crc_frames);
        description.polling = ports.iter().any(|port| port.cell.is_some());
        description
    }

    /// As [`Rtl::new`], with a visitor in the place of one card. The simulation's host for that card does nothing.
    pub fn with_visitor(
        network: &Network,
        seed: u64,
        guest: Option<(usize, Rc<RefCell<dyn Visitor>>)>,
    ) -> Result<Self, Error> {
        let mut cells = Vec::new();
        for (index, segment) in network.segments.iter().enumerate() {
            let refuse = |what| Err(Error::ModelOnly { segment: segment.name.clone(), what });
            if let Medium::Abstract(_) = segment.medium {
                return refuse("an abstract radio");
            } else if segment.links.is_some() {
                return refuse("a channel for each pair of radios");
            } else if let Medium::Radio(radio) = segment.medium {
                let noise = shared_channel(segment, index, seed);
                cells.push(Cell::new(index, radio, segment.snr_db.unwrap_or(CLEAR_AIR_DB), noise, seed)?);
            }
        }
        let (mut cards, mut rovers) = (Vec::new(), Vec::new());
        for (index, card) in network.cards.iter().enumerate() {
            let mut wires = Vec::new();
            for &segment in &card.ports {
                match cells.iter_mut().find(|cell| cell.segment == segment) {
                    Some(_) if let Some(station) = network.mobiles().find(|it| it.card == Some(index)) => {
                        rovers.extend(Rover::new(network, station, Owner::Card(index), &mut cells));
                    }
                    Some(cell) => drop(cell.add(Owner::Card(index))),
                    None => wires.push(Transceiver { segment, swapped: false, drive: Drive::Off }),
                }
            }
            let visitor = guest.clone().and_then(|(place, visitor)| (place == index).then_some(visitor));
            let gateware =
                visitor.is_none().then(|| Gateware::of(Self::description(network, index))).transpose()?;
            cards.push(Card { name: card.name.clone(), gateware, visitor, wires, driver: None });
        }
        Ok(Self { cards, cells, network: network.clone(), rovers })
    }
}

impl Hardware for Rtl {
    fn switch_on(&mut self, card: usize, setup: &CardSetup, now: Time) -> Result<(), Error> {
        let card = &mut self.cards[card];
        let Some(gateware) = card.gateware.clone() else { return Ok(()) };
        let driver = Driver::open(Board::new(gateware), setup);
        card.driver = Some(driver.map_err(|error| Error::Driver { card: card.name.clone(), error })?);
        card.call(|driver| {
            driver.start(now)?;
            driver.transport().run_freely();
            Ok(())
        })
    }

    fn switch_off(&mut self, card: usize) {
        self.cards[card].driver = None;
        self.cards[card].wires.iter_mut().for_each(|wire| wire.drive = Drive::Off);
    }

    fn swap_wires(&mut self, card: usize, port: usize) {
        self.cards[card].wires[port].swapped = true;
    }

    fn submit(&mut self, card: usize, port: usize, command: &Command) -> Result<bool, Error> {
        Ok(self.cards[card].visitor.is_some()
            || self.cards[card].call(|driver| driver.submit(port, command))?)
    }

    fn ring(&mut self, card: usize, heartbeat: bool) -> Result<(), Error> {
        self.cards[card].call(|driver| {
            driver.ring()?;
            if heartbeat { driver.heartbeat() } else { Ok(()) }
        })
    }

    fn receive(&mut self, card: usize, now: Time) -> Result<Option<(usize, Report)>, Error> {
        let mut report = Report::default();
        Ok(self.cards[card].call(|driver| driver.receive(now, &mut report))?.map(|port| (port, report)))
    }

    fn counters(&mut self, card: usize) -> Result<Counters, Error> {
        self.cards[card].call(Driver::counters)
    }

    fn add_modem(&mut self, segment: usize, modem: usize, station: Address) -> Result<(), Error> {
        let Some(cell) = self.cells.iter_mut().find(|cell| cell.segment == segment) else { return Ok(()) };
        let owner = cell.device(modem)?;
        match self.network.mobiles().find(|it| it.address == station) {
            Some(mobile) => self.rovers.extend(Rover::new(&self.network, mobile, owner, &mut self.cells)),
            None => drop(cell.add(owner)),
        }
        Ok(())
    }

    fn tune(&mut self, modem: usize, channel: u8) {
        self.rovers
            .iter_mut()
            .filter(|rover| rover.modem == Some(modem))
            .for_each(|rover| rover.tune(channel));
    }

    fn transmit(&mut self, modem: usize, telegram: &[u8]) {
        self.cells.iter_mut().for_each(|cell| cell.transmit(modem, telegram));
    }

    fn tick(&mut self, now: Time, high: &[bool], signals: &mut Vec<Signal>) {
        for rover in &mut self.rovers {
            let visitor =
                rover.card.and_then(|card| self.cards[card].visitor.as_ref()?.borrow_mut().chip().channel());
            let board = rover.card.and_then(|card| self.cards[card].driver.as_mut());
            board
                .and_then(|driver| driver.transport().channel())
                .or(visitor)
                .into_iter()
                .for_each(|channel| rover.tune(channel));
            rover.follow(now, &mut self.cells);
        }
        for cell in &mut self.cells {
            let mut radio = |card: usize, received| match &self.cards[card].visitor {
                Some(visitor) => visitor.borrow_mut().chip().tick_radio(received),
                None => self.cards[card].driver.as_mut()?.transport().tick_radio(received),
            };
            cell.run(now + Span::CLOCK, &mut radio, signals);
        }
        for (index, card) in self.cards.iter_mut().enumerate() {
            if let Some(mut visitor) = card.visitor.as_ref().map(|visitor| visitor.borrow_mut()) {
                show_levels(&card.wires, high, visitor.chip());
                visitor.tick();
                follow_drivers(&mut card.wires, visitor.chip(), index, signals);
            } else if let Some(board) = card.driver.as_mut().map(Driver::transport) {
                show_levels(&card.wires, high, &mut board.chip);
                if board.tick() {
                    signals.push(Signal::Reported { card: index });
                }
                follow_drivers(&mut card.wires, &board.chip, index, signals);
            }
        }
    }
}
