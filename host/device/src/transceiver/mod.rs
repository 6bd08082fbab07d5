//! Sets up the AD9361 behind a card's radio.

mod script;

use std::io;
use std::time::Duration;

use ringspan_driver::Transport;
use ringspan_regs::Register;
use ringspan_regs::link::{TRANSCEIVER, TRANSCEIVER_BLOCK};

pub use self::script::Script;
use self::script::{Flag, Step};

const MILLISECOND: Duration = Duration::from_millis(1);
/// Half a period of a slow I2C clock.
const I2C_HALF_BIT: Duration = Duration::from_micros(5);
/// A transfer takes 210 clocks, and a register read several.
const READS_FOR_A_TRANSFER: usize = 200;
/// The denominator of a synthesiser's fraction.
const MODULUS: u64 = 8_388_593;
/// For the receiver and the transmitter: the first register of the synthesiser's ratio, and its lock.
const SYNTHESISERS: [(u16, Flag); 2] = [
    (0x231, Flag { name: "the receiver's synthesiser", register: 0x247, mask: 2, done: 2 }),
    (0x271, Flag { name: "the transmitter's synthesiser", register: 0x287, mask: 2, done: 2 }),
];

/// How an AD9361 is to be set up.
#[derive(Clone, Debug, PartialEq)]
pub struct Transceiver {
    /// The user's script, for LVDS with a pulsed RX_FRAME, one channel each way and 44 MS/s, in FDD mode.
    pub script: Script,
    /// The receiver's place in its gain table, which is about its gain in dB. At most 76.
    pub rx_gain: u8,
    /// The transmitter's attenuation in dB. At most 89.
    pub tx_attenuation_db: u8,
}

impl Transceiver {
    /// Resets the chip, replays the script, sets a 2.4 GHz channel and the gains, and switches the receiver on.
    pub fn set_up(
        &self,
        card: &mut dyn Transport,
        channel: u8,
        sleep: &mut dyn FnMut(Duration),
    ) -> io::Result<()> {
        let mut chip = Chip { card, sleep };
        chip.set(TRANSCEIVER.on_air, 0)?;
        for awake in [0, 1] {
            chip.set(TRANSCEIVER.awake, awake)?;
            (chip.sleep)(MILLISECOND);
        }
        for &(line, step) in &self.script.steps {
            let placed = |error| io::Error::other(format!("{}, line {line}: {error}", self.script.name));
            chip.take(step).map_err(placed)?;
        }
        let product = chip.read(0x037)?;
        if product & 0xf8 != 0x08 {
            return Err(io::Error::other(format!(
                "no AD9361 answers (its product number reads {product:02x})"
            )));
        }
        chip.tune(channel, self.script.reference_hz)?;
        // Manual gain for the first receiver, and the first transmitter's attenuation in quarters of a dB.
        chip.change(0x0fa, 0x03, 0)?;
        chip.change(0x109, 0x7f, self.rx_gain.min(76))?;
        let [high, low] = (4 * u16::from(self.tx_attenuation_db.min(89))).to_be_bytes();
        chip.change(0x074, 0x01, high)?;
        chip.write(0x073, low)?;
        // The levels of ENABLE and TXNRX switch receiver and transmitter, each by itself.
        chip.change(0x015, 0x80, 0x80)?;
        chip.write(0x014, 0x19)?;
        chip.set(TRANSCEIVER.on_air, 1)?;
        (chip.sleep)(MILLISECOND);
        if chip.get(TRANSCEIVER.framed)? != 1 {
            chip.set(TRANSCEIVER.on_air, 0)?;
            return Err(io::Error::other(
                "no samples come from the AD9361; have the script choose LVDS, one channel and a pulsed RX_FRAME",
            ));
        }
        Ok(())
    }
}

struct Chip<'a> {
    card: &'a mut dyn Transport,
    sleep: &'a mut dyn FnMut(Duration),
}

