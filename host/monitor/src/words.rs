//! Requests and replies in plain words.

use ringspan_wire::dp::{
    Acyclic, Commands, Config, Diagnosis, Dpv1Status, GlobalControl, Requests, SetPrm, SetSlaveAdd, sap,
};
use ringspan_wire::{Address, Frame, Sap, Service, StationType, Status};

use crate::Station;

fn octets(data: &[u8]) -> String {
    match data.len() {
        0 => "no data".into(),
        1 => format!("1 octet, {}", hex::encode(data)),
        count => format!("{count} octets, {}", hex::encode(data)),
    }
}

fn dp_service(slave_sap: Option<Sap>) -> Option<&'static str> {
    Some(match slave_sap {
        None => "Data_Exchange",
        Some(sap::SET_SLAVE_ADD) => "Set_Slave_Add",
        Some(sap::RD_INP) => "Rd_Inp",
        Some(sap::RD_OUTP) => "Rd_Outp",
        Some(sap::GLOBAL_CONTROL) => "Global_Control",
        Some(sap::GET_CFG) => "Get_Cfg",
        Some(sap::SLAVE_DIAG) => "Slave_Diag",
        Some(sap::SET_PRM) => "Set_Prm",
        Some(sap::CHK_CFG) => "Chk_Cfg",
        Some(sap::CLASS_1 | sap::ALARM) => "DP-V1",
        Some(_) => return None,
    })
}

/// The standard's name for what a request asks.
pub fn service(request: &Frame) -> &'static str {
    match request.fc.service() {
        _ if crate::bridging::mobility(request).is_some() => "IDMP",
        Some(Service::Srd(_)) => dp_service(request.dsap).unwrap_or("SRD"),
        Some(Service::Sdn(_)) if request.dsap == Some(sap::GLOBAL_CONTROL) => "Global_Control",
        Some(Service::Sdn(_)) => "SDN",
        Some(Service::Sda(_)) => "SDA",
        Some(Service::Status) => "FDL status",
        Some(Service::Ident) => "Ident",
        None => match request.fc.without_count().0 {
            0x40 => "Time event",
            0xc0 => "Clock value",
            0x47 => "SRD with multicast reply",
            0x4f => "LSAP status",
            _ => "Reserved service",
        },
    }
}

/// The service that a reply belongs to, judged without its request.
pub fn service_of_reply(reply: &Frame) -> &'static str {
    match reply.fc.status() {
        Some(Status::Ok) if reply.data.is_empty() && reply.ssap.is_none() => "FDL status",
        _ if reply.data.is_empty() && reply.ssap.is_none() => "Reply",
        _ => dp_service(reply.ssap).unwrap_or("SRD"),
    }
}

pub fn request(frame: &Frame, to: &Station) -> String {
    let &Frame { da, sa, ref data, .. } = frame;
    let name = service(frame);
    let target = if da == Address::BROADCAST { "all".into() } else { format!("slave {da}") };
    let content = match name {
        "FDL status" => return format!("master {sa} asks station {da} for its FDL status"),
        "Ident" => return format!("master {sa} asks station {da} for its identification"),
        "Slave_Diag" => return format!("master {sa} asks {target} for its diagnosis (Slave_Diag)"),
        "Get_Cfg" => return format!("master {sa} asks {target} for its configuration (Get_Cfg)"),
        "Rd_Inp" => return format!("master {sa} asks {target} for its inputs (Rd_Inp)"),
        "Rd_Outp" => return format!("master {sa} asks {target} for its outputs (Rd_Outp)"),
        "Data_Exchange" if data.is_empty() => Some("no outputs".into()),
        "Data_Exchange" => Some(format!("outputs {}", hex::encode(data))),
        "Set_Prm" => SetPrm::parse(data).map(|prm| parameters(&prm, to)),
        "Chk_Cfg" => Some(configuration(data, to)),
        "Global_Control" => GlobalControl::parse(data).map(control),
        "Set_Slave_Add" => SetSlaveAdd::parse(data).map(|SetSlaveAdd { address, ident, last_change }| {
            format!(
                "new address {address} for ident 0x{ident:04x}{}",
                if last_change { ", for good" } else { "" }
            )
        }),
        "DP-V1" if data.is_empty() => Some("poll for the reply".into()),
        "DP-V1" => Some(Acyclic::parse(data, true).map_or_else(|| octets(data), acyclic)),
        _ => {
            let target = if da == Address::BROADCAST { target } else { format!("station {da}") };
            let sap = frame.dsap.map(|sap| format!(", SAP {sap}")).unwrap_or_default();
            return format!("{name} from master {sa} to {target}{sap}: {}", octets(data));
        }
    };
    let content = content.unwrap_or_else(|| format!("malformed, {}", octets(data)));
    format!("{name} from master {sa} to {target}: {content}")
}

