//! What a netlist asks of a circuit or of data. Each is a client of `rtps_analysis::query`.
//!
//! A [`study`] answers what `run` and `measure` report of one sweep: the [`measures`], the curves of its [`charts`], and
//! the [`summary`] that suits the circuit's [`character`]. An [`assessment`] scores the [`goals`] again and again for a
//! search. [`binding`] ties each [`data_set`] of [`measured`] data to a sweep. [`overlay`] and [`matching`] then
//! [`compare`] it with the simulation, and [`hints`] diagnoses a disagreement. [`noise`] gives the noise budget, and
//! [`stress`] warns of junctions that are driven too hard. [`worst`] finds the states that a chart must show.
//! [`single_curve`] evaluates one expression for a job that has no netlist.

pub mod assessment;
pub mod band_points;
pub mod binding;
pub mod character;
pub mod charts;
pub mod circle;
pub mod compare;
pub mod data_set;
pub mod goals;
pub mod hints;
pub mod matching;
pub mod measured;
pub mod measures;
pub mod noise;
pub mod overlay;
pub mod plot_keys;
pub mod single_curve;
pub mod stress;
pub mod study;
pub mod summary;
pub mod verdict;
pub mod worst;
