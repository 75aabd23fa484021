//! `line`: the microstrip calculator.

use super::arguments::{SubstrateArgs, not_negative, positive};
use super::console::{Console, Status};
use super::json::object;
use crate::api::line::{Length, Width, calculate};
use crate::base::diagnostic::Result;
use crate::base::number;
use crate::base::unit::Unit;
use crate::report::table::Table;

/// Microstrip: width and length from impedance and angle, or the reverse
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  rtps-sim line --er 2.2 --h 0.787mm --t 35um --f 2.44GHz --z0 50 --e 90\n  \
    rtps-sim line --er 2.2 --h 0.787mm --t 35um --f 2.44GHz --w 0.5mm --l 23mm"
)]
pub struct Args {
    /// Frequency
    #[arg(long, alias = "freq", value_parser = positive(Unit::Hertz))]
    f: f64,
    /// Impedance, for which the width is found
    #[arg(long, required_unless_present = "w", conflicts_with = "w", value_parser = positive(Unit::Ohm))]
    z0: Option<f64>,
    /// Width, for which the impedance is found
    #[arg(long, alias = "width", value_parser = positive(Unit::Metre))]
    w: Option<f64>,
    /// Electrical length in degrees, for which the length is found [default: 90]
    #[arg(long, alias = "angle", conflicts_with = "l", value_parser = not_negative(Unit::Degree))]
    e: Option<f64>,
    /// Length, for which the angle is found
    #[arg(long, alias = "length", value_parser = not_negative(Unit::Metre))]
    l: Option<f64>,
    #[command(flatten)]
    substrate: SubstrateArgs,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Result<Status> {
        let width = self
            .w
            .map_or(Width::ForOhms(self.z0.unwrap_or_default()), Width::Metres);
        let length = self
            .l
            .map_or(Length::ForDegrees(self.e.unwrap_or(90.0)), Length::Metres);
        let properties = calculate(
            &self.substrate.keys(),
            self.f,
            width,
            length,
            &console.control,
        )?;
        let mut table = Table::new(
            format!("Microstrip at {}", number::hertz(self.f)),
            &["Quantity", "Value"],
            0..0,
        );
        for property in &properties {
            table.row([
                property.name.to_owned(),
                property.unit.show(property.value, 5),
            ]);
        }
        let values = properties
            .iter()
            .map(|property| (property.key, property.value));
        console.print(|| table.for_terminal(), || object(values))?;
        Ok(Status::Done)
    }
}
