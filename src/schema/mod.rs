//! The one schema of results, for `--json` and for Python.
//!
//! [`circuit_results`] and [`data_results`] list each result's fields once, in the tables of [`record`]. A table gives
//! the result's `Serialize` impl and its Python class. A field is the same in both views unless a release fixed two
//! spellings of it, or it is only of use in one. JSON is serde's human-readable view, and Python gets the compact one.

mod bench;
mod circuit_results;
mod data_results;
mod export;
mod full_wave;
mod import;
mod python;
mod record;
mod reported;
mod shared;
mod values;

pub use python::python_classes;
pub use reported::Reported;
