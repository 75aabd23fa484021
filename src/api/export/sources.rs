//! Controlled sources, transformers and lines, in SPICE's own elements.

use super::writer::{GROUND, Pair, Writer, value_text};

/// What a source follows.
pub enum Input {
    Voltage([String; 2]),
    /// The current in the V line of this name.
    Current(String),
}

/// The output of a controlled source.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub name: &'a str,
    pub nodes: Pair<'a>,
    pub drives_voltage: bool,
}

impl Input {
    pub fn of_node(node: &str) -> Self {
        Self::Voltage([node.to_owned(), GROUND.to_owned()])
    }
}

impl Source<'_> {
    /// Writes a sum of inputs with their gains. Voltages add in series, and currents in parallel.
    pub fn write(self, writer: &mut Writer, terms: &[(Input, f64)]) {
        let [mut plus, last] = self.nodes.map(str::to_owned);
        if terms.is_empty() && self.drives_voltage {
            writer.wire(self.name, self.nodes);
        }
        for (index, (input, gain)) in terms.iter().enumerate() {
            let minus = match self.drives_voltage && index + 1 < terms.len() {
                true => writer.node(&format!("{}_sum", self.name)),
                false => last.clone(),
            };
            let (letters, control) = match input {
                Input::Voltage(nodes) => (['G', 'E'], nodes.join(" ")),
                Input::Current(wire) => (['F', 'H'], wire.clone()),
            };
            let letter = letters[usize::from(self.drives_voltage)];
            writer.element(letter, self.name, &[&plus, &minus, &control], *gain);
            if self.drives_voltage {
                plus = minus;
            }
        }
    }

    /// Writes a source with a filter between its inputs and its output, which is left to the caller. Returns the
    /// summing nodes before and after that filter.
    pub fn write_filtered(self, writer: &mut Writer, terms: &[(Input, f64)]) -> [String; 2] {
        let [before, after] =
            ["in", "out"].map(|end| writer.summing_node(&format!("{}_{end}", self.name)));
        let sum = Source {
            name: &before,
            nodes: [GROUND, &before],
            drives_voltage: false,
        };
        sum.write(writer, terms);
        self.write(writer, &[(Input::of_node(&after), 1.0)]);
        [before, after]
    }

    /// The delay is a line that the summing nodes match at both ends, and so halves the voltage.
    pub fn write_delayed(self, writer: &mut Writer, input: Input, gain: f64, delay_s: f64) {
        let [near, far] = self.write_filtered(writer, &[(input, 2.0 * gain)]);
        let nodes = [near.as_str(), GROUND, &far, GROUND];
        write_line(writer, self.name, nodes, 1.0, delay_s);
    }
}

pub fn write_line(writer: &mut Writer, name: &str, nodes: [&str; 4], z0_ohm: f64, delay_s: f64) {
    let keys = format!("Z0={} TD={}", value_text(z0_ohm), value_text(delay_s));
    writer.line('T', name, &[&nodes[..], &[keys.as_str()]].concat());
}

/// Writes an ideal transformer, whose primary has `ratio` times the secondary's voltage.
pub fn write_transformer(writer: &mut Writer, name: &str, nodes: [&str; 4], ratio: f64) {
    let [plus, minus, secondary_plus, secondary_minus] = nodes;
    let inner = writer.node(&format!("{name}_primary"));
    let wire = writer.wire(name, [plus, &inner]);
    let voltages = [&inner, minus, secondary_plus, secondary_minus];
    writer.element('E', name, &voltages, ratio);
    writer.element('F', name, &[secondary_minus, secondary_plus, &wire], ratio);
}

/// Writes a symmetric pair as a line for each mode, given by its impedance and delay. At each end, transformers add and
/// subtract the modes' voltages. The nodes are both ends of one strip, and then of the other.
pub fn write_coupled_lines(
    writer: &mut Writer,
    name: &str,
    nodes: [&str; 4],
    modes: [[f64; 2]; 2],
) {
    let mut mode_line = |mode: &str, [z0_ohm, delay_s]: [f64; 2]| {
        let name = format!("{name}_{mode}");
        let ends = [1, 2].map(|end| writer.node(&format!("{name}{end}")));
        let nodes = [ends[0].as_str(), GROUND, &ends[1], GROUND];
        // The line carries the currents of both strips.
        write_line(writer, &name, nodes, z0_ohm / 2.0, delay_s);
        ends
    };
    let (even, odd) = (mode_line("even", modes[0]), mode_line("odd", modes[1]));
    for (pin, node) in nodes.into_iter().enumerate() {
        let name = format!("{name}_pin{}", pin + 1);
        let middle = writer.node(&name);
        let (end, sign) = (pin % 2, if pin < 2 { 1.0 } else { -1.0 });
        write_transformer(writer, &name, [node, &middle, &even[end], GROUND], 1.0);
        write_transformer(writer, &name, [&middle, GROUND, &odd[end], GROUND], sign);
    }
}
