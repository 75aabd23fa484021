//! Seeded property tests: a random part behind random errors comes back exactly.

mod analyser;
mod fixtures;
mod methods;
