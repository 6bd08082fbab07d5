//! A kernel with its loops unrolled, in a form that can be taken apart signal by signal.
//!
//! A signal that is written again after it was read becomes a new *draft*, which starts as a copy of the one
//! before. Every read then sees a draft's final value, so the order of the signals no longer matters.

use std::collections::{BTreeMap, HashMap};

use rust_hdl_core::ast::{
    VerilogBlockOrConditional, VerilogConditional, VerilogExpression, VerilogLink, VerilogMatch,
    VerilogStatement,
};
use rust_hdl_core::prelude::AtomKind;

use super::expression::{Result, Scope, Value, bare, part};
use super::hierarchy::{Module, Variant, identifier};

/// One draft of one of [`Kernel::signals`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Target {
    pub signal: usize,
    pub draft: usize,
}

/// A statement. `part` selects bits of the target, and the last arm of a case is its default.
#[derive(Clone)]
pub enum Step {
    Assign { target: Target, part: String, value: String },
    If { test: String, then: Vec<Step>, otherwise: Vec<Step> },
    Case { test: String, arms: Vec<(String, Vec<Step>)> },
}

/// A signal that a kernel can name: its own, or a sub-block's port.
pub struct Signal {
    pub name: String,
    pub width: usize,
    /// How many drafts the kernel writes. The last has the signal's name.
    pub drafts: usize,
    /// Whether anything in the kernel reads it.
    pub is_read: bool,
    signed: bool,
    /// Rust reads a sub-block's input as it settled, whatever has been written since.
    reads_settled: bool,
    /// The draft that is being written, and whether it has been read.
    open: Option<(usize, bool)>,
}

impl Signal {
    pub fn draft_name(&self, draft: usize) -> String {
        if draft + 1 >= self.drafts { self.name.clone() } else { format!("{}${}_", self.name, draft) }
    }
}

#[derive(Default)]
pub struct Kernel {
    pub signals: Vec<Signal>,
    pub steps: Vec<Step>,
    /// Name, width and value of the wires that expressions needed.
    pub temporaries: Vec<(String, usize, String)>,
    /// The variants that it names.
    pub variants: BTreeMap<String, Variant>,
    known_variants: BTreeMap<String, Variant>,
    by_path: HashMap<String, usize>,
    loops: Vec<(String, usize)>,
    /// For each signal, the bits that every path so far has written.
    written: Vec<Vec<bool>>,
}

impl Kernel {
    pub fn of(module: &Module, code: &[VerilogStatement]) -> Result<Self> {
        let mut kernel = Self { known_variants: module.variants.clone(), ..Self::default() };
        let own = module.wires.iter().map(|wire| (wire.name.clone(), wire, false));
        let below = module.children.iter().flat_map(|child| {
            child.ports().map(|port| {
                (format!("{}${}", child.name, port.name), port, port.kind == AtomKind::InputParameter)
            })
        });
        for (path, wire, reads_settled) in own.chain(below) {
            let (name, width) = (identifier(&path), wire.width);
            kernel.by_path.insert(path, kernel.signals.len());
            kernel.signals.push(Signal {
                name,
                width,
                signed: wire.signed,
                drafts: 0,
                is_read: false,
                reads_settled,
                open: None,
            });
        }
        for (name, variant) in module.children.iter().flat_map(|child| &child.variants) {
            kernel.known_variants.entry(name.clone()).or_insert(*variant);
        }
        // The first pass counts the drafts, which the second needs for their names.
        for _pass in 0..2 {
            kernel.temporaries.clear();
            kernel.written = kernel.signals.iter().map(|signal| vec![false; signal.width]).collect();
            kernel.steps = kernel.block(code)?;
            for signal in &mut kernel.signals {
                signal.drafts = signal.open.take().map_or(0, |(draft, _)| draft + 1);
            }
        }
        match kernel
            .signals
            .iter()
            .zip(&kernel.written)
            .find(|(signal, bits)| signal.drafts > 0 && bits.contains(&false))
        {
            Some((signal, _)) => Err(format!(
                "`{}` is not written on every path, which makes a latch",
                signal.name.replace('$', ".")
            )),
            None => Ok(kernel),
        }
    }

