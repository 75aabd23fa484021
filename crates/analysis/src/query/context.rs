//! The state of a query while expressions are lowered into it, and the context of each place in an expression.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashMap;

use super::graph::{Domain, ExprGraph, GRID, NodeId, PointsId};
use super::subject::{Origin, Subject};
use rtps_base::diagnostic::{Diagnostic, Result, Warnings};
use rtps_base::unit::Unit;
use rtps_circuit::netlist::{Expr, Operation, Span};
use rtps_circuit::params::{AngleTag, COMPLEX_HINT, Compiler, FreeInputs};
use rtps_circuit::project::Band;
use rtps_network::Entry;

/// An expression that has been lowered into a query.
#[derive(Clone, Copy)]
pub struct Signal {
    pub(super) node: NodeId,
    /// Its axis of frequency or time, if it has one.
    pub(super) axis: Option<PointsId>,
    pub unit: Option<Unit>,
    pub(super) angle: AngleTag,
    pub(super) reach: Reach,
}

/// How a frequency selection around an expression acts on it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// The expression does not depend on frequency.
    Nothing,
    /// The expression has chosen its own frequencies, as `max(x)` has.
    Closed,
    /// The selection reaches the expression's matrix entries.
    Open,
}

/// The frequencies at which matrix entries are read, or the times at which a time response is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Selection {
    pub points: PointsId,
    pub kind: SelectionKind,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum SelectionKind {
    /// Nothing has been selected.
    Grid,
    Range,
    /// One frequency, which drops the axis.
    Single,
    /// A function needs exactly these points, whatever range is selected inside it.
    Exact,
}

#[derive(Clone, Copy)]
pub struct LoweringContext<'c> {
    /// `None` in a goal that names its sweeps itself, and whose parameters keep their `.param` values.
    pub sweep: Option<usize>,
    pub selection: Selection,
    /// The call of the built-in definition that is being expanded, if any.
    pub frame: Option<&'c CallFrame<'c>>,
}

/// One call of a built-in definition.
#[derive(Default)]
pub struct CallFrame<'c> {
    /// The call's place in the netlist, to which its errors point.
    pub site: Span,
    pub arguments: Vec<(&'static str, Signal)>,
    /// The band that `band` and `centre` stand for.
    pub band: Option<&'c Band>,
    /// The entry that `response` stands for, unless it is S21 or a one-port's S11.
    pub entry: Option<Entry>,
    /// A band result reads an entry that data leaves zero as zero, rather than as missing.
    pub is_band_result: bool,
}

/// Who asked for a phase shift, so that a warning of an ambiguous step can say so.
pub enum ShiftCaller {
    Band(String),
    /// An empty diagnostic that points at the call.
    Netlist(Diagnostic),
}

/// The key under which a lowered expression is remembered: its address, its sweep and its selection.
type LoweredKey = (usize, Option<usize>, Selection);

/// Collects the expressions of a query, and lowers them into one graph.
pub struct QueryBuilder<'a> {
    pub subject: Subject<'a>,
    pub(super) graph: ExprGraph,
    pub(super) follows_tuning: bool,
    pub(super) warnings: Warnings,
    /// The free inputs as the client gave them.
    pub(super) circuit_inputs: FreeInputs,
    /// The free inputs as results see them: without tolerances, and with every parameter that a `deriv` names.
    pub(super) result_inputs: FreeInputs,
    /// The differentiated parameters that select a frequency or a state.
    pub(super) selecting_marks: Vec<usize>,
    pub(super) compilers: BTreeMap<Option<usize>, Compiler<'a>>,
    pub(super) lowered: HashMap<LoweredKey, Signal>,
    /// The definitions that are being lowered, to detect a cycle.
    pub(super) open_definitions: Vec<usize>,
    /// The caller of each node that unwraps a phase over the states.
    pub(super) shift_callers: BTreeMap<NodeId, ShiftCaller>,
    /// The operation and the operand of each `min` and `max` along an axis.
    pub(super) extremes: HashMap<NodeId, (Operation, Signal)>,
    pub(super) depth: usize,
    /// The lowering steps that count towards the limit.
    pub(super) steps: usize,
    /// The built-in expressions by their texts, since each band uses them again.
    parsed: HashMap<String, Arc<Expr>>,
    /// The frequencies that a circuit's own check has covered: its grid and its bands.
    pub(super) checked_hz: Option<(f64, f64)>,
}

impl Signal {
    /// A value that does not depend on frequency.
    pub(super) fn plain(node: NodeId, unit: Option<Unit>) -> Self {
        Self {
            node,
            axis: None,
            unit,
            angle: AngleTag::of_unit(unit),
            reach: Reach::Nothing,
        }
    }

    /// Another value with the same axis and unit.
    pub(super) fn with(self, node: NodeId) -> Self {
        Self { node, ..self }
    }

    pub(super) fn in_unit(self, unit: Option<Unit>) -> Self {
        Self {
            unit,
            angle: AngleTag::of_unit(unit),
            ..self
        }
    }

    /// Whether it runs along frequency or time.
    pub fn has_axis(self) -> bool {
        self.axis.is_some()
    }
}

impl Selection {
    pub const GRID: Self = Self {
        points: GRID,
        kind: SelectionKind::Grid,
    };

