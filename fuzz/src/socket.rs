//! Requests on the service's socket.

use rand::Rng;
use ringspan_protocol::{LONGEST_LINE, Request, parse};
use ringspan_testkit::TestRng;
use ringspan_wire::{Address, Frame, FunctionCode, Sap, Service, Telegram};
use serde_json::{Value, json};

use crate::writing::{octets, pick};

/// A request says exactly what its line does, and whatever may be sent fits in a telegram.
pub fn check(input: &[u8]) {
    let (id, request) = parse(input);
    let line = serde_json::from_slice::<Value>(input).ok().filter(|_| input.len() <= LONGEST_LINE);
    assert_eq!(id, line.as_ref().map_or(Value::Null, |line| line["id"].clone()));
    let request = match request {
        Ok(request) => request,
        Err(reason) => return assert!(!reason.is_empty()),
    };
    let (line, written) = (line.unwrap(), written(&request));
    for (key, given) in
        line.as_object().unwrap().iter().filter(|(key, _)| !["id", "protocol"].contains(&key.as_str()))
    {
        let given = given.as_str().map_or(given.clone(), |text| text.to_lowercase().into());
        // A service without a priority takes either.
        assert!(
            given.is_null() || written[key] == given || key == "priority" && written[key].is_null(),
            "{key}"
        );
    }
    if let Request::Send(_, it) = &request {
        let fc = FunctionCode::request(it.service, false, false);
        let frame = Frame { da: it.da, sa: it.da, fc, dsap: it.dsap, ssap: it.ssap, data: it.data.clone() };
        assert_eq!(Telegram::parse(&frame.encode()), Ok(Telegram::Frame(frame)));
        assert!(it.da != Address::BROADCAST || !fc.awaits_reply());
    }
    assert_eq!(parse(written.to_string().as_bytes()).1, Ok(request));
}

fn written(request: &Request) -> Value {
    let word = |it: &dyn std::fmt::Debug| format!("{it:?}").to_lowercase();
    match request {
        Request::Status | Request::Follow => json!({ "request": word(request) }),
        Request::Read(address) => json!({ "request": "read", "address": address.map(Address::get) }),
        Request::WriteOutputs(to, data) => {
            json!({ "request": "write", "address": to.get(), "outputs": hex::encode(data) })
        }
        Request::WriteInputs(to, data) => {
            json!({ "request": "write", "address": to.get(), "inputs": hex::encode(data) })
        }
        Request::SetMode(mode) => json!({ "request": "mode", "mode": word(mode) }),
        Request::Send(from, it) => {
            let has_priority = !matches!(it.service, Service::Status | Service::Ident);
            json!({
                "request": "send",
                "service": word(&it.service).split('(').next(),
                "priority": has_priority.then(|| word(&it.service.priority())),
                "address": it.da.get(),
                "from": from.map(Address::get),
                "dsap": it.dsap.map(Sap::get),
                "ssap": it.ssap.map(Sap::get),
                "data": hex::encode(&it.data),
            })
        }
    }
}

/// One request of any kind.
pub fn round_trip(rng: &mut TestRng) -> Vec<u8> {
    let (address, length) = (rng.random_range(0..127), pick(rng, &[0, 1, 8, 244]));
    let data = hex::encode(octets(rng, length..=length));
    let meant = match rng.random_range(0..6) {
        0 => json!({ "request": pick(rng, &["status", "follow"]) }),
        1 => json!({ "request": "read", "address": address }),
        2 => json!({ "request": "write", "address": address, pick(rng, &["inputs", "outputs"]): data }),
        3 => json!({ "request": "mode", "mode": pick(rng, &["operate", "clear", "stop"]) }),
        _ => json!({
            "request": "send",
            "service": pick(rng, &["sda", "sdn", "srd"]),
            "priority": pick(rng, &["low", "high"]),
            "address": address,
            "from": pick(rng, &[None, Some(1)]),
            "dsap": pick(rng, &[None, Some(63)]),
            "ssap": pick(rng, &[None, Some(0)]),
            "data": data,
        }),
    };
    let mut line = meant.clone();
    (line["id"], line["protocol"]) = (json!([address, "a"]), 1.into());
    let input = format!("{line}{}", pick(rng, &["", "\n", "\r\n"])).into_bytes();
    let (id, request) = parse(&input);
    assert_eq!((id, written(&request.unwrap())), (line["id"].take(), meant));
    input
}
