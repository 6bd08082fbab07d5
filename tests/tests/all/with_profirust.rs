//! Unmodified profirust masters on a wire with our gateware, in virtual time.

use profirust::dp::{self, Peripheral, PeripheralOptions};
use profirust::fdl::{FdlActiveStation, FdlApplication, ParametersBuilder};
use profirust::phy::ProfibusPhy;
use profirust::time::{Duration, Instant};
use ringspan_stack::dp::{DpMaster, DpSlave};
use ringspan_stack::link::Mode;
use ringspan_tests::{ENGINES, Engine, Log, Run, address, network};
use ringspan_wire::polling::{Control, Kind};
use ringspan_wire::{Span, Telegram, Time};

use ringspan_tests::plants::{bridge, device, on_card, shuttle, winch, wire};

/// A UART on the first segment, which does not hear itself.
#[derive(Default)]
struct Uart {
    received: Vec<u8>,
    /// How much of the log, and of the burst under way, has been received.
    bursts: usize,
    octets: usize,
    to_send: Vec<u8>,
    sent: std::ops::Range<Time>,
    now: Time,
}

impl ProfibusPhy for Uart {
    fn poll_transmission(&mut self, _now: Instant) -> bool {
        !self.to_send.is_empty() || self.now < self.sent.end
    }

    fn transmit_data<F: FnOnce(&mut [u8]) -> (usize, R), R>(&mut self, _now: Instant, fill: F) -> R {
        let mut buffer = [0; 256];
        let (length, result) = fill(&mut buffer);
        self.to_send = buffer[..length].to_vec();
        result
    }

    fn receive_data<F: FnOnce(&[u8]) -> (usize, R), R>(&mut self, _now: Instant, take: F) -> R {
        let (taken, result) = take(&self.received);
        self.received.drain(..taken);
        result
    }
}

struct Stranger {
    station: FdlActiveStation,
    uart: Uart,
}

impl Stranger {
    fn new(address: u8, slot_bits: u16) -> Self {
        Self::with(address, profirust::Baudrate::B1500000, slot_bits, Duration::from_millis(100))
    }

    fn with(address: u8, baud: profirust::Baudrate, slot_bits: u16, watchdog: Duration) -> Self {
        let mut parameters = ParametersBuilder::new(address, baud);
        parameters
            .highest_station_address(8)
            .slot_bits(slot_bits)
            .gap_wait_rotations(2)
            .watchdog_timeout(watchdog);
        let mut station = FdlActiveStation::new(parameters.build());
        station.set_online();
        Self { station, uart: Uart::default() }
    }

    fn poll(&mut self, run: &mut Run, application: &mut dyn FdlApplication) {
        let uart = &mut self.uart;
        uart.now = run.now();
        for burst in &run.log.telegrams[uart.bursts..] {
            let heard =
                if burst.segment == 0 { &burst.octets[std::mem::take(&mut uart.octets)..] } else { &[] };
            if burst.start != uart.sent.start {
                uart.received.extend(heard);
            }
            uart.bursts += 1;
        }
        if let Some(octets) = run.arriving(0).filter(|_| uart.now > uart.sent.end + Span::micros(3)) {
            uart.received.extend(&octets[uart.octets..]);
            uart.octets = octets.len();
        }
        if self.station.connectivity_state().is_offline() {
            uart.received.clear();
        }
        self.station.poll(
            Instant::from_micros((uart.now.elapsed() / Span::micros(1)) as i64),
            uart,
            application,
        );
        if !uart.to_send.is_empty() {
            uart.sent = uart.now..run.transmit(0, &std::mem::take(&mut uart.to_send));
        }
    }
}

/// Runs until the token has gone round exactly these masters five times in a row.
#[track_caller]
fn await_ring(run: &mut Run, strangers: &mut [Stranger], members: &[u8]) {
    let (deadline, from) = (run.now() + Span::millis(300), run.log.telegrams.len());
    let in_order = |(sa, da): (u8, u8)| {
        members.iter().zip(members.iter().cycle().skip(1)).any(|pair| pair == (&sa, &da))
    };
    loop {
        for _ in 0..500 {
            strangers.iter_mut().for_each(|stranger| stranger.poll(run, &mut ()));
            run.pass(Span::micros(2));
        }
        let passes = run.log.telegrams[from..].iter().rev().filter_map(|it| match it.telegram()? {
            Telegram::Token { da, sa } => Some((sa.get(), da.get())),
            _ => None,
        });
        let last: Vec<_> = passes.take(5 * members.len()).collect();
        let chained = last.windows(2).all(|pair| pair[0].0 == pair[1].1);
        if last.len() == 5 * members.len() && chained && last.iter().copied().all(in_order) {
            return;
        }
        assert!(run.now() < deadline, "no ring of {members:?}; the last passes, newest first: {last:?}");
    }
}

