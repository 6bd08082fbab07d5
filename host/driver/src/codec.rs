//! Commands and reports as descriptors.

use ringspan_polling::News;
use ringspan_regs::descriptor::{RecordFlags, ReportDetail, ReportRing, news, outcome, slot};
use ringspan_regs::mode;
use ringspan_stack::fdl::Membership;
use ringspan_stack::link::{Capture, Confirm, Ending, Indication, Mode, Pass, Record, Report, Routed, Slot};
use ringspan_wire::{Address, Data, Frame, Priority, Sap, Service, Telegram, Time, idp};

use crate::Error;

const _: () = assert!(slot::QUEUE_DEPTH == ringspan_stack::link::QUEUE_DEPTH);

pub fn mode_value(value: Mode) -> u32 {
    match value {
        Mode::Offline => mode::OFFLINE,
        Mode::Passive => mode::PASSIVE,
        Mode::Active => mode::ACTIVE,
    }
}

pub fn slot_number(place: Slot) -> u8 {
    match place {
        Slot::Sap(sap) => sap.map_or(slot::DEFAULT_SAP, Sap::get),
        Slot::Ident => slot::IDENT,
        Slot::Farewell => slot::FAREWELL,
        Slot::Gap => slot::GAP,
        Slot::Queue(Priority::Low, index) => slot::LOW_QUEUE + index % slot::QUEUE_DEPTH,
        Slot::Queue(Priority::High, index) => slot::HIGH_QUEUE + index % slot::QUEUE_DEPTH,
        Slot::Void => slot::VOID,
        Slot::Poll(index) | Slot::Stored(index) => slot::POLL_LIST | index,
    }
}

fn request_slot(number: u8) -> Option<Slot> {
    let (first, index) = (number - number % slot::QUEUE_DEPTH, number % slot::QUEUE_DEPTH);
    match (number, first) {
        (slot::FAREWELL, _) => Some(Slot::Farewell),
        (slot::GAP, _) => Some(Slot::Gap),
        (slot::VOID, _) => Some(Slot::Void),
        (slot::POLL_LIST.., _) => Some(Slot::Poll(number - slot::POLL_LIST)),
        (_, slot::LOW_QUEUE) => Some(Slot::Queue(Priority::Low, index)),
        (_, slot::HIGH_QUEUE) => Some(Slot::Queue(Priority::High, index)),
        _ => None,
    }
}

/// A record's head, and its data.
pub fn record_octets(record: &Record) -> ([u8; 5], Data) {
    /// In a reply's address octet: every initiator is served.
    const ANYBODY: u8 = 0x80;
    let (address, flags, saps, data) = match record {
        Record::Request(request) => {
            let flags = RecordFlags {
                service: request.service.code().into(),
                first_contact: request.first_contact.into(),
                has_dsap: request.dsap.is_some().into(),
                has_ssap: request.ssap.is_some().into(),
                verbatim: 0,
            };
            (request.da.get(), flags, [request.dsap, request.ssap], &request.data)
        }
        Record::Offer(offer) => {
            let service = u32::from(offer.urgent) | u32::from(offer.once) << 1;
            let flags = RecordFlags { service, ..RecordFlags::default() };
            (offer.initiator.map_or(ANYBODY, Address::get), flags, [None; 2], &offer.data)
        }
        Record::Verbatim(frame) if idp::is_answered(frame.fc) => {
            return verbatim(Some(frame), frame.fc.0 & 0x0f);
        }
        Record::Verbatim(frame) => return verbatim(Some(frame), Service::Sdn(Priority::High).code()),
        Record::Stored { reply: Telegram::Frame(frame), once } => {
            return verbatim(Some(frame), u8::from(*once) << 1);
        }
        Record::Stored { once, .. } => return verbatim(None, u8::from(*once) << 1 | 1),
    };
    let [dsap, ssap] = saps.map(|sap| sap.map_or(0, Sap::get));
    ([data.len() as u8, address, flags.pack() as u8, dsap, ssap], data.clone())
}

fn verbatim(frame: Option<&Frame>, service: u8) -> ([u8; 5], Data) {
    let [da, sa, fc] = frame.map(Frame::header).unwrap_or_default();
    let unit: Data = frame.into_iter().flat_map(Frame::data_unit).collect();
    let flags = RecordFlags { service: service.into(), verbatim: 1, ..RecordFlags::default() };
    ([unit.len() as u8, da, flags.pack() as u8, sa, fc], unit)
}

/// Fills in a report from its detail and ring words. `first_octet` is the time in its fourth word.
pub fn read_report(detail: u32, ring: u32, first_octet: Time, report: &mut Report) -> Result<(), Error> {
    let (detail, ring) = (ReportDetail::unpack(detail), ReportRing::unpack(ring));
    let address = |field: u32| Address::from_octet(field as u8);
    let ending = match detail.outcome {
        outcome::REPLIED => Ending::Replied,
        outcome::SENT => Ending::Sent,
        outcome::SILENT => Ending::Silent,
        _ => Ending::Garbled,
    };
    report.confirm = None;
    if detail.confirm == 1 {
        let slot = request_slot(detail.slot as u8).ok_or(Error::Report("its slot holds no request"))?;
        report.confirm = Some(Confirm { slot, da: address(detail.da), ending });
    }
    report.indication = (detail.indication == 1).then_some(Indication { fetched: detail.fetched == 1 });
    report.capture = (detail.captured == 1).then_some(Capture {
        first_octet,
        good: detail.good == 1,
        own: detail.own == 1,
        strength: detail.strength as u8,
    });
    report.routed = (detail.routed == 1).then_some(Routed { answered: detail.fetched == 1 });
    let states = {
        use Membership::*;
        [Offline, Passive, Listening, Ready, InRing, DuplicateAddress]
    };
    report.membership =
        *states.get(ring.membership as usize).ok_or(Error::Report("its membership is unknown"))?;
    report.jammed = ring.jammed == 1;
    report.news = match ring.sequencer {
        news::PROMPT => Some(News::Prompt),
        news::LATE => Some(News::Late),
        news::OVER => Some(News::Over),
        _ => None,
    };
    report.las_change =
        (ring.las_changed == 1).then_some(Pass { sa: address(ring.sa), da: address(ring.da) });
    Ok(())
}
