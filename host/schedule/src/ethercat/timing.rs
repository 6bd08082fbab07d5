//! The times of a frame on a 100 Mbit/s chain. Equation numbers are those of Patti's thesis.

use ringspan_wire::Span;

/// A telegram's header and working counter.
const TELEGRAM_OVERHEAD: usize = 12;
/// Preamble 8, Ethernet header 14 and EtherCAT header 2.
const FRAME_HEAD: usize = 24;
const FCS: usize = 4;
const FRAME_GAP: usize = 12;

fn wire_time(octets: usize) -> Span {
    Span::nanos(80) * octets as u64
}

/// A master, its slaves, and the frame that it sends through them back to back.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chain {
    /// How many slaves a frame passes.
    pub slaves: usize,
    /// The delay in each slave, Tsv.
    pub slave_delay: Span,
    /// The delay of the cable in front of each slave.
    pub cable_delay: Span,
    /// The data octets of each periodic telegram.
    pub periodic: Vec<usize>,
    /// How many aperiodic telegrams end the frame, p.
    pub telegrams: usize,
    /// The data octets of each of those.
    pub telegram_octets: usize,
}

impl Chain {
    /// The octets of all telegrams, which Ethernet limits to 1498.
    pub(super) fn telegrams_octets(&self) -> usize {
        self.periodic_octets() + self.telegrams * (TELEGRAM_OVERHEAD + self.telegram_octets)
    }

    fn periodic_octets(&self) -> usize {
        self.periodic.iter().map(|data| TELEGRAM_OVERHEAD + data).sum()
    }

    /// Ethernet pads a frame's payload to 46 octets.
    fn padding(&self) -> usize {
        44_usize.saturating_sub(self.telegrams_octets())
    }

    /// From one frame to the next, P.
    pub fn frame_period(&self) -> Span {
        wire_time(FRAME_HEAD + self.telegrams_octets() + self.padding() + FCS + FRAME_GAP)
    }

    /// The frame period and the way round the chain, Tc.
    pub fn cycle_time(&self) -> Span {
        self.frame_period() + (self.slave_delay + self.cable_delay) * self.slaves as u64
    }

    /// The length of an aperiodic telegram, S.
    pub fn telegram_time(&self) -> Span {
        wire_time(TELEGRAM_OVERHEAD + self.telegram_octets)
    }

    /// From the start of a frame to that of its aperiodic telegram number `index`.
    pub fn telegram_start(&self, index: usize) -> Span {
        wire_time(FRAME_HEAD + self.periodic_octets()) + self.telegram_time() * index as u64
    }

    /// From the first aperiodic telegram to the end of the frame, A.
    pub fn tail(&self) -> Span {
        self.telegram_time() * self.telegrams as u64 + wire_time(self.padding() + FCS)
    }

    /// From the input of a slave, counted from 1, to the master: Δ.
    pub fn to_master(&self, slave: usize) -> Span {
        let behind = self.slaves.saturating_sub(slave) as u64;
        self.slave_delay * (behind + 1) + self.cable_delay * behind
    }

    /// The longest wait until `count` aperiodic telegrams have begun: w(N) of (2.4).
    pub fn wait(&self, count: u64) -> Span {
        let (before, per_frame) = (count.saturating_sub(1), self.telegrams as u64);
        (self.frame_period() * (before / per_frame + 1))
            .saturating_sub(self.telegram_time() * (per_frame - 1 - before % per_frame))
    }

    /// The fewest aperiodic telegrams that begin within `span`: s(t) of (2.2).
    pub fn supply(&self, span: Span) -> u64 {
        let (period, telegram) = (self.frame_period(), self.telegram_time());
        (0..self.telegrams as u64).map(|index| (span + telegram * index) / period).sum()
    }
}
