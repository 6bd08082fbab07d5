//! Expressions in which Verilog computes what Rust does.
//!
//! Both operands of an operator are brought to one width, and a value is widened only by concatenation,
//! so Verilog's context never widens an operation. Signed arithmetic is the exception: it is exact until
//! it is assigned, which is what Verilog's own sign extension gives.

use rust_hdl_core::ast::{VerilogExpression as Expression, VerilogOp as Op, VerilogOpUnary as Unary};

use super::hierarchy::digits;

pub type Result<T> = std::result::Result<T, String>;

/// The width of arithmetic on `index()` values, and of a product.
const INDEX_WIDTH: usize = 32;

/// A translated expression.
#[derive(Clone)]
pub enum Value {
    /// A literal or loop variable, which takes the width of what it meets.
    Integer(i128),
    /// A signal, whose bits can be selected.
    Named(String, usize),
    /// Anything else. It needs no further parentheses.
    Term(String, usize),
    /// Bits that are read as two's complement.
    Signed(Box<Value>),
    /// Signed arithmetic, and the width that holds any result of it.
    Exact(String, usize),
}

impl Value {
    pub fn width(&self) -> usize {
        match *self {
            Self::Integer(number) => 128 - number.max(1).leading_zeros() as usize,
            Self::Named(_, width) | Self::Term(_, width) | Self::Exact(_, width) => width,
            Self::Signed(ref bits) => bits.width(),
        }
    }

    /// Its text, at its own width.
    pub fn text(&self) -> String {
        match self {
            Self::Integer(number) => number.to_string(),
            Self::Named(text, _) | Self::Term(text, _) | Self::Exact(text, _) => text.clone(),
            Self::Signed(bits) => format!("$signed({})", bare(&bits.text())),
        }
    }

    fn is_signed(&self) -> bool {
        matches!(self, Self::Signed(_) | Self::Exact(..))
    }

    pub fn signed(self) -> Self {
        let width = self.width() + 1;
        match self {
            Self::Integer(number @ 0..) => Self::Exact(format!("{width}'sd{number}"), width),
            Self::Integer(number) => unary(&Unary::Neg, Self::Integer(-number).signed()),
            Self::Named(..) | Self::Term(..) => Self::Signed(Box::new(self)),
            Self::Signed(_) | Self::Exact(..) => self,
        }
    }
}

/// Text without the parentheses around the whole of it. Every operation has its own, so they match.
pub fn bare(text: &str) -> &str {
    text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).unwrap_or(text)
}

/// `[offset + width - 1 : offset]`, or nothing if that is all of the signal.
pub fn part(offset: usize, width: usize, whole: usize) -> String {
    match width {
        _ if width == whole => String::new(),
        1 => format!("[{offset}]"),
        _ => format!("[{}:{offset}]", offset + width - 1),
    }
}

/// What expressions need from the kernel around them.
pub trait Scope {
    /// What a path stands for at this point of the kernel.
    fn read(&mut self, path: &str) -> Result<Value>;

    /// The name of a new wire with this value.
    fn temporary(&mut self, text: &str, width: usize) -> String;

    fn value(&mut self, expression: &Expression) -> Result<Value> {
        Ok(match expression {
            Expression::Signal(path) => self.read(path)?,
            Expression::Literal(literal) => Value::Integer(
                i128::from_str_radix(&digits(literal), 16).map_err(|_| "a literal is too large")?,
            ),
            Expression::Paren(inner) => self.value(inner)?,
            Expression::Cast(inner, width) => {
                let value = self.value(inner)?;
                self.fit(value, *width)
            }
            Expression::Unary(op, inner) => unary(op, self.value(inner)?),
            Expression::Binary(left, op, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                self.binary(left, op, right, 0)?
            }
            Expression::Index(whole, index) => self.slice(whole, 1, index)?,
            Expression::Slice(whole, width, offset) => self.slice(whole, *width, offset)?,
            Expression::IndexReplace(whole, index, bit) => {
                let (whole, index, bit) = (self.bits(whole)?, self.index(index)?.text(), self.value(bit)?);
                let (width, bit) = (whole.width(), self.fit(bit, whole.width()).text());
                Value::Term(
                    format!("(({} & ~({width}'d1 << {index})) | ({bit} << {index}))", whole.text()),
                    width,
                )
            }
            Expression::Signed(inner) => self.value(inner)?.signed(),
            Expression::Unsigned(inner) => self.bits(inner)?,
        })
    }

    /// An expression as plain bits.
    fn bits(&mut self, expression: &Expression) -> Result<Value> {
        let value = self.value(expression)?;
        Ok(if value.is_signed() { self.fit(value.clone(), value.width()) } else { value })
    }

    /// An expression that is a `usize` in Rust. The syntax tree has lost its `index()` calls, so
    /// arithmetic outside parentheses is taken to follow them, and any inside to come before.
    fn index(&mut self, expression: &Expression) -> Result<Value> {
        let Expression::Binary(left, op, right) = expression else { return self.value(expression) };
        let (left, right) = (self.index(left)?, self.index(right)?);
        self.binary(left, op, right, INDEX_WIDTH)
    }

    /// Cuts or pads a value to a width.
    fn fit(&mut self, value: Value, width: usize) -> Value {
        match value {
            Value::Integer(number) => {
                let bits = number as u128 & (u128::MAX >> 128usize.saturating_sub(width));
                Value::Term(
                    if bits < 256 { format!("{width}'d{bits}") } else { format!("{width}'h{bits:x}") },
                    width,
                )
            }
            Value::Signed(bits) if bits.width() >= width => self.fit(*bits, width),
            Value::Signed(_) | Value::Exact(..) => Value::Named(self.temporary(&value.text(), width), width),
            _ if value.width() == width => value,
            _ if value.width() < width => {
                Value::Term(format!("{{{}'d0, {}}}", width - value.width(), value.text()), width)
            }
            _ => self.select(value, 0, width),
        }
    }

