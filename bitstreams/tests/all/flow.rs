//! The real wrapper, constraints and tools, around a few gates that stand in for the gateway.

use ringspan_bitstreams::{Board, Error, Report, Sources, build};

/// A board's sources in which each clock drives a counter and `logic`, a function of it.
fn sources(logic: &str) -> Sources {
    let mut sources = Sources::of(&Board::find("ulx3s-25f").unwrap()).unwrap();
    let head = sources.gateway.verilog.rsplit_once("module top").unwrap().1.split_once(");").unwrap().0;
    sources.gateway.verilog = format!(
        "module top{head});
           reg [15:0] n = 0, result = 0, m = 0;
           always @(posedge clock) begin n <= n + 1; result <= {logic}; end
           always @(posedge radio$clock) m <= m + radio$samples_in;
           assign serial_tx = ^result, {{radio$gain, radio$channel, radio$drive, radio$tx_enable}} = m[15:4];
           assign radio$samples_out = m, {{tx$0, tx$1, driver_enable$0, driver_enable$1}} = 0;
         endmodule"
    );
    sources
}

/// The report, and the bitstream if there is one.
fn built(sources: &Sources) -> Result<(Report, Option<Vec<u8>>), Error> {
    let out = tempfile::tempdir().unwrap();
    let bitstream = out.path().join("ulx3s-25f.bit");
    std::fs::write(&bitstream, "from an earlier build").unwrap();
    std::fs::write(out.path().join("report.json"), r#"{ "timing_met": true }"#).unwrap();
    let report = build(sources, 1, out.path(), &mut |_| {})?;
    assert!(std::fs::read_to_string(out.path().join("report.json")).unwrap().contains("ulx3s-25f"));
    Ok((report, std::fs::read(bitstream).ok()))
}

#[test]
fn both_pll_outputs_are_constrained_and_the_bits_repeat() {
    let (report, bits) = built(&sources("n")).unwrap();
    let clocks: Vec<_> =
        report.clocks.iter().map(|clock| (clock.name.as_str(), clock.required_mhz)).collect();
    assert_eq!(clocks, [("bus_clock", 48.0), ("radio_clock", 44.0)]);
    assert!(report.timing_met && bits.as_ref().is_some_and(|bits| bits.len() > 10_000));
    assert_eq!(built(&sources("n")).unwrap().1, bits);
}

#[test]
fn a_path_that_only_a_slow_clock_would_allow_fails_the_build() {
    let (report, bits) = built(&sources("n[7:0] / n[15:8]")).unwrap();
    // nextpnr's default for an unconstrained clock is 12 MHz, which would pass this.
    assert!((12.0..48.0).contains(&report.clocks[0].achieved_mhz), "{report:?}");
    assert_eq!((report.timing_met, bits), (false, None));
}

#[test]
fn without_the_oscillator_s_rate_the_build_is_refused() {
    let mut sources = sources("n");
    sources.constraints = sources.constraints.replace("FREQUENCY", "# FREQUENCY");
    let error = built(&sources).unwrap_err().to_string();
    assert!(error.contains("did not hold bus_clock to 48 MHz"), "{error}");
}

#[test]
fn a_bitstream_without_our_report_beside_it_is_kept() {
    let out = tempfile::tempdir().unwrap();
    let bitstream = out.path().join("ulx3s-25f.bit");
    std::fs::write(&bitstream, "the user's").unwrap();
    let error = build(&sources("n"), 1, out.path(), &mut |_| {}).unwrap_err().to_string();
    assert!(error.contains("ulx3s-25f.bit: it is not from an earlier run"), "{error}");
    assert_eq!(std::fs::read_to_string(bitstream).unwrap(), "the user's");
}
