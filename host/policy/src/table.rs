//! From a schedule's cells to one node's table for the time gate.

use ringspan_regs::gate::Action;
use ringspan_schedule::Cell;
use ringspan_wire::Span;

use crate::Entry;
use crate::link::clocks;

/// The entries for cells that do not overlap, each with what the node does in it. Between them it does `idle`, on the
/// channel of the cell that comes next.
pub fn table<'a>(
    cycle: Span,
    idle: Action,
    cells: impl IntoIterator<Item = (&'a Cell, Action)>,
) -> Vec<Entry> {
    let turns = |(cell, action): (&'a Cell, Action)| {
        cell.starts(cycle).map(move |start| (start, cell.length, action))
    };
    let mut turns: Vec<_> = cells.into_iter().flat_map(turns).collect();
    turns.sort_by_key(|turn| turn.0);
    let first = turns.first().map_or(0, |turn| turn.2.channel);
    let (mut entries, mut reached) = (Vec::<Entry>::new(), Span::ZERO);
    for (start, length, action) in
        turns.into_iter().chain([(cycle, Span::ZERO, Action { channel: first, ..idle })])
    {
        for (span, action) in
            [(start.saturating_sub(reached), Action { channel: action.channel, ..idle }), (length, action)]
        {
            match (entries.last_mut(), clocks(span) as u32) {
                (_, 0) => {}
                (Some(last), clocks) if last.action == action && action.send + action.resend == 0 => {
                    last.clocks += clocks
                }
                (_, clocks) => entries.push(Entry { clocks, action }),
            }
        }
        reached = start + length;
    }
    entries
}

/// Only listening, on a channel.
pub fn listen(channel: u8) -> Action {
    Action { channel: channel.into(), ..Action::default() }
}

/// Sending the first frame of a lane, once.
pub fn send(channel: u8, lane: u8, receiver: u8) -> Action {
    Action { lane: lane.into(), receiver: receiver.into(), send: 1, last: 1, ..listen(channel) }
}

#[test]
fn gaps_tune_ahead_and_only_listening_entries_merge() {
    let cell = |start, length| Cell {
        start: Span::micros(start),
        length: Span::micros(length),
        period: Span::micros(100),
        ..Cell::default()
    };
    let cells = [cell(10, 20), cell(30, 20), cell(60, 10)];
    let entries = table(
        Span::micros(100),
        Action::default(),
        cells.iter().zip([send(1, 3, 0), send(1, 3, 0), listen(6)]),
    );
    let brief: Vec<_> =
        entries.iter().map(|it| (it.clocks / 48, it.action.channel, it.action.send)).collect();
    assert_eq!(brief, [(10, 1, 0), (20, 1, 1), (20, 1, 1), (20, 6, 0), (30, 1, 0)]);
}
