//! The gateware's bus timing, counted in simulated clocks.

use ringspan_tests::plants::{frame, on_card, telegram_of, wire};
use ringspan_tests::probes::{every_length, lateness, radio_hop, send, two_wires};
use ringspan_tests::signals::bits_of;
use ringspan_tests::{Engine, Run, network};
use ringspan_wire::air::Rate;
use ringspan_wire::{Baud, Span};

/// The silence between the last two telegrams.
fn last_silence(run: &Run) -> Span {
    let [.., before, last] = &run.log.telegrams[..] else { panic!("too few telegrams") };
    last.start - before.end
}

fn wired(baud: Baud) {
    let bit = baud.bit_time();
    let in_bits = |span: Span| span.seconds() / bit.seconds();
    let mut slave =
        Run::new(&network(&(wire("bus", baud.name(), "") + &on_card("slave", 8, "bus", ""))), Engine::Rtl);
    slave.pass(bit).transmit(0, &frame(8, 2, 0x49, &[]).encode());
    let reply = in_bits(last_silence(slave.pass(bit * 150)));

    let lone = network(&(wire("bus", baud.name(), "hsa = 0") + &on_card("master", 0, "bus", "")));
    let bus = lone.segments[0].parameters;
    let mut master = Run::new(&lone, Engine::Rtl);
    master.until(bus.slot_time.span(bit) * 10, |run| run.log.telegrams.len() >= 2);
    let token = in_bits(last_silence(&master)) - f64::from(bus.idle_after_token.0);

    let pair = two_wires(baud, baud, "");
    let seen = send(&mut Run::new(&pair, Engine::Rtl), &pair, 0, &bits_of(&telegram_of(3, 0)), 0);
    let [Some(input), Some(output)] = &seen[..] else { panic!("not forwarded") };
    println!(
        "{:>14} {reply:>16.2} {token:>22.2} {:>14.2}",
        baud.to_string(),
        in_bits(output.start - input.start)
    );
}

fn main() {
    println!("In bit times:  reply after (11)  token after idle time   wire to wire");
    Baud::ALL.into_iter().for_each(wired);

    // `--all` takes hours, most of them at the slowest rates.
    let all = std::env::args().any(|argument| argument == "--all");
    println!("\nThe most that a forwarder is behind the gap-free bound, with a sender 0.3 % slow:");
    for rate in Rate::ALL {
        let (mut worst, mut telegrams) = ([Span::ZERO; 2], 0);
        for baud in Baud::ALL {
            let network = radio_hop(baud, rate, "");
            let mut run = Run::new(&network, Engine::Rtl);
            run.pass(baud.bit_time() * 40 + Span::micros(50));
            let sampled = |octets: &usize| {
                ([1, 3, 6, 9, 14].contains(octets) || octets % 60 == 15)
                    && (*octets <= 3 || baud.bit_time() * 11 * *octets as u64 <= Span::millis(2))
            };
            for octets in every_length().filter(|octets| all || sampled(octets)) {
                let late = lateness(&mut run, &network, octets);
                worst = [0, 1].map(|hop| worst[hop].max(late[hop]));
                telegrams += 1;
            }
        }
        println!(
            "{:>14}: {} to the radio, {} from it ({telegrams} telegrams, all ten wire rates)",
            rate.to_string(),
            worst[0],
            worst[1]
        );
    }
}
