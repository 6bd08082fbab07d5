//! The vendors' files beside the checkout.

use gsd_parser::{PrmBuilder, UserPrmData, UserPrmDataType};
use ringspan_gsd::{Choice, Gsd};
use ringspan_text::Source;

/// Each file with the columns of its row in `expected.tsv`.
fn files() -> Vec<(Source, Vec<String>)> {
    let Some(folder) = ringspan_testkit::shared("data/gsd") else { return Vec::new() };
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let rows = table.lines().skip(1).map(|row| row.split('\t').map(str::to_owned).collect::<Vec<_>>());
    rows.map(|row| (Source::read(&folder.join(&row[0])).unwrap(), row)).collect()
}

#[test]
fn every_file_gives_its_ident_number_and_modules() {
    for (source, row) in files() {
        let gsd = Gsd::parse(&source).unwrap();
        assert_eq!(gsd.warnings, []);
        assert_eq!(format!("0x{:04X}", gsd.ident), row[1], "{}", row[0]);
        assert_eq!(gsd.modules.len().to_string(), row[2], "{}", row[0]);
        assert_eq!(gsd.vendor, row[6].trim(), "{}", row[0]);
        assert!(gsd.modules.iter().all(|module| !module.config.is_empty()), "{}", row[0]);
        let station = gsd.configure(&Choice::of(gsd.example_modules()));
        assert_eq!(station.is_ok(), !row[7].contains("master"), "{}: {station:?}", row[0]);
    }
}

/// Compares one block with that of `gsd-parser`, and says whether the two are the same outright.
///
/// Where they are not, its builder is at fault in one of these ways, and its own reading of the file proves it:
/// - it assigns a BitArea to the whole octet, which wipes the neighbouring parameters and constants;
/// - it ORs a Bit in, so a default of 0 does not clear a bit that the constants set;
/// - it stops at the last octet that is given, though the device expects the declared length;
/// - it panics on the lowest Signed8 or Signed16, and on nearly every Signed32.
fn compare(ours: &[u8], theirs: &UserPrmData, place: &str) -> bool {
    use UserPrmDataType::{Bit, BitArea, Signed8, Signed16, Signed32};
    let mut bits = vec![false; 8 * usize::from(theirs.length)];
    let mut put = |octet: usize, first: u8, count: u8, value: i64| {
        bits.resize(bits.len().max(8 * octet + 8), false);
        (0..count).for_each(|n| bits[8 * octet + usize::from(first + n)] = value >> n & 1 != 0);
    };
    for (offset, octets) in &theirs.data_const {
        (*offset..).zip(octets).for_each(|(at, &octet)| put(at, 0, 8, octet.into()));
    }
    let (mut shared_octets, mut panics) = (Vec::new(), false);
    for (offset, parameter) in &theirs.data_ref {
        let (kind, value) = (parameter.data_type, parameter.default_value);
        match kind {
            Bit(bit) => put(*offset, bit, 1, value),
            BitArea(first, last) => put(*offset, first, last - first + 1, value),
            _ => (0..kind.size()).for_each(|n| put(offset + n, 0, 8, value >> (8 * (kind.size() - 1 - n)))),
        }
        shared_octets.extend(matches!(kind, Bit(_) | BitArea(..)).then_some(*offset));
        panics |= matches!((kind, value), (Signed8, -128) | (Signed16, -32768) | (Signed32, _));
    }
    let octet = |bits: &[bool]| bits.iter().rev().fold(0, |octet, &bit| octet << 1 | u8::from(bit));
    assert_eq!(ours, bits.chunks(8).map(octet).collect::<Vec<_>>(), "{place}");
    if panics {
        return false;
    }
    let built = PrmBuilder::new(theirs).into_bytes();
    for (at, (ours, built)) in ours.iter().zip(&built).enumerate() {
        assert!(ours == built || shared_octets.contains(&at), "{place}, octet {at}");
    }
    ours == built
}

#[test]
fn default_parameters_agree_with_gsd_parser_but_for_its_known_faults() {
    let (mut blocks, mut same) = (0, 0);
    for (source, row) in files().into_iter().filter(|(_, row)| row[5] == "ok") {
        let ours = Gsd::parse(&source).unwrap();
        let theirs = gsd_parser::parser::parse(row[0].as_ref(), &source.text).unwrap();
        let station = [("station", &ours.parameters, &theirs.user_prm_data)];
        let modules = ours.modules.iter().zip(&theirs.available_modules).map(|(ours, theirs)| {
            assert_eq!(ours.config, theirs.config);
            (ours.name.as_str(), &ours.parameters, &theirs.module_prm_data)
        });
        for (name, ours, theirs) in station.into_iter().chain(modules) {
            blocks += 1;
            same += usize::from(compare(&ours.defaults(), theirs, &format!("{}, {name}", row[0])));
        }
    }
    println!("{same} of {blocks} parameter blocks are the same outright");
}

#[test]
fn a_device_takes_any_value_that_its_file_allows() {
    for (source, row) in files() {
        let gsd = Gsd::parse(&source).unwrap();
        let modules = gsd.example_modules();
        for (key, parameter) in gsd.parameters.keys().into_iter().zip(gsd.parameters.iter()) {
            let highest = *parameter.allowed.0.last().unwrap().end();
            let parameters = vec![(format!("0: {key}"), ringspan_gsd::Value::Number(highest))];
            let station = gsd.configure(&Choice { parameters, ..Choice::of(&modules) }).unwrap();
            assert!(gsd.accepts(&station.modules, &station.setup.user_parameters), "{}: {key}", row[0]);
        }
    }
}
