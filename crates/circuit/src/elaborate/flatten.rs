//! Elaboration: flattens the hierarchy of subcircuits into parts on numbered nodes.

use std::sync::Arc;

use super::builder::{Builder, Instance};
use super::flat::Circuit;
use crate::dc::{Branch, Load};
use crate::devices::semiconductor::diode;
use crate::devices::semiconductor::junction::ZERO_CELSIUS_K;
use crate::devices::{Dc, Kind};
use crate::netlist::{Body, CircuitDef, Device, Element, Port, Setting, Word, layout_keys};
use crate::params::program::Value;
use crate::params::{Compiler, FreeInputs, InstanceArguments, Sweep, target, tolerance};
use crate::parts::keys::KeyResolver;
use crate::parts::{Model, Operand, Part};
use crate::project::{Project, lints};
use rtps_base::control::Control;
use rtps_base::diagnostic::{Errors, Result};
use rtps_base::unit::Unit;
use rtps_base::{limits, suggest};
use rtps_solver::{GROUND, Nodes, Varies};

/// The largest number of dangling nodes that are reported.
const DANGLING_NODES_NAMED: usize = 10;
const MOST_COPIES: f64 = 1000.0;

pub fn flatten<'a>(
    project: &'a Project,
    sweep: &'a Sweep,
    frequencies_hz: Option<&'a Arc<[f64]>>,
    free_inputs: &'a FreeInputs,
) -> Result<Circuit> {
    let compiler = Compiler::new(&project.netlist, Some(sweep), free_inputs);
    Builder::new(project, compiler, frequencies_hz).build()
}

/// Flattens the first sweep, and keeps the nodes' names. Parts and nodes have the same numbers in every sweep.
pub fn with_node_names(project: &Project) -> Result<Circuit> {
    let fixed = FreeInputs::default();
    let frequencies_hz = Arc::from(&project.frequencies_hz[..]);
    let compiler = Compiler::new(&project.netlist, Some(&project.sweeps[0]), &fixed);
    let mut builder = Builder::new(project, compiler, Some(&frequencies_hz));
    builder.node_numbers = Some(Default::default());
    builder.build()
}

/// Returns a project, or else the errors of its directives and of its elements together.
pub fn checked_project(netlist: CircuitDef, control: &Control) -> Result<Project> {
    let mut errors = Errors::default();
    let project = Project::read(netlist, control, &mut errors);
    if !errors.is_empty() {
        errors.keep(flatten(
            &project,
            &project.sweeps[0],
            None,
            &FreeInputs::default(),
        ));
    }
    errors.finish().map(|()| project)
}

impl<'a> Builder<'a> {
    fn build(mut self) -> Result<Circuit> {
        let mut top = Instance::default();
        self.expand(&mut top);
        top.nodes.extend(self.global_nodes.clone());
        if let Some(numbers) = &mut self.node_numbers {
            numbers.extend(
                self.global_nodes
                    .iter()
                    .map(|(name, &node)| (name.to_string(), node)),
            );
        }
        let ports = self.ports(&mut top);
        if self.project.netlist.drive.is_some() {
            self.errors.keep(self.compiler.drive_w());
        }
        let temperature = self.temperature();
        let temperature = self.errors.keep(temperature).flatten();
        if self.errors.is_empty() && self.target_grid.is_some() {
            self.check_targets();
            self.lint(ports.as_flattened());
        }
        self.finish(&ports, temperature)
    }

    fn temperature(&mut self) -> Result<Option<Value>> {
        let Some(written) = &self.project.netlist.temperature else {
            return Ok(None);
        };
        let celsius = self.compiler.value(0, written, Unit::Ratio)?;
        if celsius
            .constant()
            .is_some_and(|celsius| celsius < -ZERO_CELSIUS_K)
        {
            return Err(self
                .project
                .at(written.span, "this is below absolute zero; .temp is in °C")
                .into());
        }
        Ok(Some(celsius))
    }

