//! Networks with bridges and mobile stations.

use ringspan_plan::{Joining, Network};
use ringspan_testkit::root;
use ringspan_wire::{Address, Span};

use crate::{network, parse};

fn chapter_9(name: &str) -> String {
    std::fs::read_to_string(root().join(format!("examples/chapter9/{name}.toml"))).unwrap()
}

/// Replaces the first `old` in the retimed example, or adds to its end. The fault must be on the line with `# here`.
#[track_caller]
fn refuses(old: &str, new: &str, cause: &str) {
    let text =
        if old.is_empty() { chapter_9("retimed") + new } else { chapter_9("retimed").replacen(old, new, 1) };
    let line = text.lines().position(|line| line.contains("# here")).expect("a marked line") + 1;
    let problem = parse(&text).expect_err(new);
    assert!(problem.line == Some(line) && problem.cause.contains(cause), "{problem}");
}

#[test]
fn a_loop_an_unreachable_station_and_a_duplicate_address_are_refused_by_name() {
    let closing =
        "[[card]]\nname = 'B4'\nports = ['D2', 'D4'] # here\nforward = 'bridge'\naddresses = [10, 11]";
    refuses(
        "",
        closing,
        "bridge \"B4\" closes a loop: \"D2\" and \"D4\" are already joined by \"B2\" and \"B3\"",
    );
    let island = "[[segment]]\nname = 'D5'\nbaud = '3M'\n[[slave]]\naddress = 50\nsegment = 'D5'\n\
                  [[stream]]\nfrom = 1\nto = 50 # here\nperiod = '1s'";
    refuses("", island, "master 1 on \"D2\" cannot reach station 50 on \"D5\"");
    refuses(
        "addresses = [9, 8]",
        "addresses = [9, 6] # here",
        "duplicate address 6: bridge \"B2\" on \"D2\"",
    );
    refuses("addresses = [9, 8]", "addresses = [33, 8] # here", "duplicate address 33: a slave on \"D2\"");
    let lost = "[[segment]]\nname = 'D5'\nradio = { rate = '11M', channel = 6 }\n\
                [[slave]] # here\naddress = 50\nsegment = 'D1'\nroams = ['D5']";
    refuses("", lost, "station 50 cannot be reached in \"D5\"");
}

#[test]
fn what_no_bridge_or_handoff_can_do_is_refused() {
    refuses("addresses = [5, 4]", "addresses = [5] # here", "`addresses` cannot be a list");
    refuses("", "[[stream]]\nfrom = 1\nto = 7 # here\nperiod = '1s'", "a master of a bridge");
    refuses("", "[[stream]]\nfrom = 1\nto = 38\nrequest = 244 # here\nperiod = '1s'", "three octets");
    refuses("", "[[slave]]\naddress = 50\nsegment = 'D1'\nroams = 'D2' # here", "only radios roam");
    refuses("", "[[slave]]\naddress = 50\nsegment = 'D1'\nroams = 'D1' # here", "`roams` cannot be");
    refuses("{ at = \"600ms\", to = \"D1\" }]", "{ at = '1ms', to = 'D1' }] # here", "`at` cannot be");
    refuses("overlap = \"800ms\"", "manager = 1 # here", "`manager` cannot be 1");
    for (radio, cause) in
        [("rate = '11M', channel = 1", "on one channel"), ("rate = '2M', channel = 6", "radios differ")]
    {
        let cell = format!(
            "[[segment]]\nname = 'D5'\nradio = {{ {radio} }}\n[[slave]]\naddress = 50\nsegment = 'D1'\nroams = 'D5' # here"
        );
        refuses("", &cell, cause);
    }
}

#[test]
fn a_bridges_addresses_follow_its_ports_whichever_comes_first() {
    let network = network(&chapter_9("retimed"));
    let segment =
        |address| &network.segments[network.station(Address::from_octet(address)).unwrap().segment].name;
    assert_eq!([4, 5, 6, 7, 8, 9].map(segment), ["D2", "D1", "D2", "D3", "D4", "D3"]);
}

/// The values are those that (3.2), (7.1) and (7.3) give for the stated parameters, worked out apart from this code.
#[test]
fn the_thesis_formulas_give_the_values_worked_out_by_hand() {
    let text = chapter_9("published").replace("ttr = 600", "ttr = 300");
    let mut network = network(&text);
    network.mobility = None;
    let bounds =
        network.analyse_as_published().streams.into_iter().map(|it| it.bound.unwrap().seconds() * 1e3);
    for (ours, by_hand) in bounds.zip([4.5, 4.5, 24.5, 31.65, 36.65, 37.354, 23.17, 18.17]) {
        assert!((ours - by_hand).abs() < 0.005, "{ours} is not {by_hand}");
    }
}

#[test]
fn a_plant_can_be_compared_with_itself_joined_the_other_way() {
    let path = root().join("examples/hoist/hoist.toml");
    let [repeated, bridged] =
        [Joining::Repeaters, Joining::Bridges].map(|it| Network::load_joined_by(&path, it).unwrap());
    assert_eq!((repeated.masters.len(), bridged.masters.len()), (1, 5));
    // A reply no longer has to come back through the radio within the slot time, but data takes longer to get there.
    assert!(bridged.segments[0].parameters.slot_time < repeated.segments[0].parameters.slot_time);
    let delay = |network: &Network| network.slaves.last().unwrap().dp.as_ref().unwrap().relay_delay;
    assert!(delay(&repeated) == Span::ZERO && delay(&bridged) > Span::millis(1));
}

#[test]
fn the_advice_names_what_makes_a_stream_slow() {
    let advice = |text: String, stream: usize| network(&text).analyse().streams[stream].advice.clone();
    let retimed = || chapter_9("retimed");
    let abrupt = retimed().replace("overlap = \"800ms\"", "");
    assert!(advice(abrupt.clone(), 4).contains("lengthen the time between moves"));
    assert!(advice(abrupt.replace("1400ms", "60s").replace("1600ms", "120s"), 4).contains("overlap"));
    assert!(advice(retimed().replace("\"20ms\"", "'2s'"), 2).contains("shorten `period`"));
    assert!(
        advice(retimed().replace("\"500k\"", "'45.45k'").replace("\"400ms\"", "'60s'"), 3)
            .contains("on \"D4\"")
    );
    let twins = "[[stream]]\nfrom = 1\nto = 38\nperiod = '1s'\n".repeat(2);
    assert!(advice(retimed() + &twins, 8).contains("the same request"));
}
