//! Lumped elements, and the ideal parts of a bias network.

pub mod capacitor;
pub mod controlled;
pub mod ideal_bias;
pub mod inductor;
pub mod parasitics;
pub mod resistor;
pub mod switch;
pub mod transformer;

/// The manual's note on the keys that `parts::thermal` reads for R, L and C.
macro_rules! temperature_keys {
    () => {
        "It also takes scale, and SPICE's temperature keys: tc1, tc2, tce, temp, dtemp and tnom."
    };
}
use temperature_keys;
