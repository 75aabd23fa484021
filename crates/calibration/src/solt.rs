//! The methods that start from known reflections: one-port, SOLT, one-path and unknown thru.
//!
//! Ferrero and Pisani, "Two-port network analyzer calibration using an unknown 'thru'", IEEE MGWL 2, 1992.

use std::f64::consts::{FRAC_PI_2, TAU};

use num_complex::Complex64;

use crate::conditioning::Conditioning;
use crate::error_terms::{ErrorTerms, PathTerms, PortTerms};
use crate::matrix2::Matrix2;
use crate::one_port::{self, Reflection};
use crate::phase::{Course, nearer_sign};
use crate::residual::Residual;
use crate::solution::{Method, Solution};
use crate::standards::{Grid, Standards, described};
use rtps_base::diagnostic::{Diagnostic, ErrorKind, Result};
use rtps_base::{files, number};
use rtps_network::{Entry, Network};

/// The transmission of a thru, relative to the reflection tracking, that counts as wholly sound. With
/// [`crate::conditioning::INDISTINCT`] it puts the limit at -60 dB, where only leakage is left.
const SOUND_TRANSMISSION: f64 = 0.05;

/// A reflection standard at each port that is calibrated.
struct Reflections {
    names: Vec<String>,
    at_port: Vec<Vec<Reflection>>,
}

pub fn solve(method: Method, standards: &Standards, grid: &Grid) -> Result<Solution> {
    let mut conditioning = Conditioning::new(&grid.frequencies_hz, grid.warnings);
    let has_two_paths = matches!(method, Method::Solt | Method::UnknownThru);
    let reflections = Reflections::new(standards, grid, 1 + usize::from(has_two_paths))?;
    let places = if has_two_paths {
        &[" at port 1", " at port 2"][..]
    } else {
        &[""]
    };
    let mut ports = Vec::new();
    for (own, place) in reflections.at_port.iter().zip(places) {
        ports.push(one_port::solve(own, place, &mut conditioning)?);
    }
    let mut solution = match standards.thru {
        None => {
            let paths = ports[0].iter().copied().map(PathTerms::of_port);
            let terms = Vec::from_iter(paths.map(ErrorTerms::of_one_path));
            Solution::new(method, grid, &terms, &mut conditioning)?
        }
        Some(thru) => {
            let thru = Thru::new(thru, standards, grid, &ports, &mut conditioning)?;
            if method == Method::UnknownThru {
                thru.solve_unknown(standards, grid, &mut conditioning)?
            } else {
                thru.solve_known(method, standards, grid, &mut conditioning)?
            }
        }
    };
    let residuals = reflections.residuals(&ports, grid, &conditioning);
    solution.residuals.splice(0..0, residuals);
    Ok(solution)
}

fn from_kit(standards: &Standards, name: &str, grid: &Grid) -> Result<Option<Network>> {
    standards.kit.map_or(Ok(None), |kit| {
        kit.standard(name, &grid.frequencies_hz, grid.references_ohm)
    })
}

impl Reflections {
    fn new(standards: &Standards, grid: &Grid, ports: usize) -> Result<Self> {
        let mut all = Self {
            names: Vec::new(),
            at_port: (0..ports).map(|_| Vec::new()).collect(),
        };
        for (name, measured, ideal) in [
            ("short", standards.short, -1.0),
            ("open", standards.open, 1.0),
            ("load", standards.load, 0.0),
        ] {
            let Some(measured) = measured else { continue };
            let defined = from_kit(standards, name, grid)?.unwrap_or_else(|| {
                let matrix = Matrix2::diagonal(ideal.into(), ideal.into()).0;
                let s = matrix.repeat(grid.frequencies_hz.len());
                Network::new(grid.frequencies_hz.clone(), s, grid.references_ohm.into())
            });
            all.add(name.to_owned(), name, measured, &defined, grid)?;
        }
        for (index, &(measured, defined)) in standards.defined.iter().enumerate() {
            let name = Some(files::name(&measured.origin)).filter(|name| !name.is_empty());
            let name = name.unwrap_or_else(|| format!("standard {}", index + 1));
            all.add(name, "standard", measured, defined, grid)?;
        }
        Ok(all)
    }

