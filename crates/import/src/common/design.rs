//! A design as its file has it, with the other simulator's names and with its values unread.

use rtps_circuit::netlist::Span;

/// The name that a reader gives to the ground node.
pub const GROUND: &str = "0";
/// The index of the top level among the cells.
pub const TOP: usize = 0;

/// The text of a formula or a word, and where it was written.
#[derive(Clone, Default)]
pub struct Written {
    pub text: String,
    pub span: Span,
}

impl Written {
    pub fn new(text: impl Into<String>, span: Span) -> Self {
        Self {
            text: text.into(),
            span,
        }
    }

    /// Returns the text without any quotes around it.
    pub fn word(&self) -> &str {
        self.text.trim().trim_matches('"')
    }

    /// Returns other text that stands for this one.
    pub fn with(&self, text: impl Into<String>) -> Self {
        Self::new(text, self.span)
    }
}

/// A name with a value: a part's key, or a variable.
#[derive(Clone)]
pub struct Key {
    pub name: String,
    pub value: Written,
    pub freedom: Option<Box<Freedom>>,
}

impl Key {
    pub fn new(name: impl Into<String>, value: Written) -> Self {
        Self {
            name: name.into(),
            value,
            freedom: None,
        }
    }
}

/// The values that a tuner or an optimiser may give to a key.
#[derive(Clone)]
pub enum Freedom {
    Between([Written; 2]),
    Among(Steps),
    Unbounded,
}

#[derive(Clone, Default)]
pub struct Part {
    pub kind: String,
    pub name: String,
    pub span: Span,
    pub nodes: Vec<String>,
    pub keys: Vec<Key>,
    /// The cell that it is an instance of.
    pub cell: Option<usize>,
}

impl Part {
    pub fn key(&self, name: &str) -> Option<&Key> {
        self.keys.iter().find(|key| key.name == name)
    }

    /// Returns a key's value, unless it is absent or empty.
    pub fn value(&self, name: &str) -> Option<&Written> {
        let value = &self.key(name)?.value;
        (!value.word().is_empty()).then_some(value)
    }

    pub fn word(&self, name: &str) -> &str {
        self.value(name).map_or("", Written::word)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// A subcircuit's parameter, which an instance may set.
    Argument,
    /// An equation, which may define a parameter or a result.
    Equation,
    /// An equation that is evaluated after the analysis.
    Result,
}

/// The top level, or one subcircuit.
#[derive(Default)]
pub struct Cell {
    pub name: String,
    pub span: Span,
    pub pins: Vec<String>,
    pub variables: Vec<(Role, Key)>,
    pub parts: Vec<Part>,
}

/// The values of a sweep. Each array starts with the first and the last of them.
#[derive(Clone)]
pub enum Steps {
    /// The third value is the number of points.
    Linear([Written; 3]),
    Logarithmic([Written; 3]),
    PerDecade([Written; 3]),
    /// The third value is the size of a step.
    Sized([Written; 3]),
    List(Vec<Written>),
}

/// An S-parameter analysis.
pub struct Analysis {
    pub name: String,
    pub span: Span,
    pub frequencies: Vec<Steps>,
    pub has_noise: bool,
}

pub struct Sweep {
    pub name: String,
    pub span: Span,
    pub variable: String,
    pub values: Vec<Steps>,
    /// The names of the analyses and the sweeps that it repeats.
    pub repeats: Vec<String>,
}

pub enum Aim {
    AtLeast(Written),
    AtMost(Written),
    Between([Written; 2]),
    Least,
    Greatest,
}

/// One term of an optimiser's error function.
pub struct Goal {
    pub name: String,
    pub span: Span,
    pub value: Written,
    pub band: Option<[Written; 2]>,
    pub aim: Aim,
    pub weight: Written,
}

pub struct Diagram {
    pub span: Span,
    /// Whether it shows complex values as they are, rather than their magnitudes.
    pub is_polar: bool,
    /// The traces of the left axis, and those of the right.
    pub traces: [Vec<Written>; 2],
}

pub struct Design {
    pub title: Option<String>,
    pub cells: Vec<Cell>,
    pub analyses: Vec<Analysis>,
    pub sweeps: Vec<Sweep>,
    pub goals: Vec<Goal>,
    pub diagrams: Vec<Diagram>,
    /// The temperature in °C of every part that has none of its own.
    pub temperature: Option<Written>,
}

impl Default for Design {
    fn default() -> Self {
        Self {
            title: None,
            cells: vec![Cell::default()],
            analyses: Vec::new(),
            sweeps: Vec::new(),
            goals: Vec::new(),
            diagrams: Vec::new(),
            temperature: None,
        }
    }
}

/// Whether a list of words with spaces between them has this one.
pub fn is_among(word: &str, list: &str) -> bool {
    list.split_whitespace().any(|own| own == word)
}

/// Returns the span of a piece of a file's text.
pub fn span_in(file: u32, text: &str, piece: &str) -> Span {
    let start = piece.as_ptr().addr() - text.as_ptr().addr();
    Span::of(file, &(start..start + piece.len()))
}
