//! `line`: the microstrip calculator.

use serde_json::json;

use super::arguments::{SubstrateArgs, not_negative, positive};
use super::console::{Console, Status};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::unit::Unit;
use crate::base::{limits, number};
use crate::elements::microstrip::open;
use crate::elements::microstrip::strip::Strip;
use crate::elements::microstrip::substrate::Substrate;
use crate::elements::{Notes, Values};
use crate::report::table::Table;

/// Microstrip: width and length from impedance and angle, or the reverse
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  rtps-sim line --er 2.2 --h 0.787mm --t 35um --f 2.44GHz --z0 50 --e 90\n  \
    rtps-sim line --er 2.2 --h 0.787mm --t 35um --f 2.44GHz --w 0.5mm --l 23mm")]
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
        let keys = self.substrate.keys()?.ok_or_else(|| Error::new("a line needs a substrate: give --er and --h"))?;
        let substrate = Substrate::of(Values(&keys));
        if self.f > limits::FREQUENCY_HZ {
            return Err(Error::new(format!("--f is past the limit of {}", number::hertz(limits::FREQUENCY_HZ))));
        }
        let strip = self
            .w
            .map(|width_m| Strip { substrate, width_m })
            .or_else(|| Strip::with_impedance(substrate, self.z0?, self.f));
        let strip =
            strip.ok_or_else(|| Error::new("no width from 0.001 to 1000 times the height has this impedance"))?;
        let mut notes = Notes { highest_hz: self.f, warnings: Some(Vec::new()) };
        strip.check_range(&mut notes);
        notes.warnings.into_iter().flatten().for_each(|(_, text)| console.warnings.push(Diagnostic::new(text)));

        let wave = strip.wave(self.f);
        let length_m = self.l.unwrap_or_else(|| self.e.unwrap_or(90.0).to_radians() / wave.radians_per_m);
        let loss_db = |nepers_per_m: f64| nepers_per_m * length_m * 20.0 / std::f64::consts::LN_10;
        let results = [
            ("w", "Width", Unit::Metre, strip.width_m),
            ("l", "Length", Unit::Metre, length_m),
            ("z0", "Impedance", Unit::Ohm, wave.mode.z0_ohm),
            ("e_deg", "Electrical length", Unit::Degree, (wave.radians_per_m * length_m).to_degrees()),
            ("eeff", "Effective permittivity", Unit::Ratio, wave.mode.eeff),
            ("conductor_loss_db", "Conductor loss", Unit::Decibel, loss_db(wave.conductor_nepers_per_m)),
            ("dielectric_loss_db", "Dielectric loss", Unit::Decibel, loss_db(wave.dielectric_nepers_per_m)),
            ("open_end", "An open end adds", Unit::Metre, open::end_extension_m(&strip)),
        ];
        if results.iter().any(|result| !result.3.is_finite()) {
            return Err(Error::new("these values are too far outside the model's range"));
        }
        let mut table = Table::new(format!("Microstrip at {}", number::hertz(self.f)), &["Quantity", "Value"], 0..0);
        results.iter().for_each(|(_, name, unit, value)| table.row([(*name).to_owned(), unit.show(*value, 5)]));
        let keyed = || {
            results
                .iter()
                .map(|(key, _, _, value)| ((*key).to_owned(), json!(value)))
                .collect::<serde_json::Map<_, _>>()
        };
        console.print(|| table.for_terminal(), keyed).map(|()| Status::Done)
    }
}
