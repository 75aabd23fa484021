//! Entries of the circuit's matrices, single-ended and mixed-mode.
//!
//! The modes are those of Bockelman and Eisenstadt, "Combined differential and common-mode scattering parameters",
//! IEEE Trans. MTT 43, 1995.

use std::f64::consts::FRAC_1_SQRT_2;

use super::context::{LoweringContext, QueryBuilder, Signal};
use super::graph::{ExprNode, MatrixKind};
use super::subject::Subject;
use rtps_base::diagnostic::{ErrorKind, Result};
use rtps_base::text;
use rtps_base::unit::Unit;
use rtps_circuit::netlist::{Operation, Span};
use rtps_network::Entry;

/// A port as mixed-mode names count them.
#[derive(Clone, Copy, PartialEq)]
pub enum LogicalPort {
    Single(usize),
    Pair([usize; 2]),
}

/// A physical port, and its weight in a mode.
struct ModeWeight {
    port: usize,
    weight: f64,
}

impl LogicalPort {
    /// `None` if the port has no such mode.
    fn weights(self, mode: char) -> Option<Vec<ModeWeight>> {
        let (ports, sign) = match (self, mode) {
            (Self::Single(port), 's') => return Some(vec![ModeWeight { port, weight: 1.0 }]),
            (Self::Pair(ports), 'd') => (ports, -1.0),
            (Self::Pair(ports), 'c') => (ports, 1.0),
            _ => return None,
        };
        Some(vec![
            ModeWeight {
                port: ports[0],
                weight: FRAC_1_SQRT_2,
            },
            ModeWeight {
                port: ports[1],
                weight: sign * FRAC_1_SQRT_2,
            },
        ])
    }

    /// The letter of its wanted mode: single-ended or differential.
    pub fn mode(self) -> char {
        if matches!(self, Self::Single(_)) {
            's'
        } else {
            'd'
        }
    }
}

impl Subject<'_> {
    /// The single-ended ports and the pairs, in the order of their lowest physical ports.
    pub fn logical_ports(&self) -> Result<Vec<LogicalPort>> {
        let mut by_port: Vec<Option<LogicalPort>> = (0..self.ports())
            .map(LogicalPort::Single)
            .map(Some)
            .collect();
        for pair in &self.netlist.pairs {
            let [plus, minus] = pair.ports;
            let message = if plus.max(minus) >= self.ports() {
                format!(
                    "there is no port {}: the circuit has {}",
                    plus.max(minus) + 1,
                    text::counted(self.ports(), "port")
                )
            } else if plus == minus
                || pair
                    .ports
                    .iter()
                    .any(|&port| by_port[port] != Some(LogicalPort::Single(port)))
            {
                "a port can be in one pair only, and only once".to_owned()
            } else if self.port_impedances_ohm[plus] != self.port_impedances_ohm[minus] {
                "the two ports of a pair need the same z0".to_owned()
            } else {
                by_port[plus.min(minus)] = Some(LogicalPort::Pair(pair.ports));
                by_port[plus.max(minus)] = None;
                continue;
            };
            return Err(self.netlist.sources.at(pair.span, message).into());
        }
        Ok(by_port.into_iter().flatten().collect())
    }
}

