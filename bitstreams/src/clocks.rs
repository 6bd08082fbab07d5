//! The PLLs that make 48 and 44 MHz from a board's oscillator.
//!
//! An ECP5 needs two. One cannot do it from 25 MHz and keep its phase detector at the 10 MHz that the data sheet asks for.
//! So the first makes 60 MHz, and the second divides that to 12 and multiplies it to 528, which 48 and 44
//! both divide.

/// The name and rate in MHz of the bus clock's net.
pub const BUS: (&str, f64) = ("bus_clock", 48.0);
/// The same of the radio clock's.
pub const RADIO: (&str, f64) = ("radio_clock", 44.0);

const MIDDLE_KHZ: u32 = 60_000;
const LEAST_DETECTOR_KHZ: u32 = 10_000;
const VCO_KHZ: std::ops::RangeInclusive<u32> = 400_000..=800_000;

/// An EHXPLLL's dividers, with the feedback taken from its primary output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pll {
    input: u32,
    feedback: u32,
    primary: u32,
    secondary: u32,
}

const SECOND: Pll = Pll { input: 5, feedback: 4, primary: 11, secondary: 12 };

impl Pll {
    /// The first PLL for an oscillator, if one gives exactly 60 MHz.
    pub fn first(oscillator_khz: u32) -> Option<Self> {
        let inputs =
            (1..=oscillator_khz / LEAST_DETECTOR_KHZ).filter(|&input| oscillator_khz.is_multiple_of(input));
        let mut all = inputs.flat_map(|input| {
            (1..=80).flat_map(move |feedback| (2..=80).map(move |primary| (input, feedback, primary)))
        });
        all.find_map(|(input, feedback, primary)| {
            let vco = (oscillator_khz / input).checked_mul(feedback * primary)?;
            (VCO_KHZ.contains(&vco) && vco.is_multiple_of(MIDDLE_KHZ)).then_some(Self {
                input,
                feedback,
                primary,
                secondary: vco / MIDDLE_KHZ,
            })
        })
    }

    fn instance(self, name: &str, input: &str, reset: &str) -> String {
        let Self { input: input_divider, feedback, primary, secondary } = self;
        let (primary_phase, secondary_phase) = (primary - 1, secondary - 1);
        format!(
            r#"  wire {name}_primary, {name}_secondary, {name}_feedback, {name}_locked;
  (* ICP_CURRENT="12", LPF_RESISTOR="8", MFG_ENABLE_FILTEROPAMP="1", MFG_GMCREF_SEL="2" *)
  EHXPLLL #(
    .CLKI_DIV({input_divider}), .CLKFB_DIV({feedback}), .FEEDBK_PATH("INT_OP"), .PLLRST_ENA("ENABLED"),
    .CLKOP_ENABLE("ENABLED"), .CLKOP_DIV({primary}), .CLKOP_CPHASE({primary_phase}),
    .CLKOS_ENABLE("ENABLED"), .CLKOS_DIV({secondary}), .CLKOS_CPHASE({secondary_phase})
  ) {name} (
    .CLKI({input}), .RST({reset}), .CLKINTFB({name}_feedback), .CLKFB({name}_feedback),
    .CLKOP({name}_primary), .CLKOS({name}_secondary), .LOCK({name}_locked)
  );
"#
        )
    }

    /// Verilog from the port `oscillator` to the two clocks. The gateware has no reset, so its clocks stand
    /// still until they are steady.
    pub fn verilog(self) -> String {
        let gate = |clock, from| {
            format!(
                "  wire {clock};\n  DCCA {clock}_gate (.CLKI(second_{from}), .CE(second_locked), .CLKO({clock}));\n"
            )
        };
        self.instance("first", "oscillator", "1'b0")
            + &SECOND.instance("second", "first_secondary", "!first_locked")
            + &gate(BUS.0, "primary")
            + &gate(RADIO.0, "secondary")
    }
}

/// An iCE40's PLL, set for 48 MHz: its oscillator runs at 768 MHz, and is divided by 16.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IcePll {
    input: u32,
    feedback: u32,
    filter: usize,
}

impl IcePll {
    pub fn new(oscillator_khz: u32) -> Option<Self> {
        let (input, feedback) = ratio(oscillator_khz, 768_000, 133_000, 128)?;
        let filter = 1 + [17, 26, 44, 66, 101].partition_point(|mhz| mhz * 1000 <= oscillator_khz / input);
        Some(Self { input, feedback, filter })
    }

