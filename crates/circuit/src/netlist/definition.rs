//! A circuit's definition: its hierarchy of subcircuits, and its typed directives.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::ast::{Expr, Setting, Term, Word};
use super::device::Element;
use super::source::{Sources, Span};
use rtps_base::diagnostic::{Diagnostic, Error};
use rtps_base::inputs::Inputs;

#[derive(Clone, PartialEq)]
pub struct Model {
    pub name: Word,
    pub kind: Word,
    /// The model after `AKO:`, until its keys have been inherited.
    pub base: Option<Word>,
    pub settings: Vec<Setting>,
}

/// A function that `.func` defines.
#[derive(Clone, PartialEq)]
pub struct Function {
    pub name: Word,
    pub arguments: Vec<Word>,
    pub value: Expr,
}

/// A library's entry for a model or a subcircuit, which may not have been parsed.
#[derive(Clone)]
pub struct Listing {
    pub name: Span,
    pub text: Span,
    pub is_subcircuit: bool,
    /// The body that included the library.
    pub body: usize,
    pub unchosen_section: Option<Span>,
    /// After `.end`, a part counts only if there is no other of its name.
    pub follows_end: bool,
}

/// The top level, or one subcircuit. The maps are keyed by [`Word::key`].
#[derive(Clone, Default)]
pub struct Body {
    pub name: Option<Word>,
    /// The body in which this subcircuit is defined.
    pub parent: Option<usize>,
    /// The span of the subcircuit's `.ends`.
    pub end: Span,
    pub pins: Vec<Word>,
    /// Whether it is a SPICE subcircuit. An instance may then set any of its parameters and take `M=`, and it sees the
    /// global nodes.
    pub follows_spice: bool,
    /// The number of leading parameters that are keys, which an instance may set.
    pub key_count: usize,
    pub params: Vec<Setting>,
    pub param_index: HashMap<String, usize>,
    pub elements: Vec<Element>,
    pub models: HashMap<String, Model>,
    pub subcircuits: HashMap<String, usize>,
    pub functions: HashMap<String, Function>,
}

#[derive(Clone)]
pub struct Port {
    pub number: usize,
    pub span: Span,
    pub node: Word,
    /// The second node. Without one, the port is against ground.
    pub minus: Option<Word>,
    pub z0: Option<Expr>,
}

impl Port {
    /// Returns its nodes as they are written.
    pub fn nodes(&self) -> impl Iterator<Item = &Word> {
        std::iter::once(&self.node).chain(&self.minus)
    }

    /// Returns its second node, unless that is ground.
    pub fn floating_node(&self) -> Option<&Word> {
        self.minus.as_ref().filter(|minus| !minus.is_ground())
    }
}

/// The values of a sweep or of `.freq`.
#[derive(Clone, PartialEq)]
pub enum Series {
    /// The start, the step and the stop.
    Steps([Expr; 3]),
    /// The start, the stop and the number of points.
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

#[derive(Clone, PartialEq)]
pub struct Band {
    pub name: Word,
    pub extent: BandExtent,
    pub values: [Expr; 2],
}

#[derive(Clone, Copy, PartialEq)]
pub enum BandExtent {
    CentreAndWidth,
    Edges,
}

/// The available power at one port.
#[derive(Clone)]
pub struct Drive {
    /// The port, counted from 0.
    pub port: usize,
    pub span: Span,
    pub power: Expr,
}

/// Two ports that are one differential port.
#[derive(Clone)]
pub struct Pair {
    /// The plus and the minus port, counted from 0.
    pub ports: [usize; 2],
    pub span: Span,
}

#[derive(Clone, PartialEq)]
pub struct Sweep {
    pub name: Word,
    pub zip: bool,
    pub is_discrete: bool,
    /// Whether the sweep is in the text, rather than added by a program.
    pub is_written: bool,
    pub params: Vec<(Word, Series)>,
}

/// A `.use`, `.measured` or `.vary` line: a target and its settings.
#[derive(Clone, PartialEq)]
pub struct Targeted {
    pub target: Word,
    pub settings: Vec<Setting>,
}

#[derive(Clone, PartialEq)]
pub struct Tune {
    /// A parameter, or the element whose part is chosen.
    pub param: Word,
    pub range: TuneRange,
}

#[derive(Clone, PartialEq)]
pub enum TuneRange {
    Between {
        bounds: [Expr; 2],
        series: Option<Word>,
    },
    List(Vec<Expr>),
    /// A pattern of subcircuits or of data files, among which an element's own is chosen.
    Parts(Word),
}

/// A named result, from `.let` or `.meas`. Here and below, a line without a `sweep` applies to every sweep.
#[derive(Clone, PartialEq)]
pub struct Definition {
    pub name: Word,
    pub value: Expr,
    pub is_reported: bool,
    pub sweep: Option<Word>,
}

#[derive(Clone, PartialEq)]
pub struct Plot {
    pub values: Vec<Expr>,
    pub sweep: Option<Word>,
    pub options: Box<PlotOptions>,
}

/// How a `.plot` is named, labelled and scaled.
#[derive(Clone, Default, PartialEq)]
pub struct PlotOptions {
    pub name: Option<Word>,
    pub title: Option<Word>,
    pub x_label: Option<Word>,
    pub y_label: Option<Word>,
    pub labels: Vec<Word>,
    pub x: Option<[Expr; 2]>,
    pub y: Option<[Expr; 2]>,
    /// Each flag comes with its key, which gives it a place in messages.
    pub log_x: Option<(bool, Word)>,
    pub log_y: Option<(bool, Word)>,
    pub markers: Vec<Expr>,
}

impl PlotOptions {
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let ends = self.x.iter().chain(&self.y).flatten();
        ends.chain(&self.markers)
    }
}

