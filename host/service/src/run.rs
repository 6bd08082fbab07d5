//! The service's life: start, the card's loop, recovery and the end.

use std::cell::RefCell;
use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::os::fd::BorrowedFd;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ringspan_driver::Transport;
use ringspan_plan::{Network, Node};
use ringspan_stack::dp::Mode;
use ringspan_stack::link;
use ringspan_wire::Span;
use tokio::io::AsyncReadExt;
use tokio::net::unix::pipe;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::{broadcast, mpsc, oneshot, watch};
use tokio::time::{sleep, sleep_until};

use crate::courier::Courier;
use crate::herald::Herald;
use crate::lookout::Lookout;
use crate::orders::{self, Order};
use crate::socket::{self, Hub, MOST_CLIENTS};
use crate::status::mode_name;
use crate::{Attachment, Error, Session, Signals, Status, http};

/// At 12 Mbit/s, the card's 16-bit counters can wrap in 120 ms.
const PUBLISH_EVERY: Duration = Duration::from_millis(100);
/// How far a client may fall behind before it misses some.
const EVENTS_KEPT: usize = 1024;
const FIRST_RETRY: Duration = Duration::from_millis(100);
const LAST_RETRY: Duration = Duration::from_secs(2);
/// How often a card without interrupts is asked for news.
const SERIAL_POLL: Duration = Duration::from_millis(1);

/// What to run, and where.
#[derive(Clone, Debug)]
pub struct Config {
    /// The network.
    pub network: Network,
    /// An index into its cards.
    pub card: usize,
    /// The device that is that card.
    pub attachment: Attachment,
    /// The socket for clients.
    pub socket: PathBuf,
    /// Where to serve HTTP.
    pub http: Option<SocketAddr>,
    /// The DP masters' mode, until a client sets another.
    pub mode: Mode,
    /// Watches the report ring without a pause, in place of interrupts.
    pub busy_poll: bool,
    /// The least time between two interrupts.
    pub interrupt_gap: Span,
}

/// Runs the card until a signal says to stop, and then takes it off the bus.
///
/// It fails only if the card cannot be started the first time. After that it keeps trying.
pub fn run(config: &Config, signals: &Signals) -> Result<(), Error> {
    let node = config.network.nodes().into_iter().find(|node| node.card == Some(config.card));
    let node = node.ok_or(Error::Mismatch("the network has no such card"))?;
    let mut status = Status::new(&config.network, &node);
    (status.device, status.mode) =
        (config.attachment.device.display().to_string(), mode_name(config.mode).into());
    status.survey(&config.network, &node, None);

    let (cards, clients) = (runtime()?, runtime()?);
    let failed = |what: String, option: &'static str| {
        move |error: io::Error| {
            io::Error::new(error.kind(), format!("{what}: {error}; choose another {option}"))
        }
    };
    let web = config.http.map(|address| {
        clients
            .block_on(tokio::net::TcpListener::bind(address))
            .map_err(failed(address.to_string(), "--metrics"))
    });
    let web = web.transpose()?;
    if let Some(mut address) = web.as_ref().map(|web| web.local_addr()).transpose()? {
        status.metrics = Some(format!("http://{address}/metrics"));
        if address.ip().is_unspecified() {
            address.set_ip(if address.is_ipv4() {
                Ipv4Addr::LOCALHOST.into()
            } else {
                Ipv6Addr::LOCALHOST.into()
            });
        }
        status.page = address.ip().is_loopback().then(|| format!("http://{address}/"));
    }
    let listener = clients.block_on(async { socket::listen(&config.socket) });
    let listener = listener.map_err(failed(config.socket.display().to_string(), "--socket"))?;
    tracing::info!(page = status.page, metrics = status.metrics, "listening on {}", config.socket.display());

    let (latest, status) = watch::channel(Arc::new(status));
    let (order_sender, orders) = mpsc::channel(MOST_CLIENTS);
    let hub = Hub { orders: order_sender, events: broadcast::Sender::new(EVENTS_KEPT), status };
    let herald = Herald::new(&config.network, &node, latest, hub.events.clone());
    let lookout = Lookout::new(&config.network, &node);
    if let Some(web) = web {
        clients.spawn(http::serve(web, config.network.clone(), hub.status.clone(), lookout.viewer()));
    }
    clients.spawn(socket::serve(listener, hub));
    let (running, ended) = oneshot::channel::<()>();
    let result = std::thread::scope(|scope| {
        scope.spawn(|| clients.block_on(ended));
        let _running = running;
        cards.block_on(
            Service { config, node: &node, signals, herald, lookout, orders, mode: config.mode }
                .keep_running(),
        )
    });
    // A socket that cannot be removed is replaced at the next start.
    let _ = std::fs::remove_file(&config.socket);
    result
}

fn runtime() -> io::Result<Runtime> {
    Builder::new_current_thread().enable_all().build()
}

struct Service<'c> {
    config: &'c Config,
    node: &'c Node,
    signals: &'c Signals,
    herald: Herald<'c>,
    lookout: Lookout<'c>,
    orders: mpsc::Receiver<Order>,
    mode: Mode,
}

