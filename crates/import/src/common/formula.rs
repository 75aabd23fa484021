//! Parses a formula of Qucs or ADS. Its names and its functions stay the other simulator's.
//!
//! An index such as `S[2,1]` becomes a call, and so does an operator that our language lacks. A range `a:b` becomes a list.

use super::algebra::{expr, word};
use super::language::{Language, Suffix};
use rtps_base::unit::Unit;
use rtps_base::{limits, text};
use rtps_circuit::netlist::quantity::Quantity;
use rtps_circuit::netlist::{Expr, Operation, Term};

/// The error is the cause.
pub type Parsed = Result<Expr, String>;

enum Operator {
    Ours(Operation),
    Theirs(&'static str),
}

/// The binary operators but the power, with their precedence. A symbol comes before any that it starts with.
const OPERATORS: [(&str, u8, Operator); 16] = [
    ("||", 1, Operator::Theirs("||")),
    ("or", 1, Operator::Theirs("||")),
    ("&&", 2, Operator::Theirs("&&")),
    ("and", 2, Operator::Theirs("&&")),
    ("==", 3, Operator::Ours(Operation::Equal)),
    ("equals", 3, Operator::Ours(Operation::Equal)),
    ("!=", 3, Operator::Theirs("!=")),
    ("notequals", 3, Operator::Theirs("!=")),
    ("<=", 3, Operator::Ours(Operation::AtMost)),
    (">=", 3, Operator::Ours(Operation::AtLeast)),
    ("<", 3, Operator::Ours(Operation::Less)),
    (">", 3, Operator::Ours(Operation::Greater)),
    ("+", 4, Operator::Ours(Operation::Add)),
    ("-", 4, Operator::Ours(Operation::Subtract)),
    ("*", 5, Operator::Ours(Operation::Multiply)),
    ("/", 5, Operator::Ours(Operation::Divide)),
];

struct Parser<'a> {
    language: &'a Language,
    rest: &'a str,
    depth: usize,
    terms: usize,
}

pub fn parse(text: &str, language: &Language) -> Parsed {
    let mut parser = Parser {
        language,
        rest: text.trim(),
        depth: 0,
        terms: 0,
    };
    let whole = parser.choice()?;
    match parser.rest {
        "" => Ok(whole),
        _ => Err(parser.unexpected()),
    }
}

fn is_name_character(own: char) -> bool {
    own.is_alphanumeric() || own == '_'
}

/// Returns the length of the unsigned number at the start of a text.
fn number_length(text: &str) -> usize {
    let digits = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let whole = digits(0);
    let mantissa = match text[whole..].starts_with('.') {
        true => digits(whole + 1),
        false => whole,
    };
    if mantissa == 0 || &text[..mantissa] == "." {
        return 0;
    }
    let Some(exponent) = text[mantissa..].strip_prefix(['e', 'E']) else {
        return mantissa;
    };
    let first = mantissa + 1 + usize::from(exponent.starts_with(['+', '-']));
    Some(digits(first))
        .filter(|&end| end > first)
        .unwrap_or(mantissa)
}

fn finite(value: f64) -> Result<f64, String> {
    let cause = || "a number in it is too large".to_owned();
    value.is_finite().then_some(value).ok_or_else(cause)
}

impl<'a> Parser<'a> {
    fn skip(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest.trim_start();
        taken
    }

