//! Which charts a sweep gets, for `run`, `measure` and `tune` alike.

use crate::charts::chart::Chart;
use crate::charts::live::LiveCharts;
use crate::charts::overlay::Compared;
use crate::charts::palette::Palette;
use crate::charts::sources::Sources;
use crate::charts::spec::{ChartSpec, Style, TraceSpec};
use crate::charts::states::States;
use crate::charts::{directive, goals, network, sampler, time};
use crate::measure::overlay::{Agreement, Confrontation};
use crate::measure::summary::Summary;
use crate::output::names;
use crate::phase_shifter::charts::{self as shifter, PhaseResponse};
use rtps_base::diagnostic::Result;
use rtps_plot::Figure;

/// `tune` walks from a sweep's first state to the shown one in so many steps, to follow the phase past half a turn.
const WALKED_STEPS: usize = 8;
/// The chart of an optimisation has two lines for each state, so it shows only the ends and the worst.
const BEFORE_AND_AFTER_STATES: usize = 4;

/// One solved sweep.
pub struct SweepCharts<'a> {
    pub sources: Sources<'a>,
    pub summary: &'a Summary,
    pub is_phase_shifter: bool,
    pub agreements: &'a [Agreement],
}

pub struct Drawn {
    pub figures: Vec<Figure>,
    /// So many of the first figures say something of their own, and the report shows them. The rest are only saved.
    pub shown: usize,
    /// Only a circuit has live charts.
    pub live: Option<LiveCharts>,
}

