//! What is made of solved and measured networks: results in bands, verdicts on goals, and errors against measurements.

pub mod assessment;
pub mod binding;
pub mod compare;
pub mod figures;
pub mod goals;
pub mod measured;
pub mod overlay;
pub mod published;
pub mod sweep;
pub mod trajectory;
