//! The DC operating point of one piece of the bias network, with the errors and warnings about it.

use std::collections::BTreeMap;

use super::companion::BiasedDiode;
use super::network::{BiasElement, BiasProbe, Load, Piece};
use super::newton::Equations;
use super::supernodes::Supernodes;
use crate::devices::semiconductor::diode::Diode;
use crate::devices::{Dc, Values};
use crate::parts::{Model, Part};
use crate::project::Project;
use rtps_base::diagnostic::{Error, ErrorKind, Result};
use rtps_base::dual::Dual;
use rtps_base::unit::Unit;

pub struct OperatingPoint {
    node_v: Vec<Dual>,
    /// The forward voltage of each element that is a junction.
    junction_v: Vec<Dual>,
    /// The nodes that have a DC path between them.
    paths: Supernodes,
    /// A warning that applies to every diode of the piece.
    warning: Option<String>,
}

/// Solves a piece. `values_of` evaluates an element's keys.
pub fn operating_point(
    piece: &Piece,
    project: &Project,
    values_of: impl FnMut(&Part) -> Result<Vec<Option<Dual>>>,
) -> Result<OperatingPoint> {
    let mut equations = equations_of(piece, project, values_of)?;
    let Some(node_v) = equations.solve() else {
        return Err(no_solution(equations, piece, project));
    };
    let mut junction_v = vec![Dual::ZERO; piece.elements.len()];
    for diode in &equations.diodes {
        junction_v[diode.element] = diode.forward_v;
        let conducts = diode.forward_v.value > 5.0 * diode.junction.emission_v.value;
        if conducts {
            equations.paths.connect(diode.companion.nodes);
        }
    }
    Ok(OperatingPoint {
        warning: warning_of(piece, &node_v),
        node_v,
        junction_v,
        paths: equations.paths,
    })
}

/// Returns the small-signal resistances between a piece's junctions at its operating point.
///
/// The key is two elements: the one whose forward voltage falls, and the one to whose current 1 A is added.
pub fn junction_resistances(
    piece: &Piece,
    point: &OperatingPoint,
    project: &Project,
    values_of: impl FnMut(&Part) -> Result<Vec<Option<Dual>>>,
) -> Result<BTreeMap<[usize; 2], f64>> {
    let mut equations = equations_of(piece, project, values_of)?;
    for diode in &mut equations.diodes {
        diode.linearise_at(point.junction_v[diode.element]);
    }
    let mut resistances = BTreeMap::new();
    for (column, driven) in equations
        .junction_resistances()
        .into_iter()
        .zip(&equations.diodes)
    {
        let keys = equations
            .diodes
            .iter()
            .map(|diode| [diode.element, driven.element]);
        resistances.extend(keys.zip(column));
    }
    Ok(resistances)
}

fn equations_of(
    piece: &Piece,
    project: &Project,
    mut values_of: impl FnMut(&Part) -> Result<Vec<Option<Dual>>>,
) -> Result<Equations> {
    let mut equations = Equations::new(piece.node_count);
    for (index, element) in piece.elements.iter().enumerate() {
        let values = values_of(&element.part)?;
        stamp(&mut equations, piece, index, Values(&values), project)?;
    }
    for load in &piece.loads {
        equations.add_conductance(load.nodes, load.ohm.recip().into());
    }
    Ok(equations)
}

