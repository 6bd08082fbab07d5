//! The frames of the Inter-Domain Protocol, which carry a transaction from bridge to bridge.
//!
//! They have Ferreira's layout, `[DAE SAE] TI EFT EFC data`. Bits that the thesis leaves at zero hold what we add:
//!
//! | Octet | In a request | In a response |
//! |---|---|---|
//! | EFT, bits 3 to 7 | The cell of a mobile responder | TI's upper three bits |
//! | EFC, bits 4 to 6 | TI's upper three bits | As in the embedded frame |
//! | EFC, bit 7 | Set in a retransmission | |

use crate::{Address, Data, Frame, FunctionCode, Sap, Telegram};

/// The function code of an inter-domain frame: a request with the reserved service 10.
pub const FRAME: FunctionCode = FunctionCode(0x4a);
/// The function code of an error signal.
pub const ERROR: FunctionCode = FunctionCode(0x4b);
/// The octets that embedding adds to a data unit.
pub const OVERHEAD_OCTETS: usize = 3;
/// The longest data unit, SAPs included, that crosses more than one bridge.
pub const LONGEST_DATA_UNIT: usize = 246 - OVERHEAD_OCTETS;
const FIXED_DATA_UNIT: usize = 8;

/// TI. It has eleven bits, so that it does not come round while a bridge still remembers the last use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct TransactionId(u16);

impl TransactionId {
    /// The identifier with the low eleven bits of `number`.
    pub const fn new(number: u16) -> Self {
        Self(number & 0x7ff)
    }

    /// The one after it.
    #[must_use]
    pub const fn next(self) -> Self {
        Self::new(self.0 + 1)
    }

    /// It as a number.
    pub const fn get(self) -> u16 {
        self.0
    }

    fn join(low: u8, high: u8) -> Self {
        Self::new(u16::from_le_bytes([low, high]))
    }
}

/// What became of a request at the far end.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(clippy::large_enum_variant, reason = "there is no allocator to box a frame with")]
pub enum Answer {
    /// The responder sent this frame.
    Reply(Frame),
    /// The responder sent the short acknowledgement.
    ShortAck,
    /// The request did not go out, and never will.
    NotDelivered,
    /// The request went out, and may or may not have been taken.
    Unknown,
}

/// A transaction on its way out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Question {
    /// Chosen by the initiator's bridge.
    pub id: TransactionId,
    /// The domain, below 32, in which a mobile responder is to be asked. It is zero for any other.
    pub cell: u8,
    /// A copy has been sent before.
    pub repeated: bool,
    /// The initiator's request, without FCB and FCV.
    pub request: Frame,
}

/// A transaction on its way back.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Response {
    /// As in the question.
    pub id: TransactionId,
    /// The broadcast address, if the frame is already in the initiator's domain.
    pub initiator: Address,
    /// Who was asked.
    pub responder: Address,
    /// What came of it.
    pub answer: Answer,
}

/// An inter-domain frame (IDF).
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Idf {
    /// Towards the responder.
    Question(Question),
    /// Towards the initiator.
    Response(Response),
}

/// `inner` inside a carrier, with EFT's low bits worked out from the form of `inner`.
fn embed(inner: &Frame, [ti, eft, efc]: [u8; 3]) -> Option<Frame> {
    let unit = inner.data_unit().count();
    let form = match unit {
        0 => 1,
        FIXED_DATA_UNIT => 4,
        1..=LONGEST_DATA_UNIT => 6,
        _ => return None,
    };
    let mut data: Data = [ti, eft | (form + u8::from(!inner.fc.is_request())), efc].into_iter().collect();
    data.extend(inner.data.iter().copied());
    Some(Frame { fc: FRAME, data: if unit == 0 { fixed(&data) } else { data }, ..inner.clone() })
}

/// Fills the data unit of an SD3 frame with zeros.
fn fixed(octets: &[u8]) -> Data {
    octets.iter().copied().chain(core::iter::repeat(0)).take(FIXED_DATA_UNIT).collect()
}

