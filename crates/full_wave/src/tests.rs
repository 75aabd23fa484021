//! Tests that need no solver. Signals that follow from a closed form stand in for its own.

use std::f64::consts::TAU;
use std::fs;
use std::path::Path;

use num_complex::Complex64;

use crate::ports::Probe;
use crate::record::Record;
use crate::signals::Signals;
use crate::{Density, FEED_IN_HEIGHTS, Model, Runs, Solution, xml};
use rtps_base::control::Control;
use rtps_base::outline::{Form, Outline};
use rtps_circuit::devices::Values;
use rtps_circuit::devices::planar::substrate::{self, Substrate};
use rtps_circuit::devices::tline::ideal::LIGHT_M_PER_S;
use rtps_layout::design::{Design, Element, Kind, Port, Rules, Stackup};
use rtps_layout::geometry::MM;

const DENSITIES: [Density; 3] = [Density::COARSE, Density::NORMAL, Density::FINE];
const HEIGHT_M: f64 = 1.0 * MM;
const LINE_M: f64 = 30.0 * MM;
const SPAN_HZ: (f64, f64) = (1e9, 4e9);

/// Makes the model of some outlines on their nodes, with ports on nodes 1 and 2. The substrate is of air.
fn model_of(outlines: Vec<(Outline, Vec<usize>)>, density: Density) -> Model {
    let elements = outlines.into_iter().map(|(outline, nodes)| Element {
        name: "M".to_owned(),
        value: String::new(),
        nodes,
        side: None,
        is_mirrored: false,
        kind: Kind::Printed(outline),
    });
    let design = Design {
        title: String::new(),
        elements: elements.collect(),
        node_names: (0..8).map(|node| node.to_string()).collect(),
        ports: [1, 2]
            .map(|node| Port {
                node,
                feed_width_m: MM,
            })
            .into(),
        stackup: Stackup {
            er: 1.0,
            loss_tangent: 0.0,
            height_m: HEIGHT_M,
            metal_thickness_m: 0.0,
        },
        rules: Rules::default(),
        stitch_pitch_m: MM,
    };
    let board = rtps_layout::lay_out_with_feeds(&design, FEED_IN_HEIGHTS * HEIGHT_M).unwrap();
    let given = [("er".to_owned(), 1.0), ("h".to_owned(), HEIGHT_M)];
    let substrate = Substrate::read(Values(&substrate::KIND.values(&given, &[]).unwrap()));
    Model::new(&board, substrate, SPAN_HZ, density).unwrap()
}

fn line(width_m: f64, density: Density) -> Model {
    model_of(
        vec![(Outline::straight(width_m, LINE_M), vec![1, 2])],
        density,
    )
}

/// Returns the y at which each edge of the copper acts, on the line across the board at some x.
fn edges_at_m(model: &Model, x_m: f64) -> Vec<f64> {
    let [x, y, z] = &model.mesh.axes;
    let is_metal = |row: usize| model.metal.region([x.nearest(x_m), row]).is_some();
    let changes = (0..y.0.len() - 1).filter(|&row| is_metal(row) != is_metal(row + 1));
    let each = changes.map(|row| {
        let reach_m = y.cell_m(row).hypot(z.cell_m(model.mesh.top)) / 4.0;
        if is_metal(row) {
            y.0[row] + reach_m
        } else {
            y.0[row + 1] - reach_m
        }
    });
    each.collect()
}

#[test]
fn a_strip_of_any_width_acts_as_wide_as_it_is_and_the_cells_grade_smoothly() {
    for density in DENSITIES {
        for width_m in (0..24).map(|step| 0.15 * MM * 1.2f64.powi(step)) {
            let model = line(width_m, density);
            let [low_m, high_m] = edges_at_m(&model, LINE_M / 2.0)[..] else {
                panic!("{width_m} m has not two edges");
            };
            assert!(
                ((high_m - low_m) / width_m - 1.0).abs() < 0.03,
                "{width_m} m, {}",
                density.name
            );
            for [a, b, c] in model
                .mesh
                .axes
                .iter()
                .flat_map(|axis| axis.0.array_windows())
            {
                let ratio = (c - b) / (b - a);
                assert!(
                    ratio.max(1.0 / ratio) < 1.35 * density.growth,
                    "{ratio} at {width_m} m"
                );
            }
        }
    }
}

#[test]
fn a_gap_is_resolved_and_never_shorted() {
    for density in DENSITIES {
        for gap_m in [0.1 * MM, 0.17 * MM, 0.4 * MM, 1.3 * MM] {
            let pair = Outline::parallel(&[2.0 * MM; 2], &[gap_m], LINE_M);
            let edges_m = edges_at_m(
                &model_of(vec![(pair, vec![1, 3, 4, 2])], density),
                LINE_M / 2.0,
            );
            assert_eq!(edges_m.len(), 4);
            assert!(
                ((edges_m[2] - edges_m[1]) / gap_m - 1.0).abs() < 0.06,
                "{gap_m} m, {}",
                density.name
            );
        }
    }
}

