//! Eight frequencies' worth of one quantity: the unit in which the solver stores and computes.

use num_complex::Complex64;

pub const LANES: usize = 8;

/// One complex quantity at eight frequencies, as it is stored.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Packet {
    pub re: [f64; LANES],
    pub im: [f64; LANES],
}

impl Packet {
    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Complex64 {
        Complex64::new(self.re[lane], self.im[lane])
    }
}
