//! The host stack in DP data exchange with itself: a master on one of the card's ports, and its slave on the other.

use ringspan_driver::Driver;
use ringspan_stack::dp::{DpMaster, DpSlave};
use ringspan_stack::link::{Mode, PortSetup, Report};
use ringspan_stack::{Host, Station};
use ringspan_wire::Address;
use ringspan_wire::dp::SlaveSetup;

use crate::rig::{Rig, port};

const MASTER: Address = Address::from_octet(0);
const SLAVE: Address = Address::from_octet(8);
/// The master keeps looking for these.
const MISSING: std::ops::Range<u8> = 20..23;
/// Until every queue has been as long as it gets.
const WARM_UP_CHANGES: u32 = 300;

/// What some changes of the outputs took.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    pub reports: u64,
    pub commands: u64,
    pub register_reads: u64,
    pub allocations: u64,
}

struct Loop<'r> {
    driver: Driver<&'r mut Rig>,
    host: Host,
    report: Report,
    cost: Cost,
}

impl Loop<'_> {
    fn master(&mut self) -> &mut DpMaster {
        self.host.stations_mut()[0].application_mut().unwrap()
    }

    /// Sets the outputs, and runs until the slave has given them back as its inputs.
    fn echo(&mut self, outputs: [u8; 4]) {
        self.master().set_outputs(SLAVE, &outputs).unwrap();
        let echoed = (0..100_000).any(|_| {
            self.turn();
            self.master().slave(SLAVE).unwrap().inputs() == Some(&outputs)
        });
        assert!(echoed, "{:?}", self.master().explain(SLAVE));
    }

    fn turn(&mut self) {
        (0..100).for_each(|_| self.driver.transport().tick());
        let now = self.driver.transport().now();
        while let Some(port) = self.driver.receive(now, &mut self.report).unwrap() {
            self.host.handle(port, &self.report, &mut |_| {});
            self.cost.reports += 1;
        }
        let slave = self.host.stations_mut()[1].application_mut::<DpSlave>().unwrap();
        let outputs: [u8; 4] = slave.outputs().try_into().unwrap();
        slave.set_inputs(&outputs).unwrap();
        self.host.poll(now);
        for (port, station) in self.host.stations_mut().iter_mut().enumerate() {
            while let Some(command) = station.commands().pop_front() {
                assert!(self.driver.submit(port, &command).unwrap());
                self.cost.commands += 1;
            }
        }
        self.driver.ring().unwrap();
    }
}

/// Changes the outputs so many times, each as soon as the last has come back.
pub fn change_outputs(changes: u32) -> Cost {
    let mut ports = [(Mode::Active, MASTER), (Mode::Passive, SLAVE)].map(|(mode, address)| PortSetup {
        mode,
        address,
        capture: false,
        ..port()
    });
    ports[0].bus.hsa = Address::from_octet(1);
    let setup = SlaveSetup::new(0x1234, &[0x33]).unwrap();
    let mut master = DpMaster::new(MASTER);
    for address in MISSING.map(Address::from_octet).chain([SLAVE]) {
        master.add_slave(address, setup.clone()).unwrap();
    }
    let mut stations = ports.map(Station::new);
    stations[0].add(Box::new(master));
    stations[1].add(Box::new(DpSlave::new(setup)));

    let mut rig = Rig::new();
    rig.joined = true;
    let (driver, host) = (rig.open(ports), Host::new(stations.into()));
    let mut it = Loop { driver, host, report: Report::default(), cost: Cost::default() };
    (1..=WARM_UP_CHANGES).for_each(|n| it.echo(n.to_be_bytes()));
    (it.cost, it.driver.transport().register_reads) = (Cost::default(), 0);
    let allocations = allocation_counter::measure(|| (0..changes).for_each(|n| it.echo(n.to_be_bytes())));
    Cost {
        register_reads: it.driver.transport().register_reads,
        allocations: allocations.count_total,
        ..it.cost
    }
}
