//! `run`, `status`, `scan` and `monitor` against `virtual-card`, each a process of its own.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;
use std::process::{Child, Command, Output};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};

use crate::browser::{between, visit};

/// The card is slower than the wall clock, and its gateware may have to be compiled first.
const PATIENCE: Duration = Duration::from_secs(300);

fn eventually<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(start.elapsed() < PATIENCE, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// A child that does not outlast its test.
struct Process(Child);

impl Process {
    fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.0), signal).unwrap();
    }

    fn stop(mut self) {
        self.signal(Signal::TERM);
        assert!(self.0.wait().unwrap().success());
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

/// The desk example with a watchdog of 20 ms, in a folder of its own.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Self {
        let (folder, examples) = (tempfile::tempdir().unwrap(), ringspan_testkit::root().join("examples"));
        let text = std::fs::read_to_string(examples.join("desk/desk.toml")).unwrap();
        let text = text.replace("../hoist/", "").replace("ports =", "watchdog = '20ms'\nports =");
        std::fs::write(folder.path().join("desk.toml"), text).unwrap();
        std::fs::copy(examples.join("hoist/hoist.gsd"), folder.path().join("hoist.gsd")).unwrap();
        Self(folder)
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ringspan"));
        command.args(line.split(' ')).current_dir(self.0.path()).env("XDG_RUNTIME_DIR", self.0.path());
        command
    }

    fn call(&self, line: &str) -> (Option<i32>, String) {
        let Output { status, stdout, stderr } = self.command(line).output().unwrap();
        (status.code(), String::from_utf8([stdout, stderr].concat()).unwrap())
    }

    fn plant(&self, link: &str) -> Process {
        let log = File::create(self.0.path().join("plant.log")).unwrap();
        let mut plant = Process(
            self.command(&format!("virtual-card desk.toml --json {link} card")).stdout(log).spawn().unwrap(),
        );
        eventually("the card", || {
            assert_eq!(plant.0.try_wait().unwrap(), None);
            self.0.path().join("card").exists().then_some(())
        });
        plant
    }

    fn log(&self) -> Vec<Value> {
        let text = std::fs::read_to_string(self.0.path().join("plant.log")).unwrap();
        text.lines().filter_map(|line| serde_json::from_str(line).ok()).collect()
    }

    fn await_outputs(&self, outputs: &str) {
        eventually(outputs, || self.log().last().filter(|last| last["outputs"] == outputs).map(drop));
    }

    /// Ends the plant, which fails if DMA has strayed, and returns the fragments and violations on its bus.
    fn end(&self, plant: Process) -> [u64; 2] {
        plant.stop();
        ["fragments", "violations"].map(|count| self.log().last().unwrap()[count].as_u64().unwrap())
    }

    fn service(&self, options: &str) -> (Process, Client) {
        let mut service =
            Process(self.command(&format!("run desk.toml --device card {options}")).spawn().unwrap());
        let client = eventually("the socket", || {
            assert_eq!(service.0.try_wait().unwrap(), None);
            self.client()
        });
        (service, client)
    }

    fn client(&self) -> Option<Client> {
        let stream = UnixStream::connect(self.0.path().join("ringspan/controller.sock")).ok()?;
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        let mut client = Client(BufReader::new(stream));
        assert_eq!(client.line(), json!({ "protocol": 1, "card": "controller" }));
        Some(client)
    }
}

struct Client(BufReader<UnixStream>);

impl Client {
    fn line(&mut self) -> Value {
        let mut line = String::new();
        self.0.read_line(&mut line).unwrap();
        serde_json::from_str(&line).unwrap()
    }

    fn ask(&mut self, request: Value) -> Value {
        self.0.get_mut().write_all(format!("{request}\n").as_bytes()).unwrap();
        self.line()
    }

    /// Waits until the slave is in data exchange after so many restarts, and returns the status.
    fn exchanging(&mut self, restarts: u64) -> Value {
        eventually("data exchange", || {
            let status = self.ask(json!({ "request": "status" }))["status"].take();
            (status["slaves"][0]["state"] == "data-exchange" && status["restarts"].as_u64() >= Some(restarts))
                .then_some(status)
        })
    }

