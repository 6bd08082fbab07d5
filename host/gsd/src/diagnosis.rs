//! Extended diagnosis in the vendor's words.

use std::ops::RangeInclusive;

use ringspan_wire::dp::{Alarm, Block, ChannelFault, Diagnosis};

use crate::{Gsd, Module};

/// The texts that a station or a module gives for its diagnosis.
#[derive(Clone, Debug, Default)]
pub struct DiagnosisTexts {
    pub(crate) areas: Vec<Area>,
    pub(crate) channels: Vec<(u8, String)>,
}

/// Some bits of a device block, counted from the octet after its header, and what their values mean.
#[derive(Clone, Debug)]
pub(crate) struct Area {
    /// The DP-V1 status or alarm type whose blocks this applies to.
    pub kind: Option<u8>,
    pub bits: RangeInclusive<u16>,
    pub values: Vec<(u32, String)>,
}

impl Area {
    fn text(&self, block: &[u8]) -> Option<&str> {
        if self.kind.is_some_and(|kind| block.first() != Some(&kind)) {
            return None;
        }
        let bit = |n: u16| Some(u32::from(block.get(usize::from(n / 8))? >> (n % 8) & 1));
        let value = self.bits.clone().rev().try_fold(0, |value, n| Some(value << 1 | bit(n)?))?;
        self.values.iter().find(|(known, _)| *known == value).map(|(_, text)| text.as_str())
    }
}

/// What the extended diagnosis reports, a phrase for each finding.
/// With the GSD file, and the modules in their slots if those are known, it uses the vendor's texts.
pub fn explain(diagnosis: &Diagnosis, gsd: Option<&Gsd>, modules: &[&Module]) -> Vec<String> {
    let mut findings = Vec::new();
    for block in diagnosis.blocks() {
        match block {
            Block::Device(body) => findings.extend(device(body, gsd, modules)),
            Block::Modules(bits) => {
                let faulty = (0..bits.len() * 8).filter(|n| bits[n / 8] >> (n % 8) & 1 != 0);
                findings.extend(faulty.map(|n| format!("module {n}{} has a fault", named(modules, n))));
            }
            Block::Channel(fault) => findings.push(channel(fault, gsd, modules)),
            Block::Malformed(rest) if rest.iter().all(|&octet| octet == 0) => {}
            Block::Malformed(rest) => {
                findings.push(format!("octets that form no block: {}", hex::encode(rest)))
            }
        }
    }
    findings
}

/// Diagnosis counts identifiers, of which a module may have several.
fn module_at<'a>(modules: &[&'a Module], identifier: usize) -> Option<&'a Module> {
    let each =
        |&module: &&'a Module| ringspan_wire::dp::Config(&module.config).identifiers().map(move |_| module);
    modules.iter().flat_map(each).nth(identifier)
}

fn named(modules: &[&Module], identifier: usize) -> String {
    module_at(modules, identifier).map_or_else(String::new, |module| format!(" (\"{}\")", module.name))
}

fn channel(fault: ChannelFault, gsd: Option<&Gsd>, modules: &[&Module]) -> String {
    let own = module_at(modules, fault.module.into()).map(|module| &module.diagnosis);
    let mut texts = own.into_iter().chain(gsd.map(|gsd| &gsd.diagnosis)).flat_map(|texts| &texts.channels);
    let text =
        texts.find(|(error, _)| *error == fault.error).map(|(_, text)| text.as_str()).or(fault.meaning());
    let text = text.map_or_else(|| format!("error {}", fault.error), str::to_owned);
    format!("{fault}{}: {text}", named(modules, fault.module.into()))
}

fn device(body: &[u8], gsd: Option<&Gsd>, modules: &[&Module]) -> Vec<String> {
    const MODULE_STATUS: u8 = 0x82;
    let own = modules.iter().map(|module| &module.diagnosis);
    let areas = gsd.map(|gsd| &gsd.diagnosis).into_iter().chain(own).flat_map(|texts| &texts.areas);
    let mut texts: Vec<String> = Vec::new();
    for text in areas.filter_map(|area| area.text(body)) {
        if !text.is_empty() && !texts.iter().any(|known| known == text) {
            texts.push(text.to_owned());
        }
    }
    // Without a file only the module status, whose head is distinctive, is taken for DP-V1.
    let dpv1 = gsd.map(|gsd| gsd.features.dpv1);
    match (body, Alarm::parse(body)) {
        ([MODULE_STATUS, 0, _, states @ ..], _) if dpv1 != Some(false) && texts.is_empty() => {
            let state = |n: usize| {
                let words = ["has invalid data", "holds the wrong module", "is empty"];
                let words = words.get(usize::from(states[n / 4] >> (n % 4 * 2) & 3).checked_sub(1)?)?;
                Some(format!("slot {} {words}", n + 1))
            };
            texts.extend((0..states.len() * 4).filter_map(state));
        }
        (_, Some(alarm)) if dpv1 == Some(true) && texts.is_empty() => {
            texts.push(format!("{} in slot {}: {}", alarm.kind, alarm.slot, hex::encode(alarm.data)));
        }
        _ if texts.is_empty() && body.iter().any(|&octet| octet != 0) => {
            texts.push(format!("device diagnosis {}", hex::encode(body)));
        }
        _ => {}
    }
    texts
}
