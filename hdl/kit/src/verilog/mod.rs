//! Verilog from a block, with the list of its ports.
//!
//! rust-hdl turns each kernel into a syntax tree, and this module prints it. rust-hdl's own printer lets
//! Verilog widen and regroup expressions, and puts a whole kernel, clocks included, into one `always @(*)`.
//! This one differs in three ways:
//!
//! - Every expression has the width and grouping that it has in Rust.
//! - Registers are assigned in clocked blocks, and every other signal has a block of its own, so a simulator
//!   sees no false loops and evaluates only the branches that are taken.
//! - A latch is refused by name.

mod expression;
mod hierarchy;
mod kernel;
mod print;

pub use hierarchy::digits;
use rust_hdl_core::check_error::{CheckError, PathedName};
use rust_hdl_core::prelude::*;

/// Kernels are turned into syntax trees by one large function each, with frames to match.
const STACK_BYTES: usize = 512 << 20;

/// Generated Verilog. Its top module is named `top`.
#[derive(Clone, Debug)]
pub struct Design {
    /// The text of all modules.
    pub verilog: String,
    /// The ports of `top`, in the order of the block's fields.
    pub ports: Vec<Port>,
}

/// A port of the top module.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Port {
    /// The field's path with `$` between its parts: `bus.data` is `bus$data`, and `line[0]` is `line$0`.
    pub name: String,
    /// Which way it points.
    pub direction: Direction,
    /// Its bits.
    pub width: usize,
}

impl Port {
    /// Its name as Verilog text, with an underscore after a keyword.
    pub fn identifier(&self) -> String {
        hierarchy::identifier(&self.name)
    }
}

/// Which way a port points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Into the block.
    Input,
    /// Out of the block.
    Output,
}

/// Why a block has no Verilog.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("cannot generate Verilog: {0}")]
pub struct Error(String);

impl Design {
    /// Connects and checks the block, and generates its Verilog.
    pub fn of(block: &mut (impl Block + Send)) -> Result<Self, Error> {
        on_big_stack(|| {
            block.connect_all();
            check_all(block).map_err(explain)?;
            let mut ports = Vec::new();
            visit_ports(block, |name, direction, signal| {
                ports.push(Port { name: name.to_owned(), direction, width: signal.bits() });
            });
            Ok(Self { verilog: print::design(&hierarchy::Module::of(block))?, ports })
        })
        .unwrap_or_else(|_| Err(Error("rust-hdl gave up on a kernel".into())))
    }
}

/// Runs `job` on a stack that is large enough to build, simulate or translate any block.
/// A panic in the job comes back as the error.
pub fn on_big_stack<T: Send>(job: impl FnOnce() -> T + Send) -> std::thread::Result<T> {
    let name = std::thread::current().name().unwrap_or("gateware").to_owned();
    std::thread::scope(|scope| {
        match std::thread::Builder::new().name(name).stack_size(STACK_BYTES).spawn_scoped(scope, job) {
            Ok(thread) => thread.join(),
            Err(error) => Err(Box::new(error) as _),
        }
    })
}

/// Shows `visit` each port of the block with its Verilog name, always in the same order.
pub fn visit_ports(block: &dyn Block, visit: impl FnMut(&str, Direction, &dyn Atom)) {
    block.accept("top", &mut PortProbe { depth: 0, interfaces: Vec::new(), visit });
}

struct PortProbe<F> {
    depth: usize,
    interfaces: Vec<String>,
    visit: F,
}

impl<F: FnMut(&str, Direction, &dyn Atom)> Probe for PortProbe<F> {
    fn visit_start_scope(&mut self, _name: &str, _node: &dyn Block) {
        self.depth += 1;
    }

    fn visit_end_scope(&mut self, _name: &str, _node: &dyn Block) {
        self.depth -= 1;
    }

    fn visit_start_namespace(&mut self, name: &str, _node: &dyn Block) {
        if self.depth == 1 {
            self.interfaces.push(format!("{name}$"));
        }
    }

    fn visit_end_namespace(&mut self, _name: &str, _node: &dyn Block) {
        if self.depth == 1 {
            self.interfaces.pop();
        }
    }

    fn visit_atom(&mut self, name: &str, signal: &dyn Atom) {
        let direction = match (self.depth, signal.kind()) {
            (1, AtomKind::InputParameter) => Direction::Input,
            (1, AtomKind::OutputParameter) => Direction::Output,
            _ => return,
        };
        (self.visit)(&(self.interfaces.concat() + name), direction, signal);
    }
}

fn explain(error: CheckError) -> Error {
    let (fault, signals): (_, Vec<PathedName>) = match error {
        CheckError::OpenSignal(open) => ("nothing drives", open.into_values().collect()),
        CheckError::LogicLoops(signals) => ("a kernel reads before it writes", signals),
        CheckError::WritesToInputs(signals) => ("a kernel writes its own input", signals),
    };
    let mut names: Vec<String> =
        signals.iter().map(|s| format!("{}${}", s.path, s.name).replace('$', ".")).collect();
    names.sort();
    names.dedup();
    Error(format!("{fault} {}", names.join(", ")))
}
