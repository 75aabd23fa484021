//! `convert`: any data as Touchstone S-parameters.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::arguments::{self, FormatArg};
use super::console::{Console, Status, shown};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::unit::Unit;
use crate::base::{draft, files, inputs, number, text};
use crate::network::{self, Network};
use crate::touchstone::{self, write};

/// Write a file, or a family, as Touchstone S-parameters
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  rtps-sim convert data/synthetic_coupler.s4p out/through.s2p --ports 1,3 --format db"
)]
pub struct Args {
    /// A Touchstone, MDIF or CITI file, or a pattern
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// .sNp for version 1, or .ts for version 2; a pattern for a family
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// Renormalise to this reference, or to one for each port
    #[arg(long, value_name = "R", value_delimiter = ',', value_parser = arguments::positive(Unit::Ohm))]
    z0: Vec<f64>,
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    format: FormatArg,
    /// Keep these ports in this order, such as 2,1; the others are terminated in the file's references
    #[arg(long)]
    ports: Option<String>,
}

/// Writes each network to its path, once it is sure that none is an input, and says so.
pub fn save_all(networks: &[(PathBuf, Network)], format: FormatArg, console: &Console) -> Result<Status> {
    networks.iter().try_for_each(|(path, _)| inputs::protect(path))?;
    let folders: HashSet<&Path> = networks.iter().map(|(path, _)| files::folder_of(path)).collect();
    folders.into_iter().for_each(draft::remove_abandoned);
    networks.iter().try_for_each(|(path, network)| write::save(network, path, format.into()))?;
    let (names, first): (Vec<String>, _) = (networks.iter().map(|(path, _)| shown(path)).collect(), &networks[0].1);
    let (ports, points) = (first.ports(), first.frequencies_hz.len());
    let what = if let [only] = &names[..] { only.clone() } else { text::counted(names.len(), "file") };
    console.print(
        || format!("Wrote {what}: {}, {}", text::counted(ports, "port"), text::counted(points, "point")),
        || json!({"files": names, "ports": ports, "points": points}),
    )?;
    Ok(Status::Done)
}

impl Args {
    pub fn execute(&self, console: &Console) -> Result<Status> {
        let family = arguments::family(&self.input, console)?;
        let mut converted: Vec<(PathBuf, Network)> = Vec::new();
        let mut taken = HashSet::new();
        for member in family.members {
            let path = named(&self.output, &family.variables, &member.values);
            if !taken.insert(path.clone()) {
                let places: Vec<String> = family.variables.iter().map(|name| format!("{{{name}}}")).collect();
                let problem = Diagnostic::in_file(&self.input, "it holds several networks, which need a name each");
                return Err(problem.help(format!("put {} into the name of OUT", places.join(" and "))).into());
            }
            converted.push((path, self.converted(member.network, console)?));
        }
        save_all(&converted, self.format, console)
    }

    fn converted(&self, mut network: Network, console: &Console) -> Result<Network> {
        let had_noise = !network.noise.is_empty();
        if network.is_one_path() {
            console.warnings.push(Diagnostic::in_file(&self.input, "S12 and S22 were not measured, and stay zero"));
        }
        if let Some(list) = &self.ports {
            let ports = network::port_list(list, network.ports()).map_err(|cause| network.problem(cause))?;
            network = network.with_ports(&ports)?;
        }
        if had_noise && network.noise.is_empty() {
            console.warnings.push(network.problem("its noise data does not hold for these ports, and is left out"));
        }
        match self.z0[..] {
            [] => Ok(network),
            _ if !self.z0.iter().all(|&ohm| touchstone::is_reference(ohm.into())) => {
                Err(Error::new("--z0 is out of range"))
            }
            [all] => {
                let references_ohm = vec![all; network.ports()];
                network.at_references(&references_ohm)
            }
            _ if self.z0.len() == network.ports() => network.at_references(&self.z0),
            _ => Err(Error::new(format!("--z0 takes one reference, or one for each of the {} ports", network.ports()))),
        }
    }
}

/// A pattern with its variables filled in.
fn named(pattern: &Path, variables: &[String], values: &[f64]) -> PathBuf {
    let Some(text) = pattern.to_str() else { return pattern.to_owned() };
    let fill = |text: String, (name, &value): (&String, &f64)| {
        [name.clone(), name.to_lowercase()]
            .iter()
            .fold(text, |text, name| text.replace(&format!("{{{name}}}"), &number::exact(value)))
    };
    variables.iter().zip(values).fold(text.to_owned(), fill).into()
}
