//! A part whose S-parameters come from a file or a family, interpolated to the solver's frequencies.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use super::blended::BlendedResponse;
use super::data_line::{DataLine, Mount};
use super::resampled::{PortAdapter, ResampledMember, Resampler};
use crate::netlist::{Span, Word};
use rtps_base::diagnostic::{Result, Warnings};
use rtps_base::dual::{Dual, Term};
use rtps_base::number;
use rtps_base::simd::quad::Complexes;
use rtps_network::family::Family;
use rtps_network::interp::adaptive::{Interpolation, Method};
use rtps_network::interp::grid_map::TargetGrid;
use rtps_network::interp::multivariate::Blend;
use rtps_network::interp::spline::Spline;
use rtps_network::noise::InputNoise;
use rtps_network::{Entry, Network, family};
use rtps_solver::{DualDevice, Response};

/// A gain of less than 0.01 dB is not worth a warning.
const NOTABLE_GAIN: f64 = 1.001;
/// Up to 0.5 dB of gain is taken for an error of calibration.
const GAIN_OF_ACTIVE_PART: f64 = 1.06;

/// Whether data has more gain at some frequency than the errors of a measurement explain.
pub fn has_gain(network: &Network) -> bool {
    network
        .greatest_gain()
        .is_some_and(|(gain, _)| gain > GAIN_OF_ACTIVE_PART)
}

#[derive(Clone, Copy, PartialEq)]
enum Unmeasured {
    Guess,
    Mirror,
    Zero,
}

pub struct DataPart {
    pub family: Arc<Family>,
    /// The file's port for each node.
    pub ports: Vec<usize>,
    mount: Mount,
    interpolation: Interpolation,
    spline: Option<Spline>,
    unmeasured: Unmeasured,
    pub passes_dc: bool,
    /// Whether the data is exactly reciprocal, as simulated data often is.
    pub is_reciprocal: bool,
    /// The node that stands in for the data's ground.
    pub common_node: Option<Word>,
    pub target_grid: Arc<TargetGrid>,
    /// Each member resampled for the solver, once it is needed.
    members: Vec<OnceLock<Result<Arc<ResampledMember>>>>,
    has_warned: AtomicBool,
    /// The span of the file's name.
    pub span: Span,
}

impl DataPart {
    pub fn new(data_line: &DataLine, target_grid: &Arc<TargetGrid>) -> Result<Self> {
        let (interpolation, spline) = data_line.interpolation()?;
        let unmeasured = data_line.choice(
            "unmeasured",
            &[("mirror", Unmeasured::Mirror), ("zero", Unmeasured::Zero)],
        )?;
        let family = data_line.project.family(data_line.file)?;
        let ports = data_line.ports(family.first().ports())?;
        let mount = data_line.mount(&family, ports.len())?;
        data_line.check_span(&family, &target_grid.frequencies_hz)?;
        data_line.check_keys(&family)?;
        let is_reciprocal = family.networks().all(Network::is_symmetric);
        Ok(Self {
            passes_dc: data_line.passes_dc(family.first(), &ports, mount)?,
            common_node: data_line.common_node(&family, mount)?,
            is_reciprocal,
            members: family.members.iter().map(|_| OnceLock::new()).collect(),
            family,
            ports,
            mount,
            interpolation,
            spline,
            unmeasured: unmeasured.unwrap_or(Unmeasured::Guess),
            target_grid: Arc::clone(target_grid),
            has_warned: AtomicBool::new(false),
            span: data_line.file.value.span,
        })
    }

    /// Returns the pin at which the noise parameters apply. `None` means that the part is passive, and has the thermal
    /// noise of its loss.
    pub fn noise_pin(&self) -> Result<Option<usize>> {
        let has_noise = self
            .family
            .networks()
            .all(|network| !network.noise.is_empty());
        if has_noise && self.mount == Mount::Direct && self.ports.len() == 2 {
            let needed_hz = number::extent(self.target_grid.frequencies_hz.iter().copied());
            for network in self.family.networks().filter(|_| !self.interpolation.hold) {
                let known_hz = number::extent(network.noise.iter().map(|point| point.frequency_hz));
                if !number::covers(known_hz, needed_hz) {
                    let [has, needs] = [known_hz, needed_hz].map(number::hertz_span);
                    let problem = network.problem(format!(
                        "its noise block covers {has}, but the circuit needs {needs}"
                    ));
                    return Err(problem
                        .help("narrow .freq and the bands, or add extrapolate=hold")
                        .into());
                }
            }
            return Ok(self.ports.iter().position(|&port| port == 0));
        }
        match self.family.networks().find(|network| has_gain(network)) {
            Some(active) => Err(active
                .problem("it has gain, but no noise block for this use, so the noise is unknown")
                .into()),
            None => Ok(None),
        }
    }

