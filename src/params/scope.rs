//! Parameters, their scopes, and the compilation of expressions.

use foldhash::HashMap;

use super::program::{Input, Program, Value};
use super::sweep::Sweep;
use super::tags::{Angle, Factor, Tags};
use super::tolerance::{Draw, Subject};
use super::{tags, target, tolerance};
use crate::base::diagnostic::{Diagnostic, Error, Result, Warnings};
use crate::base::unit::Unit;
use crate::base::{limits, suggest};
use crate::netlist::quantity::Quantity;
use crate::netlist::{Expr, Figure, Model, Netlist, Operation, Setting, Span, Term};
use crate::solver::Varies;

/// What changes between runs of a circuit. The free inputs are the tuned parameters, and then the draws.
#[derive(Clone, Default)]
pub struct FreeInputs {
    pub tuned: Vec<String>,
    /// Whether `.vary` is in force.
    pub drawn: bool,
}

#[derive(Clone, Copy)]
pub struct Typed {
    pub value: Value,
    pub tags: Tags,
}

#[derive(Clone)]
pub enum Slot<'a> {
    Waiting,
    InProgress,
    Number(Typed),
    /// A substrate handed to a subcircuit, and the scope that defines it.
    Model(&'a Model, usize),
    Failed(Error),
}

/// The top level or one instance.
struct Scope<'a> {
    body: usize,
    path: String,
    slots: Vec<Slot<'a>>,
}

pub struct Compiler<'a> {
    netlist: &'a Netlist,
    pub sweep: Option<&'a Sweep>,
    free_inputs: &'a FreeInputs,
    pub program: Program,
    /// The instances being expanded, outermost first.
    scopes: Vec<Scope<'a>>,
    depth: usize,
    pub draws: Vec<Draw>,
    varies: target::Index,
    pub vary_is_used: Vec<bool>,
    /// The figures that expressions ask for; `None` where they may not.
    pub figures: Option<Vec<&'a Figure>>,
    /// The units of top-level parameters, as written or as their use shows.
    pub units: HashMap<String, Unit>,
    /// As written only.
    pub written_units: HashMap<String, Unit>,
    pub warnings: Warnings,
}

impl<'a> Compiler<'a> {
    pub fn new(
        netlist: &'a Netlist,
        sweep: Option<&'a Sweep>,
        free_inputs: &'a FreeInputs,
    ) -> Self {
        let top = Scope {
            body: 0,
            path: String::new(),
            slots: vec![Slot::Waiting; netlist.bodies[0].params.len()],
        };
        Self {
            netlist,
            sweep,
            free_inputs,
            program: Program::default(),
            scopes: vec![top],
            depth: 0,
            draws: Vec::new(),
            vary_is_used: vec![false; netlist.varies.len()],
            figures: None,
            units: HashMap::default(),
            written_units: HashMap::default(),
            varies: target::Index::new(&netlist.varies),
            warnings: Warnings::default(),
        }
    }

    fn at(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.netlist.sources.at(span, message)
    }

    /// Opens an instance's scope, with the values that the instance gives, and returns its number.
    pub fn enter(
        &mut self,
        body: usize,
        path: &str,
        given: Vec<(usize, Slot<'a>)>,
    ) -> Result<usize> {
        let mut slots = vec![Slot::Waiting; self.netlist.bodies[body].params.len()];
        for (index, slot) in given {
            slots[index] = self.finished(
                slot,
                path,
                &self.netlist.bodies[body].params[index].key.text,
            )?;
        }
        self.scopes.push(Scope {
            body,
            path: path.to_owned(),
            slots,
        });
        Ok(self.scopes.len() - 1)
    }

    pub fn leave(&mut self) {
        self.scopes.pop();
    }

    /// The faults of a scope's parameters, used or not.
    pub fn resolve_all(&mut self, scope: usize) -> Vec<Error> {
        (0..self.scopes[scope].slots.len())
            .filter_map(|index| self.resolve(scope, index).err())
            .collect()
    }

    /// A scope and those around its definition, innermost first.
    fn visible(&self, scope: usize) -> impl Iterator<Item = usize> {
        let bodies = self.netlist.enclosing(self.scopes[scope].body);
        bodies.filter_map(move |(body, _)| {
            self.scopes[..=scope]
                .iter()
                .rposition(|other| other.body == body)
        })
    }

    pub fn model(&self, scope: usize, name: &str) -> Option<(&'a Model, usize)> {
        let bodies = &self.netlist.bodies;
        let key = name.to_lowercase();
        self.visible(scope)
            .find_map(|scope| Some((bodies[self.scopes[scope].body].models.get(&key)?, scope)))
    }

    /// `None` if there is no such parameter.
    pub fn look_up(&mut self, scope: usize, name: &str) -> Option<Result<Slot<'a>>> {
        self.find(scope, name)
            .map(|(scope, index)| self.resolve(scope, index))
    }

