//! Data as subcircuits.

use std::path::Path;

use rayon::prelude::*;

use super::blocks::{Block, Connection};
use super::finish::{Draft, Job};
use super::options::{ExportOptions, Passivity, check_path};
use super::results::{Export, FittedPart};
use super::writer::{GROUND, Writer};
use crate::api::data::Data;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Result, Warnings};
use rtps_base::{number, text};
use rtps_circuit::parts::data::has_gain;
use rtps_network::{Entry, Network, Provenance, family};

impl Data {
    /// Writes a rational model of each network as a SPICE subcircuit, named as its file is.
    ///
    /// A family needs a pattern such as `out/{v}V.cir`. No file that the data came from is ever overwritten.
    pub fn export(
        &self,
        path: impl AsRef<Path>,
        options: &ExportOptions,
        control: &Control,
    ) -> Result<Export> {
        options.check()?;
        let job = Job {
            options,
            inputs: self.inputs.with(&control.inputs),
            warnings: &self.warnings_for(control),
            subject: self.name(),
            kind: "data",
            is_synthetic: self.family.first().provenance() == Provenance::Synthetic,
        };
        let paths = self.member_paths(path.as_ref())?;
        for path in &paths {
            check_path(path, &job.inputs)?;
        }
        let in_span = |network: &Network| -> Result<Network> {
            let points: Vec<usize> = options.points_of(&network.frequencies_hz)?.collect();
            let Network {
                frequencies_hz, s, ..
            } = network.at_points(&points);
            Ok(Network {
                frequencies_hz,
                s,
                ..network.clone()
            })
        };
        let mut networks: Vec<Network> =
            self.family.networks().map(in_span).collect::<Result<_>>()?;
        complete(&mut networks, &self.family.origin, job.warnings);
        if options.passivity == Passivity::Auto {
            job.warnings.extend(networks.iter().find_map(doubtful_gain));
        }
        let stage = control.stage("fit", paths.len());
        let members = networks
            .into_par_iter()
            .zip(&self.family.members)
            .zip(&paths);
        let drafts = members.map(|((network, member), path)| {
            let name = match self.variables() {
                [] => self.name(),
                variables => family::assignments(variables, &member.values),
            };
            let draft = draft(network, name, path, options, control);
            stage.advance(1);
            draft
        });
        let drafts = drafts.collect::<Result<_>>()?;
        drop(stage);
        job.finish(drafts, Vec::new())
    }
}

/// Warns of data that is left active, though it has too little gain for an amplifier.
fn doubtful_gain(network: &Network) -> Option<Diagnostic> {
    const AMPLIFIER_DB: f64 = 3.0;
    let (gain, hz) = network.greatest_gain().filter(|_| has_gain(network))?;
    let gain_db = number::power_db(gain * gain);
    let problem = network.problem(format!(
        "the data has {gain_db:.2} dB of gain at {}, so its model is left active",
        number::hertz(hz)
    ));
    (gain_db < AMPLIFIER_DB)
        .then(|| problem.help("if the part is passive, add --passivity enforce"))
}

/// Takes a passive two-port that was measured from one side as symmetric, and says what a model cannot hold.
fn complete(networks: &mut [Network], origin: &Path, warnings: &Warnings) {
    let is_half_measured =
        |own: &Network| own.is_one_path() && own.has_entry(Entry::S11) && !has_gain(own);
    let first = &networks[0];
    let problem = |message: &str| Diagnostic::in_file(origin, message);
    if !first.noise.is_empty() {
        warnings.push(problem("its noise data is not exported"));
    }
    if networks.iter().all(is_half_measured) {
        warnings.push(problem(
            "S12 and S22 were not measured, and are taken as S21 and S11, as for a symmetric part",
        ));
        networks.iter_mut().for_each(Network::mirror);
    } else if first.is_partial || first.is_one_path() {
        let entries: Vec<String> = first.unmeasured().iter().map(Entry::to_string).collect();
        if !entries.is_empty() {
            let entries = text::abridged_to(&entries.join(", "), 60);
            warnings.push(problem(&format!(
                "the model has zero for the unmeasured {entries}"
            )));
        }
    }
}

fn draft(
    network: Network,
    name: String,
    path: &Path,
    options: &ExportOptions,
    control: &Control,
) -> Result<Draft> {
    let fitted = rtps_macromodel::fit(
        &network,
        options.request_for(&network, f64::INFINITY),
        control,
    )?;
    let mut writer = Writer::new();
    let port = |number| [writer.node(&format!("p{number}")), GROUND.to_owned()];
    let ports: Vec<_> = (1..=network.ports()).map(port).collect();
    let block = Block {
        name,
        prefix: String::new(),
        response: network,
        connection: Connection::Ports(ports.clone()),
    };
    block.write(&mut writer, &fitted);
    let fits = vec![FittedPart::new(&block.name, &fitted)];
    let model = fitted.model.response(&block.response.frequencies_hz);
    Ok(Draft::new(
        path,
        writer,
        &ports,
        fits,
        block.response,
        model,
    ))
}
