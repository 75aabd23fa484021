//! TRL with one line or several.
//!
//! Engen and Hoer, "Thru-reflect-line", IEEE Trans. MTT 27, 1979. The pairs of lines are weighted as in Hatab, Gadringer
//! and Bösch, "Improving the reliability of the multiline TRL calibration algorithm", 98th ARFTG, 2022.
//!
//! In T-parameters a line is measured as M = A·L·B, where A and B are the error boxes and L = diag(z, 1/z) with
//! z = e^(−γ·l). So for any two lines, Mi·Mj⁻¹ − Mj·Mi⁻¹ = (zi/zj − zj/zi)·A·diag(1, −1)·A⁻¹. Weighted by the conjugate
//! of that factor, all pairs add up to one matrix, whose eigenvectors are the columns of A. Neither the lengths nor an
//! estimate of γ enter, so a wrong one cannot spoil the correction.

use num_complex::Complex64;

use crate::conditioning::Conditioning;
use crate::error_terms::{ErrorTerms, PortTerms, SwitchTerms};
use crate::matrix2::Matrix2;
use crate::phase::nearer_sign;
use crate::propagation::{Propagation, Tracker};
use crate::residual::Residual;
use crate::solution::{Method, Solution};
use crate::standards::{Grid, Standards, described};
use rtps_base::diagnostic::{Diagnostic, ErrorKind, Result};
use rtps_base::number;
use rtps_network::{Entry, Network};

/// The sine of 20°: the usual limit on how near two lines may come to a multiple of half a wave apart.
const LEAST_SINE: f64 = 0.342;
/// A reflection below this amplifies the errors of S11 and S22 too much.
const LEAST_REFLECTION: f64 = 0.3;
/// A line whose phase rises by more than this over the band is shorter than the thru.
const PHASE_NOISE_DEG: f64 = 2.0;
/// The factor by which the measured εeff may differ from the estimate without a warning.
const EEFF_AGREEMENT: f64 = 1.5;

/// The error boxes, as far as lines determine them: A = `left`·diag(r, 1) and B = diag(1/r, 1)·`right` for some r.
struct Boxes {
    left: Matrix2,
    right: Matrix2,
    /// The e^(−γ·l) of the thru and of each line.
    transmissions: Vec<Complex64>,
    /// The |sinh(γ·Δl)| of the best pair.
    sine: f64,
}

