//! What vendors write in place of the grammar.

use ringspan_gsd::{Choice, Gsd};
use ringspan_text::Source;
use ringspan_wire::{Baud, BitTimes};

use crate::parse;

fn modules(gsd: &Gsd) -> Vec<(&str, &[u8])> {
    gsd.modules.iter().map(|module| (module.name.as_str(), module.config.as_slice())).collect()
}

fn warned(gsd: &Gsd) -> Vec<usize> {
    gsd.warnings.iter().filter_map(|warning| warning.line).collect()
}

#[test]
fn every_spelling_of_a_module_reads_alike() {
    for spelling in [
        "Module = \"a b\" 0x10,0x21",
        "MODULE=\"a b\"0X10 , 0X21 ; a \"remark",
        "\tmodule\t=\t\"  a b \"\t16, 33,",
        "Module \"a b\" 0x10 0x21",
        "Module = \"a b\" 0x10,0x21 16",
        "Module = \"a b\" 0x10, 33",
        "Info_Text = \"a; b\"\nModule = \"a b\" 0x10,0x21",
        "Module = \"a b\", 0x10, 21h // remark",
        "Module = \"a b\" \\\n 0x10, \\ ; remark\n\n; remark\n 0x21",
        "Module = \"a \\\nb\" 0x10,0x\\\n21",
        "Module = \\\n\"a b\" 0x10,0x21 \\",
        "Module = \"a b\" 0x10,\n0x21",
        "Module = \"a b\"\n0x10,0x21",
        "Module = “a b” 0x10,0x21",
        "Module = \"a b 0x10,0x21",
        "Module = \"a b\" 0x10,0x21\n7\nVendor_Own = 3\nData_Area_Beg\nLength = 2\nData_Area_End",
    ] {
        let gsd = parse(&format!("{spelling}\nEnd_Module\nModule = \"19\" rack, é\" 0 ; remark\nEndModule"));
        assert_eq!(modules(&gsd)[0], ("a b", &[0x10, 0x21][..]), "{spelling}");
        assert_eq!((gsd.modules.len(), &gsd.warnings), (2, &vec![]), "{spelling}");
        assert_eq!(modules(&gsd)[1], ("19\" rack, é", &[0][..]));
    }
}

#[test]
fn a_module_is_never_lost_silently() {
    let cases: [(&str, usize, &[usize]); 7] = [
        ("Module = \"a\" 0x10\nModule = \"b\" 0x20\nEndModule", 2, &[3]),
        ("Module = \"a\" 0x10\nEndModule\nModule = \"b\" 0x20", 2, &[5]),
        ("Module = \"a\" 0x1G\nEndModule", 1, &[3]),
        ("Module = \"a\" 0x100\nEndModule", 1, &[3]),
        ("Module = \"a\" 0xC0,0x01\nEndModule", 1, &[3]),
        ("Modul = \"a\" 0x10\nEndModule\nModule = \"b\" 0x20\nEndModule", 1, &[3, 4]),
        ("Vendor_Name = \"cut short", 0, &[3]),
    ];
    for (body, count, lines) in cases {
        let gsd = parse(body);
        assert_eq!((gsd.modules.len(), warned(&gsd).as_slice()), (count, lines), "{body}");
    }
    let error = parse("Module = \"a\" 0x1G\nEndModule").configure(&Choice::of(["a"])).unwrap_err();
    assert_eq!(error.cure, "correct line 3 of x.gsd");
}

#[test]
fn station_keywords_take_loose_spellings() {
    let text = "Free text before the marker\n#PROFIBUS_DP ; remark\nident_number=4660\n24V Pins = 0\n\
        1,5M_supp = 1\nMaxTsdr_1.5M = 0x96 bit times\n12M_supp = 0\nModule = \"a\" 0x10\nEndModule";
    let gsd = Gsd::parse(&Source::decode("x", text.as_bytes()).unwrap()).unwrap();
    assert_eq!((gsd.ident, &gsd.warnings), (0x1234, &vec![]));
    assert_eq!(Vec::from_iter(gsd.rates), [(Baud::M1_5, Some(BitTimes(150)))]);
}