pub fn reply(frame: &Frame, service: &str, from: &Station) -> String {
    let &Frame { da, sa, ref data, fc, .. } = frame;
    let what = if service == "Reply" { "the request" } else { service };
    let refusal = |why| format!("station {sa} refuses {what} from master {da}: {why}");
    let remark = match fc.status() {
        Some(Status::NotActive) if matches!(service, "Data_Exchange" | "Reply") => {
            return refusal("RS, service not active; a DP slave says so when it needs a new start-up");
        }
        Some(Status::NotActive) => return refusal("RS, service not active"),
        Some(Status::NoResources) => return refusal("RR, no room for the data"),
        Some(Status::UserError) => return refusal("UE, its application does not respond"),
        None => {
            return format!("station {sa} answers master {da} with the reserved function code {:02x}", fc.0);
        }
        Some(Status::DataHigh) if service == "Data_Exchange" => "; it has new diagnosis",
        Some(Status::DataLowNotStored | Status::DataHighNotStored) => {
            "; it had no room for the request's data"
        }
        Some(_) => "",
    };
    let content = match service {
        "FDL status" => {
            let kind = match fc.station_type() {
                StationType::Slave => "a passive station (slave)",
                StationType::MasterNotReady => "a master that is not ready for the ring",
                StationType::MasterReady => "a master that is ready to join the ring",
                StationType::MasterInRing => "a master in the ring",
            };
            return format!("station {sa} answers master {da}: OK, {kind}");
        }
        "Slave_Diag" => match Diagnosis::parse(data) {
            Some(diagnosis) => {
                let model = from.gsd.as_ref().map(|gsd| format!(", {}", gsd.model)).unwrap_or_default();
                return format!(
                    "diagnosis of slave {sa} (ident 0x{:04x}{model}): {}",
                    diagnosis.ident,
                    from.describe(&diagnosis)
                );
            }
            None => format!("too short, {}", octets(data)),
        },
        "Data_Exchange" | "Rd_Inp" if !data.is_empty() => format!("inputs {}", hex::encode(data)),
        "Rd_Outp" if !data.is_empty() => format!("outputs {}", hex::encode(data)),
        "Get_Cfg" => configuration(data, from),
        "DP-V1" => Acyclic::parse(data, false).map_or_else(|| octets(data), acyclic),
        _ => octets(data),
    };
    let name = if service == "Reply" { "reply".into() } else { format!("{service} reply") };
    format!(
        "{name} from {} {sa} to master {da}: {content}{remark}",
        if from.master { "station" } else { "slave" }
    )
}

fn groups(mask: u8) -> String {
    let numbers: Vec<String> = (1..=8).filter(|n| mask >> (n - 1) & 1 != 0).map(|n| n.to_string()).collect();
    format!("group{} {}", if numbers.len() > 1 { "s" } else { "" }, numbers.join(", "))
}

fn control(control: GlobalControl) -> String {
    let says = |command| control.commands.contains(command);
    let pair =
        |(off, off_word), (on, on_word)| if says(off) { Some(off_word) } else { says(on).then_some(on_word) };
    let words = [
        Some(if says(Commands::CLEAR) { "Clear" } else { "Operate" }),
        pair((Commands::UNSYNC, "Unsync"), (Commands::SYNC, "Sync")),
        pair((Commands::UNFREEZE, "Unfreeze"), (Commands::FREEZE, "Freeze")),
    ];
    let who = if control.groups == 0 { "all groups".into() } else { groups(control.groups) };
    format!("{}, {who}", words.into_iter().flatten().collect::<Vec<_>>().join(", "))
}

fn parameters(prm: &SetPrm, to: &Station) -> String {
    let asks = |request, word: &str| prm.requests.contains(request).then(|| word.to_owned());
    // Without the GSD file, only the bit that turns DP-V1 on tells that the status octets are there.
    let status = Dpv1Status::of(prm.user);
    let dpv1 = to.gsd.as_ref().map_or(status.contains(Dpv1Status::ENABLE), |gsd| gsd.features.dpv1);
    let has = |bit, word: &str| (dpv1 && status.contains(bit)).then(|| word.to_owned());
    let watchdog = prm.watchdog(dpv1).map(|time| format!("watchdog {:.0} ms", time.seconds() * 1e3));
    let words = [
        asks(Requests::UNLOCK, "unlock").or(asks(Requests::LOCK, "lock")),
        asks(Requests::SYNC, "sync"),
        asks(Requests::FREEZE, "freeze"),
        watchdog.or(Some("watchdog off".into())),
        Some(if prm.min_tsdr == 0 {
            "min Tsdr unchanged".into()
        } else {
            format!("min Tsdr {}", prm.min_tsdr)
        }),
        Some(format!("ident 0x{:04x}", prm.ident)),
        Some(if prm.groups == 0 { "no group".into() } else { groups(prm.groups) }),
        has(Dpv1Status::ENABLE, "DP-V1 on"),
        has(Dpv1Status::FAIL_SAFE, "fail-safe"),
        Some(format!("{} user octets", prm.user.len())),
    ];
    let changes = to.gsd.iter().flat_map(|gsd| gsd.parameters.changes(prm.user)).map(|(parameter, value)| {
        format!(
            "\"{}\" = {}",
            parameter.name,
            parameter.label(value).map_or(value.to_string(), |it| format!("\"{it}\""))
        )
    });
    words.into_iter().flatten().chain(changes).collect::<Vec<_>>().join(", ")
}

fn configuration(data: &[u8], station: &Station) -> String {
    let sizes = Config(data).sizes();
    let modules = station.gsd.as_ref().and_then(|gsd| gsd.modules_in(data)).unwrap_or_default();
    let names: Vec<String> = modules.iter().map(|module| format!("\"{}\"", module.name)).collect();
    let names = if names.is_empty() { String::new() } else { format!("; such as {}", names.join(", ")) };
    format!("{}, which makes {} input and {} output octets{names}", Config(data), sizes.inputs, sizes.outputs)
}

fn acyclic(message: Acyclic) -> String {
    match message {
        Acyclic::Read(record, length) => format!("read {record}, at most {length} octets"),
        Acyclic::ReadDone(record, data) => format!("{record} holds {}", octets(data)),
        Acyclic::Write(record, data) => format!("write {record}, {}", octets(data)),
        Acyclic::WriteDone(record, length) => format!("{length} octets written to {record}"),
        Acyclic::AlarmAck { slot, kind, .. } => format!("acknowledgement of the {kind} in slot {slot}"),
        Acyclic::Refused(_, refusal, _) => format!("refused, {refusal}"),
    }
}