    fn expand(&mut self, instance: &mut Instance) {
        for error in self.compiler.resolve_all(instance.scope) {
            self.errors.push(error);
        }
        let project = self.project;
        let first_part = self.parts.len();
        let elements = &project.netlist.bodies[instance.body].elements;
        self.parts.reserve(elements.len());
        instance.nodes.reserve(elements.len() / 2);
        for (element, &is_sound) in elements
            .iter()
            .zip(project.hierarchy.is_sound(instance.body))
        {
            if self.errors.is_full() {
                return;
            }
            let placed = self.place(instance, element, is_sound);
            self.errors.keep(placed);
        }
        let mut couplings = Vec::new();
        for element in elements {
            match &element.device {
                Device::Controlled(source) => {
                    let placed = self.place_source(instance, element, source, first_part);
                    self.errors.keep(placed);
                }
                Device::Coupling { .. } => couplings.push(element),
                _ => {}
            }
        }
        if !couplings.is_empty() && !instance.is_replaced && self.errors.is_empty() {
            let coupled = self.couple(instance, &couplings, first_part);
            self.errors.keep(coupled);
        }
        if let Some(numbers) = &mut self.node_numbers {
            let prefix = instance.prefix.to_lowercase();
            numbers.extend(
                instance
                    .nodes
                    .iter()
                    .map(|(name, &node)| (format!("{prefix}{name}"), node)),
            );
        }
    }

    /// Places an element. One with an error only names its nodes, so that no further errors follow from it.
    fn place(
        &mut self,
        instance: &mut Instance,
        element: &'a Element,
        is_sound: bool,
    ) -> Result<()> {
        let netlist = &self.project.netlist;
        let name = instance.path_of(&element.name);
        self.placed += 1;
        let nodes: Nodes = element
            .nodes
            .iter()
            .map(|node| self.node(instance, node))
            .collect();
        let replacement = self
            .replacement_for(&name, element)
            .filter(|_| !instance.is_replaced);
        if !matches!(element.device, Device::Subcircuit { .. }) || replacement.is_some() {
            for &node in nodes.iter() {
                self.nodes[node].terminals += 1;
            }
        }
        if !netlist.uses.is_empty() || !netlist.varies.is_empty() {
            self.paths.push(name.to_string());
        }
        let mut part = Part {
            name,
            span: element.name.span,
            nodes,
            model: Model::Instance,
            operands: Vec::new(),
        };
        match element.device {
            _ if !is_sound => return Ok(()),
            Device::Builtin { kind, .. } => {
                let mut keys = KeyResolver {
                    netlist,
                    compiler: &mut self.compiler,
                    scope: instance.scope,
                    path: &part.name,
                };
                let values = keys.resolve(element, kind, replacement.is_some())?;
                part.operands = values.operands;
                part.model = Model::Builtin(kind);
                if values.is_noiseless && replacement.is_none() {
                    return self.place_noiseless_resistor(instance, part);
                }
                let is_solved = replacement.is_none() && !instance.is_replaced;
                self.connect_to_bias(&mut part, kind, is_solved);
            }
            Device::Subcircuit { body, .. } => {
                return self.instantiate(instance, element, body, part, replacement);
            }
            Device::Touchstone if instance.is_replaced => return Ok(()),
            Device::Touchstone => {
                let settings = replacement.unwrap_or(&element.settings);
                let scope = instance.scope;
                return self.place_data(instance, part, element, settings, scope);
            }
            _ => return Ok(()),
        }
        match replacement {
            Some(settings) => {
                let scope = instance.scope;
                return self.place_data(instance, part, element, settings, scope);
            }
            None if instance.is_replaced => {}
            None => self.parts.push(part),
        }
        Ok(())
    }

    /// A diode that is given its voltage stays out of the bias network. Any other takes its voltage from there.
    fn connect_to_bias(&mut self, part: &mut Part, kind: &Kind, is_solved: bool) {
        let voltage_key = if matches!(kind.dc, Dc::Junction) {
            kind.key(diode::VOLTAGE_KEY)
        } else {
            None
        };
        let Some((voltage, _)) = voltage_key else {
            return self.bias.add(part, kind.dc);
        };
        if part.operands[voltage].0 == Operand::Absent {
            self.bias.add(part, kind.dc);
            if is_solved {
                part.operands[voltage].0 = self.bias.probe(part, Branch::Last);
            }
        }
    }