    pub fn range(points: PointsId) -> Self {
        if points == GRID {
            Self::GRID
        } else {
            Self {
                points,
                kind: SelectionKind::Range,
            }
        }
    }

    /// A value that is read at these frequencies.
    pub fn signal(self, node: NodeId, unit: Option<Unit>) -> Signal {
        Signal {
            axis: (self.kind != SelectionKind::Single).then_some(self.points),
            reach: Reach::Open,
            ..Signal::plain(node, unit)
        }
    }
}

impl LoweringContext<'_> {
    pub fn top_level(sweep: Option<usize>) -> Self {
        Self {
            sweep,
            selection: Selection::GRID,
            frame: None,
        }
    }

    pub fn at(self, selection: Selection) -> Self {
        Self { selection, ..self }
    }

    pub fn site(self, span: Span) -> Span {
        self.frame.map_or(span, |frame| frame.site)
    }
}

impl<'a> QueryBuilder<'a> {
    /// `free_inputs` says what changes between runs. Tolerances act on the circuit only: a result reads each parameter
    /// as it is written.
    pub fn new(subject: &Subject<'a>, free_inputs: &FreeInputs) -> Self {
        Self::for_expressions(subject, free_inputs, &[])
    }

    /// Starts a query that will also lower expressions from outside the netlist, whose `deriv` may name any parameter.
    pub fn for_expressions(
        subject: &Subject<'a>,
        free_inputs: &FreeInputs,
        expressions: &[Expr],
    ) -> Self {
        let mut result_inputs = FreeInputs {
            drawn: false,
            ..free_inputs.clone()
        };
        let outside = expressions.iter().flat_map(Expr::differentiated_names);
        for name in subject.index.differentiated.iter().cloned().chain(outside) {
            if result_inputs.mark_of(&name).is_none() {
                result_inputs.differentiated.push(name.text.to_string());
            }
        }
        Self {
            subject: subject.clone(),
            graph: ExprGraph::new(subject.grid_hz),
            follows_tuning: false,
            warnings: Warnings::default(),
            circuit_inputs: free_inputs.clone(),
            result_inputs,
            selecting_marks: Vec::new(),
            compilers: BTreeMap::new(),
            lowered: HashMap::default(),
            open_definitions: Vec::new(),
            shift_callers: BTreeMap::new(),
            extremes: HashMap::default(),
            depth: 0,
            steps: 0,
            parsed: HashMap::default(),
            checked_hz: match subject.origin {
                Origin::Circuit(project) => Some(project.span_hz()),
                Origin::Data(_) => None,
            },
        }
    }

    /// Whether a tuned parameter selects a frequency or a state, so that the query holds only for its present value.
    pub fn follows_tuning(&self) -> bool {
        self.follows_tuning
    }

    /// The warnings so far, for a query that is only checked. Planning a query reports them itself.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.warnings.all()
    }

    /// Removes the warnings so far, for a client that reports them in its own words.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        self.warnings.take()
    }

    pub(super) fn compiler(&mut self, sweep: Option<usize>) -> &mut Compiler<'a> {
        let Subject {
            netlist, sweeps, ..
        } = self.subject;
        let states = sweep.map(|sweep| &sweeps[sweep]);
        self.compilers
            .entry(sweep)
            .or_insert_with(|| Compiler::new(netlist, states, &self.result_inputs))
    }

    pub(super) fn parsed(&mut self, built_in: &str) -> Arc<Expr> {
        if let Some(known) = self.parsed.get(built_in) {
            return Arc::clone(known);
        }
        let expr = Arc::new(Expr::built_in(built_in));
        self.parsed.insert(built_in.to_owned(), Arc::clone(&expr));
        expr
    }

    pub(super) fn problem(
        &self,
        context: LoweringContext,
        span: Span,
        message: impl Into<String>,
    ) -> Diagnostic {
        self.subject.netlist.sources.at(context.site(span), message)
    }

    pub fn is_complex(&self, signal: Signal) -> bool {
        self.graph.shape(signal.node).is_complex
    }

    /// The times of a signal that runs along time.
    pub fn times_s(&self, signal: Signal) -> Option<&[f64]> {
        let points = signal.axis.filter(|&points| self.graph.is_time(points))?;
        Some(&self.graph.points(points).values)
    }

    /// Whether a signal runs along all the times that its subject gives, since nothing has selected any.
    pub fn has_all_times(&self, signal: Signal) -> bool {
        signal
            .axis
            .is_some_and(|points| self.graph.points(points).domain == Domain::AllTimes)
    }

    /// Whether a signal differs between the states of a sweep that has parameters.
    pub fn has_states(&self, signal: Signal) -> bool {
        let sweep = self.graph.shape(signal.node).sweep;
        sweep.is_some_and(|sweep| !self.subject.sweeps[sweep].params.is_empty())
    }

    /// Refuses a complex signal, with an error at `span`.
    pub fn require_real(&self, signal: Signal, span: Span) -> Result<Signal> {
        if self.is_complex(signal) {
            let sources = &self.subject.netlist.sources;
            let problem = sources.at(span, "this is complex, where a real value is needed");
            return Err(problem.help(COMPLEX_HINT).into());
        }
        Ok(signal)
    }
}
