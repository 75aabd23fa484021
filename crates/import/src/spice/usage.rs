//! Finds the definitions that a deck's circuit uses, and what each subcircuit takes from outside.
//!
//! SPICE looks a parameter up in each caller in turn, and has global nodes. A netlist has neither, so such a parameter
//! becomes a key that each instance passes on, and such a node becomes a pin.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};

use super::commands::Commands;
use super::values::{Values, is_sensing};
use crate::translation::Translation;
use rtps_base::{files, limits};
use rtps_circuit::netlist::{
    CircuitDef, Device, Element, Expr, Model, Span, TOUCHSTONE, Term, Word, is_library,
};

/// The kinds that the translation writes by name, which a definition of the same name would hide.
pub const WRITTEN_KINDS: [&str; 8] = [
    "tline",
    "tline4",
    "vcvs",
    "vccs",
    "cccs",
    "ccvs",
    "dc_current",
    TOUCHSTONE,
];
const RANDOM_FUNCTIONS: [&str; 6] = ["mc", "flat", "gauss", "agauss", "unif", "aunif"];

/// Names by their lower case.
type NameSet = BTreeMap<String, Word>;

/// What one subcircuit takes from outside.
#[derive(Default)]
pub struct Interface {
    /// The parameters that it or its instances use, and that it does not define.
    free: NameSet,
    /// The free parameters that a caller may define, which become further keys.
    pub passed: NameSet,
    /// The parameters that some instance sets.
    pub set: BTreeSet<String>,
    /// The global nodes that become further pins.
    pub global_nodes: NameSet,
}

pub struct Usage {
    /// The levels in use, each before the subcircuits that it instantiates. The first is the top level.
    pub bodies: Vec<usize>,
    pub interfaces: HashMap<usize, Interface>,
    /// The spans of the names of the models in use.
    pub models: HashSet<Span>,
    /// The parameters, in lower case, that the circuit or an analysis depends on.
    pub parameters: HashSet<String>,
    pub has_diode: bool,
    /// Whether each file is a library that the netlist includes as it is.
    is_included: Vec<bool>,
}

struct Walk<'a> {
    values: &'a Values<'a>,
    translation: &'a mut Translation,
    usage: Usage,
    entered: HashSet<usize>,
}

pub fn model<'a>(circuit: &'a CircuitDef, body: usize, name: &Word) -> Option<&'a Model> {
    let mut bodies = circuit.enclosing(body);
    bodies.find_map(|(_, body)| body.models.get(&name.key()))
}

/// Returns the model of an element that stands for a Touchstone file.
pub fn data_model<'a>(
    circuit: &'a CircuitDef,
    body: usize,
    element: &Element,
) -> Option<&'a Model> {
    let Device::Named { name, .. } = &element.device else {
        return None;
    };
    model(circuit, body, name).filter(|own| own.kind.is(TOUCHSTONE))
}

/// Whether a parameter only repeats its caller's, as in `r={r}`.
pub fn is_inherited(name: &Word, value: &Expr) -> bool {
    matches!(&value.term, Term::Name(own) if name.is(own))
}

impl Usage {
    pub fn of(values: &Values, commands: &Commands, translation: &mut Translation) -> Self {
        let circuit = values.circuit;
        let mut walk = Walk {
            values,
            translation,
            usage: Self {
                bodies: Vec::new(),
                interfaces: HashMap::default(),
                models: HashSet::default(),
                parameters: HashSet::default(),
                has_diode: false,
                is_included: included_libraries(circuit, commands),
            },
            entered: HashSet::default(),
        };
        walk.visit(0, 0);
        walk.usage.bodies.reverse();
        walk.find_parameters(commands);
        walk.usage.find_passed(circuit);
        walk.usage
    }

    /// Whether a definition stays in its library.
    pub fn is_in_library(&self, span: Span) -> bool {
        self.is_included[span.file as usize]
    }

    pub fn is_written(&self, circuit: &CircuitDef, body: usize) -> bool {
        let name = circuit.bodies[body].name.as_ref();
        name.is_none_or(|name| !self.is_in_library(name.span))
    }

