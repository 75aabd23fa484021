//! `design`: synthesises a dual-band reflection-type phase shifter.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::arguments::{self, OutArgs, SubstrateArgs, not_negative, positive, quantity};
use super::console::{Console, Status, shown};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::unit::Unit;
use crate::base::{number, suggest};
use crate::circuit::Project;
use crate::design::synthesis::{BAND_NAMES, Branch, Brief, Candidate};
use crate::design::synthesis_netlist;
use crate::elements::diode;
use crate::netlist::Netlist;
use crate::report::table::Table;
use crate::report::{charts, figures, plot};

/// The thesis's fit of the SMV1231, and the least junction capacitance of its tables.
const THESIS_VARACTOR: [(&str, f64); 6] =
    [("cjo", 2.435e-12), ("vj", 1.299), ("m", 1.0), ("rs", 3.0), ("cp", 0.12e-12), ("ls", 0.7689e-9)];
const THESIS_LEAST_JUNCTION_F: f64 = 0.18e-12;
const THESIS_BIAS_V: f64 = 16.0;
const NETLIST: &str = "design.net";

/// Design a dual-band reflection-type phase shifter, and write its netlist
#[derive(clap::Args)]
#[command(
    after_help = "The defaults are the thesis's.\n\nExample:\n  rtps-sim design --low 2.4GHz --high 3.5GHz --max-loss 1.5"
)]
pub struct Args {
    /// Centre of the low band
    #[arg(long, aliases = ["f-low", "fl"], default_value = "1.88GHz", value_parser = positive(Unit::Hertz))]
    low: f64,
    /// Centre of the high band
    #[arg(long, aliases = ["f-high", "fh"], default_value = "2.44GHz", value_parser = positive(Unit::Hertz))]
    high: f64,
    /// Width of each band
    #[arg(long, alias = "bandwidth", default_value = "100MHz", value_parser = not_negative(Unit::Hertz))]
    width: f64,
    /// Impedances to try for the lines
    #[arg(long, value_name = "START:STEP:STOP", default_value = "20:1:70", value_parser = impedances)]
    z_line: Impedances,
    /// Impedances to try for the stubs
    #[arg(long, value_name = "START:STEP:STOP", default_value = "100:1:120", value_parser = impedances)]
    z_stub: Impedances,
    /// Least phase-shifting range, in a branch's own band
    #[arg(long, value_name = "DEGREES", default_value = "100", value_parser = not_negative(Unit::Degree))]
    min_psr: f64,
    /// Greatest phase deviation, in either band
    #[arg(long, value_name = "DEGREES", default_value = "10", value_parser = not_negative(Unit::Degree))]
    max_pd: f64,
    /// Greatest loss, in either band
    #[arg(long, value_name = "DB", default_value = "1", value_parser = not_negative(Unit::Decibel))]
    max_loss: f64,
    /// Equal steps of junction capacitance
    #[arg(long, value_name = "N", default_value_t = 17, value_parser = clap::value_parser!(u16).range(2..=1001))]
    steps: u16,
    /// Frequencies in each band
    #[arg(long, value_name = "N", default_value_t = 11, value_parser = clap::value_parser!(u16).range(2..=1001))]
    points: u16,
    #[command(flatten)]
    output: OutArgs,
    #[command(flatten)]
    varactor: VaractorArgs,
    #[command(flatten)]
    substrate: SubstrateArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Varactor")]
struct VaractorArgs {
    /// A netlist with the varactor's .model
    #[arg(long, value_name = "NETLIST")]
    varactor: Option<PathBuf>,
    /// The model's name, if there are several
    #[arg(long, value_name = "NAME", requires = "varactor")]
    model: Option<String>,
    /// Junction capacitance at 0 V [default: 2.435pF]
    #[arg(long, value_parser = positive(Unit::Farad))]
    cjo: Option<f64>,
    /// Junction potential [default: 1.299V]
    #[arg(long, value_parser = quantity(Unit::Volt))]
    vj: Option<f64>,
    /// Grading exponent [default: 1]
    #[arg(long, value_parser = quantity(Unit::Ratio))]
    m: Option<f64>,
    /// Series resistance [default: 3]
    #[arg(long, value_parser = quantity(Unit::Ohm))]
    rs: Option<f64>,
    /// Package capacitance [default: 0.12pF]
    #[arg(long, value_parser = quantity(Unit::Farad))]
    cp: Option<f64>,
    /// Package inductance [default: 0.7689nH]
    #[arg(long, value_parser = quantity(Unit::Henry))]
    ls: Option<f64>,
    /// Greatest bias [default: 16V]
    #[arg(long, value_parser = positive(Unit::Volt))]
    v_max: Option<f64>,
    /// Least junction capacitance in the search, or `model` for the diode's own at --v-max
    /// [default: 0.18pF, as in the thesis's tables; `model` if the junction or --v-max is changed]
    #[arg(long, value_name = "FARADS|model", value_parser = least_junction)]
    cj_min: Option<LeastJunction>,
}

#[derive(Clone, Copy)]
enum LeastJunction {
    Farads(f64),
    OfModel,
}

fn least_junction(text: &str) -> Result<LeastJunction, String> {
    if text.eq_ignore_ascii_case("model") {
        return Ok(LeastJunction::OfModel);
    }
    positive(Unit::Farad)(text).map(LeastJunction::Farads)
}

#[derive(Clone)]
struct Impedances(Vec<f64>);

fn impedances(text: &str) -> Result<Impedances, String> {
    match text.split(':').map(positive(Unit::Ohm)).collect::<Result<Vec<f64>, String>>()?[..] {
        [only] => Ok(Impedances(vec![only])),
        [start, step, stop] if (0.0..1e5).contains(&((stop - start) / step)) => {
            let steps = 0..=((stop - start) / step + 1e-9) as usize;
            Ok(Impedances(steps.map(|index| number::rounded(start + index as f64 * step, 12)).collect()))
        }
        _ => Err("write one impedance, or START:STEP:STOP rising in at most 100000 steps".to_owned()),
    }
}

impl VaractorArgs {
    fn keys(&self) -> Result<Vec<Option<f64>>> {
        let base = match &self.varactor {
            Some(path) => self.model_in(path)?,
            None => {
                arguments::keys_from_flags(&diode::KIND, &THESIS_VARACTOR.map(|(key, value)| (key, Some(value))), &[])?
            }
        };
        let flags =
            [("cjo", self.cjo), ("vj", self.vj), ("m", self.m), ("rs", self.rs), ("cp", self.cp), ("ls", self.ls)];
        arguments::keys_from_flags(&diode::KIND, &flags, &base)
    }

