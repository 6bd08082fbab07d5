//! Compiled cards, and their host ports.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use ringspan_card::{Card, Description};
use ringspan_model::Error;
use ringspan_verilate::{Library, Port, port_groups};

use crate::chip::{Chip, failed};

port_groups! {
    pub HostPorts {
        register_write, register_address, register_data, register_value, address_high, read_valid, read_ready,
        read_address, read_words, fill_valid, fill_ready, fill_data, write_valid, write_ready, write_address,
        write_words, write_data
    }
}

/// One kind of card, as generated Verilog under Verilator.
pub struct Gateware {
    pub(crate) library: Library,
    pub(crate) clock: Port,
    pub(crate) host: HostPorts,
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
        let library = Chip::compile(|| Card::new(card))?;
        let gateware = Self {
            clock: library.port("clock").map_err(failed)?,
            host: HostPorts::find(&library, "host.*").map_err(failed)?,
            library,
        };
        Ok(loaded.entry(card).insert_entry(Arc::new(gateware)).get().clone())
    }
}
