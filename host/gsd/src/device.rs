//! What a GSD file says about a device.

use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;
use std::path::Path;

use ringspan_text::{Problem, Source, fold};
use ringspan_wire::dp::{Config, Dpv1Status, Sizes};
use ringspan_wire::{Baud, BitTimes, Span};

use crate::{DiagnosisTexts, ParameterBlock};

/// A device description.
#[derive(Clone, Debug, Default)]
pub struct Gsd {
    /// The file, as the user named it.
    pub file: String,
    /// Ident_Number.
    pub ident: u16,
    /// Vendor_Name.
    pub vendor: String,
    /// Model_Name.
    pub model: String,
    /// Revision.
    pub revision: String,
    /// Whether the file describes a master.
    pub master: bool,
    /// Whether the user chooses the modules. A compact station has all of its modules, always.
    pub modular: bool,
    /// The RS-485 bit rates that it supports, each with its max Tsdr if the file gives that.
    pub rates: BTreeMap<Baud, Option<BitTimes>>,
    /// Whether it runs at the 31.25 kbit/s of PROFIBUS PA.
    pub pa: bool,
    /// Min_Slave_Intervall.
    pub min_interval: Span,
    /// Its optional functions.
    pub features: Features,
    /// How far it can be extended.
    pub limits: Limits,
    /// The station's own user parameters.
    pub parameters: ParameterBlock,
    /// The modules, in the file's order.
    pub modules: Vec<Module>,
    /// What each slot takes, if the file says.
    pub slots: Vec<Slot>,
    /// The vendor's words for its diagnosis.
    pub diagnosis: DiagnosisTexts,
    /// The lines that could not be used as written.
    pub warnings: Vec<Problem>,
}

/// A device's optional functions.
#[derive(Clone, Copy, Debug, Default)]
pub struct Features {
    /// Sync_Mode_supp.
    pub sync: bool,
    /// Freeze_Mode_supp.
    pub freeze: bool,
    /// Set_Slave_Add_supp.
    pub set_address: bool,
    /// Fail_Safe.
    pub fail_safe: bool,
    /// FixPresetModules: the preset modules always fill the first slots.
    pub fixed_presets: bool,
    /// DPV1_Slave.
    pub dpv1: bool,
    /// The alarms that it can raise.
    pub alarms: Dpv1Status,
    /// The DP-V1 functions without which it does not start.
    pub required: Dpv1Status,
}

/// The limits of a station, where the file gives them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    /// Max_Module.
    pub modules: Option<usize>,
    /// Max_Input_Len.
    pub inputs: Option<usize>,
    /// Max_Output_Len.
    pub outputs: Option<usize>,
    /// Max_Data_Len: inputs and outputs together.
    pub data: Option<usize>,
    /// Max_Diag_Data_Len.
    pub diagnosis: Option<usize>,
    /// Max_User_Prm_Data_Len.
    pub user_parameters: Option<usize>,
}

/// Something that fills a slot.
#[derive(Clone, Debug, Default)]
pub struct Module {
    /// Its name, less the blanks around it.
    pub name: String,
    /// The line that starts it.
    pub line: usize,
    /// Its identifiers. They are empty if they could not be read.
    pub config: Vec<u8>,
    /// The number by which slots refer to it.
    pub reference: Option<u32>,
    /// Info_Text.
    pub info: String,
    /// Whether it is there without being chosen.
    pub preset: bool,
    /// Its user parameters.
    pub parameters: ParameterBlock,
    /// Its PROFIsafe parameters, which follow the others.
    pub safety_parameters: ParameterBlock,
    /// The vendor's words for its diagnosis.
    pub diagnosis: DiagnosisTexts,
}

impl Module {
    /// Its cyclic data.
    pub fn sizes(&self) -> Sizes {
        Config(&self.config).sizes()
    }

    /// The names by which its parameters are set, the PROFIsafe ones last.
    pub fn parameter_keys(&self) -> Vec<String> {
        let placed = self.parameters.placed.iter().chain(&self.safety_parameters.placed);
        keys(placed.map(|(_, parameter)| parameter.name.as_str()))
    }
}

/// A place for a module.
#[derive(Clone, Debug)]
pub struct Slot {
    /// Its name.
    pub name: String,
    /// The reference number of the module that it holds unless another is chosen.
    pub default: u32,
    /// The reference numbers of the modules that it takes, as ranges that rise and do not overlap.
    pub allowed: Vec<RangeInclusive<u32>>,
}

impl Slot {
    /// Whether the module fits here.
    pub fn takes(&self, module: &Module) -> bool {
        module.reference.is_some_and(|n| n == self.default || crate::ranges::contain(&self.allowed, n))
    }
}

impl Gsd {
    /// Reads a file.
    pub fn read(path: &Path) -> Result<Self, Problem> {
        Self::parse(&Source::read(path)?)
    }

    /// Reads the text of a file.
    pub fn parse(source: &Source) -> Result<Self, Problem> {
        crate::read::read(source)
    }

    /// The names by which the modules are chosen. Where the file repeats a name, the second is `name #2`.
    pub fn module_keys(&self) -> Vec<String> {
        keys(self.modules.iter().map(|module| module.name.as_str()))
    }

    /// The names by which to choose [`Gsd::modules_in`] a configuration.
    pub fn module_keys_in(&self, config: &[u8]) -> Option<Vec<String>> {
        let keys = self.module_keys();
        let place = |module| self.modules.iter().position(|known| std::ptr::eq(known, module));
        self.modules_in(config)?.into_iter().map(|module| Some(keys[place(module)?].clone())).collect()
    }

    /// The modules that make up a configuration, such as one that Get_Cfg reports.
    /// Of modules with equal identifiers the first stands for all.
    pub fn modules_in(&self, config: &[u8]) -> Option<Vec<&Module>> {
        // `best[at]` starts the shortest list of modules that covers `config[at..]`.
        let mut best: Vec<Option<Vec<&Module>>> = vec![None; config.len()];
        best.push(Some(Vec::new()));
        for at in (0..config.len()).rev() {
            let fitting =
                self.modules.iter().filter(|m| !m.config.is_empty() && config[at..].starts_with(&m.config));
            let lists = fitting.filter_map(|module| Some((module, best[at + module.config.len()].as_ref()?)));
            let shortest = lists.min_by_key(|(_, rest)| rest.len());
            best[at] = shortest.map(|(module, rest)| [&[module], rest.as_slice()].concat());
        }
        best.swap_remove(0)
    }
}

/// Makes names distinct by numbering the repeats. A number is passed over if the file itself has that name.
pub(crate) fn keys<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let names: Vec<(&str, String)> = names.map(|name| (name, fold(name))).collect();
    let mut counts: HashMap<&str, usize> = names.iter().map(|(_, folded)| (folded.as_str(), 0)).collect();
    let mut keys = Vec::with_capacity(names.len());
    for (name, folded) in &names {
        let numbered = |count| if count == 1 { (*name).to_owned() } else { format!("{name} #{count}") };
        let mut count = counts[folded.as_str()] + 1;
        while count > 1 && counts.contains_key(fold(&numbered(count)).as_str()) {
            count += 1;
        }
        counts.insert(folded, count);
        keys.push(numbered(count));
    }
    keys
}
