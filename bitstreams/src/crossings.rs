//! Finds latches and unguarded clock crossings in a flat Yosys netlist.
//!
//! The first flip-flop of a `Synchronizer` may take a pin or another clock's flip-flop, with no logic between
//! that could glitch. The memory of a `CrossingFifo` may be read on another clock. Everything else that a
//! flip-flop or a memory takes must come from its own clock.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use serde::Deserialize;
use serde_json::Value;

use crate::Error;

/// Signals that only these blocks have all of, the guarded one first.
const SYNCHRONIZER: [&str; 4] = ["first$q", "second$q", "unsettled", "settled"];
const CROSSING_FIFO: [&str; 4] = ["memory$read_data", "head_gray$q", "tail_gray$q", "room"];

#[derive(Deserialize)]
pub struct Netlist {
    modules: HashMap<String, Module>,
}

#[derive(Deserialize)]
struct Module {
    ports: BTreeMap<String, Net>,
    cells: BTreeMap<String, Cell>,
    netnames: BTreeMap<String, Net>,
}

#[derive(Deserialize)]
struct Net {
    #[serde(default)]
    direction: String,
    bits: Vec<Value>,
}

#[derive(Deserialize)]
struct Cell {
    #[serde(rename = "type")]
    kind: String,
    parameters: HashMap<String, Value>,
    port_directions: BTreeMap<String, String>,
    connections: HashMap<String, Vec<Value>>,
}

/// One bit of a net.
type Wire = u64;

/// Constants are strings, and have no number.
fn wires(bits: &[Value]) -> impl Iterator<Item = Wire> {
    bits.iter().filter_map(Value::as_u64)
}

impl Cell {
    fn port(&self, name: &str) -> impl Iterator<Item = Wire> + use<'_> {
        self.connections.get(name).into_iter().flat_map(|bits| wires(bits))
    }

    fn ports(&self, direction: &str) -> Vec<Wire> {
        let names = self.port_directions.iter().filter(|(name, way)| *way == direction && *name != "CLK");
        names.flat_map(|(name, _)| self.port(name)).collect()
    }

    fn clock(&self) -> Option<Wire> {
        self.port("CLK").next()
    }

    fn memory(&self) -> Option<&str> {
        self.parameters.get("MEMID")?.as_str()
    }

    /// The inputs that one output bit depends on. Only bitwise cells are followed bit by bit.
    fn feeding(&self, output: Wire) -> Vec<Wire> {
        let bit = self
            .connections
            .get("Y")
            .and_then(|bits| bits.iter().position(|bit| bit.as_u64() == Some(output)));
        match bit.filter(|_| self.kind == "$mux") {
            Some(bit) => ["A", "B"]
                .iter()
                .filter_map(|side| self.connections[*side][bit].as_u64())
                .chain(self.port("S"))
                .collect(),
            None => self.ports("input"),
        }
    }
}

struct Circuit<'n> {
    module: &'n Module,
    drivers: HashMap<Wire, &'n Cell>,
    /// The clock of each input, if it has one.
    inputs: HashMap<Wire, Option<Wire>>,
    write_clocks: HashMap<&'n str, Wire>,
}

