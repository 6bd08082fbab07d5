//! The one harness that holds a block's Verilog equal to its Rust.

use ringspan_kit::verilog::{Design, Direction, digits, on_big_stack, visit_ports};
use rust_hdl_core::prelude::{Atom, Block, simulate};

use crate::stimulus::Step;
use crate::{Effort, Instance, Library, Port, Stimulus};

/// Signals cross one level of hierarchy in each pass of rust-hdl's simulator.
const PASSES: usize = 200;

/// Drives a block in Rust and under Verilator with the same seeded inputs, and panics unless all
/// outputs agree before and after every clock edge.
///
/// The list names the inputs that the harness drives: every clock, and those that are to be random.
/// An optional closure then runs once a cycle, before the edge. It sets the other inputs, may override
/// random ones, and may read outputs. An input or output that never changes fails the test, because
/// nothing was compared there; name it after `steady` if that is meant.
///
/// ```no_run
/// use ringspan_kit::prelude::*;
/// use ringspan_verilate::lockstep;
///
/// lockstep!(DFF::<Bits<8>>::default(), 1000, [clock, d]);
/// lockstep!(RAM::<Bits<8>, 4>::default(), 1000, [read_clock, write_clock, read_address, write_data],
///     steady [write_enable],
///     |ram, stimulus| {
///         ram.write_enable.next = true;
///         ram.write_address.next = (stimulus.cycle % 16).into();
///     }
/// );
/// ```
#[macro_export]
macro_rules! lockstep {
    ($block:expr, $cycles:expr, [$($($input:ident).+),* $(,)?] $(, steady [$($($steady:ident).+),*])? $(,)?) => {
        $crate::lockstep!($block, $cycles, [$($($input).+),*], steady [$($($($steady).+),*)?], |_, _| {})
    };
    ($block:expr, $cycles:expr, [$($($input:ident).+),* $(,)?], steady [$($($steady:ident).+),*], $directed:expr $(,)?) => {
        if let Err(disagreement) = $crate::compare(
            || $block,
            $cycles,
            &[$(stringify!($($steady).+)),*],
            |_block, _stimulus| { $($crate::Input::drive(&mut _block.$($input).+, _stimulus);)* },
            $directed,
        ) {
            panic!("{}: {disagreement}", stringify!($block));
        }
    };
    ($block:expr, $cycles:expr, [$($($input:ident).+),* $(,)?], $directed:expr $(,)?) => {
        $crate::lockstep!($block, $cycles, [$($($input).+),*], steady [], $directed)
    };
}