pub fn solve(
    method: Method,
    [thru, reflect]: [&Network; 2],
    standards: &Standards,
    grid: &Grid,
) -> Result<Solution> {
    let mut conditioning = Conditioning::new(&grid.frequencies_hz, grid.warnings);
    let switch = grid.switch_terms(standards)?;
    let mut lines = standards.lines.clone();
    lines.sort_by(|a, b| a.1.unwrap_or(0.0).total_cmp(&b.1.unwrap_or(0.0)));
    let mut raw = vec![both_ways("thru", thru, grid)?];
    for &(line, _) in &lines {
        raw.push(both_ways("line", line, grid)?);
    }
    let raw_reflect = grid.two_port("reflect", reflect)?;
    if !reflect.has_entry(Entry::new(1, 1)) {
        let problem = reflect.problem("TRL needs the reflect at both ports, but its S22 is zero");
        return Err(problem.into());
    }

    grid.require_unlike_thru(("reflect", reflect), thru, &conditioning)?;

    let boxes = Vec::from_iter(grid.points().map(|point| {
        let each = raw.iter().map(|own| switch[point].removed_from(own[point]));
        Boxes::new(&Vec::from_iter(each.map(Matrix2::to_transfer)))
    }));
    let sines = Vec::from_iter(boxes.iter().map(|own| own.sine));
    let [thru_name, line_name] = [described("thru", thru), described("line", lines[0].0)];
    let cause = format!("{thru_name} and {line_name} cannot be told apart");
    conditioning.require(&sines, &cause, "a line must be longer than the thru")?;
    let cause = "no line differs from the thru by 20° to 160°, give or take half waves";
    let help = "add a --line that is about a quarter wave longer than the thru there";
    conditioning.warn(&sines, LEAST_SINE, cause, help);

    let steps =
        (1..boxes.len()).filter(|&at| conditioning.is_sound(at - 1) && conditioning.is_sound(at));
    let steps = steps.map(|at| (boxes[at].transmissions[1] / boxes[at - 1].transmissions[1]).arg());
    if steps.sum::<f64>().to_degrees() > PHASE_NOISE_DEG {
        let message =
            format!("{line_name} is shorter than {thru_name}: its phase lag falls with frequency");
        let help = "check whether the two are exchanged, which moves the reference planes";
        grid.warnings
            .push(Diagnostic::new(message).help(help).of_kind(ErrorKind::Data));
    }

    let nominal = if standards.reflect_is_open { 1.0 } else { -1.0 };
    let mut estimate = Complex64::from(nominal);
    let (mut terms, mut reflections) = (Vec::new(), Vec::new());
    for (point, own) in boxes.iter().enumerate() {
        let measured = switch[point].removed_from(raw_reflect[point]);
        let (reflection, solved) = own.with_reflect(measured, estimate, switch[point]);
        // An offset reflect turns with frequency, so each sound point is the estimate for the next.
        let is_sound = conditioning.is_sound(point);
        if is_sound && reflection.norm() > LEAST_REFLECTION {
            estimate = reflection;
        }
        reflections.push(if is_sound { reflection.norm() } else { 1.0 });
        terms.push(solved);
    }
    let cause = format!("{} reflects too little", described("reflect", reflect));
    let help = "the reflect is a short or an open, the same at both ports";
    let sound = grid.points().filter(|&point| conditioning.is_sound(point));
    let sound = Vec::from_iter(sound.map(|point| reflections[point]));
    if !sound.is_empty() {
        conditioning.require(&sound, &cause, help)?;
    }
    conditioning.warn(&reflections, LEAST_REFLECTION, &cause, help);

    let mut solution = Solution::new(method, grid, &terms, &mut conditioning)?;
    let lengths_m = Vec::from_iter(lines.iter().filter_map(|&(_, length_m)| length_m));
    let mut tracker = Tracker::new(&lengths_m, standards.eeff);
    let fitted = Vec::from_iter(grid.points().map(|point| {
        let (hz, measured) = (grid.frequencies_hz[point], &boxes[point].transmissions);
        let is_solved = !conditioning.is_singular[point];
        is_solved.then(|| tracker.fit(hz, measured, conditioning.is_sound(point)))
    }));
    let line_names = lines.iter().map(|(_, length_m)| match length_m {
        Some(length_m) => format!("line of {}", number::with_prefix(*length_m, "m", 5)),
        None => "line".to_owned(),
    });
    let names = ["thru".to_owned()].into_iter().chain(line_names);
    for (index, name) in names.enumerate() {
        let difference = |point: usize| {
            fitted[point].as_ref().map_or(f64::NAN, |fitted| {
                let corrected = terms[point].corrected(raw[index][point]);
                (corrected - Matrix2::matched(fitted[index])).largest()
            })
        };
        // A single line and the thru share one spare equation, which shows in the line.
        let is_redundant = index > 0 || lines.len() > 1;
        let frequencies_hz = &grid.frequencies_hz;
        let residual = Residual::of(
            &name,
            is_redundant,
            frequencies_hz,
            &conditioning,
            difference,
        );
        solution.residuals.extend(residual);
    }
    let warning = unexpected_eeff(&tracker.found, standards.eeff);
    grid.warnings.extend(warning);
    solution.line = Some(tracker.found);
    Ok(solution)
}

fn both_ways(role: &str, network: &Network, grid: &Grid) -> Result<Vec<Matrix2>> {
    let matrices = grid.two_port(role, network)?;
    match [Entry::new(1, 0), Entry::new(0, 1)].map(|entry| network.has_entry(entry)) {
        [true, true] => Ok(matrices),
        [true, false] => {
            let problem = network.problem("TRL needs both directions, but its S12 is zero");
            let help = "for an analyser with one path, give --short, --open, --load and --thru";
            Err(problem.help(help).into())
        }
        _ => Err(network
            .problem(format!("the {role} transmits nothing"))
            .into()),
    }
}

