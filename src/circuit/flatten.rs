//! Expands subcircuits into parts.

use std::sync::Arc;

use super::builder::{Builder, Instance, Node};
use super::flat::Circuit;
use crate::base::control::Control;
use crate::base::diagnostic::{Errors, Result};
use crate::base::{limits, suggest};
use crate::dc::{Branch, Load};
use crate::elements::{Dc, Kind, diode};
use crate::netlist::{Element, Netlist, Setting, Word};
use crate::params::{Compiler, FreeInputs, Sweep, target, tolerance};
use crate::parts::keys::Keys;
use crate::parts::{Model, Operand, Part};
use crate::project::classify::Class;
use crate::project::{Project, slips};
use crate::solver::GROUND;

/// The most loose nodes that are reported.
const LOOSE_NODES_NAMED: usize = 10;

pub fn flatten<'a>(
    project: &'a Project,
    sweep: &'a Sweep,
    frequencies_hz: Option<&'a Arc<[f64]>>,
    free_inputs: &'a FreeInputs,
) -> Result<Circuit> {
    let compiler = Compiler::new(&project.netlist, Some(sweep), free_inputs);
    let mut builder = Builder::new(project, compiler, frequencies_hz);
    let mut top = Instance::default();
    builder.expand(&mut top);
    let ports = builder.ports(&mut top);
    if builder.errors.is_empty() && frequencies_hz.is_some() {
        builder.check_targets();
        builder.warn_of_slips(&ports);
    }
    builder.finish(&ports)
}

