//! The measured standards, and the frequencies and references to which all of them are brought.

use num_complex::Complex64;

use crate::conditioning::Conditioning;
use crate::error_terms::SwitchTerms;
use crate::matrix2::Matrix2;
use rtps_base::diagnostic::{Diagnostic, Result, Warnings};
use rtps_base::{files, number, text};
use rtps_network::interp::adaptive::Interpolation;
use rtps_network::{Entry, Network};

/// The definitions of standards that are not ideal.
pub trait Kit {
    /// Solves the standard `short`, `open`, `load` or `thru` as a two-port, if the kit defines it.
    fn standard(
        &self,
        name: &str,
        frequencies_hz: &[f64],
        references_ohm: [f64; 2],
    ) -> Result<Option<Network>>;
}

/// The raw measurements, and what is known of them. Those that are given decide the method.
#[derive(Clone, Default)]
pub struct Standards<'a> {
    pub short: Option<&'a Network>,
    pub open: Option<&'a Network>,
    pub load: Option<&'a Network>,
    /// Other reflection standards, each as measured and as defined.
    pub defined: Vec<(&'a Network, &'a Network)>,
    pub thru: Option<&'a Network>,
    pub reflect: Option<&'a Network>,
    /// Each line, with its length beyond the thru's in metres.
    pub lines: Vec<(&'a Network, Option<f64>)>,
    /// The forward and the reverse term. A two-port has them as S21 and S12.
    pub switch_terms: Option<[&'a Network; 2]>,
    pub needs_no_switch_terms: bool,
    pub kit: Option<&'a dyn Kit>,
    pub isolation: bool,
    pub unknown_thru: bool,
    pub thru_delay_s: Option<f64>,
    pub reflect_is_open: bool,
    pub eeff: Option<f64>,
}

impl<'a> Standards<'a> {
    /// The measurements, without the definitions.
    pub fn measured(&self) -> Vec<&'a Network> {
        let named = [self.short, self.open, self.load, self.thru, self.reflect];
        let mut all = Vec::from_iter(named.into_iter().flatten());
        all.extend(self.defined.iter().map(|&(measured, _)| measured));
        all.extend(self.lines.iter().map(|&(line, _)| line));
        all.extend(self.switch_terms.into_iter().flatten());
        all
    }
}

/// Joins a standard's reflections at port 1 and at port 2 into one two-port.
pub fn at_both_ports(first: &Network, second: &Network, warnings: &Warnings) -> Result<Network> {
    let frequencies_hz = first.shared_frequencies_hz(&[second])?;
    let reflection = |network: &Network, port: usize| {
        let network = network.resampled(&frequencies_hz, Interpolation::default(), warnings)?;
        let own = port.min(network.ports() - 1);
        network.with_ports(&[own])
    };
    let (first, second) = (reflection(first, 0)?, reflection(second, 1)?);
    let both = first.s.iter().zip(&second.s);
    let s = both
        .flat_map(|(&s11, &s22)| Matrix2::diagonal(s11, s22).0)
        .collect();
    let references_ohm = vec![first.references_ohm[0], second.references_ohm[0]];
    Ok(Network {
        origin: [&first, &second]
            .map(|own| files::name(&own.origin))
            .join(",")
            .into(),
        comments: [first.comments, second.comments].concat(),
        ..Network::new(frequencies_hz, s, references_ohm)
    })
}

/// Names a standard for a message, as in `the short (s.s2p)`.
pub fn described(role: &str, network: &Network) -> String {
    match files::name(&network.origin) {
        name if name.is_empty() => format!("the {role}"),
        name => format!("the {role} ({name})"),
    }
}

/// The frequencies and the references of a calibration.
pub struct Grid<'a> {
    pub frequencies_hz: Vec<f64>,
    pub references_ohm: [f64; 2],
    pub warnings: &'a Warnings,
}