impl Circuit<'_> {
    /// The wires of a block's guarded signal, in every instance of it.
    fn guarded(&self, signature: [&str; 4]) -> HashSet<Wire> {
        let nets = &self.module.netnames;
        let in_block = |name: &str| {
            let path = name.strip_suffix(signature[0]).filter(|path| path.is_empty() || path.ends_with('.'));
            path.is_some_and(|path| {
                signature.iter().all(|signal| nets.contains_key(&format!("{path}{signal}")))
            })
        };
        nets.iter().filter(|(name, _)| in_block(name)).flat_map(|(_, net)| wires(&net.bits)).collect()
    }

    /// The register, or else the shortest name, that a wire belongs to.
    fn name(&self, wire: Wire) -> String {
        let nets = self
            .module
            .netnames
            .iter()
            .filter(|(name, net)| !name.starts_with('$') && wires(&net.bits).any(|bit| bit == wire));
        let best = nets.min_by_key(|(name, _)| (!name.ends_with("$q"), name.len()));
        best.map_or("a memory".into(), |(name, _)| name.trim_end_matches("$q").replace('$', "."))
    }

    /// Whether a pin or a flip-flop drives the wire. An inverter between them cannot glitch.
    fn is_launched(&self, wire: Wire) -> bool {
        let inverts = |cell: &Cell| match cell.ports("input")[..] {
            [input] => cell.kind.ends_with("not") && self.is_launched(input),
            _ => false,
        };
        self.drivers.get(&wire).is_none_or(|cell| cell.clock().is_some() || inverts(cell))
    }

    /// A wire of another clock that reaches these through logic. `clean` holds wires known to be free of any.
    fn foreign(&self, mut open: Vec<Wire>, clock: Wire, clean: &mut HashSet<Wire>) -> Option<Wire> {
        let mut seen = HashSet::new();
        while let Some(wire) = open.pop() {
            if clean.contains(&wire) || !seen.insert(wire) {
                continue;
            }
            let own = match self.drivers.get(&wire) {
                None => self.inputs.get(&wire).is_none_or(|&its| its == Some(clock)),
                Some(cell) if cell.clock().is_some() => cell.clock() == Some(clock),
                Some(cell) => {
                    open.extend(cell.feeding(wire));
                    cell.memory()
                        .and_then(|memory| self.write_clocks.get(memory))
                        .is_none_or(|&its| its == clock)
                }
            };
            if !own {
                return Some(wire);
            }
        }
        clean.extend(seen);
        None
    }
}

/// A line for each fault.
pub fn faults(netlist: &Netlist, synchronous: &[(&str, &str)]) -> Result<Vec<String>, Error> {
    let module =
        netlist.modules.get("top").ok_or_else(|| Error::Unexpected("Yosys gave no module `top`".into()))?;
    let clock_of = |port: &str| {
        let (_, clock) = synchronous.iter().find(|(input, _)| *input == port)?;
        wires(&module.ports.get(*clock)?.bits).next()
    };
    let inputs = module.ports.iter().filter(|(_, port)| port.direction == "input");
    let cells = || module.cells.values();
    let circuit = Circuit {
        module,
        drivers: cells()
            .flat_map(|cell| cell.ports("output").into_iter().map(move |wire| (wire, cell)))
            .collect(),
        inputs: inputs
            .flat_map(|(name, port)| wires(&port.bits).map(|wire| (wire, clock_of(name))))
            .collect(),
        write_clocks: cells().filter_map(|cell| Some((cell.memory()?, cell.clock()?))).collect(),
    };
    let (synchronizers, fifo_outputs) = (circuit.guarded(SYNCHRONIZER), circuit.guarded(CROSSING_FIFO));

    let mut faults = BTreeSet::new();
    let mut clean: HashMap<Wire, HashSet<Wire>> = HashMap::new();
    for cell in cells() {
        let output = cell.port("Q").next();
        let name = || output.map_or("a memory".into(), |wire| circuit.name(wire));
        if cell.kind.contains("latch") {
            faults.insert(format!("{} is a latch", name()));
        }
        let Some(clock) = cell.clock() else { continue };
        if !circuit.inputs.contains_key(&clock) {
            faults.insert(format!("{} is clocked by logic", name()));
        }
        let mut taken = cell.ports("input");
        if output.is_some_and(|wire| synchronizers.contains(&wire)) {
            taken.retain(|&wire| !circuit.is_launched(wire));
        } else if output.is_some_and(|wire| fifo_outputs.contains(&wire)) {
            // The data is guarded by the pointers, but the address is not.
            taken = taken
                .iter()
                .filter_map(|wire| circuit.drivers.get(wire))
                .flat_map(|read| read.ports("input"))
                .collect();
        }
        if let Some(source) = circuit.foreign(taken, clock, clean.entry(clock).or_default()) {
            faults.insert(format!(
                "{} takes {} from another clock or a pin, unguarded",
                name(),
                circuit.name(source)
            ));
        }
    }
    Ok(faults.into_iter().collect())
}