#[test]
fn profirust_and_our_cards_form_one_ring_and_mend_it() {
    // Whoever has the lowest address claims the token, so each side gets a turn.
    for (ours, theirs) in [([1, 5], [3, 6]), ([2, 6], [1, 4])] {
        let cards: String = ours.iter().map(|&address| on_card("master", address, "bus", "")).collect();
        let text = wire("bus", "1.5M", "hsa = 7\nslot_time = 300\nttr = '2ms'\ngap_factor = 1") + &cards;
        let mut run = Run::new(&network(&text), Engine::Rtl);
        let mut strangers = theirs.map(|address| Stranger::new(address, 300));
        let mut all = [ours, theirs].concat();
        all.sort_unstable();
        await_ring(&mut run, &mut strangers, &all);
        assert!(strangers.iter().all(|it| it.station.is_in_ring()) && run.rings()[0].members() == 2);

        strangers.iter_mut().for_each(|stranger| stranger.station.set_offline());
        await_ring(&mut run, &mut strangers, &ours);
        strangers.iter_mut().for_each(|stranger| stranger.station.set_online());
        await_ring(&mut run, &mut strangers, &all);

        for (mode, members) in [(Mode::Offline, &theirs[..]), (Mode::Active, &all)] {
            ours.iter().for_each(|&master| run.station_mut(address(master)).unwrap().set_mode(mode));
            await_ring(&mut run, &mut strangers, members);
        }
    }
}

#[test]
fn profirust_brings_our_slave_to_data_exchange() {
    let network = network(&(wire("bus", "1.5M", "") + &on_card("slave", 8, "bus", &winch(None))));
    exchange_data(Run::new(&network, Engine::Rtl), 300);
}

#[test]
fn profirust_polls_a_slave_in_a_polling_cell() {
    // The base station is a master in profirust's ring, and polls a terminal of its own while it has the token.
    let text = wire(
        "bus",
        "1.5M",
        "hsa = 7\nttr = '3ms'\ngap_factor = 1\nslot_time = 600\nidle_after_token = 37",
    ) + "[[segment]]\nname = 'air'\nradio = { rate = '11M' }\npolling = { hold = '200us' }\n"
        + "[[card]]\nname = 'mast'\nports = ['bus', 'air']\nforward = 'repeater'\n"
        + "[[master]]\naddress = 0\nsegment = 'bus'\ncard = 'mast'\n[[master]]\naddress = 5\nsegment = 'air'\n"
        + &on_card("slave", 8, "air", &winch(Some(0)));
    for engine in ENGINES {
        let mut run = Run::new(&network(&text), engine);
        *run.application_mut::<DpMaster>(address(0)).unwrap() = DpMaster::new(address(0));
        let run = exchange_data(run, 600);
        let air = run.log.on(1);
        assert!(air.iter().filter_map(|it| Control::of(&it.frame()?)).any(|it| it.kind == Kind::Poll));
        assert!(air.iter().all(|it| it.frame().is_some()), "{engine:?}");
    }
}

