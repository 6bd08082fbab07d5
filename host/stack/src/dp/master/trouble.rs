//! Why a slave is not in data exchange, in words for the person who has to mend it.

use std::fmt;

use ringspan_wire::dp::{Config, Identifier, SlaveSetup};
use ringspan_wire::{Address, Span, Status};

/// What keeps a slave out of data exchange, or put it out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trouble {
    /// Nothing has gone wrong; the start-up is not over.
    Starting,
    /// The master is in Stop.
    Stopped,
    /// The master has not been admitted to the token ring, or has fallen out of it.
    NoToken,
    /// The line at the master is never idle.
    Jammed,
    /// The master left the bus because another station has its address, which is given.
    DuplicateMaster(Address),
    /// The slave does not answer.
    Silent,
    /// Its answers cannot be read.
    Garbled,
    /// It refuses a DP service.
    Refused(Status),
    /// Its answer to Slave_Diag is no diagnosis.
    NotDp,
    /// It refuses the parameters, and reports this other ident number.
    WrongIdent(u16),
    /// This master owns it.
    Locked(Address),
    /// It refuses the parameters. This is what Get_Cfg reports, if that differs from the modules that were set up.
    Parameters(Option<Vec<u8>>),
    /// It lacks a function that the parameters ask for.
    NotSupported,
    /// It refuses the configuration. This is what Get_Cfg reports, if anything.
    Configuration(Option<Vec<u8>>),
    /// It has said this many times that it is not ready.
    NotReady(u32),
    /// It reports static diagnosis.
    StaticDiagnosis,
    /// Its watchdog ran out, in a pause between two requests that was this long.
    Watchdog(Span),
    /// It dropped its parameters.
    Restarted,
    /// It sends this many input octets, which is not what its modules make.
    InputLength(usize),
}

/// A [`Trouble`] in plain words. It prints as `slave 8: cause. Cure.`
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Explanation {
    /// The slave.
    pub slave: Address,
    /// The trouble, for programs.
    pub trouble: Trouble,
    /// What is wrong.
    pub cause: String,
    /// What to do.
    pub cure: String,
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "slave {}: {}. {}.", self.slave, self.cause, self.cure)
    }
}

impl Trouble {
    pub(super) fn explain(self, slave: Address, setup: &SlaveSetup) -> Explanation {
        let (cause, cure) = self.words(slave, setup);
        Explanation { slave, trouble: self, cause, cure }
    }