    fn model_in(&self, path: &Path) -> Result<Vec<Option<f64>>> {
        let netlist = Netlist::load_library(path)?;
        let diodes: Vec<_> =
            netlist.bodies[0].models.values().filter(|model| model.kind.is(diode::KIND.name)).collect();
        let chosen: Vec<_> =
            diodes.iter().filter(|model| self.model.as_ref().is_none_or(|name| model.name.is(name))).collect();
        let [model] = chosen[..] else {
            let hint =
                suggest::hint(self.model.as_deref().unwrap_or_default(), diodes.iter().map(|model| &model.name.text));
            return Err(Diagnostic::in_file(path, "choose one of its top-level diode models with --model")
                .help(hint)
                .into());
        };
        let mut keys = Project::model_values(&netlist, model, &diode::KIND)?;
        keys[diode::VOLTAGE] = None;
        Ok(keys)
    }

    fn has_thesis_junction(&self) -> bool {
        self.varactor.is_none() && [self.cjo, self.vj, self.m, self.v_max].iter().all(Option::is_none)
    }
}

fn branch_json(brief: &Brief, branch: &Branch) -> Value {
    let part = branch.chosen.map(|chosen| brief.compensation(branch.band, chosen.stub_ohm));
    let of = |figure: fn(Candidate) -> f64| branch.chosen.map(figure);
    json!({
        "z_line": of(|c| c.line_ohm), "z_stub": of(|c| c.stub_ohm), "compensation": part.map(|part| part.1),
        "compensation_unit": part.map(|part| part.0.symbol()), "psr_deg": of(|c| c.psr_deg), "pd_deg": of(|c| c.pd_deg),
        "il_db": of(|c| c.il_db), "feasible": branch.feasible, "tried": branch.candidates.len(),
    })
}

fn table(brief: &Brief, branches: &[Branch]) -> Table {
    let headings = ["Branch", "Centre", "Feasible", "Line", "Stub", "Compensation", "PSR (°)", "PD (±°)", "Loss (dB)"];
    let mut table = Table::new("Each branch alone, in its own band", &headings, 1..9);
    for branch in branches {
        let start = [
            BAND_NAMES[branch.band].to_owned(),
            number::hertz(brief.centres_hz[branch.band]),
            format!("{} of {}", branch.feasible, branch.candidates.len()),
        ];
        let choice = branch.chosen.into_iter().flat_map(|chosen| {
            let (unit, part) = brief.compensation(branch.band, chosen.stub_ohm);
            let parts = [Unit::Ohm.show(chosen.line_ohm, 6), Unit::Ohm.show(chosen.stub_ohm, 6), unit.show(part, 5)];
            parts
                .into_iter()
                .chain([chosen.psr_deg, chosen.pd_deg, chosen.il_db].map(|figure| number::fixed(figure, 4)))
        });
        table.row(start.into_iter().chain(choice));
    }
    table
}

impl Args {
    fn brief(&self) -> Result<Brief> {
        if self.high - self.low <= self.width || self.width >= 2.0 * self.low || self.high > 1e13 {
            return Err(Error::new("the bands must lie apart and above 0 Hz, with --low below --high"));
        } else if ((self.high / self.low - 1.0) / 2.0 - ((self.high / self.low - 1.0) / 2.0).round()).abs() < 1e-6 {
            return Err(Error::new("--high is an odd multiple of --low, so a stub that shorts one band shorts both"));
        }
        let mut brief = Brief {
            centres_hz: [self.low, self.high],
            width_hz: self.width,
            lines_ohm: self.z_line.0.clone(),
            stubs_ohm: self.z_stub.0.clone(),
            least_psr_deg: self.min_psr,
            most_pd_deg: self.max_pd,
            most_loss_db: self.max_loss,
            varactor: self.varactor.keys()?,
            most_bias_v: self.varactor.v_max.unwrap_or(THESIS_BIAS_V),
            junction_f: [0.0; 2],
            capacitance_steps: self.steps.into(),
            band_points: self.points.into(),
        };
        let least_f = match self.varactor.cj_min {
            Some(LeastJunction::Farads(farads)) => farads,
            None if self.varactor.has_thesis_junction() => THESIS_LEAST_JUNCTION_F,
            _ => brief.junction_at_f(brief.most_bias_v),
        };
        if least_f > brief.junction_at_f(0.0) {
            return Err(Error::new("--cj-min is above the junction's capacitance at 0 V"));
        }
        brief.junction_f = [brief.junction_at_f(0.0), least_f];
        Ok(brief)
    }

