//! From the text of a schedule file to a [`Workload`].

mod conditions;
mod flows;
mod nodes;
mod settings;

use std::path::Path;

use ringspan_plan::document::{self, Result, Value};
use ringspan_text::{Problem, Source};

use crate::{System, Workload};

/// The version of the file format that this code reads.
const FORMAT: i64 = 1;
const KEYS: &[&str] = &["format", "name", "system", "network", "settings", "simulation", "node", "flow"];
/// An address is an octet, and 255 means everybody.
const MOST_NODES: usize = 255;
const MOST_FLOWS: usize = 2000;

impl Workload {
    /// Reads a schedule file, and the network file that it names.
    pub fn load(path: &Path) -> Result<Self> {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        read(&Source::read_toml(path)?, &name, path.parent().unwrap_or(path))
    }

    /// Reads the text of a schedule file, as if it were `schedule.toml` in `folder`.
    pub fn parse(text: &str, folder: &Path) -> Result<Self> {
        read(&Source::decode("schedule.toml", text.as_bytes())?, "schedule", folder)
    }
}

fn read(source: &Source, file_name: &str, folder: &Path) -> Result<Workload> {
    let syntax = document::parse(source)?;
    let root = Value::new(source, "", &syntax);
    root.check_format(FORMAT)?;
    if let Some(segment) = root.entries()?.iter().find(|entry| entry.key.eq_ignore_ascii_case("segment")) {
        let cure = "use `ringspan plan`; or name it under `network` in a schedule file";
        return Err(segment.place.problem("this is a network file, not a schedule file", cure));
    }
    let file = root.table(KEYS)?;
    let (system, subnetworks) = settings::read(file.need("system", "\"tsch\"")?, file.get("settings"))?;
    let most_nodes =
        if matches!(system, System::RoboMac(_)) { crate::robomac::MOST_NODES } else { MOST_NODES };
    let node_tables = file.tables("node", most_nodes, nodes::KEYS)?;
    if node_tables.len() < 2 {
        return Err(Problem::new(
            &source.name,
            "there are fewer than two nodes",
            "add a [[node]] with a `name` for each",
        ));
    }
    let mut workload = Workload {
        name: file.optional("name", Value::text)?.unwrap_or(file_name).to_owned(),
        nodes: nodes::read(&node_tables, &system, subnetworks)?,
        system,
        flows: Vec::new(),
        conditions: Default::default(),
        warnings: Vec::from_iter(source.encoding_warning()),
    };
    settings::check_against_nodes(&workload, file.place_of("settings"))?;
    let flow_tables = file.tables("flow", MOST_FLOWS, flows::KEYS)?;
    flow_tables.iter().try_for_each(|table| flows::add(&mut workload, table))?;
    if let Some(network) = file.get("network") {
        flows::add_streams(&mut workload, network, folder, &node_tables)?;
    } else {
        let cure = "add network = \"plant.toml\" at the top, or remove it";
        node_tables.iter().try_for_each(|table| table.forbid(&["stations"], "needs a network file", cure))?;
    }
    if workload.flows.is_empty() || workload.flows.len() > MOST_FLOWS {
        let cure = format!("give 1 to {MOST_FLOWS}, each a [[flow]] with `from`, `octets` and `period`");
        return Err(Problem::new(&source.name, format!("there are {} flows", workload.flows.len()), cure));
    }
    flows::rank(&mut workload.flows, &flow_tables)?;
    workload.conditions = conditions::read(&workload, file.get("simulation"))?;
    Ok(workload)
}

/// The node that a value names. A name may be written as a number.
fn node<'n>(value: Value, names: impl Iterator<Item = &'n str> + Clone) -> Result<usize> {
    let number =
        value.as_integer().and_then(|number| names.clone().position(|name| name == number.to_string()));
    number.map_or_else(|| value.index_in("node", names), Ok)
}

fn names(workload: &Workload) -> impl Iterator<Item = &str> + Clone {
    workload.nodes.iter().map(|node| node.name.as_str())
}
