//! What a card is built with.

/// A card's ports, and the optional blocks beside them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Description {
    /// RS-485 ports, at most two.
    pub wires: usize,
    /// Whether a radio port follows them.
    pub radio: bool,
    /// Has a quarter of the record memory, to fit a small FPGA.
    pub compact: bool,
    /// Writes telegrams to host memory while they arrive, which is worth it on a fast link.
    pub streaming: bool,
    /// Each port can be a bridge master, or a mobility master.
    pub bridge: bool,
    /// The radio can be a terminal or the base station of a polling cell, and with a wire its gateway.
    pub polling: bool,
    /// Each wire can carry CRC frames.
    pub crc_frames: bool,
    /// The gated radio sends by priority or deadline. Any of these three builds the gated radio, if there is a radio.
    pub priority_queue: bool,
    /// The gated radio follows a table of windows.
    pub time_gate: bool,
    /// The gated radio has a clock that the host can steer.
    pub steerable_clock: bool,
}

impl Description {
    /// A card with these ports and no optional block.
    pub const fn new(wires: usize, radio: bool) -> Self {
        Self {
            wires,
            radio,
            compact: false,
            streaming: false,
            bridge: false,
            polling: false,
            crc_frames: false,
            priority_queue: false,
            time_gate: false,
            steerable_clock: false,
        }
    }

    /// How many ports it has.
    pub fn ports(self) -> usize {
        self.wires + usize::from(self.radio)
    }
}
