//! Unmodified pyprofibus, in a process of its own, as the master of our slave.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use ringspan_stack::dp::DpSlave;
use ringspan_tests::{Engine, Run, address, network};
use ringspan_tools::Toolbox;
use ringspan_wire::Span;
use ringspan_wire::dp::SlaveSetup;

use ringspan_tests::plants::{on_card, winch, wire};
use ringspan_tests::signals::run_to;

#[test]
fn pyprofibus_brings_our_slave_to_data_exchange() {
    let mut python = match Toolbox::for_user().and_then(|tools| tools.test_python()) {
        Ok(python) => python,
        Err(error) => return ringspan_testkit::skip(&error.to_string()),
    };
    let mut run = Run::new(
        &network(&(wire("bus", "1.5M", "") + &on_card("slave", 8, "bus", &winch(None)))),
        Engine::Rtl,
    );
    let SlaveSetup { sizes, user_parameters, .. } =
        run.application::<DpSlave>(address(8)).unwrap().setup().clone();
    let (inputs, outputs) = (vec![0x5a; sizes.inputs], vec![0xc3; sizes.outputs]);
    run.application_mut::<DpSlave>(address(8)).unwrap().set_inputs(&inputs).unwrap();

    python.current_dir(ringspan_testkit::root()).args(["-B", "tests/peers/pyprofibus_master.py"]);
    python.args([hex::encode(&outputs), inputs.len().to_string(), hex::encode(user_parameters)]);
    let mut peer = python.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut to_peer, from_peer) = (peer.stdin.take().unwrap(), BufReader::new(peer.stdout.take().unwrap()));
    let mut seen_by_peer = None;
    for line in from_peer.lines().map(Result::unwrap) {
        let (verb, octets) = line.split_once(' ').unwrap();
        let octets = hex::decode(octets).unwrap();
        if verb == "inputs" {
            seen_by_peer = Some(octets);
            break;
        }
        // A serial port's driver is far slower than Tsyn.
        run.pass(Span::micros(30));
        if !octets.is_empty() {
            let end = run.transmit(0, &octets);
            run_to(&mut run, end + Span::micros(3));
            run.log.telegrams.clear();
        }
        run.until(Span::millis(2), |run| run.pass(Span::micros(20)).arriving(0).is_none());
        assert!(run.now().elapsed() < Span::millis(500), "no data exchange");
        let reply = run.log.telegrams.pop().map_or(String::new(), |reply| hex::encode(reply.octets));
        writeln!(to_peer, "{} {reply}", run.now().seconds()).unwrap();
    }
    assert!(peer.wait().unwrap().success());
    assert_eq!(seen_by_peer, Some(inputs));
    let slave = run.application::<DpSlave>(address(8)).unwrap();
    assert!(slave.is_exchanging() && slave.outputs() == outputs);
}
