//! Ideal TEM lines and stubs.

use std::f64::consts::TAU;

use super::even_odd;
use crate::devices::key::{Bound, Fault, Key, Values, keys};
use crate::devices::kind::{Artwork, Dc, Kind, Wiring};
use rtps_base::dual::Dual;
use rtps_base::number::NEPERS_PER_DB;
use rtps_base::spectrum::Spectrum;
use rtps_base::unit::Unit;
use rtps_solver::{CrossSection, DualDevice, Line, Telegrapher};

pub const LIGHT_M_PER_S: f64 = 299_792_458.0;

pub(super) const LOSS_LAW: Key = Key::choice(
    "loss_law",
    &["sqrt", "constant"],
    "how the loss in dB follows frequency: as √frequency, or not at all",
);

keys! {
    struct IdealLine {
        z0_ohm: Dual = Key::new("z0", Unit::Ohm, "characteristic impedance")
            .or(50.0)
            .positive()
            .also(&["z", "zo"]),
        length_deg: Option<Dual> = Key::new("e", Unit::Degree, "electrical length at f").optional(),
        at_hz: Option<Dual> = Key::new("f", Unit::Hertz, "frequency at which e and loss are given")
            .optional()
            .positive(),
        length_m: Option<Dual> = Key::new("len", Unit::Metre, "physical length, in place of e")
            .optional(),
        eeff: Option<Dual> =
            Key::new("eeff", Unit::Ratio, "effective permittivity for len; 1 unless given")
                .optional()
                .within(Bound::AtLeast(1.0)),
        delay_s: Option<Dual> = Key::new("td", Unit::Second, "delay, in place of e").optional(),
        loss_db: Dual =
            Key::new("loss", Unit::Decibel, "loss of the whole line at f")
                .or(0.0)
                .not_negative(),
        loss_law: Dual = LOSS_LAW,
    }
}

pub static LINE: Kind = Kind {
    name: "tline",
    summary: "An ideal transmission line over ground. Give its length as e with f, as len, or as td",
    keys: IdealLine::KEYS,
    build: |values, _| device(values, 1.0),
    artwork: Artwork::Missing(
        "use microstrip, microstrip_open or gcpw; `rtps-sim line` gives the dimensions",
    ),
    ..Kind::TWO_TERMINAL
};

pub static OPEN_STUB: Kind = Kind {
    name: "open_stub",
    summary: "An ideal open-circuited stub",
    pins: &["a"],
    wiring: Wiring::LinkToOpen,
    dc: Dc::Open,
    ..LINE
};

pub static SHORT_STUB: Kind = Kind {
    name: "short_stub",
    summary: "An ideal short-circuited stub",
    pins: &["a"],
    wiring: Wiring::LinkToGround,
    dc: Dc::Grounded,
    ..LINE
};

pub static FLOATING: Kind = Kind {
    name: "tline4",
    summary: "An ideal transmission line with a return pin at each end, like SPICE's T",
    pins: &["a", "a_return", "b", "b_return"],
    ignored_keys: &["ic"],
    wiring: Wiring::ReciprocalBlock,
    dc: Dc::Wires(&[(0, 2), (1, 3)]),
    build: |values, _| device(values, 0.5).map(floating),
    ..LINE
};

/// Returns the skin-effect loss in nepers per √Hz, from the keys `loss` and `f`.
pub(super) fn skin_loss(loss_db: Dual, at_hz: Option<Dual>) -> Result<Dual, Fault> {
    if !loss_db.is_zero() && at_hz.is_none() {
        return Err("`loss` needs `f`, the frequency at which it holds".into());
    }
    Ok(loss_db * NEPERS_PER_DB / at_hz.unwrap_or(Dual::ONE).sqrt())
}

pub fn line(values: Values) -> Result<Line<Dual>, Fault> {
    let IdealLine {
        z0_ohm,
        length_deg,
        at_hz,
        length_m,
        eeff,
        delay_s,
        loss_db,
        loss_law,
    } = IdealLine::read(values);
    let delay_s = match (length_deg, length_m, delay_s) {
        (_, None, _) if eeff.is_some() => return Err("`eeff` has no meaning without `len`".into()),
        (Some(e_deg), None, None) => {
            e_deg / 360.0 / at_hz.ok_or("`e` needs `f`, the frequency at which it holds")?
        }
        (None, Some(len_m), None) => len_m * eeff.unwrap_or(Dual::ONE).sqrt() / LIGHT_M_PER_S,
        (None, None, Some(td_s)) => td_s,
        _ => return Err("give its length in one way: `e` with `f`, or `len`, or `td`".into()),
    };

    Ok(Line {
        z0_ohm,
        delay_s,
        nepers_per_root_hz: skin_loss(loss_db, loss_frequency(loss_law, at_hz))?,
    })
}

/// Returns the frequency at which a loss is stated. A constant one is that at 1 Hz, as [`with_loss_law`] expects.
pub(super) fn loss_frequency(law: Dual, at_hz: Option<Dual>) -> Option<Dual> {
    if law.value == 0.0 {
        at_hz
    } else {
        Some(Dual::ONE)
    }
}

pub(super) fn with_loss_law(line: Line<Dual>, law: Dual) -> DualDevice {
    if law.value == 0.0 || line.nepers_per_root_hz.is_zero() {
        return DualDevice::Line(line);
    }
    DualDevice::guide(Distortionless(line), Dual::ONE)
}

/// Heaviside's distortionless line, one metre long. At every frequency it has the loss that this line has at 1 Hz.
struct Distortionless(Line<Dual>);

impl CrossSection for Distortionless {
    fn identity(&self) -> (&'static str, Vec<Dual>) {
        let line = &self.0;
        (
            "distortionless",
            vec![line.z0_ohm, line.delay_s, line.nepers_per_root_hz],
        )
    }

    fn per_metre(&self, frequency_hz: &Spectrum) -> Telegrapher {
        let Line {
            z0_ohm,
            delay_s,
            nepers_per_root_hz: nepers,
        } = self.0;
        Telegrapher {
            resistance_ohm: (nepers * z0_ohm).into(),
            reactance_ohm: TAU * delay_s * z0_ohm * frequency_hz,
            conductance_s: (nepers / z0_ohm).into(),
            susceptance_s: TAU * delay_s / z0_ohm * frequency_hz,
        }
    }
}

fn device(values: Values, impedance_factor: f64) -> Result<DualDevice, Fault> {
    let mut line = line(values)?;
    line.z0_ohm *= impedance_factor;
    Ok(with_loss_law(line, IdealLine::read(values).loss_law))
}

/// The differential mode at each end is a line of half the impedance, and the common mode is open.
fn floating(differential: DualDevice) -> DualDevice {
    DualDevice::spectral(&even_odd::LAYOUT, move |frequency_hz| {
        let [s11, s21] = differential.line_scattering(frequency_hz);
        [
            s11.clone().scale(0.5) + 0.5,
            s11.scale(-0.5) + 0.5,
            s21.clone().scale(0.5),
            s21.scale(-0.5),
        ]
    })
}
