//! What it takes to get telegrams from two saturated wires to the host, over PCIe with 1 µs of latency (`rtl`).

#[path = "../tests/all/rig.rs"]
mod rig;

use std::iter::repeat_n;

fn main() {
    println!("Two wires at 12 Mbit/s, with 11 bit times between telegrams, which end together on both.");
    println!(
        "{:14} {:>6} {:>6} {:>20} {:>15} {:>12}",
        "octets", "sent", "lost", "last bit to memory", "register reads", "allocations"
    );
    let cases: [(&str, Vec<usize>); 3] = [
        ("1", repeat_n(1, 20_000).collect()),
        ("255", repeat_n(255, 200).collect()),
        ("10 to 255", (10..=255).collect()),
    ];
    for (title, lengths) in cases {
        let rig::Delivery { sent, delivered, worst_latency, register_reads, allocations } =
            rig::saturate(lengths.into_iter());
        let (lost, worst_us) = (sent - delivered, worst_latency.seconds() * 1e6);
        println!(
            "{title:14} {sent:6} {lost:6} {:>20} {register_reads:15} {allocations:12}",
            format!("at most {worst_us:.2} µs")
        );
    }
}
