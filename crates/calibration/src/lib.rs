//! Calibration and de-embedding of rtps-sim.
