//! `realize`: the one mechanism by which a circuit of ideal lines becomes microstrip that can be laid out.
//!
//! [`hierarchy`] goes through the top level and each subcircuit. In each, [`arms`] lists what meets at every
//! node of the [`body`], and [`symmetry`] finds the lines that may share their dimensions. [`loops`] folds and closes the loops,
//! [`junctions`] joins the arms, and [`strips`] and [`coupled`] write the lines into the [`shop`]. [`prune`](crate::layout::prune) drops what
//! only the ideal lines used. The dimensions are then fitted to the ideal response.

mod arms;
mod body;
mod coupled;
mod hierarchy;
mod junctions;
mod loops;

mod shop;
mod strips;
mod symmetry;

pub use shop::Realization;

use super::bands::{across, middle_hz};
use super::board::Board;
use super::options::SynthesisOptions;
use super::response_fit;
use super::result::{Delivery, Synthesis};
use super::search::{self, Design};
use super::stock::Stock;
use crate::api::{Circuit, CircuitBuilder};
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Result};
use rtps_base::{files, number};
use rtps_circuit::elaborate::survey::survey;

/// A printed circuit that is further than this from the ideal one in any S-parameter gets a warning.
const CLOSE_ENOUGH: f64 = 0.05;
/// A change of |S| by more than this at any frequency, in the bands or not, gets a warning too.
const NOTED_DRIFT: f64 = 0.15;
const POINTS_PER_BAND: usize = 15;
const POINTS_WITHOUT_BANDS: usize = 41;

pub struct Realized {
    pub circuit: CircuitBuilder,
    /// The greatest difference of any S-parameter from the ideal circuit's, apart from the loss and the ports' delays.
    pub error: f64,
    /// The board, under the name that it has in the circuit.
    pub board: Board,
    /// The lines that the board cannot have as they are, and the lines of the netlist that were dropped.
    pub warnings: Vec<Diagnostic>,
}

/// Prints a circuit, and fits its dimensions to its ideal response at these frequencies.
pub fn fitted(
    ideal: &Circuit,
    realization: &Realization,
    frequencies_hz: &[f64],
    control: &Control,
) -> Result<Realized> {
    let project = ideal.project_for(&Control::new());
    let printed = hierarchy::printed(
        &project,
        &ideal.to_builder(),
        &survey(&project)?,
        realization,
    )?;
    let mut circuit = printed.circuit;
    let model = printed.board.without_loss(&circuit);
    let error = response_fit::to_ideal(
        &mut circuit,
        &model,
        &project,
        frequencies_hz,
        &printed.port_delays_s,
        control,
    )?;
    Ok(Realized {
        circuit,
        error,
        board: printed.board,
        warnings: printed.warnings,
    })
}

/// Warns if the magnitude of an S-parameter has moved far at any frequency, as when a notch outside the bands shifts.
fn drift(ideal: &Circuit, printed: &CircuitBuilder) -> Result<Option<Diagnostic>> {
    let (wanted, found) = (ideal.solve()?, printed.build()?.solve()?);
    let (wanted_s, found_s) = (wanted.s(), found.s());
    let errors = wanted_s
        .indexed_iter()
        .zip(&found_s)
        .map(|(((point, ..), wanted), found)| (point, (wanted.norm() - found.norm()).abs()));
    let worst = errors
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .filter(|own| own.1 > NOTED_DRIFT);
    Ok(worst.map(|(point, error)| {
        let (at, error) = (
            number::hertz(wanted.frequencies_hz()[point]),
            number::short(error, 2),
        );
        let warning = Diagnostic::new(format!(
            "at {at}, the magnitude of an S-parameter differs from the ideal one by {error}"
        ));
        warning.help("only the bands are fitted; add a .band wherever the response matters")
    }))
}

impl Circuit {
    /// Turns the ideal lines, stubs and coupled lines into microstrip on the board of `options`, with their junctions,
    /// open ends and vias. The dimensions keep the response in the bands, and are then optimised if a goal is missed.
    pub fn realize(&self, options: &SynthesisOptions, control: &Control) -> Result<Synthesis> {
        let project = self.project_for(control);
        let (low_hz, high_hz) = project.span_hz();
        let (sizing_hz, frequencies_hz) = match &project.bands[..] {
            [] => {
                let all_hz = &project.frequencies_hz;
                let spread = number::spread(all_hz.len(), POINTS_WITHOUT_BANDS).into_iter();
                (
                    (low_hz + high_hz) / 2.0,
                    spread.map(|index| all_hz[index]).collect(),
                )
            }
            bands => (middle_hz(bands), across(bands, POINTS_PER_BAND)),
        };
        let sizing_hz = if sizing_hz > 0.0 { sizing_hz } else { high_hz };
        let stock = Stock::new(options, vec![sizing_hz], control)?;
        let Some(board) = &stock.board else {
            return Err(Diagnostic::new("there is no board to print on")
                .help("give its substrate, as in --er 4.4 --h 1.6mm")
                .into());
        };
        if !survey(&project)?.has_lines() || sizing_hz <= 0.0 {
            let problem = Diagnostic::new("the circuit has no ideal line above 0 Hz to print")
                .about(project.path());
            return Err(problem
                .help("`realize` replaces tline, open_stub, short_stub and coupled_line")
                .into());
        }
        let z0_ohm = project.port_impedances_ohm[0].re;
        let realization = Realization {
            board,
            sizing_hz,
            z0_ohm,
            has_feeds: false,
        };
        let Realized {
            mut circuit,
            board,
            error,
            warnings,
        } = fitted(self, &realization, &frequencies_hz, &stock.control)?;
        stock.warnings.extend(warnings);
        if project.netlist.title.is_none() {
            circuit = std::mem::take(
                CircuitBuilder::new()
                    .title(&format!("{} in microstrip", project.title()))
                    .append(&circuit),
            );
        }
        let has_goals = !project.netlist.goals.is_empty();
        if has_goals && !search::verdict_of(&circuit)?.is_met() {
            let problem = circuit.clone();
            search::optimise(&mut circuit, &problem, true, &stock.control)?;
        } else if !has_goals && error > CLOSE_ENOUGH {
            let warning = Diagnostic::new(format!(
                "an S-parameter of the board differs from the ideal one by {}",
                number::short(error, 2)
            ));
            stock.warnings.push(
                warning.help(
                    "a .band says where the response matters, and a .goal what matters there",
                ),
            );
        }
        if !project.bands.is_empty() {
            stock
                .warnings
                .extend(drift(self, &board.without_loss(&circuit))?);
        }
        let delivery = Delivery {
            name: format!("{}.board", files::stem(project.path())),
            advice: Some("the board's loss and its narrowest strips limit it; try another substrate, or `optimize` on the netlist".to_owned()),
            ..Delivery::default()
        };
        Synthesis::of(
            Design {
                circuit,
                limits: Vec::new(),
                search_hz: Vec::new(),
            },
            &stock,
            delivery,
        )
    }
}
