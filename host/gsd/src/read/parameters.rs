//! Parameter definitions, and the blocks that refer to them. References may point forwards.

use std::collections::HashMap;
use std::sync::Arc;

use ringspan_wire::dp::MAX_DATA;

use super::Warnings;
use super::values::{Fault, Statement, leading, number, octets, range, ranges, word};
use crate::{Allowed, Field, Parameter, ParameterBlock};

/// Numbered things. A number that is used again holds from its new line on.
pub struct Numbered<T>(HashMap<u32, Vec<(usize, T)>>);

impl<T> Numbered<T> {
    pub fn new() -> Self {
        Self(HashMap::new())
    }

    pub fn insert(&mut self, number: u32, line: usize, value: T) {
        self.0.entry(number).or_default().push((line, value));
    }

    fn get(&self, number: u32, line: usize) -> Option<&T> {
        let all = self.0.get(&number)?;
        Some(&all[all.partition_point(|(defined, _)| *defined < line).saturating_sub(1)].1)
    }
}

/// A PrmText.
pub struct Labels {
    pub number: u32,
    pub line: usize,
    pub labels: Vec<(i64, String)>,
}

/// An ExtUserPrmData.
pub struct Definition {
    pub number: u32,
    pub line: usize,
    pub name: String,
    pub shape: Option<(Field, i64, Allowed)>,
    pub labels: Option<u32>,
}

/// Reads a line such as `BitArea(0-2) 1 0-7`, if it starts with a data type.
pub fn shape(text: &str) -> Option<Result<(Field, i64, Allowed), Fault>> {
    let end = text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len());
    let (name, rest) = text.split_at(end);
    let field = match name.replace('_', "").to_ascii_lowercase().as_str() {
        "bit" | "bitarea" => return Some(bits(rest).and_then(|(field, rest)| values(field, rest))),
        "unsigned8" => Field::Unsigned(1),
        "unsigned16" => Field::Unsigned(2),
        "unsigned32" => Field::Unsigned(4),
        "signed8" | "integer8" => Field::Signed(1),
        "signed16" | "integer16" => Field::Signed(2),
        "signed32" | "integer32" => Field::Signed(4),
        _ => return None,
    };
    Some(values(field, rest))
}

fn bits(text: &str) -> Result<(Field, &str), Fault> {
    let parts = text.trim_start().strip_prefix('(').and_then(|text| text.split_once(')'));
    let (inside, rest) = parts.ok_or("the bit numbers are missing")?;
    let (a, b) = range::<u8>(inside)?.into_inner();
    if a.max(b) > 7 {
        return Err(format!("an octet has no bit {}", a.max(b)));
    }
    Ok((Field::Bits { first: a.min(b), last: a.max(b) }, rest))
}

fn values(field: Field, text: &str) -> Result<(Field, i64, Allowed), Fault> {
    let (default, rest) = word(text.trim_start().trim_start_matches('='));
    let mut allowed = ranges(rest)?;
    if allowed.is_empty() {
        allowed.push(field.range());
    }
    Ok((field, number(default)?, Allowed(allowed)))
}

/// Joins each definition to its labels.
pub fn define(all: Vec<Definition>, texts: Vec<Labels>, warnings: &mut Warnings) -> Numbered<Arc<Parameter>> {
    let mut lists = Numbered::<Arc<[(i64, String)]>>::new();
    for text in texts {
        lists.insert(text.number, text.line, text.labels.into());
    }
    let mut parameters = Numbered::new();
    for Definition { number, line, name, shape, labels } in all {
        let Some((field, default, allowed)) = shape else {
            warnings.add(line, format!("parameter \"{name}\" has no usable data type, and is left out"));
            continue;
        };
        if !field.range().contains(&default) {
            warnings.add(line, format!("the default of \"{name}\", {default}, is cut to fit its data type"));
        }
        let list = labels.and_then(|number| lists.get(number, line));
        if let (Some(number), None) = (labels, list) {
            warnings.add(line, format!("there is no PrmText {number}, so \"{name}\" takes only numbers"));
        }
        let labels = list.cloned().unwrap_or_default();
        parameters.insert(number, line, Arc::new(Parameter { name, field, default, allowed, labels }));
    }
    parameters
}

/// The statements that lay out one block.
#[derive(Default)]
pub struct Layout {
    /// The declared length, and its line.
    length: Option<(usize, usize)>,
    constants: Vec<u8>,
    /// Offset, parameter number and line.
    references: Vec<(usize, u32, usize)>,
}

impl Layout {
    pub fn is_empty(&self) -> bool {
        self.constants.is_empty() && self.references.is_empty()
    }

    pub fn parameters(&self) -> usize {
        self.references.len()
    }

    pub fn declare(&mut self, statement: &Statement, line: usize) -> Result<(), Fault> {
        self.length = Some((leading::<u8>(statement.value)?.into(), line));
        Ok(())
    }

    pub fn constants(&mut self, statement: &Statement) -> Result<(), Fault> {
        let (offset, octets) = (offset(statement)?, octets(statement.value)?);
        let end = offset + octets.len();
        if end > MAX_DATA {
            return Err(format!("{end} parameter octets do not fit in a telegram"));
        }
        self.constants.resize(self.constants.len().max(end), 0);
        self.constants[offset..end].copy_from_slice(&octets);
        Ok(())
    }

    pub fn reference(&mut self, statement: &Statement, line: usize) -> Result<(), Fault> {
        self.references.push((offset(statement)?, leading(statement.value)?, line));
        Ok(())
    }

    /// The block. A declared length holds, since that is what the device checks.
    pub fn resolve(self, parameters: &Numbered<Arc<Parameter>>, warnings: &mut Warnings) -> ParameterBlock {
        let Self { length, mut constants, references } = self;
        let mut placed = Vec::with_capacity(references.len());
        for (offset, number, line) in references {
            let Some(parameter) = parameters.get(number, line) else {
                warnings.add(
                    line,
                    format!("there is no ExtUserPrmData {number}, so its octets keep their constants"),
                );
                constants.resize(constants.len().max(offset + 1), 0);
                continue;
            };
            constants.resize(constants.len().max(offset + parameter.field.octets()), 0);
            placed.push((offset, Arc::clone(parameter)));
        }
        if let Some((length, line)) = length {
            if constants.len() > length {
                let given = constants.len();
                warnings.add(
                    line,
                    format!("{length} parameter octets are declared and sent, but {given} are given"),
                );
                placed.retain(|(offset, parameter)| offset + parameter.field.octets() <= length);
            }
            constants.resize(length, 0);
        }
        ParameterBlock { constants, placed }
    }
}

fn offset(statement: &Statement) -> Result<usize, Fault> {
    if statement.index.is_empty() { Ok(0) } else { number::<u8>(statement.index).map(usize::from) }
}
