//! From raw measurements to the part's own response: calibration, and de-embedding.

mod batch;
mod calibration;
mod fixtures;
mod kit;

pub use calibration::{Calibrated, Calibration, Standards};
pub use fixtures::{Deembedded, Fixtures};
pub use rtps_calibration::{Method as CalibrationMethod, Propagation, Residual};
