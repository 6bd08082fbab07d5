//! Reads a file a statement at a time. No statement depends on an `End...` line being there.

mod limits;
mod lines;
mod parameters;
mod station;
mod values;

use ringspan_text::{Problem, Source};
use ringspan_wire::dp::{Config, MAX_DATA};

use self::parameters::{Definition, Labels, Layout};
use self::values::{Fault, Statement, excerpt, leading, number, octets, quoted, range, ranges, string, word};
use crate::diagnosis::Area;
use crate::{DiagnosisTexts, Gsd, Module, Slot};

const CURE: &str = "correct the line, or ask the vendor for a newer file";

/// Lines, and what is wrong with each.
#[derive(Default)]
struct Warnings {
    kept: Vec<(usize, Fault)>,
    /// The first line and the number of those past the limit.
    more: Option<(usize, usize)>,
}

impl Warnings {
    fn add(&mut self, line: usize, cause: impl Into<Fault>) {
        if self.kept.len() < limits::WARNINGS {
            self.kept.push((line, cause.into()));
        } else {
            self.more.get_or_insert((line, 0)).1 += 1;
        }
    }

    fn finish(mut self, source: &Source) -> Vec<Problem> {
        self.kept.sort_by_key(|(line, _)| *line);
        let more = self
            .more
            .map(|(line, count)| (line, format!("there are {count} more faults, from this line on")));
        self.kept.into_iter().chain(more).map(|(line, cause)| source.problem(line, cause, CURE)).collect()
    }
}

/// The block that the statements at hand belong to, apart from a module.
#[derive(Clone, Copy, Default, PartialEq)]
enum Inside {
    #[default]
    Nothing,
    Labels,
    Definition,
    Area,
}

#[derive(Default)]
struct Reader {
    station: station::Station,
    warnings: Warnings,
    inside: Inside,
    /// The UnitDiagType that is open.
    diagnosis_type: Option<u8>,
    labels: Vec<Labels>,
    definitions: Vec<Definition>,
    /// User_Prm_Data, which the newer statements replace.
    legacy: Layout,
    layout: Layout,
    /// The module that is open, with its ordinary and its PROFIsafe layout.
    module: Option<(Module, [Layout; 2])>,
    modules: Vec<(Module, [Layout; 2])>,
    marked: bool,
}

pub fn read(source: &Source) -> Result<Gsd, Problem> {
    let mut reader = Reader::default();
    let mut key = String::new();
    let mut bad_ident = None;
    for (count, (line, text)) in (1..).zip(lines::Statements::new(&source.text)) {
        let statement = Statement::split(&text);
        statement.key(&mut key);
        match reader.take(line, &text, &key, &statement) {
            Ok(()) => {}
            Err(fault) if key == "identnumber" => bad_ident = Some((line, fault)),
            Err(fault) => reader.warnings.add(line, fault),
        }
        match reader.excess(count, text.len()) {
            Some(_) if reader.station.ident.is_none() && !reader.marked => {
                return Err(not_a_gsd(source, false));
            }
            Some((what, most)) => return Err(too_much(source, line, what, most)),
            None => {}
        }
    }
    match (reader.station.ident, bad_ident) {
        (_, Some((line, fault))) => Err(source.problem(line, format!("Ident_Number: {fault}"), CURE)),
        (None, None) => Err(not_a_gsd(source, reader.marked)),
        (Some(ident), None) => Ok(Gsd { ident, file: source.name.clone(), ..reader.finish(source)? }),
    }
}

fn too_much(source: &Source, line: usize, what: &str, most: usize) -> Problem {
    source.problem(
        line,
        format!("there are more than {most} {what}"),
        "check that this is the vendor's own file",
    )
}

