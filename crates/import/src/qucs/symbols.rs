//! Where the pins of Qucs's symbols lie, before they are mirrored and rotated. The y axis points down.

/// A place on the sheet, or an offset from a component's centre.
pub type Point = (i64, i64);

/// Qucs cuts the number of a data file's ports down to this.
const MOST_DATA_PORTS: usize = 40;

/// Returns the pins of a kind in the order of its nodes, if its symbol is always the same.
pub fn pins(kind: &str) -> Option<&'static [Point]> {
    Some(match kind {
        "SUBST" => &[],
        "GND" | "Port" => &[(0, 0)],
        "MOPEN" => &[(-30, 0)],
        "MVIA" => &[(-20, 0)],
        "MRSTUB" => &[(0, 10)],
        "R" | "C" | "L" | "INDQ" | "CAPQ" | "DCBlock" | "DCFeed" | "Switch" | "IProbe"
        | "Diode" | "Attenuator" | "Amp" | "Isolator" | "PShift" | "TLIN" | "COAX" | "RLCG"
        | "MLIN" | "MSTEP" | "MGAP" | "CLIN" => &[(-30, 0), (30, 0)],
        "Pac" | "Vdc" | "Idc" | "Vac" | "Iac" | "Vpulse" | "Ipulse" | "Vnoise" | "Inoise" => {
            &[(30, 0), (-30, 0)]
        }
        "VProbe" => &[(-10, 20), (10, 20)],
        "MCORN" | "MMBEND" => &[(-30, 0), (0, 30)],
        "BiasT" | "Circulator" | "MTEE" => &[(-30, 0), (30, 0), (0, 30)],
        "OpAmp" => &[(-30, 20), (-30, -20), (40, 0)],
        "Tr" | "MUT" | "Gyrator" | "VCVS" | "VCCS" | "CCCS" | "CCVS" | "MCOUPLED" => {
            &[(-30, -30), (30, -30), (30, 30), (-30, 30)]
        }
        "Coupler" => &[(-30, -20), (30, -20), (30, 20), (-30, 20)],
        "TLIN4P" | "CTLIN" => &[(-30, -10), (30, -10), (30, 10), (-30, 10)],
        "Hybrid" => &[(-30, 0), (30, 0), (0, 30), (0, -30)],
        "MCROSS" => &[(-30, 0), (0, -30), (30, 0), (0, 30)],
        "sTr" | "MUT2" => &[
            (-30, -70),
            (30, -30),
            (30, 30),
            (-30, 70),
            (-30, 10),
            (-30, -10),
        ],
        _ => return None,
    })
}

/// Returns the pins of a box, which go left and right by turns, in rows that are `pitch` apart.
fn rows(count: usize, pitch: i64) -> Vec<Point> {
    let top = -pitch / 2 * ((count as i64 - 1) / 2);
    let each = (0..count as i64).map(|pin| (60 * (pin % 2) - 30, top + pitch * (pin / 2)));
    each.collect()
}

/// Returns the pins of a subcircuit that has no symbol of its own.
pub fn plain_subcircuit(count: usize) -> Vec<Point> {
    rows(count, 60)
}

/// Returns the ports of a data file, and then its reference pin.
pub fn data_file(ports: usize) -> Vec<Point> {
    let mut pins = rows(
        ports.clamp(1, MOST_DATA_PORTS),
        if ports > 8 { 20 } else { 60 },
    );
    pins.push((0, 30 - pins[0].1));
    pins
}

/// Mirrors an offset about the x axis, and then turns it anticlockwise by quarters.
pub fn turned((x, y): Point, is_mirrored: bool, quarters: i64) -> Point {
    let start = (x, if is_mirrored { -y } else { y });
    (0..quarters.rem_euclid(4)).fold(start, |(x, y), _| (y, -x))
}
