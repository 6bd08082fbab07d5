//! Pieces of network files, and an application that does what a test tells it.

use crate::{Run, address};
use ringspan_stack::fdl::{Action, Application, Event, Outcome, Request};
use ringspan_wire::{Address, Frame, FunctionCode, Priority, Service, Span, Time};

/// A wired segment. Here and below, `keys` are further lines of the table.
pub fn wire(name: &str, baud: &str, keys: &str) -> String {
    format!("[[segment]]\nname = '{name}'\nbaud = '{baud}'\n{keys}\n")
}

/// A radio segment on channel 6. `settings` give its rate and preamble.
pub fn radio(name: &str, settings: &str, keys: &str) -> String {
    format!("[[segment]]\nname = '{name}'\nradio = {{ channel = 6, {settings} }}\n{keys}\n")
}

/// A master or slave on a card of its own, named `c` and its address.
pub fn on_card(kind: &str, address: u8, segment: &str, keys: &str) -> String {
    let card = format!("[[card]]\nname = 'c{address}'\nports = ['{segment}']\n");
    card + &device(kind, address, segment, &format!("card = 'c{address}'\n{keys}"))
}

/// A master or slave, as `kind` says.
pub fn device(kind: &str, address: u8, segment: &str, keys: &str) -> String {
    format!("[[{kind}]]\naddress = {address}\nsegment = '{segment}'\n{keys}\n")
}

/// A repeater card, named after its two segments.
pub fn repeater(first: &str, second: &str, keys: &str) -> String {
    format!(
        "[[card]]\nname = '{first}-{second}'\nports = ['{first}', '{second}']\nforward = 'repeater'\n{keys}\n"
    )
}

/// A bridge card, named after its two segments.
pub fn bridge(first: &str, second: &str, addresses: [u8; 2], keys: &str) -> String {
    format!(
        "[[card]]\nname = '{first}-{second}'\nports = ['{first}', '{second}']\nforward = 'bridge'\naddresses = {addresses:?}\n{keys}\n"
    )
}

/// A radio cell at 11 Mbit/s.
pub fn cell(name: &str, channel: u8, keys: &str) -> String {
    format!("[[segment]]\nname = '{name}'\nradio = {{ rate = '11M', channel = {channel} }}\n{keys}\n")
}

/// The keys that take a station from `home` to `away` at `first` and back, with so many milliseconds in each.
pub fn shuttle(home: &str, away: &str, first_ms: u64, stay_ms: u64) -> String {
    let (back, every) = (first_ms + stay_ms, 2 * stay_ms);
    format!(
        "moves = [{{ at = '{first_ms}ms', to = '{away}' }}, {{ at = '{back}ms', to = '{home}' }}]\nmoves_every = '{every}ms'\n"
    )
}

/// A stream, named after its ends and its service.
pub fn stream(from: u8, to: u8, service: &str, period: &str, keys: &str) -> String {
    format!(
        "[[stream]]\nname = '{from}-{to}-{service}'\nfrom = {from}\nto = {to}\nservice = '{service}'\nperiod = '{period}'\n{keys}\n"
    )
}

/// The keys that make a slave the example's winch.
pub fn winch(master: Option<u8>) -> String {
    let master = master.map_or(String::new(), |master| format!("master = {master}\n"));
    master + "gsd = 'examples/hoist/hoist.gsd'\nmodules = ['Winch drive']"
}

/// A frame without SAPs.
pub fn frame(da: u8, sa: u8, fc: u8, data: &[u8]) -> Frame {
    let (da, sa, data) = (address(da), address(sa), data.iter().copied().collect());
    Frame { da, sa, fc: FunctionCode(fc), dsap: None, ssap: None, data }
}

/// A telegram of this many octets that calls for no answer: 1, 3, 6, or from 9 to 255.
pub fn telegram_of(octets: usize, salt: u8) -> Vec<u8> {
    let sdn = |length: usize| {
        let data: Vec<u8> =
            (0..length).map(|index| (index as u8).wrapping_mul(37).wrapping_add(salt)).collect();
        frame(100, 101, FunctionCode::request(Service::Sdn(Priority::Low), false, false).0, &data)
    };
    match octets {
        1 => vec![0xe5],
        3 => vec![0xdc, salt % 127, 101],
        6 | 14 => sdn(octets - 6).encode().to_vec(),
        _ => sdn(octets - 9).encode_variable().to_vec(),
    }
}

#[derive(Default)]
struct Puppet {
    actions: Vec<Action>,
    outcomes: Vec<Outcome>,
}

impl Application for Puppet {
    fn handle(&mut self, _at: Time, event: &Event, _actions: &mut Vec<Action>) {
        if let Event::Confirm { outcome, .. } = event {
            self.outcomes.push(outcome.clone());
        }
    }

    fn poll(&mut self, _now: Time, actions: &mut Vec<Action>) {
        actions.append(&mut self.actions);
    }

    fn deadline(&self) -> Time {
        Time::NEVER
    }
}

/// Has a station do something at the start of the next run.
pub fn act(run: &mut Run, station: u8, action: Action) {
    let station = run.station_mut(address(station)).unwrap();
    if station.application_mut::<Puppet>().is_none() {
        station.add(Box::new(Puppet::default()));
    }
    station.application_mut::<Puppet>().unwrap().actions.push(action);
}

/// How the requests that [`act`] gave a master have ended.
pub fn outcomes(run: &Run, master: u8) -> &[Outcome] {
    &run.application::<Puppet>(address(master)).unwrap().outcomes
}

/// Has a master send one request, and runs until it is confirmed.
pub fn ask(run: &mut Run, master: u8, request: Request) -> Outcome {
    act(run, master, Action::Send { tag: 0, request });
    let before = outcomes(run, master).len();
    run.until(Span::millis(50), |run| outcomes(run, master).len() > before);
    outcomes(run, master)[before].clone()
}

/// Runs until the first ring has this many members.
#[track_caller]
pub fn form_ring(run: &mut Run, members: usize) {
    run.until(Span::millis(200), |run| run.rings()[0].members() == members);
}

/// The requests that a station's applications have been shown.
pub fn indications(run: &Run, station: Address) -> Vec<Frame> {
    let taken = run.log.events.iter().filter_map(|(at, _, event)| match event {
        Event::Indication { request, .. } if *at == station => Some(request.clone()),
        _ => None,
    });
    taken.collect()
}