impl SweepCharts<'_> {
    pub fn name(&self) -> &str {
        &self.sources.simulated.unwrap_or(self.sources.sweep()).name
    }

    /// Returns the sweep's main chart, and then a chart of each of a phase shifter's panels.
    fn specs(&self, states: usize) -> Vec<ChartSpec> {
        let mut specs = shifter::specs(self.sources.subject.ports(), states);
        if !self.is_phase_shifter {
            specs[0] = ChartSpec::of_summary(self.summary);
        }
        specs
    }

    /// The main chart's traces get the first colours, whichever chart is drawn first.
    pub fn palette(&self) -> Palette {
        let mut palette = Palette::for_ports(self.sources.subject.ports());
        for trace in &self.specs(1)[0].traces {
            palette.trace(trace);
        }
        palette
    }

    /// Returns the main chart with a panel for each goal that needs one, and the goals that are on no panel.
    fn main_spec(&self, states: usize) -> (ChartSpec, Vec<usize>) {
        let mut spec = self.specs(states).swap_remove(0);
        let numbers = goals::add_panels(&self.sources, &mut spec);
        (spec, numbers)
    }

    fn sample(
        &self,
        response: &PhaseResponse,
        states: &States,
        specs: &[ChartSpec],
    ) -> Result<Vec<Chart>> {
        let mut charts = sampler::sample(&self.sources, states, specs)?;
        charts.iter_mut().for_each(|chart| response.unwrap(chart));
        Ok(charts)
    }

    /// Puts the sweep's name into a chart's file name and subtitle, and `remark` after that.
    fn headed(&self, mut chart: Chart, remark: &str) -> Chart {
        let sweep = self.name();
        let dot = if chart.name.is_empty() { "" } else { "." };
        chart.name = format!("{}{dot}{}", names::for_path(sweep), chart.name);
        chart.subtitle.insert(0, format!("Sweep {sweep}"));
        chart.remark = remark.to_owned();
        chart
    }

    /// Draws each `.plot`.
    pub fn asked(&self, title: &str, remark: &str, palette: &mut Palette) -> Vec<Figure> {
        let charts = directive::charts(&self.sources, self.sources.findings).into_iter();
        charts
            .map(|chart| self.headed(chart, remark).figure(title, palette))
            .collect()
    }

    pub fn draw(&self, title: &str, remark: &str) -> Result<Drawn> {
        let sources = &self.sources;
        let response = PhaseResponse::new(sources);
        let steps = response.states(sources).filter(|_| self.is_phase_shifter);
        let lines = steps.unwrap_or_else(|| States::for_lines(sources, None));
        let sliders = sources.simulated.map(|_| States::for_sliders(sources));
        let shares_states = sliders.as_ref().is_some_and(|own| own.are_same_as(&lines));

        let (main, numbers) = self.main_spec(lines.count());
        let live_spec = with_reflection(main.clone());
        let mut specs = self.specs(lines.count());
        specs[0] = main;
        specs.push(smith_spec(self.is_phase_shifter));
        specs.extend(shares_states.then(|| live_spec.clone()));
        let mut charts = self.sample(&response, &lines, &specs)?;
        let live = match sliders {
            Some(mut sliders) if shares_states => {
                sliders.labels.clone_from(&lines.labels);
                charts.pop().zip(Some(sliders))
            }
            Some(sliders) => self
                .sample(&response, &sliders, &[live_spec])?
                .pop()
                .zip(Some(sliders)),
            None => None,
        };
        charts[0].merge_coincident();

        let mut palette = self.palette();
        let figure =
            |chart, palette: &mut Palette| self.headed(chart, remark).figure(title, palette);
        let mut others: Vec<Figure> = charts
            .into_iter()
            .map(|chart| figure(chart, &mut palette))
            .collect();
        let mut shown = self.asked(title, remark, &mut palette);
        shown.push(others.remove(0));
        let along_time = time::goals(sources, None, &lines, &numbers);
        shown.extend(along_time.map(|chart| figure(chart, &mut palette)));
        let numbers = sources
            .verdict
            .and_then(|verdict| goals::numbers(&numbers, verdict, None));
        shown.extend(numbers.map(|chart| figure(chart, &mut Palette::default())));
        let smith = others.pop();
        let overview = sources
            .simulated
            .map(|sweep| network::overview(sources, sweep))
            .transpose()?;
        let overview = overview.flatten().map(|chart| figure(chart, &mut palette));
        // Its traces are bands, which no other chart has.
        let against_bias = response
            .against_bias(sources)
            .map(|chart| figure(chart, &mut Palette::default()));
        if self.is_phase_shifter {
            shown.extend([against_bias, smith, overview].into_iter().flatten());
        } else {
            shown.extend(smith);
            others.extend([against_bias, overview].into_iter().flatten());
        }
        for chart in self.overlays(remark)? {
            shown.push(chart.figure(title, &mut palette));
        }
        let live = live.map(|(mut chart, sliders)| {
            chart.merge_coincident();
            chart.notes = sliders.note.iter().cloned().collect();
            LiveCharts::new(&chart, sources, &sliders, &mut palette)
        });
        Ok(Drawn {
            shown: shown.len(),
            figures: shown.into_iter().chain(others).collect(),
            live,
        })
    }

    /// Draws the main chart and the goals that are numbers, with an earlier design of the same circuit dashed.
    pub fn before_and_after(
        &self,
        before: &Self,
        title: &str,
        remark: &str,
    ) -> Result<Vec<Figure>> {
        let lines = States::for_lines(&self.sources, Some(BEFORE_AND_AFTER_STATES));
        let (main, numbers) = self.main_spec(lines.count());
        let spec = [ChartSpec {
            name: "before_after".to_owned(),
            ..main
        }];
        let [after_chart, before_chart] =
            [self, before].map(|own| own.sample(&PhaseResponse::new(&own.sources), &lines, &spec));
        let mut chart = after_chart?.remove(0);
        for (series, earlier) in chart.series.iter_mut().zip(before_chart?.remove(0).series) {
            series.measured = earlier.simulated;
        }
        chart.merge_coincident();
        let along_time = time::goals(&self.sources, Some(&before.sources), &lines, &numbers);
        let along_time = along_time.map(|chart| Chart {
            name: "before_after.time".to_owned(),
            ..chart
        });
        let verdict = self.sources.verdict;
        let numbers =
            verdict.and_then(|after| goals::numbers(&numbers, after, before.sources.verdict));
        // `run` has a chart of the same goals, which may lie in the same folder.
        let numbers = numbers.map(|chart| Chart {
            name: "before_after.goals".to_owned(),
            ..chart
        });
        let charts = [
            (Some(chart), self.palette()),
            (along_time, self.palette()),
            (numbers, Palette::default()),
        ];
        let figures = charts.into_iter().filter_map(|(chart, mut palette)| {
            let chart = Chart {
                source_labels: ["after", "before"].map(str::to_owned),
                ..chart?
            };
            Some(self.headed(chart, remark).figure(title, &mut palette))
        });
        Ok(figures.collect())
    }

    /// Returns the overlays and the residuals of each set of measurements, and TDRs where they disagree.
    fn overlays(&self, remark: &str) -> Result<Vec<Chart>> {
        let mut charts = Vec::new();
        for agreement in self.agreements {
            let Confrontation {
                pairs,
                label,
                at,
                differences,
                ..
            } = &agreement.confrontation;
            let name = names::of_data_set(self.name(), at, self.sources.subject.ports());
            let compared = Compared::new(pairs, differences, ["simulated", label]);
            for mut chart in compared.overlays(&format!("{name}.overlay"))? {
                chart.remark = remark.to_owned();
                charts.push(chart);
            }
            charts.extend(compared.residuals(&format!("{name}.residual"))?);
            let Agreement {
                measured,
                confrontation,
                ..
            } = agreement;
            let project = self
                .sources
                .subject
                .project
                .filter(|_| time::disagrees(confrontation));
            let tdr = project.and_then(|own| {
                time::compared(own, measured, confrontation, format!("{name}.overlay.tdr"))
            });
            charts.extend(tdr.map(|chart| Chart {
                remark: remark.to_owned(),
                ..chart
            }));
        }
        Ok(charts)
    }

    /// Returns the live charts of the one state that has these values, and a description of the nearest measured
    /// state, which is drawn with it.
    pub fn live_at(
        &self,
        values: &[f64],
        palette: &mut Palette,
    ) -> Result<(LiveCharts, Option<String>)> {
        let sources = &self.sources;
        let sweep = sources.sweep();
        let first = sweep.values(0);
        let steps = if sweep.is_discrete { 1 } else { WALKED_STEPS };
        let walk = (0..steps).map(|step| {
            let ends = first.iter().zip(values);
            ends.map(|(from, to)| from + (to - from) * step as f64 / steps as f64)
                .collect()
        });
        let walk: Vec<Vec<f64>> = walk.chain([values.to_vec()]).collect();
        let mut states = States::new(sources, sweep.through(&walk));

        let measured = sources.measured.as_ref().map(|own| &own.data.sweep);
        let nearest = measured
            .filter(|own| own.params.len() == values.len())
            .and_then(|own| {
                let distance = |state: &usize| -> f64 {
                    own.values(*state)
                        .iter()
                        .zip(values)
                        .map(|(a, b)| (a - b).abs())
                        .sum()
                };
                (0..own.states()).min_by(|a, b| distance(a).total_cmp(&distance(b)))
            });
        let last = states.count() - 1;
        states.measured.fill(None);
        states.measured[last] = nearest;

        // Only a discrete sweep needs its response, to say in which turn its shifts lie.
        let response = match sweep.is_discrete && self.is_phase_shifter {
            true => PhaseResponse::new(sources),
            false => PhaseResponse::default(),
        };
        let spec = with_reflection(self.main_spec(states.count()).0);
        let mut chart = self.sample(&response, &states, &[spec])?.remove(0);
        for series in &mut chart.series {
            series.simulated.drain(..last.min(series.simulated.len()));
        }
        states.labels.drain(..last);
        let described = measured
            .zip(nearest)
            .map(|(own, state)| own.describe(state));
        Ok((
            LiveCharts::new(&chart, sources, &states, palette),
            described,
        ))
    }
}

/// The live charts are the main chart with S11 beside it.
fn with_reflection(mut main: ChartSpec) -> ChartSpec {
    main.traces.push(TraceSpec::reflection());
    main
}

/// The many states of a phase shifter would tangle over the whole span, so its Smith chart keeps to the bands.
fn smith_spec(zooms_to_bands: bool) -> ChartSpec {
    let subtitle = if zooms_to_bands {
        "S11 in the bands, with dots at their centres"
    } else {
        "S11"
    };
    ChartSpec {
        subtitle: subtitle.to_owned(),
        style: Style {
            zooms_to_bands,
            ..Style::default()
        },
        ..ChartSpec::new("smith", vec![TraceSpec::reflection()])
    }
}