impl Question {
    /// The frame on the bus, unless the request is too long to embed.
    pub fn encode(&self) -> Option<Frame> {
        let [low, high] = self.id.0.to_le_bytes();
        embed(
            &self.request,
            [low, self.cell << 3, self.request.fc.0 & 0x0f | high << 4 | u8::from(self.repeated) << 7],
        )
    }
}

impl Response {
    /// The frame that `bridge` puts on the bus. A reply too long to embed becomes [`Answer::Unknown`].
    pub fn encode(&self, bridge: Address) -> Frame {
        let [low, high] = self.id.0.to_le_bytes();
        let bare = |sa, fc, head: &[u8]| Frame {
            da: self.initiator,
            sa,
            fc,
            dsap: None,
            ssap: None,
            data: fixed(head),
        };
        let error = |unknown| bare(bridge, ERROR, &[low, high, self.responder.get(), unknown]);
        match &self.answer {
            Answer::Reply(reply) => embed(reply, [low, high << 3, reply.fc.0])
                .map_or_else(|| error(1), |frame| Frame { da: self.initiator, ..frame }),
            Answer::ShortAck => bare(self.responder, FRAME, &[low, high << 3 | 3, 0]),
            Answer::NotDelivered => error(0),
            Answer::Unknown => error(1),
        }
    }
}

impl Idf {
    /// Reads a frame, if it is an IDF.
    pub fn decode(frame: &Frame) -> Option<Self> {
        let respond =
            |id, responder, answer| Self::Response(Response { id, initiator: frame.da, responder, answer });
        match (frame.fc, frame.data.as_slice()) {
            (ERROR, &[low, high, responder, unknown, ..]) => {
                let answer = if unknown == 0 { Answer::NotDelivered } else { Answer::Unknown };
                Some(respond(TransactionId::join(low, high), Address::new(responder)?, answer))
            }
            (FRAME, &[low, eft, efc, ref data @ ..]) => {
                let data = if eft & 7 < 4 { Data::new() } else { data.iter().copied().collect() };
                let inner = |fc| Frame { fc: FunctionCode(fc), data, ..frame.clone() };
                let id = TransactionId::join(low, eft >> 3);
                Some(match eft & 7 {
                    1 | 4 | 6 => Self::Question(Question {
                        id: TransactionId::join(low, efc >> 4),
                        cell: eft >> 3,
                        repeated: efc & 0x80 != 0,
                        request: inner(0x40 | efc & 0x0f),
                    }),
                    2 | 5 | 7 => respond(id, frame.sa, Answer::Reply(inner(efc & 0x3f))),
                    3 => respond(id, frame.sa, Answer::ShortAck),
                    _ => return None,
                })
            }
            _ => None,
        }
    }
}

/// Whether the sender of a frame waits for a reply. Nobody answers an IDF.
pub fn is_answered(fc: FunctionCode) -> bool {
    fc.awaits_reply() && fc != FRAME && fc != ERROR
}

impl Answer {
    /// The responder's own telegram, if it sent one.
    pub fn telegram(&self) -> Option<Telegram> {
        match self {
            Self::Reply(frame) => Some(Telegram::Frame(frame.clone())),
            Self::ShortAck => Some(Telegram::ShortAck),
            Self::NotDelivered | Self::Unknown => None,
        }
    }
}

/// By which a card finds the stored reply to a request. No key is zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key(u32);

impl Key {
    /// Set in every key that covers the whole request.
    pub const EXACT: u32 = 1 << 31;
    /// Set in every other key.
    pub const LOOSE: u32 = 1 << 30;

    /// Matches this request alone, whatever its FCB and FCV: the CRC-32 register after DA, SA, FC and the data unit.
    pub fn exact(request: &Frame) -> Self {
        let [da, sa, fc] = request.header();
        let mut digest = crate::air::CRC.digest();
        digest.update(&[da, sa, fc & 0xcf]);
        digest.update(&request.data_unit().collect::<Data>());
        Self(!digest.finalize() | Self::EXACT)
    }

