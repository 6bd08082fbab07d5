//! A radio cell as I/Q samples.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use ringspan_air::{Air, Event, Iq, Modem};
use ringspan_baseband::{TX_START_CLOCKS, TX_TAIL_CLOCKS};
use ringspan_channel::Channel;
use ringspan_model::{Error, Signal};
use ringspan_wire::air::{self, Radio};
use ringspan_wire::{Span, Time};

use crate::chip::failed;

/// How far a radio's crystal may be off, as 802.11 allows.
const TOLERANCE_PPM: f64 = 25.0;
const SAMPLES_PER_SYMBOL: i64 = 44;

/// What is behind one of the cell's antennas.
pub enum Owner {
    /// Nothing: it is the place of a mobile station that is elsewhere.
    Nobody,
    Card(usize),
    /// A station without a card, under the kernel's number.
    Device(usize, Box<Receiver>),
    /// Only listens, to record what was on the air.
    Monitor(Box<Receiver>),
}

pub struct Receiver {
    modem: Modem,
    /// The PSDU so far, from its header on.
    psdu: Option<Vec<u8>>,
    in_frame: bool,
    busy: bool,
    strength: u8,
}

struct Transmission {
    packet: ringspan_channel::Transmission,
    lost: bool,
    /// Counted from the start of the PSDU.
    samples: i64,
    /// The sample from which one symbol is next inverted.
    next_error: i64,
}

struct Antenna {
    owner: Owner,
    in_range: bool,
    next_edge: Time,
    sent: Option<Iq>,
    transmission: Option<Transmission>,
}

/// Transmissions that follow each other without a break.
struct Spell {
    start: Time,
    end: Time,
    overlap: bool,
}

pub struct Cell {
    pub segment: usize,
    radio: Radio,
    air: Air,
    noise: Channel,
    crystals: Pcg64Mcg,
    antennas: Vec<Antenna>,
    transmitters: usize,
    spell: Option<Spell>,
}

impl Receiver {
    fn new(radio: Radio) -> Result<Box<Self>, Error> {
        let mut modem = Modem::new().map_err(failed)?;
        modem.tune(radio.channel);
        Ok(Box::new(Self { modem, psdu: None, in_frame: false, busy: false, strength: 0 }))
    }

    fn tick(&mut self, received: Iq) -> Option<Iq> {
        let sent = self.modem.tick(received);
        while let Some(event) = self.modem.event() {
            self.in_frame = matches!(event, Event::Header(_) | Event::Octet(_));
            if let Event::Frame(frame) = event {
                self.strength = frame.header.strength_steps();
                self.psdu = Some(frame.psdu);
            }
        }
        sent
    }

    fn is_busy(&self) -> bool {
        self.in_frame || self.modem.sending() || self.modem.channel_busy()
    }
}

impl Cell {
    pub fn new(segment: usize, radio: Radio, snr_db: f64, noise: Channel, seed: u64) -> Result<Self, Error> {
        let mut crystals = Pcg64Mcg::seed_from_u64(seed.wrapping_add((segment as u64) << 32));
        let air = Air::new(crystals.random(), snr_db);
        let mut cell =
            Self { segment, radio, air, noise, crystals, antennas: Vec::new(), transmitters: 0, spell: None };
        cell.add(Owner::Monitor(Receiver::new(radio)?));
        Ok(cell)
    }

    /// Returns the antenna's number.
    pub fn add(&mut self, owner: Owner) -> usize {
        let index = self.air.add_radio(self.crystals.random_range(-TOLERANCE_PPM..=TOLERANCE_PPM));
        self.antennas.push(Antenna {
            owner,
            in_range: true,
            next_edge: self.air.next_edge(index),
            sent: None,
            transmission: None,
        });
        index
    }

    pub fn device(&self, number: usize) -> Result<Owner, Error> {
        Ok(Owner::Device(number, Receiver::new(self.radio)?))
    }

    /// Takes a mobile station from its antenna.
    pub fn vacate(&mut self, antenna: usize) -> Owner {
        std::mem::replace(&mut self.antennas[antenna].owner, Owner::Nobody)
    }

    /// Puts one behind it, tuned to `channel`. It hears the cell so many dB weaker, or with `None` not at all.
    pub fn occupy(&mut self, antenna: usize, mut owner: Owner, channel: u8, faded_db: Option<f64>) {
        if let Owner::Device(_, receiver) = &mut owner {
            receiver.modem.tune(channel);
        }
        self.air.fade(antenna, faded_db.unwrap_or(f64::INFINITY));
        (self.antennas[antenna].owner, self.antennas[antenna].in_range) = (owner, faded_db.is_some());
    }

    /// Has the device with this number send, if it is in this cell.
    pub fn transmit(&mut self, device: usize, telegram: &[u8]) {
        for antenna in &mut self.antennas {
            if let Owner::Device(number, receiver) = &mut antenna.owner
                && *number == device
            {
                let psdu = air::wrap(self.radio.network, telegram);
                // A station sends only on a port that is not busy, and the network has a legal mode.
                if receiver.modem.send(self.radio.rate, self.radio.preamble, &psdu).is_ok() {
                    receiver.psdu = Some(psdu.to_vec());
                }
            }
        }
    }

