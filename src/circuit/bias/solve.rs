//! The operating point of one piece of the bias network, by Newton's method.

use super::nodal::{Groups, Nodal};
use super::{Piece, Probe};
use crate::base::diagnostic::Result;
use crate::base::unit::Unit;
use crate::circuit::Project;
use crate::circuit::flat::Part;
use crate::elements::diode::Junction;
use crate::elements::{Dc, Values};
use crate::solver::GROUND;

const ITERATIONS: usize = 200;
/// Keeps a step finite where only reverse-biased junctions meet. It is in the slope alone, so it changes no solution.
const LEAST_SLOPE_S: f64 = 1e-15;

pub struct OperatingPoint {
    volts: Vec<f64>,
    /// The forward voltage of each element that is a junction.
    junctions_v: Vec<f64>,
    /// Nodes in one group have a path for direct current between them.
    paths: Groups,
    has_source: bool,
}

struct Diode {
    element: usize,
    nodes: [usize; 2],
    law: Junction,
    forward_v: f64,
}

/// `values_of` evaluates an element's keys.
pub fn solve(
    piece: &Piece,
    project: &Project,
    mut values_of: impl FnMut(&Part) -> Result<Vec<Option<f64>>>,
) -> Result<OperatingPoint> {
    let (mut ties, mut paths) = (Groups::new(piece.node_count), Groups::new(piece.node_count));
    let (mut resistors, mut diodes, mut has_source) = (Vec::new(), Vec::new(), false);
    for (element, found) in piece.elements.iter().enumerate() {
        let (part, values) = (&found.part, values_of(&found.part)?);
        let (nodes, values) = ([part.nodes[0], part.nodes[1]], Values(&values));
        let (ohm, volts) = match found.dc {
            Dc::Junction => {
                diodes.push(Diode { element, nodes, law: Junction::of(values), forward_v: 0.0 });
                continue;
            }
            Dc::Resistance(ohm) => (ohm(values).map_err(|fault| project.at(part.span, fault))?, 0.0),
            Dc::Source => (0.0, values.all::<1>()[0]),
            _ => (0.0, 0.0),
        };
        has_source |= matches!(found.dc, Dc::Source);
        paths.join(nodes[0], nodes[1], 0.0);
        if ohm != 0.0 {
            resistors.push((nodes, 1.0 / ohm));
        } else if !ties.join(nodes[0], nodes[1], volts) {
            let problem = project.at(part.span, format!("`{}` closes a loop that shorts a DC source", part.name));
            return Err(problem
                .help("lines and inductors pass DC: part them from the source with a capacitor or a dc_block")
                .into());
        }
    }
    for &(_, node, ohm) in piece.loads.iter().filter(|_| has_source) {
        paths.join(node, GROUND, 0.0);
        resistors.push(([node, GROUND], 1.0 / ohm));
    }
    let places: Vec<(usize, f64)> = (0..piece.node_count).map(|node| ties.root(node)).collect();
    for _ in 0..ITERATIONS {
        let mut nodal = Nodal::new(piece.node_count);
        let linear = resistors.iter().map(|&(nodes, siemens)| (nodes, (siemens, 0.0)));
        for ([a, b], (siemens, amperes)) in linear.chain(diodes.iter().map(|diode| (diode.nodes, diode.tangent()))) {
            nodal.add(places[a].0, places[b].0, siemens, amperes + siemens * (places[a].1 - places[b].1));
        }
        let roots = nodal.voltages();
        let volts: Vec<f64> = places.iter().map(|&(root, above)| roots[root] + above).collect();
        let unsettled = diodes.iter_mut().map(|diode| diode.step(&volts)).filter(|settled| !settled).count();
        if unsettled == 0 && volts.iter().all(|volts| volts.is_finite()) {
            let mut junctions_v = vec![0.0; piece.elements.len()];
            for diode in &diodes {
                junctions_v[diode.element] = diode.forward_v;
                if diode.forward_v > 5.0 * diode.law.slope_v {
                    paths.join(diode.nodes[0], diode.nodes[1], 0.0);
                }
            }
            return Ok(OperatingPoint { volts, junctions_v, paths, has_source });
        }
    }
    let floating = diodes.iter().find(|diode| paths.root(diode.nodes[0]).0 != paths.root(diode.nodes[1]).0);
    let part = &piece.elements[floating.or(diodes.first()).map_or(0, |diode| diode.element)].part;
    let problem = project.at(part.span, format!("the DC bias of `{}` has no solution", part.name));
    Err(problem.help("give each diode a DC path through some resistance, or give it vr=").into())
}

impl Diode {
    /// The conductance and the offset current of the junction's tangent, seen through the series resistance.
    fn tangent(&self) -> (f64, f64) {
        let (amperes, slope_s) = self.law.at(self.forward_v);
        let slope_s = slope_s.max(LEAST_SLOPE_S);
        let divider = 1.0 + slope_s * self.law.series_ohm;
        (slope_s / divider, (amperes - slope_s * self.forward_v) / divider)
    }

    /// Moves to the voltage that the tangent gave, and tells whether it was there already.
    fn step(&mut self, volts: &[f64]) -> bool {
        let (across_v, (siemens, amperes)) = (volts[self.nodes[0]] - volts[self.nodes[1]], self.tangent());
        let wanted_v = across_v - (siemens * across_v + amperes) * self.law.series_ohm;
        let settled = (wanted_v - self.forward_v).abs() <= 1e-12 * (1.0 + wanted_v.abs());
        // A forward step is taken in current, since the exponential would overshoot.
        let (from_v, slope_v) = (self.forward_v.max(0.0), self.law.slope_v);
        let is_leap = wanted_v > from_v + 2.0 * slope_v;
        self.forward_v = if is_leap { from_v + slope_v * ((wanted_v - from_v) / slope_v).ln_1p() } else { wanted_v };
        settled
    }
}

impl OperatingPoint {
    /// The reverse voltage, and a note if the bias is likely not what was meant.
    pub fn read(&mut self, probe: &Probe, piece: &Piece, project: &Project) -> Result<(f64, Option<String>)> {
        let [anode, cathode] = probe.nodes;
        if self.paths.root(anode).0 != self.paths.root(cathode).0 {
            let problem = project.at(probe.span, format!("`{}` has no DC path to set its bias", probe.name));
            return Err(problem
                .help("give it vr=, or feed it from a V source through a resistor, a choke or a dc_feed")
                .into());
        }
        let note = match piece.loads.iter().find(|load| self.volts[load.1].abs() > 1e-6) {
            _ if !self.has_source => Some("no source reaches it and it has no `vr`, so its bias is 0 V".to_owned()),
            Some(&(port, node, _)) => {
                let volts = Unit::Volt.show(self.volts[node], 3);
                Some(format!("port {port} loads its bias, with {volts} across it; a DC block may be missing"))
            }
            None => None,
        };
        let reverse_v =
            probe.junction.map_or(self.volts[cathode] - self.volts[anode], |element| -self.junctions_v[element]);
        Ok((reverse_v + 0.0, note))
    }
}
