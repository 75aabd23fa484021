//! Diagnoses a disagreement between two sets of networks: swapped ports, a frequency shift or a port delay. A
//! hypothesis is reported only if it removes at least half of the error.

use num_complex::Complex64;

use super::compare::Pair;
use rtps_base::number;
use rtps_base::unit::Unit;
use rtps_network::port_extension::{DelaySearch, delay_entries};
use rtps_network::{Entry, Network, port_text};

/// Thresholds of the relative RMS error. Below the first there is nothing to explain; above the second a hint is always
/// given.
const NOTABLE: f64 = 0.02;
const GROSS: f64 = 0.1;
const MAX_PAIRS: usize = 7;
const MAX_POINTS: usize = 300;
/// Up to this many ports every permutation is tried, and beyond it only the exchanges of two.
const MAX_PERMUTED_PORTS: usize = 4;
const MAX_EXCHANGED_PORTS: usize = 16;
/// The step of the relative frequency shifts that are tried, and their number in each direction.
const SHIFT_STEP: f64 = 0.002;
const SHIFTS: i32 = 75;

/// Says whether a hint should name a netlist's key or a command's flag.
#[derive(Clone, Copy)]
pub enum Remedies<'a> {
    OfNetlist { at: &'a [usize] },
    OfFiles,
}

/// A subsample of the frequencies of one measured entry.
struct SampledEntry<'p> {
    pair: &'p Pair,
    entry: Entry,
    points: Vec<usize>,
}

struct SampledEntries<'p>(Vec<SampledEntry<'p>>);

pub fn of(pairs: &[Pair], remedies: Remedies) -> Option<String> {
    let evidence = SampledEntries::of(pairs);
    let error = evidence.error(|own, point| Some(own.distance(point, 0.0)));
    if error.is_nan() || error < NOTABLE {
        return None;
    }
    let shift_and_delay = || {
        let (shift, hint) = evidence.frequency_shift(remedies)?;
        // A board usually has both another permittivity and connectors.
        let shifted =
            Vec::from_iter(sampled_pairs(pairs).map(|pair| frequency_shifted(pair, shift)));
        let delay = SampledEntries::of(&shifted).delay(&shifted, "remaining error", remedies);
        Some(delay.map_or(hint.clone(), |delay| format!("{hint} {delay}")))
    };
    let hint = evidence.port_order(remedies).or_else(shift_and_delay);
    hint.or_else(|| evidence.delay(pairs, "error", remedies))
        .or_else(|| (error > GROSS).then(|| evidence.misfit(remedies)))
}

fn sampled_pairs(pairs: &[Pair]) -> impl Iterator<Item = &Pair> {
    let places = number::spread(pairs.len(), MAX_PAIRS);
    places.into_iter().map(|place| &pairs[place])
}

/// Returns the point below a frequency, and how far it lies towards the next. Returns `None` outside the network's span.
fn bracket(network: &Network, hz: f64) -> Option<(usize, f64)> {
    let all_hz = &network.frequencies_hz;
    let above = all_hz.partition_point(|&own| own < hz);
    let below = above.checked_sub(1)?;
    let fraction = (hz - all_hz[below]) / (all_hz.get(above)? - all_hz[below]);
    Some((below, fraction))
}

/// Moves the subject's response by a relative shift in frequency. Where it then has no value, it keeps its own.
fn frequency_shifted(pair: &Pair, shift: f64) -> Pair {
    let mut subject = pair.subject.clone();
    let ports = subject.ports();
    for (point, &hz) in pair.subject.frequencies_hz.iter().enumerate() {
        let Some((below, fraction)) = bracket(&pair.subject, hz / (1.0 + shift)) else {
            continue;
        };
        for &entry in &pair.entries {
            let [low, high] = [below, below + 1].map(|own| value(&pair.subject, entry, own));
            subject.s[point * ports * ports + entry.index(ports)] = low + fraction * (high - low);
        }
    }
    Pair {
        label: pair.label.clone(),
        subject,
        standard: pair.standard.clone(),
        entries: pair.entries.clone(),
    }
}