    /// Runs every radio clock edge before `until`, in order. `card` runs one edge of a card's radio.
    #[inline]
    pub fn run(
        &mut self,
        until: Time,
        card: &mut impl FnMut(usize, Iq) -> Option<Iq>,
        signals: &mut Vec<Signal>,
    ) {
        while let Some((index, antenna)) = self
            .antennas
            .iter_mut()
            .enumerate()
            .min_by_key(|(_, antenna)| antenna.next_edge)
            .filter(|(_, it)| it.next_edge < until)
        {
            let now = antenna.next_edge;
            let received = self.air.exchange(index, antenna.sent);
            antenna.next_edge = self.air.next_edge(index);
            let sent = match &mut antenna.owner {
                Owner::Nobody => None,
                Owner::Card(number) => card(*number, received),
                Owner::Device(modem, receiver) => {
                    let sent = receiver.tick(received);
                    match (std::mem::replace(&mut receiver.busy, false), receiver.is_busy()) {
                        (false, true) => signals.push(Signal::ModemBusy { modem: *modem }),
                        (true, false) => {
                            let psdu = receiver.psdu.take().unwrap_or_default();
                            let telegram = air::unwrap(self.radio.network, &psdu).map(<[u8]>::to_vec);
                            signals.push(Signal::ModemIdle {
                                modem: *modem,
                                telegram,
                                strength: receiver.strength,
                            });
                        }
                        _ => {}
                    }
                    receiver.busy = receiver.is_busy();
                    sent
                }
                Owner::Monitor(receiver) => {
                    receiver.tick(received);
                    if self.transmitters == 0
                        && let Some(Spell { start, end, overlap }) =
                            self.spell.take_if(|_| !receiver.is_busy())
                    {
                        let psdu = receiver.psdu.take().unwrap_or_default();
                        let inside = psdu.get(air::HEAD_OCTETS..psdu.len().saturating_sub(air::CRC_OCTETS));
                        let sound = air::unwrap(self.radio.network, &psdu).is_some();
                        let octets = inside.unwrap_or_default().iter().copied().take(256).collect();
                        signals.push(Signal::Aired {
                            segment: self.segment,
                            start,
                            end,
                            octets,
                            sound,
                            overlap,
                        });
                    }
                    None
                }
            };
            let sent = sent.filter(|_| antenna.in_range);
            if sent.is_some() || antenna.transmission.is_some() {
                self.antennas[index].sent = self.radiate(index, now, sent);
            }
        }
    }

    /// Applies the segment's errors: a lost frame is not radiated, and a bit error inverts 1 µs of the signal.
    fn radiate(&mut self, index: usize, now: Time, sample: Option<Iq>) -> Option<Iq> {
        let transmission = &mut self.antennas[index].transmission;
        let samples_per_bit = (self.radio.rate.octet_time() / Span::SAMPLE / 8) as i64;
        let bit_at = |samples: i64| (samples.max(0) / samples_per_bit) as u64;
        let Some(sample) = sample else {
            let ended = transmission.take()?;
            self.noise.end(ended.packet, bit_at(ended.samples));
            if !ended.lost {
                self.transmitters -= 1;
                self.spell.iter_mut().for_each(|spell| spell.end = now - Span::SAMPLE * TX_TAIL_CLOCKS);
            }
            return None;
        };
        let next_error = |noise: &mut Channel, packet, from: i64| {
            let flip = noise.first_flip(0, packet, bit_at(from)..8 * air::Psdu::new().capacity() as u64);
            flip.map_or(i64::MAX / 2, |flip| flip as i64 * samples_per_bit)
        };
        let transmission = transmission.get_or_insert_with(|| {
            let head = self.radio.preamble.time() + Span::SAMPLE * TX_START_CLOCKS;
            let packet = self.noise.begin(now + head);
            let lost = self.noise.loses(0, packet);
            if !lost {
                let start = now + Span::SAMPLE * (TX_START_CLOCKS - 1);
                self.spell.get_or_insert(Spell { start, end: start, overlap: false }).overlap |=
                    self.transmitters > 0;
                self.transmitters += 1;
            }
            let samples = -((head / Span::SAMPLE) as i64);
            Transmission { packet, lost, samples, next_error: next_error(&mut self.noise, packet, 0) }
        });
        transmission.samples += 1;
        if transmission.samples > transmission.next_error + SAMPLES_PER_SYMBOL {
            transmission.next_error = next_error(&mut self.noise, transmission.packet, transmission.samples);
        }
        let inverted = transmission.samples > transmission.next_error;
        (!transmission.lost).then_some(if inverted { Iq { i: -sample.i, q: -sample.q } } else { sample })
    }
}
