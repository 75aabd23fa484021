//! Noise analysis: the correlation matrix of the noise waves that leave ports 1 and 2.
//!
//! For a passive network at one temperature it follows from the S-matrix alone, by Bosma's theorem: "On the theory of
//! linear noisy systems", Philips Res. Rep. Suppl. 10, 1967. Only the other parts are probed. The thermal noise that
//! the theorem counted for each is subtracted, and its true noise is added. The adjoint network carries both to the
//! ports.

use num_complex::Complex64;

use super::evaluate::Evaluation;
use super::pins;
use super::pins::SolvedState;
use super::quantity::{NoiseQuantity, Pin};
use rtps_base::diagnostic::Result;
use rtps_circuit::devices::Notes;
use rtps_circuit::devices::nport::amplifier;
use rtps_circuit::devices::nport::amplifier::Amplifier;
use rtps_circuit::devices::semiconductor::diode::Diode;
use rtps_circuit::devices::semiconductor::junction::VOLTS_PER_KELVIN;
use rtps_circuit::elaborate::Circuit;
use rtps_circuit::parts::controlled::Output;
use rtps_circuit::parts::{Model, Part};
use rtps_circuit::project::Project;
use rtps_network::noise::{InputNoise, NoiseParameters, NoiseWaves, STANDARD_K};
use rtps_solver::{Drive, REFERENCE_OHM, Reading};

/// An adjoint drive gives the transfer from any noise source to the wave that leaves its port.
const TO_INPUT: Drive = Drive {
    is_adjoint: true,
    port: 0,
};
const TO_OUTPUT: Drive = Drive {
    is_adjoint: true,
    port: 1,
};
/// The shot noise of a junction's leakage is that of a conductance far below this.
const NEGLIGIBLE_S: f64 = 1e-11;

#[derive(Clone, Copy)]
enum NoiseKind {
    Diode,
    /// An amplifier, or data with a noise block. It holds the pin of the input.
    Active(usize),
    Silent,
}

/// The parts whose noise is not the thermal noise of their loss.
pub struct NoisyParts {
    parts: Vec<(usize, NoiseKind)>,
    /// The noise that leaves the input matters only for NFmin, Γopt and Rn.
    needs_input: bool,
    source_ohm: Complex64,
}

/// One part's excess noise in one state, beyond the thermal noise of its loss.
enum ExcessNoise {
    /// A shot-noise current across the junction, given as the conductance whose thermal noise at T0 equals it.
    Shot(Box<Diode>, f64),
    /// Input-referred noise at a pin, for each frequency.
    AtInput(usize, Vec<InputNoise>),
    Silent,
}

pub struct Noise<'a> {
    circuit: &'a Circuit,
    solved: SolvedState<'a>,
    temperature_ratio: f64,
    sources: Vec<(usize, ExcessNoise)>,
    noisy: &'a NoisyParts,
    /// The correlation of the noise waves at each frequency. Only the output's term is valid, unless the input is
    /// needed.
    waves: Vec<NoiseWaves>,
}

impl NoisyParts {
    /// `is_always_quiet` tells whether the diode of an index [`carries_current`] in no state.
    pub fn new(
        project: &Project,
        circuit: &Circuit,
        wanted: &[NoiseQuantity],
        is_always_quiet: &dyn Fn(usize) -> bool,
    ) -> Result<Self> {
        let mut parts = Vec::new();
        for (index, part) in circuit.parts.iter().enumerate() {
            let kind = match &part.model {
                _ if part.is_diode() => (!is_always_quiet(index)).then_some(NoiseKind::Diode),
                Model::Builtin(kind) if kind.is(&amplifier::KIND) => Some(NoiseKind::Active(0)),
                Model::Data(data) => data
                    .noise_pin()
                    .map_err(|error| project.locate(data.span, error))?
                    .map(NoiseKind::Active),
                // A maker writes a loss that follows the frequency as an admittance with LAPLACE.
                Model::Controlled(source)
                    if source.output != Output::Admittance || source.transfer.is_none() =>
                {
                    Some(NoiseKind::Silent)
                }
                Model::Builtin(kind) if kind.is_controlled_source() => Some(NoiseKind::Silent),
                Model::Ammeter => Some(NoiseKind::Silent),
                _ => None,
            };
            parts.extend(kind.map(|kind| (index, kind)));
        }
        let is_of_output = |own: &_| matches!(own, NoiseQuantity::Factor | NoiseQuantity::Share(_));
        Ok(Self {
            parts,
            needs_input: !wanted.iter().all(is_of_output),
            source_ohm: project.port_impedances_ohm[0],
        })
    }