    /// The scope of a parameter, and its place there.
    fn find(&self, scope: usize, name: &str) -> Option<(usize, usize)> {
        let key = name.to_lowercase();
        self.visible(scope).find_map(|scope| {
            let index = self.netlist.bodies[self.scopes[scope].body]
                .param_index
                .get(&key)?;
            Some((scope, *index))
        })
    }

    fn param(&self, scope: usize, index: usize) -> &'a Setting {
        &self.netlist.bodies[self.scopes[scope].body].params[index]
    }

    /// The values that a sweep gives to a parameter that is used as it is.
    pub fn swept_values(&self, typed: Typed) -> Option<&'a [f64]> {
        let sweep = self.sweep?;
        let column = sweep.position_of(&self.param(0, typed.tags.param?).key.text)?;
        Some(&sweep.params[column].values)
    }

    fn swept(&mut self, key: &str) -> Option<Typed> {
        let (column, swept) = self
            .sweep?
            .params
            .iter()
            .enumerate()
            .find(|(_, swept)| swept.name.to_lowercase() == key)?;
        Some(Typed {
            value: self
                .program
                .input(Input::Swept(column), Varies::along(swept.axis)),
            tags: swept.tags,
        })
    }

    fn resolve(&mut self, scope: usize, index: usize) -> Result<Slot<'a>> {
        if matches!(self.scopes[scope].slots[index], Slot::Waiting) {
            self.evaluate_with_dependencies(scope, index);
        }
        match &self.scopes[scope].slots[index] {
            Slot::InProgress => {
                let name = &self.param(scope, index).key;
                Err(self
                    .at(
                        name.span,
                        format!("`{}` depends on itself: a cycle", name.text),
                    )
                    .into())
            }
            Slot::Failed(error) => Err(error.clone()),
            done => Ok(done.clone()),
        }
    }

    /// Keeps a list of its own rather than recursing, so that a long chain of parameters needs no stack.
    fn evaluate_with_dependencies(&mut self, scope: usize, index: usize) {
        let mut pending = vec![(scope, index)];
        while let Some(&(scope, index)) = pending.last() {
            match self.scopes[scope].slots[index] {
                Slot::Waiting => {
                    self.scopes[scope].slots[index] = Slot::InProgress;
                    pending.extend(self.waiting_dependencies(scope, index));
                }
                Slot::InProgress => {
                    self.scopes[scope].slots[index] =
                        self.evaluate(scope, index).unwrap_or_else(Slot::Failed);
                    pending.pop();
                }
                _ => _ = pending.pop(),
            }
        }
    }

    fn waiting_dependencies(&self, scope: usize, index: usize) -> Vec<(usize, usize)> {
        let param = self.param(scope, index);
        let set = self.override_of(param).filter(|_| scope == 0);
        let mut found = Vec::new();
        for expr in [param]
            .into_iter()
            .chain(set)
            .flat_map(|setting| setting.value.walk())
        {
            if let Term::Name(name) = &expr.term {
                found.extend(self.find(scope, name));
            }
        }
        found.retain(|&(scope, index)| matches!(self.scopes[scope].slots[index], Slot::Waiting));
        found
    }

    fn override_of(&self, param: &Setting) -> Option<&'a Setting> {
        self.netlist
            .overrides
            .iter()
            .rfind(|set| set.key.is(&param.key.text))
    }

    fn evaluate(&mut self, scope: usize, index: usize) -> Result<Slot<'a>> {
        let param = self.param(scope, index);
        let slot = if scope == 0 {
            self.top_level(index)?
        } else {
            self.slot(scope, &param.value)?
        };
        let owner = self.scopes[scope].path.clone();
        self.finished(slot, &owner, &param.key.text)
    }

    /// A top-level parameter, as the command line, a sweep or tuning may replace it.
    fn top_level(&mut self, index: usize) -> Result<Slot<'a>> {
        let param = &self.netlist.bodies[0].params[index];
        let set = self.override_of(param);
        let Slot::Number(mut typed) = self.slot(0, &param.value)? else {
            return self.slot(0, &set.unwrap_or(param).value);
        };
        let set = set
            .map(|set| {
                self.compile(0, &set.value)
                    .map(|typed| (typed, set.value.span))
            })
            .transpose()?;
        let swept = self
            .swept(&param.key.key())
            .map(|typed| (typed, param.key.span));
        for (new, span) in set.into_iter().chain(swept) {
            typed
                .tags
                .unit
                .map_or(Ok(()), |unit| self.check(new, unit, span))?;
            let tags = Tags {
                bare_milli: new.tags.bare_milli,
                ..typed.tags
            };
            typed = Typed {
                value: new.value,
                tags: if new.tags.written_unit().is_some() {
                    new.tags
                } else {
                    tags
                },
            };
        }
        if let Some(free) = self
            .free_inputs
            .tuned
            .iter()
            .position(|name| param.key.is(name))
        {
            typed.value = self.program.input(Input::Free(free), Varies::WHEN_TUNED);
        }
        self.units
            .extend(typed.tags.unit.map(|unit| (param.key.key(), unit)));
        self.written_units.extend(
            typed
                .tags
                .written_unit()
                .map(|unit| (param.key.key(), unit)),
        );
        typed.tags.param = Some(index);
        Ok(Slot::Number(typed))
    }

    fn finished(&mut self, slot: Slot<'a>, owner: &str, key: &str) -> Result<Slot<'a>> {
        let Slot::Number(typed) = slot else {
            return Ok(slot);
        };
        let subject = Subject {
            owner,
            model: None,
            key,
            unit: typed.tags.unit,
            is_main: false,
        };
        Ok(Slot::Number(Typed {
            value: self.varied(typed.value, &subject)?,
            ..typed
        }))
    }

    /// The value with a draw of its own, if a `.vary` in force points at it. Of several, the last one counts.
    pub fn varied(&mut self, value: Value, subject: &Subject) -> Result<Value> {
        let mut chosen = None;
        for index in self.varies.candidates(
            [subject.owner, subject.key]
                .into_iter()
                .chain(subject.model),
        ) {
            let vary = &self.netlist.varies[index];
            if subject.is_target(&vary.target.text) {
                self.vary_is_used[index] = true;
                chosen = Some(vary);
            }
        }
        let Some(vary) = chosen.filter(|_| self.free_inputs.drawn) else {
            return Ok(value);
        };
        let (distribution, setting) = tolerance::spread(self.netlist, vary)?;
        let size = self.compile(0, &setting.value)?;
        let span = setting.value.span;
        let draw = self.program.input(
            Input::Free(self.free_inputs.tuned.len() + self.draws.len()),
            Varies::WHEN_TUNED,
        );
        self.draws.push(Draw {
            name: subject.name(),
            distribution,
        });
        let mut offset = self.apply(Operation::Multiply, draw, size.value, span)?;
        if size.tags.is_percentage() {
            offset = self.apply(Operation::Multiply, offset, value, span)?;
        } else if let Some(unit) = subject.unit {
            self.check(size, unit, span)?;
        }
        self.apply(Operation::Add, value, offset, span)
    }

    fn apply(&mut self, operation: Operation, a: Value, b: Value, span: Span) -> Result<Value> {
        self.program
            .apply(operation, a, b, span)
            .map_err(|cause| self.at(span, cause).into())
    }

    /// A number, or a model that a bare name stands for.
    pub fn slot(&mut self, scope: usize, expr: &'a Expr) -> Result<Slot<'a>> {
        let Term::Name(name) = &expr.term else {
            return self.compile(scope, expr).map(Slot::Number);
        };
        self.deeper(expr.span, |this| {
            match (this.look_up(scope, name), this.model(scope, name)) {
                (Some(slot), _) => slot,
                (None, Some((model, scope))) => Ok(Slot::Model(model, scope)),
                (None, None) if name.eq_ignore_ascii_case("pi") => {
                    Ok(Slot::Number(literal(std::f64::consts::PI.into())))
                }
                (None, None) => {
                    let params = this
                        .visible(scope)
                        .flat_map(|scope| &this.netlist.bodies[this.scopes[scope].body].params);
                    let help = suggest::hint(name, params.map(|param| &param.key.text));
                    Err(this
                        .at(expr.span, format!("there is no parameter `{name}`"))
                        .help(help)
                        .into())
                }
            }
        })
    }

    fn deeper<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth >= limits::EVALUATION_DEPTH {
            let message = format!(
                "parameters and operations nest past the limit of {}",
                limits::EVALUATION_DEPTH
            );
            return Err(self.at(span, message).past_limit().into());
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    pub fn compile(&mut self, scope: usize, expr: &'a Expr) -> Result<Typed> {
        match (&expr.term, &mut self.figures) {
            (Term::Number(quantity), _) => Ok(literal(*quantity)),
            (Term::Text(_), _) => Err(self.at(expr.span, "expected a number, not text").into()),
            (Term::Name(name), _) => match self.slot(scope, expr)? {
                Slot::Number(typed) => Ok(typed),
                _ => Err(self
                    .at(
                        expr.span,
                        format!("`{name}` is a model, where a number is needed"),
                    )
                    .into()),
            },
            (Term::Apply(..), _) => self.deeper(expr.span, |this| this.arithmetic(scope, expr)),
            (Term::Figure(figure), Some(figures)) => {
                figures.push(figure);
                Ok(Typed {
                    value: self
                        .program
                        .input(Input::Figure(figures.len() - 1), Varies::WHEN_TUNED),
                    tags: Tags::default(),
                })
            }
            (Term::Figure(_), None) => Err(self
                .at(expr.span, "a figure can stand only in .goal and .minimize")
                .into()),
        }
    }

    /// A long sum leans to the left, so the first operands are followed in a loop.
    fn arithmetic(&mut self, scope: usize, expr: &'a Expr) -> Result<Typed> {
        let mut steps = Vec::new();
        let mut innermost = expr;
        while let Term::Apply(operation, operands) = &innermost.term {
            steps.push((*operation, &operands[1..], innermost.span));
            innermost = &operands[0];
        }
        let mut result = self.compile(scope, innermost)?;
        for (operation, others, span) in steps.into_iter().rev() {
            if others.is_empty() {
                result = self.operate(operation, result, result, span)?;
            }
            for other in others {
                let right = self.compile(scope, other)?;
                result = self.operate(operation, result, right, span)?;
            }
        }
        Ok(result)
    }

    fn factor(&self, typed: Typed) -> Factor {
        let used_as = || {
            self.units
                .get(&self.param(0, typed.tags.param?).key.key())
                .copied()
        };
        let unit = typed.tags.unit.or_else(used_as);
        Factor {
            percent_power: typed.tags.percent_power,
            constant: typed.value.constant(),
            has_dimension: !matches!(unit, None | Some(Unit::Ratio | Unit::Percent)),
        }
    }

    fn operate(
        &mut self,
        operation: Operation,
        mut a: Typed,
        b: Typed,
        span: Span,
    ) -> Result<Typed> {
        let mut tags =
            Tags::combined(operation, a.tags, b.tags).map_err(|cause| self.at(span, cause))?;
        if a.tags.percent_power != 0.0 || b.tags.percent_power != 0.0 {
            tags.percent_power = tags::percent_power(operation, &self.factor(a), &self.factor(b));
        }
        if matches!(operation, Operation::Sin | Operation::Cos | Operation::Tan)
            && a.tags.angle == Angle::Degrees
        {
            a.value = self.apply(
                Operation::Multiply,
                a.value,
                Value::fixed(1f64.to_radians()),
                span,
            )?;
        }
        Ok(Typed {
            value: self.apply(operation, a.value, b.value, span)?,
            tags,
        })
    }

    /// Refuses another unit than `unit`, and remembers the unit of a parameter that is used as it is.
    pub fn check(&mut self, typed: Typed, unit: Unit, span: Span) -> Result<()> {
        if let Some(param) = typed.tags.param {
            self.units
                .entry(self.netlist.bodies[0].params[param].key.key())
                .or_insert(unit);
        }
        typed
            .tags
            .check(typed.value.constant(), unit)
            .map_err(|mistake| self.at(span, mistake.cause).help(mistake.help).into())
    }

    pub fn value(&mut self, scope: usize, expr: &'a Expr, unit: Unit) -> Result<Value> {
        let typed = self.compile(scope, expr)?;
        self.check(typed, unit, expr.span).map(|()| typed.value)
    }

    /// A top-level value that nothing sweeps or tunes.
    pub fn constant(&mut self, expr: &'a Expr, unit: Option<Unit>) -> Result<(f64, Tags)> {
        let typed = self.compile(0, expr)?;
        unit.map_or(Ok(()), |unit| self.check(typed, unit, expr.span))?;
        let fixed = typed.value.constant().map(|number| (number, typed.tags));
        fixed.ok_or_else(|| {
            self.at(
                expr.span,
                "this cannot depend on a parameter that is swept, tuned or varied",
            )
            .into()
        })
    }

    pub fn follows_free_input(&mut self, expr: &'a Expr) -> bool {
        self.compile(0, expr).is_ok_and(|typed| {
            self.program
                .varies(typed.value)
                .includes(Varies::WHEN_TUNED)
        })
    }
}

fn literal(quantity: Quantity) -> Typed {
    Typed {
        value: Value::fixed(quantity.value),
        tags: Tags::of(quantity),
    }
}