/// A project, or else the errors of its directives and of its elements together.
pub fn checked_project(netlist: Netlist, control: &Control) -> Result<Project> {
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

fn is_ground(node: &Word) -> bool {
    node.text == "0" || node.is("gnd")
}

impl<'a> Builder<'a> {
    fn node(&mut self, instance: &mut Instance, name: &'a Word) -> usize {
        let key = name.key();
        // A maker's subcircuit may call one of its own pins GND.
        if is_ground(name) && (key == "0" || !instance.nodes.contains_key(&key)) {
            return GROUND;
        }
        *instance.nodes.entry(key).or_insert_with(|| {
            self.nodes.push(Node {
                first_mention: Some(name),
                terminals: 0,
            });
            self.nodes.len() - 1
        })
    }

    fn expand(&mut self, instance: &mut Instance) {
        for error in self.compiler.resolve_all(instance.scope) {
            self.errors.push(error);
        }
        let project = self.project;
        let first_part = self.parts.len();
        self.parts.reserve(project.classes[instance.body].len());
        instance
            .nodes
            .reserve(project.classes[instance.body].len() / 2);
        let elements = project.netlist.bodies[instance.body]
            .elements
            .iter()
            .zip(&project.classes[instance.body]);
        for (element, &class) in elements.clone() {
            if self.errors.is_full() {
                return;
            }
            let placed = self.place(instance, element, class);
            self.errors.keep(placed);
        }
        let couplings: Vec<&Element> = elements
            .filter(|(_, class)| matches!(class, Class::Coupling))
            .map(|pair| pair.0)
            .collect();
        if !couplings.is_empty() && !instance.is_replaced && self.errors.is_empty() {
            let coupled = self.couple(instance, &couplings, first_part);
            self.errors.keep(coupled);
        }
    }

    fn place(&mut self, instance: &mut Instance, element: &'a Element, class: Class) -> Result<()> {
        let netlist = &self.project.netlist;
        let name = [instance.prefix.as_str(), &element.name.text].concat();
        let written_nodes = if matches!(class, Class::Faulty) {
            &element.words
        } else {
            class.nodes(element)
        };
        let nodes: Vec<usize> = written_nodes
            .iter()
            .map(|node| self.node(instance, node))
            .collect();
        let replacement = self
            .replacement_for(&name, element, class)
            .filter(|_| !instance.is_replaced);
        if !matches!(class, Class::Subcircuit(_)) || replacement.is_some() {
            for &node in nodes.iter() {
                self.nodes[node].terminals += 1;
            }
        }
        if !netlist.uses.is_empty() || !netlist.varies.is_empty() {
            self.paths.push(name.clone());
        }
        let mut part = Part {
            name,
            span: element.name.span,
            nodes,
            model: Model::Instance,
            operands: Vec::new(),
        };
        match class {
            Class::Builtin { kind, form } => {
                let mut keys = Keys {
                    netlist,
                    compiler: &mut self.compiler,
                    scope: instance.scope,
                    path: &part.name,
                };
                part.operands = keys.resolve(element, kind, form, replacement.is_some())?;
                part.model = Model::Builtin(kind);
                let is_solved = replacement.is_none() && !instance.is_replaced;
                self.connect_to_bias(&mut part, kind, is_solved);
            }
            Class::Subcircuit(body) => {
                return self.instantiate(instance, element, body, part, replacement);
            }
            Class::Touchstone if instance.is_replaced => return Ok(()),
            Class::Touchstone => {
                return self.place_data(
                    part,
                    element,
                    replacement.unwrap_or(&element.settings),
                    instance.scope,
                );
            }
            Class::Coupling | Class::Faulty => return Ok(()),
        }
        match replacement {
            Some(settings) => return self.place_data(part, element, settings, instance.scope),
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
        outer: &Instance,
        element: &'a Element,
        body: usize,
        part: Part,
        replacement: Option<&'a [Setting]>,
    ) -> Result<()> {
        let definition = &self.project.netlist.bodies[body];
        let mut given = Vec::new();
        for setting in &element.settings {
            let index = definition.param_index.get(&setting.key.key());
            let Some(&index) = index.filter(|&&index| index < definition.key_count) else {
                let keys = definition.params[..definition.key_count]
                    .iter()
                    .map(|key| &key.key.text);
                let problem = self.project.at(
                    setting.key.span,
                    format!("this subcircuit has no key `{}`", setting.key.text),
                );
                return Err(problem.help(suggest::hint(&setting.key.text, keys)).into());
            };
            given.push((index, self.compiler.slot(outer.scope, &setting.value)?));
        }
        let scope = self.compiler.enter(body, &part.name, given)?;
        let nodes = definition
            .pins
            .iter()
            .map(Word::key)
            .zip(part.nodes.iter().copied())
            .collect();
        let is_replaced = outer.is_replaced || replacement.is_some();
        self.expand(&mut Instance {
            scope,
            body,
            prefix: format!("{}.", part.name),
            nodes,
            is_replaced,
        });
        let placed = replacement.map_or(Ok(()), |settings| {
            self.place_data(part, element, settings, scope)
        });
        self.compiler.leave();
        placed
    }

    fn ports(&mut self, top: &mut Instance) -> Vec<usize> {
        let project = self.project;
        let mut nodes = Vec::new();
        for port in &project.netlist.ports {
            // A port's reference is fixed for the run, so it cannot follow the sweep.
            let fixed = port
                .z0
                .as_ref()
                .map(|z0| self.compiler.complex_constant(z0, None));
            self.errors.keep(fixed.transpose());
            let shared = project
                .netlist
                .ports
                .iter()
                .filter(|other| other.node.is(&port.node.text))
                .count()
                > 1;
            if is_ground(&port.node) {
                self.errors
                    .push(project.at(port.node.span, "a port cannot be on ground"));
            } else if shared || top.nodes.contains_key(&port.node.key()) {
                nodes.push(self.node(top, &port.node));
            } else {
                let problem = project.at(
                    port.node.span,
                    format!("no element touches the port's node `{}`", port.node.text),
                );
                self.errors
                    .push(problem.help(suggest::hint(&port.node.text, top.nodes.keys())));
            }
        }
        nodes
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

    fn warn_of_slips(&mut self, ports: &[usize]) {
        let project = self.project;
        let loose = self
            .nodes
            .iter()
            .enumerate()
            .filter(|(index, node)| node.terminals == 1 && !ports.contains(index));
        for name in loose
            .filter_map(|(_, node)| node.first_mention)
            .take(LOOSE_NODES_NAMED)
        {
            project.warnings.push(project.at(
                name.span,
                format!("only one terminal touches the node `{}`", name.text),
            ));
        }
        project
            .warnings
            .extend(slips::of_circuit(&project.netlist, &mut self.compiler));
    }

    fn finish(self, ports: &[usize]) -> Result<Circuit> {
        let Self {
            project,
            compiler,
            errors,
            nodes,
            parts,
            bias,
            ..
        } = self;
        errors.finish()?;
        let references = ports.iter().zip(&project.references_ohm).enumerate();
        let loads = references
            .map(|(index, (&node, &ohm))| Load {
                port: index + 1,
                node,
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
            draws,
            units,
            written_units,
        };
        for ((&node, &ohm), port) in ports
            .iter()
            .zip(&project.references_ohm)
            .zip(&project.netlist.ports)
        {
            circuit.add_port(node, ohm, port.span);
        }
        Ok(circuit)
    }
}