    fn add(
        &mut self,
        name: String,
        role: &str,
        measured: &Network,
        defined: &Network,
        grid: &Grid,
    ) -> Result<()> {
        if self.at_port.len() == 2 && (measured.ports() == 1 || measured.is_one_path()) {
            let message = format!("the thru has both directions, but the {role} has no S22");
            let help =
                "give it at both ports: as S11 and S22 of one file, or as two files, PORT1,PORT2";
            return Err(measured.problem(message).help(help).into());
        }
        self.names.push(name);
        for (port, own) in self.at_port.iter_mut().enumerate() {
            own.push(Reflection {
                description: described(role, measured),
                measured: grid.reflection(measured, port)?,
                defined: grid.reflection(defined, port)?,
            });
        }
        Ok(())
    }

    fn residuals(
        &self,
        ports: &[Vec<PortTerms>],
        grid: &Grid,
        conditioning: &Conditioning,
    ) -> Vec<Residual> {
        let is_redundant = self.names.len() > 3;
        let each = self.names.iter().enumerate().filter_map(|(index, name)| {
            let difference = |point: usize| {
                number::greatest(self.at_port.iter().zip(ports).map(|(all, terms)| {
                    let own = &all[index];
                    (terms[point].corrected(own.measured[point]) - own.defined[point]).norm()
                }))
            };
            let frequencies_hz = &grid.frequencies_hz;
            Residual::of(name, is_redundant, frequencies_hz, conditioning, difference)
        });
        each.collect()
    }
}

/// The thru between two calibrated ports, or after one.
struct Thru<'a> {
    /// The measurement, with the leakage taken off.
    measured: Vec<Matrix2>,
    leakage: Vec<Matrix2>,
    ports: &'a [Vec<PortTerms>],
}

impl<'a> Thru<'a> {
    fn new(
        thru: &Network,
        standards: &Standards,
        grid: &Grid,
        ports: &'a [Vec<PortTerms>],
        conditioning: &mut Conditioning,
    ) -> Result<Self> {
        let mut leakage = vec![Matrix2::default(); grid.frequencies_hz.len()];
        if let Some(load) = standards.load.filter(|_| standards.isolation) {
            leakage = grid.two_port("load, for --isolation,", load)?;
            for Matrix2([s11, _, _, s22]) in &mut leakage {
                (*s11, *s22) = (Complex64::ZERO, Complex64::ZERO);
            }
            if !load.has_entry(Entry::new(1, 0)) {
                let message = "its S21 is zero, so --isolation finds no leakage to remove";
                grid.warnings.push(load.problem(message));
            }
        }
        let raw = grid.two_port("thru", thru)?;
        let measured = Vec::from_iter(grid.points().map(|at| raw[at] - leakage[at]));
        let transmissions = Vec::from_iter(grid.points().map(|point| {
            let [_, m12, m21, _] = measured[point].0;
            let each = ports.iter().zip([m21, m12]);
            let relative = each.map(|(own, raw)| (raw / own[point].reflection_tracking).norm());
            let mean = relative.product::<f64>().powf(1.0 / ports.len() as f64);
            // Where a port has no solution, the thru is not at fault, and `min` drops the NaN.
            (mean / SOUND_TRANSMISSION).min(1.0)
        }));

        let cause = format!("{} transmits next to nothing", described("thru", thru));
        let help = "check that the file holds the thru, and that the ports were joined";
        conditioning.check(&transmissions, &cause, help)?;
        for (role, standard) in [
            ("short", standards.short),
            ("open", standards.open),
            ("load", standards.load),
        ] {
            if let Some(standard) = standard {
                grid.require_unlike_thru((role, standard), thru, conditioning)?;
            }
        }
        Ok(Self {
            measured,
            leakage,
            ports,
        })
    }

    fn add_isolation(&self, terms: &mut [ErrorTerms]) {
        for (own, &Matrix2([_, reverse, forward, _])) in terms.iter_mut().zip(&self.leakage) {
            (own.forward.isolation, own.reverse.isolation) = (forward, reverse);
        }
    }

