//! The results of `calibrate` and `deembed`.

use super::record::records;
use super::values::{Array, list, path};
use crate::api::bench::{Calibrated, Calibration, Deembedded, Propagation, Residual};

struct StandardResidual<'a>(&'a Residual);

struct MeasuredLine<'a>(&'a Propagation);

fn column(values: &[f64]) -> Array<'_> {
    Array::column(values.iter().copied())
}

fn unless_empty(values: &[f64]) -> Option<Array<'_>> {
    (!values.is_empty()).then(|| column(values))
}

records! {
    /// The difference between a corrected standard and its definition. Unless it is redundant, the method makes it zero.
    class Residual(Record) for residual: StandardResidual<'_> {
        both name = &residual.0.name;
        both rms = residual.0.rms;
        both worst = residual.0.worst;
        both worst_hz = residual.0.worst_hz;
        both redundant = residual.0.is_redundant;
    }

    /// What TRL measured of its line. The phase and the loss are the shortest line's, beyond the thru.
    class Propagation(Record) for line: MeasuredLine<'_> {
        both frequencies_hz = column(&line.0.frequencies_hz);
        both phase_deg = column(&line.0.phase_deg);
        both loss_db = column(&line.0.loss_db);
        both eeff = unless_empty(&line.0.eeff);
        both loss_db_per_m = unless_empty(&line.0.loss_db_per_m);
    }

    /// A calibration's method, its frequencies, and how well its standards agree.
    class CalibrationReport(Record) for calibration: Calibration {
        both method = calibration.method().key();
        both points = calibration.frequencies_hz().len();
        both f_min = calibration.frequencies_hz().first();
        both f_max = calibration.frequencies_hz().last();
        both residuals = list(calibration.residuals().iter().map(StandardResidual));
        both ill_conditioned_hz = list(calibration.ill_conditioned_hz().iter().map(|&span| <[f64; 2]>::from(span)));
        both line = calibration.line().map(MeasuredLine);
        both thru_delay_s = calibration.thru_delay_s();
    }

    /// The corrected files, with the size of the first, and the calibration.
    class Calibrated(Result) for done: Calibrated {
        both files = list(done.written.paths.iter().map(|file| path(file)));
        both ports = done.written.ports;
        both points = done.written.points;
        both calibration = &done.calibration;
        python _text = done.to_string();
    }

    /// The de-embedded files, with the size of the first, and what a 2x-thru showed.
    class Deembedded(Result) for done: Deembedded {
        both files = list(done.written.paths.iter().map(|file| path(file)));
        both ports = done.written.ports;
        both points = done.written.points;
        both halves = list(done.halves.iter().map(|file| path(file)));
        both thru_delay_s = done.fixtures.thru_delay_s();
        both thru_impedance_ohm = done.fixtures.thru_impedance_ohm();
        python _text = done.to_string();
    }
}
