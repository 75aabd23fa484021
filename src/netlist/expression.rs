//! Values: a number, a name, or arithmetic in braces.

use nom::bytes::complete::take_while;

use super::cursor::{Cursor, Parsed};
use super::quantity::{Mistake, Quantity};
use super::source::Dialect;
use super::{Expr, Figure, Measure, Operation, Span, Term, Word, quantity};
use crate::base::{limits, suggest};
use crate::network::Entry;

const FUNCTIONS: [(&str, Operation); 12] = [
    ("sqrt", Operation::Sqrt),
    ("exp", Operation::Exp),
    ("ln", Operation::Ln),
    ("log10", Operation::Log10),
    ("abs", Operation::Abs),
    ("min", Operation::Min),
    ("max", Operation::Max),
    ("sin", Operation::Sin),
    ("cos", Operation::Cos),
    ("tan", Operation::Tan),
    ("atan", Operation::Atan),
    ("pow", Operation::Power),
];
const FIGURES: [&str; 6] = ["psr", "pd", "il", "rl", "db_min", "db_max"];

impl Cursor<'_> {
    /// What may stand after `=`: a signed number or name, or an expression in braces.
    pub fn value(&mut self) -> Parsed<Expr> {
        self.terms = 0;
        self.depth = 0;
        let first = self.here();
        if self.at_setting() {
            return Err(self.expected("a value"));
        }
        let negative = !self.symbol("+") && self.symbol("-");
        let value = if self.symbol("'") {
            self.closed_by("'", first)?
        } else {
            self.atom()?
        };
        Ok(if negative {
            self.applied(Operation::Negate, vec![value], first)
        } else {
            value
        })
    }

    /// Arithmetic, with or without braces.
    pub fn expression(&mut self) -> Parsed<Expr> {
        self.terms = 0;
        self.depth = 0;
        self.sum()
    }

    fn applied(&self, operation: Operation, operands: Vec<Expr>, first: Span) -> Expr {
        Expr {
            term: Term::Apply(operation, operands),
            span: self.since(first),
        }
    }

    fn sum(&mut self) -> Parsed<Expr> {
        self.chain(
            [("+", Operation::Add), ("-", Operation::Subtract)],
            Self::product,
        )
    }

    fn product(&mut self) -> Parsed<Expr> {
        self.chain(
            [("*", Operation::Multiply), ("/", Operation::Divide)],
            Self::signed,
        )
    }

    fn chain(
        &mut self,
        operators: [(&str, Operation); 2],
        operand: fn(&mut Self) -> Parsed<Expr>,
    ) -> Parsed<Expr> {
        let first = self.here();
        let mut left = operand(self)?;
        while let Some((_, operation)) = operators.iter().find(|(symbol, _)| self.symbol(symbol)) {
            let right = operand(self)?;
            left = self.applied(*operation, vec![left, right], first);
        }
        Ok(left)
    }

    /// A sign binds less tightly than a power: -2^2 is -4. Powers group to the right.
    fn signed(&mut self) -> Parsed<Expr> {
        let first = self.here();
        self.terms += 1;
        self.depth += 1;
        if self.depth > limits::NESTING || self.terms > limits::EXPRESSION_TERMS {
            let levels = limits::NESTING;
            let terms = limits::EXPRESSION_TERMS;
            let message =
                format!("this expression is past the limit of {levels} levels or {terms} terms");
            return Err(self.problem(first, message).past_limit());
        }
        let expression = if self.symbol("-") {
            let operand = self.signed()?;
            self.applied(Operation::Negate, vec![operand], first)
        } else if self.symbol("+") {
            self.signed()?
        } else {
            let base = self.atom()?;
            if self.symbol("^") || self.symbol("**") {
                self.signed()
                    .map(|exponent| self.applied(Operation::Power, vec![base, exponent], first))?
            } else {
                base
            }
        };
        self.depth -= 1;
        Ok(expression)
    }

    fn closed_by(&mut self, bracket: &str, first: Span) -> Parsed<Expr> {
        let inner = self.sum()?;
        self.require(bracket)?;
        Ok(Expr {
            span: self.since(first),
            ..inner
        })
    }

    fn atom(&mut self) -> Parsed<Expr> {
        let first = self.here();
        if self.symbol("{") {
            return self.closed_by("}", first);
        } else if self.symbol("(") {
            return self.closed_by(")", first);
        }
        let term = if let Some(digits) = self.take(quantity::digits) {
            Term::Number(self.quantity(digits.parse().unwrap_or(f64::NAN), first)?)
        } else {
            let name = self.name("a value")?;
            if (self.depth > 0 || !self.follows_space()) && self.symbol("(") {
                self.call(&name)?
            } else {
                Term::Name(name.text)
            }
        };
        Ok(Expr {
            term,
            span: self.since(first),
        })
    }

    fn quantity(&mut self, value: f64, first: Span) -> Parsed<Quantity> {
        let mut ahead = self.clone();
        let suffix = ahead
            .take(take_while(quantity::is_suffix_character))
            .unwrap_or_default();
        let read =
            quantity::with_suffix(value, suffix, self.dialect).filter(|_| !suffix.is_empty());
        // After a space, a word may also be the next key; and inside arithmetic, a parameter with its `*` left out.
        let is_bare_prefix = matches!(&read, Some(Ok(quantity)) if quantity.unit.is_none());
        let is_apart = read.is_none()
            || self.at_setting()
            || self.dialect == Dialect::Spice
            || is_bare_prefix && self.depth > 0;
        let read = if suffix.is_empty() || self.follows_space() && is_apart {
            Ok(value.into())
        } else {
            *self = ahead;
            read.unwrap_or_else(|| Err(quantity::unknown_suffix(suffix)))
        };
        match read {
            Ok(_) if self.rest.starts_with('.') && !self.follows_space() => {
                Err(self.problem(first, "this is not a number"))
            }
            Ok(quantity) if quantity.value.is_finite() => Ok(quantity),
            Ok(_) => Err(self.problem(self.since(first), "this number is too large")),
            Err(Mistake { cause, help }) => Err(self.problem(self.since(first), cause).help(help)),
        }
    }

    /// What follows `name(`.
    fn call(&mut self, name: &Word) -> Parsed<Term> {
        if let Some(figure) = FIGURES.iter().position(|figure| name.is(figure)) {
            return self.figure(figure);
        }
        let spice_log = (self.dialect == Dialect::Spice).then_some(("log", Operation::Ln));
        let Some((_, operation)) = FUNCTIONS
            .into_iter()
            .chain(spice_log)
            .find(|function| name.is(function.0))
        else {
            let names = FUNCTIONS.iter().map(|function| function.0).chain(FIGURES);
            let help = if name.is("log") {
                "write ln or log10".to_owned()
            } else {
                suggest::hint(&name.text, names)
            };
            return Err(self
                .problem(name.span, format!("there is no function `{}`", name.text))
                .help(help));
        };
        let mut operands = vec![self.sum()?];
        while self.symbol(",") {
            operands.push(self.sum()?);
        }
        self.require(")")?;
        match (operation, operands.len()) {
            (Operation::Min | Operation::Max, _) | (Operation::Power, 2) => {
                Ok(Term::Apply(operation, operands))
            }
            (Operation::Power, _) => {
                Err(self.problem(self.since(name.span), "`pow` takes two values"))
            }
            (_, 1) => Ok(Term::Apply(operation, operands)),
            _ => Err(self.problem(
                self.since(name.span),
                format!("`{}` takes one value", name.text),
            )),
        }
    }

    /// `figure` is a place in [`FIGURES`].
    fn figure(&mut self, figure: usize) -> Parsed<Term> {
        let measure = match [Measure::Psr, Measure::Pd, Measure::Il, Measure::Rl].get(figure) {
            Some(&measure) => measure,
            None => {
                let entry = self.word("an S-parameter, such as s21")?;
                let Some(entry) = Entry::parse(&entry.text) else {
                    return Err(
                        self.problem(entry.span, "expected an S-parameter, such as s21 or s10_2")
                    );
                };
                self.require(",")?;
                let Entry { row, column } = entry;
                if FIGURES[figure] == "db_min" {
                    Measure::DbMin(row, column)
                } else {
                    Measure::DbMax(row, column)
                }
            }
        };
        let sweep = self.word("the name of a sweep")?;
        self.require(",")?;
        let band = self.word("the name of a band")?;
        self.require(")")?;
        Ok(Term::Figure(Box::new(Figure {
            measure,
            sweep,
            band,
        })))
    }
}