#[test]
fn parameters_take_loose_spellings_and_forward_references() {
    let gsd = parse(
        "User_Prm_Data = 9,9,9,9,9,9,9\nExt_User_Prm_Data_Const (0) = 0xff\nExt_User_Prm_Data_Ref(0x00) = 1\n\
         Ext_User_Prm_Data_Ref(1) = 2\nExt_User_Prm_Data_Ref( 3 )=3\n\
         ExtUserPrmData = 1 \"a\"\nBit (2-1) 1 0 , 1 , 3\nPrm_Text_Ref = 1\nEndExtUserPrmData\n\
         ExtUserPrmData=2\"b\" Signed16 -2 -32768 - -1\n\
         ExtUserPrmData = 3 \"c\"\nunsigned32 010 0x0-0xFFFFFFFF\nEndExtUserPrmData\n\
         PrmText = 1\nText(0x1) = \"one\"\nEndPrmText\nModule = \"m\" 0\nEndModule",
    );
    assert_eq!(gsd.warnings, []);
    assert_eq!(gsd.parameters.defaults(), [0xfb, 0xff, 0xfe, 0, 0, 0, 10]);
    assert_eq!(gsd.parameters.iter().next().unwrap().label(1), Some("one"));
}

#[test]
fn a_declared_length_holds() {
    let module = "Module = \"m\" 0\nExt_Module_Prm_Data_Len = 1\nExt_User_Prm_Data_Const(0) = 1,2\nEndModule";
    let gsd = parse(&format!("User_Prm_Data_Len = 3\nUser_Prm_Data = 7\n{module}"));
    assert_eq!(*gsd.configure(&Choice::default()).unwrap().setup.user_parameters, [7, 0, 0, 1]);
    assert_eq!(warned(&gsd), [6]);
}

#[test]
fn what_is_no_gsd_file_is_named() {
    for (text, line, cause) in [
        ("", 1, "empty"),
        ("<?xml version=\"1.0\"?>\n<ISO15745Profile>", 1, "GSDML"),
        ("<!DOCTYPE html>", 1, "web page"),
        ("#Profibus_DP\nVendor_Name = \"a\"", 1, "no Ident_Number"),
        ("Ident_Number = 1\nIdent_Number = 1\nIdent_Number = 2", 3, "twice"),
        ("#Profibus_DP\nIdent_Number = 0x12345", 2, "out of range"),
    ] {
        let problem = Gsd::parse(&Source::decode("x", text.as_bytes()).unwrap()).unwrap_err();
        assert!(problem.cause.contains(cause) && problem.line == Some(line), "{problem}");
    }
}

#[test]
fn a_numbered_repeat_never_hides_a_module_of_that_name() {
    let gsd =
        parse(&["a", "A", "a #2", "a"].map(|name| format!("Module = \"{name}\" 0x10\nEndModule\n")).concat());
    assert_eq!(gsd.module_keys(), ["a", "A #3", "a #2", "a #4"]);
}

#[test]
fn a_reference_among_the_stations_keywords_is_passed_over() {
    let gsd = parse("Module_Reference = 7\nModule = \"a\" 0x10\n1\nEndModule");
    assert_eq!((gsd.modules[0].reference, gsd.warnings), (Some(1), vec![]));
}

#[test]
fn a_compact_station_whose_modules_do_not_fit_together_offers_a_choice() {
    let station = |most| {
        let modules = "Module = \"short\" 0x11\nEndModule\nModule = \"long\" 0x11,0x10\nEndModule";
        let gsd = parse(&format!("Modular_Station = 0\nMax_Module = 2\nMax_Input_Len = {most}\n{modules}"));
        gsd.example_modules()
    };
    assert_eq!([station(3), station(5)], [vec!["short"], vec!["short", "long"]]);
}