#[test]
fn edges_a_hair_apart_do_not_shorten_the_time_step() {
    let strip =
        |width_mm: f64, nodes: [usize; 2]| (Outline::straight(width_mm * MM, LINE_M), nodes.into());
    let stepped = model_of(
        vec![
            strip(2.0, [1, 3]),
            strip(2.004, [3, 4]),
            strip(2.03, [4, 2]),
        ],
        Density::NORMAL,
    );
    let edge_cell_m = HEIGHT_M / Density::NORMAL.cells_per_height;
    let cells_m = stepped
        .mesh
        .axes
        .iter()
        .flat_map(|axis| axis.0.array_windows().map(|[a, b]| b - a));
    assert!(cells_m.fold(f64::INFINITY, f64::min) > 0.84 * edge_cell_m);
}

#[test]
fn a_via_is_a_post_of_wires_inside_its_hole() {
    for density in DENSITIES {
        let via = Outline::stub(MM, 0.0).with_form(Form::Via {
            diameter_m: 0.6 * MM,
        });
        let strips =
            [[1, 3], [3, 2]].map(|nodes| (Outline::straight(2.0 * MM, LINE_M), nodes.into()));
        let model = model_of(
            strips.into_iter().chain([(via, vec![3])]).collect(),
            density,
        );
        assert!(model.metal.vias.len() >= 2);
        for at in model.metal.vias.iter().map(|&node| model.mesh.point(node)) {
            assert!((at.x - LINE_M).hypot(at.y) < 0.35 * MM);
        }
    }
}

/// Writes the signals of a wave that leaves the driven port's reference plane at 0.5 ns, and is absorbed at the other end.
/// `shape` gives its voltage against time, and `gains` multiply it at the far port in each run.
fn write_signals(
    model: &Model,
    runs: &Runs,
    end_s: f64,
    gains: [f64; 2],
    shape: impl Fn(f64) -> f64,
) {
    let z0_ohm = model.ports[0].resistance_ohm;
    for (driven, path) in runs.model_paths().iter().enumerate() {
        fs::write(
            path.with_file_name(xml::seal_name(xml::ModelFile::new(model, driven).checksum)),
            "",
        )
        .unwrap();
        for (index, port) in model.ports.iter().enumerate() {
            let write = |name: String, probe: &Probe, scale: f64| {
                let travelled_m = [probe.block[0][0], LINE_M - probe.block[0][0]][driven];
                let scale = scale * if index == driven { 1.0 } else { gains[driven] };
                let rows = (0..(end_s / 2e-11) as usize).map(|step| {
                    let time_s = step as f64 * 2e-11;
                    format!(
                        "{time_s:e}\t{:e}\n",
                        scale * shape(time_s - 0.5e-9 - travelled_m / LIGHT_M_PER_S)
                    )
                });
                fs::write(
                    path.with_file_name(name),
                    "% t/s\tvalue\n".to_owned() + &rows.collect::<String>(),
                )
                .unwrap();
            };
            for (row, probe) in port.voltage.iter().enumerate() {
                write(xml::voltage_name(index, row), probe, -probe.weight);
            }
            let inward = if index == driven { 1.0 } else { -1.0 };
            write(xml::current_name(index), &port.current, inward / z0_ohm);
        }
    }
}

fn pulse(time_s: f64) -> f64 {
    (-0.5 * (time_s / 6e-11).powi(2)).exp()
}

fn prepared<'a>(model: &'a Model, folder: &Path) -> Runs<'a> {
    let mut runs = Runs::new(model, folder);
    runs.prepare().unwrap();
    runs
}

fn solved(model: &Model, gains: [f64; 2], shape: impl Fn(f64) -> f64) -> Solution {
    let folder = tempfile::tempdir().unwrap();
    write_signals(
        model,
        &prepared(model, folder.path()),
        1.01 * model.longest_s(),
        gains,
        shape,
    );
    let runs = Runs::open(model, folder.path());
    runs.solution(vec![1e9, 2.2e9, 4e9], &Control::new())
        .unwrap()
}

#[test]
fn a_line_is_de_embedded_to_its_reference_planes() {
    let model = line(2.0 * MM, Density::COARSE);
    let solution = solved(&model, [1.0; 2], pulse);
    assert!(solution.unsettled.is_empty() && solution.is_reciprocal() && solution.is_passive());
    let z = model.ports[0].resistance_ohm / 50.0;
    for (s, frequency_hz) in solution
        .network
        .matrices()
        .zip(&solution.network.frequencies_hz)
    {
        let (sin, cos) = (TAU * frequency_hz * LINE_M / LIGHT_M_PER_S).sin_cos();
        let s21 = 2.0 / Complex64::new(2.0 * cos, (z + 1.0 / z) * sin);
        let s11 = s21 * Complex64::new(0.0, (z - 1.0 / z) * sin / 2.0);
        for (found, expected) in s.iter().zip([s11, s21, s21, s11]) {
            assert!(
                (found - expected).norm() < 1e-4,
                "{found} is not {expected}"
            );
        }
    }
}

