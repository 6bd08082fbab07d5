//! Register decoders and descriptor words, expanded from the tables in `ringspan_regs`.

use ringspan_kit::prelude::*;

use crate::buses::RegisterWrite;

macro_rules! signal_of_width {
    (1) => { Bit };
    ($width:tt) => { Bits<$width> };
}

macro_rules! register_file {
    (
        #[doc = $doc:literal] $Block:ident, $table:ident;
        status { $(#[doc = $status_doc:literal] $status_index:tt $status:ident: $status_width:tt,)* }
        settings { $(#[doc = $setting_doc:literal] $setting_index:tt $setting:ident: $setting_width:tt,)* }
    ) => {
        #[doc = $doc]
        ///
        /// A write shows one clock later. A read takes no clock, and gives zero outside this block.
        #[derive(LogicBlock)]
        pub struct $Block {
            pub clock: Signal<In, Clock>,
            pub bus: Signal<In, RegisterWrite>,
            pub read_address: Signal<In, Bits<10>>,
            pub read_data: Signal<Out, Bits<32>>,
            $(#[doc = $status_doc] pub $status: Signal<In, signal_of_width!($status_width)>,)*
            $(#[doc = $setting_doc] pub $setting: Signal<Out, signal_of_width!($setting_width)>,)*
            status_base: Constant<Bits<10>>,
            setting_base: Constant<Bits<10>>,
            status_word: Signal<Local, Bits<10>>,
            setting_word: Signal<Local, Bits<10>>,
            /// Synthesis removes the bits that no setting uses.
            cells: Vec<DFF<Bits<32>>>,
        }

        impl $Block {
            /// The decoder for the block at this place in the map.
            pub fn new(block: u16) -> Self {
                let base = u64::from(block * ringspan_regs::BLOCK_WORDS);
                Self {
                    clock: Default::default(),
                    bus: Default::default(),
                    read_address: Default::default(),
                    read_data: Default::default(),
                    $($status: Default::default(),)*
                    $($setting: Default::default(),)*
                    status_base: Constant::new(base.into()),
                    setting_base: Constant::new((base + u64::from(ringspan_regs::STATUS_WORDS)).into()),
                    status_word: Default::default(),
                    setting_word: Default::default(),
                    cells: [$($setting_index,)*].map(|_| DFF::default()).into(),
                }
            }
        }

        #[cfg(test)]
        impl $Block {
            fn compare_with_verilog() {
                // A block with no status registers always reads as zero.
                ringspan_verilate::lockstep!(
                    $Block::new(3),
                    2000,
                    [clock, $($status),*],
                    steady [read_data],
                    |it, stimulus| {
                        it.bus.next = stimulus.any();
                        it.bus.next.address = crate::stimulus::address_in(&[2, 3, 3, 4], 24, stimulus);
                        it.read_address.next = crate::stimulus::address_in(&[2, 3, 3, 4], 24, stimulus);
                    }
                );
            }
        }

        impl Logic for $Block {
            #[hdl_gen]
            fn update(&mut self) {
                self.setting_word.next = self.bus.val().address - self.setting_base.val();
                $(
                    self.cells[$setting_index].clock.next = self.clock.val();
                    self.cells[$setting_index].d.next = self.cells[$setting_index].q.val();
                    self.$setting.next = self.cells[$setting_index].q.val().get_bits::<$setting_width>(0).into();
                )*
                if self.bus.val().write {
                    $(if self.setting_word.val() == $setting_index {
                        self.cells[$setting_index].d.next = self.bus.val().data;
                    })*
                }
                self.status_word.next = self.read_address.val() ^ self.status_base.val();
                self.read_data.next = 0.into();
                $(if self.status_word.val() == $status_index {
                    self.read_data.next = bit_cast::<32, $status_width>(self.$status.val().into());
                })*
            }
        }
    };
}

ringspan_regs::card_registers!(register_file);
ringspan_regs::station_registers!(register_file);
ringspan_regs::wire_registers!(register_file);
ringspan_regs::radio_registers!(register_file);
ringspan_regs::forwarder_registers!(register_file);
ringspan_regs::lane_registers!(register_file);
ringspan_regs::bridge_registers!(register_file);
ringspan_regs::polling_registers!(register_file);
ringspan_regs::gateway_registers!(register_file);
ringspan_regs::crc_registers!(register_file);
ringspan_regs::build_registers!(register_file);

/// The decoders of blocks that lie outside the card, between it and a board's pins.
#[allow(missing_docs, reason = "the ports that every decoder has are described on the struct")]
pub mod outside {
    use ringspan_kit::prelude::*;

    pub use crate::buses::RegisterWrite;

    ringspan_regs::pcie_registers!(register_file);
    ringspan_regs::transceiver_registers!(register_file);

    impl Default for PcieRegisters {
        fn default() -> Self {
            Self::new(ringspan_regs::link::PCIE_BLOCK)
        }
    }

    impl Default for TransceiverRegisters {
        fn default() -> Self {
            Self::new(ringspan_regs::link::TRANSCEIVER_BLOCK)
        }
    }

    #[test]
    fn verilog_agrees() {
        PcieRegisters::compare_with_verilog();
        TransceiverRegisters::compare_with_verilog();
    }
}

macro_rules! descriptor_bundles {
    ($(#[doc = $doc:literal] $word:ident { $(#[doc = $field_doc:literal] $field:ident: $width:tt,)* })*) => {
        bundles! { $(#[doc = $doc] $word { $(#[doc = $field_doc] $field: signal_of_width!($width),)* })* }
        $(
            /// Verilog needs no conversion: there a bundle is its bits.
            impl From<Bits<{ <$word>::BITS }>> for $word {
                fn from(bits: Bits<{ <$word>::BITS }>) -> Self {
                    let word = ringspan_regs::descriptor::$word::unpack(bits.index() as u32);
                    Self { $($field: Bits::<$width>::from(u64::from(word.$field)).into(),)* }
                }
            }
        )*
    };
}

ringspan_regs::descriptor_words!(descriptor_bundles);

#[test]
fn verilog_agrees() {
    CardRegisters::compare_with_verilog();
    StationRegisters::compare_with_verilog();
    WireRegisters::compare_with_verilog();
    RadioRegisters::compare_with_verilog();
    ForwarderRegisters::compare_with_verilog();
    LaneRegisters::compare_with_verilog();
    BuildRegisters::compare_with_verilog();
    BridgeRegisters::compare_with_verilog();
    PollingRegisters::compare_with_verilog();
    GatewayRegisters::compare_with_verilog();
    CrcRegisters::compare_with_verilog();
}
