//! `plot`: the plots of data files.

use crate::output::plots;
use std::path::PathBuf;

use super::data::Data;
use super::measure::QuestionedData;
use super::output::{Destination, Output};
use crate::charts::palette::Palette;
use crate::charts::{network, time};
use crate::measure::measures::Measure;
use crate::measure::study::StudyOptions;
use crate::report::table::Table;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Result, Warnings};
use rtps_base::{files, text};
use rtps_circuit::netlist::Change;
use rtps_network::{Entry, Network, family};
use rtps_plot::Figure;

/// Options of [`Data::plot`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PlotOptions {
    /// The row and column of each S-parameter to draw, counted from 0; as many as fit, if it is empty.
    pub entries: Vec<(usize, usize)>,
    /// Whether to draw the impedance against round-trip time, in place of the charts against frequency.
    pub tdr: bool,
    /// The effective permittivity of the line, which turns the TDR's time into one-way distance. It implies `tdr`.
    pub eeff: Option<f64>,
    /// Measures of one file or family, each as `NAME=EXPRESSION`.
    pub measures: Vec<String>,
    /// More charts of one file or family, each as what follows `.plot`.
    pub plots: Vec<String>,
    /// Where to write the charts.
    pub output: Option<Output>,
}

/// The charts of some data, and the measures that were asked of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plots {
    /// The folder that its files were written into.
    pub folder: Option<PathBuf>,
    /// The files that were written, relative to the folder.
    pub files: Vec<String>,
    /// The value of each measure.
    pub measures: Vec<Measure>,
    /// The measures for people.
    pub tables: Vec<Table>,
    /// What was assumed or looked doubtful.
    pub diagnostics: Vec<Diagnostic>,
}

/// Returns every member with a label that tells it from the others.
fn labelled(all: &[Data]) -> Vec<(String, &Network)> {
    let names: Vec<String> = all
        .iter()
        .map(|data| files::name(&data.family.origin))
        .collect();
    let mut networks = Vec::new();
    for (data, name) in all.iter().zip(&names) {
        let is_ambiguous = names.iter().filter(|other| *other == name).count() > 1;
        let name = if is_ambiguous {
            text::shown(&data.family.origin)
        } else if all.len() > 1 {
            name.clone()
        } else {
            String::new()
        };
        for member in &data.family.members {
            let label = format!(
                "{name} {}",
                family::assignments(&data.family.variables, &member.values)
            );
            networks.push((
                member
                    .network
                    .provenance()
                    .marked(label.trim())
                    .trim()
                    .to_owned(),
                &member.network,
            ));
        }
    }
    networks
}

fn standard_figures(
    all: &[Data],
    options: &PlotOptions,
    title: &str,
    palette: &mut Palette,
    warnings: &Warnings,
) -> Result<Vec<Figure>> {
    let networks = labelled(all);
    let kept = network::drawn_networks(networks.len()).into_iter();
    let drawn: Vec<_> = kept.map(|index| networks[index].clone()).collect();
    if drawn.len() < networks.len() {
        let message = format!(
            "{} of the {} networks are drawn",
            drawn.len(),
            networks.len()
        );
        warnings.push(Diagnostic::new(message));
    }
    let entries = options.entries.iter();
    let entries: Vec<Entry> = entries
        .map(|&(row, column)| Entry::new(row, column))
        .collect();
    if options
        .eeff
        .is_some_and(|eeff| !(1.0..=1e6).contains(&eeff))
    {
        let problem =
            Diagnostic::new("--eeff is out of range: an effective permittivity is at least 1");
        return Err(problem
            .help("for a velocity factor v, give 1/v²: 2.3 for 0.66")
            .into());
    } else if options.tdr || options.eeff.is_some() {
        let figure = time::tdr_figure(&drawn, &entries, options.eeff, title, palette, warnings)?;
        return Ok(vec![figure]);
    }
    network::figures(&drawn, &entries, title, palette)
}

impl Data {
    /// Draws the magnitude, phase, group delay and Smith chart of several files or families together, or their TDRs.
    pub fn plot(all: &[Data], options: &PlotOptions, control: &Control) -> Result<Plots> {
        let Some(first) = all.first() else {
            return Err(Diagnostic::new("there is no data to plot").into());
        };
        let warnings = control.warnings();
        warnings.extend(all.iter().flat_map(Data::warnings).cloned());
        let asked = options.measures.iter().cloned().map(Change::Meas);
        let questions: &[Change] = &asked
            .chain(options.plots.iter().cloned().map(Change::Plot))
            .collect::<Vec<_>>();
        let names: Vec<String> = all
            .iter()
            .map(|data| files::name(&data.family.origin))
            .collect();
        let title = names.join(", ");
        let mut palette = match all {
            [only] if only.family.members.len() == 1 => {
                Palette::for_ports(only.family.first().ports())
            }
            _ => Palette::default(),
        };
        let mut figures = standard_figures(all, options, &title, &mut palette, &warnings)?;
        let mut measures = Vec::new();
        let mut tables = Vec::new();
        if !questions.is_empty() {
            let [data] = all else {
                let problem = Diagnostic::new("--meas and --plot take one file or one family");
                return Err(problem
                    .help("name several files with a pattern, such as 'board{n}.s2p'")
                    .into());
            };
            let questioned = QuestionedData::new(data, &[], questions)?;
            let options = StudyOptions {
                has_plots: true,
                ..StudyOptions::default()
            };
            let mut study = questioned.study(options, &warnings)?;
            let findings = study.run(None, control, &warnings)?;
            let charts = questioned.charts(&study, &findings);
            figures.extend(charts.asked(&title, &questioned.remark(), &mut charts.palette()));
            tables = questioned.measure_tables(&findings);
            measures = findings.measures;
        }

        let destination = Destination::open(
            options.output.as_ref(),
            "plot",
            &first.family.origin,
            &control.inputs,
            &warnings,
        )?;
        let mut files = Vec::new();
        if let Some(folder) = destination.folder() {
            plots::save(&figures, folder)?;
            for Figure { name, .. } in &figures {
                let formats = folder.charts.formats();
                files.extend(formats.map(|own| format!("plots/{name}.{}", own.extension())));
            }
        }
        Ok(Plots {
            files,
            folder: destination.finish()?,
            diagnostics: warnings.all(),
            measures,
            tables,
        })
    }
}