    /// The outputs go to the slave, which gives them back as its inputs.
    fn round_trip(&mut self, outputs: &str) {
        eventually("the inputs", || {
            self.ask(json!({ "request": "write", "address": 8, "outputs": outputs }));
            (self.ask(json!({ "request": "read", "address": 8 }))["slaves"][0]["inputs"] == outputs)
                .then_some(())
        });
    }
}

/// The whole response of the service that has this status.
fn http(status: &Value, request: &str, headers: &str) -> String {
    let address = between(status["page"].as_str().unwrap(), "//", "/");
    let (mut web, mut response) = (std::net::TcpStream::connect(address).unwrap(), String::new());
    write!(web, "{request} HTTP/1.0\r\n{headers}\r\n\r\n").unwrap();
    web.read_to_string(&mut response).unwrap();
    response
}

#[test]
fn the_live_page_follows_the_bus_for_this_machine_alone() {
    let desk = Desk::new();
    let text = std::fs::read_to_string(desk.0.path().join("desk.toml")).unwrap().replace("Desk", "<i>Desk")
        + "[[master]]\naddress = 2\nsegment = 'bus'\n[[stream]]\nname = '</script>'\nfrom = 1\nto = 2\nperiod = '5ms'\n";
    std::fs::write(desk.0.path().join("desk.toml"), text).unwrap();
    let plant = desk.plant("--socket");
    let (service, mut client) = desk.service("--metrics 127.0.0.1:0");
    let status = eventually("the stream", || {
        Some(client.exchanging(0)).filter(|status| status["streams"][0]["completed"].as_u64() > Some(0))
    });
    for (request, headers, code) in [
        ("GET /", "Host: plant.example", "403"),
        ("GET /metrics", "Host: plant.example", "403"),
        ("GET /", "Host: localhost\r\nOrigin: http://plant.example", "403"),
        ("POST /", "Host: localhost", "405"),
    ] {
        assert_eq!(between(&http(&status, request, headers), " ", " "), code, "{request} {headers}");
    }
    let data =
        |page: &str| serde_json::from_str::<Value>(between(page, "id=\"data\">", "</script>")).unwrap();
    let page = eventually("a sample with an exchange", || {
        Some(http(&status, "GET /", "Host: localhost")).filter(|page| page.contains("Data_Exchange"))
    });
    assert!(page.contains("every slave is in data exchange") && !page.contains("<i>"), "{page}");
    assert_eq!(data(&page)["streams"][0]["name"], "</script>");

    if let Some(dom) = visit(status["page"].as_str().unwrap()) {
        let members = between(&dom, "<svg id=\"membership\"", "</svg>");
        assert!(members.contains(">master 1<") && members.contains(">master 2<"), "{members}");
        assert!(dom.contains("<canvas id=\"timeline\"") && dom.contains(">&lt;/script&gt;</text>"));
        // The data element is that of the first answer, and the heading that of a later one.
        let heading: f64 = between(&dom, "is running for ", " s").parse().unwrap();
        let [from, to] = ["from", "to"].map(|end| data(&dom)["timeline"][end].as_f64().unwrap());
        assert!(heading > to + (to - from) / 2.0, "{heading} {from} {to}");
    }
    let status = client.exchanging(0);
    assert!(status["restarts"] == 0 && status["slaves"][0]["dropouts"] == 0, "{status}");
    service.stop();
    assert_eq!(desk.end(plant), [0, 0]);
}

