//! The top level or one subcircuit as a graph of items on nets.

use foldhash::HashMap;

use super::caption::{self, Captions};
use super::item::Item;
use super::symbols::Symbol;
use rtps_base::text;
use rtps_circuit::netlist;
use rtps_circuit::netlist::{CircuitDef, ControlledSource, Device, Element, Term, Word};
use rtps_circuit::project::Project;

pub const GROUND: usize = 0;
/// A level with more elements than this shows only its blocks, and at most this many of them.
const MAX_ITEMS: usize = 200;
/// A level shows no more pins than this, since compaction compares every pair of shapes.
const MAX_PINS: usize = 1000;

pub struct NetGraph {
    pub title: String,
    pub net_names: Vec<String>,
    pub items: Vec<Item>,
    /// Each port or subcircuit pin, in order, has its net and its label.
    pub terminals: Vec<(usize, String)>,
    /// These nets need their names shown, since the formula of a controlled source refers to them.
    pub sensed_nets: Vec<usize>,
    pub notes: Vec<String>,
    numbers: HashMap<String, usize>,
}

impl NetGraph {
    pub fn of(project: &Project, index: usize) -> Self {
        let netlist = &project.netlist;
        let body = &netlist.bodies[index];
        let mut graph = Self {
            title: body.name.as_ref().map_or_else(
                || project.title(),
                |name| format!("Subcircuit {}", name.text),
            ),
            net_names: vec!["0".to_owned()],
            items: Vec::new(),
            terminals: Vec::new(),
            sensed_nets: Vec::new(),
            notes: Vec::new(),
            numbers: HashMap::default(),
        };
        for pin in &body.pins {
            let net = graph.add_net(pin);
            graph.terminals.push((net, pin.text.to_string()));
        }
        for port in netlist.ports.iter().filter(|_| index == 0) {
            let signs: &[&str] = match port.floating_node() {
                Some(_) => &["+", "−"],
                None => &[""],
            };
            for (node, sign) in port.nodes().zip(signs).filter(|(own, _)| !own.is_ground()) {
                let net = graph.net(node);
                let label = format!("P{}{sign} {}", port.number, node.text);
                graph.terminals.push((net, label));
            }
        }
        let mut captions = Captions::new(project, index);
        let is_large = body.elements.len() > MAX_ITEMS;
        let (mut pins, mut is_partial) = (0, is_large);
        for element in &body.elements {
            let is_block = matches!(
                element.device,
                Device::Subcircuit { .. } | Device::Touchstone
            ) || element.nodes.len() > 2;
            let is_full = graph.items.len() == MAX_ITEMS || pins + element.nodes.len() > MAX_PINS;
            if is_full || is_large && !is_block {
                is_partial = true;
            } else if let Device::Coupling { inductors, factor } = &element.device {
                let factor = captions.shown(factor, None);
                graph
                    .notes
                    .push(coupling_note(&element.name, inductors, &factor));
            } else if element.nodes.is_empty() {
                let name = &element.name.text;
                graph.notes.push(format!("{name} has no pins."));
            } else {
                pins += element.nodes.len();
                graph.add(netlist, &mut captions, element);
            }
        }
        if is_partial {
            graph.notes.push(format!(
                "It has {} elements, so only {} are drawn.",
                body.elements.len(),
                text::counted(graph.items.len(), "block")
            ));
        }
        graph
    }

    fn add_net(&mut self, name: &Word) -> usize {
        self.net_names.push(name.text.to_string());
        self.numbers.insert(name.key(), self.net_names.len() - 1);
        self.net_names.len() - 1
    }

    fn net(&mut self, name: &Word) -> usize {
        match self.numbers.get(&name.key()) {
            Some(&net) if name.text != "0" => net,
            _ if name.is_ground() => GROUND,
            _ => self.add_net(name),
        }
    }

    fn add(&mut self, netlist: &CircuitDef, captions: &mut Captions, element: &Element) {
        let mut nets: Vec<usize> = element.nodes.iter().map(|node| self.net(node)).collect();
        let mut pin_names = pin_names(netlist, element);
        let mut symbol = match &element.device {
            Device::Builtin { kind, .. } => Symbol::of(kind.name, captions.widens(element)),
            Device::Controlled(source) => {
                let controls = self.controls(netlist, source, &nets);
                nets.extend(controls.iter().flatten());
                Symbol::Controlled {
                    drives_voltage: source.drives_voltage,
                    senses_current: false,
                }
            }
            _ => Symbol::Box,
        };
        let data = captions.data_line(element);
        if let Some(common) = data.and_then(|settings| netlist::setting(settings, "ref")) {
            let name = common
                .text()
                .unwrap_or(netlist.sources.text(common.value.span));
            nets.push(self.net(&Word::at(name, common.value.span)));
            pin_names.push("ref".to_owned());
            let is_transistor = matches!(element.device, Device::Touchstone) && nets.len() == 3;
            symbol = if is_transistor {
                Symbol::Transistor
            } else {
                Symbol::Box
            };
        }
        self.items.push(Item {
            name: text::abridged(&element.name.text),
            details: caption::in_lines(captions.words(element, symbol), nets.len()),
            symbol,
            nets,
            pin_names,
        });
    }

    /// Returns the two nets of a source that follows one voltage apart from its output, which its symbol has as pins.
    /// Any other source has two pins, as in a hybrid-pi model, and the nets that it senses are noted instead.
    fn controls(
        &mut self,
        netlist: &CircuitDef,
        source: &ControlledSource,
        output: &[usize],
    ) -> Option<[usize; 2]> {
        let mut voltages = Vec::new();
        for expr in source.value.walk() {
            if let Term::Call(call) = &expr.term
                && call.name.is("v")
            {
                let mut pair = [GROUND; 2];
                for (net, node) in pair.iter_mut().zip(&call.arguments) {
                    *net = self.net(&Word::at(netlist.sources.text(node.span), node.span));
                }
                voltages.push(pair);
            }
        }
        if let [only] = voltages[..]
            && only
                .iter()
                .all(|net| *net == GROUND || !output.contains(net))
        {
            return Some(only);
        }
        self.sensed_nets.extend(voltages.as_flattened());
        None
    }
}

fn pin_names(netlist: &CircuitDef, element: &Element) -> Vec<String> {
    let pins = 0..element.nodes.len();
    let name_of = |pin: usize| match element.device {
        Device::Builtin { kind, .. } if kind.has_strips() => {
            format!("{}{}", ["a", "b"][pin % 2], pin / 2 + 1)
        }
        Device::Builtin { kind, .. } => kind.pins[pin].to_owned(),
        Device::Subcircuit { body, .. } => {
            text::abridged_to(&netlist.bodies[body].pins[pin].text, 20)
        }
        _ => (pin + 1).to_string(),
    };
    pins.map(name_of).collect()
}

fn coupling_note(name: &Word, inductors: &[Word], factor: &str) -> String {
    let inductors: Vec<&str> = inductors.iter().map(|word| word.text.as_str()).collect();
    format!(
        "{} couples {} by {factor}.",
        name.text,
        inductors.join(", ")
    )
}
