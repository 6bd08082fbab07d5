//! Follows the conversation, so that each telegram is explained in the light of those before it.

use std::collections::BTreeMap;
use std::sync::Arc;

use ringspan_gsd::Gsd;
use ringspan_wire::dp::{Diagnosis, SetPrm};
use ringspan_wire::polling::{Control, Kind};
use ringspan_wire::{Address, Frame, Service, StationType, Status, Telegram, idp};

use crate::{Sighting, Station, bridging, words};

/// A sighting, explained.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decoded {
    /// The telegram, if it is sound.
    pub telegram: Option<Telegram>,
    /// The standard's name for the service that it belongs to, such as `Set_Prm`.
    pub service: &'static str,
    /// What it means.
    pub summary: String,
    /// Whether it is what a healthy bus repeats all day: a token, a GAP poll, data exchange or Operate.
    pub routine: bool,
}

/// One segment's side of the conversation. Repeaters show the same telegram on several.
#[derive(Default)]
struct Segment {
    /// The request that awaits its reply.
    open: Option<Frame>,
    stations: BTreeMap<Address, Station>,
}

/// Explains telegrams, and keeps the live list.
#[derive(Default)]
pub struct Monitor {
    files: Vec<Arc<Gsd>>,
    segments: BTreeMap<Option<Arc<str>>, Segment>,
}

impl Monitor {
    /// Uses this file's names and texts for every slave that has its ident number.
    pub fn add_gsd(&mut self, gsd: Arc<Gsd>) {
        self.files.push(gsd);
    }

    /// Explains the next telegram.
    pub fn observe(&mut self, sighting: &Sighting) -> Decoded {
        let segment = self.segments.entry(sighting.segment.clone()).or_default();
        let open = segment.open.take();
        let parsed = match Telegram::parse(&sighting.octets) {
            _ if sighting.damaged => Err("a character has a wrong parity or stop bit".to_owned()),
            parsed => parsed.map_err(|error| error.to_string()),
        };
        let (service, summary, routine) = match &parsed {
            Ok(Telegram::Token { da, sa }) => {
                segment.give_up(open.as_ref());
                segment.heard(*sa).master = true;
                let taker = if da == sa { "itself".into() } else { format!("master {da}") };
                ("Token", format!("master {sa} passes the token to {taker}"), true)
            }
            Ok(Telegram::ShortAck) => segment.short_ack(open),
            Ok(Telegram::Frame(frame)) if let Some(control) = Control::of(frame) => {
                segment.give_up(open.as_ref());
                ("Polling", control.to_string(), control.kind != Kind::Failed)
            }
            Ok(Telegram::Frame(frame)) if let Some(told) = bridging::tell(frame) => {
                segment.pass_over(frame, open);
                told
            }
            Ok(Telegram::Frame(frame)) if frame.fc.is_request() => segment.request(frame, open, &self.files),
            Ok(Telegram::Frame(frame)) => segment.reply(frame, open, &self.files),
            Err(fault) => {
                if let Some(request) = open {
                    let station = segment.stations.entry(request.da).or_default();
                    (station.garbled, station.silent) = (station.garbled + 1, true);
                }
                ("Invalid", format!("invalid telegram: {fault}"), false)
            }
        };
        Decoded { telegram: parsed.ok(), service, summary, routine }
    }

    /// Every station that has spoken or has been missed, by rising address.
    /// One that shows on several segments is given as the segment that heard most of it saw it.
    pub fn live_list(&self) -> BTreeMap<Address, &Station> {
        let mut all: Vec<_> = self.segments.values().flat_map(|segment| &segment.stations).collect();
        all.retain(|(_, station)| station.telegrams + station.unanswered + station.garbled > 0);
        all.sort_by_key(|(_, station)| station.telegrams);
        all.into_iter().map(|(address, station)| (*address, station)).collect()
    }
}

