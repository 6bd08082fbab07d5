//! The plant around the card.

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use ringspan_model::{Observer, Options, Simulation};
use ringspan_plan::Network;
use ringspan_rtl::{Rtl, Visitor};
use ringspan_wire::Span;

use crate::mappings::Mappings;
use crate::pty::Pty;
use crate::serial::SerialBoard;
use crate::server::Socket;
use crate::{Error, PcieBoard};

/// How long the plant runs before the host is served again.
const STEP: Span = Span::micros(2);
const STEPS_IN_A_RUN: usize = 50;

/// The card's host link.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Link {
    /// PCIe, behind a vfio-user socket.
    Pcie,
    /// The serial link, behind a symbolic link to a pty.
    Serial {
        /// The share of octets that are changed or lost, in each direction.
        damage: f64,
    },
}

enum End {
    Socket(Socket),
    Pty(Pty, Rc<RefCell<SerialBoard>>),
}

/// A network under the `rtl` engine, with one card left to a host outside. Dropping it removes its path.
pub struct VirtualCard {
    simulation: Simulation,
    end: End,
    path: PathBuf,
}

impl VirtualCard {
    /// Compiles what the user's cache lacks, and only then makes the path, so that a host can wait for that.
    pub fn new(network: &Network, card: usize, link: Link, path: &Path, seed: u64) -> Result<Self, Error> {
        let named = |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", path.display()));
        let description = Rtl::description(network, card);
        let simulate = |board| {
            let hardware = Rtl::with_visitor(network, seed, Some((card, board)))?;
            Simulation::new(
                network,
                Options { seed, hardware: Some(Box::new(hardware)), ..Options::default() },
            )
        };
        let (simulation, end) = match link {
            Link::Pcie => {
                let board = Rc::new(RefCell::new(PcieBoard::new(description, Mappings::default())?));
                (simulate(board.clone() as _)?, End::Socket(Socket::listen(path, board).map_err(named)?))
            }
            Link::Serial { damage } => {
                let board = Rc::new(RefCell::new(SerialBoard::new(description)?));
                (
                    simulate(board.clone() as _)?,
                    End::Pty(Pty::open(path, damage, seed).map_err(named)?, board),
                )
            }
        };
        Ok(Self { simulation, end, path: path.to_owned() })
    }

    /// The plant. The stations that it shows on this card are not the real host's, and do nothing.
    pub fn simulation(&mut self) -> &mut Simulation {
        &mut self.simulation
    }

    /// Runs the plant for about 100 µs, and serves the host meanwhile. DMA outside the host's mappings is an error.
    pub fn run(&mut self, observer: &mut dyn Observer) -> Result<(), Error> {
        let mut step = || Ok(self.simulation.run_until(self.simulation.now() + STEP, observer)?);
        for _ in 0..STEPS_IN_A_RUN {
            step()?;
            match &mut self.end {
                End::Socket(socket) => socket.serve(&mut step)?,
                End::Pty(pty, board) => pty.serve(&mut board.borrow_mut())?,
            }
        }
        Ok(())
    }

    /// On PCIe, a count of the host's register writes that another thread can follow. Each counts before it returns.
    pub fn register_writes(&self) -> Option<Arc<AtomicU64>> {
        if let End::Socket(socket) = &self.end { Some(socket.register_writes.clone()) } else { None }
    }

    /// Resets a PCIe link, and leaves the card behind it running.
    pub fn reset_link(&mut self) {
        if let End::Socket(socket) = &mut self.end {
            socket.forget();
            socket.board.borrow_mut().reset_link();
        }
    }

    /// The card forgets everything, even in the middle of a telegram.
    pub fn power_cycle(&mut self) {
        self.reset_link();
        match &self.end {
            End::Socket(socket) => socket.board.borrow_mut().power_cycle(),
            End::Pty(_, board) => board.borrow_mut().chip().power_cycle(),
        }
    }
}

impl Drop for VirtualCard {
    fn drop(&mut self) {
        // One that stays is replaced by the next virtual card.
        let _ = std::fs::remove_file(&self.path);
    }
}
