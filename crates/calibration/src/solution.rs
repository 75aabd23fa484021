//! A solved calibration, and its application to a measurement.

use std::borrow::Cow;
use std::fmt;
use std::path::Path;

use num_complex::Complex64;

use crate::conditioning::Conditioning;
use crate::error_terms::ErrorTerms;
use crate::matrix2::Matrix2;
use crate::propagation::Propagation;
use crate::residual::Residual;
use crate::standards::Grid;
use rtps_base::diagnostic::{Diagnostic, ErrorKind, Result, Warnings};
use rtps_base::{number, text};
use rtps_network::interp::adaptive::Interpolation;
use rtps_network::spans::named_spans;
use rtps_network::{Entry, Network};

/// The terms are interpolated as the entries of a network with this many ports.
const PACKED_PORTS: usize = 4;

/// A method of calibration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Three terms, from three reflections or by least squares from more.
    OnePort,
    /// Twelve terms, from known reflections at both ports and a known thru.
    Solt,
    /// The forward half of SOLT, for an analyser that drives port 1 only.
    OnePath,
    /// Known reflections at both ports, and any reciprocal thru. It is also called SOLR.
    UnknownThru,
    /// A thru, an unknown reflect and one line.
    Trl,
    /// The same with several lines.
    MultilineTrl,
}

impl Method {
    /// Its name in JSON, such as `one_port`.
    pub fn key(self) -> &'static str {
        self.names().0
    }

    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::OnePort => ("one_port", "one port"),
            Self::Solt => ("solt", "twelve-term SOLT"),
            Self::OnePath => ("one_path", "one path"),
            Self::UnknownThru => ("unknown_thru", "unknown thru"),
            Self::Trl => ("trl", "TRL"),
            Self::MultilineTrl => ("multiline_trl", "multiline TRL"),
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.names().1)
    }
}

#[derive(Clone, Debug)]
pub struct Solution {
    pub method: Method,
    /// The frequencies of the standards.
    pub frequencies_hz: Vec<f64>,
    pub residuals: Vec<Residual>,
    pub ill_conditioned_hz: Vec<(f64, f64)>,
    pub line: Option<Propagation>,
    /// The group delay of an unknown thru.
    pub thru_delay_s: Option<f64>,
    references_ohm: [f64; 2],
    /// The frequencies that have a solution, and the terms at each.
    solved_hz: Vec<f64>,
    terms: Vec<ErrorTerms>,
    /// The open interval between the neighbours of each frequency that has none.
    gaps_hz: Vec<(f64, f64)>,
}

impl Solution {
    /// Keeps the terms of the frequencies that are not singular.
    pub(crate) fn new(
        method: Method,
        grid: &Grid,
        all_terms: &[ErrorTerms],
        conditioning: &mut Conditioning,
    ) -> Result<Self> {
        let all_hz = &grid.frequencies_hz;
        let (mut solved_hz, mut terms, mut gaps_hz) = (Vec::new(), Vec::new(), Vec::new());
        for (point, own) in all_terms.iter().enumerate() {
            conditioning.is_singular[point] |= !own.values().all(Complex64::is_finite);
            if conditioning.is_singular[point] {
                let below_hz = all_hz[..point].last().unwrap_or(&f64::MIN);
                gaps_hz.push((*below_hz, *all_hz.get(point + 1).unwrap_or(&f64::MAX)));
            } else {
                solved_hz.push(all_hz[point]);
                terms.push(*own);
            }
        }
        if terms.is_empty() {
            let problem = Diagnostic::new("the standards give no solution at any frequency");
            return Err(problem.of_kind(ErrorKind::Data).into());
        }
        Ok(Self {
            method,
            frequencies_hz: all_hz.clone(),
            residuals: Vec::new(),
            ill_conditioned_hz: conditioning.poor_spans_hz(),
            line: None,
            thru_delay_s: None,
            references_ohm: grid.references_ohm,
            solved_hz,
            terms,
            gaps_hz,
        })
    }

    pub fn span_hz(&self) -> (f64, f64) {
        number::extent(self.frequencies_hz.iter().copied())
    }

    /// Corrects a measurement. `turned` is that of the same part turned round, if only port 1 drives.
    ///
    /// A frequency that has no finite result is left out, with a warning.
    pub fn apply(
        &self,
        raw: Network,
        turned: Option<&Network>,
        warnings: &Warnings,
    ) -> Result<Network> {
        let is_forward_only =
            raw.ports() == 2 && (self.method == Method::OnePath || raw.is_one_path());
        self.check_suits(&raw, turned.is_some() && !is_forward_only)?;
        if !raw.noise.is_empty() {
            warnings.push(raw.problem("its noise data cannot be calibrated, and is left out"));
        }
        let references_ohm = &self.references_ohm[..raw.ports()];
        let mut part = raw.at_references(references_ohm)?;
        part.noise.clear();
        let terms = self.terms_at(&part.frequencies_hz, warnings)?;
        if part.ports() == 1 {
            for (value, own) in part.s.iter_mut().zip(terms.iter()) {
                *value = own.forward.port.corrected(*value);
            }
            return finite_points(part, warnings);
        }
        let turned = turned.map(|turned| turned_sweep(turned, &part, warnings));
        let turned = turned.transpose()?;
        if is_forward_only && turned.is_none() {
            let message = "only one direction was measured, so this is an enhanced-response \
                calibration: S12 and S22 are zero, and the load match stays in S11 and S21";
            let help = "measure the part turned round too, and give that as --reverse";
            warnings.push(Diagnostic::new(message).help(help).of_kind(ErrorKind::Data));
        }
        let (matrices, _) = part.s.as_chunks_mut();
        for (point, (matrix, own)) in matrices.iter_mut().zip(terms.iter()).enumerate() {
            let corrected = match &turned {
                Some(turned) => {
                    let ([m11, _, m21, _], [m22, _, m12, _]) = (*matrix, turned[point].0);
                    ErrorTerms::of_one_path(own.forward).corrected(Matrix2([m11, m12, m21, m22]))
                }
                None if is_forward_only => own.forward.enhanced_response(Matrix2(*matrix)),
                None => own.corrected(Matrix2(*matrix)),
            };
            *matrix = corrected.0;
        }
        part.is_partial &= is_forward_only && turned.is_none();
        finite_points(part, warnings)
    }