#[derive(Clone, PartialEq)]
pub struct Objective {
    pub value: Expr,
    pub is_maximized: bool,
    pub sweep: Option<Word>,
}

#[derive(Clone, PartialEq)]
pub struct Match {
    pub value: Expr,
    pub weight: Option<Expr>,
    pub sweep: Option<Word>,
}

#[derive(Clone, PartialEq)]
pub struct Goal {
    pub value: Expr,
    pub at_least: bool,
    pub limit: Expr,
    pub sweep: Option<Word>,
}

/// A path in the text, with its quotes, and the file that it included.
#[derive(Clone)]
pub struct PathMention {
    pub path: Word,
    pub included: Option<u32>,
    pub section: Option<Word>,
}

impl PathMention {
    pub fn of_data(path: Word) -> Self {
        Self {
            path,
            included: None,
            section: None,
        }
    }
}

/// A typed, hierarchical circuit with its directives, and the sources that its spans point into. Both parsers fill one
/// in, and elaboration reads nothing else. It prints as a netlist.
#[derive(Clone, Default)]
pub struct CircuitDef {
    pub sources: Sources,
    /// The netlist's own files, and the data files that have been read for it.
    pub inputs: Inputs,
    pub title: Option<String>,
    /// The top level, and then each subcircuit.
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
    pub objective: Option<Objective>,
    pub definitions: Vec<Definition>,
    pub plots: Vec<Plot>,
    pub matches: Vec<Match>,
    pub pairs: Vec<Pair>,
    pub varies: Vec<Targeted>,
    pub drive: Option<Drive>,
    /// The temperature of `.temp`, in °C.
    pub temperature: Option<Expr>,
    /// The settings of `.layout`, and the place of that word.
    pub layout: Option<(Vec<Setting>, Span)>,
    /// Each `.options tnom` of the SPICE files, in °C.
    pub nominal_temperatures: Vec<Expr>,
    /// The nodes that `.global` names, by [`Word::key`].
    pub global_nodes: HashSet<String>,
    pub paths: Vec<PathMention>,
    /// The parts of the included libraries, by [`Word::key`].
    pub catalogue: Arc<HashMap<String, Vec<Listing>>>,
    /// The spans of the names of the library parts that have been parsed.
    pub read_listings: HashSet<Span>,
    /// The error of each faulty library definition, by the span of its name. It is reported only if the definition is
    /// used.
    pub faults: HashMap<Span, Error>,
    pub warnings: Vec<Diagnostic>,
    /// Whether `#`, `//` and `!` within a line are the names of nodes, and start no comment.
    pub marks_are_names: bool,
    /// The span of the main file's `.end`.
    pub end: Option<Span>,
}

// Equality leaves out where things were written.
impl PartialEq for Port {
    fn eq(&self, other: &Self) -> bool {
        (self.number, &self.z0) == (other.number, &other.z0) && self.nodes().eq(other.nodes())
    }
}

impl PartialEq for Drive {
    fn eq(&self, other: &Self) -> bool {
        (self.port, &self.power) == (other.port, &other.power)
    }
}

impl PartialEq for Pair {
    fn eq(&self, other: &Self) -> bool {
        self.ports == other.ports
    }
}