fn value(network: &Network, entry: Entry, point: usize) -> num_complex::Complex64 {
    network.s[point * network.ports().pow(2) + entry.index(network.ports())]
}

impl SampledEntry<'_> {
    fn measured_size(&self, point: usize) -> f64 {
        value(&self.pair.standard, self.entry, point)
            .norm_sqr()
            .sqrt()
    }

    /// The magnitude of the complex error, after a delay is removed from each port.
    fn distance(&self, point: usize, delay_s: f64) -> f64 {
        let Pair {
            subject, standard, ..
        } = self.pair;
        let turn =
            Complex64::cis(2.0 * std::f64::consts::TAU * standard.frequencies_hz[point] * delay_s);
        (value(subject, self.entry, point) - value(standard, self.entry, point) * turn)
            .norm_sqr()
            .sqrt()
    }

    /// Interpolates the simulated magnitude. Returns `None` outside the simulated span.
    fn simulated_size_at(&self, hz: f64) -> Option<f64> {
        let subject = &self.pair.subject;
        let (below, fraction) = bracket(subject, hz)?;
        let [low, high] =
            [below, below + 1].map(|point| value(subject, self.entry, point).norm_sqr().sqrt());
        Some(low + fraction * (high - low))
    }
}

impl<'p> SampledEntries<'p> {
    fn of(pairs: &'p [Pair]) -> Self {
        let mut all = Vec::new();
        for pair in sampled_pairs(pairs) {
            let points = number::spread(pair.standard.frequencies_hz.len(), MAX_POINTS);
            all.extend(pair.entries.iter().map(|&entry| SampledEntry {
                pair,
                entry,
                points: points.clone(),
            }));
        }
        Self(all)
    }

    /// The RMS of the differences that exist, relative to the RMS of the data. It is NaN if none exists.
    fn error(&self, difference: impl Fn(&SampledEntry, usize) -> Option<f64>) -> f64 {
        let mut squares = 0.0;
        let mut signal = 0.0;
        for own in &self.0 {
            for &point in &own.points {
                if let Some(difference) = difference(own, point) {
                    squares += difference * difference;
                    signal += own.measured_size(point).powi(2);
                }
            }
        }
        (squares / signal).sqrt()
    }

    /// The error in magnitude, which no delay changes. `order` gives the simulation's port for each port of the data.
    fn error_in_order(&self, order: &[usize]) -> f64 {
        self.error(|own, point| {
            let entry = Entry::new(order[own.entry.row], order[own.entry.column]);
            Some(
                value(&own.pair.subject, entry, point).norm_sqr().sqrt() - own.measured_size(point),
            )
        })
    }

    fn ports(&self) -> usize {
        self.0[0].pair.subject.ports()
    }

    fn error_of_magnitudes(&self) -> f64 {
        self.error_in_order(&(0..self.ports()).collect::<Vec<_>>())
    }

    fn port_order(&self, remedies: Remedies) -> Option<String> {
        let before = Some(self.error_of_magnitudes()).filter(|&error| error > NOTABLE)?;
        let tried = orders(self.ports())
            .into_iter()
            .map(|order| (self.error_in_order(&order), order));
        let (_, order) = tried
            .filter(|(error, _)| *error < before / 2.0)
            .min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(match remedies {
            Remedies::OfNetlist { at } => {
                let moved: Vec<usize> = at.iter().map(|&port| order[port]).collect();
                format!(
                    "The ports seem to be in another order: try at={}.",
                    port_text(&moved)
                )
            }
            Remedies::OfFiles => {
                let ports = port_text(&order);
                format!(
                    "The ports seem to be in another order: try `convert --ports {ports}` on the first file."
                )
            }
        })
    }