    fn check_suits(&self, raw: &Network, has_needless_reverse: bool) -> Result<()> {
        let has = text::counted(raw.ports(), "port");
        let problem = if raw.ports() > 2 {
            raw.problem(format!("it has {has}, but a calibration covers two"))
                .help("calibrate the measurement of each pair of ports, and then `assemble` them")
        } else if raw.ports() == 2 && self.method == Method::OnePort {
            raw.problem("it is a two-port, but the thru is missing")
                .help("give --thru, or an OUT that ends in .s1p to correct S11 alone")
        } else if has_needless_reverse {
            raw.problem("--reverse is only for a two-port that was measured in one direction")
        } else if !number::covers(self.span_hz(), raw.span_hz()) {
            let [needs, covered] = [raw.span_hz(), self.span_hz()].map(number::hertz_span);
            let message = format!("it has {needs}, but the standards cover only {covered}");
            raw.problem(message)
                .help("measure the standards over all of the part's frequencies")
        } else {
            return Ok(());
        };
        Err(problem.into())
    }

    /// Interpolates the terms, which are smoother than the standards. They are NaN where there is no solution.
    fn terms_at(&self, wanted_hz: &[f64], warnings: &Warnings) -> Result<Cow<'_, [ErrorTerms]>> {
        if wanted_hz == self.solved_hz {
            return Ok(Cow::Borrowed(&self.terms));
        }
        let entries = PACKED_PORTS * PACKED_PORTS;
        let padded = |own: &ErrorTerms| {
            let zeros = std::iter::repeat(Complex64::ZERO);
            own.values().chain(zeros).take(entries)
        };
        let values = self.terms.iter().flat_map(padded).collect();
        let packed = Network::new(self.solved_hz.clone(), values, vec![1.0; PACKED_PORTS]);
        let how = Interpolation {
            hold: true,
            ..Interpolation::default()
        };
        let mut packed = packed
            .named(Path::new("the calibration"))
            .resampled(wanted_hz, how, warnings)?;
        for (values, &hz) in packed.s.chunks_mut(entries).zip(wanted_hz) {
            if self.is_in_a_gap(hz) {
                values.fill(f64::NAN.into());
            }
        }
        Ok(packed.matrices().map(ErrorTerms::from_values).collect())
    }

    fn is_in_a_gap(&self, hz: f64) -> bool {
        let is_below =
            |low_hz: f64, high_hz: f64| low_hz < high_hz && !number::same(low_hz, high_hz);
        let started = self.gaps_hz.partition_point(|gap| is_below(gap.0, hz));
        let last = self.gaps_hz[..started].last();
        last.is_some_and(|gap| is_below(hz, gap.1))
    }
}

/// The sweep of the part turned round, at the frequencies of the forward one.
fn turned_sweep(turned: &Network, forward: &Network, warnings: &Warnings) -> Result<Vec<Matrix2>> {
    if turned.ports() != 2 {
        let has = text::counted(turned.ports(), "port");
        let message = format!("the part turned round must be a two-port, but it has {has}");
        return Err(turned.problem(message).into());
    }
    let s11 = Entry::new(0, 0);
    if turned.trace(s11).eq(forward.trace(s11)) {
        let message = "it is the forward measurement again, so the part is taken to be symmetric";
        warnings.push(turned.problem(message));
    }
    let turned = turned.resampled(&forward.frequencies_hz, Interpolation::default(), warnings)?;
    Ok(Matrix2::all_of(
        &turned.at_references(&forward.references_ohm)?,
    ))
}

fn finite_points(part: Network, warnings: &Warnings) -> Result<Network> {
    if part.s.iter().all(|value| value.is_finite()) {
        return Ok(part);
    }
    let matrices = part.matrices();
    let is_lost = Vec::from_iter(matrices.map(|own| !own.iter().all(|value| value.is_finite())));
    let spans = named_spans(&part.frequencies_hz, &is_lost);
    let kept = Vec::from_iter((0..is_lost.len()).filter(|&point| !is_lost[point]));
    if kept.is_empty() {
        let message = format!("the calibration has no solution at its frequencies, {spans}");
        return Err(part.problem(message).into());
    }
    let message = format!("the calibration has no solution at {spans}, which is left out");
    warnings.push(Diagnostic::new(message).of_kind(ErrorKind::Data));
    let kept = part.at_points(&kept);
    Ok(Network {
        comments: part.comments,
        is_partial: part.is_partial,
        ..kept
    })
}
