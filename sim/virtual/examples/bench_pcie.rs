//! What it takes to get telegrams from two saturated wires to the host, over PCIe with 1 µs of latency (`rtl`).

#[path = "../tests/all/exchange.rs"]
mod exchange;
#[path = "../tests/all/rig.rs"]
mod rig;

use ringspan_wire::Baud;

fn main() {
    println!("Two wires with 11 bit times between telegrams, which end together on both.");
    println!(
        "The times are the longest from a telegram's last bit until it, and its report, are in host memory."
    );
    println!("rate         octets       sent  lost  telegram     report  register reads  allocations");
    let mut cases: Vec<(Baud, &str, Vec<usize>)> = vec![
        (Baud::M12, "1", vec![1; 20_000]),
        (Baud::M12, "255", vec![255; 200]),
        (Baud::M12, "10 to 255", (10..=255).collect()),
    ];
    cases.extend(Baud::ALL.into_iter().rev().skip(1).map(|baud| (baud, "1, 32, 255", vec![1, 32, 255])));
    for (baud, octets, lengths) in cases {
        let rig::Delivery {
            sent,
            delivered,
            arrived,
            worst_arrival,
            worst_report,
            register_reads,
            allocations,
        } = rig::saturate(baud, lengths.into_iter());
        let (rate, lost) = (baud.to_string(), sent - delivered.min(arrived));
        let [telegram, report] = [worst_arrival, worst_report].map(|time| time.seconds() * 1e6);
        println!(
            "{rate:12} {octets:10} {sent:6} {lost:5}  {telegram:5.2} µs  {report:6.2} µs  {register_reads:14}  {allocations:11}"
        );
    }
    let changes = 5000;
    let exchange::Cost { reports, commands, register_reads, allocations } = exchange::change_outputs(changes);
    println!(
        "\nThe host stack as DP master and slave, through {changes} changes of the outputs and the inputs:"
    );
    println!(
        "{reports} reports, {commands} commands, {register_reads} register reads, {allocations} allocations"
    );
}
