//! The goals, planned once and scored for each setting of the free inputs.

use super::goals::{Goals, Margin, Score};
use super::measures::why_no_value;
use super::verdict::Verdict;
use crate::base::diagnostic::Result;
use crate::params::FreeInputs;
use crate::project::Project;
use crate::results::{Evaluator, Lowering, Memory, Subject, Supplies, SupplyOptions, Tape, Watch};
use crate::simulation::SweptCircuit;

const MOST_MARGINS: usize = 20_000;

pub struct Assessment<'a> {
    pub goals: Goals,
    /// Whether a tuned parameter sets a selection, so that this holds only for its present value.
    pub follows_tuning: bool,
    /// Empty unless it was made [`pointwise`](Self::pointwise).
    pub margins: Vec<Margin>,
    supplies: Supplies<'a>,
    tape: Tape,
}

impl<'a> Assessment<'a> {
    /// With `checked_at`, the circuit is validated with the free inputs at those values.
    pub fn new(
        project: &'a Project,
        free_inputs: &FreeInputs,
        checked_at: Option<&[f64]>,
    ) -> Result<Self> {
        Self::with_margins(project, free_inputs, checked_at, false)
    }

    /// One that also keeps each point of each goal, unless they are too many.
    pub fn pointwise(project: &'a Project, free_inputs: &FreeInputs) -> Result<Self> {
        Self::with_margins(project, free_inputs, None, true)
    }

    fn with_margins(
        project: &'a Project,
        free_inputs: &FreeInputs,
        checked_at: Option<&[f64]>,
        has_margins: bool,
    ) -> Result<Self> {
        let subject = Subject::of_circuit(project);
        let tuned = FreeInputs {
            tuned: free_inputs.tuned.clone(),
            drawn: false,
        };
        let mut lowering = Lowering::new(&subject, &tuned);
        let goals = Goals::new(&mut lowering)?;
        project.warnings.extend(lowering.warnings.all());
        let mut margins = if has_margins {
            goals.margins(&mut lowering.graph)
        } else {
            Vec::new()
        };
        let counts = margins
            .iter()
            .map(|margin| lowering.graph.value_count(margin.output, &project.sweeps));
        if counts.fold(0, usize::saturating_add) > MOST_MARGINS {
            margins.clear();
        }
        let mut outputs = goals.outputs();
        outputs.extend(margins.iter().map(|margin| margin.output));
        let options = SupplyOptions {
            free_inputs: Some(free_inputs),
            checked_at,
            ..SupplyOptions::default()
        };
        let supplies = Supplies::new(
            subject.origin,
            &lowering,
            &outputs,
            options,
            &project.warnings,
        )?;
        let follows_tuning = lowering.follows_tuning;
        let tape = supplies.tape(lowering, &outputs, None)?;
        Ok(Self {
            goals,
            follows_tuning,
            margins,
            supplies,
            tape,
        })
    }

    /// The circuit of some sweep, for what all of them share.
    pub fn circuit(&self) -> Option<&SweptCircuit<'a>> {
        let mut simulations =
            (0..self.supplies.sources().len()).filter_map(|sweep| self.supplies.simulation(sweep));
        simulations.next().map(|simulation| &simulation.circuit)
    }

    /// One thread's memory.
    pub fn start(&self) -> Memory {
        Memory::new(
            &self.tape,
            self.supplies
                .sources()
                .iter()
                .map(|source| source.start(false))
                .collect(),
        )
    }

    pub fn score(&self, memory: &mut Memory, free: &[f64]) -> Result<Score> {
        self.watched_score(memory, free, None)
    }

    fn watched_score(
        &self,
        memory: &mut Memory,
        free: &[f64],
        watch: Option<Watch>,
    ) -> Result<Score> {
        Evaluator {
            tape: &self.tape,
            sources: &self.supplies.sources(),
            free,
            watch,
        }
        .run(memory)?;
        Ok(self.goals.score(memory))
    }

    /// For an assessment with nothing free. It warns of what has no value.
    pub fn verdict(&self, project: &Project) -> Result<Verdict> {
        let watch = Watch {
            control: &project.control,
            save: None,
        };
        let score = self.watched_score(&mut self.start(), &[], Some(watch))?;
        let netlist = &project.netlist;
        let goals = netlist
            .goals
            .iter()
            .zip(&score.outcomes)
            .map(|(goal, outcome)| (&goal.value, outcome.value));
        let objective = netlist
            .objective
            .iter()
            .zip(score.objective)
            .map(|(objective, value)| (&objective.value, value));
        for (expr, _) in goals.chain(objective).filter(|(_, value)| value.is_nan()) {
            project.warnings.push(
                project
                    .at(expr.span, "this has no value")
                    .help(why_no_value(expr)),
            );
        }
        Ok(self.goals.verdict(&score))
    }
}

pub fn has_goals(project: &Project) -> bool {
    !project.netlist.goals.is_empty() || project.netlist.objective.is_some()
}

/// For a netlist as it stands.
pub fn verdict(project: &Project) -> Result<Verdict> {
    Assessment::new(project, &FreeInputs::default(), None)?.verdict(project)
}
