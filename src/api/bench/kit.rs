//! A calibration kit: a netlist whose subcircuits `short`, `open`, `load` and `thru` define the standards.

use std::path::Path;

use rtps_analysis::sparam::Simulation;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Result, Warnings};
use rtps_base::text;
use rtps_circuit::elaborate::checked_project;
use rtps_circuit::netlist::{CircuitDef, Device, Element, Expr, Port, Series, Word};
use rtps_circuit::params::Sweep;
use rtps_network::Network;

const STANDARDS: [&str; 4] = ["short", "open", "load", "thru"];

pub(super) struct Kit<'a> {
    netlist: CircuitDef,
    control: &'a Control,
    warnings: &'a Warnings,
}

impl<'a> Kit<'a> {
    pub fn load(path: &Path, control: &'a Control, warnings: &'a Warnings) -> Result<Self> {
        let netlist = CircuitDef::load(path, &control.inputs)?;
        let defined = &netlist.bodies[0].subcircuits;
        if !STANDARDS.iter().any(|&name| defined.contains_key(name)) {
            let message = "it defines no subcircuit named short, open, load or thru";
            let help = "write each standard between `.subckt short a` and `.ends`";
            return Err(Diagnostic::in_file(path, message).help(help).into());
        }
        Ok(Self {
            netlist,
            control,
            warnings,
        })
    }

    /// The kit's definitions, with nothing at the top level but its parameters and models.
    fn definitions(&self) -> CircuitDef {
        let kit = self.netlist.clone();
        let mut netlist = CircuitDef {
            sources: kit.sources,
            inputs: kit.inputs,
            bodies: kit.bodies,
            temperature: kit.temperature,
            nominal_temperatures: kit.nominal_temperatures,
            global_nodes: kit.global_nodes,
            catalogue: kit.catalogue,
            read_listings: kit.read_listings,
            faults: kit.faults,
            warnings: kit.warnings,
            ..CircuitDef::default()
        };
        netlist.bodies[0].elements.clear();
        netlist
    }
}

impl rtps_calibration::Kit for Kit<'_> {
    /// A reflection standard with one pin is put on both ports. One with two pins has a pin for each port.
    fn standard(
        &self,
        name: &str,
        frequencies_hz: &[f64],
        references_ohm: [f64; 2],
    ) -> Result<Option<Network>> {
        let Some(&body) = self.netlist.bodies[0].subcircuits.get(name) else {
            // A flush thru is the usual one, but any other standard that is left out may be misspelt.
            let defined = &self.netlist.bodies[0].subcircuits;
            let mut others = Vec::from_iter(
                defined
                    .keys()
                    .map(String::as_str)
                    .filter(|own| !STANDARDS.contains(own)),
            );
            others.sort_unstable();
            if name != "thru" || others.iter().any(|own| own.contains("thr")) {
                let message = format!("it defines no `{name}`, so that standard is taken as ideal");
                let path = &self.netlist.sources.main().path;
                let help = (!others.is_empty())
                    .then(|| format!("its other subcircuits are {}", others.join(", ")));
                self.warnings
                    .push(Diagnostic::in_file(path, message).maybe_help(help));
            }
            return Ok(None);
        };
        let subcircuit = &self.netlist.bodies[body];
        let word = subcircuit.name.clone().expect("a subcircuit has a name");
        let (span, pins) = (word.span, subcircuit.pins.len());
        if pins != 2 && (pins != 1 || name == "thru") {
            let needs = if name == "thru" {
                "two pins"
            } else {
                "one pin, or one for each port"
            };
            let has = text::counted(pins, "pin");
            let message = format!("`{name}` has {has}, but needs {needs}");
            return Err(self
                .netlist
                .sources
                .at(span, message)
                .help("the ground is node 0")
                .into());
        }
        let mut netlist = self.definitions();
        let nodes = ["port1", "port2"].map(|node| Word::at(node, span));
        for (index, nodes) in nodes.chunks(pins).enumerate() {
            netlist.bodies[0].elements.push(Element {
                name: Word::at(format!("{name}{}", index + 1), span),
                nodes: nodes.to_vec(),
                device: Device::Subcircuit {
                    name: word.clone(),
                    body,
                },
                settings: Vec::new(),
            });
        }
        for (index, (node, ohm)) in nodes.into_iter().zip(references_ohm).enumerate() {
            let (number, z0) = (index + 1, Some(Expr::number(ohm, span)));
            netlist.ports.push(Port {
                number,
                span,
                node,
                minus: None,
                z0,
            });
        }
        let each = frequencies_hz.iter().map(|&hz| Expr::number(hz, span));
        netlist.frequencies = Some((Series::List(each.collect()), span));
        let project = checked_project(netlist, self.control)?;
        let simulation = Simulation::new(&project, Sweep::nominal(), frequencies_hz)?;
        let network = simulation.network(&mut simulation.start(true), 0)?;
        self.warnings.extend(project.warnings.all());
        Ok(Some(network))
    }
}
