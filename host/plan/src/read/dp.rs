//! The DP keys of `[[slave]]`.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ringspan_gsd::{Choice, ChoiceError, Gsd};
use ringspan_text::{Problem, nearest};
use ringspan_wire::{Address, Medium, Span};

use super::document::{Result, Table, Value};
use super::keys;
use super::station;
use crate::domains::Domains;
use crate::{DpCycle, DpSlave, Fitted, Network, Station};

const DP_KEYS: &[&str] =
    &["master", "modules", "parameters", "user_parameters", "dpv1", "watchdog", "groups", "fitted"];
/// Start-up waits on the master's host, so a derived watchdog leaves it this long at least.
const SHORTEST_DERIVED_WATCHDOG: Span = Span::millis(100);
/// 255 times 255 of the watchdog's unit, which is 10 ms.
const LONGEST_WATCHDOG: Span = Span::millis(650_250);

/// The GSD files of one network, each read once.
pub struct Library<'f> {
    folder: &'f Path,
    files: HashMap<PathBuf, Arc<Gsd>>,
}

impl<'f> Library<'f> {
    pub fn new(folder: &'f Path) -> Self {
        Self { folder, files: HashMap::new() }
    }

    fn open(&mut self, value: Value, warnings: &mut Vec<Problem>) -> Result<Arc<Gsd>> {
        let path = self.folder.join(value.text()?.replace('\\', "/"));
        let gsd = match self.files.entry(path.clone()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(_) if !path.exists() => return Err(missing(&path, value)),
            Entry::Vacant(new) => {
                let gsd = Gsd::read(&path).map_err(|problem| {
                    let line = problem.line.map(|line| format!(", line {line}")).unwrap_or_default();
                    value
                        .place
                        .problem(format!("GSD file {}{line}: {}", problem.file, problem.cause), problem.cure)
                })?;
                if !gsd.warnings.is_empty() {
                    let cause = format!("{} has lines that cannot be used as written", path.display());
                    warnings.push(value.place.problem(cause, "`ringspan gsd` lists them"));
                }
                new.insert(Arc::new(gsd))
            }
        };
        Ok(gsd.clone())
    }
}

fn missing(path: &Path, value: Value) -> Problem {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let files = folder.read_dir().into_iter().flatten().flatten().take(10_000);
    let mut names: Vec<String> = files.filter_map(|file| file.file_name().into_string().ok()).collect();
    names.retain(|name| name.to_lowercase().contains(".gs"));
    names.sort();
    let typed = path.file_name().unwrap_or_default().to_string_lossy();
    let cure = match nearest(&typed, names.iter().map(String::as_str)) {
        Some(name) => format!("did you mean \"{name}\"? The path counts from the network file's folder"),
        None => "get it from the device's maker; the path counts from the network file's folder".into(),
    };
    value.place.problem(format!("there is no GSD file {}", path.display()), cure)
}

/// Makes the slave with this index a DP slave, if its table names a GSD file.
pub fn set_up(
    network: &mut Network,
    index: usize,
    domains: &Domains,
    library: &mut Library,
    table: &Table,
) -> Result<()> {
    let Some(file) = table.get("gsd") else {
        return table.forbid(
            DP_KEYS,
            "is for a DP slave, and this slave has no `gsd`",
            "add gsd = \"FILE.gsd\"",
        );
    };
    let station = network.slaves[index].station.clone();
    let gsd = library.open(file, &mut network.warnings)?;
    let (modules, parameters) =
        (table.list("modules"), table.optional("parameters", Value::entries)?.unwrap_or_default());
    let locate = |error: ChoiceError| {
        let place = match error.place {
            ringspan_gsd::Place::Station => None,
            ringspan_gsd::Place::Modules => Some(table.place_of("modules")),
            ringspan_gsd::Place::Module(n) => modules.get(n).map(|value| value.place),
            ringspan_gsd::Place::Parameter(n) => parameters.get(n).map(|value| value.place),
        };
        place.unwrap_or(file.place).problem(format!("slave {}: {}", station.address, error.cause), error.cure)
    };
    let chosen = gsd.configure(&choice(table, &modules, &parameters)?).map_err(locate)?;
    network.warnings.extend(chosen.warnings.into_iter().map(locate));

    let segment = &network.segments[station.segment];
    if let Medium::Wire(baud) = segment.medium {
        gsd.check_rate(baud).map_err(locate)?;
    }
    let mut setup = chosen.setup;
    setup.min_tsdr = segment.parameters.min_tsdr.0 as u8;
    for group in table.list("groups") {
        setup.groups |= 1 << (group.integer(1..=8u8)? - 1);
    }
    let master = owner(network, domains, &station, table)?;
    let mut fitted =
        Fitted { gsd: gsd.clone(), modules: chosen.modules.clone(), setup: setup.clone(), slow_start: 0 };
    if let Some(value) = table.get("fitted") {
        refit(&mut fitted, value, library, &mut network.warnings)?;
    }
    network.slaves[index].dp =
        Some(DpSlave { master, gsd, modules: chosen.modules, setup, relay_delay: Span::ZERO, fitted });
    Ok(())
}

