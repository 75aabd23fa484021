//! `export`.

use super::console::{Console, Outcome};

#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn execute(&self, _: &Console) -> Outcome {
        Err(rtps_sim::Error::new("`export` is not built yet"))
    }
}
