//! The whole job: from a network to a stable model, which is passive if that is asked for.

use num_complex::Complex64;

use crate::assess::{self, Grid};
use crate::enforce::Perturbation;
use crate::model::Model;
use crate::order::{PROGRESS, ROUNDS, Search};
use crate::relocate::refined;
use crate::residues::Solution;
use crate::samples::Samples;
use rtps_base::control::Control;
use rtps_base::diagnostic::Result;
use rtps_base::{number, text};
use rtps_network::Network;

pub const MOST_PORTS: usize = 32;
const MOST_POLES: usize = 300;
/// The limit of poles × ports. The time of the passivity test grows with its cube.
const MOST_STATES: usize = 2_000;
/// The poles are sought on this many of the frequencies, unless the others turn out to hold more.
const SEARCH_POINTS: usize = 1_000;
/// The limit of frequencies × poles, which bounds the memory of the least-squares problem.
const MOST_BASIS_VALUES: usize = 10_000_000;
/// The squares of larger values would overflow.
const LARGEST_VALUE: f64 = 1e50;

/// A change to a fit that may make passivity cheaper.
enum Remedy {
    None,
    /// A stronger ridge, which keeps down the gain outside the band.
    Stiffen,
    /// More poles, for a closer fit.
    Enlarge,
    /// Some [`guard_poles`].
    Guard(usize),
}

const REMEDIES: [Remedy; 8] = [
    Remedy::None,
    Remedy::Stiffen,
    Remedy::Enlarge,
    Remedy::Stiffen,
    Remedy::Guard(1),
    Remedy::Enlarge,
    Remedy::Stiffen,
    Remedy::Guard(3),
];

#[derive(Clone, Copy)]
pub struct Request {
    /// The RMS error of the worst entry at which no more poles are added.
    pub tolerance: f64,
    /// Whether the tolerance is a limit. If it is only an aim, no poles are spent on its last few per cent.
    pub is_strict: bool,
    /// A fixed order, in place of the search.
    pub poles: Option<usize>,
    /// The greatest RMS error that is accepted for the sake of passivity. With `None`, that is not enforced.
    pub passive_within: Option<f64>,
}

#[derive(Clone)]
pub struct Fitted {
    pub model: Model,
    /// The RMS error of the worst entry.
    pub rms_error: f64,
    /// An estimate of the RMS noise of the noisiest entry.
    pub noise: f64,
    /// Whether the model is shown to have no gain from 0 Hz to infinity.
    pub is_passive: bool,
    /// It is `None` if the model was left as it was fitted.
    pub enforcement: Option<Enforcement>,
}

/// The fit before it was made passive.
#[derive(Clone, Copy, Debug)]
pub struct Enforcement {
    pub poles_before: usize,
    pub rms_error_before: f64,
    pub gain_before: f64,
}

/// The highest order that a network may be given.
fn most_poles(network: &Network) -> usize {
    let points = network.frequencies_hz.len();
    points.max(2).min(most_by_size(network.ports(), points))
}

fn most_by_size(ports: usize, points: usize) -> usize {
    MOST_POLES
        .min(MOST_STATES / ports)
        .min(MOST_BASIS_VALUES / points)
}

pub fn fit(network: &Network, request: Request, control: &Control) -> Result<Fitted> {
    check(network, request)?;
    let samples = Samples::new(network, usize::MAX);
    let search = Search {
        samples: &samples,
        tolerance: request.poles.map_or(request.tolerance, |_| 0.0),
        most_poles: request.poles.unwrap_or(most_poles(network)),
        is_strict: request.is_strict,
        control,
    };
    let solution = unconstrained(network, &search, request.poles.is_some())?;
    let mut fitted = Fitted {
        model: solution.model.clone(),
        rms_error: solution.error,
        noise: solution.noise(),
        is_passive: false,
        enforcement: None,
    };
    let passive = match request.passive_within {
        Some(limit) => least_costly(&search, solution, limit, request.poles.is_none())?,
        None => None,
    };
    let Some(mut passive) = passive else {
        fitted.is_passive = assess::is_passive(&fitted.model);
        return Ok(fitted);
    };
    let is_passive = passive.certify(&samples, control)?;
    let enforcement = (passive.error != fitted.rms_error).then(|| {
        let peaks = Grid::new(&fitted.model.poles).peaks(&fitted.model, 1.0);
        Enforcement {
            poles_before: fitted.model.order(),
            rms_error_before: fitted.rms_error,
            gain_before: number::greatest(peaks.iter().map(|peak| peak.gain)).max(1.0),
        }
    });
    Ok(Fitted {
        model: passive.model,
        rms_error: passive.error,
        is_passive,
        enforcement,
        ..fitted
    })
}

