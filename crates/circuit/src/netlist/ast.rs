//! The syntax tree of values and expressions.

use smol_str::{SmolStr, StrExt};

use super::operation::Operation;
use super::quantity::Quantity;
use super::source::Span;
use rtps_base::diagnostic::Diagnostic;
use rtps_network::Entry;

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Number(Quantity),
    /// An imaginary number, such as `8j`.
    Imaginary(f64),
    Name(String),
    /// A path, a label or a list of ports.
    Text(String),
    /// A list with a value for each port, strip or gap.
    List(Vec<Expr>),
    Apply(Operation, Vec<Expr>),
    /// The condition, and the values where it holds and where it does not.
    If(Box<[Expr; 3]>),
    Call(Box<Call>),
    Select(Box<Expr>, Box<Selector>),
    Figure(Box<Figure>),
}

/// A call of a function that is not an [`Operation`], or that has `over=` or `window=`.
#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    pub name: Word,
    pub arguments: Vec<Expr>,
    pub over: Option<Word>,
    pub window: Option<Expr>,
}

/// The selector in square brackets after a result.
#[derive(Clone, Debug)]
pub enum Selector {
    /// A band if one has that text as its name, and otherwise a frequency.
    BandOrFrequency {
        written: Word,
        frequency: Result<Expr, Diagnostic>,
    },
    Range([Expr; 2]),
    State(Vec<Setting>),
}

/// A band figure such as `psr(low_band, low)`, whose arguments are the names of a sweep and a band.
#[derive(Clone, Debug, PartialEq)]
pub struct Figure {
    pub name: &'static str,
    pub entry: Option<Entry>,
    pub sweep: Word,
    pub band: Word,
}

impl Term {
    pub fn call(name: Word, arguments: Vec<Expr>) -> Self {
        Self::Call(Box::new(Call {
            name,
            arguments,
            over: None,
            window: None,
        }))
    }
}

impl Expr {
    pub fn number(value: f64, span: Span) -> Self {
        Self {
            term: Term::Number(value.into()),
            span,
        }
    }

    /// Makes a reference to a parameter.
    pub fn name(name: &Word) -> Self {
        Self {
            term: Term::Name(name.text.to_string()),
            span: name.span,
        }
    }

    /// Makes a binary operation, which takes the span of its second operand.
    pub fn binary(self, operation: Operation, second: Self) -> Self {
        Self {
            span: second.span,
            term: Term::Apply(operation, vec![self, second]),
        }
    }

    /// Returns the parameter that each `deriv` differentiates by.
    pub fn differentiated_names(&self) -> impl Iterator<Item = Word> {
        self.walk().filter_map(|expr| match &expr.term {
            Term::Call(call) if call.name.is("deriv") => match &call.arguments[..] {
                [
                    _,
                    Expr {
                        term: Term::Name(name),
                        span,
                    },
                ] => Some(Word::at(name, *span)),
                _ => None,
            },
            _ => None,
        })
    }

    /// Whether the expression is the literal 0.
    pub fn is_zero(&self) -> bool {
        matches!(&self.term, Term::Number(quantity) if quantity.value == 0.0)
    }

    fn operands_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let (operands, window): (&mut [Expr], _) = match &mut self.term {
            Term::Apply(_, operands) | Term::List(operands) => (operands, None),
            Term::If(operands) => (&mut operands[..], None),
            Term::Call(call) => (&mut call.arguments, call.window.as_mut()),
            _ => (&mut [], None),
        };
        operands.iter_mut().chain(window)
    }

    /// Substitutes what `replacement` returns for each subexpression. A substitute is not searched again.
    pub fn replace_names(&mut self, replacement: &dyn Fn(&Expr) -> Option<Expr>) {
        let mut pending = vec![self];
        while let Some(expr) = pending.pop() {
            match replacement(expr) {
                Some(new) => *expr = new,
                None => pending.extend(expr.operands_mut()),
            }
        }
    }

    /// Gives the whole expression one span.
    pub fn moved_to(mut self, span: Span) -> Self {
        let mut pending = vec![&mut self];
        while let Some(expr) = pending.pop() {
            expr.span = span;
            pending.extend(expr.operands_mut());
        }
        self
    }

    /// Visits the expression and all its subexpressions in pre-order, except those inside selectors.
    pub fn walk(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            match &next.term {
                Term::Apply(_, operands) | Term::List(operands) => {
                    pending.extend(operands.iter().rev())
                }
                Term::If(operands) => pending.extend(operands.iter().rev()),
                Term::Call(call) => pending.extend(call.arguments.iter().chain(&call.window).rev()),
                Term::Select(operand, _) => pending.push(operand),
                _ => {}
            }
            Some(next)
        })
    }
}

/// A name, a node or a piece of text, as written.
#[derive(Clone, Debug)]
pub struct Word {
    /// Short text is stored inline, which matters in a netlist of many thousand lines.
    pub text: SmolStr,
    pub span: Span,
}

impl Word {
    /// Makes a word that is implied, rather than written, at a span.
    pub fn at(text: impl Into<SmolStr>, span: Span) -> Self {
        Self {
            text: text.into(),
            span,
        }
    }

    pub fn is_ground(&self) -> bool {
        self.text == "0" || self.is("gnd")
    }

    /// Returns the lower-case form in which names are compared.
    pub fn key(&self) -> String {
        self.text.to_lowercase()
    }

    /// Returns [`Self::key`] without allocating, for the tables that have an entry for each element or node.
    pub fn short_key(&self) -> SmolStr {
        let is_key = |byte: u8| byte.is_ascii() && !byte.is_ascii_uppercase();
        if self.text.bytes().all(is_key) {
            return self.text.clone();
        }
        self.text.to_lowercase_smolstr()
    }

    #[inline]
    pub fn is(&self, name: &str) -> bool {
        self.text.eq_ignore_ascii_case(name) || !name.is_ascii() && self.is_in_any_script(name)
    }

    #[cold]
    fn is_in_any_script(&self, name: &str) -> bool {
        self.key() == name.to_lowercase()
    }
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub term: Term,
    pub span: Span,
}

/// One `key=value` pair.
#[derive(Clone, Debug, PartialEq)]
pub struct Setting {
    pub key: Word,
    pub value: Expr,
}

impl Setting {
    /// Returns the value if it is a name or quoted text.
    pub fn text(&self) -> Option<&str> {
        match &self.value.term {
            Term::Name(text) | Term::Text(text) => Some(text),
            _ => None,
        }
    }
}

/// Removes a setting, and returns its value.
pub fn take_setting(settings: &mut Vec<Setting>, key: &str) -> Option<Expr> {
    let place = settings.iter().position(|setting| setting.key.is(key))?;
    Some(settings.remove(place).value)
}

pub fn setting<'a>(settings: &'a [Setting], key: &str) -> Option<&'a Setting> {
    settings.iter().find(|setting| setting.key.is(key))
}

// Equality leaves out where things were written.
impl PartialEq for Word {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.term == other.term
    }
}

impl PartialEq for Selector {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (
                Self::BandOrFrequency { written, frequency },
                Self::BandOrFrequency {
                    written: other_word,
                    frequency: other_frequency,
                },
            ) => written == other_word && frequency.as_ref().ok() == other_frequency.as_ref().ok(),
            (Self::Range(own), Self::Range(other)) => own == other,
            (Self::State(own), Self::State(other)) => own == other,
            _ => false,
        }
    }
}
