//! Compiled cards, and their ports.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use ringspan_card::{Card, Description};
use ringspan_kit::verilog::{Design, on_big_stack};
use ringspan_model::Error;
use ringspan_verilate::{Effort, Library, Port};

pub fn failed(error: impl std::error::Error + Send + Sync + 'static) -> Error {
    Error::Gateware(Box::new(error))
}

macro_rules! port_groups {
    ($($group:ident { $($name:ident),* })*) => {$(
        #[derive(Clone, Copy)]
        pub struct $group { $(pub $name: Port),* }

        impl $group {
            fn find(library: &Library, path: impl Fn(&str) -> String) -> Result<Self, Error> {
                Ok(Self { $($name: library.port(&path(stringify!($name))).map_err(failed)?),* })
            }
        }
    )*};
}

port_groups! {
    HostPorts {
        register_write, register_address, register_data, register_value, address_high, read_valid, read_ready,
        read_address, read_words, fill_valid, fill_ready, fill_data, write_valid, write_ready, write_address,
        write_words, write_data
    }
    WirePorts { rx, tx, driver_enable }
    FrontPorts { clock, rx_i, rx_q, tx_i, tx_q, tx_enable, channel }
}

/// One kind of card, as generated Verilog under Verilator.
pub struct Gateware {
    pub(crate) library: Library,
    pub(crate) clock: Port,
    pub(crate) host: HostPorts,
    pub(crate) wires: Vec<WirePorts>,
    pub(crate) front: Option<FrontPorts>,
}

impl Gateware {
    /// Generates and compiles the card, unless this process or the user's cache has it.
    pub fn of(card: Description) -> Result<Arc<Self>, Error> {
        static LOADED: Mutex<Option<HashMap<Description, Arc<Gateware>>>> = Mutex::new(None);
        let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
        let loaded = loaded.get_or_insert_default();
        if let Some(gateware) = loaded.get(&card) {
            return Ok(gateware.clone());
        }
        let design = on_big_stack(|| Design::of(&mut Card::new(card))).map_err(|_| {
            Error::Gateware("a card has one to three ports, and at most two are wires".into())
        })?;
        let library = Library::build(&design.map_err(failed)?, Effort::Optimised).map_err(failed)?;
        let wires = (0..card.wires).map(|wire| WirePorts::find(&library, |name| format!("{name}[{wire}]")));
        let gateware = Self {
            clock: library.port("clock").map_err(failed)?,
            host: HostPorts::find(&library, |name| format!("host.{name}"))?,
            wires: wires.collect::<Result<_, _>>()?,
            front: card
                .radio
                .then(|| FrontPorts::find(&library, |name| format!("front.{name}")))
                .transpose()?,
            library,
        };
        Ok(loaded.entry(card).insert_entry(Arc::new(gateware)).get().clone())
    }
}
