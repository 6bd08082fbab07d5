//! `ringspan run`: the service.

use std::io::{self, Write};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::mpsc::{self, SyncSender};

use anyhow::Context;
use ringspan_service::{Config, Signals, socket_folders, socket_name};
use ringspan_stack::dp::Mode;
use ringspan_wire::Span;

use crate::device::Hardware;
use crate::outcome::Outcome;

/// Run one card of a network, for other programs to use through a socket
///
/// It logs to standard error, and starts the card again after a fault. On SIGTERM or Ctrl-C, outputs go safe and
/// the card leaves the ring.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  ringspan run plant.toml --card controller --device 0000:01:00.0",
    mut_arg("device", |device| device.required(true))
)]
pub struct Args {
    /// The network file
    network: PathBuf,
    /// The socket for clients [default: CARD.sock in $XDG_RUNTIME_DIR/ringspan, or else in /run/ringspan]
    #[arg(long, value_name = "PATH")]
    socket: Option<PathBuf>,
    /// Where to serve Prometheus metrics and, to this machine alone, the live page; or `off`
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:9478", value_parser = listener)]
    metrics: Listener,
    /// Start the DP masters in Clear, so that outputs stay safe until a client asks for Operate
    #[arg(long)]
    clear: bool,
    /// Spend a core on watching the card, in place of interrupts
    #[arg(long)]
    busy_poll: bool,
    /// The least time between two interrupts, up to 20ms
    #[arg(long, value_name = "TIME", default_value = "50us", value_parser = gap)]
    interrupt_gap: Span,
    /// The least level that is logged: error, warn or info
    #[arg(long, value_name = "LEVEL", default_value = "info")]
    log: tracing::Level,
    #[command(flatten)]
    hardware: Hardware,
}

#[derive(Clone)]
struct Listener(Option<SocketAddr>);

fn listener(text: &str) -> Result<Listener, &'static str> {
    let address = || text.parse().map_err(|_| "write it as 127.0.0.1:9478, or off");
    Ok(Listener(if text == "off" { None } else { Some(address()?) }))
}

fn gap(text: &str) -> Result<Span, String> {
    let gap = ringspan_plan::parse_span(text).map_err(|error| error.to_string())?;
    if gap <= Span::millis(20) { Ok(gap) } else { Err("it is at most 20ms".into()) }
}

pub fn run(args: Args) -> Outcome {
    let network = crate::plan::load(&args.network)?;
    let card = args.hardware.find_card(&network)?;
    let socket =
        args.socket.unwrap_or_else(|| socket_folders()[0].join(socket_name(&network.cards[card].name)));
    let config = Config {
        network,
        card,
        attachment: args.hardware.attachment()?.context("give --device")?,
        socket,
        http: args.metrics.0,
        mode: if args.clear { Mode::Clear } else { Mode::Operate },
        busy_poll: args.busy_poll,
        interrupt_gap: args.interrupt_gap,
    };
    let (lines, waiting) = mpsc::sync_channel::<Option<Vec<u8>>>(LOG_LINES_KEPT);
    let printer = std::thread::spawn(move || {
        waiting.iter().map_while(|line| line).for_each(|line| _ = io::stderr().write_all(&line));
    });
    let log = Log(lines.clone());
    tracing_subscriber::fmt()
        .with_writer(move || log.clone())
        .with_max_level(args.log)
        .with_target(false)
        .init();
    let result = ringspan_service::run(&config, &Signals::catch()?);
    if lines.try_send(None).is_ok() {
        let _ = printer.join();
    }
    Ok(result.map(|()| ExitCode::SUCCESS)?)
}

const LOG_LINES_KEPT: usize = 4096;

/// A log that nobody reads must not hold up the card's thread, so lines are dropped when many are waiting.
#[derive(Clone)]
struct Log(SyncSender<Option<Vec<u8>>>);

impl Write for Log {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let _ = self.0.try_send(Some(line.to_vec()));
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