    fn instantiate(
        &mut self,
        outer: &mut Instance,
        element: &'a Element,
        body: usize,
        part: Part,
        replacement: Option<&'a [Setting]>,
    ) -> Result<()> {
        let definition = &self.project.netlist.bodies[body];
        for _ in 0..self.copies(outer, element, definition)? {
            let given = self.given(outer, element, definition)?;
            let scope = self.compiler.enter(body, &part.name, given)?;
            let pins = definition.pins.iter().map(Word::short_key);
            self.expand(&mut Instance {
                scope,
                body,
                prefix: format!("{}.", part.name),
                nodes: pins.zip(part.nodes.iter().copied()).collect(),
                is_replaced: outer.is_replaced || replacement.is_some(),
            });
            let placed = replacement.map_or(Ok(()), |settings| {
                self.place_data(outer, part.clone(), element, settings, scope)
            });
            self.compiler.leave();
            placed?;
            if self.placed > 2 * limits::ELEMENTS {
                let message = format!(
                    "its copies are past the limit of {} elements",
                    limits::ELEMENTS
                );
                return Err(self.project.at(part.span, message).past_limit().into());
            }
        }
        Ok(())
    }

    /// Returns the multiplicity `M=` of an instance of a SPICE subcircuit that has no parameter of that name.
    fn copies(&mut self, outer: &Instance, element: &Element, definition: &Body) -> Result<usize> {
        let Some(copies) = element
            .settings
            .iter()
            .find(|setting| self.counts_copies(setting, definition))
        else {
            return Ok(1);
        };
        match self
            .compiler
            .real(outer.scope, &copies.value)?
            .value
            .constant()
        {
            Some(count) if count.fract() == 0.0 && (1.0..=MOST_COPIES).contains(&count) => {
                Ok(count as usize)
            }
            _ => {
                let message = format!(
                    "`M` counts copies in parallel: a fixed whole number from 1 to {MOST_COPIES}"
                );
                Err(self.project.at(copies.value.span, message).into())
            }
        }
    }

    fn counts_copies(&self, setting: &Setting, definition: &Body) -> bool {
        setting.key.is("m") && definition.follows_spice && !definition.param_index.contains_key("m")
    }