impl Chip<'_> {
    fn get(&mut self, register: Register) -> io::Result<u32> {
        self.card.read_register(register.offset(TRANSCEIVER_BLOCK))
    }

    fn set(&mut self, register: Register, value: u32) -> io::Result<()> {
        self.card.write_register(register.offset(TRANSCEIVER_BLOCK), value)
    }

    fn take(&mut self, step: Step) -> io::Result<()> {
        match step {
            Step::Write(register, value) => self.write(register, value),
            Step::Read(register) => self.read(register).map(drop),
            Step::Wait(time) => {
                (self.sleep)(time);
                Ok(())
            }
            Step::WaitFor(flag, time) => self.wait_for(flag, time),
            Step::I2c(octets) => self.i2c(octets),
        }
    }

    fn transfer(&mut self, word: u32) -> io::Result<()> {
        self.set(TRANSCEIVER.spi_word, word)?;
        for _ in 0..READS_FOR_A_TRANSFER {
            if self.get(TRANSCEIVER.spi_busy)? == 0 {
                return Ok(());
            }
        }
        Err(io::Error::other("the card's SPI master does not finish"))
    }

    fn write(&mut self, register: u16, value: u8) -> io::Result<()> {
        self.transfer(1 << 23 | u32::from(register) << 8 | u32::from(value))
    }

    fn read(&mut self, register: u16) -> io::Result<u8> {
        self.transfer(u32::from(register) << 8)?;
        Ok(self.get(TRANSCEIVER.spi_reply)? as u8)
    }

    fn change(&mut self, register: u16, mask: u8, bits: u8) -> io::Result<()> {
        let others = self.read(register)? & !mask;
        self.write(register, others | bits)
    }

    fn wait_for(&mut self, flag: Flag, time: Duration) -> io::Result<()> {
        for _ in 0..=time.as_millis() {
            if self.read(flag.register)? & flag.mask == flag.done {
                return Ok(());
            }
            (self.sleep)(MILLISECOND);
        }
        Err(io::Error::other(format!(
            "{} is not ready after {time:?}; check the AD9361's reference clock",
            flag.name
        )))
    }

    /// Between 1.5 and 3 GHz the oscillators run at four times the carrier.
    fn tune(&mut self, channel: u8, reference_hz: u64) -> io::Result<()> {
        let carrier_mhz = if channel == 14 { 2484 } else { 2407 + 5 * u64::from(channel) };
        let ratio = (4_000_000 * carrier_mhz * MODULUS + reference_hz / 2) / reference_hz;
        let (whole, fraction) = ((ratio / MODULUS).to_le_bytes(), (ratio % MODULUS).to_le_bytes());
        self.write(0x005, 0x11)?;
        for (first, lock) in SYNTHESISERS {
            for (octet, value) in (2..5).zip(fraction) {
                self.write(first + octet, value)?;
            }
            self.change(first + 1, 0x07, whole[1])?;
            // This one starts the oscillator's calibration.
            self.write(first, whole[0])?;
            self.wait_for(lock, 100 * MILLISECOND)?;
        }
        Ok(())
    }

    /// Sets the I2C lines for half a bit, and returns the level of the data line.
    fn lines(&mut self, clock: bool, data: bool) -> io::Result<bool> {
        self.set(TRANSCEIVER.i2c_low, u32::from(!clock) | u32::from(!data) << 1)?;
        // The read also makes sure that the write has arrived before the time starts.
        self.get(TRANSCEIVER.i2c_data)?;
        (self.sleep)(I2C_HALF_BIT);
        Ok(self.get(TRANSCEIVER.i2c_data)? == 1)
    }

    fn i2c(&mut self, octets: [u8; 3]) -> io::Result<()> {
        self.lines(true, false)?;
        self.lines(false, false)?;
        let mut refused = false;
        for octet in octets {
            for bit in 0..9 {
                let level = bit == 8 || octet << bit >= 0x80;
                self.lines(false, level)?;
                refused |= self.lines(true, level)? && bit == 8;
                self.lines(false, level)?;
            }
        }
        for (clock, data) in [(false, false), (true, false), (true, true)] {
            self.lines(clock, data)?;
        }
        if refused {
            Err(io::Error::other(format!("no I2C device answers at {:02x}", octets[0] >> 1)))
        } else {
            Ok(())
        }
    }
}