#[test]
fn clients_use_the_bus_and_a_slow_one_holds_up_nothing() {
    let desk = Desk::new();
    let plant = desk.plant("--socket");
    let (service, mut client) = desk.service("--metrics 127.0.0.1:0");
    let socket = desk.0.path().join("ringspan/controller.sock");
    assert_eq!(socket.metadata().unwrap().permissions().mode() & 0o777, 0o660);
    let status = client.exchanging(0);
    assert!(desk.call("run desk.toml --device card --metrics off").1.contains("another service is running"));

    // This one asks until its socket is full both ways, and never reads.
    let mut deaf = desk.client().unwrap();
    deaf.ask(json!({ "request": "follow" }));
    deaf.0.get_ref().set_write_timeout(Some(Duration::from_millis(300))).unwrap();
    assert!((0..100_000).any(|_| deaf.0.get_mut().write_all(b"{\"request\":\"status\"}\n").is_err()));
    let mut follower = desk.client().unwrap();
    assert_eq!(follower.ask(json!({ "request": "follow", "id": 7 })), json!({ "id": 7 }));
    client.round_trip("c0ffee01");
    assert_eq!(follower.line()["slave"]["inputs"], "c0ffee01");

    let send = |service, address| json!({ "request": "send", "service": service, "address": address });
    assert_eq!(client.ask(send("status", 8))["status"], "ok");
    assert_eq!(client.ask(send("sda", 9))["outcome"], "silent");
    let get_config = json!({ "request": "send", "service": "srd", "address": 8, "dsap": 59, "ssap": 62 });
    assert_eq!(client.ask(get_config)["data"], "f1");
    for (address, outputs, error) in [(8, "00", "4"), (9, "00", "owns slave 9")] {
        let reply = client.ask(json!({ "request": "write", "address": address, "outputs": outputs }));
        assert!(reply["error"].as_str().unwrap().contains(error), "{reply}");
    }
    assert!(follower.ask(json!({ "request": "x".repeat(5000) }))["error"].as_str().unwrap().contains("4096"));
    client.ask(json!({ "request": "mode", "mode": "clear" }));
    desk.await_outputs("00000000");
    client.ask(json!({ "request": "mode", "mode": "operate" }));
    desk.await_outputs("c0ffee01");

    let page = http(&status, "GET /metrics", "Host: localhost");
    assert!(page.contains("\nringspan_in_ring{card=\"controller\",segment=\"bus\"} 1\n"), "{page}");
    let (code, text) = desk.call("status --card controller");
    assert!(code == Some(0) && text.contains("Slave 8: data-exchange"), "{text}");
    let status = client.exchanging(0);
    assert!(status["interrupts"].as_u64() > Some(0) && status["restarts"] == 0, "{status}");
    assert_eq!(status["slaves"][0]["dropouts"], 0);

    service.stop();
    desk.await_outputs("00000000");
    // It was the farewell that cleared them, and not the slave's own watchdog.
    assert!(desk.log().iter().rfind(|line| line["outputs"] == "c0ffee01").is_some() && !socket.exists());
    let cleared = desk.log().into_iter().skip_while(|line| line["outputs"] != "c0ffee01");
    assert_eq!(
        cleared.filter(|line| line["outputs"] == "00000000").nth(1).unwrap()["state"],
        "data-exchange"
    );
    let (code, text) = desk.call("monitor desk.toml --device card --time 5ms");
    assert!(code == Some(0) && text.starts_with("No telegram"), "the card has not left the ring: {text}");
    assert_eq!(desk.end(plant), [0, 0]);
}

