//! The recursive-descent parser of values and expressions.

use nom::bytes::complete::{is_not, take_while};

use super::ast::{Call, Expr, Figure, Selector, Setting, Term, Word};
use super::cursor::{Cursor, Parsed, SuffixA};
use super::operation::{COMPARISONS, FUNCTIONS, Operation};
use super::quantity;
use super::quantity::{Mistake, Quantity};
use super::source::{Dialect, Span};
use super::spice::function::REMAINDER;
use super::spice::logic;
use rtps_base::unit::Unit;
use rtps_base::{limits, number};
use rtps_network::Entry;

/// The functions whose arguments are the names of a sweep and a band. The last two take an entry first.
pub const FIGURES: [&str; 6] = ["psr", "pd", "il", "rl", "db_min", "db_max"];

impl Cursor<'_> {
    /// Parses a value: a signed number or name, or an expression in braces.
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

    /// Parses arithmetic, with or without braces. A comparison needs brackets.
    pub fn expression(&mut self) -> Parsed<Expr> {
        self.terms = 0;
        self.depth = 0;
        self.sum()
    }

    /// Parses arithmetic or a comparison.
    pub fn whole_expression(&mut self) -> Parsed<Expr> {
        self.terms = 0;
        self.depth = 0;
        self.comparison()
    }

    fn comparison(&mut self) -> Parsed<Expr> {
        if self.dialect == Dialect::Spice {
            return self.conditional();
        }
        let first = self.here();
        let mut left = self.sum()?;
        if let Some(&(_, operation)) = COMPARISONS.iter().find(|(symbol, _)| self.symbol(symbol)) {
            let right = self.sum()?;
            left = self.applied(operation, vec![left, right], first);
        }
        Ok(left)
    }

    fn applied(&self, operation: Operation, operands: Vec<Expr>, first: Span) -> Expr {
        Expr {
            term: Term::Apply(operation, operands),
            span: self.since(first),
        }
    }

    pub(super) fn sum(&mut self) -> Parsed<Expr> {
        const OPERATORS: [(&str, Operation); 2] =
            [("+", Operation::Add), ("-", Operation::Subtract)];
        let first = self.here();
        let mut left = self.product()?;
        while let Some(&(_, operation)) = OPERATORS.iter().find(|(mark, _)| self.symbol(mark)) {
            let right = self.product()?;
            left = self.applied(operation, vec![left, right], first);
        }
        Ok(left)
    }

    fn product(&mut self) -> Parsed<Expr> {
        let first = self.here();
        let mut left = self.signed()?;
        loop {
            let term = if self.symbol("*") {
                Term::Apply(Operation::Multiply, vec![left, self.signed()?])
            } else if self.symbol("/") {
                Term::Apply(Operation::Divide, vec![left, self.signed()?])
            } else if self.dialect == Dialect::Spice && self.symbol("%") {
                Term::call(Word::at(REMAINDER, first), vec![left, self.signed()?])
            } else {
                return Ok(left);
            };
            let span = self.since(first);
            left = Expr { term, span };
        }
    }

    /// A sign binds less tightly than a power: -2^2 is -4.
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
        } else if self.dialect == Dialect::Spice && (self.symbol("!") || self.symbol("~")) {
            logic::negation(self.signed()?, self.since(first))
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(expression)
    }

    /// Parses a power. It is right-associative in a netlist, and left-associative in SPICE.
    fn power(&mut self) -> Parsed<Expr> {
        let first = self.here();
        let mut base = self.selected()?;
        while self.symbol("^") || self.symbol("**") {
            let stands_alone = self.dialect == Dialect::Spice
                && !self.rest.starts_with(['-', '+'])
                && self.terms < limits::EXPRESSION_TERMS;
            self.terms += usize::from(stands_alone);
            let exponent = if stands_alone {
                self.atom()?
            } else {
                self.signed()?
            };
            base = self.applied(Operation::Power, vec![base, exponent], first);
        }
        Ok(base)
    }

    /// Parses an atom and any selectors in square brackets after it.
    fn selected(&mut self) -> Parsed<Expr> {
        let first = self.here();
        let mut operand = self.atom()?;
        let depth = self.depth;
        while self.symbol("[") {
            // Each selector makes the tree a level deeper.
            self.depth += 1;
            if self.depth > limits::NESTING {
                let message = format!("this is past the limit of {} selections", limits::NESTING);
                return Err(self.problem(first, message).past_limit());
            }
            let selector = self.selector()?;
            self.require("]")?;
            let term = Term::Select(Box::new(operand), Box::new(selector));
            operand = Expr {
                term,
                span: self.since(first),
            };
        }
        self.depth = depth;
        Ok(operand)
    }

    fn selector(&mut self) -> Parsed<Selector> {
        if self.at_setting() {
            return self.state().map(Selector::State);
        }
        // A band's name may be any word, such as `2.4G` or `wi-fi`.
        let mut after_word = self.clone();
        let word = after_word
            .take_word(is_not("[]() \t"))
            .filter(|_| after_word.rest.starts_with(']'));
        let first = self.here();
        let mut frequency = self.sum();
        if let Ok(low) = &frequency
            && self.symbol(":")
        {
            return Ok(Selector::Range([low.clone(), self.sum()?]));
        }
        let Some(written) = word else {
            let written = Word::at("", self.since(first));
            return Ok(Selector::BandOrFrequency {
                written,
                frequency: Ok(frequency?),
            });
        };
        if !self.rest.starts_with(']') {
            frequency = frequency.and(Err(self.expected("`]`")));
        }
        *self = after_word;
        Ok(Selector::BandOrFrequency { written, frequency })
    }

    /// Parses the parameter values that select a state, such as `a=1, b=2`.
    fn state(&mut self) -> Parsed<Vec<Setting>> {
        let mut settings = Vec::new();
        while self.at_setting() {
            let key = self.name("a swept parameter")?;
            self.require("=")?;
            settings.push(Setting {
                key,
                value: self.sum()?,
            });
            self.symbol(",");
        }
        Ok(settings)
    }

    fn closed_by(&mut self, bracket: &str, first: Span) -> Parsed<Expr> {
        let inner = self.comparison()?;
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
            self.number(digits.parse().unwrap_or(f64::NAN), first)?
        } else {
            let name = self.name("a value")?;
            if (self.depth > 0 || !self.follows_space()) && self.symbol("(") {
                self.call(name)?
            } else {
                Term::Name(name.text.into())
            }
        };
        Ok(Expr {
            term,
            span: self.since(first),
        })
    }

    fn number(&mut self, value: f64, first: Span) -> Parsed<Term> {
        let may_be_imaginary =
            self.dialect == Dialect::Native && !self.follows_space() && value.is_finite();
        if may_be_imaginary && self.keyword("j") {
            return Ok(Term::Imaginary(value));
        }
        self.quantity(value, first).map(Term::Number)
    }

    fn quantity(&mut self, value: f64, first: Span) -> Parsed<Quantity> {
        let mut ahead = self.clone();
        let is_spice = self.dialect == Dialect::Spice;
        // In SPICE, `%` is the remainder.
        let belongs = |next| quantity::is_suffix_character(next) && !(is_spice && next == '%');
        let suffix = ahead.take(take_while(belongs)).unwrap_or_default();
        if is_spice && !self.follows_space() && self.is_atto(value, suffix) {
            *self = ahead;
            if self.suffix_a == SuffixA::ByCase {
                self.guessed_atto = Some(self.since(first));
            }
            return Ok(number::shift_decimal(value, -18).into());
        }
        let is_next_key = || self.follows_space() && self.at_setting();
        let may_be_suffix = !suffix.is_empty() && !is_next_key();
        let read = may_be_suffix
            .then(|| quantity::with_suffix(value, suffix, self.dialect))
            .flatten();
        // After a space, a word may also be the next key; and inside arithmetic, a parameter with its `*` left out.
        let is_bare_prefix = matches!(&read, Some(Ok(quantity)) if quantity.unit.is_none());
        let is_power = matches!(&read, Some(Ok(quantity)) if matches!(quantity.unit, Some(Unit::Watt | Unit::Dbm)));
        let is_apart = read.is_none()
            || is_power && !self.is_drive
            || is_spice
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

    /// Nobody writes a prefix after a number as small as `1e-14A`.
    fn is_atto(&self, value: f64, suffix: &str) -> bool {
        let is_prefix = match self.suffix_a {
            SuffixA::Atto => suffix.eq_ignore_ascii_case("a"),
            SuffixA::ByCase => suffix == "a",
            SuffixA::Ampere => false,
        };
        is_prefix && (1e-2..1e9).contains(&value)
    }

    /// Parses the arguments of a call, after its `(`.
    fn call(&mut self, name: Word) -> Parsed<Term> {
        if ["v", "i", "vj", "power"].iter().any(|own| name.is(own))
            && (self.dialect == Dialect::Native || name.text.len() == 1)
        {
            return self.sensing_call(name);
        } else if self.dialect == Dialect::Native {
            if let Some(figure) = FIGURES.into_iter().find(|figure| name.is(figure)) {
                return self.figure(figure);
            }
        } else if self.symbol(")") {
            return Ok(Term::call(name, Vec::new()));
        }
        let mut arguments = vec![self.comparison()?];
        let (mut over, mut window) = (None, None);
        while over.is_none() && window.is_none() && self.symbol(",") {
            if self.at_key("over") {
                over = Some(self.name("`states`, `freq` or `time`")?);
            } else if self.dialect == Dialect::Native && self.at_key("window") {
                window = Some(self.sum()?);
            } else if self.dialect == Dialect::Native && self.at_setting() {
                let help = "the only keys are over= of a reduction, and window= of a time response";
                return Err(self.expected("a value").help(help));
            } else {
                arguments.push(self.comparison()?);
            }
        }
        self.require(")")?;
        if self.dialect == Dialect::Spice {
            return Ok(Term::call(name, arguments));
        }
        let whole = self.since(name.span);
        let has_key = over.is_some() || window.is_some();
        if name.is("if") && !has_key {
            let problem =
                "`if` takes three values: a condition, and the result where it holds and where not";
            return arguments
                .try_into()
                .map(Term::If)
                .map_err(|_| self.problem(whole, problem));
        }
        let known = FUNCTIONS.into_iter().find(|(text, _)| name.is(text));
        let Some((_, operation)) = known.filter(|_| !has_key) else {
            return Ok(Term::Call(Box::new(Call {
                name,
                arguments,
                over,
                window,
            })));
        };
        match (operation, arguments.len()) {
            (Operation::Min | Operation::Max, _) | (Operation::Power, 2) => {
                Ok(Term::Apply(operation, arguments))
            }
            (Operation::Power, _) => Err(self.problem(whole, "`pow` takes two values")),
            (_, 1) => Ok(Term::Apply(operation, arguments)),
            _ => Err(self.problem(whole, format!("`{}` takes one value", name.text))),
        }
    }

    /// Parses the arguments of one of the [`FIGURES`].
    fn figure(&mut self, name: &'static str) -> Parsed<Term> {
        let mut entry = None;
        if name.starts_with("db_") {
            let word = self.word("an S-parameter, such as s21")?;
            entry = Entry::parse(&word.text);
            if entry.is_none() {
                return Err(
                    self.problem(word.span, "expected an S-parameter, such as s21 or s10_2")
                );
            }
            self.require(",")?;
        }
        let sweep = self.word("the name of a sweep")?;
        self.require(",")
            .map_err(|problem| problem.help(format!("`{name}` takes a sweep and a band")))?;
        let band = self.word("the name of a band")?;
        self.require(")")?;
        Ok(Term::Figure(Box::new(Figure {
            name,
            entry,
            sweep,
            band,
        })))
    }
}