impl Body {
    /// Whether an instance's key of this name would set a parameter.
    pub fn has_parameter(&self, key: &Word) -> bool {
        self.param_index.contains_key(&key.key()) || self.follows_spice && self.uses(&key.text)
    }

    /// Whether any value in the body refers to this name.
    pub fn uses(&self, name: &str) -> bool {
        let model_keys = self.models.values().flat_map(|model| &model.settings);
        let keyed = self.params.iter().chain(model_keys).map(|own| &own.value);
        let in_elements = self.elements.iter().flat_map(Element::expressions);
        let mut terms = keyed.chain(in_elements).flat_map(Expr::walk);
        terms.any(|expr| matches!(&expr.term, Term::Name(own) if own.eq_ignore_ascii_case(name)))
    }
}

impl CircuitDef {
    /// The `.options tnom` for a model or an element at this place: its own file's, or else the last of any SPICE file.
    pub fn nominal_temperature(&self, origin: Span) -> Option<&Expr> {
        let last = self.nominal_temperatures.last()?;
        let mut all = self.nominal_temperatures.iter();
        let own = all.rfind(|option| option.span.file == origin.file);
        self.sources.is_spice(origin).then_some(own.unwrap_or(last))
    }

    /// Whether a node, by its key, is the same at the top level and in every SPICE subcircuit. PSpice and LTspice make
    /// every `$G_` node global.
    #[inline]
    pub fn is_global_node(&self, body: usize, key: &str) -> bool {
        let is_named = !self.global_nodes.is_empty() && self.global_nodes.contains(key);
        (is_named || key.starts_with("$g_")) && (body == 0 || self.bodies[body].follows_spice)
    }

    /// Whether a name at this place is looked up in the calling subcircuits, as SPICE does, rather than around the
    /// subcircuit's definition.
    pub fn has_dynamic_scope(&self, span: Span) -> bool {
        self.sources.is_spice(span)
    }

    /// Whether a maker wrote this, so that its oddities are not the user's to mend.
    pub fn is_from_library(&self, span: Span) -> bool {
        self.sources.is_spice(span)
    }

    /// Returns the body and those that lexically enclose it, innermost first.
    pub fn enclosing(&self, body: usize) -> impl Iterator<Item = (usize, &Body)> {
        std::iter::successors(Some(body), |&body| self.bodies[body].parent)
            .map(|body| (body, &self.bodies[body]))
    }

    /// Returns the deferred error of the library definition that has this name.
    pub fn check_definition(&self, name: &Word) -> Result<(), Error> {
        self.faults.get(&name.span).cloned().map_or(Ok(()), Err)
    }

    /// Returns the sweep names that other directives refer to.
    pub fn named_sweeps(&self) -> impl Iterator<Item = &Word> {
        let definitions = self.definitions.iter().map(|line| &line.sweep);
        let plots = self.plots.iter().map(|line| &line.sweep);
        let matches = self.matches.iter().map(|line| &line.sweep);
        let measured = self.measured.iter().map(|line| &line.target);
        definitions
            .chain(plots)
            .chain(matches)
            .flatten()
            .chain(measured)
    }

    /// Returns every result expression of the definition.
    pub fn questions(&self) -> impl Iterator<Item = &Expr> {
        let mut all: Vec<&Expr> = self.definitions.iter().map(|line| &line.value).collect();
        all.extend(self.plots.iter().flat_map(|line| &line.values));
        all.extend(self.plots.iter().flat_map(|own| own.options.expressions()));
        all.extend(
            self.goals
                .iter()
                .flat_map(|line| [&line.value, &line.limit]),
        );
        all.extend(self.objective.iter().map(|line| &line.value));
        all.extend(self.matches.iter().map(|line| &line.value));
        all.into_iter()
    }

    /// Returns the parameter that each `deriv` differentiates by.
    pub fn differentiated_names(&self) -> Vec<Word> {
        self.questions()
            .flat_map(Expr::differentiated_names)
            .collect()
    }

    /// Returns an expression's source text, on one line and without braces around it.
    pub fn written(&self, expr: &Expr) -> String {
        let words: Vec<&str> = self.sources.text(expr.span).split_whitespace().collect();
        let text = words.join(" ");
        let inner = text
            .strip_prefix('{')
            .and_then(|inner| inner.strip_suffix('}'));
        inner
            .filter(|inner| !inner.contains('{'))
            .unwrap_or(&text)
            .to_owned()
    }

    pub fn param(&self, name: &str) -> Option<&Setting> {
        self.bodies[0]
            .param_index
            .get(&name.to_lowercase())
            .map(|&index| &self.bodies[0].params[index])
    }
}
