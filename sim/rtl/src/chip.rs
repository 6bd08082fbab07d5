//! A Verilated card with any host link, and its pins towards the plant.

use ringspan_air::Iq;
use ringspan_kit::prelude::Block;
use ringspan_kit::verilog::{Design, on_big_stack};
use ringspan_model::{Drive, Error};
use ringspan_verilate::{Effort, Instance, Library, port_groups};

pub fn failed(error: impl std::error::Error + Send + Sync + 'static) -> Error {
    Error::Gateware(Box::new(error))
}

port_groups! {
    WirePorts { rx, tx, driver_enable }
    FrontPorts { clock, rx_i, rx_q, tx_i, tx_q, tx_enable, channel }
    SampleBusPorts { clock, samples_in, samples_out, tx_enable, channel }
}

enum Radio {
    FrontEnd(FrontPorts),
    /// A board's pins, with I in the low half of each sample.
    SampleBus(SampleBusPorts),
}

/// A running card. Its wires and its radio are worked here; its host link and its bus clock are the owner's.
pub struct Chip {
    library: Library,
    /// For the owner's ports.
    pub instance: Instance,
    wires: Vec<WirePorts>,
    radio: Option<Radio>,
}

impl Chip {
    /// Generates and compiles a card, or a block around one, unless the user's cache has it.
    pub fn compile<B: Block + Send>(block: impl FnOnce() -> B + Send) -> Result<Library, Error> {
        let design = on_big_stack(|| Design::of(&mut block())).map_err(|_| {
            Error::Gateware("a card has one to three ports, and at most two are wires".into())
        })?;
        Library::build(&design.map_err(failed)?, Effort::Optimised).map_err(failed)
    }

    /// A card just powered up, with idle wires. It has the wires and the radio that the design has ports for.
    pub fn new(library: &Library) -> Self {
        let wire = |wire: usize| WirePorts::find(library, &format!("*[{wire}]")).ok();
        let wires: Vec<_> = (0..).map_while(wire).collect();
        let front_end = FrontPorts::find(library, "front.*").map(Radio::FrontEnd);
        let radio =
            front_end.or_else(|_| SampleBusPorts::find(library, "radio.*").map(Radio::SampleBus)).ok();
        let mut instance = library.instantiate();
        wires.iter().for_each(|wire| instance.set(wire.rx, 1));
        Self { library: library.clone(), instance, wires, radio }
    }

    /// The card forgets everything.
    pub fn power_cycle(&mut self) {
        *self = Self::new(&self.library);
    }

    /// Sets the level at a wired port's receiver.
    #[inline]
    pub fn set_rx(&mut self, wire: usize, high: bool) {
        self.instance.set(self.wires[wire].rx, high.into());
    }

    /// What a wired port's driver does.
    #[inline]
    pub fn drive(&self, wire: usize) -> Drive {
        let ports = &self.wires[wire];
        match (self.instance.get(ports.driver_enable), self.instance.get(ports.tx)) {
            (0, _) => Drive::Off,
            (_, 0) => Drive::Space,
            _ => Drive::Mark,
        }
    }

    /// The channel that the card asks its front end for, if it has a radio.
    pub fn channel(&self) -> Option<u8> {
        let port = match self.radio.as_ref()? {
            Radio::FrontEnd(ports) => ports.channel,
            Radio::SampleBus(ports) => ports.channel,
        };
        Some(self.instance.get(port) as u8)
    }

    /// One period of the radio clock: takes a received sample, and gives the one to transmit, if any.
    #[inline]
    pub fn tick_radio(&mut self, received: Iq) -> Option<Iq> {
        let (card, [i, q]) = (&mut self.instance, [received.i, received.q].map(|rail| rail as u64 & 0xfff));
        match self.radio.as_ref()? {
            Radio::FrontEnd(ports) => {
                card.set(ports.rx_i, i);
                card.set(ports.rx_q, q);
                card.tick(ports.clock);
                (card.get(ports.tx_enable) == 1)
                    .then(|| Iq::from_bits(card.get(ports.tx_i), card.get(ports.tx_q)))
            }
            Radio::SampleBus(ports) => {
                card.set(ports.samples_in, q << 12 | i);
                card.tick(ports.clock);
                let sample = card.get(ports.samples_out);
                (card.get(ports.tx_enable) == 1).then(|| Iq::from_bits(sample, sample >> 12))
            }
        }
    }
}
