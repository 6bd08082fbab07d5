//! A Verilated card with either host link, and its pins towards the plant.

use ringspan_air::Iq;
use ringspan_kit::prelude::Block;
use ringspan_kit::verilog::{Design, on_big_stack};
use ringspan_model::{Drive, Error};
use ringspan_verilate::{Effort, Instance, Library, Port};

#[derive(Clone, Copy)]
enum Radio {
    /// The clock, `rx_i`, `rx_q`, `tx_i`, `tx_q` and `tx_enable`.
    FrontEnd([Port; 6]),
    /// The clock, `samples_in`, `samples_out` and `tx_enable`.
    Headers([Port; 4]),
}

pub struct Chip {
    library: Library,
    pub instance: Instance,
    /// `rx`, `tx` and `driver_enable`.
    wires: Vec<[Port; 3]>,
    radio: Option<Radio>,
    channel: Option<Port>,
}

impl Chip {
    /// Compiles the block, unless the user's cache has it.
    pub fn new<B: Block + Send>(block: impl FnOnce() -> B + Send) -> Result<Self, Error> {
        let design = on_big_stack(|| Design::of(&mut block())).map_err(|_| {
            Error::Gateware("a card has one to three ports, and at most two are wires".into())
        })?;
        let design = design.map_err(|error| Error::Gateware(error.into()))?;
        let library =
            Library::build(&design, Effort::Optimised).map_err(|error| Error::Gateware(error.into()))?;
        let mut chip =
            Self { instance: library.instantiate(), library, wires: Vec::new(), radio: None, channel: None };
        let wire = |n| chip.ports("", ["rx", "tx", "driver_enable"].map(|name| format!("{name}[{n}]"))).ok();
        chip.wires = (0..).map_while(wire).collect();
        let front = chip.ports("front.", ["clock", "rx_i", "rx_q", "tx_i", "tx_q", "tx_enable"]);
        let headers = || chip.ports("radio.", ["clock", "samples_in", "samples_out", "tx_enable"]);
        chip.radio = front.map(Radio::FrontEnd).or_else(|_| headers().map(Radio::Headers)).ok();
        chip.channel =
            ["front.channel", "radio.channel"].iter().find_map(|name| chip.library.port(name).ok());
        chip.power_cycle();
        Ok(chip)
    }

    pub fn ports<const N: usize>(
        &self,
        prefix: &str,
        names: [impl AsRef<str>; N],
    ) -> Result<[Port; N], Error> {
        let ports = names.iter().map(|name| self.library.port(&format!("{prefix}{}", name.as_ref())));
        let ports: Vec<Port> =
            ports.collect::<Result<_, _>>().map_err(|error| Error::Gateware(error.into()))?;
        Ok(std::array::from_fn(|n| ports[n]))
    }

    /// The card forgets everything.
    pub fn power_cycle(&mut self) {
        self.instance = self.library.instantiate();
        (0..self.wires.len()).for_each(|wire| self.set_rx(wire, true));
    }

    pub fn set_rx(&mut self, wire: usize, high: bool) {
        self.instance.set(self.wires[wire][0], high.into());
    }

    pub fn drive(&self, wire: usize) -> Drive {
        let [_, tx, driver_enable] = self.wires[wire];
        match (self.instance.get(driver_enable), self.instance.get(tx)) {
            (0, _) => Drive::Off,
            (_, 0) => Drive::Space,
            _ => Drive::Mark,
        }
    }

    pub fn channel(&self) -> Option<u8> {
        self.channel.map(|port| self.instance.get(port) as u8)
    }

    pub fn tick_radio(&mut self, received: Iq) -> Option<Iq> {
        let (chip, [i, q]) = (&mut self.instance, [received.i, received.q].map(|rail| rail as u64 & 0xfff));
        let (sending, i, q) = match self.radio? {
            Radio::FrontEnd([clock, rx_i, rx_q, tx_i, tx_q, tx_enable]) => {
                chip.set(rx_i, i);
                chip.set(rx_q, q);
                chip.tick(clock);
                (chip.get(tx_enable), chip.get(tx_i), chip.get(tx_q))
            }
            Radio::Headers([clock, samples_in, samples_out, tx_enable]) => {
                chip.set(samples_in, q << 12 | i);
                chip.tick(clock);
                (chip.get(tx_enable), chip.get(samples_out), chip.get(samples_out) >> 12)
            }
        };
        let rail = |bits: u64| (bits as i16) << 4 >> 4;
        (sending == 1).then(|| Iq { i: rail(i), q: rail(q) })
    }
}
