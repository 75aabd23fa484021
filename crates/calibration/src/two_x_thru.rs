//! Splitting a 2x-thru into its halves, by the method of IEEE 370-2020 without impedance correction.
//!
//! What a port reflects before the thru's one-way delay has passed comes from the near half. That gives each half's
//! outer reflection, and the rest follows if both halves transmit alike. The split is made at the impedance of the trace
//! in the middle, where there is then no reflection for the gate to cut through.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::gate::Gate;
use crate::matrix2::Matrix2;
use crate::phase::Course;
use rtps_base::diagnostic::{Result, Warnings};
use rtps_base::{number, text};
use rtps_network::spans::named_spans;
use rtps_network::{Entry, Network};

/// A thru of fewer wavelengths than this at its top frequency is lumped, and is halved without a gate.
const LUMPED_WAVELENGTHS: f64 = 0.35;
/// A thru of fewer wavelengths than this is too short for the gate to keep its two launches well apart.
const RESOLVED_WAVELENGTHS: f64 = 2.0;
/// The most wavelengths at the lowest frequency from which the response can be continued to 0 Hz.
const WAVELENGTHS_AT_START: f64 = 0.5;
/// The most wavelengths by which the thru may grow from one frequency to the next without aliasing.
const WAVELENGTHS_PER_STEP: f64 = 0.35;

pub struct Halves {
    /// Port 2 of the left half and port 1 of the right one face the part.
    pub left: Network,
    pub right: Network,
    /// The one-way delay of the whole thru. For a pair of lines, this and the impedance are the differential mode's.
    pub delay_s: f64,
    /// The impedance of the trace in the middle, unless the thru is too short to show it.
    pub impedance_ohm: Option<f64>,
}

/// Splits a two-port, or a pair of lines as a four-port whose ports 1 and 2 are on the left.
pub fn split(thru: &Network, warnings: &Warnings) -> Result<Halves> {
    let ports = thru.ports();
    if ports != 2 && ports != 4 {
        let has = text::counted(ports, "port");
        let message = format!("a 2x-thru has 2 ports, or 4 for a pair of lines, but it has {has}");
        return Err(thru.problem(message).into());
    }
    if thru.is_one_path() {
        let message = "S12 and S22 were not measured, and de-embedding needs both directions";
        return Err(thru.problem(message).into());
    }
    let thru = thru
        .clone()
        .renormalised(&vec![thru.references_ohm[0]; ports])?;
    if ports == 2 {
        split_line(&thru, warnings)
    } else {
        split_pair(&thru, warnings)
    }
}

/// Splits the differential and the common mode each by itself, which neglects conversion between them.
fn split_pair(thru: &Network, warnings: &Warnings) -> Result<Halves> {
    let first = thru.matrix(0);
    if first[(1, 0)].norm() > first[(2, 0)].norm() || first[(3, 0)].norm() > first[(2, 0)].norm() {
        let problem = thru.problem("its lines must run from port 1 to 3 and from port 2 to 4");
        let help = "renumber it and the part with `convert --ports`, as in --ports 1,3,2,4";
        return Err(problem.help(help).into());
    }
    let on_grid = |s: Vec<Complex64>, ports: usize| {
        let references_ohm = thru.references_ohm[..ports].to_vec();
        Network::new(thru.frequencies_hz.clone(), s, references_ohm).named(&thru.origin)
    };
    let mode = |sign: f64| {
        // Each of these is the first entry of a 2 × 2 block.
        let blocks = |s: &[Complex64]| {
            [0, 2, 8, 10].map(|at| (s[at] + sign * (s[at + 1] + s[at + 4]) + s[at + 5]) / 2.0)
        };
        split_line(
            &on_grid(thru.matrices().flat_map(blocks).collect(), 2),
            warnings,
        )
    };
    let (differential, common) = (mode(-1.0)?, mode(1.0)?);
    let single_ended = |differential: &Network, common: &Network| {
        let both = differential.matrices().zip(common.matrices());
        let s = both.flat_map(|(differential, common)| {
            Entry::all(4).map(|Entry { row, column }| {
                let at = 2 * (row / 2) + column / 2;
                let sign = if row % 2 == column % 2 { 1.0 } else { -1.0 };
                (common[at] + sign * differential[at]) / 2.0
            })
        });
        on_grid(s.collect(), 4)
    };
    Ok(Halves {
        left: single_ended(&differential.left, &common.left),
        right: single_ended(&differential.right, &common.right),
        delay_s: differential.delay_s,
        impedance_ohm: differential.impedance_ohm.map(|odd_ohm| 2.0 * odd_ohm),
    })
}