    pub fn execute(&self, console: &Console) -> Result<Status> {
        let (brief, board) = (self.brief()?, self.substrate.keys()?);
        console.begin_search();
        let branches = [brief.search(0)?, brief.search(1)?];
        let chosen = branches[0].chosen.zip(branches[1].chosen);
        let text =
            chosen.map(|(low, high)| synthesis_netlist::text(&brief, &[low, high], board.as_deref())).transpose()?;
        let scored = text.as_deref().map(synthesis_netlist::score).transpose()?.unwrap_or_default();
        let rows: Vec<_> = scored.iter().map(|band| figures::Row::of("simulated", band)).collect();
        let whole = figures::table("The written netlist, with each band tuned by its own bias".to_owned(), &rows);
        let [most, least] = brief.junction_f.map(|farads| Unit::Farad.show(farads, 4));
        let own = Unit::Farad.show(brief.junction_at_f(brief.most_bias_v), 4);
        let bias = Unit::Volt.show(brief.most_bias_v, 4);
        let junction =
            format!("The search took the junction from {most} to {least} (--cj-min). At {bias} it has {own}.\n\n");
        let folder = console.folder(self.output.out.as_deref(), "design", Path::new("design"))?;
        text.as_ref().map_or(Ok(()), |text| folder.write(NETLIST, text.as_bytes()))?;
        if !self.output.no_plots {
            plot::save(&[charts::design::trade_off(&brief, &branches)], &folder)?;
        }
        let path = folder.finish()?;
        let ending = if text.is_some() {
            format!("{}Next:\n  rtps-sim run {}", whole.for_terminal(), shown(&path.join(NETLIST)))
        } else {
            String::new()
        };
        console.print(
            || table(&brief, &branches).for_terminal() + &junction + &ending,
            || json!({"low": branch_json(&brief, &branches[0]), "high": branch_json(&brief, &branches[1]), "netlist": chosen.map(|_| NETLIST), "bands": scored, "cj_min": brief.junction_f[1]}),
        )?;
        for branch in branches.iter().filter(|branch| branch.chosen.is_none()) {
            let problem = Diagnostic::new(format!("no design of the {} branch is feasible", BAND_NAMES[branch.band]));
            console.complain(&problem.help(brief.obstacles(branch).join("; or ")));
        }
        Ok(Status::of(chosen.is_some()))
    }
}
