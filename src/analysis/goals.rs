//! `.goal` and `.minimize`, compiled over the figures that they name.

use crate::base::diagnostic::{Errors, Result};
use crate::base::{number, text};
use crate::netlist::{Expr, Figure, Measure};
use crate::params::program::{Input, Program, Value};
use crate::params::{Compiler, FreeInputs};
use crate::project::Project;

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

/// One `.goal`, and how the circuit does by it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GoalResult {
    /// Its left side, as it was written.
    pub expression: String,
    /// Whether it is `>=` rather than `<=`.
    pub at_least: bool,
    /// Its right side.
    pub limit: f64,
    /// The worst value of its left side; NaN if that has none.
    pub value: f64,
}

/// How a circuit does by its goals and its objective.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// In the netlist's order.
    pub goals: Vec<GoalResult>,
    /// The value of the objective, if the netlist has one.
    pub objective: Option<f64>,
    pub(crate) objective_statement: Option<String>,
}

impl GoalResult {
    /// Whether the value is within the limit.
    pub fn is_met(&self) -> bool {
        if self.at_least {
            self.value >= self.limit
        } else {
            self.value <= self.limit
        }
    }

    pub(crate) fn relation(&self) -> &'static str {
        if self.at_least { ">=" } else { "<=" }
    }

    pub(crate) fn statement(&self) -> String {
        format!(
            "{} {} {}",
            self.expression,
            self.relation(),
            number::short(self.limit, 9)
        )
    }
}

impl Verdict {
    /// Whether no goal is missed.
    pub fn is_met(&self) -> bool {
        self.goals.iter().all(GoalResult::is_met)
    }
}

impl Goals {
    pub fn new(project: &Project, tuned: &[String]) -> Result<Self> {
        let netlist = &project.netlist;
        let free_inputs = FreeInputs {
            tuned: tuned.to_vec(),
            drawn: false,
        };
        let mut compiler = Compiler::new(netlist, None, &free_inputs);
        let mut errors = Errors::default();
        compiler.figures = Some(Vec::new());
        let mut compiled = |expr| {
            errors
                .keep(compiler.compile(0, expr))
                .map_or(Value::fixed(0.0), |typed| typed.value)
        };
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
        let objective = netlist
            .minimize
            .as_ref()
            .map(|expr| (written(expr), compiled(expr)));
        let wanted = compiler
            .figures
            .iter()
            .flatten()
            .filter_map(|figure| errors.keep(wanted(project, figure)))
            .collect();
        errors.finish().map(|()| Self {
            wanted,
            goals,
            objective,
            program: compiler.program,
        })
    }

    pub fn verdict(&self, score: &Score) -> Verdict {
        let goals = self
            .goals
            .iter()
            .zip(&score.outcomes)
            .map(|(goal, outcome)| GoalResult {
                expression: goal.text.clone(),
                at_least: goal.at_least,
                limit: outcome.limit,
                value: outcome.value,
            });
        let objective_statement = self
            .objective
            .as_ref()
            .map(|(text, _)| format!("minimize {text}"));
        Verdict {
            goals: goals.collect(),
            objective: score.objective,
            objective_statement,
        }
    }

    /// `figures` has a value for each of [`Self::wanted`].
    pub fn score(&self, project: &Project, figures: &[f64], tuned: &[f64]) -> Result<Score> {
        let registers = self.program.run(|input| match input {
            Input::Figure(index) => figures[index],
            Input::Free(index) => tuned[index],
            Input::Swept(_) => f64::NAN,
        });
        let number = |value| {
            self.program
                .checked(&registers, value)
                .map_err(|failure| project.at(failure.span, failure.cause))
        };
        let outcome = |goal: &Goal| {
            let value = number(goal.figure)?;
            let limit = number(goal.limit)?;
            Ok(Outcome {
                value,
                limit,
                margin: if goal.at_least {
                    value - limit
                } else {
                    limit - value
                },
            })
        };
        let objective = self
            .objective
            .as_ref()
            .map(|objective| number(objective.1))
            .transpose()?;
        Ok(Score {
            outcomes: self.goals.iter().map(outcome).collect::<Result<_>>()?,
            objective,
        })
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
        let problem = project.at(
            figure.sweep.span,
            format!("this figure needs {ports_needed} ports, but the circuit has {has}"),
        );
        return Err(if figure.measure == Measure::Rl {
            problem.help("for a one-port, use il or db_max(s11, ...)")
        } else {
            problem
        }
        .into());
    }
    let band = project
        .band_index(&figure.band.text)
        .map_err(|error| project.locate(figure.band.span, error))?;
    Ok(Wanted {
        measure: figure.measure,
        sweep: project.sweep_named(&figure.sweep)?,
        band,
    })
}