    fn words(&self, slave: Address, setup: &SlaveSetup) -> (String, String) {
        let (cause, cure): (&str, &str) = match self {
            Self::Starting => ("it is still starting, and nothing has gone wrong", "Give it more time"),
            Self::Stopped => ("its master is in Stop", "Put the master in Operate"),
            Self::NoToken => (
                "its master is not in the token ring",
                "Give it more time, and check that every master's `hsa` reaches this master's address",
            ),
            Self::Jammed => (
                "the line at its master is never idle: it is stuck low, or wires A and B are swapped",
                "Check that A is green and B red at the master's connector, then unplug stations to find a short circuit",
            ),
            Self::DuplicateMaster(master) => (
                &format!("its master left the bus on finding a duplicate of its own address, {master}"),
                "Give each master an address of its own",
            ),
            Self::Silent => (
                "it does not answer",
                &format!(
                    "Check its power, that its address is {slave}, that it supports the bit rate, and that wires \
                     A and B are not swapped at its connector"
                ),
            ),
            Self::Garbled => (
                "its answers arrive garbled, as when two stations have the same address",
                &format!(
                    "Unplug it and scan for a duplicate address {slave}; if there is none, check the termination \
                     and that wires A and B are not swapped"
                ),
            ),
            Self::Refused(Status::NotActive) | Self::NotDp => (
                "a station answers at this address, but not as a DP slave",
                "Check the address, and that the device's DP interface is turned on",
            ),
            Self::Refused(_) => (
                "it has no room for a request, or no application behind its bus interface",
                "Check that the device has started, and that the modules and parameters are within its limits",
            ),
            Self::WrongIdent(found) => (
                &format!("its ident number is 0x{found:04x}, but the GSD file is for 0x{:04x}", setup.ident),
                &format!(
                    "Use the GSD file with Ident_Number 0x{found:04x}, or check which device has this address"
                ),
            ),
            Self::Locked(master) => (
                &format!("it is locked by master {master}"),
                &format!(
                    "Take it out of master {master}'s configuration; if its watchdog is off, switch it off and on"
                ),
            ),
            // Each module has its share of the parameters, so wrong modules often get no further than Set_Prm.
            Self::Parameters(Some(found)) => {
                let (sent, found) = (Config(&setup.config), Config(found));
                let cause =
                    format!("it refuses the parameters that we sent for {sent}, and Get_Cfg reports {found}");
                return (cause, format!("{}, or else check `parameters`", module_cure(sent, found)));
            }
            Self::Parameters(None) => (
                &format!(
                    "it refuses the parameters, though the ident number is right (user octets sent: {})",
                    if setup.user_parameters.is_empty() {
                        "none".into()
                    } else {
                        hex::encode(&setup.user_parameters)
                    }
                ),
                "Check `parameters`, that the modules are those fitted, and that the GSD file suits its firmware",
            ),
            Self::NotSupported => (
                "it lacks a function that the parameters ask for, such as Sync or Freeze",
                "Use the GSD file that suits its firmware",
            ),
            Self::Configuration(found) => {
                return configuration(Config(&setup.config), found.as_deref().map(Config));
            }
            Self::NotReady(polls) => (
                &format!(
                    "it took its parameters and modules, but is not ready after {polls} diagnosis polls"
                ),
                "Give it more time, then look at the device's own display and its load supply",
            ),
            Self::StaticDiagnosis => (
                "it reports static diagnosis, which means that it has no valid data",
                "Mend the fault that the device shows; data exchange then resumes by itself",
            ),
            Self::Watchdog(pause) => (
                &format!(
                    "its watchdog of {} ran out, because {pause} passed between two requests",
                    setup.effective_watchdog().unwrap_or_default()
                ),
                &format!("Set `watchdog` to at least {}, or shorten the cycle", *pause * 2),
            ),
            Self::Restarted => (
                "it dropped its parameters and had to be started again",
                "If that recurs, check its supply, and that no other master or tool talks to it",
            ),
            Self::InputLength(found) => (
                &format!("it sends {found} input octets, but its modules make {}", setup.sizes.inputs),
                "Check that `modules` lists what is fitted, and that the GSD file suits its firmware",
            ),
        };
        (cause.into(), cure.into())
    }
}

fn configuration(sent: Config, found: Option<Config>) -> (String, String) {
    let Some(found) = found else {
        let cause = format!("it refuses the configuration {sent}, and Get_Cfg reports nothing");
        return (cause, "List in `modules` exactly what is fitted, in slot order".into());
    };
    (
        format!("it refuses the configuration: we sent {sent}, and Get_Cfg reports {found}"),
        module_cure(sent, found),
    )
}

fn module_cure(sent: Config, found: Config) -> String {
    let mut surplus: Vec<Identifier> = sent.identifiers().collect();
    let mut missing = Vec::new();
    for identifier in found.identifiers() {
        match surplus.iter().position(|sent| *sent == identifier) {
            Some(at) => drop(surplus.remove(at)),
            None => missing.push(identifier),
        }
    }
    let list = |identifiers: &[Identifier]| {
        identifiers
            .iter()
            .map(|identifier| Config(identifier.octets).to_string())
            .collect::<Vec<_>>()
            .join(" + ")
    };
    match (missing.as_slice(), surplus.as_slice()) {
        _ if sent == found => "These are equal, so check that the parameters suit the modules".into(),
        ([], []) => "The modules are in the wrong order: list them in `modules` as Get_Cfg does".into(),
        (missing, []) => format!("Add what is missing to `modules`: {}", list(missing)),
        ([], surplus) => format!("Take out of `modules` what is not fitted: {}", list(surplus)),
        (missing, surplus) => format!("In `modules`, replace {} by {}", list(surplus), list(missing)),
    }
}
