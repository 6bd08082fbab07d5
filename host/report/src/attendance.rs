//! When each master was in its ring.

use std::collections::BTreeMap;

use ringspan_plan::{Network, Station};
use ringspan_wire::{Address, Time};
use serde_json::{Value, json};

use crate::shares::Shares;

#[derive(Clone)]
struct Master {
    since: Option<Time>,
    /// When it is switched off, which it has no time to tell.
    outages: Vec<Time>,
    shares: Shares,
}

impl Master {
    fn new(outages: Vec<Time>) -> Self {
        Self { since: None, outages, shares: Shares::new(Time::ZERO) }
    }

    fn count_to(&mut self, now: Time) {
        if let Some(since) = self.since.take() {
            let outages = self.outages.iter().copied().filter(|&off| off >= since);
            self.shares.add(since..outages.fold(now, Time::min));
        }
    }
}

/// Ring membership over a run. By default it knows of no master until one joins.
#[derive(Clone, Default)]
pub struct Attendance(BTreeMap<Address, Master>);

impl Attendance {
    /// For a simulation: it has all of the network's masters, and knows when they are switched off.
    pub fn with_outages(network: &Network) -> Self {
        let master = |own: &Station| {
            let together =
                |it: &&Station| it.address == own.address || it.card.is_some() && it.card == own.card;
            let outages = network.stations().filter(together).flat_map(|it| &it.off).map(|off| off.start);
            (own.address, Master::new(outages.collect()))
        };
        Self(network.masters.iter().map(|it| master(&it.station)).collect())
    }

    /// A station is a member from now on, or is none.
    pub fn set(&mut self, address: Address, at: Time, member: bool) {
        if let Some(master) = self.0.get_mut(&address) {
            master.count_to(at);
        }
        if member {
            self.0.entry(address).or_insert_with(|| Master::new(Vec::new())).since = Some(at);
        }
    }

    pub(crate) fn to_json(&self, now: Time) -> Value {
        let row = |(address, mut master): (Address, Master)| {
            master.count_to(now);
            json!([address.get(), master.shares.into_json(now)])
        };
        self.0.clone().into_iter().map(row).collect()
    }
}

#[test]
fn a_master_is_out_once_it_leaves_or_its_card_goes_off() {
    let text = "segment = [{ name = 'a', baud = '12M' }, { name = 'b', baud = '12M' }]
        card = [{ name = 'c', ports = ['a', 'b'] }]
        master = [{ address = 1, segment = 'a', card = 'c' }, { address = 2, segment = 'a' }]
        slave = [{ address = 3, segment = 'b', card = 'c', off = [{ from = '2s', to = '3s' }] }]";
    let mut attendance = Attendance::with_outages(&Network::parse(text, ".".as_ref()).unwrap());
    let at = |seconds: u64| Time::ZERO + ringspan_wire::Span::millis(1000 * seconds);
    for (address, seconds, member) in [(1, 0, true), (2, 1, true), (3, 1, false), (1, 5, true), (2, 4, false)]
    {
        attendance.set(Address::from_octet(address), at(seconds), member);
    }
    let seconds_in = |row: &Value| {
        let percents = row[1]["percents"].as_array().unwrap().iter().filter_map(Value::as_f64);
        (percents.sum::<f64>() / 100.0 * row[1]["part"].as_f64().unwrap()).round()
    };
    let rows = attendance.to_json(at(10));
    assert_eq!(rows.as_array().unwrap().iter().map(seconds_in).collect::<Vec<_>>(), [7.0, 3.0]);
}