fn not_a_gsd(source: &Source, marked: bool) -> Problem {
    let (cause, cure) = match source.text.trim_start() {
        "" => ("the file is empty", "fetch it from the vendor again"),
        text if text.contains("ISO15745Profile") => (
            "this is a GSDML file, for PROFINET",
            "get the device's PROFIBUS file, which ends in .gsd or .gse",
        ),
        text if text.starts_with('<') => ("this is a web page or XML", "download the GSD file itself"),
        _ if marked => {
            ("there is no Ident_Number", "the file may be cut short: fetch it from the vendor again")
        }
        _ => ("there is neither #Profibus_DP nor an Ident_Number", "check that this is a PROFIBUS GSD file"),
    };
    source.problem(1, cause, cure)
}

/// A decimal number that follows hex identifiers without a comma is the reference, which belongs on the next line.
fn split_reference(config: &str) -> (&str, Option<u32>) {
    let is_hex =
        |before: &str| before.to_ascii_lowercase().contains("0x") && !before.trim_end().ends_with(',');
    let split = config.trim_end().rsplit_once(char::is_whitespace).filter(|(before, _)| is_hex(before));
    split.and_then(|(before, last)| Some((before, Some(last.parse().ok()?)))).unwrap_or((config, None))
}

impl Reader {
    /// The limit that the file has passed with this statement, if any.
    fn excess(&self, statements: usize, octets: usize) -> Option<(&'static str, usize)> {
        let open = self.module.iter().flat_map(|(_, layouts)| layouts).map(Layout::parameters).sum();
        [
            (octets, "octets in one statement", limits::STATEMENT_OCTETS),
            (statements, "statements", limits::STATEMENTS),
            (self.modules.len() + usize::from(self.module.is_some()), "modules", limits::MODULES),
            (self.station.gsd.slots.len(), "slots", limits::SLOTS),
            (self.layout.parameters().max(open), "parameters in one block", limits::PARAMETERS),
        ]
        .into_iter()
        .find_map(|(count, what, most)| (count > most).then_some((what, most)))
    }

    fn take(&mut self, line: usize, text: &str, key: &str, statement: &Statement) -> Result<(), Fault> {
        let value = statement.value;
        match key {
            "module" => return self.open_module(line, value),
            "endmodule" => {
                let module =
                    self.module.take().ok_or("EndModule ends no module, so one may be missing above")?;
                self.modules.push(module);
            }
            "preset" => self.open()?.0.preset = leading::<u32>(value)? != 0,
            // Outside a module it says nothing, and a module that lost its first line is told by its last.
            "modulereference" if self.module.is_none() => {}
            "modulereference" => self.open()?.0.reference = Some(leading(value)?),
            "xextmoduleprmdatalen" | "xmaxuserprmdatalen" if leading::<u32>(value)? != 0 => {
                return Err("parameters for Set_Ext_Prm are not supported, and are left out".into());
            }
            "infotext" => self.module.iter_mut().for_each(|(module, _)| module.info = string(value)),
            "slot" => {
                let (_, name, rest) = quoted(value).ok_or("the slot's name lacks its quotes")?;
                let (default, allowed) = word(rest.trim_start().trim_start_matches(','));
                let slot = Slot { name: name.into(), default: number(default)?, allowed: ranges(allowed)? };
                self.station.gsd.slots.push(slot);
            }
            _ if self.parameters(line, text, key, statement)? => {}
            _ if self.diagnosis(key, statement)? => {}
            _ if self.station.take(key, value)? => {}
            _ => return self.other(text, key, statement),
        }
        Ok(())
    }

    fn open(&mut self) -> Result<&mut (Module, [Layout; 2]), Fault> {
        self.module.as_mut().ok_or_else(|| "this belongs inside a module, so one may be missing above".into())
    }

    fn close_unended_module(&mut self, consequence: &str) {
        if let Some(open) = self.module.take() {
            self.warnings
                .add(open.0.line, format!("module \"{}\" has no EndModule{consequence}", open.0.name));
            self.modules.push(open);
        }
    }

