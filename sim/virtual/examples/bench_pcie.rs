//! What it takes to get telegrams from two saturated wires to the host, over PCIe with 1 µs of latency (`rtl`).

#[path = "../tests/all/rig.rs"]
mod rig;

use ringspan_wire::Baud;

fn main() {
    println!("Two wires with 11 bit times between telegrams, which end together on both.");
    println!(
        "{:12} {:10} {:>6} {:>5}  last bit to memory  register reads  allocations",
        "rate", "octets", "sent", "lost"
    );
    let cases: [(Baud, &str, Vec<usize>); 6] = [
        (Baud::M12, "1", vec![1; 20_000]),
        (Baud::M12, "255", vec![255; 200]),
        (Baud::M12, "10 to 255", (10..=255).collect()),
        (Baud::M3, "32 and 255", vec![32, 255]),
        (Baud::M1_5, "32 and 255", vec![32, 255]),
        (Baud::K500, "32 and 255", vec![32, 255]),
    ];
    for (baud, octets, lengths) in cases {
        let rig::Delivery { sent, delivered, worst_latency, register_reads, allocations } =
            rig::saturate(baud, lengths.into_iter());
        let (rate, lost, worst_us) = (baud.to_string(), sent - delivered, worst_latency.seconds() * 1e6);
        println!(
            "{rate:12} {octets:10} {sent:6} {lost:5}  at most {worst_us:7.2} µs  {register_reads:14}  {allocations:11}"
        );
    }
}
