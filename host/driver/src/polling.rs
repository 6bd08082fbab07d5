//! A polling cell's set-up and orders as register values.

use ringspan_polling::{Order, Standing, Step};
use ringspan_regs::Register;
use ringspan_regs::polling::{GATEWAY, GATEWAY_BLOCK, POLLING, POLLING_BLOCK};
use ringspan_stack::link::CardSetup;

use crate::settings::clocks;

/// A card that was not built for polling ignores these.
pub fn of_card(card: &CardSetup) -> Vec<(u16, Register, u64)> {
    let Some((air, cell)) = card.ports.iter().find_map(|port| Some((port, port.cell?))) else {
        return vec![
            (POLLING_BLOCK, POLLING.polled, 0),
            (POLLING_BLOCK, POLLING.base, 0),
            (GATEWAY_BLOCK, GATEWAY.on, 0),
        ];
    };
    let (hold, wire) = (cell.base.and_then(|base| base.hold), &card.ports[0]);
    let polling = [
        (POLLING.polled, 1),
        (POLLING.base, cell.base.is_some().into()),
        (POLLING.wired, cell.wired.into()),
        (POLLING.half_unit, cell.half_unit.0.into()),
        (POLLING.retries_low, cell.retries[0].into()),
        (POLLING.retries_high, cell.retries[1].into()),
        (POLLING.outage, cell.outage.map_or(0, clocks)),
        (POLLING.routine, cell.base.map_or(0, |base| base.slots.saturating_sub(1).into())),
    ];
    let gateway = [
        (GATEWAY.on, hold.is_some().into()),
        (GATEWAY.hold_time, hold.map_or(0, clocks)),
        (GATEWAY.address, wire.address.get().into()),
        (GATEWAY.slot_time, wire.bus.slot_time.0.into()),
        (GATEWAY.idle_time, wire.idle_after_token().0.into()),
        (GATEWAY.wire_tsdr, wire.bus.min_tsdr.0.into()),
        (GATEWAY.air_tsdr, air.bus.min_tsdr.0.into()),
        (GATEWAY.retries, wire.bus.retries.into()),
    ];
    let place = |block| move |(register, value)| (block, register, value);
    polling.map(place(POLLING_BLOCK)).into_iter().chain(gateway.map(place(GATEWAY_BLOCK))).collect()
}

pub fn of_order(order: Order) -> (u16, Register, u64) {
    // Each field with its width, from the lowest bit.
    let pack = |fields: &[(u8, u32)]| {
        fields.iter().rfold(0, |word, &(value, width)| word << width | u64::from(value))
    };
    match order {
        Order::Next(Step { control, relay, brisk }) => {
            let (da, sa, fc) = (control.da.get(), control.sa.get(), control.fc().0 & 0x3f);
            (
                POLLING_BLOCK,
                POLLING.step,
                pack(&[(da, 7), (sa, 7), (fc, 6), (relay.into(), 1), (brisk.into(), 1)]),
            )
        }
        Order::Set(address, standing) => {
            let (terminal, polled) = (standing != Standing::Absent, standing == Standing::Master);
            (
                POLLING_BLOCK,
                POLLING.terminal,
                pack(&[(address.get(), 7), (terminal.into(), 1), (polled.into(), 1)]),
            )
        }
    }
}
