//! Picks the addresses, function code and SAPs out of a telegram.

use ringspan_kit::prelude::*;

use crate::buses::Saps;

/// Keeps a telegram's header until the next telegram's DA arrives.
#[derive(LogicBlock, Default)]
pub struct HeaderReader {
    pub clock: Signal<In, Clock>,
    /// Pulse: a new burst.
    pub first: Signal<In, Bit>,
    /// Pulse: `octet` is the next of DA, SA, FC and the data unit.
    pub field: Signal<In, Bit>,
    pub octet: Signal<In, Bits<8>>,
    pub da: Signal<Out, Bits<7>>,
    pub sa: Signal<Out, Bits<7>>,
    pub fc: Signal<Out, Bits<8>>,
    pub saps: Signal<Out, Saps>,
    /// Every extension that was announced is there, and is a SAP.
    pub plain: Signal<Out, Bit>,
    position: DFF<Bits<2>>,
    da_octet: DFF<Bits<8>>,
    sa_octet: DFF<Bits<8>>,
    fc_octet: DFF<Bits<8>>,
    dsap: DFF<Bits<6>>,
    ssap: DFF<Bits<6>>,
    dsap_due: DFF<Bit>,
    ssap_due: DFF<Bit>,
    segmented: DFF<Bit>,
}

impl Logic for HeaderReader {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, position, da_octet, sa_octet, fc_octet, dsap, ssap, dsap_due, ssap_due, segmented
        );
        if self.first.val() {
            self.position.d.next = 0.into();
            self.dsap_due.d.next = false;
            self.ssap_due.d.next = false;
            self.segmented.d.next = false;
        } else if self.field.val() {
            self.position.d.next = self.position.q.val() + (self.position.q.val() != 3);
            if self.position.q.val() == 0 {
                self.da_octet.d.next = self.octet.val();
                self.dsap_due.d.next = self.octet.val().get_bit(7);
            } else if self.position.q.val() == 1 {
                self.sa_octet.d.next = self.octet.val();
                self.ssap_due.d.next = self.octet.val().get_bit(7);
            } else if self.position.q.val() == 2 {
                self.fc_octet.d.next = self.octet.val();
            } else if self.dsap_due.q.val() {
                self.dsap.d.next = self.octet.val().get_bits::<6>(0);
                self.dsap_due.d.next = false;
                self.segmented.d.next = self.octet.val() > 63;
            } else if self.ssap_due.q.val() {
                self.ssap.d.next = self.octet.val().get_bits::<6>(0);
                self.ssap_due.d.next = false;
                self.segmented.d.next = self.segmented.q.val() || (self.octet.val() > 63);
            }
        }
        self.da.next = self.da_octet.q.val().get_bits::<7>(0);
        self.sa.next = self.sa_octet.q.val().get_bits::<7>(0);
        self.fc.next = self.fc_octet.q.val();
        self.saps.next.has_dsap = self.da_octet.q.val().get_bit(7);
        self.saps.next.has_ssap = self.sa_octet.q.val().get_bit(7);
        self.saps.next.dsap = self.dsap.q.val();
        self.saps.next.ssap = self.ssap.q.val();
        self.plain.next = !(self.dsap_due.q.val() || self.ssap_due.q.val() || self.segmented.q.val());
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(HeaderReader::default(), 4000, [clock, first, field, octet]);
}
