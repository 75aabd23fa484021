//! Name resolution. A name stands for a parameter, a `.let`, a `.meas`, or something built in.

use super::circles::CIRCLES;
use super::context::{CallFrame, LoweringContext, QueryBuilder, Signal};
use super::graph::{ExprNode, MatrixKind, NodeId, ValueShape};
use super::library;
use super::library::{DEFINITIONS, PRIMITIVES};
use super::lower::reduction;
use rtps_base::diagnostic::{Error, Result};
use rtps_base::unit::Unit;
use rtps_base::{suggest, text};
use rtps_circuit::netlist::{Expr, Operation, Span, Term, Word};
use rtps_circuit::params;
use rtps_circuit::params::AngleTag;
use rtps_circuit::params::program::Value;
use rtps_circuit::project::{Band, index_of};
use rtps_network::Entry;
use rtps_solver::Varies;

impl<'a> QueryBuilder<'a> {
    pub fn sweep_named(&self, name: &Word) -> Result<usize> {
        if let Some(sweep) = self.subject.index.sweep(name, self.subject.sweeps) {
            return Ok(sweep);
        }
        let found = index_of(
            "sweep",
            &name.text,
            self.subject.sweeps.iter().map(|sweep| &sweep.name),
        );
        found.map_err(|error| self.located(error, name.span))
    }