/// The service, the summary, and whether it is routine.
pub(crate) type Told = (&'static str, String, bool);

fn find_gsd(station: &mut Station, files: &[Arc<Gsd>]) {
    station.gsd = files.iter().find(|gsd| Some(gsd.ident) == station.ident()).cloned();
}

impl Segment {
    fn heard(&mut self, address: Address) -> &mut Station {
        let station = self.stations.entry(address).or_default();
        (station.telegrams, station.silent) = (station.telegrams + 1, false);
        station
    }

    /// Notes that a request got no reply. GAP polls go to empty addresses all the time.
    fn give_up(&mut self, request: Option<&Frame>) {
        if let Some(request) = request.filter(|request| request.fc.service() != Some(Service::Status)) {
            let station = self.stations.entry(request.da).or_default();
            (station.unanswered, station.silent, station.exchanging_with) =
                (station.unanswered + 1, true, None);
        }
    }

    fn request(&mut self, frame: &Frame, open: Option<Frame>, files: &[Arc<Gsd>]) -> Told {
        self.give_up(open.as_ref());
        self.heard(frame.sa).master = true;
        let service = words::service(frame);
        let station = self.stations.entry(frame.da).or_default();
        match service {
            "Set_Prm" => {
                station.expected_ident = SetPrm::parse(&frame.data).map(|prm| prm.ident);
                find_gsd(station, files);
            }
            "Chk_Cfg" => station.sent_config = Some(frame.data.clone()),
            _ => {}
        }
        let mut summary = words::request(frame, station);
        let counted = frame.fc.service().is_some_and(Service::is_counted);
        let repeated = counted && open.as_ref() == Some(frame);
        if repeated {
            summary.push_str("; repeated, for want of a reply");
        } else if counted && !frame.fc.fcv() && frame.fc.fcb() {
            summary.push_str("; first request");
        }
        if frame.da != Address::BROADCAST && !matches!(frame.fc.service(), None | Some(Service::Sdn(_))) {
            self.open = Some(frame.clone());
        }
        let operate = service == "Global_Control" && *frame.data == [0, 0];
        (service, summary, !repeated && (operate || matches!(service, "Data_Exchange" | "FDL status")))
    }

    /// Keeps the books for a frame of the bridges. An IDF bears the addresses of stations in other domains.
    fn pass_over(&mut self, frame: &Frame, open: Option<Frame>) {
        let answers = |request: &Frame| !frame.fc.is_request() && request.da == frame.sa;
        self.give_up(open.as_ref().filter(|request| !answers(request)));
        if frame.fc != idp::FRAME {
            self.heard(frame.sa).master = true;
        }
        self.open = (frame.fc.is_request() && idp::is_answered(frame.fc)).then(|| frame.clone());
    }

    fn short_ack(&mut self, open: Option<Frame>) -> Told {
        let Some(request) = open else { return ("Reply", "short acknowledgement".into(), false) };
        let service = words::service(&request);
        let station = self.heard(request.da);
        if service == "Data_Exchange" {
            station.exchanging_with = Some(request.sa);
        }
        let summary = format!("short acknowledgement of {service} by station {}", request.da);
        (service, summary, matches!(service, "Data_Exchange" | "IDMP"))
    }

    fn reply(&mut self, frame: &Frame, open: Option<Frame>, files: &[Arc<Gsd>]) -> Told {
        // A refusal comes without SAPs.
        let answered = open.as_ref().filter(|request| {
            (request.da, request.sa) == (frame.sa, frame.da)
                && (frame.ssap.is_none() || frame.ssap == request.dsap)
        });
        self.give_up(open.as_ref().filter(|_| answered.is_none()));
        let service = answered.map_or_else(|| words::service_of_reply(frame), words::service);
        let station = self.heard(frame.sa);
        station.master = frame.fc.station_type() != StationType::Slave;
        let status = frame.fc.status();
        let accepted = status.is_some_and(Status::is_positive);
        match service {
            "Data_Exchange" => station.exchanging_with = accepted.then_some(frame.da),
            "Get_Cfg" if accepted => station.reported_config = Some(frame.data.clone()),
            "Slave_Diag" if accepted => {
                station.diagnosis = Diagnosis::parse(&frame.data);
                if station
                    .diagnosis
                    .as_ref()
                    .is_none_or(|diagnosis| diagnosis.master != station.exchanging_with)
                {
                    station.exchanging_with = None;
                }
                find_gsd(station, files);
            }
            _ => {}
        }
        let routine =
            accepted && status != Some(Status::DataHigh) && matches!(service, "Data_Exchange" | "FDL status");
        (service, words::reply(frame, service, station), routine)
    }
}