impl Service<'_> {
    async fn keep_running(mut self) -> Result<(), Error> {
        let mut session = self.open()?;
        loop {
            let fault = match self.drive(&mut session).await {
                Ok(()) => {
                    match session.close()? {
                        true => tracing::info!("the card has left the bus"),
                        false => tracing::warn!(
                            "the card got no token for its farewell; the slaves' watchdogs apply"
                        ),
                    }
                    return Ok(());
                }
                Err(fault) => fault,
            };
            self.herald.card_down(fault.to_string());
            // Outputs must not stay as they are while nobody sees the inputs. A card that no longer answers is
            // left to its watchdog.
            let _ = session.close();
            let Some(next) = self.reopen().await else { return Ok(()) };
            session = next;
        }
    }

    fn open(&mut self) -> Result<Session, Error> {
        let mut host = self.node.host(&self.config.network)?;
        let ports = host.stations_mut().iter_mut().zip(&self.node.setup.ports);
        ports
            .filter(|(_, port)| port.mode == link::Mode::Active)
            .for_each(|(it, _)| it.add(Box::<Courier>::default()));
        orders::set_mode(&mut host, self.mode);
        let mut session = Session::open(&self.config.attachment, &self.node.setup, host)?;
        session.driver.moderate(self.config.interrupt_gap)?;
        Ok(session)
    }

    /// `None` if the service is to stop first.
    async fn reopen(&mut self) -> Option<Session> {
        let mut pause = FIRST_RETRY;
        loop {
            let again = Instant::now() + pause;
            while Instant::now() < again {
                tokio::select! {
                    Some(order) = self.orders.recv() => self.obey(order, None),
                    () = sleep(FIRST_RETRY) => {}
                }
                if self.signals.stop() {
                    return None;
                }
            }
            match self.open() {
                Ok(session) => {
                    self.herald.status.restarts += 1;
                    return Some(session);
                }
                Err(fault) => self.herald.card_down(fault.to_string()),
            }
            pause = LAST_RETRY.min(2 * pause);
        }
    }

    fn obey(&mut self, order: Order, session: Option<&mut Session>) {
        orders::carry_out(order, session.map(Session::host), &mut self.mode);
        if self.herald.status.mode != mode_name(self.mode) {
            self.herald.status.mode = mode_name(self.mode).into();
            tracing::info!("the mode is now {}", self.herald.status.mode);
        }
    }

    /// Returns `Ok` when the service is to stop.
    async fn drive(&mut self, session: &mut Session) -> Result<(), Error> {
        let interrupt = session.driver.transport().interrupt().filter(|_| !self.config.busy_poll);
        // An eventfd reads like a pipe.
        let watched = |fd: BorrowedFd<'_>| pipe::Receiver::from_owned_fd_unchecked(fd.try_clone_to_owned()?);
        let mut interrupt = interrupt.map(watched).transpose()?;
        let (mut counters, mut published, mut armed) = (session.counters()?, Instant::now(), false);
        self.herald.card_up(session.host());
        self.lookout.card_up();
        let (mut woken, earlier_retries) = (false, self.herald.status.link_retries);
        while !self.signals.stop() {
            let mut reports = 0;
            let lookout = RefCell::new(&mut self.lookout);
            let mut heard = |port, report: &link::Report| {
                reports += 1;
                lookout.borrow_mut().heard(port, report);
            };
            session.turn(&mut heard, &mut |port, at, event| {
                self.herald.station_event(port, at, event);
                lookout.borrow_mut().station_event(port, at, event);
            })?;
            self.lookout.turn(session)?;
            self.herald.status.reports += reports;
            if reports > 0 {
                let now = session.now();
                self.herald.watch_slaves(session.host(), now);
            } else if woken {
                // The card also interrupts when its DMA halts.
                session.check()?;
            }
            if published.elapsed() >= PUBLISH_EVERY {
                let latest = session.counters()?;
                self.herald.status.count(&counters, &latest);
                self.herald.status.link_retries = earlier_retries + session.driver.transport().retries();
                self.herald.status.time_s = session.now().seconds();
                self.herald.publish(Some(session.host()));
                (counters, published) = (latest, Instant::now());
            }
            if interrupt.is_some() && !std::mem::replace(&mut armed, true) {
                session.driver.arm()?;
            }
            woken = false;
            let due = if interrupt.is_some() {
                session.due()
            } else {
                session.due().min(Instant::now() + SERIAL_POLL)
            };
            // The timer counts in milliseconds, so what is due now must not wait for it.
            let order = if self.config.busy_poll || due <= Instant::now() {
                self.orders.try_recv().ok()
            } else {
                tokio::select! {
                    order = self.orders.recv() => order,
                    count = interrupts(interrupt.as_mut()) => {
                        self.herald.status.interrupts += count?;
                        (woken, armed) = (true, false);
                        None
                    }
                    () = sleep_until(due.into()) => None,
                }
            };
            if let Some(order) = order {
                self.obey(order, Some(session));
            }
        }
        Ok(())
    }
}

/// Waits for the eventfd, and returns its count.
async fn interrupts(eventfd: Option<&mut pipe::Receiver>) -> io::Result<u64> {
    let Some(eventfd) = eventfd else { return std::future::pending().await };
    let mut count = [0; 8];
    // It gives all eight octets at once, so the wait can be given up at any time.
    eventfd.read_exact(&mut count).await?;
    Ok(u64::from_ne_bytes(count))
}

#[cfg(test)]
mod tests;
