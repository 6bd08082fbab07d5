//! The card's loop itself, on a virtual card in another thread.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::Poll;

use ringspan_stack::stream::{Responder, Statistics};
use ringspan_virtual::{Link, VirtualCard};
use ringspan_wire::Address;

use super::*;
use crate::orders::Reply;
use crate::protocol::Request;

/// The card is slower than the wall clock, and its gateware may have to be compiled first.
const PATIENCE: Duration = Duration::from_secs(600);

/// The plant, as it was last seen.
#[derive(Clone, Debug, Default)]
struct Plant {
    streams: Vec<Statistics>,
    /// Requests that station 8 took, if it is a plain responder.
    taken: u64,
}

/// Stops the plant, even if the test fails.
struct Stop<'a>(&'a AtomicBool);

impl Drop for Stop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// Drives the network's first card until `done`, which is called each time that the loop waits, and may give orders.
/// It is told how often the loop has allocated since the last call, unless it renewed the status meanwhile.
fn drive(
    network: &Network,
    mut done: impl FnMut(Option<u64>, &Status, &Plant, &mpsc::Sender<Order>) -> bool,
) {
    let (folder, stopped) = (tempfile::tempdir().unwrap(), AtomicBool::new(false));
    let (device, (seen, plant)) = (folder.path().join("card"), watch::channel(Plant::default()));
    let config = Config {
        network: network.clone(),
        card: 0,
        attachment: Attachment { device: device.clone(), transceiver: None },
        socket: PathBuf::new(),
        http: None,
        mode: Mode::Operate,
        busy_poll: false,
        interrupt_gap: Span::micros(50),
    };
    std::thread::scope(|scope| {
        let (_stop, began) = (Stop(&stopped), Instant::now());
        let (ready, started) = oneshot::channel();
        scope.spawn(|| {
            let mut card = VirtualCard::new(network, 0, Link::Pcie, &device, 1).unwrap();
            ready.send(card.register_writes().unwrap()).unwrap();
            while !stopped.load(Ordering::Relaxed) {
                card.run(&mut ()).unwrap();
                let responder = card.simulation().application::<Responder>(Address::from_octet(8));
                let taken = responder.map_or(0, Responder::taken);
                seen.send_replace(Plant { streams: card.simulation().streams(), taken });
            }
        });
        let register_writes = started.blocking_recv().unwrap();
        let node = &network.nodes()[0];
        let (latest, mut status) = watch::channel(Arc::new(Status::new(network, node)));
        let ((client, orders), signals) = (mpsc::channel(MOST_CLIENTS), &Signals::default());
        let herald = Herald::new(network, node, latest, broadcast::Sender::new(EVENTS_KEPT));
        let lookout = Lookout::new(network, node);
        let mut service =
            Service { config: &config, node, signals, herald, lookout, orders, mode: config.mode };
        let mut session = service.open().unwrap();
        let mut driving = pin!(service.drive(&mut session));
        runtime().unwrap().block_on(poll_fn(|context| {
            let (mut ended, before) = (Poll::Pending, register_writes.load(Ordering::Relaxed));
            let allocations = allocation_counter::measure(|| ended = driving.as_mut().poll(context));
            assert!(ended.is_pending() && began.elapsed() < PATIENCE, "{ended:?} {:?}", *plant.borrow());
            let (status, plant) = (status.borrow_and_update(), plant.borrow().clone());
            // The `vfio_user` crate allocates once for each register write. With a real card that is a store.
            let for_the_socket = register_writes.load(Ordering::Relaxed) - before;
            let allocations =
                (!status.has_changed()).then_some(allocations.count_total.abs_diff(for_the_socket));
            if done(allocations, &status, &plant, &client) { Poll::Ready(()) } else { Poll::Pending }
        }));
    });
}

#[test]
fn data_exchange_with_a_client_s_outputs_allocates_nothing() {
    let network = Network::load(&ringspan_testkit::root().join("examples/desk/desk.toml")).unwrap();
    let (mut turns, mut writes, mut allocated) = (0, 0u32, 0);
    drive(&network, |allocations, status, _, client| {
        let exchanges = status.slaves[0].exchanges;
        if let Some(allocations) = allocations.filter(|_| exchanges > 50 && writes > 10) {
            (turns, allocated) = (turns + 1, allocated + allocations);
        }
        // One write for each cycle that the status has shown.
        if u64::from(writes) < exchanges && client.capacity() == MOST_CLIENTS {
            writes += 1;
            let request =
                Request::WriteOutputs(Address::from_octet(8), writes.to_be_bytes().into_iter().collect());
            assert!(client.try_send(Order { request, reply: Reply(oneshot::channel().0) }).is_ok());
        }
        turns > 500 && writes > 250 && status.slaves[0].outputs != "00000000"
    });
    assert_eq!(allocated, 0, "in {turns} turns");
}

/// The service cannot know whether it has run before, and an initiator's first request cannot show that it is new.
#[test]
fn a_bridge_refuses_the_first_request_unrun_and_then_relays_without_allocating() {
    let text = r#"
        segment = [{ name = "a", baud = "6M", hsa = 3 }, { name = "b", baud = "6M", hsa = 3 }]
        card = [{ name = "bridge", ports = ["a", "b"], forward = "bridge", addresses = [2, 3] }]
        master = [{ address = 1, segment = "a" }]
        slave = [{ address = 8, segment = "b" }]
        stream = [{ from = 1, to = 8, request = 4, reply = 4, period = "1ms" }]
    "#;
    let network = Network::parse(text, ".".as_ref()).unwrap();
    let (mut turns, mut allocated) = (0, 0);
    drive(&network, |allocations, _, plant, _| {
        let Statistics { completed, failed, .. } = plant.streams.first().copied().unwrap_or_default();
        if completed > 0 {
            assert!(failed == 1 && (completed..=completed + 1).contains(&plant.taken), "{plant:?}");
        }
        if let Some(allocations) = allocations.filter(|_| completed > 5) {
            (turns, allocated) = (turns + 1, allocated + allocations);
        }
        turns > 50 && completed > 20
    });
    assert_eq!(allocated, 0, "in {turns} turns");
}
