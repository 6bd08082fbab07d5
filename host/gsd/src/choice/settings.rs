//! Parameters set by name and label.

use ringspan_text::{fold, suggest};

use super::modules::Chosen;
use super::{ChoiceError, Place, Value};
use crate::{Gsd, Parameter, ParameterBlock};

/// One parameter of the chosen station.
struct Entry<'a> {
    /// The number before the colon; a preset that the user did not name has none.
    owner: Option<usize>,
    key: String,
    parameter: &'a Parameter,
    block: usize,
    index: usize,
}

/// All user parameter octets.
pub fn octets(
    gsd: &Gsd,
    chosen: &Chosen,
    settings: &[(String, Value)],
    warnings: &mut Vec<ChoiceError>,
) -> Result<Vec<u8>, ChoiceError> {
    let mut blocks: Vec<(&ParameterBlock, Vec<(usize, i64)>)> = Vec::new();
    let mut entries = Vec::new();
    let station = (Some(0), gsd.parameters.keys(), vec![&gsd.parameters]);
    let modules = chosen.modules.iter().enumerate().map(|(position, &index)| {
        let module = &gsd.modules[index];
        if !module.safety_parameters.constants.is_empty() {
            let cause =
                format!("\"{}\" is a PROFIsafe module, and Ringspan is no safety system", module.name);
            warnings
                .push(Place::Modules.error(cause, "set F_Par_CRC as the safety controller's tool gives it"));
        }
        let owner = chosen.named.iter().position(|&at| at == position).map(|place| place + 1);
        (owner, module.parameter_keys(), vec![&module.parameters, &module.safety_parameters])
    });
    for (slot, (owner, keys, own)) in (0..).zip([station].into_iter().chain(modules)) {
        let mut keys = keys.into_iter();
        for block in own {
            let mut values = Vec::new();
            for ((index, parameter), key) in block.iter().enumerate().zip(keys.by_ref()) {
                if slot > 0 && parameter.is_slot_number() {
                    values.push((index, slot));
                }
                entries.push(Entry { owner, key, parameter, block: blocks.len(), index });
            }
            blocks.push((block, values));
        }
    }
    for (place, (key, value)) in settings.iter().enumerate() {
        let place = Place::Parameter(place);
        let entry = find(&entries, key, place)?;
        blocks[entry.block].1.push((entry.index, resolve(entry.parameter, value, place)?));
    }
    Ok(blocks.iter().flat_map(|(block, values)| block.octets(values)).collect())
}

fn find<'a>(entries: &'a [Entry<'a>], key: &str, place: Place) -> Result<&'a Entry<'a>, ChoiceError> {
    let called = |name: &str| {
        let name = fold(name);
        entries.iter().filter(move |entry| fold(&entry.key) == name)
    };
    let qualified = key.split_once(':').and_then(|(owner, name)| Some((owner.trim().parse().ok()?, name)));
    let mut found: Vec<&Entry> = called(key).collect();
    if let (Some((owner, name)), []) = (qualified, found.as_slice()) {
        found.extend(called(name).filter(|entry| entry.owner == Some(owner)));
    }
    match (found.as_slice(), qualified) {
        ([entry], _) => Ok(entry),
        ([], Some((owner, name))) => {
            let known =
                entries.iter().filter(|entry| entry.owner == Some(owner)).map(|entry| entry.key.as_str());
            let who = if owner == 0 { "the station".into() } else { format!("module {owner}") };
            Err(place.error(format!("{who} has no parameter \"{}\"", name.trim()), suggest(name, known)))
        }
        ([], None) => {
            let cause = format!("neither the station nor its modules have a parameter \"{key}\"");
            Err(place.error(cause, suggest(key, entries.iter().map(|entry| entry.key.as_str()))))
        }
        (several, _) => {
            let owner = several.iter().find_map(|entry| entry.owner).unwrap_or(1);
            let cure = format!(
                "put the module's place in the list first, as in \"{owner}: {key}\"; the station is 0"
            );
            Err(place.error(format!("the slave has {} parameters called \"{key}\"", several.len()), cure))
        }
    }
}

fn resolve(parameter: &Parameter, value: &Value, place: Place) -> Result<i64, ChoiceError> {
    let name = &parameter.name;
    match value {
        Value::Number(number) => {
            let allowed = parameter.allowed.contains(*number) && parameter.field.range().contains(number);
            if allowed || *number == parameter.default {
                return Ok(*number);
            }
            Err(place
                .error(format!("\"{name}\" cannot be {number}"), format!("it takes {}", parameter.allowed)))
        }
        Value::Label(label) => {
            // `mV` and `MV` may both be there, so the exact spelling goes first.
            let exact = parameter.choices().find(|(_, known)| known == label);
            let found = exact.or_else(|| parameter.choices().find(|(_, known)| fold(known) == fold(label)));
            found.map(|(number, _)| number).ok_or_else(|| {
                let cure = match parameter.choices().next() {
                    Some(_) => suggest(label, parameter.choices().map(|(_, label)| label)),
                    None => format!("write a number without quotes: {}", parameter.allowed),
                };
                place.error(format!("\"{name}\" has no value \"{label}\""), cure)
            })
        }
    }
}
