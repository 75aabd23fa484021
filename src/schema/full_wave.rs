//! The fields of the results of `em`.

use super::record::records;
use super::shared::tables;
use super::values::{list, path};
use crate::api::full_wave::{FullWave, FullWaveEstimate};

records! {
    /// The size of a full-wave model. `seconds` is the likely time of the runs that are left, and `memory` is in bytes.
    class FullWaveEstimate(Record) for estimate: FullWaveEstimate {
        both mesh = estimate.mesh.name();
        both lines = &estimate.lines[..];
        both cells = estimate.cells;
        both ports = estimate.ports;
        both runs_left = estimate.runs_left;
        both seconds = estimate.seconds;
        both memory = estimate.memory_bytes;
    }

    /// A board's full-wave solution. `ports` says what each port of the Touchstone file is.
    class FullWave(Result) for solved: FullWave {
        json netlist = solved.netlist.as_ref().map(|own| &own.name);
        python netlist = solved.netlist.as_ref().map(|own| &own.text);
        both touchstone = solved.netlist.as_ref().and(solved.files.first());
        both cells = solved.estimate.cells;
        both converged = solved.converged;
        both reciprocity_error = solved.reciprocity_error;
        both greatest_gain = solved.greatest_gain;
        both ports = &solved.ports;
        both estimate = &solved.estimate;
        both models = list(solved.models.iter().map(|own| path(own)));
        both files = &solved.files;
        python tables = tables(&solved.tables);
        python _text = solved.to_string();
    }
}
