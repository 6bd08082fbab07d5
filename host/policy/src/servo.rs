//! Steers the card's clock towards another node's.

use ringspan_regs::gate::RATE_BITS;
use ringspan_wire::{Span, Time};

use crate::Order;
use crate::link::clocks;

/// Twice what two crystals of 25 ppm can differ by.
const MOST_RATE: f64 = 100e-6;

/// The first offset sets the time, and the second the rate. From then on each corrects a part of both.
#[derive(Default)]
pub struct Servo {
    corrections: u32,
    corrected_at: Time,
    rate: f64,
}

impl Servo {
    /// Whether time and rate have been set.
    pub fn is_locked(&self) -> bool {
        self.corrections >= 2
    }

    pub fn reset(&mut self) {
        self.corrections = 0;
    }

    /// For a node whose own clock is one of those that the others follow: it is to correct gently from the start.
    pub fn lock(&mut self, now: Time) {
        (self.corrections, self.corrected_at) = (2, now);
    }

    /// Whether a frame that began `age` ago was stamped after the last step.
    pub fn trusts(&self, now: Time, age: Span) -> bool {
        self.corrections == 0 || now - self.corrected_at > age
    }

    /// Whether so many clocks are more than drift since the last correction can explain.
    pub fn is_jump(&self, now: Time, ahead: i64) -> bool {
        ahead.abs() as f64
            > (clocks(Span::micros(10)) as f64).max(4.0 * MOST_RATE * clocks(now - self.corrected_at) as f64)
    }

    /// Our clock is so many clocks `ahead`. Returns the step that is ordered.
    pub fn correct(&mut self, now: Time, ahead: i64, orders: &mut Vec<Order>) -> i64 {
        let interval = clocks(now - self.corrected_at).max(1) as f64;
        let (of_time, of_rate) = [(1.0, 0.0), (1.0, 1.0), (0.6, 0.2)][self.corrections.min(2) as usize];
        self.rate = (self.rate - of_rate * ahead as f64 / interval).clamp(-MOST_RATE, MOST_RATE);
        (self.corrections, self.corrected_at) = (self.corrections.saturating_add(1), now);
        let step = -(of_time * ahead as f64).round() as i64;
        orders.extend([
            Order::Step(step as i32),
            Order::Rate((self.rate * f64::from(1 << RATE_BITS)).round() as i32),
        ]);
        step
    }
}
