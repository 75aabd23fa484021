//! The joined netlist as a circuit, and its files.

use num_complex::Complex64;

use super::plan::Plan;
use crate::api::builder::CircuitBuilder;
use crate::api::circuit::Circuit;
use crate::api::output::Destination;
use crate::api::tuned::WrittenNetlist;
use crate::layout::joined::Joined;
use crate::output::{memory_data, names};
use rtps_base::control::Control;
use rtps_base::diagnostic::Result;
use rtps_base::{files, number};
use rtps_circuit::netlist::rewrite;
use rtps_circuit::project::{Project, in_memory};
use rtps_network::Network;
use rtps_network::family::Family;
use rtps_network::formats::Format;
use rtps_network::formats::touchstone::write;

/// The name of the solution while it is in memory.
const DATA: &str = "full-wave solution";

pub struct JoinedNetlist {
    /// The original circuit, with any data that it has in memory.
    original: CircuitBuilder,
    pub joined: Joined,
    /// The files' names without their endings.
    stem: String,
}

impl JoinedNetlist {
    /// Tries the netlist with a stand-in for the data, so that it cannot fail after hours of solving. What the netlist
    /// asks about the copper, such as the voltage along a strip, is left out with a warning.
    pub fn new(circuit: &Circuit, project: &Project, plan: &Plan) -> Result<Self> {
        let original = circuit.to_builder();
        let stem = files::stem(project.path());
        let words = stem
            .split('.')
            .map(names::for_path)
            .filter(|own| !own.is_empty());
        let mut netlist = Self {
            joined: Joined::new(project, original.statements(), &plan.board)?,
            stem: words.chain(["em".to_owned()]).collect::<Vec<_>>().join("."),
            original,
        };
        let ends_hz = <[f64; 2]>::from(number::extent(plan.frequencies_hz.iter().copied()));
        let ports = plan.model.port_count();
        let stand_in = Network::new(
            ends_hz.into(),
            vec![Complex64::ZERO; 2 * ports * ports],
            vec![50.0; ports],
        );
        loop {
            let (builder, circuit) = netlist.with_data(stand_in.clone());
            let Err(error) = circuit.and_then(|own| own.check(&Control::new())) else {
                return Ok(netlist);
            };
            let text = builder.to_string();
            let mut has_changed = false;
            for problem in error.diagnostics() {
                if let Some(line) = problem
                    .line()
                    .and_then(|number| text.lines().nth(number - 1))
                {
                    has_changed |= netlist
                        .joined
                        .leave_out_line(project, line, problem.message());
                }
            }
            if !has_changed {
                return Err(error);
            }
        }
    }

    fn with_data(&mut self, network: Network) -> (CircuitBuilder, Result<Circuit>) {
        let family = Family::single(network);
        self.joined.set_file(&in_memory::file_name(DATA));
        let builder = self
            .original
            .with_statements(self.joined.statements.clone());
        let circuit = builder.build().map(|circuit| {
            let mut project = circuit.project_for(&Control::new());
            project.hold(DATA, family);
            Circuit::of(project)
        });
        (builder, circuit)
    }

    pub fn data_name(&self) -> String {
        format!(
            "{}.{}",
            self.stem,
            write::extension(self.joined.port_names.len())
        )
    }

    /// Writes the data and the netlist, and reads them back. Without a folder the data stays in memory.
    pub fn write(mut self, network: &Network, destination: &Destination) -> Result<WrittenNetlist> {
        let name = format!("{}.net", self.stem);
        let (builder, circuit) = self.with_data(network.clone());
        let Some(folder) = destination.folder() else {
            let text = builder.to_string();
            return circuit.map(|circuit| WrittenNetlist {
                name,
                text,
                circuit,
            });
        };
        let data_name = self.data_name();
        folder.write_with(&data_name, |file| {
            write::send(network, Format::RealImaginary, false, file)
        })?;

        let project = circuit?.project_for(&Control::new());
        let mut texts = rewrite::rewritten(&project.netlist, &[], &[], &name, &folder.path);
        let line = self.joined.set_file(&data_name);
        let element = line
            .split_inclusive(" touchstone ")
            .next()
            .unwrap_or_default();
        let lines = texts[0]
            .1
            .lines()
            .map(|own| if own.starts_with(element) { &line } else { own });
        texts[0].1 = lines.flat_map(|own| [own, "\n"]).collect();
        memory_data::save_beside(&mut texts, &project, folder)?;
        let text = texts.swap_remove(0).1;
        destination.write(&name, &text)?;
        Ok(WrittenNetlist {
            circuit: Circuit::load(folder.path.join(&name))?,
            name,
            text,
        })
    }
}
