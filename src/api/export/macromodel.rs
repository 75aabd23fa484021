//! A rational model as a circuit of R, C and G elements, with a node for each state.
//!
//! Each state's equation is divided by the magnitude of its pole, and its drive makes its peak about as large as its
//! input. Conductances are thus near 1 S, and voltages near those at the pins, whatever the frequency. SPICE's absolute
//! tolerances and its control of the time step then work as they do for any other circuit.

use std::f64::consts::TAU;

use super::writer::{GROUND, Pair, Writer};
use rtps_macromodel::Model;

/// Writes a model of S-parameters.
///
/// With v = a + b and Z·i = a − b, a port is its reference resistance beside a current of 2·b/Z.
pub fn write_ports(
    writer: &mut Writer,
    prefix: &str,
    model: &Model,
    ports: &[Pair],
    references_ohm: &[f64],
) {
    let (mut incident, mut reflected) = (Vec::new(), Vec::new());
    for (index, (&[plus, minus], &ohm)) in ports.iter().zip(references_ohm).enumerate() {
        let port = format!("{prefix}port{}", index + 1);
        let [a, b] = ["a", "b"].map(|wave| writer.summing_node(&format!("{port}_{wave}")));
        writer.element('R', &port, &[plus, minus], ohm);
        writer.element('G', &port, &[minus, plus, &b, GROUND], 2.0 / ohm);
        writer.inject(&format!("{a}_v"), &a, [plus, minus], 1.0);
        writer.inject(&format!("{a}_b"), &a, [GROUND, &b], 1.0);
        incident.push(a);
        reflected.push(b);
    }
    // S relates power waves, and the nodes hold voltage waves.
    let scale = |row: usize, column: usize| (references_ohm[row] / references_ohm[column]).sqrt();
    write_states(writer, model, &incident, &reflected, scale);
}

/// Writes the currents that the model sends into summing nodes, for the voltages of its inputs. `scale` multiplies
/// each entry.
pub fn write_states(
    writer: &mut Writer,
    model: &Model,
    inputs: &[String],
    outputs: &[String],
    scale: impl Fn(usize, usize) -> f64,
) {
    let states = model.states();
    for (column, input) in inputs.iter().enumerate() {
        let name_state = |index| writer.node(&format!("{input}_x{index}"));
        let nodes: Vec<String> = (1..=states.len()).map(name_state).collect();
        for (node, state) in nodes.iter().zip(&states) {
            let magnitude = state.damping.hypot(state.coupling);
            let farads = 1.0 / (TAU * model.unit_hz * magnitude);
            writer.element('C', node, &[node, GROUND], farads);
            writer.element('R', node, &[node, GROUND], magnitude / state.damping);
            for (suffix, source, gain) in [
                ("in", input, state.drive),
                ("pair", &nodes[state.partner], state.coupling),
            ] {
                let name = format!("{node}_{suffix}");
                writer.inject(&name, node, [source, GROUND], gain / magnitude);
            }
        }
        for (row, output) in outputs.iter().enumerate() {
            let gains = &model.coefficients[row * model.ports + column];
            for (source, gain) in [input].into_iter().chain(&nodes).zip(gains) {
                let name = format!("{source}_out{}", row + 1);
                writer.inject(&name, output, [source, GROUND], gain * scale(row, column));
            }
        }
    }
}
