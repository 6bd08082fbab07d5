//! What clients may ask on the socket: a line of JSON for each request. `docs/service.md` describes it.

use ringspan_stack::{dp, fdl};
use ringspan_wire::{Address, Data, Priority, Sap, Service};
use serde::Deserialize;
use serde_json::{Map, Value};

/// The version of the protocol.
pub const VERSION: u64 = 1;
/// The longest request, with its line end.
pub const LONGEST_LINE: usize = 4096;

/// A request that has passed every check that needs no card.
#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    /// The service's state and counters.
    Status,
    /// Events from now on.
    Follow,
    /// The process image: of one slave, or of all.
    Read(Option<Address>),
    /// The outputs of a slave that a master on the card owns.
    WriteOutputs(Address, Data),
    /// The inputs of a slave on the card.
    WriteInputs(Address, Data),
    /// The mode of the card's DP masters.
    SetMode(dp::Mode),
    /// An FDL request, from the master with this address or else the card's first.
    Send(Option<Address>, Box<fdl::Request>),
}

#[derive(Deserialize)]
#[serde(tag = "request", rename_all = "lowercase", deny_unknown_fields)]
enum Written {
    Status {},
    Follow {},
    Read {
        address: Option<u8>,
    },
    Write {
        address: u8,
        outputs: Option<String>,
        inputs: Option<String>,
    },
    Mode {
        mode: String,
    },
    Send {
        address: u8,
        service: String,
        from: Option<u8>,
        priority: Option<String>,
        dsap: Option<u8>,
        ssap: Option<u8>,
        data: Option<String>,
    },
}

/// Reads a line. It returns the `id` that the reply is to bear, and the request or what is wrong with it.
pub fn parse(line: &[u8]) -> (Value, Result<Request, String>) {
    if line.len() > LONGEST_LINE {
        return (Value::Null, Err(format!("a request has at most {LONGEST_LINE} octets")));
    }
    let mut fields: Map<String, Value> = match serde_json::from_slice(line) {
        Ok(fields) => fields,
        Err(error) => return (Value::Null, Err(format!("a request is one JSON object on a line: {error}"))),
    };
    let id = fields.remove("id").unwrap_or_default();
    if fields.remove("protocol").is_some_and(|version| version != VERSION) {
        return (id, Err(format!("this service speaks protocol {VERSION}")));
    }
    (id, serde_json::from_value(fields.into()).map_err(|error| error.to_string()).and_then(check))
}

fn check(written: Written) -> Result<Request, String> {
    Ok(match written {
        Written::Status {} => Request::Status,
        Written::Follow {} => Request::Follow,
        Written::Read { address: slave } => Request::Read(slave.map(address).transpose()?),
        Written::Write { address: slave, outputs, inputs } => match (outputs, inputs) {
            (Some(outputs), None) => Request::WriteOutputs(address(slave)?, octets(&outputs)?),
            (None, Some(inputs)) => Request::WriteInputs(address(slave)?, octets(&inputs)?),
            _ => return Err("give either `outputs` or `inputs`".into()),
        },
        Written::Mode { mode } => Request::SetMode(match mode.as_str() {
            "operate" => dp::Mode::Operate,
            "clear" => dp::Mode::Clear,
            "stop" => dp::Mode::Stop,
            _ => return Err("`mode` is operate, clear or stop".into()),
        }),
        Written::Send { address: da, service, from, priority, dsap, ssap, data } => {
            let priority = match priority.as_deref() {
                None | Some("low") => Priority::Low,
                Some("high") => Priority::High,
                Some(_) => return Err("`priority` is low or high".into()),
            };
            let service = match service.as_str() {
                "sda" => Service::Sda(priority),
                "sdn" => Service::Sdn(priority),
                "srd" => Service::Srd(priority),
                "status" => Service::Status,
                "ident" => Service::Ident,
                _ => return Err("`service` is sda, sdn, srd, status or ident".into()),
            };
            let sap = |number| Sap::new(number).ok_or("a SAP is at most 63");
            let request = fdl::Request {
                dsap: dsap.map(sap).transpose()?,
                ssap: ssap.map(sap).transpose()?,
                data: octets(&data.unwrap_or_default())?,
                ..fdl::Request::new(address(da)?, service)
            };
            let unit = request.data.len() + usize::from(dsap.is_some()) + usize::from(ssap.is_some());
            if unit > request.data.capacity() {
                return Err("data and SAPs together are at most 246 octets".into());
            } else if unit > 0 && matches!(service, Service::Status | Service::Ident) {
                return Err("this service takes neither data nor SAPs".into());
            } else if request.da == Address::BROADCAST && !matches!(service, Service::Sdn(_)) {
                return Err("only sdn can go to address 127".into());
            }
            Request::Send(from.map(address).transpose()?, Box::new(request))
        }
    })
}

fn address(number: u8) -> Result<Address, String> {
    Address::new(number).ok_or_else(|| "an address is at most 127".into())
}

fn octets(text: &str) -> Result<Data, String> {
    let octets = hex::decode(text).map_err(|_| "octets are pairs of hex digits, without blanks")?;
    Data::try_from(&octets[..]).map_err(|_| "a telegram has room for 246 octets".into())
}

#[test]
fn a_wrong_request_keeps_its_id_and_is_told_why() {
    let long = "00".repeat(246);
    for (rest, reason) in [
        (r#""request":"reboot""#.to_owned(), "unknown variant `reboot`"),
        (r#""request":"status","protocol":2"#.into(), "protocol 1"),
        (r#""request":"read","adress":8"#.into(), "unknown field `adress`"),
        (r#""request":"read","address":128"#.into(), "at most 127"),
        (r#""request":"write","address":8,"outputs":"0""#.into(), "pairs of hex"),
        (r#""request":"write","address":8"#.into(), "either"),
        (format!(r#""request":"write","address":8,"outputs":"{long}00""#), "246"),
        (format!(r#""request":"send","service":"sda","address":8,"dsap":1,"data":"{long}""#), "together"),
        (r#""request":"send","service":"srd","address":127"#.into(), "only sdn"),
        (r#""request":"send","service":"status","address":8,"data":"00""#.into(), "neither"),
    ] {
        let (id, request) = parse(format!(r#"{{"id":"a",{rest}}}"#).as_bytes());
        assert!(
            id == "a" && request.as_ref().is_err_and(|text| text.contains(reason)),
            "{rest}: {request:?}"
        );
    }
    for line in [&b"\xff"[..], b"[]", b"", &[b'['; 4000], &[b' '; 5000]] {
        assert!(parse(line).1.is_err());
    }
    assert_eq!(parse(b"{\"request\":\"read\",\"protocol\":1}\r\n").1, Ok(Request::Read(None)));
}
