//! The two generated files that give every design the same C interface.

use ringspan_kit::verilog::{Direction, Port};

/// The module that Verilator starts from.
pub const TOP: &str = "model";

/// A module around `top` whose ports are numbered, so that C++ need not follow Verilator's renaming.
pub fn verilog(ports: &[Port]) -> String {
    let declare = |(n, port): (usize, &Port)| {
        let direction = if port.direction == Direction::Input { "input" } else { "output" };
        format!("{direction} wire [{}:0] p{n}", port.width - 1)
    };
    let declarations: Vec<String> = ports.iter().enumerate().map(declare).collect();
    let connections: Vec<String> =
        ports.iter().enumerate().map(|(n, port)| format!(".{}(p{n})", port.name)).collect();
    format!("module {TOP}({});\n  top top({});\nendmodule\n", declarations.join(", "), connections.join(", "))
}

/// The C functions that `Library` calls.
pub fn cpp(ports: &[Port]) -> String {
    let addresses: String = (0..ports.len()).map(|n| format!("  ports[{n}] = &it->model.p{n};\n")).collect();
    format!(
        r#"#include "V{TOP}.h"
struct Context : VerilatedContext {{ Context() {{ threads(1); }} }};
struct Instance {{ Context context; V{TOP} model{{&context}}; }};
#define EXPORT extern "C" __attribute__((visibility("default")))
EXPORT Instance* model_new(void** ports) {{
  Instance* it = new Instance;
{addresses}  it->model.eval();
  return it;
}}
EXPORT void model_eval(Instance* it) {{ it->model.eval_step(); }}
EXPORT void model_tick(Instance* it, unsigned char* clock) {{
  *clock = 0;
  it->model.eval_step();
  *clock = 1;
  it->model.eval_step();
}}
EXPORT void model_delete(Instance* it) {{
  Verilated::threadContextp(&it->context);
  delete it;
}}
"#
    )
}
