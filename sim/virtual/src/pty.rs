//! The pty that a serial link ends in.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::{Duration, Instant};

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use ringspan_regs::serial::FLAG;
use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};

use crate::serial::SerialBoard;

/// Well inside the host's time-out.
const KEEP_WAITING: Duration = Duration::from_millis(5);
const MOST_QUEUED: usize = 4096;

/// Our end of the pty.
pub struct Pty {
    ours: File,
    /// Kept open, so that the pty outlasts each host.
    _theirs: File,
    damage: f64,
    rng: Pcg64Mcg,
    last_written: Instant,
}

impl Pty {
    /// Makes one, with a symbolic link to it. That share of the octets is changed or lost, in each direction.
    pub fn open(link: &Path, damage: f64, seed: u64) -> io::Result<Self> {
        let ours = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC)?;
        grantpt(&ours)?;
        unlockpt(&ours)?;
        rustix::fs::fcntl_setfl(&ours, OFlags::NONBLOCK)?;
        let name = ptsname(&ours, Vec::new())?;
        let name = Path::new(std::ffi::OsStr::from_bytes(name.as_bytes()));
        let theirs = rustix::fs::open(name, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty())?;
        let mut settings = tcgetattr(&theirs)?;
        settings.make_raw();
        tcsetattr(&theirs, OptionalActions::Now, &settings)?;
        // A virtual card that was killed leaves its link to a pty that is gone, or is now ours.
        if fs::read_link(link)
            .is_ok_and(|old| old.parent() == name.parent() && (old == name || !old.exists()))
        {
            fs::remove_file(link)?;
        }
        std::os::unix::fs::symlink(name, link)?;
        let (damage, rng) = (if damage > 0.0 { damage.min(1.0) } else { 0.0 }, Pcg64Mcg::seed_from_u64(seed));
        Ok(Self { ours: ours.into(), _theirs: theirs.into(), damage, rng, last_written: Instant::now() })
    }

    fn damaged(&mut self, octet: u8) -> Option<u8> {
        match self.rng.random_bool(self.damage) {
            true => self.rng.random_bool(0.5).then(|| self.rng.random()),
            false => Some(octet),
        }
    }

    /// Moves octets both ways.
    pub fn serve(&mut self, board: &mut SerialBoard) -> io::Result<()> {
        let mut chunk = [0; 512];
        let count =
            if board.to_card.len() < MOST_QUEUED { unless_blocked(self.ours.read(&mut chunk))? } else { 0 };
        board.to_card.extend(chunk[..count].iter().filter_map(|&octet| self.damaged(octet)));
        // The card is slower than the wall clock. An empty frame keeps the host from timing out while its request
        // is still on the line.
        if board.is_only_listening() && self.last_written.elapsed() > KEEP_WAITING {
            board.from_card.push(FLAG);
        }
        if !board.from_card.is_empty() {
            let octets: Vec<u8> = board.from_card.drain(..).filter_map(|octet| self.damaged(octet)).collect();
            // As on a real line, what nobody reads is lost.
            unless_blocked(self.ours.write(&octets))?;
            self.last_written = Instant::now();
        }
        Ok(())
    }
}

fn unless_blocked(result: io::Result<usize>) -> io::Result<usize> {
    result.or_else(|error| match error.kind() {
        ErrorKind::WouldBlock | ErrorKind::Interrupted => Ok(0),
        _ => Err(error),
    })
}