    /// The position in `signals` of a path with no indices.
    pub fn find(&self, path: &str) -> Option<usize> {
        self.by_path.get(path).copied()
    }

    fn block(&mut self, code: &[VerilogStatement]) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        for statement in code {
            match statement {
                VerilogStatement::Assignment(target, value) => steps.push(self.assign(target, None, value)?),
                VerilogStatement::SliceAssignment { base, width, offset, replacement } => {
                    let Value::Integer(offset) = self.index(offset)? else {
                        return Err("a slice is written at an offset that is not constant".into());
                    };
                    steps.push(self.assign(base, Some((offset as usize, *width)), replacement)?);
                }
                VerilogStatement::If(conditional) => steps.extend(self.conditional(conditional)?),
                VerilogStatement::Match(choice) => steps.push(self.case(choice)?),
                VerilogStatement::Loop(repeat) => {
                    for value in repeat.from.as_usize()..repeat.to.as_usize() {
                        self.loops.push((repeat.index.clone(), value));
                        steps.extend(self.block(&repeat.block)?);
                        self.loops.pop();
                    }
                }
                VerilogStatement::Link(links) => {
                    steps.extend(links.iter().map(|link| self.link(link)).collect::<Result<Vec<_>>>()?);
                }
                VerilogStatement::Macro(inner) => steps.extend(self.block(inner)?),
                VerilogStatement::Comment(_) => {}
            }
        }
        Ok(steps)
    }

    /// `bits` is an offset and a width.
    fn assign(
        &mut self,
        target: &VerilogExpression,
        bits: Option<(usize, usize)>,
        value: &VerilogExpression,
    ) -> Result<Step> {
        let VerilogExpression::Signal(path) = target else {
            return Err("only a signal can be written".into());
        };
        let path = self.resolve(path)?;
        let signal = self.find(&path).ok_or_else(|| format!("it writes `{path}`, which is no signal"))?;
        let whole = self.signals[signal].width;
        let (offset, width) = bits.unwrap_or((0, whole));
        let value = match self.value(value)? {
            exact @ Value::Exact(..) => exact,
            value => self.fit(value, width),
        };
        let value = bare(&value.text()).to_owned();
        let draft = self.signals[signal].open.map_or(0, |(draft, read)| draft + usize::from(read));
        self.signals[signal].open = Some((draft, false));
        self.written[signal].iter_mut().skip(offset).take(width).for_each(|bit| *bit = true);
        Ok(Step::Assign { target: Target { signal, draft }, part: part(offset, width, whole), value })
    }

    fn link(&mut self, link: &VerilogLink) -> Result<Step> {
        let (link, to, from) = match link {
            VerilogLink::Forward(link) => (link, &link.other_name, &link.owner_name),
            VerilogLink::Backward(link) => (link, &link.owner_name, &link.other_name),
            VerilogLink::Bidirectional(_) => return Err("`InOut` belongs in a vendor wrapper".into()),
        };
        let end = |owner| VerilogExpression::Signal(format!("{owner}{}", link.my_name));
        self.assign(&end(to), None, &end(from))
    }

    fn conditional(&mut self, conditional: &VerilogConditional) -> Result<Vec<Step>> {
        let otherwise = match &conditional.otherwise {
            VerilogBlockOrConditional::Block(block) => block,
            VerilogBlockOrConditional::Conditional(statement) => std::slice::from_ref(&**statement),
            VerilogBlockOrConditional::None => &[],
        };
        match self.value(&conditional.test)? {
            Value::Integer(truth) => self.block(if truth & 1 == 1 { &conditional.then } else { otherwise }),
            test => {
                let mut branches = self.branches([&conditional.then[..], otherwise])?;
                let (otherwise, then) = (branches.remove(1), branches.remove(0));
                Ok(vec![Step::If { test: bare(&test.text()).into(), then, otherwise }])
            }
        }
    }

    fn case(&mut self, choice: &VerilogMatch) -> Result<Step> {
        let test = self.bits(&choice.test)?;
        let mut labels = Vec::new();
        // Rust's match is exhaustive, so its last arm may take the codes that no variant has.
        for case in &choice.cases[..choice.cases.len().saturating_sub(1)] {
            let label = match pattern_number(&case.condition) {
                Some(number) => Value::Integer(number),
                None => self.read(&case.condition)?,
            };
            labels.push(self.fit(label, test.width()).text());
        }
        labels.push("default".into());
        let branches = self.branches(choice.cases.iter().map(|case| &case.block[..]))?;
        Ok(Step::Case { test: bare(&test.text()).into(), arms: labels.into_iter().zip(branches).collect() })
    }

    /// Blocks of which exactly one runs.
    fn branches<'c>(
        &mut self,
        blocks: impl IntoIterator<Item = &'c [VerilogStatement]>,
    ) -> Result<Vec<Vec<Step>>> {
        let before = self.written.clone();
        let mut in_all: Vec<Vec<bool>> = before.iter().map(|bits| vec![true; bits.len()]).collect();
        let mut branches = Vec::new();
        for block in blocks {
            self.written.clone_from(&before);
            branches.push(self.block(block)?);
            in_all
                .iter_mut()
                .flatten()
                .zip(self.written.iter().flatten())
                .for_each(|(all, this)| *all &= this);
        }
        self.written = in_all;
        Ok(branches)
    }

    /// Turns `lanes[i+1].data.next` into `lanes$3$data`.
    fn resolve(&self, path: &str) -> Result<String> {
        use evalexpr::ContextWithMutableVariables;
        let path = path.trim_start_matches('.').replace("::", "$").replace('.', "$");
        let mut pieces = path.strip_suffix("$next").unwrap_or(&path).split('[');
        let mut resolved = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let (index, rest) = piece.split_once(']').unwrap_or((piece, ""));
            let mut variables = evalexpr::HashMapContext::new();
            let number = (self.loops.iter())
                .try_for_each(|(name, value)| variables.set_value(name.clone(), (*value as i64).into()))
                .and_then(|()| evalexpr::eval_int_with_context(index, &variables))
                .map_err(|_| format!("the index `{index}` is not made of literals and loop variables"))?;
            resolved += &format!("${number}{rest}");
        }
        Ok(resolved)
    }
}

