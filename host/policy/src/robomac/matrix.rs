//! The network link matrix, which spreads a row or two at a time in the head of every frame.

use std::collections::VecDeque;

/// Who hears whom. Only a row's own node changes it, and counts its version up.
pub struct Matrix {
    own: usize,
    octets: usize,
    pub rows: Vec<u128>,
    versions: Vec<u8>,
    /// For each channel, the rows that are news there.
    news: [VecDeque<usize>; 2],
    /// Without news the rows take turns, which makes up for lost frames.
    turns: [usize; 2],
    /// A row has changed since this was last cleared.
    pub changed: bool,
}

impl Matrix {
    pub fn new(own: usize, nodes: usize, octets: usize) -> Self {
        let (rows, versions) = (vec![0; nodes], vec![0; nodes]);
        Self { own, octets, rows, versions, news: Default::default(), turns: [0; 2], changed: false }
    }

    pub fn set_own(&mut self, row: u128) {
        if std::mem::replace(&mut self.rows[self.own], row) != row {
            self.versions[self.own] = self.versions[self.own].wrapping_add(1);
            self.changed = true;
        }
    }

    pub fn has_news(&self, channel: usize) -> bool {
        !self.news[channel].is_empty()
    }

    /// Adds our row, and another that is due on this channel.
    pub fn write(&mut self, channel: usize, frame: &mut Vec<u8>) {
        let other = self.news[channel].pop_front().unwrap_or_else(|| {
            self.turns[channel] = (self.turns[channel] + 1) % self.rows.len();
            self.turns[channel]
        });
        frame.push(other as u8);
        for node in [self.own, other] {
            frame.push(self.versions[node]);
            frame.extend(&self.rows[node].to_le_bytes()[..self.octets]);
        }
    }

    /// Takes what [`Matrix::write`] added at `sender`, and returns the rest of the frame.
    pub fn read<'a>(&mut self, sender: usize, frame: &'a [u8]) -> Option<&'a [u8]> {
        let (&other, mut rest) = frame.split_first()?;
        for node in [sender, other.into()] {
            let (entry, after) = rest.split_at_checked(1 + self.octets)?;
            let row = entry[1..].iter().rev().fold(0, |row, &octet| row << 8 | u128::from(octet));
            let newer = entry[0].wrapping_sub(*self.versions.get(node)?).cast_signed();
            if node == self.own && (newer > 0 || newer == 0 && row != self.rows[node]) {
                // The others remember a row from before we were switched on again.
                self.versions[node] = entry[0].wrapping_add(1);
            } else if newer > 0 {
                (self.rows[node], self.versions[node], self.changed) = (row, entry[0], true);
                self.news
                    .iter_mut()
                    .filter(|news| !news.contains(&node))
                    .for_each(|news| news.push_back(node));
            }
            rest = after;
        }
        Some(rest)
    }
}
