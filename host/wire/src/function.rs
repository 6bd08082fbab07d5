//! The function code: what a request asks for, or how a responder answers.

/// The two classes of traffic that the timed token tells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Priority {
    /// Sent only while holding time remains.
    Low,
    /// One cycle is allowed even on a late token.
    High,
}

/// What a request asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Service {
    /// Send data with acknowledge.
    Sda(Priority),
    /// Send data with no acknowledge.
    Sdn(Priority),
    /// Send and request data.
    Srd(Priority),
    /// Request FDL status.
    Status,
    /// Request the station's identification.
    Ident,
}

impl Service {
    /// The low four bits of the function code.
    pub const fn code(self) -> u8 {
        match self {
            Self::Sda(Priority::Low) => 0x3,
            Self::Sdn(Priority::Low) => 0x4,
            Self::Sda(Priority::High) => 0x5,
            Self::Sdn(Priority::High) => 0x6,
            Self::Status => 0x9,
            Self::Srd(Priority::Low) => 0xc,
            Self::Srd(Priority::High) => 0xd,
            Self::Ident => 0xe,
        }
    }

    /// The queue that a request waits in.
    pub const fn priority(self) -> Priority {
        match self {
            Self::Sda(priority) | Self::Sdn(priority) | Self::Srd(priority) => priority,
            Self::Status | Self::Ident => Priority::Low,
        }
    }

    /// Whether the frame count bit guards the request against being delivered twice.
    pub const fn is_counted(self) -> bool {
        matches!(self, Self::Sda(_) | Self::Srd(_))
    }
}

/// How a responder answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    /// OK: accepted.
    Ok = 0x0,
    /// UE: user error.
    UserError = 0x1,
    /// RR: no buffer for the request's data.
    NoResources = 0x2,
    /// RS: the SAP or service is not active.
    NotActive = 0x3,
    /// DL: data, low priority.
    DataLow = 0x8,
    /// NR: accepted, but no data to return.
    NoData = 0x9,
    /// DH: data, high priority.
    DataHigh = 0xa,
    /// RDL: data, low priority, but the request's data was not stored.
    DataLowNotStored = 0xc,
    /// RDH: data, high priority, but the request's data was not stored.
    DataHighNotStored = 0xd,
}

impl Status {
    /// Whether the responder has taken the request, data and all.
    pub const fn is_positive(self) -> bool {
        matches!(self, Self::Ok | Self::NoData | Self::DataLow | Self::DataHigh)
    }
}

/// What a responder says it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StationType {
    /// A passive station.
    Slave = 0,
    /// A master that has not yet learnt the ring.
    MasterNotReady = 1,
    /// A master that waits to be given the token.
    MasterReady = 2,
    /// A master in the ring.
    MasterInRing = 3,
}

/// The FC octet. Any value can be carried; the accessors give `None` for reserved codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FunctionCode(pub u8);

impl FunctionCode {
    /// A request with the given frame count bit (FCB) and its valid flag (FCV).
    pub const fn request(service: Service, fcb: bool, fcv: bool) -> Self {
        Self(0x40 | (fcb as u8) << 5 | (fcv as u8) << 4 | service.code())
    }

    /// A response.
    pub const fn response(status: Status, station: StationType) -> Self {
        Self((station as u8) << 4 | status as u8)
    }

    /// Whether this is a request and not a response.
    pub const fn is_request(self) -> bool {
        self.0 & 0x40 != 0
    }

    /// Whether this is a request that calls for a reply. An SDN does not, even with the reserved top bit set.
    pub const fn awaits_reply(self) -> bool {
        self.is_request() && self.0 & 0x0d != 4
    }

    /// A request's frame count bit.
    pub const fn fcb(self) -> bool {
        self.0 & 0x20 != 0
    }

    /// Whether a request's frame count bit is valid.
    pub const fn fcv(self) -> bool {
        self.0 & 0x10 != 0
    }

    /// The same request with FCB and FCV cleared.
    pub const fn without_count(self) -> Self {
        Self(self.0 & 0xcf)
    }

    /// A request's service.
    pub fn service(self) -> Option<Service> {
        use {Priority::*, Service::*};
        [Srd(High), Srd(Low), Status, Sda(High), Sda(Low), Sdn(High), Sdn(Low), Ident]
            .into_iter()
            .find(|service| self.without_count().0 == 0x40 | service.code())
    }

    /// A response's status.
    pub fn status(self) -> Option<Status> {
        use Status::*;
        [
            DataLow,
            Ok,
            DataHigh,
            UserError,
            NoResources,
            NotActive,
            NoData,
            DataLowNotStored,
            DataHighNotStored,
        ]
        .into_iter()
        .find(|&status| self.0 & 0x4f == status as u8)
    }

    /// The station type in a response.
    pub const fn station_type(self) -> StationType {
        use StationType::*;
        [Slave, MasterNotReady, MasterReady, MasterInRing][(self.0 >> 4 & 3) as usize]
    }
}
