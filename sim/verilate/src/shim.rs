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
        ports.iter().enumerate().map(|(n, port)| format!(".{}(p{n})", port.identifier())).collect();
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
// The model's own `eval` also takes locks for features that generated Verilog never uses.
EXPORT void model_eval(Instance* it) {{ V{TOP}___024root___eval(it->model.rootp); }}
EXPORT void model_tick(Instance* it, unsigned char* clock) {{
  *clock = 0;
  model_eval(it);
  *clock = 1;
  model_eval(it);
}}
EXPORT void model_delete(Instance* it) {{
  Verilated::threadContextp(&it->context);
  delete it;
}}
"#
    )
}
