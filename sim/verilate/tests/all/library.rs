//! Building, caching and driving a compiled design.

use ringspan_kit::prelude::*;
use ringspan_kit::verilog::Design;
use ringspan_verilate::{Effort, Library};

fn register() -> Library {
    Library::build(&Design::of(&mut DFF::<Bits<12>>::default()).unwrap(), Effort::Quick).unwrap()
}

#[test]
fn instances_keep_their_own_state_on_any_thread() {
    let threads = [0x123, 0xfabc].map(|value| {
        std::thread::spawn(move || {
            let library = register();
            let [clock, d, q] = ["clock", "d", "q"].map(|name| library.port(name).unwrap());
            let (mut one, other) = (library.instantiate(), library.instantiate());
            one.set(d, value);
            one.eval();
            assert_eq!(one.get(q), 0);
            one.tick(clock);
            (one, other, q)
        })
    });
    let values =
        threads.map(|thread| thread.join().unwrap()).map(|(one, other, q)| (one.get(q), other.get(q)));
    assert_eq!(values, [(0x123, 0), (0xabc, 0)]);
}

#[test]
fn an_unknown_port_lists_the_known_ones() {
    let error = register().port("reset").unwrap_err();
    assert_eq!(error.to_string(), "the design has no port `reset`; it has d, q, clock");
}
