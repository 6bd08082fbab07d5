//! Which modules fill the slots.

use ringspan_text::{fold, suggest};
use ringspan_wire::dp::{MAX_DATA, Sizes};

use super::{ChoiceError, Place};
use crate::Gsd;

/// The modules in slot order.
pub struct Chosen {
    /// Places in [`Gsd::modules`].
    pub modules: Vec<usize>,
    /// For each module that the user named, its place in `modules`.
    pub named: Vec<usize>,
}

fn presets(gsd: &Gsd) -> Vec<usize> {
    (0..gsd.modules.len()).filter(|&index| gsd.modules[index].preset).collect()
}

/// The modules of a station for which none is named. It is empty if the user has to choose.
pub fn defaults(gsd: &Gsd) -> Vec<usize> {
    if !gsd.modular || gsd.modules.len() == 1 {
        return (0..gsd.modules.len()).collect();
    }
    let referred = |number| gsd.modules.iter().position(|module| module.reference == Some(number));
    let slots: Vec<usize> =
        gsd.slots.iter().take(MAX_DATA).map_while(|slot| referred(slot.default)).collect();
    if slots.is_empty() { presets(gsd) } else { slots }
}

/// The places in [`Gsd::modules`] of the modules with these names.
pub fn find(gsd: &Gsd, names: &[String]) -> Result<Vec<usize>, ChoiceError> {
    let keys = gsd.module_keys();
    let folded: Vec<String> = keys.iter().map(|key| fold(key)).collect();
    let find = |(place, name): (usize, &String)| {
        let wanted = fold(name);
        folded.iter().position(|key| *key == wanted).ok_or_else(|| {
            let cause = format!("{} has no module \"{name}\"", gsd.file);
            Place::Module(place).error(cause, suggest(name, keys.iter().map(String::as_str)))
        })
    };
    names.iter().enumerate().map(find).collect()
}

pub fn choose(gsd: &Gsd, named: Vec<usize>, warnings: &mut Vec<ChoiceError>) -> Result<Chosen, ChoiceError> {
    let chosen = if named.is_empty() {
        let modules = defaults(gsd);
        Chosen { named: (0..modules.len()).collect(), modules }
    } else {
        with_presets(gsd, named)
    };
    if chosen.modules.is_empty() {
        return Err(match gsd.modules.first().map(|module| &module.name) {
            Some(first) => Place::Modules.error(
                format!("{} is a modular station, and no module is named", gsd.model),
                format!("list them in slot order, as in modules = [\"{first}\"]; `ringspan gsd` shows all"),
            ),
            None => {
                Place::Station.error(format!("{} has no module", gsd.file), "fetch it from the vendor again")
            }
        });
    }
    check_limits(gsd, &chosen, warnings)?;
    check_slots(gsd, &chosen, warnings);
    Ok(chosen)
}

/// Puts the fixed presets in front, unless the user has.
fn with_presets(gsd: &Gsd, named: Vec<usize>) -> Chosen {
    let mut modules = if gsd.features.fixed_presets { presets(gsd) } else { Vec::new() };
    if !gsd.slots.iter().zip(&modules).all(|(slot, &index)| slot.takes(&gsd.modules[index])) {
        modules.clear();
    }
    let given = modules.iter().zip(&named).take_while(|(preset, named)| preset == named).count();
    let places = (0..given).chain(modules.len()..).take(named.len()).collect();
    modules.extend(&named[given..]);
    Chosen { modules, named: places }
}

fn check_limits(gsd: &Gsd, chosen: &Chosen, warnings: &mut Vec<ChoiceError>) -> Result<(), ChoiceError> {
    let modules = || chosen.modules.iter().map(|&index| &gsd.modules[index]);
    if let Some(module) = modules().find(|module| module.config.is_empty()) {
        let cause = format!("the identifiers of module \"{}\" cannot be read", module.name);
        return Err(Place::Modules.error(cause, format!("correct line {} of {}", module.line, gsd.file)));
    }
    let Sizes { inputs, outputs } = modules().map(|module| module.sizes()).sum();
    let identifiers = modules().map(|module| module.config.len()).sum();
    let limits = gsd.limits;
    for (what, amount, own, telegram) in [
        ("modules", chosen.modules.len(), limits.modules, usize::MAX),
        ("input octets", inputs, limits.inputs, MAX_DATA),
        ("output octets", outputs, limits.outputs, MAX_DATA),
        ("input and output octets", inputs + outputs, limits.data, usize::MAX),
        ("identifier octets", identifiers, None, MAX_DATA),
    ] {
        let over = |who: &str, limit| {
            let cause = format!("that makes {amount} {what}, and {who} takes at most {limit}");
            Place::Modules.error(cause, "name fewer or smaller modules")
        };
        if amount > telegram {
            return Err(over("a telegram", telegram));
        }
        if let Some(limit) = own.filter(|&limit| amount > limit && gsd.modular) {
            // A file may rule out its own module or its own defaults, which is no fault of the user's.
            if modules().filter(|module| !module.preset).count() > 1 && chosen.modules != defaults(gsd) {
                return Err(over(&gsd.model, limit));
            }
            warnings.push(over(&gsd.model, limit));
        }
    }
    Ok(())
}

fn check_slots(gsd: &Gsd, chosen: &Chosen, warnings: &mut Vec<ChoiceError>) {
    for (position, (slot, &index)) in gsd.slots.iter().zip(&chosen.modules).enumerate() {
        let module = &gsd.modules[index];
        let fitting =
            gsd.modules.iter().filter(|module| slot.takes(module)).map(|module| module.name.as_str());
        if !slot.takes(module) && fitting.clone().next().is_some() {
            let place =
                chosen.named.iter().position(|&at| at == position).map_or(Place::Modules, Place::Module);
            let cause = format!("slot \"{}\" does not take module \"{}\"", slot.name, module.name);
            warnings.push(place.error(cause, suggest("", fitting)));
        }
    }
    if !gsd.modular && chosen.modules.len() < gsd.modules.len() {
        let cause = format!("{} is a compact station, which has all of its modules", gsd.model);
        warnings.push(
            Place::Modules.error(cause, "leave `modules` out if the slave reports a configuration fault"),
        );
    }
}
