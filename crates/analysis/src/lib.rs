//! The analyses of `rtps-sim`: S-parameters, noise, sensitivities and harmonic balance, and queries on their results.

// Each module uses only those above it. docs/architecture.md says what each is for.
pub mod sparam;

pub mod harmonic_balance;

mod time_domain;

pub mod query;
