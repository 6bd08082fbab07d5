//! A Verilated card with the serial link, and the UART at the other end of its line.

use std::collections::VecDeque;

use ringspan_bitstreams::Gateway;
use ringspan_card::Description;
use ringspan_regs::serial::BAUD;
use ringspan_rtl::{Chip, Visitor};
use ringspan_verilate::port_groups;

use crate::Error;

const CLOCKS_PER_BIT: u32 = 48_000_000 / BAUD;

port_groups! {
    LinkPorts { clock, serial_rx, serial_tx }
}

pub struct SerialBoard {
    chip: Chip,
    ports: LinkPorts,
    pub to_card: VecDeque<u8>,
    /// The character on its way to the card, and the clocks for which it has been.
    sending: Option<(u32, u32)>,
    receiving: Option<(u32, u32)>,
    pub from_card: Vec<u8>,
}

impl SerialBoard {
    pub fn new(card: Description) -> Result<Self, Error> {
        let library = Chip::compile(|| Gateway::new(card))?;
        Ok(Self {
            chip: Chip::new(&library),
            ports: LinkPorts::find(&library, "*")?,
            to_card: VecDeque::new(),
            sending: None,
            receiving: None,
            from_card: Vec::new(),
        })
    }

    /// Octets are going to the card, and none are coming from it.
    pub fn is_only_listening(&self) -> bool {
        self.sending.is_some() && self.receiving.is_none() && self.from_card.is_empty()
    }
}

impl Visitor for SerialBoard {
    fn chip(&mut self) -> &mut Chip {
        &mut self.chip
    }

    fn tick(&mut self) {
        let (chip, ports) = (&mut self.chip.instance, self.ports);
        let going =
            self.sending.map(|(bits, age)| (bits, age + 1)).filter(|&(_, age)| age < 10 * CLOCKS_PER_BIT);
        self.sending = going.or_else(|| Some((u32::from(self.to_card.pop_front()?) << 1 | 0x200, 0)));
        chip.set(
            ports.serial_rx,
            self.sending.map_or(1, |(bits, age)| bits >> (age / CLOCKS_PER_BIT)).into(),
        );
        chip.tick(ports.clock);
        let level = chip.get(ports.serial_tx) as u32;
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