#[test]
fn gain_asymmetry_and_ringing_are_each_found() {
    // This strip has 50 Ω.
    let model = line(4.91 * MM, Density::COARSE);
    let active = solved(&model, [1.1; 2], pulse);
    assert!(
        !active.is_passive() && active.is_reciprocal() && (active.greatest_gain - 1.1).abs() < 1e-2
    );
    assert!(active.network.greatest_gain().is_some());

    let nearly = solved(&model, [1.01; 2], pulse);
    assert!(
        nearly.is_passive()
            && nearly.greatest_gain > 1.009
            && nearly.network.greatest_gain().is_none()
    );

    let one_way = solved(&model, [1.0, 0.8], pulse);
    assert!(!one_way.is_reciprocal() && (one_way.reciprocity_error - 0.2).abs() < 1e-2);
    assert!(one_way.network.is_symmetric());

    let ringing = solved(&model, [1.0; 2], |time_s| {
        pulse(time_s) + 0.01 * (TAU * 2.5e9 * time_s.max(0.0)).sin()
    });
    assert_eq!(ringing.unsettled, [0, 1]);
}

#[test]
fn a_run_that_was_cut_short_damaged_or_of_another_model_is_left_to_do() {
    let (model, folder) = (
        line(2.0 * MM, Density::COARSE),
        tempfile::tempdir().unwrap(),
    );
    let runs = prepared(&model, folder.path());
    let left = || {
        Runs::open(&model, folder.path())
            .estimate(1)
            .ports_left
            .len()
    };
    write_signals(&model, &runs, 0.6e-9, [1.0; 2], pulse);
    assert_eq!(left(), 2);
    write_signals(&model, &runs, 3e-9, [1.0; 2], pulse);
    assert_eq!(left(), 0);
    assert_eq!(
        Runs::open(&line(2.1 * MM, Density::COARSE), folder.path())
            .estimate(1)
            .ports_left
            .len(),
        2
    );

    let paths = runs.model_paths();
    fs::write(paths[0].with_file_name("i2"), "0\t0\n1e-8\tnan\n").unwrap();
    assert_eq!(left(), 1);
    fs::write(&paths[1], "<openEMS/>").unwrap();
    assert_eq!(left(), 2);
}

#[test]
fn ringing_that_outlasts_the_run_is_predicted() {
    let (model, folder) = (
        line(2.0 * MM, Density::COARSE),
        tempfile::tempdir().unwrap(),
    );
    // The frequency and the time constant of each mode. At the run's end both are above a tenth of their start.
    let modes = [(2.4e9, 3e-9), (2.55e9, 2e-9)];
    let ringing = |time_s: f64| -> f64 {
        let each = modes
            .iter()
            .map(|(hz, decay_s)| (TAU * hz * time_s).sin() * (-time_s / decay_s).exp());
        pulse(time_s) + 0.05 * each.sum::<f64>() / (1.0 + (-(time_s + 1e-10) / 5e-12).exp())
    };
    let runs = prepared(&model, folder.path());
    let [short, whole] = [4e-9, 80e-9].map(|end_s| {
        write_signals(&model, &runs, end_s, [1.0; 2], ringing);
        Signals::read(&runs.model_paths()[0].with_file_name(""), &model).unwrap()
    });
    let record = Record::until(&short, &model, 0, 3.9e-9);
    assert!(record.has_settled());
    for s in [1e9, 2.4e9, 2.47e9, 2.55e9, 4e9].map(|hz| Complex64::new(0.0, TAU * hz)) {
        let [found, expected] =
            [&record.transforms, &whole.faded(79e-9, 1e-9)].map(|own| own.at(s)[1][0]);
        assert!(
            (found / expected - 1.0).norm() < 1e-4,
            "{found} is not {expected}"
        );
    }
}

#[test]
fn a_current_loop_lies_strictly_inside_the_dual_lines_that_it_is_widened_to() {
    let model = line(2.0 * MM, Density::NORMAL);
    for probe in model.ports.iter().map(|port| &port.current) {
        for axis in (0..3).filter(|&axis| axis != probe.axis) {
            let lines = &model.mesh.axes[axis];
            let [low_m, high_m] = probe.block.map(|corner| corner[axis]);
            let inside = lines.between(low_m, high_m);
            assert!(
                low_m - lines.middle_m(inside.start - 1) > 1e-7
                    && lines.middle_m(inside.end - 1) - high_m > 1e-7
            );
        }
    }
}
