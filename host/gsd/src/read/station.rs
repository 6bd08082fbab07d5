//! The keywords that each say one thing about the station.

use ringspan_wire::dp::{Dpv1Status, Sizes};
use ringspan_wire::{Baud, BitTimes, Span};

use super::values::{Fault, leading, string};
use crate::{Gsd, Module};

/// How keywords spell each of [`Baud::ALL`].
const RATES: [&str; 10] = ["9.6", "19.2", "45.45", "93.75", "187.5", "500", "1.5m", "3m", "6m", "12m"];

const ALARMS: [(&str, Dpv1Status); 6] = [
    ("diagnosticalarm", Dpv1Status::DIAGNOSIS_ALARM),
    ("processalarm", Dpv1Status::PROCESS_ALARM),
    ("pullplugalarm", Dpv1Status::PULL_PLUG_ALARM),
    ("statusalarm", Dpv1Status::STATUS_ALARM),
    ("updatealarm", Dpv1Status::UPDATE_ALARM),
    ("manufacturerspecificalarm", Dpv1Status::VENDOR_ALARM),
];

/// What is known of the station so far.
#[derive(Default)]
pub struct Station {
    pub gsd: Gsd,
    pub ident: Option<u16>,
    pub modular: Option<bool>,
    max_tsdr: [Option<BitTimes>; 10],
}

impl Station {
    /// Takes a statement, and says whether its keyword is one of these.
    pub fn take(&mut self, key: &str, value: &str) -> Result<bool, Fault> {
        let gsd = &mut self.gsd;
        let flag = || leading::<u32>(value).map(|number| number != 0);
        // Files that do not care write a limit of 0.
        let limit = || leading::<usize>(value).map(|number| Some(number).filter(|&number| number != 0));
        match key {
            "identnumber" => {
                let ident = leading(value)?;
                if *self.ident.get_or_insert(ident) != ident {
                    return Err("it is given twice, with different values".into());
                }
            }
            "vendorname" => gsd.vendor = string(value),
            "modelname" => gsd.model = string(value),
            "revision" => gsd.revision = string(value),
            "stationtype" => gsd.master = flag()?,
            "modularstation" => self.modular = Some(flag()?),
            "minslaveintervall" | "minslaveinterval" => {
                gsd.min_interval = Span::micros(100) * leading::<u16>(value)?.into();
            }
            "syncmodesupp" => gsd.features.sync = flag()?,
            "freezemodesupp" => gsd.features.freeze = flag()?,
            "setslaveaddsupp" => gsd.features.set_address = flag()?,
            "failsafe" => gsd.features.fail_safe = flag()?,
            "failsaferequired" => gsd.features.required.set(Dpv1Status::FAIL_SAFE, flag()?),
            "fixpresetmodules" => gsd.features.fixed_presets = flag()?,
            "dpv1slave" => gsd.features.dpv1 = flag()?,
            "c1readwriterequired" => gsd.features.required.set(Dpv1Status::ENABLE, flag()?),
            "maxmodule" => gsd.limits.modules = limit()?,
            "maxinputlen" => gsd.limits.inputs = limit()?,
            "maxoutputlen" => gsd.limits.outputs = limit()?,
            "maxdatalen" => gsd.limits.data = limit()?,
            "maxdiagdatalen" => gsd.limits.diagnosis = limit()?,
            "maxuserprmdatalen" => gsd.limits.user_parameters = limit()?,
            "31.25supp" => gsd.pa = flag()?,
            _ => {
                let rate = |name: &str| RATES.iter().position(|&rate| rate == name.trim_end_matches('k'));
                let alarm = |name: &str| ALARMS.iter().find(|(alarm, _)| *alarm == name).map(|(_, bit)| *bit);
                if let Some(rate) = key.strip_prefix("maxtsdr").and_then(rate) {
                    self.max_tsdr[rate] = Some(BitTimes(leading::<u16>(value)?.into()));
                } else if let Some(rate) = key.strip_suffix("supp").and_then(rate) {
                    gsd.rates.extend(flag()?.then_some((Baud::ALL[rate], None)));
                } else if let Some(alarm) = key.strip_suffix("supp").and_then(alarm) {
                    gsd.features.alarms.set(alarm, flag()?);
                } else if let Some(alarm) = key.strip_suffix("required").and_then(alarm) {
                    gsd.features.required.set(alarm, flag()?);
                } else {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    pub fn finish(mut self) -> Gsd {
        for (baud, max_tsdr) in &mut self.gsd.rates {
            *max_tsdr = self.max_tsdr[*baud as usize];
        }
        // A station that has more modules than fit offers a choice, though it may call itself compact.
        let (count, limits) = (self.gsd.modules.len(), self.gsd.limits);
        let Sizes { inputs, outputs } = self.gsd.modules.iter().map(Module::sizes).sum();
        let amounts = [(count, limits.modules), (inputs, limits.inputs), (outputs, limits.outputs)];
        let too_many = count > 1 && amounts.iter().any(|&(all, most)| most.is_some_and(|most| most < all));
        self.gsd.modular = self.modular.unwrap_or(count > 1) || too_many;
        self.gsd
    }
}
