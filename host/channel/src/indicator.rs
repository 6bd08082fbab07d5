//! Indicator sequences and their bursts.

/// A sequence of zeros and ones, in which a one is an error.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Indicator {
    length: u64,
    ones: Vec<u64>,
}

/// A gap and the burst after it. Only a sequence's first gap and last burst can be empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Burst {
    /// The zeros before it.
    pub gap: u64,
    /// From its first one to its last.
    pub length: u64,
    /// The ones in it.
    pub errors: u64,
}

/// A sequence, cut into bursts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bursts(pub Vec<Burst>);

/// The statistics of some lengths.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Moments {
    /// How many there are.
    pub count: usize,
    /// Their sum.
    pub sum: f64,
    /// Their mean.
    pub mean: f64,
    /// Their standard deviation over their mean.
    pub cov: f64,
    /// The least.
    pub min: u64,
    /// The greatest.
    pub max: u64,
}

impl Moments {
    pub(crate) fn of(lengths: impl Iterator<Item = u64> + Clone) -> Option<Self> {
        let lengths = lengths.filter(|&length| length > 0);
        let (min, max, count) = (lengths.clone().min()?, lengths.clone().max()?, lengths.clone().count());
        let sum: f64 = lengths.clone().map(|length| length as f64).sum();
        let mean = sum / count as f64;
        let variance = lengths.map(|length| (length as f64 - mean).powi(2)).sum::<f64>() / count as f64;
        Some(Self { count, sum, mean, cov: variance.sqrt() / mean, min, max })
    }
}

impl FromIterator<bool> for Indicator {
    fn from_iter<I: IntoIterator<Item = bool>>(steps: I) -> Self {
        let mut sequence = Self::default();
        steps.into_iter().for_each(|error| sequence.append(1, error.then_some(0)));
        sequence
    }
}

impl Indicator {
    /// Adds steps, of which those at these rising offsets are errors.
    pub(crate) fn append(&mut self, steps: u64, errors: impl IntoIterator<Item = u64>) {
        self.ones.extend(errors.into_iter().map(|offset| self.length + offset));
        self.length += steps;
    }

    /// How many steps it has.
    pub fn steps(&self) -> u64 {
        self.length
    }

    /// The places of its ones, rising.
    pub fn errors(&self) -> &[u64] {
        &self.ones
    }

    /// The share of ones; zero if it is empty.
    pub fn rate(&self) -> f64 {
        self.ones.len() as f64 / self.length.max(1) as f64
    }

    /// The probability of an error `lag` steps after an error.
    pub fn conditional_rate(&self, lag: u64) -> f64 {
        let pairs = self.ones.iter().filter(|&&at| self.ones.binary_search(&at.saturating_add(lag)).is_ok());
        pairs.count() as f64 / self.ones.len().max(1) as f64
    }

    /// Cuts it wherever at least `order` zeros follow each other.
    pub fn bursts(&self, order: u64) -> Bursts {
        let (mut bursts, mut done) = (Vec::<Burst>::new(), 0);
        for &at in &self.ones {
            match bursts.last_mut() {
                Some(last) if at - done < order => {
                    (last.length, last.errors) = (last.length + at + 1 - done, last.errors + 1);
                }
                _ => bursts.push(Burst { gap: at - done, length: 1, errors: 1 }),
            }
            done = at + 1;
        }
        bursts.extend((done < self.length).then_some(Burst {
            gap: self.length - done,
            length: 0,
            errors: 0,
        }));
        Bursts(bursts)
    }
}

impl Bursts {
    /// The lengths of the gaps, if there is one.
    pub fn gaps(&self) -> Option<Moments> {
        Moments::of(self.0.iter().map(|burst| burst.gap))
    }

    /// The lengths of the bursts, if there is one.
    pub fn lengths(&self) -> Option<Moments> {
        Moments::of(self.0.iter().map(|burst| burst.length))
    }

    /// The share of errors inside the bursts.
    pub fn density(&self) -> f64 {
        let sum = |part: fn(&Burst) -> u64| self.0.iter().map(part).sum::<u64>();
        sum(|burst| burst.errors) as f64 / sum(|burst| burst.length).max(1) as f64
    }
}

#[test]
fn a_run_of_exactly_the_order_is_a_gap() {
    let sequence: Indicator = "1001011".chars().map(|digit| digit == '1').collect();
    let triples = |order| -> Vec<_> {
        sequence.bursts(order).0.iter().map(|burst| (burst.gap, burst.length, burst.errors)).collect()
    };
    assert_eq!(triples(2), [(0, 1, 1), (2, 4, 3)]);
    assert_eq!(triples(3), [(0, 7, 4)]);
    assert_eq!([1, 2, 3].map(|lag| sequence.conditional_rate(lag)), [0.25, 0.25, 0.5]);
}
