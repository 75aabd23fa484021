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

/// The manual's note on the key `qlaw` of L and C.
macro_rules! q_laws {
    () => {
        "The laws are Q = q for constant, which needs no f, Q = q·√(frequency/f) for sqrt, and Q = q·frequency/f for linear. A loss that grows as √frequency has an infinite slope at 0 Hz, so a group delay there may be meaningless. "
    };
}
use {q_laws, temperature_keys};
