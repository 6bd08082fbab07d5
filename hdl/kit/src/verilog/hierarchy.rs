//! A block's signals, kernel and sub-blocks, as rust-hdl shows them.

use std::collections::BTreeMap;

use rust_hdl_core::prelude::*;

/// The keywords of Verilog and SystemVerilog, and the classes that SystemVerilog builds in.
const KEYWORDS: &str = "accept_on alias always always_comb always_ff always_latch and assert assign assume \
    automatic before begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle checker \
    class clocking cmos config const constraint context continue cover covergroup coverpoint cross deassign default \
    defparam design disable dist do edge else end enum event eventually expect export extends extern final \
    first_match for force foreach forever fork forkjoin function generate genvar global highz0 highz1 if iff ifnone \
    ignore_bins illegal_bins implements implies import incdir include initial inout input inside instance int \
    integer interconnect interface intersect join join_any join_none large let liblist library local localparam \
    logic longint macromodule mailbox matches medium modport module nand negedge nettype new nexttime nmos nor not \
    notif0 notif1 null or output package packed parameter pmos posedge primitive priority process program property \
    protected pull0 pull1 pulldown pullup pure rand randc randcase randsequence rcmos real realtime ref reg \
    reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 scalared semaphore sequence \
    shortint shortreal signed small soft solve specify specparam static string strong strong0 strong1 struct super \
    supply0 supply1 table tagged task this throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0 \
    tri1 triand trior trireg type typedef union unique unique0 unsigned until until_with untyped use uwire var \
    vectored virtual void wait wait_order wand weak weak0 weak1 while wildcard wire with within wor xnor xor";

/// A field's name as Verilog text. A keyword gets an underscore.
pub fn identifier(name: &str) -> String {
    if KEYWORDS.split(' ').any(|keyword| keyword == name) { format!("{name}_") } else { name.to_owned() }
}

/// The hexadecimal digits of a literal, in two's complement.
pub fn digits(literal: &VerilogLiteral) -> String {
    let text = format!("{literal:x}");
    let (width, digits) = text.split_once("'h").unwrap_or_default();
    match (width.parse::<u32>(), i128::from_str_radix(digits, 16)) {
        (Ok(width @ 1..=128), Ok(negative @ ..0)) => {
            format!("{:x}", negative as u128 & (u128::MAX >> (128 - width)))
        }
        _ => digits.to_owned(),
    }
}

/// A signal or constant.
pub struct Wire {
    pub name: String,
    pub kind: AtomKind,
    pub width: usize,
    /// A constant's value, in hexadecimal.
    pub digits: String,
    pub signed: bool,
}

/// An enum's variant.
#[derive(Clone, Copy)]
pub struct Variant {
    pub code: usize,
    pub width: usize,
}

/// One instance of a block.
#[derive(Default)]
pub struct Module {
    /// The field that holds it.
    pub name: String,
    pub wires: Vec<Wire>,
    /// By `Enum$Variant`, for the enums in its wires.
    pub variants: BTreeMap<String, Variant>,
    pub children: Vec<Module>,
    pub code: Verilog,
}

impl Module {
    pub fn of(block: &dyn Block) -> Self {
        let mut walk = Walk { open: vec![Self::default()], interfaces: Vec::new() };
        block.accept("top", &mut walk);
        walk.open.pop().and_then(|mut root| root.children.pop()).unwrap_or_default()
    }

    pub fn ports(&self) -> impl Iterator<Item = &Wire> {
        self.wires.iter().filter(|wire| wire.kind.is_parameter())
    }

    /// If this is rust-hdl's `DFF`, the digits of its value at power-up.
    pub fn register(&self) -> Option<&str> {
        let Verilog::Custom(code) = &self.code else { return None };
        let (initial, rest) = code.strip_prefix("initial begin\n   q = ")?.split_once(';')?;
        let clocked = rest.split_whitespace().eq("end always @(posedge clock) begin q <= d; end".split(' '));
        Some(initial.split_once('h')?.1).filter(|_| clocked)
    }

    /// Notes the enums in a type.
    fn learn(&mut self, descriptor: &TypeDescriptor) {
        match &descriptor.kind {
            TypeKind::Enum(names) => {
                let variant = |(code, name): (_, &String)| {
                    (name.replace("::", "$"), Variant { code, width: clog2(names.len()) })
                };
                self.variants.extend(names.iter().enumerate().map(variant));
            }
            TypeKind::Composite(fields) => fields.iter().for_each(|field| self.learn(&field.kind)),
            TypeKind::Signed(_) | TypeKind::Bits(_) => {}
        }
    }
}

struct Walk {
    open: Vec<Module>,
    interfaces: Vec<String>,
}

impl Probe for Walk {
    fn visit_start_scope(&mut self, name: &str, node: &dyn Block) {
        self.open.push(Module { name: name.to_owned(), code: node.hdl(), ..Module::default() });
    }

    fn visit_end_scope(&mut self, _name: &str, _node: &dyn Block) {
        if let (Some(done), Some(parent)) = (self.open.pop(), self.open.last_mut()) {
            parent.children.push(done);
        }
    }

    fn visit_start_namespace(&mut self, name: &str, _node: &dyn Block) {
        self.interfaces.push(format!("{name}$"));
    }

    fn visit_end_namespace(&mut self, _name: &str, _node: &dyn Block) {
        self.interfaces.pop();
    }

    fn visit_atom(&mut self, name: &str, signal: &dyn Atom) {
        let Some(module) = self.open.last_mut() else { return };
        let descriptor = signal.descriptor();
        module.learn(&descriptor);
        let signed = matches!(descriptor.kind, TypeKind::Signed(_));
        let (name, digits) = (self.interfaces.concat() + name, digits(&signal.verilog()));
        module.wires.push(Wire { name, kind: signal.kind(), width: signal.bits(), digits, signed });
    }
}