    fn drives(&self) -> impl Iterator<Item = Drive> {
        self.needs_input
            .then_some(TO_INPUT)
            .into_iter()
            .chain([TO_OUTPUT])
    }

    /// Returns the probes that one part's whole noise contribution needs.
    pub fn probes_of(&self, circuit: &Circuit, part: usize) -> Vec<Reading> {
        let mut all = Vec::new();
        for pin in pins::live(part, &circuit.parts[part].nodes) {
            all.extend(self.drives().flat_map(|drive| pins::readings(drive, pin)));
        }
        all
    }

    pub fn readings(&self, circuit: &Circuit) -> Vec<Reading> {
        let mut all = Vec::new();
        for &(part, kind) in &self.parts {
            match kind {
                NoiseKind::Diode => {
                    all.extend(self.drives().flat_map(|drive| pins::across(drive, part)))
                }
                NoiseKind::Active(pin) => {
                    let input = Pin { part, pin };
                    all.extend(self.drives().flat_map(|drive| pins::readings(drive, input)));
                    all.extend(self.probes_of(circuit, part));
                }
                NoiseKind::Silent => all.extend(self.probes_of(circuit, part)),
            }
        }
        all
    }

    pub fn of_state<'a>(
        &'a self,
        circuit: &'a Circuit,
        evaluation: &mut Evaluation,
        solved: SolvedState<'a>,
    ) -> Result<Noise<'a>> {
        let temperature_ratio = evaluation.temperature_ratio();
        let points = solved.frequencies_hz().len();
        let mut sources = Vec::new();
        for &(index, kind) in &self.parts {
            let part = &circuit.parts[index];
            let source = match kind {
                NoiseKind::Diode => shot_noise(evaluation.diode(part)?, temperature_ratio),
                NoiseKind::Active(pin) => Some(ExcessNoise::AtInput(
                    pin,
                    input_noise(part, evaluation, points)?,
                )),
                NoiseKind::Silent => Some(ExcessNoise::Silent),
            };
            sources.extend(source.map(|source| (index, source)));
        }
        let mut noise = Noise {
            circuit,
            solved,
            temperature_ratio,
            sources,
            noisy: self,
            waves: Vec::new(),
        };
        noise.waves = noise.total_waves();
        Ok(noise)
    }
}

/// Whether a diode has shot noise beyond the thermal noise of its loss.
pub fn carries_current(diode: &Diode) -> bool {
    let (amperes, _) = diode.junction().at(diode.forward_v());
    current_noise_s(diode, amperes) > NEGLIGIBLE_S
}

/// Returns 2q·|I|, as a conductance at T0.
fn current_noise_s(diode: &Diode, amperes: f64) -> f64 {
    diode.noisy_current_a(amperes).abs() / (2.0 * VOLTS_PER_KELVIN * STANDARD_K)
}

/// Returns the shot noise of the current and the thermal noise of the zero-bias conductance, less what Bosma's theorem
/// already counts.
fn shot_noise(diode: Diode, temperature_ratio: f64) -> Option<ExcessNoise> {
    let junction = diode.junction();
    let (amperes, siemens) = junction.at(diode.forward_v());
    let of_current_s = current_noise_s(&diode, amperes);
    (of_current_s > NEGLIGIBLE_S).then(|| {
        let biased_s = siemens - junction.at(0.0).1;
        let excess_s = of_current_s - temperature_ratio * biased_s.max(0.0);
        ExcessNoise::Shot(Box::new(diode), excess_s)
    })
}

fn input_noise(part: &Part, evaluation: &mut Evaluation, points: usize) -> Result<Vec<InputNoise>> {
    let values = evaluation.values(part, &mut Notes::silent())?;
    match &part.model {
        Model::Data(data) => {
            data.input_noise(&values.0.iter().flatten().copied().collect::<Vec<_>>())
        }
        _ => Ok(vec![Amplifier::read(values).noise(); points]),
    }
}