fn unexpected_eeff(found: &Propagation, estimate: Option<f64>) -> Option<Diagnostic> {
    let (estimate, &measured) = estimate.zip(found.eeff.get(found.eeff.len() / 2))?;
    let ratio = measured / estimate;
    (!(1.0 / EEFF_AGREEMENT..EEFF_AGREEMENT).contains(&ratio)).then(|| {
        let [measured, estimate] = [measured, estimate].map(|eeff| number::short(eeff, 3));
        Diagnostic::new(format!(
            "the line's εeff comes out as {measured}, far from the estimate of {estimate}"
        ))
        .help(
            "LENGTH is the line's length less the thru's; the corrected data does not depend on it",
        )
        .of_kind(ErrorKind::Data)
    })
}

impl Boxes {
    /// Solves the T-matrices of the thru and the lines.
    fn new(measured: &[Matrix2]) -> Self {
        let inverses = Vec::from_iter(measured.iter().map(|own| own.inverse()));
        let pairs = (1..measured.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
        let from_left =
            |(i, j): (usize, usize)| measured[i] * inverses[j] - measured[j] * inverses[i];
        let from_right =
            |(i, j): (usize, usize)| inverses[j] * measured[i] - inverses[i] * measured[j];

        // The best pair's eigenvectors diagonalise the others well enough to give their weights.
        let sines = pairs
            .clone()
            .map(|pair| (from_left(pair).eigenvalue_split().norm() / 2.0, pair));
        let best = sines.max_by(|a, b| a.0.total_cmp(&b.0));
        let (sine, best) = best.expect("there is a line");
        let rough = from_left(best).eigenvectors();
        let (mut left_sum, mut right_sum) = (Matrix2::default(), Matrix2::default());
        for pair in pairs {
            let [first, _, _, second] = (rough.inverse() * from_left(pair) * rough).0;
            let weight = (first - second).conj();
            left_sum = left_sum + from_left(pair) * weight;
            right_sum = right_sum + from_right(pair) * weight;
        }
        let mut left = left_sum.eigenvectors();
        let rows = right_sum.transposed().eigenvectors().transposed();
        let [first, _, _, second] = (left.inverse() * measured[0] * rows.inverse()).0;
        let mut right = Matrix2::diagonal(first, second) * rows;

        // The other order of the eigenvectors inverts both source matches, and a passive one is below 1.
        let ([_, _, a21, a22], [_, b12, _, b22]) = (left.0, right.0);
        if (a21 * b12).norm() > (a22 * b22).norm() {
            let exchange = Matrix2::matched(Complex64::ONE);
            (left, right) = (left * exchange, exchange * right);
        }
        let transmissions = measured.iter().map(|&own| {
            let [falling, _, _, rising] = (left.inverse() * own * right.inverse()).0;
            falling / (falling * rising).sqrt()
        });
        Self {
            transmissions: transmissions.collect(),
            left,
            right,
            sine,
        }
    }

    /// Finds r from a reflection that is the same at both ports. Returns that reflection and the terms.
    fn with_reflect(
        &self,
        measured: Matrix2,
        estimate: Complex64,
        switch: SwitchTerms,
    ) -> (Complex64, ErrorTerms) {
        let [m11, _, _, m22] = measured.0;
        let ([a11, a12, a21, a22], [b11, b12, b21, b22]) = (self.left.0, self.right.0);
        let times_r = (a12 - m11 * a22) / (m11 * a21 - a11);
        let over_r = (b21 + b22 * m22) / (b11 + b12 * m22);
        let reflection = nearer_sign((times_r * over_r).sqrt(), estimate);
        let r = times_r / reflection;
        let first = PortTerms {
            directivity: a12 / a22,
            source_match: -r * a21 / a22,
            reflection_tracking: r * self.left.determinant() / (a22 * a22),
        };
        let second = PortTerms {
            directivity: -b21 / b22,
            source_match: b12 / (r * b22),
            reflection_tracking: self.right.determinant() / (r * b22 * b22),
        };
        let terms = ErrorTerms::of_error_boxes([first, second], (a22 * b22).inv(), switch);
        (reflection, terms)
    }
}
