//! The whole job: from a network to a stable model, which is passive if that is asked for.

use crate::assess::{self, Criterion, Grid};
use crate::model::Model;
use crate::order::Search;
use crate::relocate::refined;
use crate::remedies::{Attempts, attempts, least_costly};
use crate::residues::Solution;
use crate::samples::Samples;
use rtps_base::control::Control;
use rtps_base::diagnostic::Result;
use rtps_base::text;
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

#[derive(Clone, Copy)]
pub struct Request {
    /// The RMS error of the worst entry at which no more poles are added.
    pub tolerance: f64,
    /// Whether the tolerance is a limit. If it is only an aim, no poles are spent on its last few per cent.
    pub is_strict: bool,
    /// A fixed order, in place of the search.
    pub poles: Option<usize>,
    pub gain: Gain,
}

/// What is done about a model's gain.
#[derive(Clone, Copy)]
pub enum Gain {
    Keep,
    /// It is removed at every frequency, unless the RMS error would then be above this.
    RemoveWithin(f64),
    /// The model is made unconditionally stable outside the band, if that costs no accuracy. A fit of a transistor
    /// may otherwise have a negative resistance there, which oscillates with the parts around it.
    Confine,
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
    /// Whether [`Gain::Confine`] succeeded.
    pub is_confined: bool,
    /// It is `None` if the model was left as it was fitted.
    pub enforcement: Option<Enforcement>,
}

/// The fit before it was made passive.
#[derive(Clone, Copy, Debug)]
pub struct Enforcement {
    pub poles_before: usize,
    pub rms_error_before: f64,
    pub gain_before: f64,
    /// The frequency of that gain, which may be infinite.
    pub gain_at_hz: f64,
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
        is_confined: false,
        enforcement: None,
    };
    let most_guarded = request
        .poles
        .is_none()
        .then(|| most_by_size(samples.ports, samples.points()));
    let attempts = |criterion| attempts(&search, solution, criterion, most_guarded);
    let passive = match request.gain {
        Gain::Keep => None,
        Gain::RemoveWithin(limit) => match attempts(Criterion::Passive)? {
            Attempts::Success(passive) => Some(*passive),
            Attempts::Failures(failures) => least_costly(&search, failures, limit)?,
        },
        Gain::Confine => {
            let criterion = Criterion::stable_outside(&fitted.model, samples.frequencies[0]);
            if let Attempts::Success(stable) = attempts(criterion)? {
                (fitted.model, fitted.rms_error) = (stable.model, stable.error);
                fitted.is_confined = true;
            }
            None
        }
    };
    let Some(mut passive) = passive else {
        fitted.is_passive = assess::is_passive(&fitted.model);
        return Ok(fitted);
    };
    let is_passive = passive.certify(&samples, control)?;
    let enforcement = (passive.error != fitted.rms_error).then(|| {
        let peaks = Grid::new(&fitted.model.poles, Criterion::Passive).peaks(&fitted.model, 1.0);
        let highest = peaks.into_iter().max_by(|a, b| a.gain.total_cmp(&b.gain));
        Enforcement {
            poles_before: fitted.model.order(),
            rms_error_before: fitted.rms_error,
            gain_before: highest.map_or(1.0, |peak| peak.gain),
            gain_at_hz: highest.map_or(f64::INFINITY, |peak| peak.frequency * samples.unit_hz),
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