    fn find_passed(&mut self, circuit: &CircuitDef) {
        for &caller in &self.bodies {
            let definition = &circuit.bodies[caller];
            let passed_in: HashSet<String> =
                self.interfaces[&caller].passed.keys().cloned().collect();
            for element in &definition.elements {
                let Device::Subcircuit { body, .. } = element.device else {
                    continue;
                };
                let Some(inner) = self.interfaces.get_mut(&body) else {
                    continue;
                };
                inner
                    .set
                    .extend(element.settings.iter().map(|own| own.key.key()));
                let is_local = |key: &String| {
                    inner.set.contains(key)
                        || passed_in.contains(key)
                        || caller != 0 && definition.param_index.contains_key(key)
                };
                let local = inner.free.iter().filter(|(key, _)| is_local(key));
                let local: Vec<_> = local
                    .map(|(key, name)| (key.clone(), name.clone()))
                    .collect();
                inner.passed.extend(local);
            }
        }
    }
}

impl Walk<'_> {
    /// Notes the parameters that an expression names, and any global nodes that it senses.
    fn note_names(&mut self, body: usize, expr: &Expr, interface: &mut Interface) {
        let is_random = |own: &&Expr| matches!(&own.term, Term::Call(call) if RANDOM_FUNCTIONS.iter().any(|name| call.name.is(name)));
        if let Some(random) = expr.walk().find(is_random) {
            let message = "a random value is replaced by its nominal one";
            self.translation
                .warn(random.span, message, "add .vary lines, and run `yield`");
        }
        // An error is reported when the value is rewritten.
        let expanded = self.values.expanded(body, expr);
        for own in expanded.as_ref().unwrap_or(expr).walk() {
            match &own.term {
                Term::Name(name) => {
                    _ = interface
                        .free
                        .insert(name.to_lowercase(), Word::at(name, own.span))
                }
                Term::Call(call) if is_sensing(own) => {
                    for node in &call.arguments {
                        let node = Word::at(self.values.circuit.sources.text(node.span), node.span);
                        self.note_node(body, &node, interface);
                    }
                }
                _ => {}
            }
        }
    }

    fn note_node(&self, body: usize, node: &Word, interface: &mut Interface) {
        if self.values.circuit.is_global_node(body, &node.short_key()) {
            interface.global_nodes.insert(node.key(), node.clone());
        }
    }

    fn visit(&mut self, body: usize, depth: usize) {
        let circuit = self.values.circuit;
        let definition = &circuit.bodies[body];
        self.entered.insert(body);
        let mut interface = Interface::default();
        for element in &definition.elements {
            if self.translation.is_hopeless() {
                break;
            }
            for expr in element.expressions() {
                self.note_names(body, expr, &mut interface);
            }
            for node in &element.nodes {
                self.note_node(body, node, &mut interface);
            }
            match &element.device {
                Device::Subcircuit { body: inner, .. } => {
                    self.visit_instance(element, *inner, depth, &mut interface)
                }
                Device::Builtin {
                    kind,
                    model: Some(name),
                    ..
                } => {
                    self.usage.has_diode |= kind.name == "diode";
                    self.usage
                        .models
                        .extend(model(circuit, body, name).map(|own| own.name.span));
                }
                device if device.is_resolved() => {}
                _ => match data_model(circuit, body, element) {
                    Some(model) => _ = self.usage.models.insert(model.name.span),
                    None => self
                        .translation
                        .fail(circuit.resolution_error(body, element)),
                },
            }
        }
        let models = definition
            .models
            .values()
            .filter(|own| self.usage.models.contains(&own.name.span));
        let mut settings: Vec<_> = models.flat_map(|own| &own.settings).collect();
        if body != 0 {
            settings.extend(&definition.params);
        }
        for setting in settings {
            self.note_names(body, &setting.value, &mut interface);
        }
        if body != 0 {
            for param in definition
                .params
                .iter()
                .filter(|own| !is_inherited(&own.key, &own.value))
            {
                interface.free.remove(&param.key.key());
            }
        }
        for pin in &definition.pins {
            interface.global_nodes.remove(&pin.key());
        }
        if !self.usage.is_written(circuit, body) {
            interface.global_nodes.clear();
        }
        self.usage.interfaces.insert(body, interface);
        self.usage.bodies.push(body);
    }

    fn visit_instance(
        &mut self,
        element: &Element,
        body: usize,
        depth: usize,
        outer: &mut Interface,
    ) {
        if !self.entered.contains(&body) && depth < limits::NESTING {
            self.visit(body, depth + 1);
        }
        let Some(inner) = self.usage.interfaces.get(&body) else {
            let message = format!(
                "this subcircuit contains itself, or nests past the limit of {}",
                limits::NESTING
            );
            return self
                .translation
                .fail(self.values.circuit.sources.at(element.name.span, message));
        };
        let unset = inner
            .free
            .iter()
            .filter(|(key, _)| !element.settings.iter().any(|own| own.key.is(key)));
        outer
            .free
            .extend(unset.map(|(key, name)| (key.clone(), name.clone())));
        outer.global_nodes.extend(inner.global_nodes.clone());
    }

    /// Finds the top-level parameters that are needed, directly or through others.
    fn find_parameters(&mut self, commands: &Commands) {
        let circuit = self.values.circuit;
        let mut found = Interface::default();
        let own_params = circuit.bodies[0]
            .params
            .iter()
            .filter(|own| own.key.span.file == 0);
        for expr in commands
            .expressions()
            .chain(own_params.map(|own| &own.value))
        {
            self.note_names(0, expr, &mut found);
        }
        found.free.extend(self.usage.interfaces[&0].free.clone());
        while let Some((key, _)) = found.free.pop_first() {
            if let Some(param) = circuit
                .param(&key)
                .filter(|_| !self.usage.parameters.contains(&key))
            {
                self.note_names(0, &param.value, &mut found);
            }
            self.usage.parameters.insert(key);
        }
    }
}

