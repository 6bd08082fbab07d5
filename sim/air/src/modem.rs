//! The Verilated baseband, with frames in place of ports.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

use ringspan_baseband::Baseband;
use ringspan_kit::verilog::{self, Design};
use ringspan_verilate::{Effort, Instance, Library, Port, port_groups};
use ringspan_wire::air::{Preamble, Rate};

use crate::event::{DB_PER_STEP, STEPS_AT_0_DB};
use crate::{Event, Frame, Header, Iq, Reject};

/// The most octets that a PSDU can have.
pub const MAX_OCTETS: usize = 4095;

/// Why there is no modem.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The gateware gave no Verilog.
    #[error(transparent)]
    Verilog(#[from] verilog::Error),
    /// The Verilog could not be compiled or loaded.
    #[error(transparent)]
    Verilator(#[from] ringspan_verilate::Error),
}

/// Why a frame cannot be sent.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum SendError {
    /// The last one has not left yet.
    #[error("the modem is still sending")]
    Busy,
    /// The PSDU is empty or too long.
    #[error("a PSDU has 1 to {MAX_OCTETS} octets, not {0}")]
    Length(usize),
    /// The standard has no such mode.
    #[error("1 Mbit/s has no short preamble\n  help: use the long preamble, or 2 Mbit/s or more")]
    ShortAt1M,
}

port_groups! {
    Ports {
        clock, rx_i, rx_q, rx_gain, tx_i, tx_q, tx_enable, channel, tx_start, tx_rate, tx_short, tx_octets, tx_data,
        tx_take, cca_busy, rx_start, rx_rate, rx_short, rx_octets, rx_strength, rx_quality, rx_time, rx_valid,
        rx_data, rx_end, rx_fault, rx_reject, rx_reason
    }
}

/// One [`Baseband`] as generated Verilog under Verilator.
pub struct Modem {
    gateware: Instance,
    ports: Ports,
    ticks: u64,
    starting: bool,
    transmitting: bool,
    unsent: VecDeque<u8>,
    arriving: Option<(Header, Vec<u8>)>,
    events: VecDeque<Event>,
}

impl Modem {
    /// A modem just powered up. The first one compiles the gateware, unless the user's cache has it.
    pub fn new() -> Result<Self, Error> {
        static LIBRARY: Mutex<Option<Library>> = Mutex::new(None);
        let mut slot = LIBRARY.lock().unwrap_or_else(PoisonError::into_inner);
        let library = match &mut *slot {
            Some(library) => library,
            None => slot.insert(Library::build(&Design::of(&mut Baseband::default())?, Effort::Optimised)?),
        };
        Ok(Self {
            gateware: library.instantiate(),
            ports: Ports::find(library, "*")?,
            ticks: 0,
            starting: false,
            transmitting: false,
            unsent: VecDeque::new(),
            arriving: None,
            events: VecDeque::new(),
        })
    }

    /// Starts a frame at the next tick.
    pub fn send(&mut self, rate: Rate, preamble: Preamble, psdu: &[u8]) -> Result<(), SendError> {
        if self.sending() {
            return Err(SendError::Busy);
        } else if !(1..=MAX_OCTETS).contains(&psdu.len()) {
            return Err(SendError::Length(psdu.len()));
        } else if (rate, preamble) == (Rate::M1, Preamble::Short) {
            return Err(SendError::ShortAt1M);
        }
        self.gateware.set(self.ports.tx_start, 1);
        self.gateware.set(self.ports.tx_rate, rate as u64);
        self.gateware.set(self.ports.tx_short, (preamble == Preamble::Short).into());
        self.gateware.set(self.ports.tx_octets, psdu.len() as u64);
        self.unsent = psdu.iter().copied().collect();
        self.starting = true;
        Ok(())
    }

    /// Sends a frame into silence, and returns its samples.
    pub fn modulate(&mut self, rate: Rate, preamble: Preamble, psdu: &[u8]) -> Result<Vec<Iq>, SendError> {
        self.send(rate, preamble, psdu)?;
        Ok(std::iter::from_fn(|| self.tick(Iq::default())).collect())
    }