/// Has profirust, as master 2, bring slave 8 to data exchange.
fn exchange_data(mut run: Run, slot_bits: u16) -> Run {
    let setup = run.application::<DpSlave>(address(8)).unwrap().setup().clone();
    let (inputs, outputs) = (vec![0x5a; setup.sizes.inputs], vec![0xc3; setup.sizes.outputs]);
    run.application_mut::<DpSlave>(address(8)).unwrap().set_inputs(&inputs).unwrap();

    let options = PeripheralOptions {
        ident_number: setup.ident,
        max_tsdr: 150,
        user_parameters: Some(&setup.user_parameters),
        config: Some(&setup.config),
        ..PeripheralOptions::default()
    };
    let mut master = dp::DpMaster::new(Vec::new());
    let winch = master.add(Peripheral::new(8, options, vec![0; inputs.len()], outputs.clone()));
    master.enter_operate();
    let mut stranger = Stranger::new(2, slot_bits);
    while master.get_mut(winch).pi_i() != inputs
        || run.application::<DpSlave>(address(8)).unwrap().outputs() != outputs
    {
        let latest = run.log.telegrams.iter().rev().take(60).rev();
        let latest = latest.map(|it| format!("\n{} {}: {}", it.segment, it.start, hex::encode(&it.octets)));
        assert!(run.now().elapsed() < Span::millis(50), "no data exchange:{}", latest.collect::<String>());
        stranger.poll(&mut run, &mut master);
        run.pass(Span::micros(2));
    }
    assert!(
        master.get_mut(winch).is_running() && run.application::<DpSlave>(address(8)).unwrap().is_exchanging()
    );
    run
}

#[test]
fn profirust_holds_a_roaming_slave_through_the_proxy_for_ten_minutes() {
    let cell = |name, channel| {
        format!("[[segment]]\nname = '{name}'\nradio = {{ rate = '1M', channel = {channel} }}\nhsa = 6\n")
    };
    let cells = cell("north", 1)
        + &cell("south", 11)
        + &bridge("bus", "north", [3, 5], "")
        + &bridge("bus", "south", [4, 6], "");
    // The file says nothing of the master, and the slave goes out of range at each move.
    let vehicle =
        device("slave", 40, "north", &format!("{}\n{}", winch(None), shuttle("north", "south", 1000, 1013)));
    let network =
        network(&(wire("bus", "187.5k", "hsa = 7\nslot_time = 300\nttr = '100ms'") + &cells + &vehicle));
    let mut run = Run::new(&network, Engine::Model).expecting_collisions();
    let setup = run.application::<DpSlave>(address(40)).unwrap().setup().clone();
    let options = PeripheralOptions {
        ident_number: setup.ident,
        max_tsdr: 60,
        user_parameters: Some(&setup.user_parameters),
        config: Some(&setup.config),
        ..PeripheralOptions::default()
    };
    let mut master = dp::DpMaster::new(Vec::new());
    let winch =
        master.add(Peripheral::new(40, options, vec![0; setup.sizes.inputs], vec![0; setup.sizes.outputs]));
    master.enter_operate();
    let mut stranger = Stranger::with(1, profirust::Baudrate::B187500, 300, Duration::from_millis(1000));

    // The master sends a number, and the next once the slave's program has sent that one back.
    let (mut running_since, mut echoes, mut last_echo) = (None, 0u32, Time::ZERO);
    while running_since.is_none_or(|since| run.now() - since < Span::millis(600_000)) {
        stranger.poll(&mut run, &mut master);
        (run.log, stranger.uart.bursts) = (Log::default(), 0);
        run.pass(Span::micros(160));
        let (peripheral, now) = (master.get_mut(winch), run.now());
        if running_since.is_none() {
            assert!(now.elapsed() < Span::millis(900), "{:?}", peripheral.last_diagnostics());
            (running_since, last_echo) = (peripheral.is_running().then_some(now), now);
            continue;
        }
        let slave = run.application::<DpSlave>(address(40)).unwrap();
        assert!(peripheral.is_running() && slave.is_exchanging(), "a drop-out at {now}");
        assert!(now - last_echo < Span::millis(600), "stale data at {now}");
        let number = slave.outputs()[0];
        if number == peripheral.pi_q()[0] && peripheral.pi_i()[0] == number {
            (echoes, last_echo, peripheral.pi_q_mut()[0]) = (echoes + 1, now, number.wrapping_add(1));
        } else if number == peripheral.pi_q()[0] {
            let inputs = vec![number; setup.sizes.inputs];
            run.application_mut::<DpSlave>(address(40)).unwrap().set_inputs(&inputs).unwrap();
        }
    }
    let handoffs = run.host(address(40)).unwrap().roamer().unwrap().handoffs();
    println!("{handoffs} handoffs, and {echoes} numbers there and back");
    assert!(handoffs >= 590 && echoes > 3000);
}
