//! All that `run` and `measure` report of one sweep, from one visit to its states.

use super::character::Character;
use super::charts::{self, Curve, CurveOutputs};
use super::measures;
use super::measures::Measure;
use super::plot_keys::PlotKeys;
use super::summary::{Shown, Summary};
use super::worst::{WorstOutputs, WorstStates};
use rtps_analysis::query::{
    Extreme, Formula, Origin, OutputId, PlanOptions, PreparedQuery, QueryBuilder, QueryMemory,
    SaveState, Subject, Watch,
};
use rtps_analysis::sparam::Simulation;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Errors, Result, Warnings};
use rtps_base::unit::Unit;
use rtps_circuit::netlist::CircuitDef;
use rtps_circuit::params::{FreeInputs, Sweep};
use rtps_circuit::project::Band;

/// The options of a study.
#[derive(Clone, Default)]
pub struct StudyOptions<'o> {
    pub has_measures: bool,
    pub has_plots: bool,
    /// Chooses the summary that suits the circuit, if one is wanted.
    pub summarize: Option<fn(&Character, &Subject) -> Summary>,
    /// Whether the states that are saved get a noise block.
    pub saves_noise: bool,
    /// The summary of the simulation that these measurements stand beside. What they cannot give is then left out.
    pub beside: Option<&'o Summary>,
}

/// A study that is checked and planned.
pub struct Study<'a> {
    netlist: &'a CircuitDef,
    pub sweep: usize,
    states: &'a Sweep,
    query: PreparedQuery<'a>,
    memory: QueryMemory,
    questions: Questions,
    rows: Vec<RowOutputs>,
    worst: WorstOutputs,
    pub character: Option<Character>,
    pub summary: Summary,
}

/// What the netlist asks of a sweep. Each measure and plot comes with its line's position in the netlist.
#[derive(Default)]
pub struct Questions {
    measures: Vec<(usize, OutputId)>,
    plots: Vec<(usize, Vec<CurveOutputs>)>,
    plot_keys: Vec<PlotKeys>,
}

struct RowOutputs {
    row: SummaryRow,
    extent: [OutputId; 2],
}

/// One row of the summary in one band.
#[derive(Clone)]
pub struct SummaryRow {
    /// `None` for the whole frequency span.
    pub band: Option<String>,
    pub label: String,
    pub shown: Shown,
    pub unit: Option<Unit>,
    pub extent: (f64, f64),
}

#[derive(Default)]
pub struct Findings {
    pub summary: Vec<SummaryRow>,
    pub measures: Vec<Measure>,
    /// Each plot comes with its line's position in the netlist.
    pub plots: Vec<(usize, Vec<Curve>)>,
    /// These are known only if plots are wanted.
    pub worst: WorstStates,
    /// The options of each of the `plots`.
    pub plot_keys: Vec<PlotKeys>,
}

impl Questions {
    pub fn new(query: &mut QueryBuilder, sweep: usize, options: &StudyOptions) -> Result<Self> {
        let netlist = query.subject.netlist;
        let mut errors = Errors::default();
        let mut questions = Self::default();
        if options.has_measures {
            for line in query.subject.definitions_in(sweep) {
                let output = errors.keep(measures::add_definition(query, line, sweep));
                questions
                    .measures
                    .extend(output.flatten().map(|output| (line, output)));
            }
            for line in query.subject.plots_in(sweep) {
                let curves = errors.keep(CurveOutputs::of_plot(query, sweep, &netlist.plots[line]));
                let keys = errors.keep(PlotKeys::of_line(query, sweep, line));
                if let Some(curves) = curves.filter(|_| options.has_plots) {
                    questions.plots.push((line, curves));
                    questions.plot_keys.push(keys.unwrap_or_default());
                }
            }
        }
        if options.beside.is_none() {
            errors.keep(query.subject.logical_ports());
            errors.finish()?;
        }
        Ok(questions)
    }

    fn outputs(&self) -> Vec<OutputId> {
        let measures = self.measures.iter().map(|&(_, output)| output);
        let curves = self.plots.iter().flat_map(|(_, curves)| curves);
        let curves = curves.flat_map(CurveOutputs::outputs);
        measures.chain(curves).collect()
    }
}

impl<'a> Study<'a> {
    pub fn new(
        subject: &Subject<'a>,
        sweep: usize,
        options: StudyOptions,
        warnings: &Warnings,
    ) -> Result<Self> {
        let builder = QueryBuilder::new(subject, &FreeInputs::default());
        Self::extending(builder, Vec::new(), sweep, options, warnings)
    }

