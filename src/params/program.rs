//! Expressions compiled to a flat list of operations, with constants folded and equal operations shared.

use foldhash::HashMap;

use crate::netlist::{Operation, Span};
use crate::solver::Varies;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// The bits of a number, so that values can be compared and hashed.
    Fixed(u64),
    Node(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    /// A parameter of the sweep.
    Swept(usize),
    /// A tuned parameter, or a random draw.
    Free(usize),
    Figure(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Step {
    Input(Input),
    /// An operation on one value has it twice.
    Apply(Operation, Value, Value),
}

struct Node {
    step: Step,
    varies: Varies,
    span: Span,
}

/// Where and why a value stopped being a number.
pub struct Failure {
    pub span: Span,
    pub cause: &'static str,
}

#[derive(Default)]
pub struct Program {
    nodes: Vec<Node>,
    known: HashMap<Step, usize>,
}

/// The result of each step. Whatever is not finite is NaN.
pub struct Registers(Vec<f64>);

impl Value {
    pub fn fixed(number: f64) -> Self {
        Self::Fixed((number + 0.0).to_bits())
    }

    pub fn constant(self) -> Option<f64> {
        match self {
            Self::Fixed(bits) => Some(f64::from_bits(bits)),
            Self::Node(_) => None,
        }
    }
}

fn compute(operation: Operation, a: f64, b: f64) -> f64 {
    let result = match operation {
        Operation::Add => a + b,
        Operation::Subtract => a - b,
        Operation::Multiply => a * b,
        Operation::Divide => a / b,
        Operation::Power => a.powf(b),
        Operation::Negate => -a,
        Operation::Sqrt => a.sqrt(),
        Operation::Exp => a.exp(),
        Operation::Ln => a.ln(),
        Operation::Log10 => a.log10(),
        Operation::Abs => a.abs(),
        Operation::Min => a.min(b),
        Operation::Max => a.max(b),
        Operation::Sin => a.sin(),
        Operation::Cos => a.cos(),
        Operation::Tan => a.tan(),
        Operation::Atan => a.atan(),
    };
    if result.is_finite() && !a.is_nan() && !b.is_nan() {
        result
    } else {
        f64::NAN
    }
}

fn cause(operation: Operation, b: f64) -> &'static str {
    match operation {
        Operation::Divide if b == 0.0 => "division by zero",
        Operation::Sqrt => "the square root of a negative number",
        Operation::Ln | Operation::Log10 => "the logarithm of a number that is not positive",
        Operation::Power => "this power has no finite real value",
        _ => "this value is too large",
    }
}

impl Program {
    fn push(&mut self, step: Step, varies: Varies, span: Span) -> Value {
        Value::Node(*self.known.entry(step).or_insert_with(|| {
            self.nodes.push(Node { step, varies, span });
            self.nodes.len() - 1
        }))
    }

    pub fn input(&mut self, input: Input, varies: Varies) -> Value {
        self.push(Step::Input(input), varies, Span::default())
    }

    /// The error is the cause, for constants that have no finite result.
    pub fn apply(
        &mut self,
        operation: Operation,
        a: Value,
        b: Value,
        span: Span,
    ) -> Result<Value, &'static str> {
        let Some((a, b)) = a.constant().zip(b.constant()) else {
            return Ok(self.push(
                Step::Apply(operation, a, b),
                self.varies(a) | self.varies(b),
                span,
            ));
        };
        let result = compute(operation, a, b);
        if result.is_nan() {
            Err(cause(operation, b))
        } else {
            Ok(Value::fixed(result))
        }
    }

    pub fn varies(&self, value: Value) -> Varies {
        match value {
            Value::Fixed(_) => Varies::NEVER,
            Value::Node(node) => self.nodes[node].varies,
        }
    }

    pub fn run(&self, input: impl Fn(Input) -> f64) -> Registers {
        let mut registers = Registers(Vec::with_capacity(self.nodes.len()));
        for Node { step, .. } in &self.nodes {
            let result = match *step {
                Step::Input(which) => input(which),
                Step::Apply(operation, a, b) => {
                    compute(operation, registers.get(a), registers.get(b))
                }
            };
            registers.0.push(result);
        }
        registers
    }

    /// A value, if it is a number.
    pub fn checked(&self, registers: &Registers, mut value: Value) -> Result<f64, Failure> {
        while let Value::Node(node) = value
            && registers.get(value).is_nan()
        {
            let Node { step, span, .. } = self.nodes[node];
            let Step::Apply(operation, a, b) = step else {
                return Err(Failure {
                    span,
                    cause: "a parameter is not a number",
                });
            };
            let faulty = [a, b]
                .into_iter()
                .find(|&operand| registers.get(operand).is_nan());
            value = faulty.ok_or(Failure {
                span,
                cause: cause(operation, registers.get(b)),
            })?;
        }
        Ok(registers.get(value))
    }
}

impl Registers {
    pub fn get(&self, value: Value) -> f64 {
        match value {
            Value::Fixed(bits) => f64::from_bits(bits),
            Value::Node(node) => self.0[node],
        }
    }
}
