//! The bundles of signals that run between blocks. A pulse lasts one clock; everything else is a level.
#![allow(missing_docs, reason = "`RegisterWrite` is public, and its derived methods have no docs")]

use ringspan_kit::prelude::*;

bundles! {
    /// A write to a register.
    RegisterWrite {
        write: Bit,
        address: Bits<10>,
        data: Bits<32>,
    }

    /// What a PHY hears, its own output included.
    Received {
        /// A burst is on the medium.
        busy: Bit,
        /// Pulse: `data` is the burst's next octet.
        valid: Bit,
        /// Pulse: the burst is damaged.
        error: Bit,
        /// No later check can fault the octets so far. On the radio this waits for the CRC.
        checked: Bit,
        /// When a radio frame has ended, its strength.
        data: Bits<8>,
    }

    /// A telegram on its way to a PHY, which takes an octet by raising `ready`.
    ///
    /// An octet that is not `valid` when it is due spoils the telegram, as a `bad` one does.
    Outgoing {
        valid: Bit,
        last: Bit,
        bad: Bit,
        data: Bits<8>,
        /// Octets in the whole telegram.
        length: Bits<8>,
    }

    /// A wired receiver's view of single bits.
    Tap {
        /// Pulse: the start bit that opens a burst.
        first: Bit,
        /// Pulse: the middle of a bit.
        sample: Bit,
        /// The line is low.
        space: Bit,
        in_burst: Bit,
    }

    /// An RS-485 driver's inputs.
    Drive {
        enable: Bit,
        space: Bit,
    }

    /// A burst as the FDL station sees it. All but the addresses, `fc` and `own` are pulses at its end.
    Heard {
        finish: Bit,
        /// It was a token.
        token: Bit,
        /// It was the short acknowledgement.
        short: Bit,
        request: Bit,
        response: Bit,
        /// The station itself sent during it.
        own: Bit,
        da: Bits<7>,
        sa: Bits<7>,
        fc: Bits<8>,
    }

    /// The address extensions of a frame.
    Saps {
        has_dsap: Bit,
        has_ssap: Bit,
        dsap: Bits<6>,
        ssap: Bits<6>,
    }

    /// A burst octet by octet.
    Incoming {
        /// Pulse, a clock before the first octet.
        first: Bit,
        /// Pulse: `data` has arrived, whatever it is worth.
        arrived: Bit,
        /// Pulse: `data` is a sound octet of a telegram, and not its last.
        octet: Bit,
        /// Pulse: `data` ends a telegram that has passed every check.
        last: Bit,
        /// `length` is known.
        sized: Bit,
        /// The burst is no telegram.
        bad: Bit,
        /// The burst is longer than any telegram.
        overlong: Bit,
        /// The card's own forwarder is the sender.
        relayed: Bit,
        data: Bits<8>,
        length: Bits<8>,
        /// Pulse: `data` is one of DA, SA, FC and the data unit.
        field: Bit,
    }

    /// Whether the forwarder may start on a port.
    Access {
        /// Nobody is sending, and the port's station is not about to.
        free: Bit,
        /// The last telegram was a request that calls for a reply.
        awaits_reply: Bit,
        /// Bit times of silence, up to 255.
        quiet: Bits<8>,
    }

    /// What the gateway to a polling cell must know of a station.
    Doings {
        /// Pulse: the token has arrived.
        visit: Bit,
        /// Its sequencer has a transaction to open; and one is open.
        wanted: Bit,
        running: Bit,
        /// Bit times of silence, up to 65,535.
        quiet: Bits<16>,
    }

    /// What that gateway tells the stations.
    Restraint {
        /// The wire's station must keep the token, and send nothing.
        held: Bit,
        /// The sequencer may open no transaction; and must wait with the present one.
        barred: Bit,
        stalled: Bit,
    }

    /// A write to a station's record memory.
    RecordWrite {
        write: Bit,
        address: Bits<14>,
        data: Bits<8>,
    }

    /// Points a slot at a record, or empties it.
    SlotWrite {
        write: Bit,
        present: Bit,
        slot: Bits<8>,
        base: Bits<10>,
    }
}