#[test]
fn the_service_comes_back_after_a_kill_a_reset_a_stall_and_a_power_cut() {
    let desk = Desk::new();
    let plant = desk.plant("--socket");
    let (service, mut client) = desk.service("--metrics off");
    client.round_trip("00000001");
    drop(service);
    desk.await_outputs("00000000");

    let (service, mut client) = desk.service("--metrics off");
    client.round_trip("00000002");
    plant.signal(Signal::USR1);
    let fault = client.exchanging(1)["fault"].to_string();
    assert!(fault.contains("link was reset") || fault.contains("does not answer"), "{fault}");
    desk.await_outputs("00000000");

    client.round_trip("00000003");
    service.signal(Signal::STOP);
    desk.await_outputs("00000000");
    service.signal(Signal::CONT);
    assert!(client.exchanging(2)["fault"].to_string().contains("the host was held up"));
    assert_eq!(desk.end(plant), [0, 0]);

    // The card is away, and a mode that is set meanwhile holds when another takes its place.
    eventually("the card to be down", || (desk.call("status --card controller").0 == Some(1)).then_some(()));
    assert!(client.ask(json!({ "request": "read" }))["error"].to_string().contains("down"));
    client.ask(json!({ "request": "mode", "mode": "clear" }));
    let plant = desk.plant("--socket");
    assert_eq!(client.exchanging(3)["mode"], "clear");
    client.ask(json!({ "request": "mode", "mode": "operate" }));
    plant.signal(Signal::USR2);
    client.exchanging(4);
    client.round_trip("00000004");
    service.stop();
    // A power cut may have cut one telegram short.
    assert!(desk.end(plant)[0] <= 1);
}

#[test]
fn a_serial_card_works_over_a_line_that_damages_octets() {
    let desk = Desk::new();
    let plant = desk.plant("--damage 0.0003 --pty");
    assert!(desk.call("status --device card").1.contains("on a serial link, with 1 wire and no radio"));
    let (service, mut client) = desk.service("--metrics off");
    eventually("damage", || (client.exchanging(0)["link_retries"].as_u64() > Some(5)).then_some(()));
    client.round_trip("7e7d7e7d");
    assert!(desk.call("status --device card").1.contains("another program has this port"));
    // The next command finds the card still in the ring, and takes it over.
    drop(service);
    let (code, text) = desk.call("monitor --device card --time 1ms");
    assert_eq!(code, Some(0), "{text}");
    desk.await_outputs("00000000");
    assert_eq!(desk.end(plant), [0, 0]);
}

#[test]
fn a_card_scans_and_listens() {
    let desk = Desk::new();
    let text = std::fs::read_to_string(desk.0.path().join("desk.toml")).unwrap();
    // The slave belongs to somebody else's master here, so that there is traffic to hear.
    let text = text.replace("1.5M", "6M").replace("master = 1", "master = 0")
        + "[[master]]\naddress = 0\nsegment = 'bus'\n";
    std::fs::write(desk.0.path().join("desk.toml"), text).unwrap();
    let plant = desk.plant("--socket");
    let (code, text) = desk.call("scan desk.toml --device card --json");
    assert_eq!(code, Some(0), "{text}");
    let stations = serde_json::from_str::<Value>(&text).unwrap()["stations"].take();
    assert_eq!(
        (&stations[0]["kind"], &stations[1]["config"], &stations[2]),
        (&json!("master"), &json!("f1"), &Value::Null)
    );
    for call in ["monitor desk.toml --device card --time 3ms", "monitor --device card --time 3ms"] {
        let (code, text) = desk.call(call);
        assert!(code == Some(0) && text.contains("Data_Exchange") && text.contains("slave 8"), "{text}");
    }
    assert_eq!(desk.end(plant), [0, 0]);
}

#[test]
fn a_wrong_call_is_told_its_cure() {
    let desk = Desk::new();
    std::fs::write(desk.0.path().join("mine"), "kept").unwrap();
    for (line, code, cure) in [
        ("run desk.toml", 2, "--device"),
        ("run desk.toml --device card --card contoller", 2, "controller"),
        ("run desk.toml --device nothing --metrics off", 1, "`ringspan list`"),
        ("run desk.toml --device card --metrics off --socket mine", 1, "is no socket"),
        ("run desk.toml --device card --radio-script mine", 1, "no command `kept`"),
        ("status --socket nothing", 1, "`ringspan run` is running"),
        ("list --sysfs .", 0, "`ringspan virtual-card`"),
    ] {
        let (found, text) = desk.call(line);
        assert!(found == Some(code) && text.contains(cure), "{line}: {found:?} {text}");
    }
    assert_eq!(std::fs::read_to_string(desk.0.path().join("mine")).unwrap(), "kept");
}