/// Makes the simulated device differ from what its master expects.
fn refit(
    fitted: &mut Fitted,
    value: Value,
    library: &mut Library,
    warnings: &mut Vec<Problem>,
) -> Result<()> {
    let table = value.table(keys::FITTED)?;
    if let Some(file) = table.get("gsd") {
        fitted.gsd = library.open(file, warnings)?;
    }
    if table.get("gsd").or(table.get("modules")).is_some() {
        let chosen = fitted.gsd.configure(&choice(&table, &table.list("modules"), &[])?);
        let chosen = chosen.map_err(|error| table.place_of("modules").problem(error.cause, error.cure))?;
        (fitted.modules, fitted.setup) = (chosen.modules, chosen.setup);
    }
    fitted.setup.ident =
        table.optional("ident", |value| value.integer(0..=u16::MAX))?.unwrap_or(fitted.setup.ident);
    fitted.slow_start = table.optional("slow_start", |value| value.integer(0..=u32::MAX))?.unwrap_or(0);
    Ok(())
}

fn choice(table: &Table, modules: &[Value], parameters: &[Value]) -> Result<Choice> {
    let setting = |value: &Value| match (value.as_integer(), value.as_text(), value.flag()) {
        (Some(number), ..) => Ok(ringspan_gsd::Value::Number(number)),
        (_, Some(label), _) => Ok(ringspan_gsd::Value::Label(label.to_owned())),
        (.., Ok(flag)) => Ok(ringspan_gsd::Value::Number(flag.into())),
        _ => {
            Err(value.wrong("write a whole number, or a label in quotes; a name with dots needs quotes too"))
        }
    };
    let octets = |value: Value| {
        let digits =
            value.as_text().map(|text| text.to_lowercase().replace("0x", "").replace([' ', ','], ""));
        digits
            .and_then(|digits| hex::decode(digits).ok())
            .ok_or_else(|| value.wrong("write hex octets: \"00 1f 80\""))
    };
    let name = |value: &Value| {
        value.as_text().map(str::to_owned).ok_or_else(|| value.wrong("write names in quotes"))
    };
    Ok(Choice {
        modules: modules.iter().map(name).collect::<Result<_>>()?,
        parameters: parameters
            .iter()
            .map(|value| Ok((value.key.to_owned(), setting(value)?)))
            .collect::<Result<_>>()?,
        user_parameters: table.optional("user_parameters", octets)?,
        dpv1: table.optional("dpv1", Value::flag)?,
    })
}

fn owner(network: &Network, domains: &Domains, slave: &Station, table: &Table) -> Result<Option<Address>> {
    let reaching =
        network.masters.iter().filter(|it| !it.bridge && domains.connects(it.station.segment, slave.segment));
    let mut masters: Vec<&Station> = reaching.map(|master| &master.station).collect();
    let near = |master: &&Station| domains.domain(master.segment) == domains.domain(slave.segment);
    if masters.iter().any(near) {
        masters.retain(near);
    }
    let value = match (table.get("master"), masters.as_slice()) {
        (None, []) => return Ok(None),
        (None, [only]) => return Ok(Some(only.address)),
        (None, [first, ..]) => table.need("master", &first.address.to_string())?,
        (Some(value), _) => value,
    };
    let master = station::master(network, value)?;
    if !domains.connects(master.segment, slave.segment) {
        return Err(station::unreachable(network, master, slave, value.place));
    }
    Ok(Some(master.address))
}

/// Derives the watchdogs that the file leaves out, and holds the others against the cycle.
pub fn settle_watchdogs(network: &mut Network, cycles: &[DpCycle], tables: &[Table]) -> Result<()> {
    for (slave, table) in network.slaves.iter_mut().zip(tables) {
        let Some(dp) = &mut slave.dp else { continue };
        let cycle = cycles.iter().find(|cycle| Some(cycle.master) == dp.master);
        let pause = cycle.map_or(Span::ZERO, |cycle| cycle.longest_pause) + dp.relay_delay * 2;
        let derived = pause.clamp(SHORTEST_DERIVED_WATCHDOG, LONGEST_WATCHDOG);
        let given = table.get("watchdog");
        dp.setup.watchdog = match given {
            Some(value) if value.is_off() => None,
            Some(value) => Some(value.span_within(Span::millis(1)..=LONGEST_WATCHDOG)?),
            None => Some(derived),
        };
        dp.setup.watchdog = dp.setup.effective_watchdog();
        // Only a warning, so that the effect can be simulated.
        if let (Some(watchdog), Some(cycle)) = (dp.setup.watchdog, cycle.filter(|cycle| cycle.starves(dp))) {
            let (address, cycle) = (slave.station.address, cycle.at_slave(dp));
            network.warnings.push(table.place_of("watchdog").problem(
                format!(
                    "the watchdog of slave {address} is {watchdog}, shorter than its cycle of up to {cycle}"
                ),
                format!("the slave would drop out; leave `watchdog` out, and it is derived as {derived}"),
            ));
        }
    }
    Ok(())
}
