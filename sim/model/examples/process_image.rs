//! A control program on the DP master's process image: it lifts a hook until the limit switch closes.
//!
//! The program uses only `DpMaster`. The other half plays the winch, through `DpSlave`.

use std::error::Error;

use ringspan_model::{Options, Simulation};
use ringspan_plan::Network;
use ringspan_stack::dp::{DpMaster, DpSlave};
use ringspan_wire::{Address, Span};

const MASTER: Address = Address::from_octet(1);
const WINCH: Address = Address::from_octet(8);
const SCAN_TIME: Span = Span::millis(10);

/// One scan of the control program. It returns the rope length once the hook is up.
fn control(master: &mut DpMaster) -> Result<Option<u16>, Box<dyn Error>> {
    // In: status word, rope length and limit switches. There are no inputs outside data exchange.
    let Some(&[_, _, high, low, switches]) = master.slave(WINCH).and_then(|winch| winch.inputs()) else {
        master.explain(WINCH).inspect(|why| println!("{why}"));
        return Ok(None);
    };
    let (rope, at_top) = (u16::from_be_bytes([high, low]), switches & 1 != 0);
    println!("rope {rope} cm");
    // Out: control word and speed.
    master.set_outputs(WINCH, if at_top { &[0, 0, 0, 0] } else { &[0, 1, 0, 25] })?;
    Ok(at_top.then_some(rope))
}

/// The winch winds in its rope at the speed that it is given.
fn wind(winch: &mut DpSlave, rope: &mut u16) -> Result<(), Box<dyn Error>> {
    if let [_, 1, high, low] = *winch.outputs() {
        *rope = rope.saturating_sub(u16::from_be_bytes([high, low]));
    }
    let [high, low] = rope.to_be_bytes();
    Ok(winch.set_inputs(&[0, 0, high, low, u8::from(*rope <= 100)])?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let network = Network::load(&ringspan_testkit::root().join("examples/hoist/hoist.toml"))?;
    let mut simulation = Simulation::new(&network, Options::default())?;
    let mut rope = 250;
    for _ in 0..100 {
        wind(simulation.application_mut(WINCH).ok_or("the winch is off")?, &mut rope)?;
        simulation.run_until(simulation.now() + SCAN_TIME, &mut ())?;
        if let Some(rope) = control(simulation.application_mut(MASTER).ok_or("the master is off")?)? {
            println!("the hook is up at {}, with {rope} cm of rope out", simulation.now());
            return Ok(());
        }
    }
    Err("the hook never reached the limit switch".into())
}

#[test]
fn the_hook_reaches_the_limit_switch() {
    main().unwrap();
}