impl<'a> Grid<'a> {
    /// Takes the finest of the measurements' grids, as far as all the files cover it. There must be a measurement.
    pub fn new(standards: &Standards, warnings: &'a Warnings) -> Result<Self> {
        let measured = standards.measured();
        let mut all = measured.clone();
        all.extend(standards.defined.iter().map(|&(_, ideal)| ideal));
        if let Some(wide) = all.iter().find(|network| network.ports() > 2) {
            let has = text::counted(wide.ports(), "port");
            let message = format!("a standard has one port or two, but it has {has}");
            return Err(wide.problem(message).into());
        }
        let span_hz = rtps_network::common_span_hz(all.iter().copied());
        let points_inside = |network: &&&Network| {
            let own = network.frequencies_hz.iter();
            own.filter(|&&hz| number::within(hz, span_hz)).count()
        };
        let finest = measured.iter().max_by_key(points_inside);
        let finest = finest.expect("there is a standard");
        let widest = measured.iter().find(|network| network.ports() == 2);
        let references_ohm = &widest.unwrap_or(&measured[0]).references_ohm;
        all.retain(|other| !std::ptr::eq(*other, *finest));
        Ok(Self {
            frequencies_hz: finest.shared_frequencies_hz(&all)?,
            references_ohm: [references_ohm[0], references_ohm[references_ohm.len() - 1]],
            warnings,
        })
    }

    pub fn points(&self) -> std::ops::Range<usize> {
        0..self.frequencies_hz.len()
    }

    fn resampled(&self, network: &Network) -> Result<Network> {
        let how = Interpolation::default();
        network.resampled(&self.frequencies_hz, how, self.warnings)
    }

    /// The reflection at one of the analyser's ports. A one-port serves for either.
    pub fn reflection(&self, network: &Network, port: usize) -> Result<Vec<Complex64>> {
        let (references_ohm, own) = match network.ports() {
            1 => (&self.references_ohm[port..=port], 0),
            _ => (&self.references_ohm[..], port),
        };
        let network = self.resampled(network)?.at_references(references_ohm)?;
        Ok(network.trace(Entry::new(own, own)).collect())
    }

    pub fn two_port(&self, role: &str, network: &Network) -> Result<Vec<Matrix2>> {
        if network.ports() != 2 {
            let message = format!("the {role} must be a two-port, but it has 1 port");
            return Err(network.problem(message).into());
        }
        let network = self.resampled(network)?;
        let network = network.at_references(&self.references_ohm)?;
        Ok(Matrix2::all_of(&network))
    }

    /// Fails if a reflection standard transmits as the thru does, and so is the thru again.
    pub fn require_unlike_thru(
        &self,
        (role, standard): (&str, &Network),
        thru: &Network,
        conditioning: &Conditioning,
    ) -> Result<()> {
        if standard.ports() == 1 {
            return Ok(());
        }
        let s21 = Entry::new(1, 0);
        let (own, other) = (self.resampled(standard)?, self.resampled(thru)?);
        let both = own.trace(s21).zip(other.trace(s21));
        let differences = Vec::from_iter(both.map(|(own, other)| (own / other - 1.0).norm()));
        let (first, second) = (described(role, standard), described("thru", thru));
        let cause = format!("{first} and {second} cannot be told apart");
        conditioning.require(
            &differences,
            &cause,
            "check that each file holds its own standard",
        )
    }

    /// The switch terms at each frequency, which are zero if none are given.
    pub fn switch_terms(&self, standards: &Standards) -> Result<Vec<SwitchTerms>> {
        let Some([forward, reverse]) = standards.switch_terms else {
            if !standards.needs_no_switch_terms {
                let message =
                    "there are no switch terms, so the analyser's idle port is taken to be matched";
                let help = "give --switch-terms FORWARD,REVERSE; or --switch-terms none, if the analyser has removed them";
                self.warnings.push(Diagnostic::new(message).help(help));
            }
            return Ok(vec![SwitchTerms::default(); self.frequencies_hz.len()]);
        };
        if forward.ports() == 1 && forward.s == reverse.s && forward.has_entry(Entry::new(0, 0)) {
            let problem = forward.problem("it is given as both of the switch terms");
            let help = "give FORWARD,REVERSE, or one two-port that has them as S21 and S12";
            return Err(problem.help(help).into());
        }
        let term = |network: &Network, of_two_port: Entry| -> Result<Vec<Complex64>> {
            let entry = match network.ports() {
                1 => Entry::new(0, 0),
                _ if network.has_entry(of_two_port) => of_two_port,
                _ => {
                    let message = format!("its {of_two_port} should be a switch term, but is zero");
                    let help = "if the analyser has removed them already, give --switch-terms none";
                    return Err(network.problem(message).help(help).into());
                }
            };
            Ok(self.resampled(network)?.trace(entry).collect())
        };
        let both = term(forward, Entry::new(1, 0))?.into_iter();
        let both = both.zip(term(reverse, Entry::new(0, 1))?);
        Ok(Vec::from_iter(both.map(|(forward, reverse)| SwitchTerms {
            forward,
            reverse,
        })))
    }
}
