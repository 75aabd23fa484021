//! The results of `export`.

use super::record::records;
use super::shared::tables;
use super::values::path;
use crate::api::export::{Export, ExportedSubcircuit, FittedPart, PassivityCost};

records! {
    /// A fit before it was made passive, with its greatest gain in band or out.
    class PassivityCost(Record) for before: PassivityCost {
        both poles = before.poles;
        both rms_abs = before.rms_abs;
        both gain_db = before.gain_db;
        both gain_at_hz = before.gain_at_hz;
    }

    /// A rational model of data, or of some connected parts of a circuit.
    class FittedPart(Record) for fit: FittedPart {
        both name = &fit.name;
        both poles = fit.poles;
        both rms_abs = fit.rms_abs;
        both noise_abs = fit.noise_abs;
        both passive = fit.is_passive;
        both stable_above_band = fit.is_stable_above_band;
        both before_passivity = &fit.before_passivity;
    }

    /// One SPICE file with one subcircuit, and its errors against the data or the circuit.
    class ExportedSubcircuit(Record) for subcircuit: ExportedSubcircuit {
        both file = path(&subcircuit.path);
        both name = &subcircuit.name;
        both pins = &subcircuit.pins;
        both poles = subcircuit.poles();
        both rms_abs = subcircuit.rms_abs;
        both max_abs = subcircuit.max_abs;
        both passive = subcircuit.is_passive;
        both fits = &subcircuit.fits;
    }

    /// The SPICE subcircuits that were written. The figures are those of the worst.
    class Export(Result) for export: Export {
        both poles = export.poles();
        both rms_abs = export.rms_abs();
        both max_abs = export.max_abs();
        both passive = export.is_passive();
        both met = export.misses.is_empty();
        both notes = &export.notes;
        both subcircuits = &export.subcircuits;
        python tables = tables(&export.tables);
        python _text = export.to_string();
    }
}
