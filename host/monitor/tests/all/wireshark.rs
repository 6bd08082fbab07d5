//! The dissector, run by tshark on captures that we write.

use std::process::Command;

use rand::Rng;
use ringspan_monitor::{CaptureWriter, DISSECTOR};
use ringspan_wire::dp::{Config, Diagnosis, Flags, SetPrm};
use ringspan_wire::idmp::{Message, Signal};
use ringspan_wire::idp::{self, Idf};
use ringspan_wire::{Address, Frame, FunctionCode, Sap, Telegram, Time};

use crate::real_telegrams;

const FIELDS: [&str; 12] = [
    "da",
    "sa",
    "dsap",
    "ssap",
    "data",
    "ident",
    "cfg.inputs",
    "cfg.outputs",
    "diag.prm_req",
    "invalid",
    "idp.transaction",
    "idmp.round",
];

/// What our own parser makes of each field.
fn expected(octets: &[u8]) -> String {
    let mut row: [String; FIELDS.len()] = Default::default();
    match Telegram::parse(octets) {
        Ok(Telegram::ShortAck) => {}
        Ok(Telegram::Token { da, sa }) => (row[0], row[1]) = (da.to_string(), sa.to_string()),
        Ok(Telegram::Frame(frame)) => {
            let message =
                [40, 55].map(Sap::from_octet).into_iter().find_map(|sap| Message::decode(sap, &frame));
            row[11] = message.map(|message| message.round.to_string()).unwrap_or_default();
            row[10] = match Idf::decode(&frame).filter(|_| frame.fc == idp::FRAME) {
                Some(Idf::Question(question)) => question.id.get().to_string(),
                Some(Idf::Response(response)) => response.id.get().to_string(),
                None => String::new(),
            };
            let Frame { da, sa, fc, dsap, ssap, data } = frame;
            let number = |sap: Option<Sap>| sap.map(|sap| sap.to_string()).unwrap_or_default();
            row[..5].clone_from_slice(&[
                da.to_string(),
                sa.to_string(),
                number(dsap),
                number(ssap),
                hex::encode(&data),
            ]);
            let mut ident = None;
            match if fc.is_request() { dsap } else { ssap }.map(Sap::get) {
                _ if fc == idp::FRAME || message.is_some() => {}
                Some(61) => ident = SetPrm::parse(&data).map(|prm| prm.ident),
                Some(60) => Diagnosis::parse(&data).into_iter().for_each(|diagnosis| {
                    ident = Some(diagnosis.ident);
                    row[8] = u8::from(diagnosis.flags.contains(Flags::PRM_REQ)).to_string();
                }),
                Some(55) if data.len() >= 4 => ident = Some(u16::from_be_bytes([data[1], data[2]])),
                Some(59 | 62) if !data.is_empty() => {
                    let sizes = Config(&data).sizes();
                    (row[6], row[7]) = (sizes.inputs.to_string(), sizes.outputs.to_string());
                }
                _ => {}
            }
            row[5] = ident.map(|ident| format!("0x{ident:04x}")).unwrap_or_default();
        }
        Err(_) => row[9] = "1".into(),
    }
    row.join("\t")
}

#[test]
fn tshark_finds_what_our_parser_finds() {
    let mut rng = ringspan_testkit::rng();
    let mut telegrams = real_telegrams().unwrap_or_default();
    telegrams.extend([
        vec![0xdc, 2, 1],
        vec![0xdc, 2],
        vec![0x68],
        vec![0x10, 8, 2, 0x49, 0x54, 0x16],
        vec![0],
    ]);
    telegrams.extend((0..500).map(|_| {
        let [da, sa] = rng.random::<[u8; 2]>().map(Address::from_octet);
        let [dsap, ssap] = [(); 2].map(|()| Sap::new(rng.random_range(50..66)));
        let data = (0..rng.random_range(0..20)).map(|_| rng.random()).collect();
        let fc = if rng.random_ratio(1, 10) { idp::FRAME } else { FunctionCode(rng.random()) };
        Frame { da, sa, fc, dsap, ssap, data }.encode().to_vec()
    }));
    let start = |sap| {
        Message { round: 7, signal: Signal::Start }.encode(sap, Address::BROADCAST, Address::from_octet(1))
    };
    telegrams.extend([40, 41, 55].map(|sap| start(Sap::from_octet(sap)).encode().to_vec()));
    let mut writer = CaptureWriter::new(Vec::new(), ["hall"]).unwrap();
    telegrams.iter().for_each(|octets| writer.write(0, Time::ZERO, octets).unwrap());
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("capture.pcapng"), writer.finish().unwrap()).unwrap();
    std::fs::write(folder.path().join("profibus.lua"), DISSECTOR).unwrap();

    let mut tshark = Command::new("tshark");
    tshark.args(["-n", "-X", "lua_script:profibus.lua", "-r", "capture.pcapng", "-T", "fields"]);
    tshark.args(FIELDS.map(|field| format!("-eprofibus.{field}"))).arg("-e_ws.lua.error");
    let Ok(output) = tshark.current_dir(&folder).env("HOME", folder.path()).output() else {
        return ringspan_testkit::skip("tshark is not installed");
    };
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    // Later versions spell out truth values.
    let rows = String::from_utf8(output.stdout).unwrap().replace("True", "1").replace("False", "0");
    assert_eq!(rows.lines().count(), telegrams.len());
    for (row, octets) in rows.lines().zip(&telegrams) {
        assert_eq!(row, expected(octets) + "\t", "{}", hex::encode(octets));
    }
}
