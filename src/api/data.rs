//! [`Data`]: the networks of a file or a pattern. Each job on them adds its method in a file of its own.

use std::path::Path;
use std::sync::Arc;

use super::network::Network;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, ErrorKind, Result, Warnings};
use rtps_base::files;
use rtps_base::inputs::Inputs;
use rtps_circuit::netlist::Word;
use rtps_network::family::{Family, Member};
use rtps_network::formats;
use rtps_network::formats::pattern;

/// One network, or a family that differs in some variables: a file of any format, or the files of a pattern.
///
/// ```
/// let bench = rtps_sim::Data::read("data/bench/synthetic_low_{vl}V.s2p", &Default::default())?;
/// assert_eq!(bench.variables(), ["vl"]);
/// assert_eq!(bench.members().count(), 10);
/// # Ok::<(), rtps_sim::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Data {
    pub(crate) family: Arc<Family>,
    pub(super) inputs: Inputs,
    warnings: Vec<Diagnostic>,
}

impl Data {
    /// Reads a Touchstone, MDIF or CITI file, or all that fit a pattern such as `bench/{v}V.s2p`.
    pub fn read(pattern: impl AsRef<Path>, control: &Control) -> Result<Self> {
        let path = pattern.as_ref();
        let inputs = control.inputs.clone();
        let warnings = control.warnings();
        let family = match path.to_str().filter(|_| !path.is_file()) {
            Some(pattern) => pattern::read_family(Path::new(""), pattern, &inputs, &warnings)?,
            None => formats::read_file(path, &inputs, &warnings)?,
        };
        Ok(Self::new(family, inputs, &warnings))
    }

    /// Makes a family of networks in memory. Each comes with its value of each variable.
    pub fn family(
        variables: &[&str],
        members: impl IntoIterator<Item = (Vec<f64>, Network)>,
    ) -> Result<Self> {
        let refusal = |message: String| Diagnostic::new(message).of_kind(ErrorKind::Data);
        for (index, name) in variables.iter().enumerate() {
            let word = Word::checked_identifier(name)?;
            if variables[..index].iter().any(|earlier| word.is(earlier)) {
                return Err(refusal(format!("the variable `{name}` is named twice")).into());
            }
        }
        let mut checked = Vec::new();
        for (values, network) in members {
            if values.len() != variables.len() || !values.iter().all(|value| value.is_finite()) {
                let names = variables.join(", ");
                return Err(refusal(format!(
                    "each network needs one finite value for each variable ({names})"
                ))
                .into());
            }
            checked.push(Member {
                values,
                network: network.data,
            });
        }
        let origin = checked.first().map(|first| first.network.origin.clone());
        let variables = variables.iter().map(|&name| name.to_owned()).collect();
        let family = Family::new(origin.unwrap_or_default(), variables, checked)?;
        Ok(Self::new(family, Inputs::default(), &Warnings::default()))
    }

    pub(super) fn new(family: Family, inputs: Inputs, warnings: &Warnings) -> Self {
        Self {
            family: Arc::new(family),
            inputs,
            warnings: warnings.all(),
        }
    }

    /// Replaces each network. The new data has `warnings` as they stand afterwards.
    pub(super) fn map_networks(
        self,
        warnings: &Warnings,
        change: impl Fn(rtps_network::Network) -> Result<rtps_network::Network>,
    ) -> Result<Self> {
        self.map_members(warnings, |member| change(member.network))
    }

    /// Works as [`Self::map_networks`] does, for a change that needs the values of the variables.
    pub(super) fn map_members(
        self,
        warnings: &Warnings,
        change: impl Fn(Member) -> Result<rtps_network::Network>,
    ) -> Result<Self> {
        let mut family = Arc::unwrap_or_clone(self.family);
        for member in std::mem::take(&mut family.members) {
            let values = member.values.clone();
            let network = change(member)?;
            family.members.push(Member { values, network });
        }
        Ok(Self::new(family, self.inputs, warnings))
    }

    /// Fails for a family of several networks.
    pub(super) fn only_network(&self) -> Result<&rtps_network::Network> {
        if let [only] = &self.family.members[..] {
            return Ok(&only.network);
        }
        let (count, variables) = (self.family.members.len(), self.variables().join(", "));
        let message =
            format!("it holds {count} networks, swept over {variables}, where one is needed");
        let problem = Diagnostic::in_file(&self.family.origin, message);
        Err(problem.of_kind(ErrorKind::Data).into())
    }

    /// Returns what a written file's comments call it.
    pub(super) fn name(&self) -> String {
        let name = Some(files::name(&self.family.origin)).filter(|name| !name.is_empty());
        name.unwrap_or_else(|| "a network in memory".to_owned())
    }

    /// The names of the variables; none for a single network.
    pub fn variables(&self) -> &[String] {
        &self.family.variables
    }

    /// Lists each network with its value of each variable, in the order of those values.
    pub fn members(&self) -> impl ExactSizeIterator<Item = (&[f64], Network)> {
        let members = self.family.members.iter();
        members.map(|member| {
            (
                &member.values[..],
                Network::wrap(member.network.clone(), &Warnings::default()),
            )
        })
    }

    /// The warnings from reading it.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Starts a job's list of warnings with the data's own.
    pub(super) fn warnings_for(&self, control: &Control) -> Warnings {
        let warnings = control.warnings();
        warnings.extend(self.warnings.iter().cloned());
        warnings
    }
}

impl From<Network> for Data {
    fn from(network: Network) -> Self {
        let family = Family::single(network.data);
        Self::new(family, Inputs::default(), &Warnings::default())
    }
}
