//! `.goal` and `.minimize`, compiled over the figures that they name.

use super::program::{Input, Program, Value};
use super::scope::Compiler;
use super::{Freedom, Project};
use crate::base::diagnostic::{Errors, Result};
use crate::base::text;
use crate::netlist::{Expr, Figure, Measure};

/// A figure of one sweep in one band.
#[derive(Clone, Copy, PartialEq)]
pub struct Wanted {
    pub measure: Measure,
    pub sweep: usize,
    pub band: usize,
}

pub struct Goal {
    /// The figure as it was written.
    pub text: String,
    pub at_least: bool,
    figure: Value,
    limit: Value,
}

pub struct Goals {
    pub wanted: Vec<Wanted>,
    pub goals: Vec<Goal>,
    /// The text of `.minimize`, and its value.
    objective: Option<(String, Value)>,
    program: Program,
}

#[derive(Clone, Copy)]
pub struct Outcome {
    pub value: f64,
    pub limit: f64,
    /// Negative when the goal is missed.
    pub margin: f64,
}

#[derive(Clone)]
pub struct Score {
    pub outcomes: Vec<Outcome>,
    pub objective: Option<f64>,
}

impl Score {
    pub fn is_met(&self) -> bool {
        self.outcomes.iter().all(|outcome| outcome.margin >= 0.0)
    }
}

impl Goal {
    pub fn relation(&self) -> &'static str {
        if self.at_least { ">=" } else { "<=" }
    }
}

impl Goals {
    pub fn new(project: &Project, tuned: &[String]) -> Result<Self> {
        let (netlist, freedom) = (&project.netlist, Freedom { tuned: tuned.to_vec(), drawn: false });
        let (mut compiler, mut errors) = (Compiler::new(netlist, None, &freedom), Errors::default());
        compiler.figures = Some(Vec::new());
        let mut compiled = |expr| errors.keep(compiler.compile(0, expr)).map_or(Value::fixed(0.0), |typed| typed.value);
        let written = |expr: &Expr| {
            let words: Vec<&str> = netlist.sources.text(expr.span).split_whitespace().collect();
            let text = words.join(" ");
            text.strip_prefix('{')
                .and_then(|inner| inner.strip_suffix('}'))
                .filter(|inner| !inner.contains('{'))
                .unwrap_or(&text)
                .to_owned()
        };
        let mut goals = Vec::new();
        for goal in &netlist.goals {
            goals.push(Goal {
                text: written(&goal.figure),
                at_least: goal.at_least,
                figure: compiled(&goal.figure),
                limit: compiled(&goal.limit),
            });
        }
        let objective = netlist.minimize.as_ref().map(|expr| (written(expr), compiled(expr)));
        let wanted =
            compiler.figures.iter().flatten().filter_map(|figure| errors.keep(wanted(project, figure))).collect();
        errors.finish().map(|()| Self { wanted, goals, objective, program: compiler.program })
    }

    pub fn objective_text(&self) -> Option<&str> {
        self.objective.as_ref().map(|objective| objective.0.as_str())
    }

    /// `figures` has a value for each of [`Self::wanted`].
    pub fn score(&self, project: &Project, figures: &[f64], tuned: &[f64]) -> Result<Score> {
        let registers = self.program.run(|input| match input {
            Input::Figure(index) => figures[index],
            Input::Free(index) => tuned[index],
            Input::Swept(_) => f64::NAN,
        });
        let number = |value| self.program.checked(&registers, value).map_err(|(span, cause)| project.at(span, cause));
        let outcome = |goal: &Goal| {
            let (value, limit) = (number(goal.figure)?, number(goal.limit)?);
            Ok(Outcome { value, limit, margin: if goal.at_least { value - limit } else { limit - value } })
        };
        let objective = self.objective.as_ref().map(|objective| number(objective.1)).transpose()?;
        Ok(Score { outcomes: self.goals.iter().map(outcome).collect::<Result<_>>()?, objective })
    }
}

fn wanted(project: &Project, figure: &Figure) -> Result<Wanted> {
    let ports_needed = match figure.measure {
        Measure::DbMin(row, column) | Measure::DbMax(row, column) => row.max(column) + 1,
        Measure::Rl => 2,
        _ => 1,
    };
    if ports_needed > project.ports() {
        let has = text::counted(project.ports(), "port");
        let problem =
            project.at(figure.sweep.span, format!("this figure needs {ports_needed} ports, but the circuit has {has}"));
        return Err(if figure.measure == Measure::Rl {
            problem.help("for a one-port, use il or db_max(s11, ...)")
        } else {
            problem
        }
        .into());
    }
    let band = project.band_index(&figure.band.text).map_err(|error| project.locate(figure.band.span, error))?;
    Ok(Wanted { measure: figure.measure, sweep: project.sweep_named(&figure.sweep)?, band })
}
