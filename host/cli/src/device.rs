//! What `run`, `scan` and `monitor` share: the options that name a real card.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use ringspan_device::{Script, Transceiver};
use ringspan_plan::Network;
use ringspan_service::{Attachment, Session, Signals};
use ringspan_stack::Host;
use ringspan_stack::link::CardSetup;
use ringspan_text::{Source, fold, suggest};

use crate::outcome::wrong_call;

#[derive(clap::Args)]
#[command(next_help_heading = "A real or virtual card")]
pub struct Hardware {
    /// A PCI address, a serial port, or the path of `ringspan virtual-card`
    #[arg(long, value_name = "DEVICE")]
    pub device: Option<PathBuf>,
    /// Which card of the network file it is [default: the only one]
    #[arg(long, value_name = "NAME", requires = "device")]
    pub card: Option<String>,
    /// The set-up script for a card with an AD9361
    #[arg(long, value_name = "FILE", requires = "device")]
    radio_script: Option<PathBuf>,
    /// The AD9361's receive gain, about in dB
    #[arg(long, value_name = "INDEX", default_value_t = 50, value_parser = clap::value_parser!(u8).range(..=76))]
    rx_gain: u8,
    /// The AD9361's transmit attenuation
    #[arg(long, value_name = "DB", default_value_t = 30, value_parser = clap::value_parser!(u8).range(..=89))]
    tx_attenuation: u8,
}

impl Hardware {
    /// `None` without `--device`.
    pub fn attachment(&self) -> anyhow::Result<Option<Attachment>> {
        let script = self.radio_script.as_ref().map(|path| Script::read(&Source::read(path)?)).transpose()?;
        let transceiver = script.map(|script| Transceiver {
            script,
            rx_gain: self.rx_gain,
            tx_attenuation_db: self.tx_attenuation,
        });
        Ok(self.device.clone().map(|device| Attachment { device, transceiver }))
    }

    pub fn find_card(&self, network: &Network) -> anyhow::Result<usize> {
        find_card(network, self.card.as_deref())
    }
}

/// The index of the card with this name, or of the only card.
pub fn find_card(network: &Network, name: Option<&str>) -> anyhow::Result<usize> {
    let names = || network.cards.iter().map(|card| card.name.as_str());
    let message = match (name, network.cards.len()) {
        (_, 0) => anyhow::bail!("the network has no card; add a [[card]], and name it in its [[master]]"),
        (None, 1) => return Ok(0),
        (None, _) => {
            format!("the network has several cards; give --card {}", names().collect::<Vec<_>>().join(" or "))
        }
        (Some(name), _) => match names().position(|known| fold(known) == fold(name)) {
            Some(index) => return Ok(index),
            None => format!("there is no card \"{name}\": {}", suggest(name, names())),
        },
    };
    Err(wrong_call(message))
}

/// Opens a card, and calls `turn` until it returns false or a signal comes. Then it takes the card off the bus, and
/// tells whether reports were lost.
pub fn watch(
    attachment: &Attachment,
    setup: &CardSetup,
    host: Host,
    mut turn: impl FnMut(&mut Session) -> anyhow::Result<bool>,
) -> anyhow::Result<bool> {
    let signals = Signals::catch()?;
    let mut session = Session::open(attachment, setup, host)?;
    let lost = |session: &mut Session| {
        session
            .counters()
            .map(|it| it.stations.iter().map(|station| station.lost_reports).collect::<Vec<_>>())
    };
    let mut run = || {
        let before = lost(&mut session)?;
        while !signals.stop() && turn(&mut session)? {
            std::thread::sleep(
                session.due().saturating_duration_since(Instant::now()).min(Duration::from_micros(250)),
            );
        }
        Ok(lost(&mut session)? != before)
    };
    let (result, closed): (anyhow::Result<bool>, _) = (run(), session.close());
    result.and_then(|lost| Ok(closed.map(|_| lost)?))
}