    /// Adds the study to a query that already has `outputs`, so that one visit to the states serves both.
    pub fn extending(
        mut builder: QueryBuilder<'a>,
        mut outputs: Vec<OutputId>,
        sweep: usize,
        options: StudyOptions,
        warnings: &Warnings,
    ) -> Result<Self> {
        let subject = &builder.subject.clone();
        let questions = Questions::new(&mut builder, sweep, &options)?;
        outputs.extend(questions.outputs());
        let mut worst = options
            .has_plots
            .then(|| WorstOutputs::of_goals(&mut builder, sweep));
        outputs.extend(worst.iter().flat_map(WorstOutputs::outputs));
        let needs_grid =
            options.summarize.is_some() || matches!(subject.origin, Origin::Circuit(_));
        let plan_options = PlanOptions {
            checked_at: Some(&[]),
            main_sweep: needs_grid.then_some(sweep),
            saves_noise: options.saves_noise,
        };
        let mut planned = builder.plan(&outputs, plan_options, warnings)?;

        let mut character = None;
        let mut summary = options.beside.cloned().unwrap_or_default();
        if let Some(summarize) = options.summarize.filter(|_| options.beside.is_none()) {
            let probed = Character::probe(planned.states(sweep), subject)?;
            summary = summarize(&probed, subject);
            character = Some(probed);
        }
        let rows = summary_rows(&mut planned.builder, sweep, &summary, worst.as_mut());
        outputs.extend(worst.iter().flat_map(WorstOutputs::outputs));
        outputs.extend(rows.iter().flat_map(|row| row.extent));
        let (query, memory) = planned.finish(&outputs)?;
        Ok(Self {
            netlist: subject.netlist,
            sweep,
            states: &subject.sweeps[sweep],
            query,
            memory,
            questions,
            rows,
            worst: worst.unwrap_or_default(),
            character,
            summary,
        })
    }

    /// Panics in a study of data.
    pub fn simulation(&self) -> &Simulation<'a> {
        let simulation = self.query.simulation(self.sweep);
        simulation.expect("a circuit's own sweep is always planned")
    }

    pub fn run(
        &mut self,
        save: Option<SaveState>,
        control: &Control,
        warnings: &Warnings,
    ) -> Result<Findings> {
        self.solve(save, control, warnings)?;
        Ok(self.take_findings(warnings))
    }

    /// Does the first half of [`run`](Self::run), and returns the memory that holds all outputs of the query.
    pub fn solve(
        &mut self,
        save: Option<SaveState>,
        control: &Control,
        warnings: &Warnings,
    ) -> Result<&QueryMemory> {
        let watch = Watch {
            control,
            warnings,
            save,
        };
        self.query.run_watched(&mut self.memory, watch)?;
        Ok(&self.memory)
    }

    pub fn take_findings(&mut self, warnings: &Warnings) -> Findings {
        let mut findings = self.read_findings();

        // The measures come last, since they may be large and so are moved out of the memory.
        let lines = &self.questions.measures;
        let named = lines
            .iter()
            .map(|&(line, output)| (self.netlist.definitions[line].name.text.to_string(), output));
        let variables = self.query.take_variables(&mut self.memory, named.collect());
        findings.measures = variables.into_iter().map(Measure::from).collect();
        for (&(line, _), measure) in lines.iter().zip(&findings.measures) {
            warnings.extend(measures::warning(self.netlist, line, measure, self.states));
        }
        findings
    }

    fn read_findings(&self) -> Findings {
        let Self {
            questions,
            memory,
            query,
            ..
        } = self;
        let rows = self
            .rows
            .iter()
            .map(|RowOutputs { row, extent }| SummaryRow {
                extent: extent.map(|output| memory.number(output)).into(),
                ..row.clone()
            });
        let worst = self.worst.read(memory);
        let plots = questions.plots.iter().map(|(line, curves)| {
            let curves = curves.iter().map(|curve| curve.read(query, memory));
            let mut curves: Vec<Curve> = curves.collect();
            charts::keep_drawn_states(&mut curves, &worst);
            (*line, curves)
        });
        Findings {
            summary: rows.filter(|row| !row.extent.0.is_nan()).collect(),
            measures: Vec::new(),
            plots: plots.collect(),
            worst,
            plot_keys: questions.plot_keys.clone(),
        }
    }
}

/// Adds the summary's rows band by band, and then those of the whole span. A row that the subject cannot give is left out.
fn summary_rows(
    query: &mut QueryBuilder,
    sweep: usize,
    summary: &Summary,
    mut worst: Option<&mut WorstOutputs>,
) -> Vec<RowOutputs> {
    let bands = query.subject.bands;
    let mut rows = Vec::new();
    for band in bands.iter().map(Some).chain([None::<&Band>]) {
        let watched = if worst.is_some() {
            &summary.watched[..]
        } else {
            &[]
        };
        for (index, row) in summary.rows.iter().chain(watched).enumerate() {
            let is_of_bands =
                !bands.is_empty() && (row.text.contains("[band]") || row.text.contains("[centre]"));
            if is_of_bands != band.is_some() {
                continue;
            }
            let text = if is_of_bands {
                row.text.clone()
            } else {
                row.text.replace("[band]", "")
            };
            let Ok(signal) = query.formula(Formula::BuiltIn(&text, band), sweep) else {
                continue;
            };
            if let Some(worst) = &mut worst {
                for &extreme in row.shown.extremes() {
                    worst.watch(query, sweep, signal, extreme);
                }
            }
            if index >= summary.rows.len() {
                continue;
            }
            rows.push(RowOutputs {
                extent: [Extreme::Min, Extreme::Max].map(|extreme| query.worst(signal, extreme)),
                row: SummaryRow {
                    band: band.map(|band| band.name.clone()),
                    label: row.label.clone(),
                    shown: row.shown,
                    unit: signal.unit,
                    extent: (0.0, 0.0),
                },
            });
        }
    }
    rows
}
