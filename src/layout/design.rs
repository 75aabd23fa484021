//! Translates a netlist into a design, and lays that out.

use super::packaging::Footprints;
use super::{joined, lints};
use rtps_base::diagnostic::{Diagnostic, Error, ErrorKind, Errors, Result};
use rtps_base::dual::Dual;
use rtps_base::unit::Unit;
use rtps_circuit::devices::Values;
use rtps_circuit::devices::planar::geometry::{Wave, width_with};
use rtps_circuit::devices::planar::microstrip::strip::Strip;
use rtps_circuit::devices::planar::substrate::{self, Substrate};
use rtps_circuit::devices::tline::ideal::LIGHT_M_PER_S;
use rtps_circuit::elaborate::physical::{
    PhysicalElement, PhysicalForm, has_printed_elements, physical,
};
use rtps_circuit::netlist::{Setting, Span, setting};
use rtps_circuit::parts::keys;
use rtps_circuit::project::Project;
use rtps_layout::design::{Element, Kind, Port, Rules, Stackup};
use rtps_layout::geometry::{Bounds, MM};
use rtps_layout::{Board, Design, write};

/// The longest side of an element.
const LONGEST_ELEMENT_M: f64 = 10.0;

/// Lays out the circuit at the nominal values of its parameters.
pub fn board(project: &Project) -> Result<Board> {
    let (design, spans, _) = design(project)?;
    let board = rtps_layout::lay_out(&design).map_err(|error| of_netlist(project, error))?;
    lints::warn(project, &design, &spans, &board);
    Ok(board)
}

/// Lays out the circuit for a field solver, with feeds of this many substrate heights.
pub fn board_with_feeds(project: &Project, feed_in_heights: f64) -> Result<(Board, Substrate)> {
    let (design, _, substrate) = design(project)?;
    let feed_m = feed_in_heights * design.stackup.height_m;
    let board = rtps_layout::lay_out_with_feeds(&design, feed_m);
    Ok((
        board.map_err(|error| of_netlist(project, error))?,
        substrate,
    ))
}

/// Makes an error of the board into one of its netlist.
pub fn of_netlist(project: &Project, error: Error) -> Error {
    error.map(|problem| problem.about(project.path()).or_kind(ErrorKind::Netlist))
}

/// Returns the SVG text of the copper, unless the circuit has no printed element or cannot be laid out.
pub fn drawing(project: &Project) -> Option<String> {
    let quiet =
        has_printed_elements(project).then(|| project.quiet_for(project.sweeps[0].clone()))?;
    let board = board(&quiet).ok()?;
    Some(rtps_plot::svg(&write::drawing::scene(&board), &board.title))
}

/// Returns the design, the place of each of its elements in the netlist, and its substrate.
fn design(project: &Project) -> Result<(Design, Vec<Span>, Substrate)> {
    if project
        .netlist
        .sources
        .main()
        .text
        .contains(joined::HEADING)
    {
        let problem = Diagnostic::in_file(
            project.path(),
            "`em` wrote this netlist, and its copper is only data",
        );
        let help = "use the original netlist, with --set for any values that were found here";
        return Err(problem.of_kind(ErrorKind::Netlist).help(help).into());
    }
    let circuit = physical(project)?;
    let spans = circuit.elements.iter().map(|own| own.span).collect();
    let settings = project
        .netlist
        .layout
        .as_ref()
        .map_or(&[][..], |(settings, _)| settings);
    let mut errors = Errors::default();
    let rules = errors.keep(rules(project, settings)).unwrap_or_default();
    let mut footprints = Footprints::new(project, settings);
    let each = circuit.elements.into_iter();
    let elements = each
        .filter_map(|own| errors.keep(element(project, own, &mut footprints)))
        .collect();
    errors.finish()?;

    let substrate = circuit
        .substrate
        .map_or_else(|| substrate_of_parts(project), Ok)?;
    let (lowest_hz, highest_hz) = project.span_hz();
    let middle_hz = ((lowest_hz + highest_hz) / 2.0).max(1.0);
    let ports = circuit
        .ports
        .iter()
        .zip(
            project
                .port_impedances_ohm
                .iter()
                .chain(project.port_impedances_ohm.iter().take(1).cycle()),
        )
        .map(|(&node, ohm)| Port {
            node,
            feed_width_m: microstrip_width_m(substrate, ohm.re, middle_hz).max(rules.min_width_m),
        });
    let wavelength_m = LIGHT_M_PER_S / (highest_hz * substrate.er.value.sqrt());
    let design = Design {
        title: project.title(),
        elements,
        ports: ports.collect(),
        node_names: circuit.node_names,
        stackup: Stackup {
            er: substrate.er.value,
            loss_tangent: substrate.loss_tangent.value,
            height_m: substrate.height_m.value,
            metal_thickness_m: substrate.thickness_m.value,
        },
        rules,
        stitch_pitch_m: (wavelength_m / 20.0).clamp(0.8 * MM, 2.5 * MM),
    };
    Ok((design, spans, substrate))
}

