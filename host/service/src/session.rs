//! A host stack on an open card.

use std::path::PathBuf;
use std::time::{Duration, Instant, UNIX_EPOCH};

use ringspan_device::{Device, Transceiver};
use ringspan_driver::{Driver, Fittings};
use ringspan_stack::Host;
use ringspan_stack::fdl::Event;
use ringspan_stack::link::{CardSetup, Counters, Report};
use ringspan_wire::{Medium, Span, Time};

use crate::Error;

/// The longest time between two looks at the card's clock, each of which is a heartbeat.
const TICK: Duration = Duration::from_millis(20);
/// The shortest.
const LEAST_TICK: Duration = Duration::from_micros(100);
const CHECK_EVERY: Duration = Duration::from_millis(100);
/// How long reports may be read before commands get their turn.
const TURN: Duration = Duration::from_millis(2);
/// The card counts 2^32 clocks in 89 s, so after a longer absence its time cannot be told.
const LONGEST_ABSENCE: Duration = Duration::from_secs(30);

/// Where a card is, and what it needs besides the network file.
#[derive(Clone, Debug)]
pub struct Attachment {
    /// As [`Device::open`] takes it.
    pub device: PathBuf,
    /// For a card whose radio has an AD9361.
    pub transceiver: Option<Transceiver>,
}

/// A card on the bus, and its host.
///
/// The host's time is the card's: the latest report's, or else the last reading of its clock. So the two cannot
/// drift apart, and a virtual card that is slower than the wall clock sees the same host as a real one.
pub struct Session {
    pub(crate) driver: Driver<Device>,
    host: Host,
    report: Report,
    now: Time,
    tick: Duration,
    /// When the clock was last read, and what it showed.
    looked: (Instant, Time),
    checked: Instant,
    /// The last turn ended with reports or commands left over.
    behind: bool,
}

impl Session {
    /// Opens the device, sets the card up and starts it.
    pub fn open(attachment: &Attachment, setup: &CardSetup, mut host: Host) -> Result<Self, Error> {
        let mut device = Device::open(&attachment.device)?;
        let channel = setup.ports.iter().find_map(|port| match port.medium {
            Medium::Radio(radio) => Some(radio.channel),
            _ => None,
        });
        let transceiver = match (Fittings::read(&mut device)?.transceiver, channel, &attachment.transceiver) {
            (true, ..) if host.roamer().is_some() => {
                return Err(Error::Mismatch("a card with an AD9361 cannot roam; give its station one cell"));
            }
            (true, Some(channel), Some(transceiver)) => Some((transceiver, channel)),
            (true, Some(_), None) => {
                return Err(Error::Mismatch("the card has an AD9361; give --radio-script"));
            }
            (false, _, Some(_)) => {
                return Err(Error::Mismatch("the card has no AD9361; leave --radio-script out"));
            }
            _ => None,
        };
        let mut driver = Driver::open(device, setup)?;
        if let Some((transceiver, channel)) = transceiver {
            transceiver.set_up(driver.transport(), channel, &mut std::thread::sleep)?;
        }
        if driver.transport().interrupt().is_none() {
            driver.beat_while_reading();
        }
        host.assume_restart(UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u16);
        driver.start(Time::ZERO)?;
        let quarter = |watchdog: Span| Duration::from_secs_f64(watchdog.seconds() / 4.0);
        let tick = setup.watchdog.map_or(TICK, quarter).clamp(LEAST_TICK, TICK);
        let (report, wall) =
            (Report { octets: Vec::with_capacity(255), ..Report::default() }, Instant::now());
        Ok(Self {
            driver,
            host,
            report,
            now: Time::ZERO,
            tick,
            looked: (wall, Time::ZERO),
            checked: wall,
            behind: false,
        })
    }

    /// The host stack. Changes take effect in the next [`Session::turn`].
    pub fn host(&mut self) -> &mut Host {
        &mut self.host
    }

    /// The card's time, since the session began.
    pub fn now(&self) -> Time {
        self.now
    }

    /// Does all that is due: heartbeat, reports, timers and commands. `heard` sees each report, and `told` each
    /// event, with its port.
    pub fn turn(
        &mut self,
        heard: &mut dyn FnMut(usize, &Report),
        told: &mut dyn FnMut(usize, Time, &Event),
    ) -> Result<(), Error> {
        let wall = Instant::now();
        if wall - self.looked.0 > LONGEST_ABSENCE {
            return Err(ringspan_driver::Error::Stopped("the host was held up").into());
        }
        if wall >= self.next_look() {
            self.driver.heartbeat()?;
            self.now = self.now.max(self.driver.now(self.now)?);
            self.looked = (wall, self.now);
        }
        if wall - self.checked >= CHECK_EVERY {
            self.check()?;
        }
        let began = Instant::now();
        self.behind = false;
        while !self.behind
            && let Some(port) = self.driver.receive(self.now, &mut self.report)?
        {
            self.now = self.now.max(self.report.at);
            heard(port, &self.report);
            self.host.handle(port, &self.report, &mut |event| told(port, self.report.at, event));
            self.behind = began.elapsed() > TURN;
        }
        self.host.poll(self.now);
        for (port, station) in self.host.stations_mut().iter_mut().enumerate() {
            while let Some(command) = station.commands().front()
                && self.driver.submit(port, command)?
            {
                station.commands().pop_front();
            }
        }
        Ok(self.driver.ring()?)
    }

    /// Fails if the card has stopped. [`Session::turn`] does this ten times a second.
    pub(crate) fn check(&mut self) -> Result<(), Error> {
        self.checked = Instant::now();
        Ok(self.driver.check()?)
    }

    fn next_look(&self) -> Instant {
        let (wall, card) = self.looked;
        let deadline = self.host.deadline().elapsed().saturating_sub(card.elapsed());
        wall + Duration::from_secs_f64(deadline.seconds().min(self.tick.as_secs_f64())).max(LEAST_TICK)
    }

    /// When the next turn is due, unless a report comes first.
    pub fn due(&self) -> Instant {
        if self.behind { self.looked.0 } else { self.next_look() }
    }

    /// Reads the card's counters.
    pub fn counters(&mut self) -> Result<Counters, Error> {
        Ok(self.driver.counters()?)
    }

    /// Takes the stations off the bus, after their farewells. Tells whether all of them went in time.
    pub fn close(mut self) -> Result<bool, Error> {
        Ok(self.driver.leave()?)
    }
}
