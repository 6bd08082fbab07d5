//! A wrong file gets its line, the cause and the cure.

use rand::Rng;
use rand::seq::IndexedRandom;

use crate::{hoist, network, parse};

const STREAM: &str = "[[slave]]\naddress = 20\nsegment = 'crane'\n[[stream]]\nfrom = 1\nperiod = '5ms'\n";

/// Replaces the first `old` in the example. The fault must be on the line that holds `# here`.
#[track_caller]
fn refuses(old: &str, new: &str, cause: &str, cure: &str) {
    let text = if old.is_empty() { hoist() + new } else { hoist().replacen(old, new, 1) };
    let line = text.lines().position(|line| line.contains("# here")).expect("a marked line") + 1;
    let problem = parse(&text).expect_err(new);
    assert!(
        problem.line == Some(line) && problem.cause.contains(cause) && problem.cure.contains(cure),
        "{problem}"
    );
}

#[test]
fn slips_of_the_pen() {
    refuses("address = 8", "adress = 8 # here", "unknown key `adress`", "did you mean \"address\"?");
    refuses("[[master]]", "[[masters]] # here", "unknown key `masters`", "\"master\"");
    refuses("channel = 11 }", "chanel = 11 } # here", "unknown key `chanel`", "\"channel\"");
    refuses("segment = \"crane\"", "segment = 'crain' # here", "no segment \"crain\"", "\"crane\"");
    refuses("baud = \"1.5M\"", "baud = 1.5M # here", "not TOML", "in quotes");
    refuses("baud = \"1.5M\"", "baud = “1.5M” # here", "not TOML", "straight quotes");
    refuses("baud = \"1.5M\"", "baud = '2M' # here", "`baud` cannot be \"2M\"", "1.5M, 3M");
    refuses("hsa = 2", "hsa\u{a0}= 2 # here", "not TOML", "no-break space");
    refuses("address = 8", "address = 127 # here", "cannot be 127", "0 to 126");
    refuses("[[master]]\naddress = 1", "[[master]] # here", "has no `address`", "address = ");
    refuses(
        "name = \"Overhead hoist\"",
        "novelty = 1\nformat = 2 # here",
        "`format` cannot be 2",
        "reads format 1",
    );
    refuses("", "watchdog = 50 # here", "`watchdog` cannot be 50", "no unit");
}

#[test]
fn impossible_plants() {
    refuses(
        "address = 9",
        "address = 1 # here",
        "duplicate address 1: a master on \"control-room\"",
        "own address",
    );
    refuses("hsa = 2", "hsa = 0 # here", "master 1 is above `hsa`", "hsa = 1");
    refuses(
        "\"2M\", preamble = \"short\", channel = 11 }",
        "'1M', preamble = 'short' } # here",
        "no short preamble",
        "\"long\"",
    );
    refuses("card = \"controller\"", "card = 'cab' # here", "no port on \"control-room\"", "`ports`");
    let cable = "[[card]]\nname = 'cable'\nforward = 'repeater'\nports = ['crane', 'control-room'] # here";
    refuses("", cable, "already joined by \"cab\" and \"mast\"", "remove one");
    let island = "[[segment]]\nname = 'yard'\nbaud = '3M'\n[[slave]]\naddress = 5\nsegment = 'yard'\ngsd = 'hoist.gsd'\n\
                  modules = ['Load cell']\nmaster = 1 # here";
    refuses("", island, "cannot reach station 5 on \"yard\"", "repeater");
    let extremes = "[[segment]] # here\nname = 'a'\nbaud = '12M'\n[[segment]]\nname = 'b'\nbaud = '9.6k'\n\
                    [[card]]\nname = 'c'\nports = ['a', 'b']\nforward = 'repeater'";
    refuses("", extremes, "a master counts up to 65000", "bit rates");
}

