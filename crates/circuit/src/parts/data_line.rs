//! The keys of a line that puts data in the place of a part.

use super::keys;
use crate::netlist;
use crate::netlist::{Setting, Word};
use crate::project::Project;
use rtps_base::diagnostic::{Diagnostic, ErrorKind, Result};
use rtps_base::{number, suggest, text};
use rtps_network::Network;
use rtps_network::family::Family;
use rtps_network::interp::adaptive::{Interpolation, Method};
use rtps_network::interp::spline::{Coordinates, Spline};

pub const KEYS: [&str; 8] = [
    "ref",
    "file",
    "ports",
    "mount",
    "interp",
    "extrapolate",
    "unmeasured",
    "dc",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Mount {
    /// Each node has a port of the file.
    Direct,
    /// The impedance that was measured from a through line to ground.
    Shunt,
    /// The impedance of a one-port.
    OnePort,
}

/// A line that puts data in the place of a part.
pub struct DataLine<'a> {
    pub project: &'a Project,
    pub file: &'a Setting,
    pub settings: &'a [Setting],
    /// The part's name. `nodes` is its number of nodes.
    pub name: &'a str,
    pub nodes: usize,
}

impl DataLine<'_> {
    fn problem(&self, message: impl Into<String>) -> Diagnostic {
        self.project.at(self.file.value.span, message)
    }

    /// Returns the meaning of the word that a key was given.
    pub fn choice<T: Copy>(&self, key: &str, options: &[(&str, T)]) -> Result<Option<T>> {
        let Some(given) = netlist::setting(self.settings, key) else {
            return Ok(None);
        };
        let words: Vec<&str> = options.iter().map(|&(word, _)| word).collect();
        let (_, meaning) = options[keys::choice(&self.project.netlist, key, &words, &given.value)?];
        Ok(Some(meaning))
    }

    pub fn check_keys(&self, family: &Family) -> Result<()> {
        let names: Vec<&str> = KEYS
            .into_iter()
            .chain(family.variables.iter().map(String::as_str))
            .collect();
        let keys = self.settings.iter().map(|setting| &setting.key);
        let mut keys = keys.filter(|key| !netlist::layout_keys::is_layout_key(key));
        let Some(key) = keys.find(|key| !names.iter().any(|name| key.is(name))) else {
            return Ok(());
        };
        let problem = self
            .project
            .at(key.span, format!("data has no key `{}`", key.text));
        Err(problem.help(suggest::hint(&key.text, names)).into())
    }

    /// Returns the local interpolation, and any spline that takes its place over frequency.
    pub fn interpolation(&self) -> Result<(Interpolation, Option<Spline>)> {
        use Coordinates::{Polar, Rectangular};
        let methods = [
            ("smooth", (Method::Smooth, Polar, false)),
            ("cubic", (Method::Cubic, Rectangular, false)),
            ("linear", (Method::Linear, Rectangular, false)),
            ("polar", (Method::Polar, Polar, false)),
            ("spline", (Method::Cubic, Rectangular, true)),
            ("polar_spline", (Method::Smooth, Polar, true)),
        ];
        let (method, coordinates, is_cubic) =
            self.choice("interp", &methods)?.unwrap_or(methods[0].1);
        let ends = [
            ("error", (false, false)),
            ("hold", (true, false)),
            ("linear", (true, true)),
        ];
        let (hold, extrapolates) = self.choice("extrapolate", &ends)?.unwrap_or_default();
        let spline = (is_cubic || extrapolates).then_some(Spline {
            coordinates,
            is_cubic,
            extrapolates,
        });
        Ok((Interpolation { method, hold }, spline))
    }

    pub fn ports(&self, available: usize) -> Result<Vec<usize>> {
        let Some(given) = netlist::setting(self.settings, "ports") else {
            return Ok((0..available).collect());
        };
        let ports = rtps_network::port_list(given.text().unwrap_or_default(), available);
        ports.map_err(|cause| self.project.at(given.value.span, cause).into())
    }

    pub fn mount(&self, family: &Family, ports: usize) -> Result<Mount> {
        let is_shunt = self
            .choice("mount", &[("series", false), ("shunt", true)])?
            .unwrap_or(false);
        match (ports, self.nodes) {
            (1, 2) => Ok(Mount::OnePort),
            (2, 2) if is_shunt => Ok(Mount::Shunt),
            _ if is_shunt => Err(self
                .problem("mount=shunt needs a two-port file and a part with two nodes")
                .into()),
            _ if ports == self.nodes => Ok(Mount::Direct),
            _ => {
                let has = text::counted(ports, "port");
                let needs = text::counted(self.nodes, "node");
                let message = format!(
                    "{} gives {has}, but `{}` has {needs}",
                    family.origin.display(),
                    self.name
                );
                let help = (ports > self.nodes)
                    .then(|| "choose the file's port for each node with ports=".to_owned());
                Err(self.problem(message).maybe_help(help).into())
            }
        }
    }

    pub fn common_node(&self, family: &Family, mount: Mount) -> Result<Option<Word>> {
        let is_variable = family
            .variables
            .iter()
            .any(|name| name.eq_ignore_ascii_case("ref"));
        let Some(given) = netlist::setting(self.settings, "ref").filter(|_| !is_variable) else {
            return Ok(None);
        };
        let span = given.value.span;
        if mount != Mount::Direct {
            return Err(self
                .project
                .at(span, "`ref` needs a port of the file on each node")
                .into());
        }
        Ok(Some(Word::at(
            given
                .text()
                .unwrap_or(self.project.netlist.sources.text(span)),
            span,
        )))
    }

    pub fn check_span(&self, family: &Family, frequencies_hz: &[f64]) -> Result<()> {
        let (Interpolation { hold, .. }, spline) = self.interpolation()?;
        let needed_hz = (frequencies_hz[0], frequencies_hz[frequencies_hz.len() - 1]);
        let Some(short) = family
            .networks()
            .find(|network| !number::covers(network.span_hz(), needed_hz))
        else {
            return Ok(());
        };
        let has = number::hertz_span(short.span_hz());
        let needs = number::hertz_span(needed_hz);
        let problem = self.problem(format!(
            "{} covers {has}, but the circuit needs {needs}",
            short.origin.display()
        ));
        if hold {
            let help = if spline.is_some_and(|own| own.extrapolates) {
                "it is extrapolated linearly, which holds only close to its ends"
            } else {
                "its ends are held, which is far off for a part whose impedance follows the frequency"
            };
            self.project.warnings.push(problem.help(help));
            return Ok(());
        }
        Err(problem
            .of_kind(ErrorKind::Data)
            .help("narrow .freq and the bands, or add extrapolate=hold")
            .into())
    }

    pub fn passes_dc(&self, first: &Network, ports: &[usize], mount: Mount) -> Result<bool> {
        let shows_dc = first.frequencies_hz[0] == 0.0 && mount == Mount::Direct && self.nodes == 2;
        let conducts = shows_dc && first.matrix(0)[(ports[1], ports[0])].re > 0.5;
        let passes_dc = self
            .choice("dc", &[("open", false), ("short", true)])?
            .unwrap_or(conducts);
        if passes_dc && self.nodes != 2 {
            return Err(self.problem("dc=short needs a part with two nodes").into());
        }
        Ok(passes_dc)
    }
}
