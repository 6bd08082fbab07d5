//! Finds each periodic window a place where it never meets another.

use ringspan_regs::gate::TABLE_ENTRIES;
use ringspan_wire::Span;

use crate::phy::LONGEST_CYCLE;
use crate::spans::{gcd, lcm, rest};

#[derive(Clone, Copy)]
struct Window {
    start: Span,
    length: Span,
    period: Span,
}

/// The windows so far.
#[derive(Clone)]
pub struct Timeline {
    windows: Vec<Window>,
    pub cycle: Span,
    /// For each node, the period of every try in which it has a part.
    tries: Vec<Vec<Span>>,
}

impl Timeline {
    /// One without windows. Its cycle stays a multiple of this one.
    pub fn new(cycle: Span, nodes: usize) -> Self {
        Self { windows: Vec::new(), cycle, tries: vec![Vec::new(); nodes] }
    }

    pub fn is_empty(&self) -> bool {
        self.windows.is_empty()
    }

    /// Takes the first start from `earliest` on. Two windows never meet if, modulo the greatest common divisor of their
    /// periods, each begins after the other ends.
    pub fn place(
        &mut self,
        earliest: Span,
        length: Span,
        period: Span,
        nodes: &[usize],
    ) -> Result<Span, String> {
        let cycle = lcm(self.cycle, period);
        if rest(period, Span::micros(1)) != Span::ZERO || cycle > LONGEST_CYCLE {
            return Err(format!(
                "with its period the schedule would not repeat within {LONGEST_CYCLE}; use periods that are multiples of each other, in whole microseconds"
            ));
        }
        let others: Vec<_> = self.windows.iter().map(|other| (other, gcd(period, other.period))).collect();
        let (mut start, mut moved) = (earliest, true);
        while std::mem::take(&mut moved) {
            for &(other, common) in &others {
                let after = rest(start + other.period.saturating_sub(other.start), common);
                if length + other.length > common {
                    start = period;
                } else if after < other.length || after + length > common {
                    start += rest((common + other.length).saturating_sub(after), common);
                    moved = true;
                }
            }
            if start + length > period {
                return Err(format!(
                    "no gap of {length} for its window comes every {period}; use a faster rate, fewer retries, or longer periods that are multiples of each other"
                ));
            }
        }
        self.windows.push(Window { start, length, period });
        self.cycle = cycle;
        nodes.iter().for_each(|&node| self.tries[node].push(period));
        // A window and the gap after it are two entries, and each own try splits the window.
        let everybody: u64 = self.windows.iter().map(|window| 2 * (cycle / window.period)).sum();
        let own = self
            .tries
            .iter()
            .map(|tries| tries.iter().map(|&period| 2 * (cycle / period)).sum::<u64>())
            .max();
        if everybody + own.unwrap_or(0) >= TABLE_ENTRIES as u64 {
            return Err(format!(
                "its windows would overfill a card's table of {TABLE_ENTRIES} entries; use periods that are closer together"
            ));
        }
        Ok(start)
    }

    pub fn longest_gap(&self) -> Span {
        let starts = |window: &Window| {
            let window = *window;
            (0..self.cycle / window.period)
                .map(move |turn| (window.start + window.period * turn, window.length))
        };
        let mut all: Vec<_> = self
            .windows
            .iter()
            .flat_map(starts)
            .chain([(Span::ZERO, Span::ZERO), (self.cycle, Span::ZERO)])
            .collect();
        all.sort();
        all.windows(2).map(|pair| pair[1].0.saturating_sub(pair[0].0 + pair[0].1)).max().unwrap_or_default()
    }
}