/// Why a lockstep comparison failed.
#[derive(Debug, thiserror::Error)]
pub enum Disagreement {
    /// The block has no Verilog.
    #[error(transparent)]
    Verilog(#[from] ringspan_kit::verilog::Error),
    /// The Verilog does not compile.
    #[error(transparent)]
    Build(#[from] crate::Error),
    /// The Rust block oscillates.
    #[error("the Rust block does not settle in cycle {0}")]
    Unsettled(u64),
    /// Outputs differ.
    #[error("Rust and Verilog differ in cycle {cycle}, {when} the clock edge:\n{ports}")]
    Outputs {
        /// The first cycle in which they do.
        cycle: u64,
        /// "before" or "after".
        when: &'static str,
        /// A line for each port.
        ports: String,
    },
    /// The stimulus proved nothing about these ports.
    #[error("these ports never changed: {0}. Drive them, run longer, or name them in `steady [..]`")]
    Vacuous(String),
}

/// What [`lockstep!`](crate::lockstep!) calls.
#[doc(hidden)]
pub fn compare<B: Block + Send>(
    make: impl FnOnce() -> B + Send,
    cycles: u64,
    steady: &[&str],
    mut listed: impl FnMut(&mut B, &mut Stimulus) + Send,
    mut directed: impl FnMut(&mut B, &mut Stimulus) + Send,
) -> Result<(), Disagreement> {
    let mut stimulus = Stimulus::new(ringspan_testkit::rng());
    on_big_stack(|| {
        let mut block = make();
        let mut twin = Twin::new(Design::of(&mut block)?)?;
        for cycle in 0..cycles {
            for step in [Step::Inputs, Step::Edge, Step::LateEdge] {
                (stimulus.cycle, stimulus.step) = (cycle, step);
                listed(&mut block, &mut stimulus);
                if step == Step::Inputs {
                    directed(&mut block, &mut stimulus);
                }
                if !simulate(&mut block, PASSES) {
                    return Err(Disagreement::Unsettled(cycle));
                }
                if let Some(ports) = twin.follow(&block) {
                    let when = if step == Step::Inputs { "before" } else { "after" };
                    return Err(Disagreement::Outputs { cycle, when, ports });
                }
            }
        }
        twin.check_activity(steady)
    })
    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// The Verilated copy of the block, and the ports as Rust last had them.
struct Twin {
    design: Design,
    instance: Instance,
    values: Vec<Vec<u32>>,
    changed: Vec<bool>,
}

impl Twin {
    fn new(design: Design) -> Result<Self, crate::Error> {
        let instance = Library::build(&design, Effort::Quick)?.instantiate();
        Ok(Self { instance, values: Vec::new(), changed: vec![false; design.ports.len()], design })
    }

    /// Copies the block's inputs and compares the outputs. If they differ, describes all ports.
    fn follow(&mut self, block: &dyn Block) -> Option<String> {
        let mut values = Vec::with_capacity(self.changed.len());
        visit_ports(block, |_, _, signal| values.push(words(signal)));
        for (changed, (old, new)) in self.changed.iter_mut().zip(self.values.iter().zip(&values)) {
            *changed |= old != new;
        }
        self.values = values;
        let ports = || self.design.ports.iter().zip(&self.values).enumerate();
        for (n, (_, value)) in ports().filter(|(_, (port, _))| port.direction == Direction::Input) {
            self.instance.set_words(Port(n), value);
        }
        self.instance.eval();
        if ports().all(|(n, (_, value))| self.instance.get_words(Port(n)) == *value) {
            return None;
        }
        let lines = ports().map(|(n, (port, rust))| match self.instance.get_words(Port(n)) {
            verilog if verilog == *rust => format!("    {} = {}\n", port.name, hex(rust)),
            verilog => format!("  ! {} = {} in Rust, {} in Verilog\n", port.name, hex(rust), hex(&verilog)),
        });
        Some(lines.collect())
    }

    fn check_activity(&self, steady: &[&str]) -> Result<(), Disagreement> {
        let excused = |name: &str| {
            let within = |path: &&str| {
                format!("{name}$").starts_with(&(path.replace(' ', "").replace('.', "$") + "$"))
            };
            steady.iter().any(within)
        };
        let ports = || self.design.ports.iter().zip(&self.changed);
        let any_output = ports().any(|(port, &changed)| changed && port.direction == Direction::Output);
        let idle: Vec<&str> = ports()
            .filter(|&(port, &changed)| !(changed || any_output && excused(&port.name)))
            .map(|(port, _)| port.name.as_str())
            .collect();
        if idle.is_empty() { Ok(()) } else { Err(Disagreement::Vacuous(idle.join(", "))) }
    }
}

/// A signal's bits as 32-bit words, the lowest first. rust-hdl shows them only as a literal's text.
fn words(signal: &dyn Atom) -> Vec<u32> {
    let mut words = vec![0; signal.bits().div_ceil(32)];
    for (n, digit) in
        digits(&signal.verilog()).chars().rev().filter_map(|digit| digit.to_digit(16)).enumerate()
    {
        words[n / 8] |= digit << (4 * (n % 8));
    }
    words
}

fn hex(words: &[u32]) -> String {
    let digits: String = words.iter().rev().map(|word| format!("{word:08x}")).collect();
    format!("0x{:0>1}", digits.trim_start_matches('0'))
}
