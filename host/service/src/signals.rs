//! Unix signals, for loops that are not asynchronous.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1, SIGUSR2};
use signal_hook::flag;

/// Notes the signals that have come.
#[derive(Clone, Default)]
pub struct Signals {
    stop: Arc<AtomicBool>,
    user: [Arc<AtomicBool>; 2],
}

impl Signals {
    /// Catches SIGTERM, SIGINT, SIGUSR1 and SIGUSR2 from now on. A second of the first two ends the process.
    pub fn catch() -> io::Result<Self> {
        let signals = Self::default();
        for signal in [SIGTERM, SIGINT] {
            flag::register_conditional_default(signal, signals.stop.clone())?;
            flag::register(signal, signals.stop.clone())?;
        }
        for (signal, seen) in [SIGUSR1, SIGUSR2].into_iter().zip(&signals.user) {
            flag::register(signal, seen.clone())?;
        }
        Ok(signals)
    }

    /// Whether the process has been asked to end.
    pub fn stop(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// Whether SIGUSR1 and SIGUSR2 have come since the last call.
    pub fn take_user(&self) -> [bool; 2] {
        [0, 1].map(|n| self.user[n].swap(false, Ordering::Relaxed))
    }
}