impl Scope for Kernel {
    fn read(&mut self, path: &str) -> Result<Value> {
        if let Some(&(_, value)) = self.loops.iter().rfind(|(name, _)| name == path) {
            return Ok(Value::Integer(value as i128));
        }
        let path = self.resolve(path)?;
        if let Some(signal) = self.find(&path).map(|index| &mut self.signals[index]) {
            signal.is_read = true;
            let name = match signal.open.filter(|_| !signal.reads_settled) {
                Some((draft, _)) => {
                    signal.open = Some((draft, true));
                    signal.draft_name(draft)
                }
                None => signal.name.clone(),
            };
            let bits = Value::Named(name, signal.width);
            return Ok(if signal.signed { bits.signed() } else { bits });
        }
        let ends_with =
            |name: &str| path.strip_suffix(name).is_some_and(|rest| rest.is_empty() || rest.ends_with('$'));
        let (name, &variant) =
            (self.known_variants.iter().find(|(name, _)| ends_with(name))).ok_or_else(|| {
                format!("it names `{}`, which is no signal, `Constant` or variant", path.replace('$', "."))
            })?;
        self.variants.insert(name.clone(), variant);
        Ok(Value::Named(name.clone(), variant.width))
    }

    fn temporary(&mut self, text: &str, width: usize) -> String {
        let text = bare(text);
        if let Some((name, ..)) = self.temporaries.iter().find(|(_, _, value)| value == text) {
            return name.clone();
        }
        let name = format!("_t{}", self.temporaries.len());
        self.temporaries.push((name.clone(), width, text.to_owned()));
        name
    }
}

fn pattern_number(pattern: &str) -> Option<i128> {
    let pattern = pattern.replace('_', "");
    match pattern.split_at_checked(2) {
        Some(("0x", digits)) => i128::from_str_radix(digits, 16).ok(),
        Some(("0b", digits)) => i128::from_str_radix(digits, 2).ok(),
        _ => pattern.parse().ok().or_else(|| pattern.parse::<bool>().ok().map(i128::from)),
    }
}
