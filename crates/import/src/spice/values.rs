//! Rewrites SPICE's expressions in the native language.

use std::cell::RefCell;

use super::commands::Commands;
use crate::common::algebra::literal;
use rtps_base::diagnostic::Result;
use rtps_base::limits;
use rtps_base::unit::Unit;
use rtps_circuit::netlist::{CircuitDef, Expr, Operation, Setting, Term, Word};
use rtps_circuit::params::{DEFAULT_CELSIUS, unknown_function};

/// The parameter that stands for the temperature when that is stepped.
pub const STEPPED_TEMPERATURE: &str = "temp";

pub struct Values<'a> {
    pub circuit: &'a CircuitDef,
    /// The expressions that stand for SPICE's built-in names, unless the deck defines those.
    built_in: Vec<(&'static str, Expr)>,
}

pub fn is_number(expr: &Expr, number: f64) -> bool {
    matches!(&expr.term, Term::Number(quantity) if quantity.value == number)
}

pub fn is_sensing(expr: &Expr) -> bool {
    matches!(&expr.term, Term::Call(call) if call.name.is("v") || call.name.is("i"))
}

pub fn negated(expr: Expr) -> Expr {
    match expr.term {
        Term::Apply(Operation::Negate, mut operands) => operands.remove(0),
        _ => Expr {
            span: expr.span,
            term: Term::Apply(Operation::Negate, vec![expr]),
        },
    }
}

/// Removes the factors of 1 and −1 that the parser and `M=1` leave.
pub fn simplified(mut expr: Expr) -> Expr {
    let shorter = |own: &Expr| {
        let Term::Apply(operation, operands) = &own.term else {
            return None;
        };
        match (operation, &operands[..]) {
            (Operation::Multiply | Operation::Divide, [other, one])
            | (Operation::Multiply, [one, other])
                if is_number(one, 1.0) =>
            {
                Some(other.clone())
            }
            (Operation::Multiply, [sign, other]) if is_number(sign, -1.0) => {
                Some(negated(other.clone()))
            }
            _ => None,
        }
    };
    for _ in 0..limits::NESTING {
        if !expr.walk().any(|own| shorter(own).is_some()) {
            break;
        }
        expr.replace_names(&shorter);
    }
    expr
}

/// Gives a plain number the unit that people write. Ohms and degrees go without.
pub fn with_unit(mut expr: Expr, unit: Unit) -> Expr {
    use Unit::{Ampere, Farad, Henry, Hertz, Second, Volt};
    if let Some(quantity) = literal(&mut expr)
        && matches!(unit, Ampere | Farad | Henry | Hertz | Second | Volt)
        && quantity.value != 0.0
    {
        quantity.unit = Some(unit);
    }
    expr
}

pub fn keyed(key: &str, value: Expr) -> Setting {
    Setting {
        key: Word::at(key, value.span),
        value,
    }
}

/// Returns our name for a parameter. A netlist cannot define `pi`.
pub fn parameter_name(name: &Word) -> Word {
    if name.is("pi") {
        Word::at("pi_", name.span)
    } else {
        name.clone()
    }
}

impl<'a> Values<'a> {
    pub fn new(circuit: &'a CircuitDef, commands: &Commands) -> Self {
        let is_defined = |name: &str| {
            circuit
                .bodies
                .iter()
                .any(|body| body.param_index.contains_key(name))
        };
        let name = |text: &str| Expr::name(&Word::at(text, Default::default()));
        let is_stepped = commands
            .steps
            .iter()
            .any(|step| step.target.is(STEPPED_TEMPERATURE));
        let celsius = match &commands.celsius {
            _ if is_stepped => name(STEPPED_TEMPERATURE),
            Some(celsius) => celsius.clone(),
            None => Expr::number(DEFAULT_CELSIUS, Default::default()),
        };
        let mut built_in = vec![
            ("temp", celsius.clone()),
            ("temper", celsius),
            ("hertz", name("freq")),
        ];
        built_in.retain(|(own, _)| !is_defined(own));
        built_in.extend(is_defined("pi").then(|| ("pi", name("pi_"))));
        Self { circuit, built_in }
    }

    /// Expands every function, except a controlled source's `v()` and `i()`.
    pub fn expanded(&self, body: usize, expr: &Expr) -> Result<Expr> {
        let is_call = |own: &Expr| matches!(own.term, Term::Call(_)) && !is_sensing(own);
        let mut result = expr.clone();
        let failure = RefCell::new(None);
        for _ in 0..limits::NESTING {
            if result.walk().count() > limits::EXPRESSION_TERMS {
                break;
            } else if !result.walk().any(is_call) {
                return Ok(result);
            }
            result.replace_names(&|own| {
                let (Term::Call(call), true) = (&own.term, is_call(own)) else {
                    return None;
                };
                let unknown = || unknown_function(self.circuit, &call.name, [].into_iter()).into();
                let expanded = self
                    .circuit
                    .expanded(body, call)
                    .and_then(|found| found.ok_or_else(unknown));
                expanded.map_err(|error| failure.replace(Some(error))).ok()
            });
            failure.take().map_or(Ok(()), Err)?;
        }
        let message = format!(
            "with its functions written out, this is past the limit of {} levels or {} terms",
            limits::NESTING,
            limits::EXPRESSION_TERMS
        );
        Err(self
            .circuit
            .sources
            .at(expr.span, message)
            .past_limit()
            .into())
    }

    /// Rewrites a value, which may not depend on a voltage or a current.
    pub fn native(&self, body: usize, expr: &Expr) -> Result<Expr> {
        let mut expr = self.expanded(body, expr)?;
        if let Some(sensing) = expr.walk().find(|own| is_sensing(own)) {
            let message = "a value that follows a voltage or a current is not linear";
            let problem = self.circuit.sources.at(sensing.span, message);
            return Err(problem
                .help("write its small-signal value at your bias")
                .into());
        }
        expr.replace_names(&|own| {
            let Term::Name(name) = &own.term else {
                return None;
            };
            let (_, meaning) = self
                .built_in
                .iter()
                .find(|(own, _)| own.eq_ignore_ascii_case(name))?;
            Some(meaning.clone().moved_to(own.span))
        });
        Ok(simplified(expr))
    }

    pub fn setting(&self, body: usize, setting: &Setting) -> Result<Setting> {
        Ok(Setting {
            key: parameter_name(&setting.key),
            value: self.native(body, &setting.value)?,
        })
    }
}