    fn open_module(&mut self, line: usize, value: &str) -> Result<(), Fault> {
        self.close_unended_module("");
        let (name, config) = match quoted(value) {
            Some((_, name, config)) => (name, config),
            None => value.split_at(value.to_ascii_lowercase().find("0x").unwrap_or(value.len())),
        };
        let name = name.trim_matches(|c: char| c.is_whitespace() || "“”„".contains(c));
        let name = if quoted(value).is_some() { name } else { name.trim_matches('"').trim() };
        let module = Module { name: name.into(), line, ..Module::default() };
        let (module, _) = self.module.insert((module, Default::default()));
        let unusable = |fault| format!("module \"{name}\" cannot be chosen: {fault}");
        // An odd quote in the name hides the remark from the first pass.
        let (config, reference) =
            split_reference(config.split_once(';').map_or(config, |(config, _)| config));
        module.reference = reference;
        let config = octets(config).map_err(unusable)?;
        if config.is_empty() || config.len() > MAX_DATA {
            return Err(unusable(format!("it has {} identifier octets", config.len())));
        }
        module.config = config;
        if Config(&module.config).identifiers().any(|identifier| !identifier.complete) {
            return Err(format!("module \"{name}\" has fewer octets than its last identifier announces"));
        }
        Ok(())
    }

    /// Takes a statement about user parameters, and says whether it is one.
    fn parameters(
        &mut self,
        line: usize,
        text: &str,
        key: &str,
        statement: &Statement,
    ) -> Result<bool, Fault> {
        let value = statement.value;
        let layout = self.module.as_mut().map_or(&mut self.layout, |(_, [layout, _])| layout);
        let definition = self.definitions.last_mut().filter(|_| self.inside == Inside::Definition);
        match key {
            "extuserprmdataref" => layout.reference(statement, line)?,
            "extuserprmdataconst" => layout.constants(statement)?,
            "extmoduleprmdatalen" => self.open()?.1[0].declare(statement, line)?,
            "fextuserprmdataref" => self.open()?.1[1].reference(statement, line)?,
            "fextuserprmdataconst" => self.open()?.1[1].constants(statement)?,
            "fextmoduleprmdatalen" => self.open()?.1[1].declare(statement, line)?,
            "userprmdata" => self.legacy.constants(statement)?,
            "userprmdatalen" => self.legacy.declare(statement, line)?,
            "prmtext" => {
                self.inside = Inside::Nothing;
                self.labels.push(Labels { number: leading(value)?, line, labels: Vec::new() });
                self.inside = Inside::Labels;
            }
            "text" => {
                let list = self.labels.last_mut().filter(|_| self.inside == Inside::Labels);
                list.ok_or("this Text is in no PrmText")?
                    .labels
                    .push((number(statement.index)?, string(value)));
            }
            "extuserprmdata" => {
                self.inside = Inside::Nothing;
                let (before, name) = value.find('"').map_or_else(|| word(value), |at| value.split_at(at));
                let (number, name) = (leading(before)?, string(name));
                self.definitions.push(Definition { number, line, name, shape: None, labels: None });
                self.inside = Inside::Definition;
                // The data type may share the line.
                let shape =
                    quoted(value).and_then(|(_, _, rest)| parameters::shape(rest.trim())).transpose()?;
                self.definitions.last_mut().into_iter().for_each(|last| last.shape.clone_from(&shape));
            }
            "prmtextref" => definition.ok_or("this is in no ExtUserPrmData")?.labels = Some(leading(value)?),
            "endprmtext" | "endextuserprmdata" => self.inside = Inside::Nothing,
            _ => match definition.and_then(|definition| Some((definition, parameters::shape(text)?))) {
                Some((definition, shape)) => definition.shape = Some(shape?),
                None => return Ok(false),
            },
        }
        Ok(true)
    }

