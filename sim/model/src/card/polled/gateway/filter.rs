//! Holds a telegram back from the forwarder until its header has been judged.

use ringspan_wire::delimiter::{SD1, SD2, SD3};
use ringspan_wire::{Address, FunctionCode, Telegram};

use super::Header;
use crate::card::port::{Port, Relay};
use crate::clock::Clock;
use crate::medium::{Burst, Sensed};

/// The clocks by which it delays everything.
const DELAY: Clock = 2;

#[derive(Default)]
pub struct Filter {
    /// While a frame passes: the FC that it goes on with.
    fc: Option<FunctionCode>,
    /// What the forwarder has had of the burst.
    through: Burst,
    forwarded: bool,
}

fn fc_place(octets: &[u8]) -> Option<usize> {
    match *octets.first()? {
        SD1 | SD3 => Some(3),
        SD2 => Some(6),
        _ => None,
    }
}

fn header_of(octets: &[u8]) -> Option<Header> {
    let [da, sa, fc] = *octets.get(..=fc_place(octets)?)?.last_chunk()?;
    Some(Header { da: Address::from_octet(da), sa: Address::from_octet(sa), fc: FunctionCode(fc) })
}

impl Filter {
    /// The burst's header, if its newest octet completes that.
    pub fn header(burst: &Burst) -> Option<Header> {
        header_of(&burst.octets)
            .filter(|_| !burst.error && fc_place(&burst.octets) == Some(burst.octets.len() - 1))
    }

    pub fn judge(&mut self, fc: Option<FunctionCode>) {
        self.fc = fc;
    }

    pub fn is_passing(&self) -> bool {
        self.fc.is_some()
    }

    /// The last frame that passed, as it went on.
    pub fn octets(&self) -> &[u8] {
        &self.through.octets
    }

    /// Shows the output's lane what may pass. Returns the header of a frame that has now passed whole.
    pub fn forward(
        &mut self,
        at: Clock,
        sensed: Sensed,
        burst: &Burst,
        checked: bool,
        output: &mut Port,
    ) -> Option<Header> {
        let (Relay::Octets(lane), counters, at) = (&mut output.relay, &mut output.relay_counters, at + DELAY)
        else {
            return None;
        };
        if sensed == Sensed::End {
            lane.fail(at, counters);
            counters.dropped += u32::from(
                self.through.octets.is_empty() && burst.telegram.is_none() && !burst.octets.is_empty(),
            );
            return None;
        }
        let (fc, place) = (self.fc?, fc_place(&burst.octets)?);
        let length = Telegram::length(&burst.octets).ok().flatten().unwrap_or(0);
        if sensed == Sensed::Octet {
            for (index, &octet) in burst.octets.iter().enumerate().skip(self.through.octets.len()) {
                let change = if index == place || index + 2 == length {
                    fc.0.wrapping_sub(burst.octets[place])
                } else {
                    0
                };
                self.through.push(burst.first_octet + DELAY, octet.wrapping_add(change));
                self.through.error = burst.error;
                lane.take(at, &self.through, checked, counters);
            }
        } else if sensed == Sensed::Checked {
            lane.complete(at, &self.through);
        }
        let ended = if checked { burst.octets.len() == length } else { sensed == Sensed::Checked };
        self.forwarded = ended && !burst.error && Telegram::parse(&burst.octets).is_ok();
        self.fc = self.fc.filter(|_| !ended);
        header_of(&burst.octets).filter(|_| self.forwarded)
    }

    /// The burst has ended. Tells whether it passed.
    pub fn finish(&mut self) -> bool {
        self.fc = None;
        self.through.begin(0);
        std::mem::take(&mut self.forwarded)
    }
}
