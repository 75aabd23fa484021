//! What an export wrote, and how good it is.

use std::path::PathBuf;

use crate::report::table::Table;
use rtps_base::diagnostic::Diagnostic;
use rtps_base::number;
use rtps_macromodel::Fitted;

/// The SPICE subcircuits that were written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// One for a circuit, and one for each network of data.
    pub subcircuits: Vec<ExportedSubcircuit>,
    /// Each subcircuit that missed its tolerance. It is written all the same.
    pub misses: Vec<Diagnostic>,
    /// What a user of the subcircuits should know. The files' headers say it too.
    pub notes: Vec<String>,
    /// The fits for people.
    pub tables: Vec<Table>,
    /// The folder of the plot, if one was drawn.
    pub folder: Option<PathBuf>,
    /// What was assumed or looked doubtful.
    pub diagnostics: Vec<Diagnostic>,
}

/// One file with one subcircuit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExportedSubcircuit {
    /// The file.
    pub path: PathBuf,
    /// The name on its `.subckt` line.
    pub name: String,
    /// A pin for each port, or two for a port between two nodes.
    pub pins: Vec<String>,
    /// The RMS error of the worst S-parameter, against the data or the circuit.
    pub rms_abs: f64,
    /// The greatest error of any S-parameter at any frequency.
    pub max_abs: f64,
    /// Whether it is shown to be passive at every frequency. One with a controlled source never is.
    pub is_passive: bool,
    /// Its rational models. There are none if SPICE has all the circuit's parts.
    pub fits: Vec<FittedPart>,
}

/// A rational model of data, or of some connected parts of a circuit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FittedPart {
    /// The names of the parts, or of the data.
    pub name: String,
    /// The number of poles, in which a conjugate pair counts as two.
    pub poles: usize,
    /// The RMS error of its own worst S-parameter.
    pub rms_abs: f64,
    /// An estimate of the RMS noise of what was fitted.
    pub noise_abs: f64,
    /// Whether it is shown to be passive at every frequency.
    pub is_passive: bool,
    /// Whether it is active, but was made unconditionally stable above the band.
    pub is_stable_above_band: bool,
    /// The fit as it was before, if it had to be made passive.
    pub before_passivity: Option<PassivityCost>,
}

/// A fit before it was made passive.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PassivityCost {
    /// The number of poles.
    pub poles: usize,
    /// The RMS error of the worst S-parameter.
    pub rms_abs: f64,
    /// The greatest gain, in band or out.
    pub gain_db: f64,
    /// The frequency of that gain, unless it is infinite.
    pub gain_at_hz: Option<f64>,
}

impl Export {
    /// The most poles of any subcircuit.
    pub fn poles(&self) -> usize {
        let each = self.subcircuits.iter().map(ExportedSubcircuit::poles);
        each.max().unwrap_or(0)
    }

    /// The greatest RMS error of any subcircuit.
    pub fn rms_abs(&self) -> f64 {
        number::greatest(self.subcircuits.iter().map(|own| own.rms_abs))
    }

    /// The greatest error of any subcircuit.
    pub fn max_abs(&self) -> f64 {
        number::greatest(self.subcircuits.iter().map(|own| own.max_abs))
    }

    /// Whether every subcircuit is shown to be passive.
    pub fn is_passive(&self) -> bool {
        self.subcircuits.iter().all(|own| own.is_passive)
    }
}

impl ExportedSubcircuit {
    /// The number of poles of all its fits together.
    pub fn poles(&self) -> usize {
        self.fits.iter().map(|fit| fit.poles).sum()
    }
}

impl FittedPart {
    pub(super) fn new(name: &str, fitted: &Fitted) -> Self {
        Self {
            name: name.to_owned(),
            poles: fitted.model.order(),
            rms_abs: fitted.rms_error,
            noise_abs: fitted.noise,
            is_passive: fitted.is_passive,
            is_stable_above_band: fitted.is_confined,
            before_passivity: fitted.enforcement.map(|before| PassivityCost {
                poles: before.poles_before,
                rms_abs: before.rms_error_before,
                gain_db: number::power_db(before.gain_before.powi(2)),
                gain_at_hz: Some(before.gain_at_hz).filter(|hz| hz.is_finite()),
            }),
        }
    }
}