fn split_line(thru: &Network, warnings: &Warnings) -> Result<Halves> {
    check_transmission(thru, warnings)?;
    let s21 = Vec::from_iter(thru.trace(Entry::new(1, 0)));
    let course = Course::of(&thru.frequencies_hz, &s21);
    let (low_hz, top_hz) = thru.span_hz();
    // The phase delay over the whole band is steadier than the group delay, which ripples with the launches' echoes.
    let each = thru.frequencies_hz.iter().zip(&course.phases_rad);
    let moment: f64 = each.map(|(hz, rad)| -hz * rad / TAU).sum();
    let squares: f64 = thru.frequencies_hz.iter().map(|hz| hz * hz).sum();
    let delay_s = moment / squares.max(f64::MIN_POSITIVE);

    let wavelengths = delay_s * top_hz;
    let length = format!("it is {} wavelengths long", number::short(wavelengths, 2));
    if wavelengths < RESOLVED_WAVELENGTHS {
        let consequence = if wavelengths < LUMPED_WAVELENGTHS {
            "so each half is taken to be symmetric in itself"
        } else {
            "so its two launches are not well separated in time"
        };
        let top = number::hertz(top_hz);
        let problem = thru.problem(format!("{length} at {top}, {consequence}"));
        warnings.push(problem.help("measure it to a higher frequency, or use a longer 2x-thru"));
    }
    if wavelengths < LUMPED_WAVELENGTHS {
        let outer = Vec::from_iter(Matrix2::all_of(thru).iter().map(|matrix| {
            let [s11, s12, s21, s22] = matrix.0;
            [s11, s22].map(|own| own / (1.0 + (s21 + s12) / 2.0))
        }));
        return halves(thru, &outer, &course, &thru.references_ohm, delay_s, None);
    }

    let step_hz = (top_hz - low_hz) / (thru.frequencies_hz.len() - 1).max(1) as f64;
    if delay_s * low_hz > WAVELENGTHS_AT_START || low_hz > top_hz / 2.0 {
        let limit_hz = (WAVELENGTHS_AT_START / delay_s).min(top_hz / 2.0);
        let message = format!(
            "it starts at {}, too far from 0 Hz to be split in time",
            number::hertz(low_hz)
        );
        let help = format!(
            "measure it from below {}, or calibrate by TRL",
            number::with_prefix(limit_hz, "Hz", 2)
        );
        return Err(thru.problem(message).help(help).into());
    }
    if delay_s * step_hz > WAVELENGTHS_PER_STEP {
        let limit = number::with_prefix(WAVELENGTHS_PER_STEP / delay_s, "Hz", 2);
        let problem = thru.problem("its frequencies are too far apart to show its echoes in time");
        return Err(problem
            .help(format!("measure it in steps below {limit}"))
            .into());
    }
    let gate = Gate::new(thru, step_hz, delay_s);

    let reference_ohm = thru.references_ohm[0];
    let [near, far] = gate
        .echoes(thru, warnings)?
        .map(|own| gate.step_in_the_middle(&own));
    let step = (near + far) / 2.0;
    let impedance_ohm = reference_ohm * (1.0 + step) / (1.0 - step);
    if !(impedance_ohm > 0.0 && impedance_ohm.is_finite()) {
        let message = "its step response shows no line in the middle, so it cannot be split";
        return Err(thru.problem(message).into());
    }
    let matched = thru.clone().renormalised(&[impedance_ohm; 2])?;
    let gated = gate
        .echoes(&matched, warnings)?
        .map(|own| gate.before_the_middle(&own));
    let each = thru.frequencies_hz.iter();
    let outer = Vec::from_iter(each.map(|&hz| gated.each_ref().map(|own| gate.spectrum(own, hz))));
    halves(
        &matched,
        &outer,
        &course,
        &thru.references_ohm,
        delay_s,
        Some(impedance_ohm),
    )
}

/// Where a thru reflects more than it transmits, its halves amplify every error.
fn check_transmission(thru: &Network, warnings: &Warnings) -> Result<()> {
    let is_weak = Vec::from_iter(Matrix2::all_of(thru).iter().map(|matrix| {
        let [s11, s12, s21, s22] = matrix.0.map(Complex64::norm);
        s21.min(s12) <= s11.max(s22)
    }));
    if !is_weak.contains(&false) {
        let message = "it reflects more than it transmits at every frequency, so it is no 2x-thru";
        return Err(thru.problem(message).into());
    }
    if is_weak.contains(&true) {
        let spans = named_spans(&thru.frequencies_hz, &is_weak);
        warnings.push(thru.problem(format!(
            "it reflects more than it transmits at {spans}, where its halves are unreliable"
        )));
    }
    Ok(())
}

/// Completes the halves from their `outer` reflections, so that their cascade is the thru exactly.
fn halves(
    thru: &Network,
    outer: &[[Complex64; 2]],
    course: &Course,
    references_ohm: &[f64],
    delay_s: f64,
    impedance_ohm: Option<f64>,
) -> Result<Halves> {
    let (mut left, mut right) = (Vec::new(), Vec::new());
    for (point, matrix) in Matrix2::all_of(thru).into_iter().enumerate() {
        let ([s11, s12, s21, s22], [left_outer, right_outer]) = (matrix.0, outer[point]);
        let skew = (s12 / s21).sqrt();
        let left_inner = (s22 - right_outer) / (s21 * skew);
        let right_inner = (s11 - left_outer) / (s21 * skew);
        let forward = course.root(point, s21 * (1.0 - left_inner * right_inner));
        if !(forward * skew).is_finite() {
            let frequency = number::hertz(thru.frequencies_hz[point]);
            let message = format!("it passes nothing at {frequency}, so it cannot be split");
            return Err(thru.problem(message).into());
        }
        left.extend([left_outer, forward * skew, forward, left_inner]);
        right.extend([right_inner, forward * skew, forward, right_outer]);
    }
    let half = |s: Vec<Complex64>| {
        let half = Network::new(thru.frequencies_hz.clone(), s, thru.references_ohm.clone());
        half.named(&thru.origin).renormalised(references_ohm)
    };
    Ok(Halves {
        left: half(left)?,
        right: half(right)?,
        delay_s,
        impedance_ohm,
    })
}