fn check(network: &Network, request: Request) -> Result<()> {
    let (ports, most) = (network.ports(), most_poles(network));
    let problem = if ports > MOST_PORTS {
        let message = format!("its {ports} ports are past the limit of {MOST_PORTS} for a fit");
        network.problem(message).past_limit()
    } else if request.poles.is_some_and(|poles| poles > most) {
        let ports = text::counted(ports, "port");
        let points = text::counted(network.frequencies_hz.len(), "point");
        let message = format!("with {ports} and {points}, the limit is {most} poles");
        network.problem(message).past_limit()
    } else if !network.s.iter().all(|s| s.l1_norm() < LARGEST_VALUE) {
        network.problem("its response is unbounded, and cannot be fitted")
    } else {
        return Ok(());
    };
    Err(problem.into())
}

fn unconstrained(network: &Network, search: &Search, has_fixed_order: bool) -> Result<Solution> {
    let run = |search: &Search| match has_fixed_order {
        true => search.exactly(),
        false => search.fewest(search.constant()),
    };
    let all = search.samples;
    if all.points() <= SEARCH_POINTS {
        return run(search);
    }
    let rough = run(&Search {
        samples: &Samples::new(network, SEARCH_POINTS),
        ..*search
    })?;
    let start = rough.with_poles(all, rough.model.poles.clone());
    let solution = refined(all, start, 2, search.tolerance);
    let has_reached = rough.error <= search.tolerance;
    if !has_fixed_order
        && solution.error > search.tolerance
        && (has_reached || solution.error > 1.3 * rough.error)
    {
        return search.fewest(solution);
    }
    Ok(solution)
}

/// Makes a fit passive. If that costs its accuracy, other fits are tried, in the order of their number of poles.
/// Returns `None` if the error would be above `limit`, and far above what it was.
fn least_costly(
    search: &Search,
    first: Solution,
    limit: f64,
    may_grow: bool,
) -> Result<Option<Perturbation>> {
    let Search {
        samples, control, ..
    } = *search;
    let goal = search.goal(&first, 1.2);
    let limit = limit.max(2.0 * first.error);
    let closer = Search {
        tolerance: 0.0,
        ..*search
    };
    let mut base = first;
    let mut failures = Vec::new();
    for remedy in REMEDIES {
        let fits_in = |added: usize, most: usize| may_grow && base.order() + added <= most;
        let solution = match remedy {
            Remedy::None => base.clone(),
            Remedy::Stiffen => {
                let poles = base.model.poles.clone();
                let start = Solution::new(samples, poles, 10.0 * base.ridge, base.error);
                refined(samples, start, ROUNDS, 0.0)
            }
            Remedy::Enlarge if fits_in(1, search.most_poles) => {
                base = closer.enlarged(&base);
                base.clone()
            }
            Remedy::Guard(count)
                if fits_in(4 * count, most_by_size(samples.ports, samples.points())) =>
            {
                let poles = [&base.model.poles[..], &guard_poles(samples, count)].concat();
                base.with_poles(samples, poles)
            }
            _ => continue,
        };
        let mut candidate = Perturbation::new(samples, solution);
        if candidate.remove_gain(samples, goal, control)? {
            return Ok(Some(candidate));
        }
        failures.push(candidate);
    }
    // None reaches the goal. The last is likely to do best, and the smallest that comes near it is taken.
    let mut last = failures.pop().expect("the first fit is always tried");
    if !last.remove_gain(samples, limit, control)? {
        return Ok(None);
    }
    for mut candidate in failures {
        if candidate.remove_gain(samples, last.error / PROGRESS, control)? {
            return Ok(Some(candidate));
        }
    }
    Ok(Some(last))
}

/// Returns `count` broad pairs beyond each end of the band. They let enforcement shape the response there at little cost
/// within the band.
fn guard_poles(samples: &Samples, count: usize) -> Vec<Complex64> {
    let above = [(0.35, 1.4), (1.5, 2.2), (0.1, 1.1)];
    let above = above.map(|(damping, frequency)| Complex64::new(-damping, frequency));
    let (above, lowest) = (&above[..count], samples.frequencies[0]);
    let below = above.iter().filter(|_| lowest > 0.0);
    let below = below.map(|pole| lowest * pole.inv().conj());
    below.chain(above.iter().copied()).collect()
}