    /// Returns the relative shift, and its description.
    fn frequency_shift(&self, remedies: Remedies) -> Option<(f64, String)> {
        let mut best: Option<(f64, f64)> = None;
        for shift in (-SHIFTS..=SHIFTS).map(|step| f64::from(step) * SHIFT_STEP) {
            let moved = |own: &SampledEntry, point: usize| {
                own.simulated_size_at(own.pair.standard.frequencies_hz[point] / (1.0 + shift))
            };
            let error =
                self.error(|own, point| Some(moved(own, point)? - own.measured_size(point)));
            if error.is_nan() || best.is_some_and(|(least, _)| least <= error) {
                continue;
            }
            // A shift must not win by leaving out the frequencies at which the two disagree.
            let unmoved = self.error(|own, point| {
                moved(own, point)?;
                Some(value(&own.pair.subject, own.entry, point).norm() - own.measured_size(point))
            });
            if unmoved > NOTABLE && error < unmoved / 2.0 {
                best = Some((error, shift));
            }
        }
        let (_, shift) = best.filter(|(_, shift)| shift.abs() < f64::from(SHIFTS) * SHIFT_STEP)?;
        let percent = |fraction: f64| number::fixed(100.0 * fraction.abs(), 1);
        let (side, other_side) = if shift < 0.0 {
            ("lower", "higher")
        } else {
            ("higher", "lower")
        };
        let data = if let Remedies::OfFiles = remedies {
            "second file's"
        } else {
            "measured"
        };
        let hint = format!(
            "The {data} response lies {} % {side} in frequency, as if the effective permittivity were {} % {other_side}.",
            percent(shift),
            percent((1.0 + shift).powi(-2) - 1.0),
        );
        Some((shift, hint))
    }

    fn delay(&self, pairs: &[Pair], error: &str, remedies: Remedies) -> Option<String> {
        let mut search = DelaySearch::default();
        for pair in sampled_pairs(pairs) {
            search.add(&pair.subject, &pair.standard, &pair.entries);
        }
        let delay_s = search.best_s();
        let telling = delay_entries(&pairs[0].entries);
        let [before, after] = [0.0, delay_s].map(|delay_s| {
            self.error(|own, point| {
                telling
                    .contains(&own.entry)
                    .then(|| own.distance(point, delay_s))
            })
        });
        let remedy = if let Remedies::OfFiles = remedies {
            "--delay auto"
        } else {
            "delay=auto"
        };
        (before > NOTABLE && after < before / 2.0).then(|| {
            let delay = Unit::Second.show(delay_s, 3);
            format!("Most of the {error} is a delay of {delay} at each port, as of connectors: {remedy} takes it off.")
        })
    }

    fn misfit(&self, remedies: Remedies) -> String {
        let mut worst = (0.0, Entry::S11, 0.0);
        for own in &self.0 {
            for &point in &own.points {
                let distance = own.distance(point, 0.0);
                if distance > worst.0 {
                    worst = (distance, own.entry, own.pair.standard.frequencies_hz[point]);
                }
            }
        }
        let (_, entry, hz) = worst;
        let verdict = match remedies {
            Remedies::OfNetlist { .. } => "the model does not describe the data",
            Remedies::OfFiles => "the two are different networks",
        };
        let near = number::with_prefix(hz, "Hz", 3);
        format!(
            "No delay, port order or frequency shift explains this: {verdict}. The worst is {entry}, near {near}."
        )
    }
}

fn orders(ports: usize) -> Vec<Vec<usize>> {
    let own: Vec<usize> = (0..ports).collect();
    let mut orders = vec![own.clone()];
    for last in (1..ports).filter(|_| ports <= MAX_EXCHANGED_PORTS) {
        let known = if ports <= MAX_PERMUTED_PORTS {
            orders.clone()
        } else {
            vec![own.clone()]
        };
        for order in known {
            for other in 0..last {
                let mut exchanged = order.clone();
                exchanged.swap(other, last);
                orders.push(exchanged);
            }
        }
    }
    orders
}