    /// Verilog selects bits only of a name.
    fn select(&mut self, value: Value, offset: usize, width: usize) -> Value {
        let whole = value.width();
        if width == whole {
            return value;
        }
        let name = match value {
            Value::Named(name, _) => name,
            _ => self.temporary(&value.text(), whole),
        };
        Value::Term(name + &part(offset, width, whole), width)
    }

    fn slice(&mut self, whole: &Expression, width: usize, offset: &Expression) -> Result<Value> {
        let (whole, offset) = (self.bits(whole)?, self.index(offset)?);
        match (&whole, &offset) {
            (Value::Named(..) | Value::Term(..), &Value::Integer(at @ 0..))
                if at as usize + width <= whole.width() =>
            {
                Ok(self.select(whole, at as usize, width))
            }
            // Rust reads zeros beyond the end, where a part select is undefined.
            _ => self.binary(whole, &Op::Shr, offset, 0).map(|shifted| self.fit(shifted, width)),
        }
    }

    fn binary(&mut self, left: Value, op: &Op, right: Value, least_width: usize) -> Result<Value> {
        if let (&Value::Integer(a), &Value::Integer(b)) = (&left, &right) {
            return fold(a, op, b)
                .map(Value::Integer)
                .ok_or_else(|| format!("{a} {} {b} overflows", symbol(op)));
        }
        let signed_or_integer = |value: &Value| value.is_signed() || matches!(value, Value::Integer(_));
        if matches!(op, Op::Shl) && left.is_signed() || signed_or_integer(&left) && signed_or_integer(&right)
        {
            return self.signed_binary(left.signed(), op, right);
        }
        let shifts = matches!(op, Op::Shl | Op::Shr);
        let width = least_width.max(match (op, &left) {
            (Op::Mul, _) | (Op::Shl | Op::Shr, Value::Integer(_)) => INDEX_WIDTH.max(left.width()),
            _ if shifts => left.width(),
            _ => left.width().max(right.width()),
        });
        let right = if shifts { right } else { self.fit(right, width) };
        let text = format!("({} {} {})", self.fit(left, width).text(), symbol(op), right.text());
        Ok(Value::Term(
            text,
            if matches!(op, Op::Eq | Op::Ne | Op::Lt | Op::Le | Op::Gt | Op::Ge) { 1 } else { width },
        ))
    }

    fn signed_binary(&mut self, left: Value, op: &Op, right: Value) -> Result<Value> {
        let right = if matches!(op, Op::Shl) { right } else { right.signed() };
        let widest = left.width().max(right.width());
        let width = match (op, &right) {
            (Op::Add | Op::Sub, _) => widest + 1,
            (Op::Mul, _) => left.width() + right.width(),
            (Op::Shl, &Value::Integer(places)) => left.width() + places as usize,
            (Op::Shl, _) => left.width() + (1 << right.width().min(6)) - 1,
            (Op::Eq | Op::Ne | Op::Lt | Op::Le | Op::Gt | Op::Ge, _) => {
                let [left, right] = [left, right].map(|side| self.fit(side, widest).signed().text());
                return Ok(Value::Term(format!("({left} {} {right})", symbol(op)), 1));
            }
            _ => return Err(format!("`{}` is not defined on signed numbers", symbol(op))),
        };
        Ok(Value::Exact(format!("({} {} {})", left.text(), symbol(op), right.text()), width))
    }
}

fn unary(op: &Unary, value: Value) -> Value {
    let (symbol, width) = match (op, &value) {
        (Unary::Not, &Value::Integer(number)) => return Value::Integer(!number),
        (Unary::Neg, &Value::Integer(number)) => return Value::Integer(-number),
        (Unary::Neg, _) if value.is_signed() => {
            return Value::Exact(format!("(-{})", value.text()), value.width() + 1);
        }
        (Unary::Not, _) => (if value.width() == 1 { "!" } else { "~" }, value.width()),
        (Unary::Neg, _) => ("-", value.width()),
        (Unary::All, _) => ("&", 1),
        (Unary::Any, _) => ("|", 1),
        (Unary::Xor, _) => ("^", 1),
    };
    Value::Term(format!("({symbol}{})", value.text()), width)
}

fn fold(a: i128, op: &Op, b: i128) -> Option<i128> {
    Some(match op {
        Op::Add => a.checked_add(b)?,
        Op::Sub => a.checked_sub(b)?,
        Op::Mul => a.checked_mul(b)?,
        Op::LogicalAnd | Op::BitAnd => a & b,
        Op::LogicalOr | Op::BitOr => a | b,
        Op::BitXor => a ^ b,
        Op::Shl => a.checked_shl(b.try_into().ok()?)?,
        Op::Shr => a.checked_shr(b.try_into().ok()?)?,
        Op::Eq => (a == b).into(),
        Op::Ne => (a != b).into(),
        Op::Lt => (a < b).into(),
        Op::Le => (a <= b).into(),
        Op::Gt => (a > b).into(),
        Op::Ge => (a >= b).into(),
    })
}

fn symbol(op: &Op) -> &'static str {
    match op {
        Op::Add => "+",
        Op::Sub => "-",
        Op::Mul => "*",
        Op::LogicalAnd => "&&",
        Op::LogicalOr => "||",
        Op::BitXor => "^",
        Op::BitAnd => "&",
        Op::BitOr => "|",
        Op::Shl => "<<",
        Op::Shr => ">>",
        Op::Eq => "==",
        Op::Ne => "!=",
        Op::Lt => "<",
        Op::Le => "<=",
        Op::Gt => ">",
        Op::Ge => ">=",
    }
}
