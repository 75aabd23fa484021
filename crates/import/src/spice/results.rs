//! A deck's equations, plots and measures, where they are functions of the network's S, Y or Z parameters.

use foldhash::HashMap;

use crate::common::algebra::filled;
use crate::names::Names;
use rtps_circuit::netlist::spice::whole_deck::Cursor;
use rtps_circuit::netlist::{
    Definition, Directive, Expr, FUNCTIONS, Operation, Plot, Selector, Span, Term, Word,
};

/// These functions mean the same to each SPICE and to us. A phase does not: ngspice's is in radians.
const SHARED_FUNCTIONS: [&str; 10] = [
    "db", "mag", "abs", "real", "imag", "conj", "sqrt", "exp", "ln", "log10",
];
/// HSPICE's parts of an entry, as in `S21(DB)`.
const HSPICE_PARTS: [(&str, Operation); 5] = [
    ("db", Operation::Decibels),
    ("m", Operation::Abs),
    ("r", Operation::Real),
    ("i", Operation::Imaginary),
    ("p", Operation::Phase),
];

pub struct Results {
    /// Each directive has a phrase for it, in case it has to be left out.
    pub directives: Vec<(Span, Directive, String)>,
    names: Names,
    /// Our name for the latest vector of each name in lower case.
    vectors: HashMap<String, String>,
}

/// Returns our name for `S_2_1` or `S21`, or for such an entry of Y or Z.
fn entry(name: &str) -> Option<String> {
    let name = name.to_lowercase();
    let (matrix, ports) = name
        .split_at_checked(1)
        .filter(|(own, _)| "syz".contains(own))?;
    let (row, column) = match ports.strip_prefix('_') {
        Some(ports) => ports.split_once('_')?,
        None => ports.split_at_checked(1).filter(|_| ports.len() == 2)?,
    };
    let (row, column): (usize, usize) = (row.parse().ok()?, column.parse().ok()?);
    let separator = if row.max(column) > 9 { "_" } else { "" };
    Some(format!("{matrix}{row}{separator}{column}"))
}

