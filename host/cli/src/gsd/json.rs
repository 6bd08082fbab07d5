//! A GSD file for programs. `docs/dp.md` lists the fields.

use ringspan_gsd::{Gsd, Parameter};
use serde::Serialize;
use serde_json::{Value, json};

use super::{features, parameters, station_parameters};

/// A file may list millions of labels, for which a tree of values would take gigabytes.
#[derive(Serialize)]
struct WithParameters<'a> {
    #[serde(flatten)]
    facts: Value,
    parameters: Vec<ParameterJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    modules: Option<Vec<WithParameters<'a>>>,
}

#[derive(Serialize)]
struct ParameterJson<'a> {
    name: String,
    default: i64,
    allowed: Vec<[i64; 2]>,
    labels: Vec<LabelJson<'a>>,
}

#[derive(Serialize)]
struct LabelJson<'a> {
    value: i64,
    label: &'a str,
}

fn parameter_json((name, parameter): (String, &Parameter)) -> ParameterJson<'_> {
    ParameterJson {
        name,
        default: parameter.default,
        allowed: parameter.allowed.0.iter().map(|range| [*range.start(), *range.end()]).collect(),
        labels: parameter.choices().map(|(value, label)| LabelJson { value, label }).collect(),
    }
}

pub fn of(gsd: &Gsd, entry: Option<String>) -> impl Serialize {
    let modules = gsd.module_keys().into_iter().zip(&gsd.modules).map(|(key, module)| {
        let facts = json!({
            "name": module.name,
            "key": key,
            "info": module.info,
            "config": hex::encode(&module.config),
            "input_octets": module.sizes().inputs,
            "output_octets": module.sizes().outputs,
            "preset": module.preset,
            "user_parameters": hex::encode([module.parameters.defaults(), module.safety_parameters.defaults()].concat()),
        });
        WithParameters { facts, parameters: parameters(module).map(parameter_json).collect(), modules: None }
    });
    let facts = json!({
        "format": 1,
        "ident": gsd.ident,
        "vendor": gsd.vendor,
        "model": gsd.model,
        "revision": gsd.revision,
        "master": gsd.master,
        "modular": gsd.modular,
        "max_modules": gsd.limits.modules,
        "rates": gsd.rates.keys().map(|rate| rate.name()).collect::<Value>(),
        "features": features(gsd),
        "min_interval_s": gsd.min_interval.seconds(),
        "user_parameters": hex::encode(gsd.parameters.defaults()),
        "entry": entry,
        "warnings": gsd.warnings.iter().map(|it| json!({ "line": it.line, "cause": it.cause })).collect::<Value>(),
    });
    let parameters = station_parameters(gsd).map(parameter_json).collect();
    WithParameters { facts, parameters, modules: Some(modules.collect()) }
}
