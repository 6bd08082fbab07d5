//! Choosing modules and parameters, and reading diagnosis with the file's texts.

use ringspan_gsd::{Choice, Gsd, Place, Value, explain};
use ringspan_wire::Baud;
use ringspan_wire::dp::{Diagnosis, Sizes};

use crate::{example, parse};

fn hoist() -> Gsd {
    Gsd::parse(&example()).unwrap()
}

fn with(modules: &[&str], parameters: &[(&str, &str)]) -> Choice {
    let value = |text: &str| text.parse().map_or_else(|_| Value::Label(text.into()), Value::Number);
    let parameters = parameters.iter().map(|(name, text)| (name.to_string(), value(text))).collect();
    Choice { parameters, ..Choice::of(modules.iter().copied()) }
}

#[test]
fn parameters_are_set_by_name_label_and_place() {
    let settings = [("on bus  FAILURE", "brake at once"), ("Ramp time in ms", "1500"), ("3: Range", "10 t")];
    let station = hoist().configure(&with(&["winch  drive", "Load cell", "Load cell"], &settings)).unwrap();
    assert_eq!(*station.setup.config, [0xf1, 0xd1, 0xd1]);
    assert_eq!(station.setup.sizes, Sizes { inputs: 12, outputs: 4 });
    assert_eq!(*station.setup.user_parameters, [1, 0x05, 0xdc, 1, 2]);
    assert!(hoist().accepts(&station.modules, &[1, 0x05, 0xdc, 1, 2]));
    assert!(!hoist().accepts(&station.modules, &[1, 0x05, 0xdc, 1, 3]));
    assert!(!hoist().accepts(&station.modules, &[1, 0x85, 0xdc, 1, 2]));
}

#[test]
fn each_wrong_choice_has_its_place_and_cure() {
    for (choice, place, cure) in [
        (with(&[], &[]), Place::Modules, "modules = [\"Winch drive\"]"),
        (with(&["Load cell", "Wnich drive"], &[]), Place::Module(1), "\"Winch drive\"?"),
        (with(&["Load cell"; 5], &[]), Place::Modules, "fewer"),
        (with(&["Load cell"], &[("Rnage", "1")]), Place::Parameter(0), "\"Range\"?"),
        (with(&["Load cell"], &[("Range", "3")]), Place::Parameter(0), "0 to 2"),
        (with(&["Load cell"], &[("Range", "10t")]), Place::Parameter(0), "\"10 t\"?"),
        (with(&["Load cell"; 2], &[("Range", "1")]), Place::Parameter(0), "\"1: Range\""),
        (Choice { dpv1: Some(true), ..with(&["Load cell"], &[]) }, Place::Station, "dpv1"),
    ] {
        let error = hoist().configure(&choice).unwrap_err();
        assert!(error.place == place && error.cure.contains(cure), "{error:?}");
    }
    assert!(hoist().check_rate(Baud::M6).is_ok());
    assert!(hoist().check_rate(Baud::M12).unwrap_err().cure.ends_with("1.5M, 3M, 6M"));
}

#[test]
fn compact_stations_presets_and_slots_supply_modules() {
    let three = "Module = \"a\" 0x00\n1\nPreset = 1\nEndModule\nModule = \"b\" 0x10\n2\nEndModule\n\
        Module = \"B\" 0x20\n3\nEndModule";
    let station =
        |head: &str, names: &[&str]| parse(&format!("{head}\n{three}")).configure(&with(names, &[])).unwrap();
    assert_eq!(*station("Modular_Station = 0", &[]).setup.config, [0x00, 0x10, 0x20]);
    assert_eq!(*station("FixPresetModules = 1", &["b #2"]).setup.config, [0x00, 0x20]);
    assert_eq!(*station("FixPresetModules = 1", &["a", "b"]).setup.config, [0x00, 0x10]);
    assert!(station("Modular_Station = 0\nMax_Module = 1", &["b"]).warnings.is_empty());
    let slots = "SlotDefinition\nSlot(1) = \"x\" 3 2-3\nSlot(2) = \"y\" 2 1 , 2\nEndSlotDefinition";
    assert_eq!(*station(slots, &[]).setup.config, [0x20, 0x10]);
    assert_eq!(station(slots, &["b", "b #2"]).warnings[0].place, Place::Module(1));
}

#[test]
fn a_word_keeps_clear_of_the_bits_that_lie_in_its_unused_part() {
    let gsd = parse(
        "ExtUserPrmData = 1 \"length\"\nUnsigned16 24 0-511\nEndExtUserPrmData\n\
         ExtUserPrmData = 2 \"unit\"\nBit(7) 1 0-1\nEndExtUserPrmData\n\
         Ext_User_Prm_Data_Ref(0) = 1\nExt_User_Prm_Data_Ref(0) = 2\nModule = \"m\" 0\nEndModule",
    );
    assert_eq!(*gsd.configure(&with(&[], &[("length", "257")])).unwrap().setup.user_parameters, [0x81, 0x01]);
    assert!(gsd.accepts(&[0], &[0x01, 0x01]));
}

#[test]
fn the_dpv1_status_follows_the_file_and_the_choice() {
    let user = |head: &str, dpv1| {
        let gsd =
            parse(&format!("DPV1_Slave = 1\nProcess_Alarm_supp = 1\n{head}\nModule = \"m\" 0\nEndModule"));
        gsd.configure(&Choice { dpv1, ..Choice::default() })
            .ok()
            .map(|station| station.setup.user_parameters.to_vec())
    };
    assert_eq!(user("User_Prm_Data = 0,0,0", None), Some(vec![0, 0, 0]));
    assert_eq!(user("", Some(true)), Some(vec![0x80, 0x40, 0]));
    assert_eq!(user("User_Prm_Data = 0xc0,0x40,0", Some(false)), Some(vec![0x40, 0, 0]));
    assert_eq!(user("C1_Read_Write_required = 1\nFail_Safe_required = 1", None), Some(vec![0xc0, 0, 0]));
    assert_eq!(user("C1_Read_Write_required = 1", Some(false)), None);
}

#[test]
fn diagnosis_is_told_in_the_vendors_words() {
    let gsd = parse(
        "Unit_Diag_Bit(0001) = \"hot\"\nUnit_Diag_!Bit(2) = \"no supply\"\nUnit_Diag_Not_Bit(1) = \"cold\"\n\
         Unit_Diag_Area = 8-11\nValue(5) = \"code five\"\nUnit_Diag_Area_End\nChannel_Diag(17) = \"fuse\"\n\
         UnitDiagType = 129\nX_Unit_Diag_Bit(1) = \"other type\"\nEndUnitDiagType\n\
         Module = \"a\" 0x10,0x10\nEndModule\nModule = \"b\" 0x20\nEndModule",
    );
    let diagnosis =
        Diagnosis::parse(&[8, 12, 0, 1, 0x12, 0x34, 3, 0x02, 0xf5, 0x42, 4, 0x82, 0x83, 0x31]).unwrap();
    let modules = gsd.modules_in(&[0x10, 0x10, 0x20]).unwrap();
    let told =
        ["hot", "no supply", "code five", "module 2 (\"b\") has a fault", "module 2 output 3 (\"b\"): fuse"];
    assert_eq!(explain(&diagnosis, Some(&gsd), &modules), told);
    let bare = ["device diagnosis 02f5", "module 2 has a fault", "module 2 output 3: error 17"];
    assert_eq!(explain(&diagnosis, None, &[]), bare);
}