    /// Returns the input-referred noise at each frequency, for these values of the family's variables. The part must
    /// have a [`Self::noise_pin`].
    pub fn input_noise(&self, values: &[Dual]) -> Result<Vec<InputNoise>> {
        let blend = self.family.blend(values, self.interpolation.hold)?;
        let each = self.target_grid.frequencies_hz.iter().map(|&hz| {
            let quad_of = |member: usize| {
                let own = self.family.members[member].network.input_noise(hz);
                Complexes::load(&[
                    own.voltage_ohm.into(),
                    own.correlation,
                    own.current_s.into(),
                ])
            };
            let mixed: Complexes = blend.apply(Method::Linear, &quad_of);
            InputNoise {
                voltage_ohm: mixed.lane(0).re,
                correlation: mixed.lane(1),
                current_s: mixed.lane(2).re,
            }
        });
        Ok(each.collect())
    }

    pub fn holds_its_ends(&self) -> bool {
        self.interpolation.hold
    }

    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.family, &other.family)
            && self.ports == other.ports
            && self.mount == other.mount
            && self.interpolation == other.interpolation
            && self.spline == other.spline
            && self.unmeasured == other.unmeasured
            && self.passes_dc == other.passes_dc
            && self.common_node.as_ref().map(Word::key) == other.common_node.as_ref().map(Word::key)
    }

    /// Whether a two-port that was measured from port 1 alone is completed as a symmetric part.
    fn mirrors(&self, measured: &Network, warnings: &Warnings) -> bool {
        if !measured.is_one_path() || self.mount != Mount::Direct {
            return false;
        }
        if self.unmeasured != Unmeasured::Guess {
            return self.unmeasured == Unmeasured::Mirror;
        }
        // An ideal isolator or amplifier has the same zeros, but no reflection, or gain.
        let is_passive_part = measured.has_entry(Entry::S11)
            && measured.trace(Entry::S21).all(|s21| s21.norm() < 1.1);
        let taken = if is_passive_part {
            "taken as S21 and S11, as for a symmetric part"
        } else {
            "left zero"
        };
        let problem = measured.problem(format!("S12 and S22 were not measured, and are {taken}"));
        warnings.push(problem.help("choose with unmeasured=mirror or unmeasured=zero"));
        is_passive_part
    }

    /// Checks the points of a member that the circuit's frequencies lie on or between.
    fn resample(&self, member: usize, warnings: &Warnings) -> Result<Arc<ResampledMember>> {
        let measured = &self.family.members[member].network;
        let frequencies_hz = Arc::clone(&self.target_grid.frequencies_hz);
        let span_hz = (frequencies_hz[0], frequencies_hz[frequencies_hz.len() - 1]);
        measured.check_reach(span_hz, self.interpolation)?;
        let grid_map = self.target_grid.map_from(&measured.frequencies_hz);
        let coarse = measured.first_undersampled(&grid_map, self.interpolation.method);
        warnings.extend(coarse.map(|point| measured.too_coarse_near(frequencies_hz[point])));

        let adapter = PortAdapter {
            mirrors: self.mirrors(measured, warnings),
            ports: self.ports.clone(),
            mount: self.mount,
        };
        let visited = adapter.connected(measured.at_points(&grid_map.visited_points))?;
        let greatest_gain = visited.greatest_gain();
        if let Some((gain, frequency_hz)) =
            greatest_gain.filter(|found| found.0 > NOTABLE_GAIN && measured.noise.is_empty())
        {
            let gain_db = number::power_db(gain * gain);
            let frequency = number::with_prefix(frequency_hz, "Hz", 4);
            warnings.push(measured.problem(format!(
                "the data is active, not passive: up to {gain_db:.2} dB of gain at {frequency}"
            )));
        }
        adapter.unmounted(visited)?;

        let resampler = Resampler {
            family: Arc::clone(&self.family),
            member,
            frequencies_hz,
            grid_map,
            method: self.interpolation.method,
            spline: self.spline.map(|own| {
                own.resampled(
                    measured,
                    &self.target_grid.frequencies_hz,
                    self.interpolation.method,
                )
            }),
            adapter,
        };
        Ok(Arc::new(ResampledMember::new(
            resampler,
            greatest_gain.is_none(),
        )))
    }

    /// Returns a resampled member. Only the first member that has warnings reports them, since the others tend to say
    /// the same.
    fn member(&self, index: usize, warnings: Option<&Warnings>) -> Result<Arc<ResampledMember>> {
        let resample = || {
            let own = Warnings::default();
            let resampled = self.resample(index, &own);
            if let Some(warnings) = warnings
                && !own.all().is_empty()
                && !self.has_warned.swap(true, Ordering::Relaxed)
            {
                warnings.extend(own.all());
            }
            resampled
        };
        self.members[index].get_or_init(resample).clone()
    }

    fn blended(
        &self,
        blend: Blend,
        term: Term,
        warnings: Option<&Warnings>,
    ) -> Result<BlendedResponse> {
        let mut members = Vec::new();
        for index in blend.members() {
            members.push((index, self.member(index, warnings)?));
        }
        Ok(BlendedResponse {
            term,
            blend,
            method: self.interpolation.method,
            members,
            frequencies_hz: Arc::clone(&self.target_grid.frequencies_hz),
        })
    }

    /// Returns the device at these values of the family's variables, and a note if the members lie too far apart or do
    /// not reach there.
    pub fn device(
        &self,
        values: &[Dual],
        warnings: Option<&Warnings>,
    ) -> Result<(DualDevice, Option<String>)> {
        let plain: Vec<f64> = values.iter().map(|own| own.value).collect();
        let (value, note) = self.response(&plain, warnings)?;
        if !values.iter().any(|own| own.moves()) {
            return Ok((DualDevice::fixed(value), note));
        }
        let blend = self.family.blend(values, self.interpolation.hold)?;
        let derivative = Arc::new(self.blended(blend, Term::Derivative, None)?);
        Ok((DualDevice::Block(Dual { value, derivative }), note))
    }

    fn response(
        &self,
        values: &[f64],
        warnings: Option<&Warnings>,
    ) -> Result<(Arc<dyn Response>, Option<String>)> {
        let blend = self.family.blend(values, self.interpolation.hold);
        let hint = "add extrapolate=hold to use the nearest file";
        let blend = blend.map_err(|error| error.map(|problem| problem.or_help(hint)))?;
        let place = || family::assignments(&self.family.variables, values);
        let is_held = warnings.is_some()
            && self.interpolation.hold
            && self.family.blend(values, false).is_err();
        let held = is_held.then(|| {
            format!(
                "{} is outside its family, whose nearest file is held",
                place()
            )
        });
        if let Blend::Member(only) = blend {
            return Ok((self.member(only, warnings)?, held));
        }
        let blended = self.blended(blend, Term::Value, warnings)?;
        let is_coarse = warnings.is_some() && blended.is_coarse();
        let coarse = is_coarse.then(|| {
            format!(
                "its family is too coarse to interpolate reliably at {}",
                place()
            )
        });
        Ok((Arc::new(blended), held.or(coarse)))
    }

    /// Snaps a voltage from the DC solution to a member's, if they differ only by leakage through the bias resistors.
    pub fn settled(&self, variable: usize, volts: f64) -> f64 {
        let listed = self.family.values_of(variable);
        let nearest = listed[number::nearest(&listed, volts)];
        let is_inside = (listed[0]..=listed[listed.len() - 1]).contains(&volts);
        // Inside the family a wider step would hide small changes of the bias.
        let leakage_v = if is_inside { 2e-8 } else { 1e-6 };
        if (volts - nearest).abs() <= leakage_v {
            nearest
        } else {
            volts
        }
    }
}
