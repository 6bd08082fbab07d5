//! The recorded start-up of a real ET 200S by somebody else's master, with each of our ends in their place.

use ringspan_wire::Telegram;
use ringspan_wire::dp::{SetPrm, sap};

use super::*;
use crate::dp::{accepted, data};

/// Each request with its reply, leaving out Global_Control and Get_Cfg, and the set-up that they imply.
fn recording() -> Option<(Vec<(Frame, Outcome)>, SlaveSetup)> {
    let table = std::fs::read_to_string(ringspan_testkit::shared("data/telegrams.tsv")?).unwrap();
    let telegram = |row: usize| {
        let octets = table.lines().nth(row).unwrap().split('\t').next().unwrap().replace(' ', "");
        Telegram::parse(&hex::decode(octets).unwrap()).unwrap()
    };
    // The table lists the short acknowledgement only once.
    let rows = [(2, 3), (6, 7), (8, 7), (9, 10), (11, 12)];
    let cycles = rows.map(|(request, reply)| match (telegram(request), telegram(reply)) {
        (Telegram::Frame(request), Telegram::Frame(reply)) => (request, Outcome::Reply(reply)),
        (Telegram::Frame(request), _) => (request, Outcome::ShortAck),
        _ => panic!("row {request} is no request"),
    });
    let setup = SlaveSetup {
        user_parameters: data(SetPrm::parse(&cycles[1].0.data)?.user.iter().copied()),
        watchdog: Some(Span::millis(1950)),
        min_tsdr: 11,
        sync: true,
        freeze: true,
        dpv1_slave: true,
        ..SlaveSetup::new(0x80e0, &[0x00, 0x10, 0x10])?
    };
    Some((cycles.into(), setup))
}

#[test]
fn our_master_says_what_the_real_one_said() {
    let Some((cycles, setup)) = recording() else { return };
    let mut master = DpMaster::new(MASTER);
    master.add_slave(SLAVE, setup).unwrap();
    let mut actions = Vec::new();
    for (mut real, outcome) in cycles {
        master.poll(Time::ZERO, &mut actions);
        let mut sent = actions.drain(..).filter_map(|action| match action {
            Action::Send { tag, request } if request.da == SLAVE => Some((tag, request)),
            _ => None,
        });
        let (tag, ours) = sent.next().unwrap();
        drop(sent);
        if real.dsap == Some(sap::SET_PRM) {
            // It split the watchdog into 13 x 15, and we into 195 x 1.
            (real.data[1], real.data[2]) = (real.data[1] * real.data[2], 1);
        }
        assert_eq!((Some(ours.service), ours.first_contact), (real.fc.service(), !real.fc.fcv()));
        assert_eq!((ours.dsap, ours.ssap, ours.data), (real.dsap, real.ssap, real.data));
        master.handle(Time::ZERO, &Event::Confirm { tag, outcome }, &mut actions);
    }
    master.poll(Time::ZERO, &mut actions);
    assert!(
        matches!(&actions[..], [Action::Poll(request)] if request.da == SLAVE && request.data.is_empty())
    );
}

#[test]
fn our_slave_answers_as_the_real_one_did() {
    let Some((mut cycles, setup)) = recording() else { return };
    // The device's own static diagnosis, and its blocks after the first six octets, are not the protocol's.
    cycles.remove(3);
    let mut device = Device::new(setup);
    for (request, real) in cycles {
        let ours = device.answer(
            Time::ZERO,
            MASTER,
            &crate::dp::request(SLAVE, request.dsap.unwrap(), request.data),
        );
        let real_data = accepted(&real).unwrap();
        assert_eq!(
            (ours.status(), accepted(&ours).unwrap()),
            (real.status(), &real_data[..real_data.len().min(6)])
        );
    }
    assert!(device.slave.is_exchanging());
}