impl Noise<'_> {
    /// Reads under the adjoint drives at the input and at the output. If the first is not needed, the second stands in
    /// for it.
    fn under_drives<T: Clone>(&self, read: impl Fn(Drive) -> T) -> [T; 2] {
        let to_output = read(TO_OUTPUT);
        if self.noisy.needs_input {
            [read(TO_INPUT), to_output]
        } else {
            [to_output.clone(), to_output]
        }
    }

    fn total_waves(&self) -> Vec<NoiseWaves> {
        let [s11, s12, s21, s22] =
            [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(row, column)| self.solved.entry(row, column));
        // Any further port is a termination at the circuit's temperature.
        let thermal = (0..s11.len()).map(|point| NoiseWaves {
            input: self.temperature_ratio * (1.0 - s11[point].norm_sqr() - s12[point].norm_sqr()),
            correlation: -self.temperature_ratio
                * (s11[point] * s21[point].conj() + s12[point] * s22[point].conj()),
            output: self.temperature_ratio * (1.0 - s21[point].norm_sqr() - s22[point].norm_sqr()),
        });
        let mut waves: Vec<NoiseWaves> = thermal.collect();
        for (part, source) in &self.sources {
            self.add_excess(*part, source, &mut waves);
        }
        waves
    }

    /// Adds the thermal noise of a part's loss, at a temperature that is given over T0.
    fn add_thermal(&self, part: usize, temperature_ratio: f64, waves: &mut [NoiseWaves]) {
        for pin in pins::live(part, &self.circuit.parts[part].nodes) {
            let [first, second] = self.under_drives(|drive| self.solved.terminal(drive, pin));
            for (point, sum) in waves.iter_mut().enumerate() {
                sum.add(
                    temperature_ratio.into(),
                    [first.voltage[point], second.voltage[point]],
                    [first.current[point], second.current[point]],
                );
            }
        }
    }

    fn add_excess(&self, part: usize, source: &ExcessNoise, waves: &mut [NoiseWaves]) {
        match source {
            ExcessNoise::Shot(diode, siemens) => {
                let [first, second] =
                    self.under_drives(|drive| self.solved.junction_v(drive, part, diode.package()));
                for (point, sum) in waves.iter_mut().enumerate() {
                    let voltages = [first[point], second[point]];
                    sum.add((siemens * REFERENCE_OHM).into(), voltages, voltages);
                }
            }
            ExcessNoise::AtInput(pin, noise) => {
                self.add_thermal(part, -self.temperature_ratio, waves);
                let [first, second] =
                    self.under_drives(|drive| self.solved.terminal(drive, Pin { part, pin: *pin }));
                for ((point, sum), own) in waves.iter_mut().enumerate().zip(noise) {
                    let voltages = [first.voltage[point], second.voltage[point]];
                    let currents = [first.current[point], second.current[point]];
                    sum.add((own.voltage_ohm / REFERENCE_OHM).into(), currents, currents);
                    sum.add((own.current_s * REFERENCE_OHM).into(), voltages, voltages);
                    sum.add(-2.0 * own.correlation, currents, voltages);
                }
            }
            ExcessNoise::Silent => self.add_thermal(part, -self.temperature_ratio, waves),
        }
    }

    fn contribution(&self, part: usize) -> Vec<Complex64> {
        let mut waves = vec![NoiseWaves::default(); self.waves.len()];
        self.add_thermal(part, self.temperature_ratio, &mut waves);
        for (_, source) in self.sources.iter().filter(|(own, _)| *own == part) {
            self.add_excess(part, source, &mut waves);
        }
        self.input_referred(&waves, 0.0)
    }

    /// Returns the output noise referred to the input, plus `base`.
    fn input_referred(&self, waves: &[NoiseWaves], base: f64) -> Vec<Complex64> {
        let each = waves.iter().zip(self.solved.entry(1, 0));
        each.map(|(waves, s21)| (base + waves.output / s21.norm_sqr()).into())
            .collect()
    }

    fn noise_parameters(&self, value_of: &dyn Fn(NoiseParameters) -> Complex64) -> Vec<Complex64> {
        let paths = self
            .solved
            .entry(0, 0)
            .into_iter()
            .zip(self.solved.entry(1, 0));
        let each = self.waves.iter().zip(paths);
        each.map(|(waves, (s11, s21))| value_of(waves.at_input(s11, s21)))
            .collect()
    }

    pub fn curve(&self, wanted: NoiseQuantity) -> Vec<Complex64> {
        match wanted {
            NoiseQuantity::Factor => self.input_referred(&self.waves, 1.0),
            NoiseQuantity::FMin => self.noise_parameters(&|own| own.f_min().into()),
            NoiseQuantity::GammaOpt => self.noise_parameters(&|own| own.gamma_opt()),
            NoiseQuantity::Resistance => {
                self.noise_parameters(&|own| own.resistance_ohm(self.noisy.source_ohm).into())
            }
            NoiseQuantity::Share(part) => self.contribution(part),
        }
    }
}