/// Adds one of a piece's elements to the equations.
fn stamp(
    equations: &mut Equations,
    piece: &Piece,
    index: usize,
    values: Values,
    project: &Project,
) -> Result<()> {
    let BiasElement { part, dc } = &piece.elements[index];
    let nodes = [part.nodes[0], part.nodes[1]];
    let located = |fault| project.at(part.span, format!("`{}`: {fault}", part.name));
    let mut volts = Dual::ZERO;
    let mut ohm = Dual::ZERO;
    match (*dc, &part.model) {
        (Dc::Junction, _) => {
            let junction = Diode::read(values).checked_junction().map_err(located)?;
            equations
                .diodes
                .push(BiasedDiode::new(index, nodes, junction));
            return Ok(());
        }
        (Dc::Controlled | Dc::CurrentControlled, model) => {
            let operands: Vec<Dual> = values.0.iter().flatten().copied().collect();
            let mut siemens = match model {
                Model::Controlled(source) => source.direct_siemens(&operands),
                _ => None,
            };
            if !piece.is_driven {
                // Every voltage is zero then, so a source that is no conductance may stand as a wire.
                siemens = siemens.filter(|siemens| siemens.value != 0.0);
                siemens = siemens.or(Some(f64::INFINITY.into()));
            }
            let cause = "a bias is not solved through a controlled source: give the diodes that it reaches vr=";
            let siemens = siemens.ok_or_else(|| project.at(part.span, cause))?;
            if siemens.value.is_finite() {
                equations.add_conductance(nodes, siemens);
                return Ok(());
            }
        }
        (Dc::Resistance(resistance), _) => {
            ohm = resistance(values).map_err(located)?;
            if ohm.value != 0.0 {
                equations.add_conductance(nodes, 1.0 / ohm);
                return Ok(());
            }
        }
        (Dc::Current(current), _) => {
            equations.add_current(nodes, current(values));
            return Ok(());
        }
        (Dc::Source(voltage), _) => volts = voltage(values),
        (Dc::Open | Dc::Wires(_) | Dc::Grounded, _) => {}
    }
    if equations.add_tie(nodes, volts, ohm.derivative) {
        return Ok(());
    }
    let message = format!("`{}` closes a loop that shorts a DC source", part.name);
    let help =
        "lines and inductors pass DC: isolate them from the source with a capacitor or a dc_block";
    Err(project.at(part.span, message).help(help).into())
}

fn no_solution(equations: Equations, piece: &Piece, project: &Project) -> Error {
    let Equations {
        diodes, mut paths, ..
    } = equations;
    let floating = diodes
        .iter()
        .find(|diode| !paths.are_joined(diode.companion.nodes));
    let part = &piece.elements[floating.or(diodes.first()).map_or(0, |diode| diode.element)].part;
    let problem = project.at(
        part.span,
        format!("the DC bias of `{}` has no solution", part.name),
    );
    let help = "give each diode a DC path through some resistance, or give it vr=";
    problem.of_kind(ErrorKind::NoSolution).help(help).into()
}

/// Says why the bias is probably not what was meant, if there is a reason.
fn warning_of(piece: &Piece, node_v: &[Dual]) -> Option<String> {
    let mut elements = piece.elements.iter();
    if !elements.any(|element| matches!(element.dc, Dc::Source(_) | Dc::Current(_))) {
        return Some("no source reaches it and it has no `vr`, so its bias is 0 V".to_owned());
    }
    let mut loads = piece.loads.iter();
    let across_v = |[plus, minus]: [usize; 2]| node_v[plus].value - node_v[minus].value;
    let Load { port, nodes, .. } = loads.find(|load| across_v(load.nodes).abs() > 1e-6)?;
    let volts = Unit::Volt.show(across_v(*nodes), 3);
    Some(format!(
        "port {port} loads its bias, with {volts} across it; a DC block may be missing"
    ))
}

impl OperatingPoint {
    /// Returns a probe's reverse voltage, and a warning if the bias is probably not what was meant.
    pub fn read(
        &mut self,
        probe: &BiasProbe,
        _piece: &Piece,
        project: &Project,
    ) -> Result<(Dual, Option<String>)> {
        let [anode, cathode] = probe.nodes;
        if !self.paths.are_joined(probe.nodes) {
            let message = format!("`{}` has no DC path to set its bias", probe.name);
            let help =
                "give it vr=, or feed it from a V source through a resistor, a choke or a dc_feed";
            return Err(project.at(probe.span, message).help(help).into());
        }
        let reverse_v = match probe.junction {
            Some(element) => -self.junction_v[element],
            None => self.node_v[cathode] - self.node_v[anode],
        };
        // Adding zero turns −0 V into 0 V.
        Ok((reverse_v + 0.0, self.warning.clone()))
    }
}
