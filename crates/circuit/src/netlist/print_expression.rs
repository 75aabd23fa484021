//! Prints expressions with as few brackets as parse back to the same tree.

use super::ast::{Expr, Selector, Term};
use super::operation::{COMPARISONS, FUNCTIONS, Operation};
use super::quantity::Quantity;
use rtps_base::unit::Unit;
use rtps_base::{number, text, unit};
use rtps_network::Entry;

/// How tightly an expression binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Precedence {
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
    Atom,
}

/// The text of an expression, in brackets if it binds less tightly than `least`.
pub fn expression(expr: &Expr, least: Precedence) -> String {
    let (text, own) = unbracketed(expr);
    if own < least {
        format!("({text})")
    } else {
        text
    }
}

pub fn expressions(all: &[Expr]) -> String {
    joined(
        all.iter()
            .map(|own| expression(own, Precedence::Comparison)),
        ", ",
    )
}

pub fn joined(pieces: impl Iterator<Item = impl Into<String>>, separator: &str) -> String {
    pieces
        .map(Into::into)
        .collect::<Vec<String>>()
        .join(separator)
}

/// A value on a line: a signed number or name as it is, and anything else in braces.
pub fn value(expr: &Expr) -> String {
    let unsigned = match &expr.term {
        Term::Apply(Operation::Negate, operands) => &operands[0],
        _ => expr,
    };
    match (&expr.term, &unsigned.term) {
        (Term::Text(_) | Term::List(_), _) | (_, Term::Number(_) | Term::Name(_)) => {
            unbracketed(expr).0
        }
        _ => braced(expr),
    }
}

pub fn braced(expr: &Expr) -> String {
    format!("{{{}}}", unbracketed(expr).0)
}

pub fn list(values: &[Expr]) -> String {
    format!("[{}]", joined(values.iter().map(value), ", "))
}

/// Whether [`quoted`] keeps every character of the text.
pub fn is_quotable(content: &str) -> bool {
    let fits_single_quotes = !content.contains('\'') && text::plain_punctuation(content) == content;
    !content.contains(breaks_line) && (!content.contains('"') || fits_single_quotes)
}

/// Text that stays one value, whatever it holds.
pub fn quoted(content: &str) -> String {
    let content = on_one_line(content);
    if content.contains('"') && is_quotable(&content) {
        format!("'{content}'")
    } else {
        format!("\"{}\"", content.replace('"', "'"))
    }
}

pub fn on_one_line(content: &str) -> String {
    content.replace(breaks_line, " ")
}

fn breaks_line(character: char) -> bool {
    character.is_control() && character != '\t' || matches!(character, '\u{2028}' | '\u{2029}')
}

fn unbracketed(expr: &Expr) -> (String, Precedence) {
    let text = match &expr.term {
        Term::Number(own) if own.value < 0.0 => return (quantity(own), Precedence::Sign),
        Term::Number(own) => quantity(own),
        Term::Imaginary(size) => number::exact(*size) + "j",
        Term::Name(name) => name.clone(),
        Term::Text(content) => quoted(content),
        Term::List(values) => list(values),
        Term::Apply(operation, operands) => return applied(*operation, operands),
        Term::If(operands) => format!("if({})", expressions(&operands[..])),
        Term::Call(call) => {
            // The arguments of `v(a,b)` and its like are the names of nodes and elements.
            let names = call.arguments.iter().map(|argument| match &argument.term {
                Term::Text(name) => Some(name.as_str()),
                _ => None,
            });
            let arguments = match names.collect::<Option<Vec<&str>>>() {
                Some(names) => names.join(","),
                None => expressions(&call.arguments),
            };
            let over = call
                .over
                .as_ref()
                .map(|axis| format!(", over={}", axis.text));
            let window = call.window.as_ref();
            let window =
                window.map(|own| format!(", window={}", expressions(std::slice::from_ref(own))));
            format!(
                "{}({arguments}{})",
                call.name.text,
                over.or(window).unwrap_or_default()
            )
        }
        Term::Select(operand, chosen) => {
            format!(
                "{}[{}]",
                expression(operand, Precedence::Atom),
                selector(chosen)
            )
        }
        Term::Figure(figure) => {
            let entry = figure
                .entry
                .map(|entry| entry.to_string().to_lowercase().replace(',', "_") + ", ");
            let (name, sweep, band) = (figure.name, &figure.sweep.text, &figure.band.text);
            format!("{name}({}{sweep}, {band})", entry.unwrap_or_default())
        }
    };
    (text, Precedence::Atom)
}

