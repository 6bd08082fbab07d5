//! The bundles of signals between the link's blocks.

use ringspan_kit::prelude::*;

bundles! {
    /// A word of a packet from the host, with its first octet in bits 31 to 24.
    Inbound {
        valid: Bit,
        first: Bit,
        /// The packet is for BAR 0.
        hit: Bit,
        data: Bits<32>,
    }

    /// A word of a packet to the host, with its first octet in bits 31 to 24.
    Outbound {
        valid: Bit,
        last: Bit,
        data: Bits<32>,
    }

    /// What the host has written into configuration space.
    Function {
        /// Bus, device and function number.
        id: Bits<16>,
        /// The limits on a write's payload and a read's length: 128 octets, shifted by this much.
        max_payload: Bits<3>,
        max_read: Bits<3>,
        bus_master: Bit,
        reset: Bit,
    }

    /// A request that wants a completion.
    Question {
        valid: Bit,
        /// It reads registers. Anything else is unsupported.
        supported: Bit,
        /// It is a memory read, whose completion tells which octets it covers.
        memory: Bit,
        locked: Bit,
        /// The header's first two words.
        head: Bits<32>,
        sender: Bits<32>,
        address: Bits<10>,
    }

    /// A completion's header, and then its words.
    Completion {
        /// Pulse: the next four fields are a new completion's.
        begins: Bit,
        /// It is successful, has data and is not poisoned.
        good: Bit,
        /// The requester's ID, and the tag in the low octet.
        addressee: Bits<24>,
        words: Bits<10>,
        octets_left: Bits<12>,
        /// Pulse: `data` is its next word, little-endian.
        valid: Bit,
        data: Bits<32>,
    }

    /// A memory request to begin.
    Request {
        valid: Bit,
        tag: Bits<5>,
        /// The lower half of an octet address.
        address: Bits<32>,
        /// What is left of the transfer.
        words: Bits<7>,
    }
}

/// Reverses a word's octets: registers and descriptors are little-endian, and the stream is big-endian.
#[derive(LogicBlock, Default)]
pub struct Swap {
    pub word: Signal<In, Bits<32>>,
    pub swapped: Signal<Out, Bits<32>>,
}

impl Logic for Swap {
    #[hdl_gen]
    fn update(&mut self) {
        self.swapped.next = (self.word.val() << 24)
            | ((self.word.val() & 0xff00) << 8)
            | ((self.word.val() >> 8) & 0xff00)
            | (self.word.val() >> 24);
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(Swap::default(), 100, [word]);
}