    /// Verilog from the port `oscillator` to the bus clock, which stands still until it is steady. The gate opens
    /// while the clock is low, so that the first pulse is a whole one.
    pub fn verilog(self) -> String {
        let (input, feedback, filter, clock) = (self.input - 1, self.feedback - 1, self.filter, BUS.0);
        format!(
            r#"  wire pll_clock, locked, steady, {clock};
  SB_PLL40_CORE #(.FEEDBACK_PATH("SIMPLE"), .DIVR({input}), .DIVF({feedback}), .DIVQ(4), .FILTER_RANGE({filter})) pll (
    .REFERENCECLK(oscillator), .RESETB(1'b1), .BYPASS(1'b0), .PLLOUTCORE(pll_clock), .LOCK(locked)
  );
  SB_DFFN lock_seen (.C(pll_clock), .D(locked), .Q(steady));
  SB_GB clock_buffer (.USER_SIGNAL_TO_GLOBAL_BUFFER(pll_clock && steady), .GLOBAL_BUFFER_OUTPUT({clock}));
"#
        )
    }
}

/// A 7-series clock manager, set for 48 MHz: its oscillator runs at 960 or 1200 MHz.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mmcm {
    oscillator_khz: u32,
    input: u32,
    feedback: u32,
    output: u32,
}

impl Mmcm {
    pub fn new(oscillator_khz: u32) -> Option<Self> {
        [20, 25].into_iter().find_map(|output| {
            let (input, feedback) = ratio(oscillator_khz, 48_000 * output, 450_000, 64)?;
            Some(Self { oscillator_khz, input, feedback, output })
        })
    }

    /// Verilog from the net `oscillator` to the bus clock, which stands still until it is steady.
    pub fn verilog(self) -> String {
        let Self { oscillator_khz, input, feedback, output } = self;
        let (period_ns, clock) = (1e6 / f64::from(oscillator_khz), BUS.0);
        format!(
            r#"  wire feedback, raw_clock, locked, {clock};
  MMCME2_BASE #(
    .CLKIN1_PERIOD({period_ns:.3}), .DIVCLK_DIVIDE({input}), .CLKFBOUT_MULT_F({feedback}.0), .CLKOUT1_DIVIDE({output})
  ) mmcm (
    .CLKIN1(oscillator), .RST(1'b0), .PWRDWN(1'b0), .CLKFBOUT(feedback), .CLKFBIN(feedback),
    .CLKOUT1(raw_clock), .LOCKED(locked)
  );
  BUFGCE clock_gate (.I(raw_clock), .CE(locked), .O({clock}));
"#
        )
    }
}

/// The least divider, and its multiplier, that make one rate from another within a PLL's limits.
fn ratio(from_khz: u32, to_khz: u32, most_detector_khz: u32, most_feedback: u32) -> Option<(u32, u32)> {
    (1..=(from_khz / LEAST_DETECTOR_KHZ).min(16)).find_map(|input| {
        let feedback = to_khz * input / from_khz;
        let fits = from_khz / input <= most_detector_khz && (2..=most_feedback).contains(&feedback);
        (fits && feedback * from_khz == to_khz * input).then_some((input, feedback))
    })
}

#[test]
fn common_oscillators_have_dividers_within_the_data_sheet() {
    assert_eq!(Pll::first(25_000), Some(Pll { input: 1, feedback: 1, primary: 24, secondary: 10 }));
    assert!([10_000, 12_000, 16_000, 48_000, 50_000, 100_000].map(Pll::first).iter().all(Option::is_some));
    // As IceStorm's `icepll -i 12 -o 48` has it.
    assert_eq!(IcePll::new(12_000), Some(IcePll { input: 1, feedback: 64, filter: 1 }));
    assert!([16_000, 24_000, 48_000].map(IcePll::new).iter().all(Option::is_some));
    assert!([25_000, 50_000, 100_000, 200_000].map(Mmcm::new).iter().all(Option::is_some));
    assert_eq!((IcePll::new(0), Mmcm::new(11_059)), (None, None));
    assert_eq!([0, 8_000, 11_059].map(Pll::first), [None; 3]);
}