fn applied(operation: Operation, operands: &[Expr]) -> (String, Precedence) {
    use Precedence::{Atom, Comparison, Power, Product, Sign, Sum};
    let infix = |symbol: &str, [left, right]: [Precedence; 2], own| {
        let text = expression(&operands[0], left) + symbol + &expression(&operands[1], right);
        (text, own)
    };
    match operation {
        Operation::Add => infix(" + ", [Sum, Product], Sum),
        Operation::Subtract => infix(" - ", [Sum, Product], Sum),
        Operation::Multiply => infix("*", [Product, Sign], Product),
        Operation::Divide => infix("/", [Product, Sign], Product),
        Operation::Power => infix("^", [Atom, Sign], Power),
        Operation::Negate => (format!("-{}", expression(&operands[0], Sign)), Sign),
        _ if let Some((symbol, _)) = COMPARISONS.iter().find(|(_, own)| *own == operation) => {
            infix(&format!(" {symbol} "), [Sum, Sum], Comparison)
        }
        _ => {
            let is_entry =
                matches!(&operands[0].term, Term::Name(name) if Entry::parse(name).is_some());
            let mut names = FUNCTIONS.iter().filter(|(_, own)| *own == operation);
            // `abs` and `mag` are one function, and the second suits an S-parameter.
            let name = if is_entry {
                names.next_back()
            } else {
                names.next()
            };
            let (name, _) = name.expect("an operation is an operator or a function");
            (format!("{name}({})", expressions(operands)), Atom)
        }
    }
}

fn selector(selector: &Selector) -> String {
    let sum = |expr: &Expr| expression(expr, Precedence::Sum);
    match selector {
        Selector::BandOrFrequency {
            written,
            frequency: Ok(frequency),
        } if written.text.is_empty() => {
            // A single word could be taken for the name of a band.
            let text = sum(frequency);
            if text.contains([' ', '(']) {
                text
            } else {
                format!("({text})")
            }
        }
        Selector::BandOrFrequency { written, .. } => written.text.to_string(),
        Selector::Range([low, high]) => format!("{}:{}", sum(low), sum(high)),
        Selector::State(settings) => {
            let each = settings
                .iter()
                .map(|own| format!("{}={}", own.key.text, sum(&own.value)));
            joined(each, ", ")
        }
    }
}

/// The most natural spelling that reads back with the same value and the same unit.
fn quantity(quantity: &Quantity) -> String {
    let value = quantity.value;
    let (natural, plain_suffix) = match quantity.unit {
        None if quantity.bare_milli => (in_multiples(value, -3) + "m", ""),
        None if value == 0.0 || (1e-3..1e6).contains(&value.abs()) => return number::exact(value),
        None => return unit::write_bare(value),
        Some(Unit::Percent) => return in_multiples(value, -2) + "%",
        // A bare F is femto, and a bare m is milli.
        Some(Unit::Farad) => (Unit::Farad.write(value), "farad"),
        Some(Unit::Metre) => (Unit::Metre.write(value), "metre"),
        Some(unit) => (unit.write(value), unit.symbol()),
    };
    if Quantity::parse_any(&natural).as_ref() == Ok(quantity) {
        natural
    } else {
        number::exact(value) + plain_suffix
    }
}

/// The digits that give `value` when they are multiplied by this power of ten.
fn in_multiples(value: f64, exponent: i32) -> String {
    let scaled = number::shift_decimal(value, -exponent);
    // Seventeen digits do not always survive a shift of the decimal point.
    let mut nearby = [scaled, scaled.next_up(), scaled.next_down()].into_iter();
    let exact = nearby.find(|&own| number::shift_decimal(own, exponent) == value);
    number::exact(exact.unwrap_or(scaled))
}
