//! A Verilated card with the serial link, at the end of a pty.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::{Duration, Instant};

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use ringspan_air::Iq;
use ringspan_bitstreams::Gateway;
use ringspan_card::Description;
use ringspan_model::{Drive, Error};
use ringspan_regs::serial::{BAUD, FLAG};
use ringspan_rtl::Pins;
use ringspan_verilate::Port;
use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};

use crate::chip::Chip;

const CLOCKS_PER_BIT: u32 = 48_000_000 / BAUD;
/// Well inside the host's time-out.
const KEEP_WAITING: Duration = Duration::from_millis(5);
const MOST_QUEUED: usize = 4096;

/// The card, and the UART at the other end of its serial line.
pub struct SerialBoard {
    chip: Chip,
    /// The clock, `serial_rx` and `serial_tx`.
    ports: [Port; 3],
    to_card: VecDeque<u8>,
    /// The character on its way to the card, and the clocks for which it has been.
    sending: Option<(u32, u32)>,
    receiving: Option<(u32, u32)>,
    from_card: Vec<u8>,
}

impl SerialBoard {
    pub fn new(card: Description) -> Result<Self, Error> {
        let chip = Chip::new(|| Gateway::new(card))?;
        let ports = chip.ports("", ["clock", "serial_rx", "serial_tx"])?;
        Ok(Self {
            chip,
            ports,
            to_card: VecDeque::new(),
            sending: None,
            receiving: None,
            from_card: Vec::new(),
        })
    }

    pub fn power_cycle(&mut self) {
        self.chip.power_cycle();
    }
}

impl Pins for SerialBoard {
    fn set_rx(&mut self, wire: usize, high: bool) {
        self.chip.set_rx(wire, high);
    }

    fn drive(&self, wire: usize) -> Drive {
        self.chip.drive(wire)
    }

    fn tick_radio(&mut self, received: Iq) -> Option<Iq> {
        self.chip.tick_radio(received)
    }

    fn channel(&self) -> Option<u8> {
        self.chip.channel()
    }

    fn tick(&mut self) {
        let (chip, [clock, rx, tx]) = (&mut self.chip.instance, self.ports);
        let going =
            self.sending.map(|(bits, age)| (bits, age + 1)).filter(|&(_, age)| age < 10 * CLOCKS_PER_BIT);
        self.sending = going.or_else(|| Some((u32::from(self.to_card.pop_front()?) << 1 | 0x200, 0)));
        chip.set(rx, self.sending.map_or(1, |(bits, age)| bits >> (age / CLOCKS_PER_BIT)).into());
        chip.tick(clock);
        let level = chip.get(tx) as u32;
        self.receiving = match self.receiving {
            None => (level == 0).then_some((0, 1)),
            Some((bits, age)) if age == 9 * CLOCKS_PER_BIT + CLOCKS_PER_BIT / 2 => {
                self.from_card.push((bits >> 1) as u8);
                None
            }
            Some((bits, age)) => {
                let sampled = age % CLOCKS_PER_BIT == CLOCKS_PER_BIT / 2;
                Some((bits | (level & u32::from(sampled)) << (age / CLOCKS_PER_BIT), age + 1))
            }
        };
    }
}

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
        let only_listening =
            board.sending.is_some() && board.receiving.is_none() && board.from_card.is_empty();
        if only_listening && self.last_written.elapsed() > KEEP_WAITING {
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