impl QueryBuilder<'_> {
    /// Lowers a name such as `s21`, `y10_2` or `sdd21`. Returns `None` for any other name.
    pub(super) fn entry_named(
        &mut self,
        key: &str,
        span: Span,
        context: LoweringContext,
    ) -> Result<Option<Signal>> {
        let (letters, digits) = key.split_at(key.find(|c: char| c.is_ascii_digit()).unwrap_or(0));
        let Some(entry) = Entry::parse_digits(digits) else {
            return Ok(None);
        };
        let signal = match *letters.as_bytes() {
            [b's'] => self.entry(MatrixKind::S, entry, span, context),
            [b'y'] => self.entry(MatrixKind::Y, entry, span, context),
            [b'z'] => self.entry(MatrixKind::Z, entry, span, context),
            [
                b's',
                out @ (b'd' | b'c' | b's'),
                into @ (b'd' | b'c' | b's'),
            ] => self.mixed_mode([out, into].map(char::from), entry, span, context),
            _ => return Ok(None),
        };
        signal.map(Some)
    }

    pub(super) fn entry(
        &mut self,
        matrix: MatrixKind,
        entry: Entry,
        span: Span,
        context: LoweringContext,
    ) -> Result<Signal> {
        self.require_frequencies(span, context)?;
        let ports = self.subject.ports();
        self.check_port(entry.row.max(entry.column), span, context)?;
        let is_missing = match matrix {
            MatrixKind::S => !self.subject.has_entry(entry),
            MatrixKind::Y | MatrixKind::Z => {
                !Entry::all(ports).all(|other| self.subject.has_entry(other))
            }
        };
        if is_missing && !context.frame.is_some_and(|frame| frame.is_band_result) {
            let problem = self.problem(
                context,
                span,
                "the data lacks an entry that this needs: it is zero throughout",
            );
            return Err(problem.of_kind(ErrorKind::Data).into());
        }
        let sweep = context.sweep.expect("an entry is read in some sweep");
        let node = self.graph.add(ExprNode::Entry {
            sweep,
            matrix,
            entry,
            points: context.selection.points,
            by: None,
        });
        Ok(context
            .selection
            .signal(node, (matrix == MatrixKind::Z).then_some(Unit::Ohm)))
    }

    /// `port` is counted from 0.
    pub(super) fn check_port(
        &self,
        port: usize,
        span: Span,
        context: LoweringContext,
    ) -> Result<()> {
        let ports = self.subject.ports();
        if port < ports {
            return Ok(());
        }
        let message = format!(
            "this needs {} ports, but the circuit has {}",
            port + 1,
            text::counted(ports, "port")
        );
        let help = if ports == 1 {
            "a one-port has only s11".to_owned()
        } else {
            format!("its ports are 1 to {ports}")
        };
        Err(self.problem(context, span, message).help(help).into())
    }

    /// `modes` are those of the outgoing wave and of the incident one.
    fn mixed_mode(
        &mut self,
        modes: [char; 2],
        entry: Entry,
        span: Span,
        context: LoweringContext,
    ) -> Result<Signal> {
        let logical = self.subject.logical_ports()?;
        let leaving = logical
            .get(entry.row)
            .and_then(|port| port.weights(modes[0]));
        let entering = logical
            .get(entry.column)
            .and_then(|port| port.weights(modes[1]));
        let Some((leaving, entering)) = leaving.zip(entering) else {
            return Err(self
                .problem(context, span, "the circuit has no such mixed-mode entry")
                .help(describe(&logical))
                .into());
        };
        let mut sum = None;
        for row in &leaving {
            for column in &entering {
                let part = self.entry(
                    MatrixKind::S,
                    Entry::new(row.port, column.port),
                    span,
                    context,
                )?;
                let term = self.graph.scaled(part.node, row.weight * column.weight);
                sum = Some(sum.map_or(term, |sum| self.graph.apply(Operation::Add, sum, term)));
            }
        }
        Ok(context
            .selection
            .signal(sum.expect("each mode has a port"), None))
    }
}

fn describe(logical: &[LogicalPort]) -> String {
    if logical
        .iter()
        .all(|port| matches!(port, LogicalPort::Single(_)))
    {
        return "make two ports a pair with .pair PLUS MINUS".to_owned();
    }
    let each = (1..).zip(logical).take(8).map(|(number, port)| match port {
        LogicalPort::Single(port) => format!("{number} is port {} (s)", port + 1),
        LogicalPort::Pair([plus, minus]) => {
            format!("{number} is the pair {} {} (d or c)", plus + 1, minus + 1)
        }
    });
    each.collect::<Vec<_>>().join(", ")
}
