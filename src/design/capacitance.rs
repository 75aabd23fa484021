//! The capacitance of a fitted diode against its bias.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::analysis::overlay::Overlay;
use crate::base::diagnostic::Result;
use crate::base::number;
use crate::elements::{Values, diode};
use crate::network::Network;

type Curve = Vec<(f64, f64)>;

/// For the first diode whose bias the measurements sweep: its curves with each set of tuned values, and, where it is
/// the only part, the points that the measurements give.
pub fn against_bias(overlay: &Overlay, tuned: [&[f64]; 2]) -> Result<Option<[Curve; 3]>> {
    let circuit = &overlay.simulation.expanded;
    let states = (0..overlay.targets.len())
        .map(|state| circuit.values_of_kind(&diode::KIND, state, tuned[1]))
        .collect::<Result<Vec<_>>>()?;
    let volts = |part: usize| states.iter().map(move |diodes| diodes[part][diode::VOLTAGE].unwrap_or_default());
    let Some(part) = (0..states[0].len()).find(|&part| volts(part).any(|bias| Some(bias) != volts(part).next())) else {
        return Ok(None);
    };
    let (least_v, most_v) = number::extent(volts(part));
    let curve = |values: &[f64]| -> Result<Curve> {
        let mut keys = circuit.values_of_kind(&diode::KIND, 0, values)?.swap_remove(part);
        let point = |bias_v: f64| {
            keys[diode::VOLTAGE] = Some(bias_v);
            (bias_v, diode::junction_capacitance_f(Values(&keys)) + diode::KIND.value(&keys, "cp"))
        };
        Ok(number::linear_steps(least_v, most_v, 201).into_iter().map(point).collect())
    };
    let point = |(bias_v, (network, _)): (f64, &(Network, _))| {
        Some((
            bias_v,
            apparent_capacitance_f(network, diode::KIND.value(&states[0][part], "ls"), circuit.ports_share_a_node())?,
        ))
    };
    let measured = volts(part).zip(&overlay.targets).filter(|_| circuit.part_count() == 1).filter_map(point).collect();
    Ok(Some([curve(tuned[0])?, curve(tuned[1])?, measured]))
}

/// The median over the lower frequencies, with the package's inductance taken out.
fn apparent_capacitance_f(network: &Network, inductance_h: f64, is_shunt: bool) -> Option<f64> {
    let z0 = network.references_ohm[0];
    let capacitance_f = |(s, &frequency_hz): (&[Complex64], &f64)| {
        let impedance_ohm = match *s {
            [s11] => z0 * (1.0 + s11) / (1.0 - s11),
            [_, _, s21, _] if is_shunt => z0 * s21 / (2.0 * (1.0 - s21)),
            [_, _, s21, _] => 2.0 * z0 * (1.0 - s21) / s21,
            _ => return None,
        };
        let omega = TAU * frequency_hz;
        Some(1.0 / (omega * (omega * inductance_h - impedance_ohm.im))).filter(|farads| farads.is_finite())
    };
    let lower = network.matrices().zip(&network.frequencies_hz).take(network.frequencies_hz.len().div_ceil(3));
    let mut found: Vec<f64> = lower.filter_map(capacitance_f).collect();
    found.sort_by(f64::total_cmp);
    found.get(found.len() / 2).copied()
}
