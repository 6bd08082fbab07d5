//! From what the user chose to what goes on the bus.

mod modules;
mod settings;

use std::fmt;

use ringspan_wire::dp::{Dpv1Status, SetPrm, SlaveSetup};
use ringspan_wire::{Baud, Data};

use crate::Gsd;

/// What a user says about a slave. All of it may be left out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Choice {
    /// The modules in slot order. Letter case and runs of blanks do not count.
    pub modules: Vec<String>,
    /// Parameters by name. `2: name` means that of the second of `modules`, and `0: name` the station's.
    pub parameters: Vec<(String, Value)>,
    /// All user parameter octets, in place of those that the file and `parameters` give.
    pub user_parameters: Option<Vec<u8>>,
    /// Turns DP-V1 on, with every alarm that the slave has, or off. Left out, the file decides.
    pub dpv1: Option<bool>,
}

impl Choice {
    /// These modules, with default parameters.
    pub fn of(modules: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { modules: modules.into_iter().map(Into::into).collect(), ..Self::default() }
    }
}

/// What a parameter is set to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// A number.
    Number(i64),
    /// The vendor's name for a number.
    Label(String),
}

/// The part of a [`Choice`] that a message is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// The slave as a whole.
    Station,
    /// The list of modules.
    Modules,
    /// An entry of [`Choice::modules`], from 0.
    Module(usize),
    /// An entry of [`Choice::parameters`], from 0.
    Parameter(usize),
}

/// Why a choice does not work, or may not.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ChoiceError {
    /// Where the fault is.
    pub place: Place,
    /// What is wrong.
    pub cause: String,
    /// What to do.
    pub cure: String,
}

impl Place {
    fn error(self, cause: impl Into<String>, cure: impl Into<String>) -> ChoiceError {
        ChoiceError { place: self, cause: cause.into(), cure: cure.into() }
    }
}

impl fmt::Display for ChoiceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.cause, self.cure)
    }
}

impl std::error::Error for ChoiceError {}

/// A slave with its modules and parameters chosen.
#[derive(Clone, Debug)]
pub struct Station {
    /// What master and slave need. The watchdog, groups and min Tsdr are left for the caller to set.
    pub setup: SlaveSetup,
    /// The modules in slot order, presets included, as places in [`Gsd::modules`].
    pub modules: Vec<usize>,
    /// What the device may refuse, though the choice can be sent.
    pub warnings: Vec<ChoiceError>,
}

impl Gsd {
    /// Checks a choice against the file and works out its octets.
    pub fn configure(&self, choice: &Choice) -> Result<Station, ChoiceError> {
        if self.master && self.modules.is_empty() {
            return Err(
                Place::Station.error(format!("{} describes a master", self.file), "name a slave's GSD file")
            );
        }
        self.configure_with(modules::find(self, &choice.modules)?, choice)
    }

    /// `named` stands for the choice's modules, as places in [`Gsd::modules`].
    fn configure_with(&self, named: Vec<usize>, choice: &Choice) -> Result<Station, ChoiceError> {
        let mut warnings = Vec::new();
        let chosen = modules::choose(self, named, &mut warnings)?;
        let mut user = settings::octets(self, &chosen, &choice.parameters, &mut warnings)?;
        match (&choice.user_parameters, choice.parameters.is_empty()) {
            (Some(octets), true) => user.clone_from(octets),
            (Some(_), false) => {
                let cause = "parameters are given both by name and as octets";
                return Err(Place::Parameter(0).error(cause, "keep one of the two"));
            }
            (None, _) => {}
        }
        self.set_dpv1_status(choice, &mut user)?;
        let too_long = |limit| {
            let cause = format!("the parameters take {} octets, and the limit is {limit}", user.len());
            Place::Modules.error(cause, "choose fewer modules")
        };
        if user.len() > SetPrm::MAX_USER {
            return Err(too_long(SetPrm::MAX_USER));
        }
        warnings.extend(self.limits.user_parameters.filter(|&limit| user.len() > limit).map(too_long));

        let modules = || chosen.modules.iter().map(|&index| &self.modules[index]);
        let features = self.features;
        let setup = SlaveSetup {
            ident: self.ident,
            config: modules().flat_map(|module| module.config.iter().copied()).collect::<Data>(),
            sizes: modules().map(|module| module.sizes()).sum(),
            min_interval: self.min_interval,
            sync: features.sync,
            freeze: features.freeze,
            fail_safe: match features.dpv1 {
                true => features.fail_safe && Dpv1Status::of(&user).contains(Dpv1Status::FAIL_SAFE),
                false => features.fail_safe,
            },
            set_address: features.set_address,
            dpv1_slave: features.dpv1,
            user_parameters: user.into_iter().collect(),
            ..SlaveSetup::default()
        };
        Ok(Station { setup, modules: chosen.modules, warnings })
    }