impl Results {
    /// `parameters` are the names that no result may take.
    pub fn new<'a>(parameters: impl Iterator<Item = &'a String>) -> Self {
        Self {
            directives: Vec::new(),
            names: Names::of_identifiers()
                .without(parameters)
                .without(["freq", "pi"]),
            vectors: HashMap::default(),
        }
    }

    fn translated(&self, expr: &Expr) -> Option<Expr> {
        let term = match &expr.term {
            Term::Number(_) => expr.term.clone(),
            Term::Name(name) if name.eq_ignore_ascii_case("frequency") => Term::Name("freq".into()),
            Term::Name(name) | Term::Text(name) => {
                let vector = self.vectors.get(&name.to_lowercase()).cloned();
                Term::Name(vector.or_else(|| entry(name))?)
            }
            Term::Apply(operation, operands) => {
                let operands = operands.iter().map(|own| self.translated(own));
                Term::Apply(*operation, operands.collect::<Option<_>>()?)
            }
            Term::Call(call) => {
                let [argument] = &call.arguments[..] else {
                    return None;
                };
                self.call(&call.name, argument)?
            }
            _ => return None,
        };
        Some(Expr {
            term,
            span: expr.span,
        })
    }

    fn call(&self, name: &Word, argument: &Expr) -> Option<Term> {
        if let Some(entry) = entry(&name.text) {
            // LTspice's argument is the source.
            let entry = Expr::name(&Word::at(entry, name.span));
            let is_part = |word: &str| matches!(&argument.term, Term::Name(own) if own.eq_ignore_ascii_case(word));
            return Some(
                match HSPICE_PARTS.into_iter().find(|(word, _)| is_part(word)) {
                    Some((_, operation)) => Term::Apply(operation, vec![entry]),
                    None => entry.term,
                },
            );
        }
        let key = name.key();
        let function = match key.as_str() {
            "zin" => return Some(Expr::built_in("zin(1)").term),
            "zout" => return Some(Expr::built_in("zin(2)").term),
            "v" if matches!(argument.term, Term::Text(_)) => {
                return Some(self.translated(argument)?.term);
            }
            "vdb" => "db",
            "re" => "real",
            "im" => "imag",
            other => SHARED_FUNCTIONS.into_iter().find(|own| *own == other)?,
        };
        let (_, operation) = FUNCTIONS.into_iter().find(|(own, _)| *own == function)?;
        Some(Term::Apply(operation, vec![self.translated(argument)?]))
    }

    /// Parses an expression that depends on the network or on the frequency.
    fn expression(&self, cursor: &mut Cursor) -> Option<Expr> {
        let expr = self.translated(&cursor.expression().ok()?)?;
        let has_name = expr
            .walk()
            .any(|own| matches!(own.term, Term::Name(_) | Term::Call(_)));
        has_name.then_some(expr)
    }

    fn define(&mut self, name: &Word, value: Expr, is_reported: bool) {
        // A vector such as `s21` would hide the entry that it is made of.
        let suffix = if entry(&name.text).is_some() {
            "_value"
        } else {
            ""
        };
        let ours = self.names.fresh(&format!("{}{suffix}", name.text));
        self.vectors.insert(name.key(), ours.clone());
        let definition = Definition {
            name: Word::at(ours, name.span),
            value,
            is_reported,
            sweep: None,
        };
        let what = format!("the result `{}`", name.text);
        self.directives
            .push((name.span, Directive::Definition(definition), what));
    }

    /// Reads ngspice's `let NAME = EXPRESSION`. Like the next two, it returns `None` for what we cannot express.
    pub fn vector(&mut self, cursor: &mut Cursor) -> Option<()> {
        let name = cursor.name("").ok()?;
        let value = cursor
            .symbol("=")
            .then(|| self.expression(cursor))
            .flatten();
        let Some(value) = value.filter(|_| cursor.rest.is_empty()) else {
            self.vectors.remove(&name.key());
            return None;
        };
        self.define(&name, value, false);
        Some(())
    }

    pub fn plot(&mut self, cursor: &mut Cursor, span: Span) -> Option<()> {
        let mut values = vec![self.expression(cursor)?];
        while !cursor.rest.is_empty() {
            if !cursor.keyword("smithgrid") && !cursor.keyword("smith") {
                values.push(self.expression(cursor)?);
            }
        }
        let plot = Plot {
            values,
            sweep: None,
            options: Box::default(),
        };
        self.directives
            .push((span, Directive::Plot(plot), "a plot".to_owned()));
        Some(())
    }

    /// Reads a measure with `max` or `min`, perhaps `from` and `to`, with `find` and `at`, or with `when`.
    pub fn measure(&mut self, cursor: &mut Cursor) -> Option<()> {
        ["sp", "ac", "lin"]
            .iter()
            .find(|analysis| cursor.keyword(analysis))?;
        let name = cursor.name("").ok()?;
        let kind = cursor.name("").ok()?;
        let mut value = self.expression(cursor)?;
        if kind.is("when") {
            let level = cursor.symbol("=").then(|| cursor.value().ok()).flatten()?;
            let is_first = !cursor.at_key("cross") || cursor.symbol("1");
            let is_number = matches!(level.walk().last()?.term, Term::Number(_));
            let crossing = filled("crossing(a, b)", &[value, level]);
            return (is_first && is_number && cursor.rest.is_empty())
                .then(|| self.define(&name, crossing, true));
        }
        let mut frequency = |key: &str| {
            let written = (cursor.at_key(key) || cursor.keyword(key)).then(|| cursor.value().ok());
            written.flatten()
        };
        let selector = match (frequency("at"), frequency("from"), frequency("to")) {
            (Some(hz), None, None) if kind.is("find") => Some(Selector::BandOrFrequency {
                written: Word::at("", hz.span),
                frequency: Ok(hz),
            }),
            (None, Some(low), Some(high)) if !kind.is("find") => Some(Selector::Range([low, high])),
            (None, None, None) if !kind.is("find") => None,
            _ => return None,
        };
        let span = value.span;
        if let Some(selector) = selector {
            let term = Term::Select(Box::new(value), Box::new(selector));
            value = Expr { term, span };
        }
        let term = match kind.key().as_str() {
            _ if !cursor.rest.is_empty() => return None,
            "find" => value.term,
            "max" => Term::Apply(Operation::Max, vec![value]),
            "min" => Term::Apply(Operation::Min, vec![value]),
            _ => return None,
        };
        self.define(&name, Expr { term, span }, true);
        Some(())
    }
}