    /// Matches every request from one station to a SAP of another.
    pub fn loose(da: Address, sa: Address, dsap: Option<Sap>) -> Self {
        let sap = dsap.map_or(0, |sap| 0x40 | u32::from(sap.get()));
        Self(Self::LOOSE | sap << 14 | u32::from(sa.get()) << 7 | u32::from(da.get()))
    }

    /// The value of the card's register.
    pub const fn get(self) -> u32 {
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const M3: Address = Address::from_octet(3);
    const S6: Address = Address::from_octet(37);

    fn frame(da: Address, sa: Address, fc: u8, saps: bool, octets: u8) -> Frame {
        let sap = |number| Sap::new(number).filter(|_| saps);
        Frame { da, sa, fc: FunctionCode(fc), dsap: sap(50), ssap: sap(40), data: (0..octets).collect() }
    }

    fn question(id: u16, request: Frame) -> Question {
        Question { id: TransactionId::new(id), cell: 0, repeated: false, request }
    }

    fn response(id: u16, answer: Answer) -> Response {
        Response { id: TransactionId::new(id), initiator: M3, responder: S6, answer }
    }

    #[test]
    fn the_worked_example_of_section_5_5_comes_out() {
        let request = question(167, frame(S6, M3, 0x4d, true, 6)).encode().unwrap();
        assert_eq!((request.encode()[1], request.fc.0 & 0x0f), (14, 10));
        // Eight octets are the fixed form here. The thesis sends them as SD2, and so has EFT 6.
        assert_eq!(request.data[..3], [167, 4, 13]);
        let reply = response(167, Answer::Reply(frame(M3, S6, 0x0a, true, 11))).encode(M3);
        assert_eq!((reply.encode()[1], &reply.data[..3]), (19, &[167, 7, 10][..]));
    }

    #[test]
    fn every_form_has_its_type_and_comes_back_whole() {
        for (saps, octets, eft, carrier) in
            [(false, 0, 1, 14), (false, 8, 4, 20), (true, 0, 6, 14), (true, 241, 6, 255)]
        {
            let out =
                Question { cell: 31, repeated: true, ..question(0x7ab, frame(S6, M3, 0x45, saps, octets)) };
            let back = response(0x7ab, Answer::Reply(frame(M3, S6, 0x38, saps, octets)));
            let frames = [out.encode().unwrap(), back.encode(M3)];
            assert_eq!(
                frames.each_ref().map(|it| (it.data[1] & 7, it.encode().len())),
                [(eft, carrier), (eft + 1, carrier)]
            );
            assert_eq!(
                frames.each_ref().map(Idf::decode),
                [Some(Idf::Question(out)), Some(Idf::Response(back))]
            );
        }
        for answer in [Answer::ShortAck, Answer::NotDelivered, Answer::Unknown] {
            let back = response(0x512, answer);
            let frame = back.encode(Address::from_octet(7));
            assert_eq!((frame.encode().len(), Idf::decode(&frame)), (14, Some(Idf::Response(back))));
        }
    }

    #[test]
    fn what_is_too_long_is_never_cut_short() {
        assert_eq!(question(1, frame(S6, M3, 0x4d, false, 244)).encode(), None);
        let signal = response(1, Answer::Reply(frame(M3, S6, 0x08, true, 242))).encode(M3);
        assert_eq!(Idf::decode(&signal), Some(Idf::Response(response(1, Answer::Unknown))));
    }

    #[test]
    fn a_response_with_code_10_is_no_idf() {
        assert_eq!(Idf::decode(&frame(M3, S6, 0x0a, false, 8)), None);
    }

    #[test]
    fn an_exact_key_follows_the_data_but_not_the_frame_count() {
        let key = |fc, octets| Key::exact(&frame(S6, M3, fc, false, octets));
        assert_eq!(key(0x6d, 4), key(0x5d, 4));
        assert_ne!(key(0x6d, 4), key(0x6d, 5));
        assert_ne!(key(0x6d, 4), key(0x6c, 4));
    }
}
