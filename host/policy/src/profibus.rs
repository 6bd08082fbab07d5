//! PROFIBUS streams in SchedWiFi's windows: the request rides in one, and the reply in the next.
//!
//! The telegrams are whole and unchanged. The cards acknowledge and retry each hop, and the hosts drop duplicates, so a
//! request needs no frame count bit.

use ringspan_plan::Stream;
use ringspan_wire::{Data, Frame, FunctionCode, Service, StationType, Status, Telegram};

/// The stream's request with this data, or `None` if that is not as long as the stream says.
pub fn request(stream: &Stream, data: &[u8]) -> Option<Vec<u8>> {
    let fc = FunctionCode::request(stream.service, false, false);
    let data = Data::try_from(data).ok().filter(|data| data.len() == stream.request)?;
    Some(Frame { da: stream.to, sa: stream.from, fc, dsap: None, ssap: None, data }.encode().to_vec())
}

/// The data of a telegram, if that is a good request of this stream.
pub fn read_request(stream: &Stream, telegram: &[u8]) -> Option<Data> {
    match Telegram::parse(telegram).ok()? {
        Telegram::Frame(it)
            if (it.da, it.sa, it.fc.service()) == (stream.to, stream.from, Some(stream.service)) =>
        {
            Some(it.data)
        }
        _ => None,
    }
}

/// The responder's reply with this data, or `None` if the service has none or the data is not as long as the stream says.
pub fn reply(stream: &Stream, data: &[u8]) -> Option<Vec<u8>> {
    let data = Data::try_from(data)
        .ok()
        .filter(|data| data.len() == stream.reply && !matches!(stream.service, Service::Sdn(_)))?;
    let fc = FunctionCode::response(Status::DataLow, StationType::Slave);
    let frame = Frame { da: stream.from, sa: stream.to, fc, dsap: None, ssap: None, data };
    Some(if frame.data.is_empty() { Telegram::ShortAck.encode() } else { frame.encode() }.to_vec())
}

/// The data of a telegram, if that is a good reply of this stream.
pub fn read_reply(stream: &Stream, telegram: &[u8]) -> Option<Data> {
    match Telegram::parse(telegram).ok()? {
        Telegram::ShortAck => Some(Data::new()),
        Telegram::Frame(it) if (it.da, it.sa) == (stream.from, stream.to) && !it.fc.is_request() => {
            Some(it.data)
        }
        _ => None,
    }
}
