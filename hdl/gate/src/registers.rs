//! The decoder, expanded from the table in `ringspan_regs::gate`.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_regs::gate::BLOCK;
use ringspan_regs::{BLOCK_WORDS, STATUS_WORDS};

/// Many of these registers act when they are written, which the card's other decoders do not tell.
macro_rules! strobed_registers {
    (
        #[doc = $doc:literal] $Block:ident, $table:ident;
        status { $(#[doc = $status_doc:literal] $at:tt $status:ident: $bits:tt,)* }
        settings { $(#[doc = $setting_doc:literal] $index:tt $setting:ident: $width:tt,)* }
    ) => {
        /// A pulse for each setting, in the first clock that shows a write to it.
        #[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
        pub struct Written {
            $(pub $setting: Bit,)*
        }

        #[doc = $doc]
        #[derive(LogicBlock, Default)]
        pub struct $Block {
            pub clock: Signal<In, Clock>,
            pub write: Signal<In, Bit>,
            pub write_address: Signal<In, Bits<10>>,
            pub write_data: Signal<In, Bits<32>>,
            pub read_address: Signal<In, Bits<10>>,
            pub read_data: Signal<Out, Bits<32>>,
            pub written: Signal<Out, Written>,
            $(pub $status: Signal<In, Bits<$bits>>,)*
            $(pub $setting: Signal<Out, Bits<$width>>,)*
            first_status: Const<10, { (BLOCK * BLOCK_WORDS) as u64 }>,
            first_setting: Const<10, { (BLOCK * BLOCK_WORDS + STATUS_WORDS) as u64 }>,
            values: [DFF<Bits<32>>; [$($index),*].len()],
            strobes: DFF<Written>,
            read: Signal<Local, Bits<10>>,
            target: Signal<Local, Bits<10>>,
        }

        impl Logic for $Block {
            #[hdl_gen]
            fn update(&mut self) {
                self.strobes.clock.next = self.clock.val();
                self.strobes.d.next = self.strobes.q.val();
                self.written.next = self.strobes.q.val();
                self.target.next = self.write_address.val() - self.first_setting.val();
                self.read.next = self.read_address.val() ^ self.first_status.val();
                self.read_data.next = 0.into();
                $(if self.read.val() == $at {
                    self.read_data.next = bit_cast::<32, $bits>(self.$status.val());
                })*
                $(
                    self.values[$index].clock.next = self.clock.val();
                    self.values[$index].d.next = self.values[$index].q.val();
                    self.$setting.next = self.values[$index].q.val().get_bits::<$width>(0);
                    self.strobes.d.next.$setting = false;
                    if self.write.val() && (self.target.val() == $index) {
                        self.values[$index].d.next = self.write_data.val();
                        self.strobes.d.next.$setting = true;
                    }
                )*
            }
        }

        #[test]
        fn verilog_agrees() {
            ringspan_verilate::lockstep!(
                $Block::default(),
                2000,
                [clock, write, write_data, $($status),*],
                |it, stimulus| {
                    let mut near = || (u64::from(BLOCK * BLOCK_WORDS) - 2 + stimulus.below(36)).into();
                    (it.write_address.next, it.read_address.next) = (near(), near());
                }
            );
        }
    };
}

ringspan_regs::gate_registers!(strobed_registers);
