//! Willig's Markov chain for the members of an idle ring under independent bit errors.

use super::binomial;

/// An idle ring on a wire.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ring {
    /// K, from 1 to [`Ring::MOST_MASTERS`]; any other number counts as the nearest of these.
    pub masters: u32,
    /// In bit/s.
    pub bit_rate: f64,
    /// Tsl.
    pub slot_time_s: f64,
    /// G times Ttr.
    pub gap_interval_s: f64,
    /// Above zero.
    pub ber: f64,
}

/// The steady state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Membership {
    /// How many masters believe that they are in the ring.
    pub mean_members: f64,
    /// The share of the time in which one does not.
    pub incomplete_fraction: f64,
}

/// Ready masters, whether one has the token, and idle members. The rest are listening.
type State = (u32, bool, u32);

impl Ring {
    /// The chain has (K + 1) squared states, and is solved as a full matrix.
    pub const MOST_MASTERS: u32 = 32;

    /// Each way out of a state, with its probability in one step of 50 bit times.
    fn transitions(&self, masters: u32, (ready, token, idle): State) -> Vec<(State, f64)> {
        let (listening, step_s, sound) =
            (masters - ready - u32::from(token) - idle, 50.0 / self.bit_rate, (1.0 - self.ber).powi(33));
        if !token {
            let one_times_out = |of: u32| binomial(1, of, 1.0 / (1.0 + 132.0 * self.slot_time_s / step_s));
            return vec![
                // A listener takes itself for the only master, and so throws out all the others.
                ((ready, true, 0), one_times_out(listening)),
                ((ready.saturating_sub(1), true, idle), one_times_out(ready)),
                ((ready, true, idle.saturating_sub(1)), one_times_out(idle)),
            ];
        }
        let (mishears, skipped) = ((1.0 - sound).powi(2), 7.0 / 66.0 * binomial(2, 33, self.ber));
        let admits = (2.0 * step_s * f64::from(ready) * sound.powi(4) / self.gap_interval_s).min(1.0);
        let two_rotations = sound.powi(2 * (idle as i32 + 1));
        let learns = (1.0 - sound) * two_rotations / (1.0 - two_rotations);
        let losses =
            (0..=idle).map(|lost| ((ready, false, idle - lost), mishears * binomial(lost, idle, skipped)));
        let learners = (1..=listening).map(|count| {
            (
                (ready + count, true, idle),
                (1.0 - mishears) * (1.0 - admits) * binomial(count, listening, learns),
            )
        });
        let admission = (ready > 0).then(|| ((ready - 1, true, idle + 1), (1.0 - mishears) * admits));
        losses.chain(learners).chain(admission).collect()
    }

    /// Solves the chain.
    pub fn membership(&self) -> Membership {
        let masters = self.masters.clamp(1, Self::MOST_MASTERS);
        let all = (0..=masters).flat_map(|ready| {
            (0..=masters).flat_map(move |idle| [(ready, true, idle), (ready, false, idle)])
        });
        let mut states: Vec<State> =
            all.filter(|&(ready, token, idle)| ready + u32::from(token) + idle <= masters).collect();
        // The first state must be one that every other leads to: the whole ring.
        states.sort_unstable_by_key(|&(ready, token, idle)| (ready, !token, masters - idle));
        let count = states.len();
        let mut matrix = vec![vec![0.0; count]; count];
        for (row, &from) in matrix.iter_mut().zip(&states) {
            for (to, probability) in self.transitions(masters, from).into_iter().filter(|&(_, it)| it > 0.0) {
                states
                    .iter()
                    .position(|&state| state == to)
                    .into_iter()
                    .for_each(|column| row[column] += probability);
            }
        }
        // Grassmann, Taksar and Heyman's elimination, which never subtracts, and so keeps tiny probabilities exact.
        for last in (1..count).rev() {
            let (rows, rest) = matrix.split_at_mut(last);
            let leaving: f64 = rest[0][..last].iter().sum();
            for row in rows.iter_mut().filter(|row| row[last] > 0.0) {
                row[last] /= leaving;
                let share = row[last];
                row.iter_mut().zip(&rest[0][..last]).for_each(|(own, onward)| *own += share * onward);
            }
        }
        let mut weights = vec![1.0];
        for column in 1..count {
            weights.push(weights.iter().zip(&matrix).map(|(weight, row)| weight * row[column]).sum());
        }
        let total: f64 = weights.iter().sum();
        let mean = |of: &dyn Fn(u32) -> u32| {
            let terms = states
                .iter()
                .zip(&weights)
                .map(|(&(_, token, idle), weight)| weight * f64::from(of(u32::from(token) + idle)));
            terms.sum::<f64>() / total
        };
        Membership {
            mean_members: mean(&|members| members),
            incomplete_fraction: mean(&|members| (members < masters).into()),
        }
    }
}
