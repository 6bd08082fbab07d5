//! A compiled design, and running copies of it.

use std::ffi::c_void;
use std::path::Path;
use std::sync::Arc;

use ringspan_kit::verilog::{self, Design};
use ringspan_tools::Toolbox;

use crate::{Effort, Error, compile};

/// A compiled design. Clones share it.
#[derive(Clone)]
pub struct Library(Arc<Loaded>);

struct Loaded {
    ports: Vec<verilog::Port>,
    new: unsafe extern "C" fn(*mut *mut u8) -> *mut c_void,
    eval: unsafe extern "C" fn(*mut c_void),
    tick: unsafe extern "C" fn(*mut c_void, *mut u8),
    delete: unsafe extern "C" fn(*mut c_void),
}

/// A port of a [`Library`], for any of its instances.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Port(pub(crate) usize);

impl Library {
    /// Compiles the design, or takes it from the user's cache, and loads it.
    pub fn build(design: &Design, effort: Effort) -> Result<Self, Error> {
        let path = compile::shared_library(&Toolbox::for_user()?, design, effort)?;
        Self::load(&path, design).map_err(|cause| Error::Load { path, cause })
    }

    fn load(path: &Path, design: &Design) -> Result<Self, libloading::Error> {
        // SAFETY: the file was compiled from `shim::cpp`, which defines these functions with these
        // types. It is never unloaded, because Verilator leaves thread-local destructors behind.
        unsafe {
            let code = std::mem::ManuallyDrop::new(libloading::Library::new(path)?);
            Ok(Self(Arc::new(Loaded {
                ports: design.ports.clone(),
                new: *code.get(b"model_new")?,
                eval: *code.get(b"model_eval")?,
                tick: *code.get(b"model_tick")?,
                delete: *code.get(b"model_delete")?,
            })))
        }
    }

    /// Finds a port by its path in Rust (`bus.data`, `line[0]`) or its name in Verilog (`line$0`).
    pub fn port(&self, name: &str) -> Result<Port, Error> {
        let wanted = name.replace(['.', '['], "$").replace(']', "");
        let names = || self.0.ports.iter().map(|port| port.name.as_str());
        names().position(|name| name == wanted).map(Port).ok_or_else(|| Error::NoPort {
            name: name.to_owned(),
            known: names().collect::<Vec<_>>().join(", "),
        })
    }

    /// A new copy of the design, settled in its power-up state with every input low.
    pub fn instantiate(&self) -> Instance {
        let mut addresses = vec![std::ptr::null_mut(); self.0.ports.len()];
        // SAFETY: the function writes one address for each port.
        let model = unsafe { (self.0.new)(addresses.as_mut_ptr()) };
        let cell = |(address, port): (_, &verilog::Port)| Cell { address, width: port.width };
        Instance {
            model,
            cells: addresses.into_iter().zip(&self.0.ports).map(cell).collect(),
            library: self.clone(),
        }
    }
}

/// Where Verilator keeps a port: in the smallest integer that holds it, or else in 32-bit words.
#[derive(Clone, Copy)]
struct Cell {
    address: *mut u8,
    width: usize,
}

/// One running copy of a design.
pub struct Instance {
    model: *mut c_void,
    cells: Box<[Cell]>,
    library: Library,
}

// SAFETY: the model has a Verilator context of its own, and only this value points to it.
unsafe impl Send for Instance {}

impl Instance {
    /// Sets an input, dropping bits beyond its width. It takes effect at the next `eval` or `tick`.
    ///
    /// # Panics
    /// If the port is wider than 64 bits.
    #[inline]
    pub fn set(&mut self, port: Port, value: u64) {
        let Cell { address, width } = self.cells[port.0];
        assert!(width <= 64, "a port of {width} bits needs `set_words`");
        let value = value & (u64::MAX >> (64 - width));
        // SAFETY: the address is that of an integer of this size in the live model.
        unsafe {
            match width {
                ..=8 => address.write(value as u8),
                9..=16 => address.cast::<u16>().write(value as u16),
                17..=32 => address.cast::<u32>().write(value as u32),
                _ => address.cast::<u64>().write(value),
            }
        }
    }

    /// Reads a port.
    ///
    /// # Panics
    /// If the port is wider than 64 bits.
    #[inline]
    pub fn get(&self, port: Port) -> u64 {
        let Cell { address, width } = self.cells[port.0];
        assert!(width <= 64, "a port of {width} bits needs `get_words`");
        // SAFETY: as in `set`.
        unsafe {
            match width {
                ..=8 => address.read().into(),
                9..=16 => address.cast::<u16>().read().into(),
                17..=32 => address.cast::<u32>().read().into(),
                _ => address.cast::<u64>().read(),
            }
        }
    }

    /// Sets an input of any width from 32-bit words, the lowest first. Missing words are zero.
    pub fn set_words(&mut self, port: Port, words: &[u32]) {
        let Cell { address, width } = self.cells[port.0];
        let word = |n: usize| words.get(n).copied().unwrap_or(0);
        if width <= 64 {
            return self.set(port, u64::from(word(1)) << 32 | u64::from(word(0)));
        }
        for n in 0..width.div_ceil(32) {
            let spare_bits = (32 * (n + 1)).saturating_sub(width);
            // SAFETY: a wide port is an array of this many words in the live model.
            unsafe { address.cast::<u32>().add(n).write(word(n) & (u32::MAX >> spare_bits)) }
        }
    }

    /// Reads a port of any width as 32-bit words, the lowest first.
    pub fn get_words(&self, port: Port) -> Vec<u32> {
        let Cell { address, width } = self.cells[port.0];
        let word = |n: usize| match width {
            ..=64 => (self.get(port) >> (32 * n)) as u32,
            // SAFETY: as in `set_words`.
            _ => unsafe { address.cast::<u32>().add(n).read() },
        };
        (0..width.div_ceil(32)).map(word).collect()
    }

    /// Lets the design settle after inputs have changed. `tick` does so by itself.
    #[inline]
    pub fn eval(&mut self) {
        // SAFETY: the model is live, and `&mut self` makes this its only user.
        unsafe { (self.library.0.eval)(self.model) }
    }

    /// One cycle of a clock: low, then the rising edge. Outputs then show the state after that edge.
    ///
    /// # Panics
    /// If the port is not one bit wide.
    #[inline]
    pub fn tick(&mut self, clock: Port) {
        let Cell { address, width } = self.cells[clock.0];
        assert_eq!(width, 1, "a clock is one bit wide");
        // SAFETY: as in `eval`, and the address is that of a one-octet port of this model.
        unsafe { (self.library.0.tick)(self.model, address) }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: the model came from `new`, and is not used again.
        unsafe { (self.library.0.delete)(self.model) }
    }
}