    pub(super) fn band_named(&self, name: &Word) -> Result<&'a Band> {
        let bands = self.subject.bands;
        let found = index_of("band", &name.text, bands.iter().map(|band| &band.name));
        found
            .map(|index| &bands[index])
            .map_err(|error| self.located(error, name.span))
    }

    fn located(&self, error: Error, span: Span) -> Error {
        let here = self.subject.netlist.sources.at(span, "");
        error.map(|problem| problem.or_located_as(&here))
    }

    /// Whether an expression is arithmetic on real parameters alone, which means just what it would in a part's value.
    pub(super) fn is_of_parameters(&mut self, expr: &Expr, sweep: Option<usize>) -> bool {
        let mut has_name = false;
        let is_plain = expr.walk().all(|inner| match &inner.term {
            Term::Number(_) | Term::If(_) => true,
            Term::Apply(operation, operands) => {
                *operation != Operation::Decibels
                    && *operation != Operation::Phase
                    && reduction(*operation, operands).is_none()
            }
            Term::Name(name) if name.eq_ignore_ascii_case("pi") => true,
            Term::Name(name) if self.subject.netlist.param(name).is_some() => {
                has_name = true;
                let is_also_defined = self.subject.index.is_defined(&name.to_lowercase());
                let is_complex = self
                    .compiler(sweep)
                    .compile(0, inner)
                    .is_ok_and(|compiled| compiled.imaginary != 0.0);
                !is_also_defined && !is_complex
            }
            _ => false,
        });
        is_plain && (has_name || matches!(expr.term, Term::Apply(..)))
    }

    pub(super) fn of_parameters(&mut self, expr: &Expr, sweep: Option<usize>) -> Result<Signal> {
        let compiled = self.compiler(sweep).compile(0, expr)?;
        if self
            .compiler(sweep)
            .program
            .dependence(compiled.value)
            .on_frequency
        {
            let problem = self.subject.netlist.sources.at(
                expr.span,
                "a result cannot use a .param that follows `freq`",
            );
            return Err(problem.help("write the same expression in a .let").into());
        }
        Ok(self.compiled(compiled, sweep))
    }

    fn compiled(&mut self, compiled: params::Typed, sweep: Option<usize>) -> Signal {
        let unit = compiled.tags.written_unit();
        let node = match compiled.complex_constant() {
            Some(value) => self.graph.constant(value),
            None => self.program_value(compiled.value, sweep),
        };
        Signal {
            angle: compiled.tags.angle,
            ..Signal::plain(node, unit)
        }
    }

    pub(super) fn program_value(&mut self, value: Value, sweep: Option<usize>) -> NodeId {
        if let Some(constant) = value.constant() {
            return self.graph.constant(constant);
        }
        let varies = self.compiler(sweep).program.varies(value);
        let shape = ValueShape {
            is_complex: false,
            width: 1,
            sweep: sweep.filter(|_| !Varies::WHEN_TUNED.includes(varies)),
        };
        self.graph
            .add_shaped(ExprNode::Parameter(sweep, value), shape)
    }

    /// Parameters hide a `.let`, which hides what is built in. The name of a `.meas` is a label first, and hides
    /// nothing.
    pub(super) fn named(
        &mut self,
        name: &str,
        expr: &Expr,
        context: LoweringContext,
    ) -> Result<Signal> {
        let key = name.to_lowercase();
        if let Some(frame) = context.frame {
            let found = self.in_frame(&key, frame, context)?;
            return found.ok_or_else(|| self.unknown_name(name, expr.span, context));
        }
        let definition = context.sweep.and_then(|sweep| {
            self.subject
                .index
                .definition(&key, &self.subject.sweeps[sweep])
        });
        let is_let =
            definition.is_some_and(|index| !self.subject.netlist.definitions[index].is_reported);
        let other = match self.parameter(&key, expr, context.sweep)? {
            None if !is_let => self.built_in_name(&key, expr.span, context)?,
            found => found,
        };
        match (other, definition) {
            (Some(signal), Some(index))
                if !self.open_definitions.contains(&index)
                    && self.subject.netlist.param(name).is_some() =>
            {
                let problem = self.problem(
                    context,
                    expr.span,
                    format!("`{name}` is the .param here, not the result of that name"),
                );
                self.warnings
                    .push(problem.help("give the result another name"));
                Ok(signal)
            }
            (Some(signal), _) => Ok(signal),
            (None, Some(index)) => self.lower_definition(index, context),
            // Every name of the netlist hides this one, even that of a `.meas`.
            (None, None) if key == "time" => self.time(expr.span, context),
            (None, None) => Err(self.unknown_name(name, expr.span, context)),
        }
    }

    pub(super) fn lower_definition(
        &mut self,
        index: usize,
        context: LoweringContext,
    ) -> Result<Signal> {
        let definition = &self.subject.netlist.definitions[index];
        if self.open_definitions.contains(&index) {
            let message = format!("`{}` depends on itself: a cycle", definition.name.text);
            return Err(self.problem(context, definition.name.span, message).into());
        }
        self.open_definitions.push(index);
        let signal = self.lower(&definition.value, context);
        self.open_definitions.pop();
        signal
    }

    /// Resolves a `.param`, or a variable of the data.
    fn parameter(
        &mut self,
        key: &str,
        expr: &Expr,
        sweep: Option<usize>,
    ) -> Result<Option<Signal>> {
        if self.subject.netlist.param(key).is_some() {
            return self.of_parameters(expr, sweep).map(Some);
        }
        let swept = self.compiler(sweep).swept(key);
        Ok(swept.map(|compiled| self.compiled(compiled, sweep)))
    }

    fn in_frame(
        &mut self,
        key: &str,
        frame: &CallFrame,
        context: LoweringContext,
    ) -> Result<Option<Signal>> {
        if let Some(&(_, argument)) = frame.arguments.iter().find(|(name, _)| *name == key) {
            return Ok(Some(argument));
        }
        match key {
            "infinity" => Ok(Some(self.constant(f64::INFINITY, None))),
            "centre" => Ok(frame
                .band
                .map(|band| self.constant(band.centre_hz, Some(Unit::Hertz)))),
            "response" => {
                let entry = frame.entry.unwrap_or(Entry::response(self.subject.ports()));
                self.entry(MatrixKind::S, entry, frame.site, context)
                    .map(Some)
            }
            _ => self.built_in_name(key, frame.site, context),
        }
    }

    fn built_in_name(
        &mut self,
        key: &str,
        span: Span,
        context: LoweringContext,
    ) -> Result<Option<Signal>> {
        if key == "pi" {
            let pi = std::f64::consts::PI;
            return Ok(Some(Signal {
                angle: AngleTag::of_literal(pi.into()),
                ..self.constant(pi, None)
            }));
        } else if key == "freq" {
            self.require_frequencies(span, context)?;
            let node = self
                .graph
                .add(ExprNode::Positions(context.selection.points));
            return Ok(Some(context.selection.signal(node, Some(Unit::Hertz))));
        }
        if let Some(noise) = self.noise_named(key, span, context)? {
            return Ok(Some(noise));
        }
        match DEFINITIONS
            .iter()
            .find(|known| known.name == key && known.parameters.is_empty())
        {
            Some(definition) => self.expanded(definition, &[], span, context).map(Some),
            None => self.entry_named(key, span, context),
        }
    }

    pub(super) fn expanded(
        &mut self,
        definition: &library::DefinedFunction,
        arguments: &[Expr],
        span: Span,
        context: LoweringContext,
    ) -> Result<Signal> {
        if definition.needs_two_ports {
            self.check_two_port(definition.name, span, context)?;
        }
        let mut frame = CallFrame {
            site: context.site(span),
            ..CallFrame::default()
        };
        for (&name, argument) in definition.parameters.iter().zip(arguments) {
            frame.arguments.push((name, self.lower(argument, context)?));
        }
        let signal = self.lower_built_in(definition.text, &frame, context)?;
        Ok(signal.in_unit(definition.unit))
    }

    pub(super) fn check_two_port(
        &self,
        name: &str,
        span: Span,
        context: LoweringContext,
    ) -> Result<()> {
        let ports = self.subject.ports();
        if ports == 2 {
            return Ok(());
        }
        let verb = if ports == 1 { "is" } else { "are" };
        let message = format!(
            "`{name}` is for a two-port, but there {verb} {}",
            text::counted(ports, "port")
        );
        Err(self.problem(context, span, message).into())
    }

    fn unknown_name(&self, name: &str, span: Span, context: LoweringContext) -> Error {
        let netlist = self.subject.netlist;
        let problem = self.problem(
            context,
            span,
            format!("there is no parameter or result `{name}`"),
        );
        let key = name.to_lowercase();
        let primitives = PRIMITIVES
            .iter()
            .map(|known| (known.name, known.parameters));
        let circles = CIRCLES.iter().map(|known| (known.name, known.parameters));
        let mut functions = primitives.chain(circles).chain(
            DEFINITIONS
                .iter()
                .map(|known| (known.name, known.parameters)),
        );
        let help = if self.subject.index.is_defined(&key) {
            "it is defined for another sweep only; add the same sweep= to this line".to_owned()
        } else if let Some((name, parameters)) = functions.find(|(known, _)| *known == key) {
            format!(
                "it is a function: write {}",
                library::usage(name, parameters)
            )
        } else if self.band_named(&Word::at(name, span)).is_ok() {
            format!("a band goes in square brackets, as in db(s21)[{name}]")
        } else if key
            .strip_prefix('j')
            .is_some_and(|rest| rest.chars().all(|c| c.is_ascii_digit()))
        {
            format!(
                "write an imaginary number as {}j",
                if key == "j" { "1" } else { &key[1..] }
            )
        } else {
            let params = netlist.bodies[0]
                .params
                .iter()
                .map(|param| param.key.text.as_str());
            let results = netlist
                .definitions
                .iter()
                .map(|definition| definition.name.text.as_str());
            let swept = self
                .subject
                .sweeps
                .iter()
                .flat_map(|sweep| &sweep.params)
                .map(|swept| swept.name.as_str());
            let built_in = [
                "s11",
                "s21",
                "freq",
                "stab_k",
                "stab_mu",
                "max_gain",
                "nf",
                "nf_min",
                "gamma_opt",
            ];
            suggest::hint(name, params.chain(results).chain(swept).chain(built_in))
        };
        problem.help(help).into()
    }
}