    /// Takes a statement about diagnosis, and says whether it is one.
    fn diagnosis(&mut self, key: &str, statement: &Statement) -> Result<bool, Fault> {
        let Statement { index, value, .. } = *statement;
        let station = &mut self.station.gsd.diagnosis;
        let texts: &mut DiagnosisTexts =
            self.module.as_mut().map_or(station, |(module, _)| &mut module.diagnosis);
        let kind = self.diagnosis_type.filter(|_| key.starts_with('x'));
        let bit =
            |set| Ok::<_, Fault>(Area { kind, bits: range(index)?, values: vec![(set, string(value))] });
        match key.strip_prefix('x').unwrap_or(key) {
            "unitdiagbit" => texts.areas.push(bit(1)?),
            "unitdiagnotbit" | "unitdiag!bit" => texts.areas.push(bit(0)?),
            "unitdiagarea" => {
                self.inside = Inside::Nothing;
                let bits = range(if value.is_empty() { index } else { value })?;
                texts.areas.push(Area { kind, bits, values: Vec::new() });
                self.inside = Inside::Area;
            }
            "value" => {
                let area = texts.areas.last_mut().filter(|_| self.inside == Inside::Area);
                area.ok_or("this Value is in no Unit_Diag_Area")?
                    .values
                    .push((number(index)?, string(value)));
            }
            "unitdiagareaend" => self.inside = Inside::Nothing,
            "unitdiagtype" => self.diagnosis_type = Some(leading(value)?),
            "endunitdiagtype" => self.diagnosis_type = None,
            "channeldiag" => texts.channels.push((number(index)?, string(value))),
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Vendors may add keywords, so an unknown one passes unless it looks like a slip in one that matters.
    fn other(&mut self, text: &str, key: &str, statement: &Statement) -> Result<(), Fault> {
        const VITAL: [&str; 5] =
            ["module", "userprmdata", "extuserprmdataconst", "extuserprmdataref", "extmoduleprmdatalen"];
        if key.starts_with("#profibusdp") {
            // What stands before the marker is free text.
            if !std::mem::replace(&mut self.marked, true) && self.station.ident.is_none() {
                self.warnings = Warnings::default();
            }
            return Ok(());
        }
        if let (Some((module, _)), Ok(reference)) = (&mut self.module, number(text))
            && module.reference.is_none()
        {
            module.reference = Some(reference);
            return Ok(());
        }
        let slip =
            |vital: &&str| key.len().abs_diff(vital.len()) <= 2 && strsim::osa_distance(key, vital) <= 2;
        let bare_keyword = text.contains('_') && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let block_word = bare_keyword || key.starts_with("end") || key == "slotdefinition";
        let variant = key.starts_with('x') || key.starts_with("max");
        let hides_module = key.ends_with("module") && statement.value.starts_with('"');
        if hides_module || !block_word && (!statement.assigned || !variant && VITAL.iter().any(slip)) {
            return Err(format!("`{}` is not understood, and is left out", excerpt(text)));
        }
        Ok(())
    }

    fn finish(mut self, source: &Source) -> Result<Gsd, Problem> {
        self.close_unended_module(", so the file may be cut short");
        let warnings = &mut self.warnings;
        let parameters = parameters::define(self.definitions, self.labels, warnings);
        let gsd = &mut self.station.gsd;
        gsd.parameters =
            if self.layout.is_empty() { self.legacy } else { self.layout }.resolve(&parameters, warnings);
        for (module, layouts) in self.modules {
            let [parameters, safety_parameters] = layouts.map(|layout| layout.resolve(&parameters, warnings));
            gsd.modules.push(Module { parameters, safety_parameters, ..module });
        }
        let own =
            gsd.modules.iter().flat_map(|it| [(it.line, &it.parameters), (it.line, &it.safety_parameters)]);
        let mut listing = 0;
        for (line, block) in [(1, &gsd.parameters)].into_iter().chain(own) {
            for parameter in block.iter() {
                listing += parameter.listing_octets();
                if listing > limits::LISTING_OCTETS {
                    let what = "MiB of parameter names and values, counted for each use";
                    return Err(too_much(source, line, what, limits::LISTING_OCTETS >> 20));
                }
            }
        }
        if gsd.modules.is_empty() && !gsd.master {
            warnings
                .add(source.text.lines().count(), "the file ends without a module, so it may be cut short");
        }
        gsd.warnings = self.warnings.finish(source);
        Ok(self.station.finish())
    }
}