    /// A frame has been started and has not left yet.
    pub fn sending(&self) -> bool {
        self.starting || self.transmitting
    }

    /// Somebody else is sending.
    pub fn channel_busy(&self) -> bool {
        self.high(self.ports.cca_busy)
    }

    /// The gain that the baseband asks of its front end, as a factor of at most 1.
    #[inline]
    pub fn front_gain(&self) -> f32 {
        match self.gateware.get(self.ports.rx_gain) {
            63 => 1.0,
            db => 10f32.powf((db as f32 - 63.0) / 20.0),
        }
    }

    /// Changes to a channel from 1 to 14, which cuts off a frame that is being received.
    pub fn tune(&mut self, channel: u8) {
        self.gateware.set(self.ports.channel, channel.into());
    }

    /// One clock: takes a received sample, and gives the one to transmit, if any.
    #[inline]
    pub fn tick(&mut self, received: Iq) -> Option<Iq> {
        self.gateware.set(self.ports.rx_i, received.i as u64);
        self.gateware.set(self.ports.rx_q, received.q as u64);
        self.gateware.tick(self.ports.clock);
        self.listen();
        self.ticks += 1;
        self.transmitting = self.high(self.ports.tx_enable);
        if !self.transmitting {
            return None;
        }
        if std::mem::take(&mut self.starting) {
            self.gateware.set(self.ports.tx_start, 0);
        }
        if self.high(self.ports.tx_take) {
            self.gateware.set(self.ports.tx_data, self.unsent.pop_front().unwrap_or_default().into());
        }
        Some(Iq::from_bits(self.gateware.get(self.ports.tx_i), self.gateware.get(self.ports.tx_q)))
    }

    /// The oldest event that has not been fetched.
    #[inline]
    pub fn event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// Fetches all events, and keeps the frames.
    pub fn frames(&mut self) -> impl Iterator<Item = Frame> {
        self.events.drain(..).filter_map(|event| match event {
            Event::Frame(frame) => Some(frame),
            _ => None,
        })
    }

    #[inline]
    fn high(&self, port: Port) -> bool {
        self.gateware.get(port) != 0
    }

    #[inline]
    fn listen(&mut self) {
        if self.high(self.ports.rx_start) {
            let header = self.header();
            self.arriving = Some((header, Vec::with_capacity(header.octets)));
            self.events.push_back(Event::Header(header));
        }
        if self.high(self.ports.rx_valid) {
            let octet = self.gateware.get(self.ports.rx_data) as u8;
            self.arriving.as_mut().expect("`rx_valid` comes only after `rx_start`").1.push(octet);
            self.events.push_back(Event::Octet(octet));
        }
        if self.high(self.ports.rx_end) {
            let (header, psdu) = self.arriving.take().expect("`rx_end` comes only after `rx_start`");
            let cut_off = self.high(self.ports.rx_fault);
            self.events.push_back(Event::Frame(Frame { header, psdu, cut_off }));
        }
        if self.high(self.ports.rx_reject) {
            let reasons = [Reject::Crc, Reject::Signal, Reject::Pbcc, Reject::Length];
            self.events.push_back(Event::Rejected(reasons[self.gateware.get(self.ports.rx_reason) as usize]));
        }
    }

    fn header(&self) -> Header {
        let get = |port| self.gateware.get(port);
        let clocks_ago = (self.ticks as u32).wrapping_sub(get(self.ports.rx_time) as u32);
        Header {
            rate: Rate::ALL[get(self.ports.rx_rate) as usize],
            preamble: if self.high(self.ports.rx_short) { Preamble::Short } else { Preamble::Long },
            octets: get(self.ports.rx_octets) as usize,
            strength_db: DB_PER_STEP * (get(self.ports.rx_strength) as f64 - STEPS_AT_0_DB),
            quality_db: -20.0 * ((256 - get(self.ports.rx_quality)) as f64 / 256.0).log10(),
            tick: self.ticks - u64::from(clocks_ago),
        }
    }
}
