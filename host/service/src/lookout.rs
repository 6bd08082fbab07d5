//! What the card's thread gathers for the live page.
//!
//! Capturing loads the host link, so it is on only for a sample, and only when a browser has asked for one.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use ringspan_plan::{Network, Node};
use ringspan_report::{Attendance, Readings, Timeline};
use ringspan_stack::fdl::{Event, Membership};
use ringspan_stack::link::Report;
use ringspan_wire::{StationType, Telegram, Time};
use tokio::sync::watch;

use crate::{Error, Session};

/// A sample ends after this long, or when it has so many telegrams.
pub const LONGEST_SAMPLE: Duration = Duration::from_secs(1);
const MOST_TELEGRAMS: usize = 2000;
/// These take a serial link about as long as its queue holds.
const MOST_TELEGRAMS_ON_SERIAL: usize = 50;
/// However many browsers ask, the link has this long to catch up.
pub const PAUSE: Duration = Duration::from_millis(500);

/// The pictures' part of a page.
pub struct View {
    pub now: Time,
    pub timeline: Timeline,
    pub attendance: Attendance,
    pub readings: Readings,
}

impl View {
    fn empty(network: &Network) -> Self {
        let timeline = Timeline::new(network, Time::ZERO);
        Self { now: Time::ZERO, timeline, attendance: Attendance::default(), readings: Readings::default() }
    }
}

/// The clients' end.
#[derive(Clone)]
pub struct Viewer {
    wanted: Arc<AtomicBool>,
    views: watch::Receiver<Arc<View>>,
}

impl Viewer {
    /// A new view, or the last one if none comes within `patience`.
    pub async fn view(mut self, patience: Duration) -> Arc<View> {
        self.views.mark_unchanged();
        self.wanted.store(true, Ordering::Relaxed);
        let _ = tokio::time::timeout(patience, self.views.changed()).await;
        self.views.borrow().clone()
    }
}

struct Sample {
    timeline: Timeline,
    began: Instant,
    room: usize,
    latest: Time,
}

pub struct Lookout<'n> {
    network: &'n Network,
    node: &'n Node,
    wanted: Arc<AtomicBool>,
    views: watch::Sender<Arc<View>>,
    attendance: Attendance,
    sample: Option<Sample>,
    rested: Instant,
}

impl<'n> Lookout<'n> {
    pub fn new(network: &'n Network, node: &'n Node) -> Self {
        let views = watch::Sender::new(Arc::new(View::empty(network)));
        let attendance = Attendance::default();
        Self {
            network,
            node,
            wanted: Arc::default(),
            views,
            attendance,
            sample: None,
            rested: Instant::now(),
        }
    }

    pub fn viewer(&self) -> Viewer {
        Viewer { wanted: self.wanted.clone(), views: self.views.subscribe() }
    }

    /// The card's time begins again.
    pub fn card_up(&mut self) {
        (self.attendance, self.sample) = (Attendance::default(), None);
    }

    pub fn station_event(&mut self, port: usize, at: Time, event: &Event) {
        let (address, member) = match *event {
            Event::Membership(now) => (self.node.setup.ports[port].address, now == Membership::InRing),
            Event::StationUp(address, kind) => (address, kind == StationType::MasterInRing),
            Event::StationDown(address) => (address, false),
            _ => return,
        };
        self.attendance.set(address, at, member);
    }

    pub fn heard(&mut self, port: usize, report: &Report) {
        let sample = self.sample.as_mut().filter(|sample| sample.room > 0);
        let Some((sample, capture)) = sample.zip(report.capture) else { return };
        let start = capture.start(self.node.setup.ports[port].medium);
        let telegram = capture.good.then(|| Telegram::parse(&report.octets).ok()).flatten();
        sample.timeline.see(self.node.ports[port].0, start..report.at, &report.octets, telegram.as_ref());
        (sample.room, sample.latest) = (sample.room - 1, report.at);
    }

    /// Begins or ends a sample, if that is due.
    pub fn turn(&mut self, session: &mut Session) -> Result<(), Error> {
        let is_over = |sample: &mut Sample| sample.room == 0 || sample.began.elapsed() >= LONGEST_SAMPLE;
        if let Some(Sample { mut timeline, room, latest, .. }) = self.sample.take_if(is_over) {
            self.capture(session, false)?;
            let (now, mut readings) = (session.now(), Readings::default());
            timeline.close(if room == 0 { latest } else { now });
            for role in self.node.ports.iter().filter_map(|&(_, role)| role) {
                readings.take(self.network, session.host(), role.station(self.network).address);
            }
            self.wanted.store(false, Ordering::Relaxed);
            self.views.send_replace(Arc::new(View {
                now,
                timeline,
                attendance: self.attendance.clone(),
                readings,
            }));
            self.rested = Instant::now() + PAUSE;
        } else if self.sample.is_none()
            && self.wanted.load(Ordering::Relaxed)
            && Instant::now() >= self.rested
        {
            let on_serial = session.driver.transport().interrupt().is_none();
            let room = if on_serial { MOST_TELEGRAMS_ON_SERIAL } else { MOST_TELEGRAMS };
            let (timeline, latest) = (Timeline::new(self.network, session.now()), session.now());
            self.sample = Some(Sample { timeline, began: Instant::now(), room, latest });
            self.capture(session, true)?;
        }
        Ok(())
    }

    /// A port that captures for its own ends is left alone.
    fn capture(&self, session: &mut Session, on: bool) -> Result<(), Error> {
        let mut ports = self.node.setup.ports.iter().enumerate().filter(|(_, port)| !port.capture);
        Ok(ports.try_for_each(|(port, _)| session.driver.capture(port, on))?)
    }
}