    /// The file leaves the DP-V1 status to the tool that reads it.
    fn set_dpv1_status(&self, choice: &Choice, user: &mut Vec<u8>) -> Result<(), ChoiceError> {
        let features = self.features;
        let refuse =
            |cause: &str| Err(Place::Station.error(format!("{} {cause}", self.model), "leave `dpv1` out"));
        let needs_dpv1 = !(features.required - Dpv1Status::FAIL_SAFE).is_empty();
        let wanted = match choice.dpv1 {
            Some(true) if !features.dpv1 => return refuse("has no DP-V1"),
            _ if !features.dpv1 => return Ok(()),
            Some(false) if needs_dpv1 => return refuse("works only with DP-V1"),
            None if choice.user_parameters.is_some() => return Ok(()),
            Some(true) => features.required | features.alarms | Dpv1Status::ENABLE,
            _ if needs_dpv1 => features.required | Dpv1Status::ENABLE,
            _ => features.required,
        };
        if !wanted.is_empty() && user.len() < 3 {
            user.resize(3, 0);
        }
        if let [first, second, _, ..] = user.as_mut_slice() {
            let mut status = Dpv1Status::from_bits_retain(u16::from_le_bytes([*first, *second])) | wanted;
            if choice.dpv1 == Some(false) {
                status -= Dpv1Status::ENABLE | features.alarms;
            }
            [*first, *second] = status.bits().to_le_bytes();
        }
        Ok(())
    }

    /// Checks that the device runs at this bit rate. A file that names no RS-485 rate rules none out.
    pub fn check_rate(&self, baud: Baud) -> Result<(), ChoiceError> {
        if self.rates.is_empty() || self.rates.contains_key(&baud) {
            return Ok(());
        }
        let rates: Vec<&str> = self.rates.keys().map(|rate| rate.name()).collect();
        let cure = format!("set the segment's `baud` to one of {}", rates.join(", "));
        Err(Place::Station.error(format!("its GSD file rules out {baud} for {}", self.model), cure))
    }

    /// Whether a device with these modules, given as places in [`Gsd::modules`], takes these user parameters:
    /// each must have its default or a value that the file allows. Their length is not judged.
    pub fn accepts(&self, modules: &[usize], user: &[u8]) -> bool {
        let own = modules.iter().filter_map(|&index| self.modules.get(index));
        let blocks = own.flat_map(|module| [&module.parameters, &module.safety_parameters]);
        let mut rest = user.to_vec();
        if self.features.dpv1 {
            // The DP-V1 status is the master's to set.
            rest.iter_mut()
                .zip(self.parameters.defaults())
                .take(3)
                .for_each(|(octet, default)| *octet = default);
        }
        [&self.parameters].into_iter().chain(blocks).all(|block| {
            let octets: Vec<u8> = rest.drain(..block.constants.len().min(rest.len())).collect();
            block.changes(&octets).all(|(parameter, value)| parameter.allowed.contains(value))
        })
    }

    /// A choice of modules that the file allows, as a start for the user's own.
    pub fn example_modules(&self) -> Vec<String> {
        let singles = (0..self.modules.len().min(64)).map(|index| vec![index]);
        let mut without_data = None;
        let found = [modules::defaults(self)].into_iter().chain(singles).find(|named| {
            let Ok(station) = self.configure_with(named.clone(), &Choice::default()) else { return false };
            without_data.get_or_insert_with(|| named.clone());
            station.setup.sizes != Default::default()
        });
        let keys = self.module_keys();
        found.or(without_data).into_iter().flatten().map(|index| keys[index].clone()).collect()
    }
}
