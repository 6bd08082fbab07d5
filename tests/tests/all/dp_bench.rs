//! What the DP scenarios share: a wire with master 1 on a card, and slaves from a GSD file of our own.

use ringspan_plan::Network;
use ringspan_stack::dp::{DpMaster, DpSlave, Explanation, Peer, SlaveState};
use ringspan_tests::{Run, address};
use ringspan_wire::Span;

const MODULAR: &str = "#Profibus_DP\nModel_Name = \"Test rack\"\nIdent_Number = 0xF0A2\nModular_Station = 1\n\
    1.5M_supp = 1\n12M_supp = 1\nSync_Mode_supp = 1\nFreeze_Mode_supp = 1\nSet_Slave_Add_supp = 1\n\
    DPV1_Slave = 1\nProcess_Alarm_supp = 1\nUser_Prm_Data = 0,0,0\nMin_Slave_Intervall = 1\n\
    Module = \"in\" 0x11\nEndModule\nModule = \"out\" 0x21\nEndModule\nModule = \"wide\" 0x7F\nEndModule\n";
const COMPACT: &str = "#Profibus_DP\nModel_Name = \"Test block\"\nIdent_Number = 0xF0A3\nModular_Station = 0\n\
    1.5M_supp = 1\nMin_Slave_Intervall = 20\nModule = \"all\" 0x10,0x20\nEndModule\n";

/// The network, in which `gsd = 'rack.gsd'` and `gsd = 'block.gsd'` can be used.
pub fn parse(text: &str) -> Result<Network, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("rack.gsd"), MODULAR).unwrap();
    std::fs::write(folder.path().join("block.gsd"), COMPACT).unwrap();
    Network::parse(text, folder.path()).map_err(|problem| problem.to_string())
}

/// The start of a network file, which ends inside the card's table.
pub fn head(baud: &str) -> String {
    format!(
        "[[segment]]\nname = 'bus'\nbaud = '{baud}'\nhsa = 2\n[[master]]\naddress = 1\nsegment = 'bus'\ncard = 'card'\n\
         [[card]]\nname = 'card'\nports = ['bus']\n"
    )
}

/// A slave of master 1 with any further keys.
pub fn slave(number: u8, gsd: &str, keys: &str) -> String {
    format!("[[slave]]\naddress = {number}\nsegment = 'bus'\nmaster = 1\ngsd = '{gsd}'\n{keys}\n")
}

/// A modular slave with two octets each way.
pub fn rack(number: u8) -> String {
    slave(number, "rack.gsd", "modules = ['in', 'out']")
}

/// A network at 1.5 Mbit/s.
pub fn plant(slaves: &[String]) -> Network {
    parse(&(head("1.5M") + &slaves.concat())).unwrap()
}

/// The DP ends of a run.
pub trait Dp {
    fn master(&mut self) -> &mut DpMaster;
    fn device(&mut self, number: u8) -> &mut DpSlave;
    fn peer(&self, number: u8) -> &Peer;
    /// Runs until all of master 1's slaves exchange data.
    fn start(&mut self, limit: Span) -> &mut Self;
    /// Checks that each slave's own outputs reach it, and its own inputs the master.
    fn assert_data_flows(&mut self, within: Span);
    /// Checks that the master's message names the slave and has these words, and gives it.
    fn assert_told(&self, number: u8, cause: &str, cure: &str) -> Explanation;
}

impl Dp for Run {
    fn master(&mut self) -> &mut DpMaster {
        self.application_mut(address(1)).unwrap()
    }

    fn device(&mut self, number: u8) -> &mut DpSlave {
        self.application_mut(address(number)).unwrap()
    }

    fn peer(&self, number: u8) -> &Peer {
        self.application::<DpMaster>(address(1)).unwrap().slave(address(number)).unwrap()
    }

    #[track_caller]
    fn start(&mut self, limit: Span) -> &mut Self {
        let deadline = self.now() + limit;
        loop {
            let master = self.application::<DpMaster>(address(1)).unwrap();
            let Some(late) = master.slaves().find(|peer| peer.state() != SlaveState::DataExchange) else {
                return self;
            };
            assert!(self.now() < deadline, "{}", master.explain(late.address()).unwrap());
            self.pass(limit / 100);
        }
    }

    #[track_caller]
    fn assert_data_flows(&mut self, within: Span) {
        let salt = (self.now().elapsed() / Span::micros(100)) as u8;
        let pattern =
            |first: u8, length| (0..length).map(|n| first.wrapping_add(n as u8) ^ salt).collect::<Vec<u8>>();
        let slaves: Vec<_> =
            self.master().slaves().map(|peer| (peer.address().get(), peer.setup().sizes)).collect();
        for &(number, sizes) in &slaves {
            self.master().set_outputs(address(number), &pattern(number, sizes.outputs)).unwrap();
            self.device(number).set_inputs(&pattern(!number, sizes.inputs)).unwrap();
        }
        self.pass(within);
        for (number, sizes) in slaves {
            assert_eq!(self.device(number).outputs(), pattern(number, sizes.outputs), "slave {number}");
            assert_eq!(
                self.peer(number).inputs(),
                Some(&pattern(!number, sizes.inputs)[..]),
                "slave {number}"
            );
        }
    }

    #[track_caller]
    fn assert_told(&self, number: u8, cause: &str, cure: &str) -> Explanation {
        let told = self
            .application::<DpMaster>(address(1))
            .unwrap()
            .explain(address(number))
            .expect("it has started");
        println!("{told}");
        assert!(told.to_string().starts_with(&format!("slave {number}: ")));
        assert!(told.cause.contains(cause) && told.cure.contains(cure), "{told}");
        assert_eq!(self.peer(number).inputs(), None);
        told
    }
}
