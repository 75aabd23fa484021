//! The sources with which a SPICE deck drives its own circuit. On the node of a `.port`, the port takes their place.

use foldhash::HashSet;

use crate::devices::lumped::{ideal_bias, resistor};
use crate::netlist::ast::{Word, take_setting};
use crate::netlist::definition::{CircuitDef, Port};
use crate::netlist::device::{Device, Element};

/// The parser gives a V line this key if it has a series resistance: `Rser`, or a port's `z0`.
pub const SERIES_KEY: &str = "series resistance";
/// The parser gives a V line this key if it has an AC amplitude.
pub const STIMULUS_KEY: &str = "ac amplitude";

/// The parser gives a V or P line this key if it is a port.
pub const PORT_KEY: &str = "port number";

fn is_deck_source(element: &Element) -> bool {
    let mut keys = element.settings.iter().map(|setting| &setting.key.text);
    matches!(element.device, Device::Builtin { kind, .. } if kind.is(&ideal_bias::SOURCE))
        && keys.any(|key| key == SERIES_KEY || key == STIMULUS_KEY)
}

impl CircuitDef {
    /// Removes each source that lies across a port. Any other becomes a DC source behind its resistance.
    pub(in crate::netlist) fn settle_deck_sources(&mut self) {
        let key = |node: &Word| (!node.is_ground()).then(|| node.key());
        let ends = |port: &Port| [key(&port.node), port.minus.as_ref().and_then(key)];
        let ports: HashSet<_> = self.ports.iter().map(ends).collect();
        for body in 0..self.bodies.len() {
            let elements = &mut self.bodies[body].elements;
            let sources: Vec<Element> =
                elements.extract_if(.., |own| is_deck_source(own)).collect();
            for mut source in sources {
                let series_ohm = take_setting(&mut source.settings, SERIES_KEY);
                source.settings.clear();
                let is_across_port = [[0, 1], [1, 0]]
                    .iter()
                    .any(|pins| ports.contains(&pins.map(|pin| key(&source.nodes[pin]))));
                if body == 0 && is_across_port {
                    self.warn_of_dropped(&source, series_ohm.is_some());
                    continue;
                }
                if let Some(ohm) = series_ohm {
                    let name = Word::at(format!("rser_{}", source.name.text), source.name.span);
                    let outer = std::mem::replace(&mut source.nodes[0], name.clone());
                    self.bodies[body].elements.push(Element {
                        nodes: vec![outer, name.clone()],
                        name,
                        device: Device::with_value(&resistor::KIND, Some(ohm)),
                        settings: Vec::new(),
                    });
                }
                self.bodies[body].elements.push(source);
            }
        }
    }

    fn warn_of_dropped(&mut self, source: &Element, is_port: bool) {
        let cause = if !source.expressions().all(|volts| volts.is_zero()) {
            "with its DC voltage"
        } else if !is_port {
            "since it would short the port"
        } else {
            return;
        };
        let name = &source.name;
        let message = format!(
            "`{}` lies across a .port, and is left out {cause}",
            name.text
        );
        self.warnings.push(self.sources.at(name.span, message));
    }
}
