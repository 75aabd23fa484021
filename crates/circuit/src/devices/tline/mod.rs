//! TEM transmission lines that need no substrate.

pub mod coax;
pub mod coupled;
pub mod even_odd;
pub mod ideal;
pub mod launch;
