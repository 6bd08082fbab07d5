//! How much each link of a cell has carried, for links that step with their own frames alone.

use ringspan_channel::Usage;
use ringspan_wire::polling::{Control, Kind};
use ringspan_wire::{Address, Telegram};

use super::Sender;

/// A frame is carried by the link to its addressee. A token, a broadcast, and a frame whose addressee is no other
/// station of the cell are carried by all of the sender's links.
pub struct Usages {
    /// The cell's stations, by address.
    stations: [Option<Sender>; 128],
    /// By sender: what it has sent to all.
    to_all: Vec<Usage>,
    /// By the greater sender and then the lesser: what the two have sent to each other.
    between: Vec<Vec<Usage>>,
    /// A short acknowledgement is for the sender of the frame before it.
    last_sender: Option<Sender>,
}

impl Usages {
    /// `addresses` has, by sender, the address of its station in this cell.
    pub fn new(addresses: &[Option<Address>]) -> Self {
        let at = |address: usize| {
            addresses.iter().position(|it| it.is_some_and(|it| usize::from(it.get()) == address))
        };
        Self {
            stations: std::array::from_fn(at),
            to_all: vec![Usage::default(); addresses.len()],
            between: (0..addresses.len()).map(|lesser| vec![Usage::default(); lesser]).collect(),
            last_sender: None,
        }
    }

    #[inline]
    pub fn of(&self, lesser: Sender, greater: Sender) -> Usage {
        self.to_all[lesser] + self.to_all[greater] + self.between[greater][lesser]
    }

    /// Counts a frame that has ended.
    pub fn count(&mut self, sender: Sender, telegram: &Telegram, frame: Usage) {
        let station = |address: u8| self.stations[usize::from(address)].filter(|&it| it != sender);
        let mut carry = |other: Sender| self.between[sender.max(other)][sender.min(other)] += frame;
        let addressee = match (telegram, self.last_sender.replace(sender)) {
            (Telegram::Frame(it), _) if Control::of(it).is_some_and(|it| it.kind == Kind::Invite) => {
                return (it.da.get()..=it.sa.get()).filter_map(station).for_each(carry);
            }
            (Telegram::Frame(it), _) => station(it.da.get()),
            (Telegram::ShortAck, last) => last.filter(|&it| it != sender),
            (Telegram::Token { .. }, _) => None,
        };
        match addressee {
            Some(other) => carry(other),
            None => self.to_all[sender] += frame,
        }
    }
}