fn element<'a>(
    project: &Project,
    own: PhysicalElement<'a>,
    footprints: &mut Footprints<'a>,
) -> Result<Element> {
    let kind = match &own.form {
        PhysicalForm::Printed(outline) => {
            let corners = outline
                .conductors
                .iter()
                .flat_map(|conductor| &conductor.polygon);
            let size = Bounds::of(corners.chain(outline.pins.iter().map(|pin| &pin.at))).size();
            let widest_m = outline
                .pins
                .iter()
                .map(|pin| pin.width_m)
                .fold(0.0, f64::max);
            if size.x.max(size.y).max(widest_m) > LONGEST_ELEMENT_M {
                let message = format!("`{}` is past the limit of {LONGEST_ELEMENT_M} m", own.name);
                return Err(project.at(own.span, message).past_limit().into());
            }
            Kind::Printed(outline.clone())
        }
        PhysicalForm::Part(packaging) => Kind::Part(footprints.part(&own, packaging)?),
        PhysicalForm::Supply | PhysicalForm::Connector => Kind::Supply,
    };
    Ok(Element {
        name: own.name,
        value: own.value,
        nodes: own.nodes,
        side: own.side,
        is_mirrored: own.is_mirrored,
        kind,
    })
}

fn rules(project: &Project, settings: &[Setting]) -> Result<Rules> {
    let length_m = |key: &str, default_m: f64, most_mm: f64| -> Result<f64> {
        let Some(given) = setting(settings, key) else {
            return Ok(default_m);
        };
        let value_m = project.constant(&given.value, Some(Unit::Metre))?;
        if (0.0..=most_mm * MM).contains(&value_m) {
            return Ok(value_m);
        }
        let message = format!(
            "`{key}` must be from 0 to {most_mm} mm, not {}",
            Unit::Metre.show(value_m, 6)
        );
        Err(project.at(given.value.span, message).into())
    };
    let connector = setting(settings, "connector").map(|given| {
        keys::choice(
            &project.netlist,
            "connector",
            &["none", "sma"],
            &given.value,
        )
    });
    let defaults = Rules::default();
    Ok(Rules {
        min_width_m: length_m("min_width", defaults.min_width_m, 10.0)?,
        min_gap_m: length_m("min_gap", defaults.min_gap_m, 10.0)?,
        margin_m: length_m("margin", defaults.margin_m, 500.0)?,
        has_connectors: connector.transpose()? == Some(1),
    })
}

/// A circuit without printed elements takes the netlist's only substrate, or else FR-4.
fn substrate_of_parts(project: &Project) -> Result<Substrate> {
    let models = project.netlist.bodies[0].models.values();
    let values = match models
        .filter(|model| model.kind.is(substrate::NAME))
        .collect::<Vec<_>>()[..]
    {
        [only] => {
            let values = keys::model_values(&project.netlist, only, &substrate::KIND)?;
            values
                .into_iter()
                .map(|value| value.map(Dual::fixed))
                .collect()
        }
        _ => {
            let warning = Diagnostic::new(
                "no element names a substrate, so the board is taken to be 1.55 mm FR-4",
            );
            project
                .warnings
                .push(warning.help("define one, as in .model board substrate er=3.66 h=0.508mm"));
            let keys = [("er", 4.4), ("h", 1.55 * MM), ("t", 35e-6), ("tand", 0.02)];
            let given = keys.map(|(key, value)| (key.to_owned(), value));
            substrate::KIND
                .values(&given, &[])
                .map_err(Diagnostic::new)?
        }
    };
    Ok(Substrate::read(Values(&values)))
}

/// Returns the width of a microstrip of this impedance, to 10 µm and at most ten heights.
fn microstrip_width_m(substrate: Substrate, z0_ohm: f64, frequency_hz: f64) -> f64 {
    let height_m = substrate.height_m.value;
    let impedance_ohm = |width_m: f64| {
        let width_m = Dual::fixed(width_m);
        Wave::of(&Strip { substrate, width_m }, frequency_hz)
            .mode
            .z0_ohm
            .value
    };
    let width_m = width_with(z0_ohm, height_m, impedance_ohm).unwrap_or(height_m);
    (width_m.min(10.0 * height_m).min(50.0 * MM) * 1e5)
        .round()
        .max(1.0)
        / 1e5
}
