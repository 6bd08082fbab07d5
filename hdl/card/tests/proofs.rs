//! Yosys proves the assertions in `proofs/` on the generated Verilog, by induction, and finds a trace from
//! power-up for each deliberate bug.
//!
//! A proof's text is added to the end of one module. Comment lines in it say how:
//!
//! - `// module: NAME` is that module, whose inputs are left free.
//! - `// free: INSTANCE ...` are removed, so that their outputs are free too. So are all memories.
//! - `// bug: OLD => NEW` is a change to the Verilog that must break an assertion.
//! - `// start: REGISTER VALUE` gives the bugs a head start, where they would take too long to show.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use ringspan_card::{Card, Description};
use ringspan_kit::verilog::Design;
use ringspan_tools::{Toolbox, run};

const INDUCTION: &str = "-tempinduct -maxsteps 3 -verify";
const SEARCH: &str = "-tempinduct-baseonly -maxsteps 40 -falsify";

static VERILOG: LazyLock<String> =
    LazyLock::new(|| Design::of(&mut Card::new(Description::new(2, false))).unwrap().verilog);

fn with_bug(edit: &str) -> String {
    let (old, new) = edit.split_once(" => ").expect("OLD => NEW");
    assert!(VERILOG.contains(old), "the Verilog has no `{old}`");
    VERILOG.replace(old, new)
}

fn prove(name: &str) {
    let mut yosys = match Toolbox::for_user().and_then(|tools| tools.yosys()) {
        Ok(yosys) => yosys,
        Err(error) => return ringspan_testkit::skip(&error.to_string()),
    };
    let read = |file: &str| {
        fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("proofs").join(file)).unwrap()
    };
    let proof = read(&format!("{name}.sv")).replace("`include \"port.svh\"", &read("port.svh"));
    let directives =
        |key: &'static str| proof.lines().filter_map(move |line| line.strip_prefix(key)).map(str::trim);
    let module = directives("// module:").next().expect("a module");
    let free: String =
        directives("// free:").flat_map(str::split_whitespace).map(|it| format!("delete c:{it}; ")).collect();
    let mut cases = vec![("as generated", VERILOG.clone(), INDUCTION.to_owned())];
    let head_start: String = directives("// start:").map(|start| format!(" -set-init {start}")).collect();
    if !head_start.is_empty() {
        cases.push(("with the head start", VERILOG.clone(), INDUCTION.to_owned() + &head_start));
    }
    cases.extend(directives("// bug:").map(|bug| (bug, with_bug(bug), SEARCH.to_owned() + &head_start)));
    assert!(directives("// bug:").count() > 0, "a proof needs a bug to show that it can fail");

    let (work, mut script) = (tempfile::tempdir().unwrap(), String::new());
    for (index, (title, verilog, goal)) in cases.iter().enumerate() {
        let start = verilog.find(&format!("module {module} (")).expect("the module");
        let (before, after) = verilog.split_at(start + verilog[start..].find("endmodule").unwrap());
        fs::write(work.path().join(format!("{index}.sv")), [before, &proof, after].concat()).unwrap();
        println!("case {index}: {title}");
        script += &format!(
            "log -stderr case {index}; design -reset; read_verilog -formal -defer {index}.sv; hierarchy -top {module}; \
             {free}hierarchy -top {module}; proc -norom; flatten; memory_collect; delete t:$mem_v2; chformal -lower; \
             opt_clean; sat -prove-asserts -set-assumes -set-init-zero {goal}; "
        );
    }
    // A misspelt name would be a free signal, and an assumption about it would be empty.
    yosys.current_dir(work.path()).args(["-q", "-e", "implicitly declared", "-p", script.trim_end()]);
    if let Err(error) = run(&mut yosys) {
        panic!("{error}\nThe files are in {}.", work.keep().display());
    }
}

macro_rules! proofs {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            prove(stringify!($name));
        }
    )*};
}

proofs!(right_to_send, quiet_timer, exclusion, report_queue, lane_queue, progress, holding_time);
