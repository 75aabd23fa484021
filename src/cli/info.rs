//! `info`: what a data file holds.

use std::path::PathBuf;

use serde_json::json;

use super::arguments;
use super::console::{Console, Status, shown};
use crate::base::diagnostic::Result;
use crate::base::{number, text};
use crate::network::{self, Network, entry_name};
use crate::report::table::bold;

/// Measurements of a reciprocal part agree about this well.
const RECIPROCAL: f64 = 0.02;

/// Show a data file's ports, span, references, passivity and reciprocity
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rtps-sim info data/synthetic_coupler.s4p")]
pub struct Args {
    /// A Touchstone, MDIF or CITI file, or a pattern such as 'bench/{v}V.s2p'
    file: PathBuf,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Result<Status> {
        let family = arguments::family(&self.file, console)?;
        let (first, span_hz) = (family.first(), network::common_span_hz(family.networks()));
        let gain = family.networks().filter_map(Network::greatest_gain).max_by(|a, b| a.0.total_cmp(&b.0));
        let gain = gain.map(|(gain, hz)| (number::power_db(gain * gain), hz));
        let mismatch =
            (!first.is_one_path()).then(|| family.networks().map(Network::reciprocity_error).fold(0.0, f64::max));
        let unmeasured: Vec<String> =
            first.unmeasured().into_iter().map(|(row, column)| entry_name(row, column)).collect();
        let values: Vec<Vec<f64>> = (0..family.variables.len()).map(|variable| family.values_of(variable)).collect();
        let listed = |values: &[f64]| {
            text::abridged(&values.iter().map(|&value| number::exact(value)).collect::<Vec<_>>().join(", "))
        };
        let for_people = || {
            let mut lines = vec![
                ("Ports", first.ports().to_string()),
                ("Frequencies", format!("{} from {}", first.frequencies_hz.len(), number::hertz_span(span_hz))),
                ("References", format!("{} Ω", listed(&first.references_ohm))),
                (
                    "Passive",
                    gain.map_or("yes".to_owned(), |(db, hz)| {
                        format!("no: up to {} dB of gain, at {}", number::rounded(db, 3), number::hertz(hz))
                    }),
                ),
            ];
            let verdict = |error: f64| {
                format!("{}: |Sij − Sji| is up to {error:.2e}", if error <= RECIPROCAL { "yes" } else { "no" })
            };
            lines.extend(mismatch.map(|error| ("Reciprocal", verdict(error))));
            lines.extend(
                (!unmeasured.is_empty())
                    .then(|| ("Unmeasured", format!("{} (zero throughout)", text::abridged(&unmeasured.join(", "))))),
            );
            lines.extend((!first.noise.is_empty()).then(|| ("Noise", text::counted(first.noise.len(), "point"))));
            lines.extend(
                family
                    .variables
                    .iter()
                    .zip(&values)
                    .map(|(name, values)| ("Variable", format!("{name} = {}", listed(values)))),
            );
            lines.extend((family.members.len() > 1).then(|| ("Networks", family.members.len().to_string())));
            lines.extend(first.is_synthetic().then(|| ("Synthetic", "yes, by its name or header".to_owned())));
            bold(&shown(&self.file))
                + &lines
                    .iter()
                    .map(|(name, value)| format!("\n  {name:13}{}", text::printable(value)))
                    .collect::<String>()
        };
        console.print(for_people, || {
            json!({
                "ports": first.ports(), "points": first.frequencies_hz.len(), "f_min": span_hz.0, "f_max": span_hz.1,
                "references": first.references_ohm, "passive": gain.is_none(), "gain_db": gain.map(|gain| gain.0),
                "reciprocal": mismatch.map(|error| error <= RECIPROCAL), "reciprocity_error": mismatch,
                "unmeasured": unmeasured, "noise_points": first.noise.len(), "networks": family.members.len(),
                "variables": family.variables.iter().cloned().zip(values.iter().map(|values| json!(values))).collect::<serde_json::Map<_, _>>(),
            })
        })?;
        Ok(Status::Done)
    }
}
