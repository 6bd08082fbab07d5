//! An entry of the live list.

use std::sync::Arc;

use ringspan_gsd::{Gsd, Module};
use ringspan_wire::dp::{Config, Diagnosis, Flags};
use ringspan_wire::{Address, Data};

/// What the traffic has shown of one address.
#[derive(Clone, Debug, Default)]
pub struct Station {
    /// Whether it has sent a request or the token, or says that it is a master.
    pub master: bool,
    /// The telegrams that it has sent.
    pub telegrams: u64,
    /// The requests to it, other than for its FDL status, that got no reply.
    pub unanswered: u64,
    /// The requests to it that were followed by a damaged telegram.
    pub garbled: u64,
    /// Whether the last request to it got no sound reply.
    pub silent: bool,
    /// The master that last had data exchange with it, unless that has ended.
    pub exchanging_with: Option<Address>,
    /// Its latest diagnosis.
    pub diagnosis: Option<Diagnosis>,
    /// The ident number in the latest Set_Prm to it.
    pub expected_ident: Option<u16>,
    /// The latest Chk_Cfg to it.
    pub sent_config: Option<Data>,
    /// What it last reported to Get_Cfg.
    pub reported_config: Option<Data>,
    /// Its GSD file, if that is at hand.
    pub gsd: Option<Arc<Gsd>>,
}

impl Station {
    /// Its ident number, by its own word or else by its master's.
    pub fn ident(&self) -> Option<u16> {
        self.diagnosis.as_ref().map(|diagnosis| diagnosis.ident).or(self.expected_ident)
    }

    /// Its modules, if its GSD file and its configuration are known.
    pub fn modules(&self) -> Vec<&Module> {
        let config = self.reported_config.as_ref().or(self.sent_config.as_ref());
        config.zip(self.gsd.as_ref()).and_then(|(config, gsd)| gsd.modules_in(config)).unwrap_or_default()
    }

    /// How it stands, in a few words, with the cause and the cure if it refuses to start.
    pub fn condition(&self) -> String {
        match (self.exchanging_with, &self.diagnosis) {
            _ if self.silent && self.garbled > 0 => {
                "its replies are garbled: look for a duplicate address, and check the termination".into()
            }
            _ if self.silent => "does not answer: check its power, its address and its wiring".into(),
            (Some(master), diagnosis) => {
                let faulty = diagnosis.as_ref().filter(|diagnosis| diagnosis.flags.contains(Flags::EXT_DIAG));
                let findings = faulty.into_iter().flat_map(|diagnosis| self.findings(diagnosis));
                [format!("in data exchange with master {master}")]
                    .into_iter()
                    .chain(findings)
                    .collect::<Vec<_>>()
                    .join("; ")
            }
            (None, Some(diagnosis)) => self.describe(diagnosis),
            (None, None) if self.master => "active".into(),
            (None, None) => "answers".into(),
        }
    }

    fn findings(&self, diagnosis: &Diagnosis) -> Vec<String> {
        let modules = if diagnosis.extended.is_empty() { Vec::new() } else { self.modules() };
        ringspan_gsd::explain(diagnosis, self.gsd.as_deref(), &modules)
    }

    /// A diagnosis of this station, held against what its master sent.
    pub(crate) fn describe(&self, diagnosis: &Diagnosis) -> String {
        let &Diagnosis { flags, master, ident, .. } = diagnosis;
        let ready = !flags.intersects(Flags::NOT_READY | Flags::PRM_REQ | Flags::STAT_DIAG);
        let owner = master.map_or("no master".into(), |master| format!("owned by master {master}"));
        let mut words: Vec<&str> = ready.then_some("ready").into_iter().chain(flags.words()).collect();
        words.push(&owner);
        let mut parts = vec![words.join(", ")];
        parts.extend(self.findings(diagnosis));
        if let Some(expected) = self.expected_ident.filter(|_| flags.contains(Flags::PRM_FAULT)) {
            parts.push(if expected == ident {
                "the ident number is right, so check the user parameters".into()
            } else {
                format!("Set_Prm was for ident 0x{expected:04x}, so use the GSD file for 0x{ident:04x}")
            });
        }
        if let Some(sent) = self.sent_config.as_ref().filter(|_| flags.contains(Flags::CFG_FAULT)) {
            let reported =
                self.reported_config.as_ref().map(|it| format!(" but Get_Cfg reports {}", Config(it)));
            parts.push(format!(
                "Chk_Cfg sent {}{}, so check the modules",
                Config(sent),
                reported.unwrap_or_default()
            ));
        }
        parts.join("; ")
    }
}