    pub(super) fn given(
        &mut self,
        outer: &Instance,
        element: &'a Element,
        definition: &Body,
    ) -> Result<InstanceArguments<'a>> {
        let netlist = &self.project.netlist;
        let follows_spice = definition.follows_spice;
        let mut given = InstanceArguments::default();
        for setting in &element.settings {
            let Setting { key, value } = setting;
            // On the user's own line, a name that the subcircuit never uses is a mistake.
            let may_be_undeclared = || {
                follows_spice && (netlist.is_from_library(key.span) || definition.uses(&key.text))
            };
            match definition.param_index.get(&key.key()) {
                Some(&index) if index < definition.key_count || follows_spice => given
                    .declared
                    .push((index, self.compiler.slot(outer.scope, value)?)),
                None if self.counts_copies(setting, definition) => {}
                None if layout_keys::is_layout_key(key) && !definition.has_parameter(key) => {}
                None if may_be_undeclared() => given
                    .undeclared
                    .push((key.key(), self.compiler.slot(outer.scope, value)?)),
                _ => {
                    let keys = definition.params[..definition.key_count]
                        .iter()
                        .map(|key| &key.key.text);
                    let problem = self.project.at(
                        key.span,
                        format!("this subcircuit has no key `{}`", key.text),
                    );
                    return Err(problem.help(suggest::hint(&key.text, keys)).into());
                }
            }
        }
        Ok(given)
    }

    /// Returns the two nodes of each port.
    fn ports(&mut self, top: &mut Instance) -> Vec<[usize; 2]> {
        let project = self.project;
        let mut pairs = Vec::new();
        for port in &project.netlist.ports {
            // A port's reference is fixed for the run, so it cannot follow the sweep.
            let fixed = port
                .z0
                .as_ref()
                .map(|z0| self.compiler.complex_constant(z0, None));
            self.errors.keep(fixed.transpose());
            let pair = self.port_nodes(top, port);
            pairs.extend(self.errors.keep(pair));
        }
        pairs
    }

    fn port_nodes(&mut self, top: &mut Instance, port: &'a Port) -> Result<[usize; 2]> {
        let project = self.project;
        let mut pair = [GROUND; 2];
        for (node, name) in pair.iter_mut().zip(port.nodes()) {
            let of_ports = project.netlist.ports.iter().flat_map(Port::nodes);
            let is_shared = of_ports.filter(|other| other.is(&name.text)).count() > 1;
            if !name.is_ground() && !is_shared && !top.nodes.contains_key(&name.short_key()) {
                let message = format!("no element touches the port's node `{}`", name.text);
                let is_impedance = port.z0.is_none()
                    && name.span != port.node.span
                    && name.text.parse::<f64>().is_ok();
                let hint = if is_impedance {
                    format!("did you mean z0={}?", name.text)
                } else {
                    suggest::hint(&name.text, top.nodes.keys())
                };
                return Err(project.at(name.span, message).help(hint).into());
            }
            *node = self.node(top, name);
        }
        let message = match pair {
            [GROUND, GROUND] => "a port cannot be on ground",
            [plus, minus] if plus == minus => "a port's two nodes must differ",
            _ => return Ok(pair),
        };
        Err(project.at(port.node.span, message).into())
    }

    fn check_targets(&mut self) {
        let project = self.project;
        let netlist = &self.project.netlist;
        let models = netlist
            .bodies
            .iter()
            .flat_map(|body| body.models.keys().chain(body.subcircuits.keys()));
        let uses = netlist
            .uses
            .iter()
            .zip(&self.use_is_matched)
            .map(|pair| (pair, "element, instance or model"));
        let varies = netlist
            .varies
            .iter()
            .zip(&self.compiler.vary_is_used)
            .map(|pair| (pair, "parameter or key with a value"));
        let unmatched = uses
            .chain(varies)
            .filter(|((_, is_matched), _)| !**is_matched);
        for ((line, _), what) in unmatched.take(limits::ERRORS) {
            let target = &line.target.text;
            let inner = self
                .paths
                .iter()
                .find(|path| target::matches(&format!("*.{target}"), path));
            let names = self
                .paths
                .iter()
                .chain(models.clone())
                .chain(netlist.bodies[0].param_index.keys());
            let help = inner.map_or_else(
                || suggest::hint(target, names),
                |path| format!("did you mean `{path}` or `*.{target}`?"),
            );
            self.errors.push(
                project
                    .at(line.target.span, format!("`{target}` matches no {what}"))
                    .help(help),
            );
        }
        for vary in netlist.varies.iter() {
            self.errors.keep(tolerance::spread(netlist, vary));
        }
    }

    fn lint(&mut self, ports: &[usize]) {
        let project = self.project;
        let dangling = self
            .nodes
            .iter()
            .enumerate()
            .filter(|(index, node)| node.terminals == 1 && !ports.contains(index));
        for name in dangling
            .filter_map(|(_, node)| node.first_mention)
            // A name that ends so says that the node is meant to be open.
            .filter(|name| !name.key().ends_with("_open"))
            .take(DANGLING_NODES_NAMED)
        {
            project.warnings.push(project.at(
                name.span,
                format!("only one terminal touches the node `{}`", name.text),
            ));
        }
        project
            .warnings
            .extend(lints::of_circuit(&project.netlist, &mut self.compiler));
        let moves_a_part = |axis| {
            let mut operands = self.parts.iter().flat_map(|part| &part.operands);
            operands.any(|&(operand, _)| {
                matches!(operand, Operand::Value(value) if self.compiler.program.varies(value).includes(Varies::along(axis)))
            })
        };
        project.warnings.extend(lints::of_swept_temperature(
            &project.netlist,
            &self.compiler,
            moves_a_part,
        ));
    }

    fn finish(self, ports: &[[usize; 2]], temperature: Option<Value>) -> Result<Circuit> {
        let Self {
            project,
            compiler,
            errors,
            nodes,
            parts,
            bias,
            node_numbers,
            ..
        } = self;
        errors.finish()?;
        let references = ports.iter().zip(&project.references_ohm).enumerate();
        let loads = references
            .map(|(index, (&nodes, &ohm))| Load {
                port: index + 1,
                nodes,
                ohm,
            })
            .collect();
        let bias = bias.finish(nodes.len(), loads, &compiler.program, project)?;
        let Compiler {
            program,
            draws,
            units,
            written_units,
            ..
        } = compiler;
        let mut circuit = Circuit {
            parts,
            node_count: nodes.len(),
            ports: Vec::new(),
            program,
            bias,
            temperature,
            node_numbers: node_numbers.unwrap_or_default(),
            draws,
            units,
            written_units,
        };
        for ((&nodes, &ohm), port) in ports
            .iter()
            .zip(&project.references_ohm)
            .zip(&project.netlist.ports)
        {
            circuit.add_port(nodes, ohm, port.span);
        }
        Ok(circuit)
    }
}
