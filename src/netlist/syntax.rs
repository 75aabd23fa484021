//! The syntax tree.

use foldhash::HashMap;

use super::quantity::Quantity;
use super::{Sources, Span};
use crate::base::diagnostic::Diagnostic;
use crate::base::inputs::Inputs;

/// A name, a node or a piece of text, as written.
#[derive(Clone, Debug)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

impl Word {
    /// A word that the text implies at some place.
    pub fn at(text: impl Into<String>, span: Span) -> Self {
        Self {
            text: text.into(),
            span,
        }
    }

    /// The form in which names are compared.
    pub fn key(&self) -> String {
        self.text.to_lowercase()
    }

    pub fn is(&self, name: &str) -> bool {
        self.text.eq_ignore_ascii_case(name)
            || !name.is_ascii() && self.key() == name.to_lowercase()
    }
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub term: Term,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Term {
    Number(Quantity),
    Name(String),
    /// A path, a label or a list of ports.
    Text(String),
    Apply(Operation, Vec<Expr>),
    Figure(Box<Figure>),
}

impl Expr {
    pub fn number(value: f64, span: Span) -> Self {
        Self {
            term: Term::Number(value.into()),
            span,
        }
    }

    /// Itself and all the expressions inside it.
    pub fn walk(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            if let Term::Apply(_, operands) = &next.term {
                pending.extend(operands.iter().rev());
            }
            Some(next)
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Negate,
    Sqrt,
    Exp,
    Ln,
    Log10,
    Abs,
    Min,
    Max,
    Sin,
    Cos,
    Tan,
    Atan,
}

/// `psr(low_band, low)`.
#[derive(Clone, Debug)]
pub struct Figure {
    pub measure: Measure,
    pub sweep: Word,
    pub band: Word,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    Psr,
    Pd,
    Il,
    Rl,
    /// Of the entry in this row and column.
    DbMin(usize, usize),
    DbMax(usize, usize),
}

/// `key=value`.
#[derive(Clone, Debug)]
pub struct Setting {
    pub key: Word,
    pub value: Expr,
}

impl Setting {
    /// The value as a word or as quoted text.
    pub fn text(&self) -> Option<&str> {
        match &self.value.term {
            Term::Name(text) | Term::Text(text) => Some(text),
            _ => None,
        }
    }
}

pub fn setting<'a>(settings: &'a [Setting], key: &str) -> Option<&'a Setting> {
    settings.iter().find(|setting| setting.key.is(key))
}

#[derive(Clone)]
pub struct Element {
    pub name: Word,
    /// The nodes, and then the kind or the short form's value: an empty word if that can only be a value.
    pub words: Vec<Word>,
    /// The words after two nodes read as a value, if the name allows the short form.
    pub short_value: Option<Result<Expr, Diagnostic>>,
    pub settings: Vec<Setting>,
}

#[derive(Clone)]
pub struct Model {
    pub name: Word,
    pub kind: Word,
    pub settings: Vec<Setting>,
}

/// The top level, or one subcircuit. Maps have [`Word::key`]s.
#[derive(Clone, Default)]
pub struct Body {
    pub name: Option<Word>,
    /// The body in which it is defined.
    pub parent: Option<usize>,
    pub pins: Vec<Word>,
    /// The first of the parameters are the keys that an instance may set.
    pub key_count: usize,
    pub params: Vec<Setting>,
    pub param_index: HashMap<String, usize>,
    pub elements: Vec<Element>,
    pub models: HashMap<String, Model>,
    pub subcircuits: HashMap<String, usize>,
}

#[derive(Clone)]
pub struct Port {
    pub number: usize,
    pub span: Span,
    pub node: Word,
    pub z0: Option<Expr>,
}

/// The values of a sweep or of `.freq`.
#[derive(Clone)]
pub enum Series {
    /// `start:step:stop`.
    Steps([Expr; 3]),
    /// Start, stop and count.
    Linear([Expr; 3]),
    Logarithmic([Expr; 3]),
    List(Vec<Expr>),
}

impl Series {
    pub fn expressions(&self) -> &[Expr] {
        match self {
            Self::Steps(three) | Self::Linear(three) | Self::Logarithmic(three) => three,
            Self::List(values) => values,
        }
    }
}

#[derive(Clone)]
pub struct Band {
    pub name: Word,
    pub centre: Expr,
    pub width: Expr,
}

#[derive(Clone)]
pub struct Sweep {
    pub name: Word,
    pub zip: bool,
    pub params: Vec<(Word, Series)>,
}

/// `.use`, `.measured` or `.vary`.
#[derive(Clone)]
pub struct Targeted {
    pub target: Word,
    pub settings: Vec<Setting>,
}

#[derive(Clone)]
pub struct Tune {
    pub param: Word,
    pub low: Expr,
    pub high: Expr,
}

#[derive(Clone)]
pub struct Goal {
    pub figure: Expr,
    pub at_least: bool,
    pub limit: Expr,
}

/// A path in the text, with its quotes, and the file that it included.
#[derive(Clone)]
pub struct PathMention {
    pub path: Word,
    pub included: Option<u32>,
}

#[derive(Clone, Default)]
pub struct Netlist {
    pub sources: Sources,
    /// Its own files, and the data files that have been read for it.
    pub inputs: Inputs,
    pub title: Option<String>,
    /// The top level is the first.
    pub bodies: Vec<Body>,
    /// Values from outside the text for top-level parameters; a later one wins.
    pub overrides: Vec<Setting>,
    pub ports: Vec<Port>,
    pub frequencies: Option<(Series, Span)>,
    pub bands: Vec<Band>,
    pub sweeps: Vec<Sweep>,
    pub uses: Vec<Targeted>,
    pub measured: Vec<Targeted>,
    pub references: Vec<Word>,
    pub tunes: Vec<Tune>,
    pub goals: Vec<Goal>,
    pub minimize: Option<Expr>,
    pub varies: Vec<Targeted>,
    pub paths: Vec<PathMention>,
    pub warnings: Vec<Diagnostic>,
    /// The main file's `.end`.
    pub end: Option<Span>,
}

impl Netlist {
    /// The body itself and those around its definition, innermost first.
    pub fn enclosing(&self, body: usize) -> impl Iterator<Item = (usize, &Body)> {
        std::iter::successors(Some(body), |&body| self.bodies[body].parent)
            .map(|body| (body, &self.bodies[body]))
    }

    pub fn param(&self, name: &str) -> Option<&Setting> {
        self.bodies[0]
            .param_index
            .get(&name.to_lowercase())
            .map(|&index| &self.bodies[0].params[index])
    }
}