/// Decides which files stay `.include` lines: those that hold only definitions, and that a netlist would find and read
/// as the deck does. The parts that the circuit uses from any other are written into the netlist.
fn included_libraries(circuit: &CircuitDef, commands: &Commands) -> Vec<bool> {
    let sources = circuit.sources.files();
    // A netlist cannot pass these on to a library.
    let is_possible = circuit.global_nodes.is_empty()
        && commands.nominal_celsius.is_none()
        && !commands.has_ground_aliases
        && !circuit.bodies[0]
            .functions
            .values()
            .any(|own| own.name.span.file == 0)
        && !WRITTEN_KINDS
            .iter()
            .any(|kind| circuit.catalogue.contains_key(*kind));
    let mut is_included = vec![is_possible; sources.len()];
    is_included[0] = false;
    let mut only_decks_have = circuit.bodies[0]
        .elements
        .iter()
        .map(|own| own.name.span)
        .collect::<Vec<_>>();
    for (index, body) in circuit.bodies.iter().enumerate() {
        let is_current_source = |own: &Element| own.name.text.starts_with(['i', 'I']);
        let elements = body.elements.iter();
        let special = elements
            .filter(|own| is_current_source(own) || data_model(circuit, index, own).is_some());
        only_decks_have.extend(special.map(|own| own.name.span));
    }
    for span in only_decks_have {
        is_included[span.file as usize] = false;
    }
    let mut pairs = Vec::new();
    for mention in &circuit.paths {
        let (span, Some(file)) = (mention.path.span, mention.included) else {
            continue;
        };
        let path = &sources[file as usize].path;
        let is_around = |name: &Word, end: Span| name.span.to(end).contains(span);
        let is_local = circuit.bodies.iter().any(|body| {
            body.name
                .as_ref()
                .is_some_and(|name| is_around(name, body.end))
        });
        is_included[file as usize] &=
            (is_library(path) || mention.section.is_some()) && !(is_local && span.file == 0);
        let is_found_as_written =
            files::resolve(circuit.sources.folder(span), &mention.path.text) == *path;
        is_included[span.file as usize] &= is_found_as_written;
        pairs.push((span.file as usize, file as usize));
    }
    // A library is included only if all that it includes can be.
    for _ in 0..limits::NESTING {
        for &(outer, inner) in &pairs {
            is_included[outer] &= is_included[inner];
        }
    }
    is_included
}