    fn solve_known(
        &self,
        method: Method,
        standards: &Standards,
        grid: &Grid,
        conditioning: &mut Conditioning,
    ) -> Result<Solution> {
        let defined = match from_kit(standards, "thru", grid)? {
            Some(network) => Matrix2::all_of(&network),
            None => vec![Matrix2::matched(Complex64::ONE); self.measured.len()],
        };
        let mut terms = Vec::from_iter(grid.points().map(|point| {
            let (measured, defined) = (self.measured[point], defined[point]);
            let forward = path_terms(self.ports[0][point], measured, defined);
            let reverse = self.ports.get(1).map_or(forward, |second| {
                path_terms(second[point], measured.turned(), defined.turned())
            });
            ErrorTerms { forward, reverse }
        }));
        self.add_isolation(&mut terms);
        let mut solution = Solution::new(method, grid, &terms, conditioning)?;
        if method == Method::Solt {
            let frequencies_hz = &grid.frequencies_hz;
            let difference = |point: usize| terms[point].inconsistency();
            let residual = Residual::of("thru", true, frequencies_hz, conditioning, difference);
            solution.residuals.extend(residual);
        }
        Ok(solution)
    }

    /// Reciprocity gives the square of the error boxes' transmission, and the thru's phase then gives its sign.
    fn solve_unknown(
        &self,
        standards: &Standards,
        grid: &Grid,
        conditioning: &mut Conditioning,
    ) -> Result<Solution> {
        let switch = grid.switch_terms(standards)?;
        let terms_with = |point: usize, transmission: Complex64| {
            let ports = [self.ports[0][point], self.ports[1][point]];
            ErrorTerms::of_error_boxes(ports, transmission, switch[point])
        };
        let either_sign = grid.points().map(|point| {
            let [_, m12, m21, _] = switch[point].removed_from(self.measured[point]).0;
            let [first, second] = [0, 1].map(|port| self.ports[port][point].reflection_tracking);
            let transmission = (first * second * m21 / m12).sqrt();
            let thru = terms_with(point, transmission).corrected(self.measured[point]);
            (transmission, thru.0[2])
        });
        let (transmissions, thru_s21): (Vec<Complex64>, Vec<Complex64>) = either_sign.unzip();
        let squares = Vec::from_iter(thru_s21.iter().map(|s21| s21 * s21));
        let course = Course::of(&grid.frequencies_hz, &squares);
        let is_doubtful = course.at_dc_rad.abs() > FRAC_PI_2 || squares.len() == 1;
        if is_doubtful && standards.thru_delay_s.is_none() {
            let message = "the thru's phase does not lead back to 0° at 0 Hz, so S21 and S12 may have the wrong sign";
            let warning = Diagnostic::new(message).help("give its rough delay as --thru-delay");
            grid.warnings.push(warning.of_kind(ErrorKind::Data));
        }
        let mut terms = Vec::from_iter(grid.points().map(|point| {
            let estimate = match standards.thru_delay_s {
                Some(delay_s) => Complex64::cis(-TAU * grid.frequencies_hz[point] * delay_s),
                None => course.root(point, squares[point]),
            };
            let sign = nearer_sign(Complex64::ONE, estimate * thru_s21[point].conj());
            terms_with(point, sign * transmissions[point])
        }));
        self.add_isolation(&mut terms);
        let mut solution = Solution::new(Method::UnknownThru, grid, &terms, conditioning)?;
        solution.thru_delay_s = (squares.len() > 1).then_some(course.delay_s / 2.0);
        Ok(solution)
    }
}

/// Finds the load match and the transmission tracking of the path that `port` drives through a known thru.
fn path_terms(port: PortTerms, measured: Matrix2, defined: Matrix2) -> PathTerms {
    let ([m11, _, m21, _], [s11, s12, s21, s22]) = (measured.0, defined.0);
    let input = port.corrected(m11);
    let load_match = (input - s11) / (s21 * s12 + s22 * (input - s11));
    let mismatch = (1.0 - port.source_match * input) * (1.0 - s22 * load_match);
    PathTerms {
        port,
        load_match,
        transmission_tracking: m21 * mismatch / s21,
        isolation: Complex64::ZERO,
    }
}
