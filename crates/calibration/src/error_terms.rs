//! The twelve-term error model at one frequency, and the correction that inverts it.
//!
//! Marks, "Formulations of the basic vector network analyzer error model including switch-terms", 50th ARFTG, 1997.

use num_complex::Complex64;

use crate::matrix2::Matrix2;

/// The three terms of one port.
#[derive(Clone, Copy, Debug, Default)]
pub struct PortTerms {
    pub directivity: Complex64,
    pub source_match: Complex64,
    pub reflection_tracking: Complex64,
}

/// The six terms of the sweep in which one port drives.
#[derive(Clone, Copy, Debug, Default)]
pub struct PathTerms {
    pub port: PortTerms,
    pub load_match: Complex64,
    pub transmission_tracking: Complex64,
    pub isolation: Complex64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct ErrorTerms {
    pub forward: PathTerms,
    pub reverse: PathTerms,
}

/// The reflection of the idle port: a2/b2 while port 1 drives, and a1/b1 while port 2 does.
#[derive(Clone, Copy, Debug, Default)]
pub struct SwitchTerms {
    pub forward: Complex64,
    pub reverse: Complex64,
}

impl SwitchTerms {
    /// Returns what an analyser whose idle port was matched would have measured.
    pub fn removed_from(self, raw: Matrix2) -> Matrix2 {
        let [_, m12, m21, _] = raw.0;
        let one = Complex64::ONE;
        raw * Matrix2([one, m12 * self.reverse, m21 * self.forward, one]).inverse()
    }
}

impl PortTerms {
    fn normalised(self, raw: Complex64) -> Complex64 {
        (raw - self.directivity) / self.reflection_tracking
    }

    pub fn corrected(self, raw: Complex64) -> Complex64 {
        let normalised = self.normalised(raw);
        normalised / (1.0 + self.source_match * normalised)
    }
}

impl PathTerms {
    /// A path of which only the reflection is calibrated.
    pub fn of_port(port: PortTerms) -> Self {
        Self {
            port,
            ..Self::default()
        }
    }

    /// The path from `port` to an `idle` one, whose error box ends in `switch_term`.
    fn between(
        port: PortTerms,
        idle: PortTerms,
        transmission: Complex64,
        switch_term: Complex64,
    ) -> Self {
        let echoes = (1.0 - idle.directivity * switch_term).inv();
        Self {
            port,
            load_match: idle.source_match + idle.reflection_tracking * switch_term * echoes,
            transmission_tracking: transmission * echoes,
            isolation: Complex64::ZERO,
        }
    }

    fn normalised_transmission(self, raw: Complex64) -> Complex64 {
        (raw - self.isolation) / self.transmission_tracking
    }

    /// Corrects S11 and S21 for all but the load match, which takes the other direction's sweep too.
    pub fn enhanced_response(self, raw: Matrix2) -> Matrix2 {
        let [m11, _, m21, _] = raw.0;
        let s11 = self.port.corrected(m11);
        let s21 = self.normalised_transmission(m21) * (1.0 - self.port.source_match * s11);
        Matrix2([s11, Complex64::ZERO, s21, Complex64::ZERO])
    }

    /// The reflection tracking of this path's port, as the `opposite` path's switch term raises it.
    fn tracking_when_idle(self, opposite: Self) -> Complex64 {
        let port = self.port;
        port.reflection_tracking + port.directivity * (opposite.load_match - port.source_match)
    }

    fn to_array(self) -> [Complex64; 6] {
        [
            self.port.directivity,
            self.port.source_match,
            self.port.reflection_tracking,
            self.load_match,
            self.transmission_tracking,
            self.isolation,
        ]
    }

    fn from_slice(terms: &[Complex64]) -> Self {
        Self {
            port: PortTerms {
                directivity: terms[0],
                source_match: terms[1],
                reflection_tracking: terms[2],
            },
            load_match: terms[3],
            transmission_tracking: terms[4],
            isolation: terms[5],
        }
    }
}

impl ErrorTerms {
    /// Converts the eight-term model. `transmission` is that of both error boxes from port 1 to port 2, e10·e32.
    pub fn of_error_boxes(
        [first, second]: [PortTerms; 2],
        transmission: Complex64,
        switch: SwitchTerms,
    ) -> Self {
        let backwards = first.reflection_tracking * second.reflection_tracking / transmission;
        Self {
            forward: PathTerms::between(first, second, transmission, switch.forward),
            reverse: PathTerms::between(second, first, backwards, switch.reverse),
        }
    }

    /// The terms of a part that is measured forwards twice, and turned round in between.
    pub fn of_one_path(forward: PathTerms) -> Self {
        Self {
            forward,
            reverse: forward,
        }
    }

    pub fn corrected(&self, raw: Matrix2) -> Matrix2 {
        let Self { forward, reverse } = self;
        let [m11, m12, m21, m22] = raw.0;
        let (n11, n22) = (forward.port.normalised(m11), reverse.port.normalised(m22));
        let n21 = forward.normalised_transmission(m21);
        let n12 = reverse.normalised_transmission(m12);
        // Each column holds one sweep's waves at the part: those that leave it, and those that arrive.
        let leaving = Matrix2([n11, n12, n21, n22]);
        let arriving = Matrix2([
            1.0 + forward.port.source_match * n11,
            reverse.load_match * n12,
            forward.load_match * n21,
            1.0 + reverse.port.source_match * n22,
        ]);
        leaving * arriving.inverse()
    }

    /// How far the terms are from those of two error boxes and a switch, which have one degree of freedom fewer.
    pub fn inconsistency(&self) -> f64 {
        let Self { forward, reverse } = *self;
        let reflections = forward.tracking_when_idle(reverse) * reverse.tracking_when_idle(forward);
        (forward.transmission_tracking * reverse.transmission_tracking / reflections - 1.0).norm()
    }

    pub fn values(&self) -> impl Iterator<Item = Complex64> + use<> {
        let forward = self.forward.to_array().into_iter();
        forward.chain(self.reverse.to_array())
    }

    /// Reads the first twelve numbers, in the order of [`Self::values`].
    pub fn from_values(values: &[Complex64]) -> Self {
        Self {
            forward: PathTerms::from_slice(values),
            reverse: PathTerms::from_slice(&values[6..]),
        }
    }
}
