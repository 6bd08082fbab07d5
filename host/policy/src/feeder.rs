//! Keeps the most urgent frames in the card's few places, and the rest on the host.

use std::collections::VecDeque;

use ringspan_regs::gate::PLACES;

use crate::{Order, Outcome, Stamp};

/// Frames that may wait on the host, in each share. Beyond that the least urgent is dropped.
const BACKLOG: usize = 4096;

/// A frame to send.
#[derive(Clone, Debug)]
pub struct Frame {
    /// Which share of the places it may use.
    pub share: usize,
    pub lane: u8,
    pub key: u32,
    pub receiver: u8,
    pub payload: Vec<u8>,
}

#[derive(Clone, Debug)]
struct Queued {
    frame: Frame,
    number: u64,
    withdrawing: bool,
}

impl Queued {
    fn precedes(&self, other: &Self) -> bool {
        (Stamp(self.frame.key) - Stamp(other.frame.key), self.number) < (0, other.number)
    }
}

/// The places are divided into shares, so that no kind of traffic can crowd out another.
pub struct Feeder {
    shares: Vec<(usize, VecDeque<Queued>)>,
    places: [Option<Queued>; PLACES],
    numbered: u64,
    /// Frames that were given up, or found the backlog full.
    pub dropped: u64,
}

impl Feeder {
    pub fn new(shares: &[usize]) -> Self {
        assert!(shares.iter().sum::<usize>() <= PLACES);
        let shares = shares.iter().map(|&places| (places, VecDeque::new())).collect();
        Self { shares, places: Default::default(), numbered: 0, dropped: 0 }
    }

    pub fn push(&mut self, frame: Frame) {
        self.numbered += 1;
        self.queue(Queued { frame, number: self.numbered, withdrawing: false });
    }

    fn queue(&mut self, queued: Queued) {
        let backlog = &mut self.shares[queued.frame.share].1;
        backlog.insert(backlog.partition_point(|other| other.precedes(&queued)), queued);
        if backlog.len() > BACKLOG {
            backlog.pop_back();
            self.dropped += 1;
        }
    }

    /// Whether no frame of this share is in the card or waits for it.
    pub fn is_empty(&self, share: usize) -> bool {
        self.shares[share].1.is_empty() && self.in_card(share).next().is_none()
    }

    fn in_card(&self, share: usize) -> impl Iterator<Item = (usize, &Queued)> {
        let held =
            self.places.iter().enumerate().filter_map(|(place, queued)| Some((place, queued.as_ref()?)));
        held.filter(move |(_, queued)| queued.frame.share == share)
    }

    pub fn free(&mut self, place: u8, outcome: Outcome) {
        match (self.places.get_mut(usize::from(place)).and_then(Option::take), outcome) {
            (Some(queued), Outcome::Withdrawn) => self.queue(Queued { withdrawing: false, ..queued }),
            (Some(_), Outcome::Failed) => self.dropped += 1,
            _ => {}
        }
    }

    /// A third of each share is kept for frames that overtake others. When one does, the least urgent is withdrawn, so
    /// that the next one need not wait for that.
    pub fn feed(&mut self, orders: &mut Vec<Order>) {
        for share in 0..self.shares.len() {
            let most = self.shares[share].0;
            let usual = most - most / 3;
            while let Some(next) = self.shares[share].1.front() {
                let held = self.in_card(share).count();
                // A frame that is on the air cannot be withdrawn. Overtaking only that one would send `next` to and fro.
                let overtakes =
                    self.in_card(share).any(|(_, other)| !other.withdrawing && next.precedes(other));
                let jumps = self.in_card(share).any(|(_, other)| other.withdrawing && other.precedes(next));
                let room = held < if overtakes { most } else { usual } && !jumps;
                let Some(place) = self.places.iter().position(Option::is_none).filter(|_| room) else {
                    break;
                };
                let Frame { lane, key, receiver, payload, .. } = next.frame.clone();
                orders.push(Order::Submit { place: place as u8, lane, key, receiver, payload });
                self.places[place] = self.shares[share].1.pop_front();
            }
            while self.in_card(share).filter(|(_, queued)| !queued.withdrawing).count() > usual {
                let staying = self.in_card(share).filter(|(_, queued)| !queued.withdrawing);
                let Some((place, _)) = staying.reduce(|a, b| if a.1.precedes(b.1) { b } else { a }) else {
                    break;
                };
                self.places[place].iter_mut().for_each(|queued| queued.withdrawing = true);
                orders.push(Order::Withdraw(place as u8));
            }
        }
    }
}

#[test]
fn an_urgent_frame_takes_a_spare_place_and_the_least_urgent_comes_back_in_its_turn() {
    let mut feeder = Feeder::new(&[3]);
    let step = |feeder: &mut Feeder, frames: &[(u32, u8)]| {
        for &(key, name) in frames {
            feeder.push(Frame { share: 0, lane: 3, key, receiver: 0, payload: vec![name] });
        }
        let mut orders = Vec::new();
        feeder.feed(&mut orders);
        let brief = |order: &Order| match order {
            Order::Submit { place, payload, .. } => format!("{} in {place}", payload[0] as char),
            other => format!("{other:?}"),
        };
        orders.iter().map(brief).collect::<Vec<_>>()
    };
    assert_eq!(step(&mut feeder, &[(5, b'a'), (5, b'b'), (5, b'c')]), ["a in 0", "b in 1"]);
    assert_eq!(step(&mut feeder, &[(1, b'd')]), ["d in 2", "Withdraw(1)"]);
    feeder.free(2, Outcome::Sent);
    feeder.free(0, Outcome::Sent);
    assert!(step(&mut feeder, &[]).is_empty(), "c must not pass b");
    feeder.free(1, Outcome::Withdrawn);
    assert_eq!(step(&mut feeder, &[]), ["b in 0", "c in 1"]);
}

#[test]
fn a_withdrawn_frame_stays_out_while_a_less_urgent_one_is_still_on_the_air() {
    let (mut feeder, mut orders) = (Feeder::new(&[6]), Vec::new());
    for key in [9, 5, 4, 3, 2, 1] {
        feeder.push(Frame { share: 0, lane: 3, key, receiver: 0, payload: Vec::new() });
        feeder.feed(&mut orders);
    }
    assert!(orders.contains(&Order::Withdraw(0)) && orders.ends_with(&[Order::Withdraw(1)]));
    orders.clear();
    feeder.free(1, Outcome::Withdrawn);
    feeder.feed(&mut orders);
    assert_eq!(orders, []);
}
