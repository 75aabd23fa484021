//! How fine a mesh is.

#[derive(Clone, Copy, Debug)]
pub struct Density {
    pub name: &'static str,
    /// At an edge of the copper, the number of cells in a length of one substrate height.
    pub cells_per_height: f64,
    /// The least number of cells across a strip and across a gap. A sheet reaches 0.35 of a cell past its last line,
    /// which gives the fractions.
    pub cells_per_strip: f64,
    pub cells_per_gap: f64,
    /// The least number of cells across a via's hole.
    pub cells_per_hole: f64,
    /// The least number of cells in a wavelength at the highest frequency.
    pub cells_per_wavelength: f64,
    /// The ratio of neighbouring cells, where they grow.
    pub growth: f64,
}

impl Density {
    pub const COARSE: Self = Self {
        name: "coarse",
        cells_per_height: 2.0,
        cells_per_strip: 1.7,
        cells_per_gap: 1.3,
        cells_per_hole: 1.1,
        cells_per_wavelength: 16.0,
        growth: 1.6,
    };
    pub const NORMAL: Self = Self {
        name: "normal",
        cells_per_height: 3.5,
        cells_per_strip: 2.7,
        cells_per_gap: 2.3,
        cells_per_hole: 1.45,
        cells_per_wavelength: 26.0,
        growth: 1.4,
    };
    pub const FINE: Self = Self {
        name: "fine",
        cells_per_height: 6.0,
        cells_per_strip: 4.7,
        cells_per_gap: 4.3,
        cells_per_hole: 2.6,
        cells_per_wavelength: 42.0,
        growth: 1.27,
    };
}
