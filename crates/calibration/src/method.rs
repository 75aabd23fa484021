//! The choice of a method from the standards that are given.

use crate::solution::{Method, Solution};
use crate::standards::{Grid, Standards};
use crate::{solt, trl};
use rtps_base::diagnostic::{Diagnostic, Error, ErrorKind, Result, Warnings};
use rtps_base::{limits, number};
use rtps_network::{Entry, Network};

/// A residual above this, in RMS, is more than the repeatability of any connector explains.
const LARGE_RESIDUAL: f64 = 0.05;
/// The work at each frequency grows as the square of the lines, and at worst as the cube of the reflections.
const MOST_STANDARDS: usize = 100;

/// Solves for the error terms, by the method that suits the standards.
pub fn solve(standards: &Standards, warnings: &Warnings) -> Result<Solution> {
    if standards.lines.len() + standards.defined.len() > MOST_STANDARDS {
        let message = format!("a calibration takes at most {MOST_STANDARDS} standards");
        return Err(Error::past_limit(message));
    }
    let is_trl = standards.reflect.is_some() || !standards.lines.is_empty();
    let solution = if is_trl {
        solve_trl(standards, warnings)?
    } else {
        let method = method_with_known_reflections(standards, warnings)?;
        solt::solve(method, standards, &Grid::new(standards, warnings)?)?
    };
    let worst = solution.residuals.iter();
    let worst = worst.max_by(|a, b| a.rms.total_cmp(&b.rms));
    if let Some(worst) = worst.filter(|worst| worst.rms > LARGE_RESIDUAL) {
        let (name, rms) = (&worst.name, number::short(worst.rms, 2));
        let message =
            format!("the standards contradict each other: `{name}` has a residual of {rms} RMS");
        let help = if is_trl {
            "check the connections and the lines' lengths"
        } else if name == "thru" {
            "check the connections; a thru that has a length needs --kit or --unknown-thru"
        } else {
            "check the connections, and the standards' definitions"
        };
        warnings.push(Diagnostic::new(message).help(help).of_kind(ErrorKind::Data));
    }
    Ok(solution)
}

/// Lists the flags that are marked, if any is.
fn marked(flags: &[(&str, bool)]) -> Option<String> {
    let names = Vec::from_iter(flags.iter().filter(|flag| flag.1).map(|flag| flag.0));
    (!names.is_empty()).then(|| names.join(" and "))
}

fn solve_trl(standards: &Standards, warnings: &Warnings) -> Result<Solution> {
    if let Some(others) = marked(&[
        ("--short", standards.short.is_some()),
        ("--open", standards.open.is_some()),
        ("--load", standards.load.is_some()),
        ("--standard", !standards.defined.is_empty()),
        ("--kit", standards.kit.is_some()),
        ("--isolation", standards.isolation),
        ("--unknown-thru", standards.unknown_thru),
        ("--thru-delay", standards.thru_delay_s.is_some()),
    ]) {
        let problem = Diagnostic::new(format!("TRL has no use for {others}"));
        let help =
            "give either --thru, --reflect and --line, or --short, --open, --load and --thru";
        return Err(problem.help(help).into());
    }
    let lines = &standards.lines;
    let (Some(thru), Some(reflect), false) = (standards.thru, standards.reflect, lines.is_empty())
    else {
        let missing = marked(&[
            ("--thru", standards.thru.is_none()),
            ("--reflect", standards.reflect.is_none()),
            ("--line", lines.is_empty()),
        ]);
        let missing = missing.unwrap_or_default();
        return Err(Error::new(format!(
            "a standard is missing: TRL also needs {missing}"
        )));
    };
    let is_positive = |value: f64| value > 0.0 && value.is_finite();
    for &(line, length_m) in lines {
        let message = match length_m {
            None if lines.len() > 1 => "each of several lines needs its length",
            Some(length_m) if !is_positive(length_m) => "its length must be positive",
            _ => continue,
        };
        let help = "write --line FILE=LENGTH, with the line's length less the thru's, such as 15mm";
        return Err(line.problem(message).help(help).into());
    }
    if !standards.eeff.is_none_or(is_positive) {
        return Err(Error::new("--eeff must be positive"));
    }
    let method = match lines.len() {
        1 => Method::Trl,
        _ => Method::MultilineTrl,
    };
    let grid = Grid::new(standards, warnings)?;
    trl::solve(method, [thru, reflect], standards, &grid)
}

fn method_with_known_reflections(standards: &Standards, warnings: &Warnings) -> Result<Method> {
    check_reflections(standards)?;
    let has_reverse = |thru: &Network| thru.ports() == 2 && thru.has_entry(Entry::new(0, 1));
    let method = match (standards.thru, standards.unknown_thru) {
        (None, false) if !standards.isolation => Method::OnePort,
        (None, _) => return Err(Error::new("a standard is missing: give --thru")),
        (Some(thru), true) if has_reverse(thru) => Method::UnknownThru,
        (Some(thru), true) => {
            let message = "an unknown thru must be measured in both directions, but it has no S12";
            return Err(thru.problem(message).into());
        }
        (Some(thru), false) if has_reverse(thru) => Method::Solt,
        (Some(_), false) => Method::OnePath,
    };
    if standards.isolation && standards.load.is_none() {
        return Err(Error::new(
            "--isolation takes the leakage from --load, which is missing",
        ));
    }
    if !standards
        .thru_delay_s
        .is_none_or(|delay_s| (0.0..=limits::LONGEST_DELAY_S).contains(&delay_s))
    {
        return Err(Error::new(
            "--thru-delay must lie between 0 and 1 ms; write it as in 150ps",
        ));
    }
    let is_unknown = method == Method::UnknownThru;
    if let Some(unused) = marked(&[
        (
            "--switch-terms",
            standards.switch_terms.is_some() && !is_unknown,
        ),
        (
            "--thru-delay",
            standards.thru_delay_s.is_some() && !is_unknown,
        ),
        ("--eeff", standards.eeff.is_some()),
        ("--reflect-is", standards.reflect_is_open),
    ]) {
        warnings.push(Diagnostic::new(format!(
            "this method does not need {unused}"
        )));
    }
    Ok(method)
}

fn check_reflections(standards: &Standards) -> Result<()> {
    let missing = [
        ("--short", standards.short.is_none()),
        ("--open", standards.open.is_none()),
        ("--load", standards.load.is_none()),
    ];
    let count = missing.iter().filter(|flag| !flag.1).count() + standards.defined.len();
    let problem = match marked(&missing) {
        Some(_) if count >= 3 => return Ok(()),
        None => return Ok(()),
        Some(_) if count == 0 => Diagnostic::new("a calibration needs standards").help(
            "give --short, --open and --load, and --thru for a two-port; or --thru, --reflect and --line",
        ),
        Some(flags) if standards.defined.is_empty() => {
            Diagnostic::new(format!("a standard is missing: give {flags}"))
        }
        Some(_) => Diagnostic::new(format!(
            "a standard is missing: three known reflections are needed, but there are {count}"
        ))
        .help("add another --standard, or --short, --open or --load"),
    };
    Err(problem.into())
}