    fn next_word(&self) -> &'a str {
        &self.rest[..self.rest.len() - self.rest.trim_start_matches(is_name_character).len()]
    }

    fn is_at(&self, symbol: &str) -> bool {
        match symbol.starts_with(is_name_character) {
            true => self.next_word() == symbol,
            false => self.rest.starts_with(symbol),
        }
    }

    fn take(&mut self, symbol: &str) -> bool {
        self.is_at(symbol) && !self.skip(symbol.len()).is_empty()
    }

    fn require(&mut self, symbol: &str) -> Result<(), String> {
        match self.take(symbol) {
            true => Ok(()),
            false => Err(self.unexpected()),
        }
    }

    fn unexpected(&self) -> String {
        match self.rest {
            "" => "it ends too soon".to_owned(),
            _ if self.is_at("K") => {
                "`K` is kelvin to Qucsator and kilo to SPICE, so write `k`".to_owned()
            }
            rest => format!("`{}` cannot be read", text::abridged_to(rest, 20)),
        }
    }

    fn nested(&mut self, read: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        self.depth += 1;
        if self.depth > limits::NESTING {
            return Err(format!("it nests past the limit of {}", limits::NESTING));
        }
        let inner = read(self);
        self.depth -= 1;
        inner
    }

    /// Parses a whole formula, which may be `a ? b : c`.
    fn choice(&mut self) -> Parsed {
        self.nested(|own| {
            let condition = own.binary(1)?;
            if !own.take("?") {
                return Ok(condition);
            }
            let holds = own.choice()?;
            own.require(":")?;
            Ok(expr(Term::If(Box::new([condition, holds, own.choice()?]))))
        })
    }

    /// Parses what follows ADS's `if` or `elseif`.
    fn conditional(&mut self) -> Parsed {
        let condition = self.choice()?;
        self.require("then")?;
        let holds = self.choice()?;
        let fails = if self.take("elseif") {
            self.nested(Self::conditional)?
        } else {
            self.require("else")?;
            let fails = self.choice()?;
            self.require("endif")?;
            fails
        };
        Ok(expr(Term::If(Box::new([condition, holds, fails]))))
    }

    fn binary(&mut self, least: u8) -> Parsed {
        let mut left = self.signed()?;
        while let Some((symbol, precedence, operator)) = OPERATORS
            .iter()
            .find(|(symbol, ..)| self.is_at(symbol))
            .filter(|(_, precedence, _)| *precedence >= least)
        {
            self.skip(symbol.len());
            let operands = vec![left, self.binary(precedence + 1)?];
            left = expr(match operator {
                Operator::Ours(operation) => Term::Apply(*operation, operands),
                Operator::Theirs(name) => Term::call(word(name), operands),
            });
        }
        Ok(left)
    }

    fn signed(&mut self) -> Parsed {
        self.terms += 1;
        if self.terms > limits::EXPRESSION_TERMS {
            let most = limits::EXPRESSION_TERMS;
            return Err(format!("it is past the limit of {most} terms"));
        } else if self.take("+") {
            return self.nested(Self::signed);
        } else if self.take("-") {
            // The sign of a level belongs to its decibels.
            if let Some(level) = self.negative_level() {
                return level;
            }
            let operand = self.nested(Self::signed)?;
            return Ok(expr(Term::Apply(Operation::Negate, vec![operand])));
        } else if self.take("!") || self.take("not") {
            return Ok(expr(Term::call(
                word("!"),
                vec![self.nested(Self::signed)?],
            )));
        }
        let base = self.scaled()?;
        if self.take("^") || self.take("**") {
            return Ok(base.binary(Operation::Power, self.nested(Self::signed)?));
        }
        Ok(base)
    }

    fn negative_level(&mut self) -> Option<Parsed> {
        let before = self.rest;
        let digits = self.skip(number_length(self.rest));
        if let (Ok(size), Some(level @ Suffix::Level { .. })) =
            (digits.parse::<f64>(), self.suffix())
        {
            return Some(Self::number(-size, level));
        }
        self.rest = before;
        None
    }

    fn suffix(&mut self) -> Option<Suffix> {
        let letters = Some(self.next_word()).filter(|own| !own.is_empty())?;
        let suffix = (self.language.suffix)(letters)?;
        self.skip(letters.len());
        Some(suffix)
    }

    fn number(value: f64, suffix: Suffix) -> Parsed {
        let (value, unit) = suffix.applied(finite(value)?);
        Ok(expr(Term::Number(Quantity {
            unit,
            ..finite(value)?.into()
        })))
    }

    /// Parses a value with any suffix, which binds more tightly than every operator.
    fn scaled(&mut self) -> Parsed {
        if let Ok(value) = self.rest[..number_length(self.rest)].parse() {
            self.skip(number_length(self.rest));
            return Self::number(
                value,
                self.suffix().unwrap_or(Suffix::power(0, Some(Unit::Ratio))),
            );
        }
        let value = self.atom()?;
        match self
            .language
            .scales_anything
            .then(|| self.suffix())
            .flatten()
        {
            Some(suffix) if suffix.applied(1.0).0 != 1.0 => {
                Ok(value.binary(Operation::Multiply, Self::number(1.0, suffix)?))
            }
            _ => Ok(value),
        }
    }

    fn atom(&mut self) -> Parsed {
        for (open, close) in [("(", ")"), ("{", "}")] {
            if self.take(open) {
                let inner = self.choice()?;
                return self.require(close).map(|()| inner);
            }
        }
        if let Some((inner, _)) = self
            .rest
            .strip_prefix('"')
            .and_then(|own| own.split_once('"'))
        {
            self.skip(inner.len() + 2);
            return Ok(expr(Term::Text(inner.to_owned())));
        } else if self.take("if") {
            return self.nested(Self::conditional);
        } else if self.next_word().is_empty() {
            return Err(self.unexpected());
        } else if let Some(size) = self.imaginary() {
            return Ok(expr(Term::Imaginary(finite(size)?)));
        }
        // Qucs names a node's voltage `out.v`.
        let rest = self
            .rest
            .trim_start_matches(|own| is_name_character(own) || own == '.');
        let name = self.skip(self.rest.len() - rest.len());
        for (open, close) in [("(", ")"), ("[", "]")] {
            if self.take(open) {
                return Ok(expr(Term::call(word(name), self.arguments(close)?)));
            }
        }
        Ok(expr(Term::Name(name.to_owned())))
    }

    /// Takes Qucs's `j50`.
    fn imaginary(&mut self) -> Option<f64> {
        let digits = self
            .rest
            .strip_prefix('j')
            .filter(|_| !self.language.scales_anything)?;
        let length = number_length(digits);
        let size = digits[..length].parse().ok()?;
        (!digits[length..].starts_with(is_name_character)).then(|| {
            self.skip(1 + length);
            size
        })
    }

    fn arguments(&mut self, close: &str) -> Result<Vec<Expr>, String> {
        let mut arguments = Vec::new();
        loop {
            let first = self.choice()?;
            arguments.push(match self.take(":") {
                true => expr(Term::List(vec![first, self.choice()?])),
                false => first,
            });
            if !self.take(",") {
                return self.require(close).map(|()| arguments);
            }
        }
    }
}
