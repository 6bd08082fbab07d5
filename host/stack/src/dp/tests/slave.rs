use ringspan_wire::dp::sap;
use ringspan_wire::{Priority, Service};

use super::*;
use crate::dp::{accepted, data, request};

const OTHER: Address = Address::from_octet(2);
const PARAMETERS: [u8; 10] = [0x88, 2, 1, 0, 0x12, 0x34, 0, 0, 0, 0];

impl Device {
    fn ask(&mut self, master: Address, dsap: Sap, octets: &[u8]) -> Vec<u8> {
        let outcome = self.answer(Time::ZERO, master, &request(SLAVE, dsap, data(octets.iter().copied())));
        accepted(&outcome).unwrap().to_vec()
    }

    fn exchange(&mut self, at: Time, master: Address, outputs: &[u8]) -> Option<Status> {
        let request = Request {
            data: data(outputs.iter().copied()),
            ..Request::new(SLAVE, Service::Srd(Priority::High))
        };
        self.answer(at, master, &request).status()
    }

    fn started() -> Self {
        let mut device = Self::new(setup());
        assert_eq!(device.ask(MASTER, sap::SLAVE_DIAG, &[]), [0x02, 0x05, 0, 0xff, 0x12, 0x34]);
        device.ask(MASTER, sap::SET_PRM, &PARAMETERS);
        assert_eq!(device.exchange(Time::ZERO, MASTER, &[1, 2]), Some(Status::NotActive));
        device.ask(MASTER, sap::CHK_CFG, &[0x11, 0x21]);
        assert_eq!(device.ask(MASTER, sap::SLAVE_DIAG, &[]), [0x00, 0x0c, 0, 1, 0x12, 0x34]);
        assert_eq!(device.exchange(Time::ZERO, MASTER, &[1, 2]), Some(Status::DataLow));
        device
    }
}

#[test]
fn another_master_may_read_but_not_take_a_locked_slave() {
    let mut device = Device::started();
    device.ask(OTHER, sap::SET_PRM, &PARAMETERS);
    device.ask(OTHER, sap::CHK_CFG, &[0x10]);
    assert_eq!(device.exchange(Time::ZERO, OTHER, &[9, 9]), Some(Status::NotActive));
    assert_eq!(device.ask(OTHER, sap::RD_OUTP, &[]), [1, 2]);
    device.ask(MASTER, sap::SET_PRM, &[0x40, 1, 1, 0, 0x12, 0x34, 0]);
    assert_eq!(device.slave.outputs(), [0, 0]);
    device.ask(OTHER, sap::SET_PRM, &PARAMETERS);
    assert_eq!(device.slave.master(), Some(OTHER));
}

#[test]
fn the_watchdog_makes_outputs_safe_on_time() {
    let mut device = Device::started();
    let expiry = Time::ZERO + Span::millis(20);
    assert_eq!(device.slave.deadline(), expiry);
    device.catch_up(expiry - Span::CLOCK);
    assert_eq!(device.slave.outputs(), [1, 2]);
    assert_eq!(device.exchange(expiry, MASTER, &[1, 2]), Some(Status::NotActive));
    assert_eq!(device.slave.outputs(), [0, 0]);
}

#[test]
fn outputs_of_the_wrong_length_end_the_exchange() {
    for outputs in [&[][..], &[1], &[1, 2, 3]] {
        let mut device = Device::started();
        device.exchange(Time::ZERO, MASTER, outputs);
        assert_eq!((device.slave.is_exchanging(), device.slave.outputs()), (false, &[0, 0][..]));
    }
}

#[test]
fn unsound_parameters_are_a_parameter_fault() {
    let with = |at: usize, octet| [&PARAMETERS[..at], &[octet], &PARAMETERS[at + 1..]].concat();
    for parameters in
        [PARAMETERS[..5].to_vec(), PARAMETERS[..9].to_vec(), with(1, 0), with(5, 0x35), with(9, 0xff)]
    {
        let mut device = Device::started();
        device.slave.check_parameters(|user| user[2] != 0xff);
        device.ask(MASTER, sap::SET_PRM, &parameters);
        assert_eq!(device.ask(MASTER, sap::SLAVE_DIAG, &[])[..4], [0x42, 0x05, 0, 0xff], "{parameters:02x?}");
    }
}