#[test]
fn wrong_dp_slaves() {
    refuses(
        "gsd = \"hoist.gsd\"",
        "gsd = 'HOIST.GSD' # here",
        "there is no GSD file",
        "did you mean \"hoist.gsd\"?",
    );
    refuses("gsd = \"hoist.gsd\"", "gsd = 'hoist.toml' # here", "GSD file", "");
    refuses("\"Limit switches\"]", "\n'Limit swiches', # here\n]", "slave 8", "\"Limit switches\"");
    refuses("\"10 t\" }", "'12 t' } # here", "slave 9", "t\"");
    refuses("master = 1", "master = 2 # here", "no master has address 2", "name one of 1");
    let fast = "[[segment]]\nname = 'yard'\nbaud = '12M'\n[[slave]]\naddress = 5\nsegment = 'yard'\n\
                modules = ['Load cell']\ngsd = 'hoist.gsd' # here";
    refuses("", fast, "rules out 12 Mbit/s", "6M");
}

#[test]
fn wrong_streams() {
    refuses("", &format!("{STREAM}to = 21 # here"), "no station has address 21", "[[slave]]");
    refuses("", &format!("{STREAM}to = 8 # here"), "is a DP slave", "without `gsd`");
    refuses("", &format!("{STREAM}to = 127 # here"), "every station", "\"sdn\"");
    refuses("", &format!("{STREAM}to = 20\nservice = 'sda'\nreply = 1 # here"), "only SRD", "\"srd\"");
    refuses("", &format!("{STREAM}to = 20\nrequest = 247 # here"), "cannot be 247", "0 to 246");
}

#[test]
fn a_watchdog_shorter_than_the_cycle_is_reported() {
    let slow = network(&(hoist().replace("1.5M", "19.2k") + "watchdog = '20ms'"));
    let [warning] = slow.warnings.as_slice() else { panic!("{:?}", slow.warnings) };
    assert!(
        warning.cause.starts_with("the watchdog of slave 9 is 20.00 ms, shorter than its cycle"),
        "{warning}"
    );
    let starved =
        slow.slaves.iter().map(|slave| slow.analyse().dp_cycles[0].starves(slave.dp.as_ref().unwrap()));
    assert!(starved.eq([false, true]));
}

#[test]
fn a_slot_time_too_short_for_the_radio_is_kept_with_a_warning_and_voids_the_bounds() {
    let hasty = network(&(hoist().replace("hsa = 2", "slot_time = 300") + STREAM + "to = 20"));
    assert_eq!(hasty.segments[0].parameters.slot_time.0, 300);
    assert!(hasty.warnings[0].cause.contains("masters may give up"), "{:?}", hasty.warnings);
    assert_eq!(hasty.analyse().streams[0].bound, None);
}

#[test]
fn a_ttr_that_the_token_alone_uses_up_is_reported() {
    let warnings = |ttr| network(&hoist().replace("hsa = 2", ttr)).warnings;
    assert!(warnings("ttr = '100us'")[0].cause.contains("leaves no time to let a master in"));
    assert_eq!(warnings("ttr = '5ms'"), []);
}

#[test]
fn no_damage_to_a_file_causes_a_panic() {
    let mut rng = ringspan_testkit::rng();
    let values = [
        "0",
        "-1",
        "1e99",
        "nan",
        "99999999999999999999",
        "''",
        "[]",
        "[[]]",
        "{}",
        "true",
        "'µ'",
        "'1h'",
        "126",
        "1979-05-27",
    ];
    let whole = hoist().replace("hsa = 2", "ttr = 1\nmin_tsdr = 11\nslot_time = 4000")
        + STREAM
        + "to = 20\ndeadline = '1s'";
    let mut loaded = 0;
    for _ in 0..1500 {
        let mut lines: Vec<String> = whole.lines().map(str::to_owned).collect();
        let (at, other) = (rng.random_range(0..lines.len()), rng.random_range(0..lines.len()));
        match (rng.random_range(0..4), lines[at].split_once('=')) {
            (0 | 1, Some((key, _))) => lines[at] = format!("{key}= {}", values.choose(&mut rng).unwrap()),
            (2, _) => lines.swap(at, other),
            _ => lines[at] = lines[at].chars().take(other / 2).collect(),
        }
        match parse(&lines.join("\n")) {
            Ok(network) => loaded += network.analyse().streams.len(),
            Err(problem) => assert!(problem.line.is_some() && !problem.cure.is_empty(), "{problem}"),
        }
    }
    assert!(loaded > 100);
    assert!(parse(&format!("name = {}", "[".repeat(100_000))).is_err());
}
