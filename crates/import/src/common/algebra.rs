//! Builds and tidies our expressions, so that they read as a person would write them.

use rtps_base::number;
use rtps_base::unit::Unit;
use rtps_circuit::netlist::quantity::Quantity;
use rtps_circuit::netlist::{Expr, Operation, Selector, Setting, Span, Term, Word};

pub fn expr(term: Term) -> Expr {
    Expr {
        term,
        span: Span::default(),
    }
}

pub fn word(text: &str) -> Word {
    Word::at(text, Span::default())
}

pub fn name(text: &str) -> Expr {
    expr(Term::Name(text.to_owned()))
}

pub fn number(value: f64) -> Expr {
    expr(Term::Number(value.into()))
}

pub fn setting(key: &str, value: Expr) -> Setting {
    let key = word(key);
    Setting { key, value }
}

/// Returns an expression of our language with `a`, `b` and so on replaced by the arguments.
pub fn filled(template: &str, arguments: &[Expr]) -> Expr {
    let mut whole = Expr::built_in(template);
    whole.replace_names(&|own| match &own.term {
        Term::Name(name) if let [letter @ b'a'..=b'z'] = name.as_bytes() => {
            arguments.get(usize::from(letter - b'a')).cloned()
        }
        _ => None,
    });
    whole
}

/// Selects the frequencies from one end to the other.
pub fn in_band(value: Expr, ends: [Expr; 2]) -> Expr {
    let band = Selector::Range(ends.map(|end| in_unit(end, Some(Unit::Hertz))));
    expr(Term::Select(Box::new(value), Box::new(band)))
}

/// Returns the value of arithmetic on numbers alone.
pub fn constant(expr: &Expr) -> Option<f64> {
    use Operation::{
        Abs, Add, Decibels, Divide, Log10, Multiply, Negate, Power, Round, Sqrt, Subtract,
    };
    let value = match &expr.term {
        Term::Number(quantity) => quantity.value,
        Term::Apply(operation, operands) => {
            let first = constant(operands.first()?)?;
            let second = || constant(operands.get(1)?);
            match operation {
                Add => first + second()?,
                Subtract => first - second()?,
                Multiply => first * second()?,
                Divide => first / second()?,
                Power => first.powf(second()?),
                Negate => -first,
                Abs => first.abs(),
                Sqrt => first.sqrt(),
                Log10 => first.log10(),
                Decibels => 20.0 * first.abs().log10(),
                Round => first.round(),
                _ => return None,
            }
        }
        _ => return None,
    };
    value.is_finite().then_some(value)
}

/// Replaces arithmetic on numbers by its value, if that has few digits apart from rounding.
pub fn folded(expr: Expr) -> Expr {
    let short = constant(&expr).and_then(|value| {
        let short = number::rounded(value, 9);
        ((short - value).abs() <= 1e-13 * value.abs()).then_some(short)
    });
    match short {
        Some(value) if !matches!(expr.term, Term::Number(_)) => number(value + 0.0),
        _ => expr,
    }
}

/// Returns the number that an expression is, apart from its sign.
pub fn literal(expr: &mut Expr) -> Option<&mut Quantity> {
    match &mut expr.term {
        Term::Number(quantity) => Some(quantity),
        Term::Apply(Operation::Negate, operands) => literal(&mut operands[0]),
        _ => None,
    }
}

/// Gives a number the unit of its key. The other simulators read only a unit's prefix, so it may have had any. A
/// ratio prints with no prefix.
pub fn in_unit(mut expr: Expr, unit: Option<Unit>) -> Expr {
    if let Some(quantity) = literal(&mut expr) {
        quantity.unit = unit.map(|unit| {
            if unit == Unit::OhmMetre {
                Unit::Ratio
            } else {
                unit
            }
        });
    }
    expr
}
