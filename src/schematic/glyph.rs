//! The strokes of each symbol before it is turned. The origin is on its centre line and its first row, and y points
//! down.

use std::cmp::Ordering;
use std::f32::consts::{FRAC_PI_2, PI, TAU};

use super::item::Item;
use super::symbols::{Size, Symbol};

pub type Polyline = Vec<(f32, f32)>;

#[derive(Default)]
pub struct Glyph {
    pub strokes: Vec<Polyline>,
    /// These outlines are filled with the tint of a conductor.
    pub strips: Vec<Polyline>,
    /// These outlines are filled with ink.
    pub solids: Vec<Polyline>,
    /// This faint frame holds conductors that are coupled.
    pub frame: Option<Polyline>,
    /// Each small text has its centre.
    pub marks: Vec<((f32, f32), String)>,
    /// Whether the pins' names are written inside the body.
    pub names_pins: bool,
}

fn arc((x, y): (f32, f32), radius: f32, start: f32, sweep: f32) -> Polyline {
    let steps = (sweep.abs() * 4.0).ceil();
    let angles = (0..=steps as usize).map(|step| start + sweep * step as f32 / steps);
    angles
        .map(|angle| (x + radius * angle.cos(), y + radius * angle.sin()))
        .collect()
}

fn circle(centre: (f32, f32), radius: f32) -> Polyline {
    arc(centre, radius, 0.0, TAU)
}

fn closed(mut corners: Polyline) -> Polyline {
    corners.extend_from_within(..2);
    corners
}

fn rectangle([left, right]: [f32; 2], [top, bottom]: [f32; 2]) -> Polyline {
    closed(vec![
        (left, top),
        (right, top),
        (right, bottom),
        (left, bottom),
    ])
}

/// Closes an outline with its mirror image in the x axis.
fn symmetric(upper: &[(f32, f32)]) -> Polyline {
    let lower = upper.iter().rev().map(|&(x, y)| (x, -y));
    closed(upper.iter().copied().chain(lower).collect())
}

fn bar(x: f32, half_width: f32) -> Polyline {
    vec![(x, -half_width), (x, half_width)]
}

fn zigzag(half_length: f32, height: f32) -> Polyline {
    let peaks = (0..6).map(|peak| {
        let side = if peak % 2 == 0 { -height } else { height };
        (half_length * ((peak as f32 + 0.5) / 3.0 - 1.0), side)
    });
    let start = [(-half_length, 0.0)].into_iter();
    start.chain(peaks).chain([(half_length, 0.0)]).collect()
}

fn arrowhead((x, y): (f32, f32), angle: f32) -> Polyline {
    let barb = |turn: f32| {
        (
            x - 7.0 * (angle + turn).cos(),
            y - 7.0 * (angle + turn).sin(),
        )
    };
    vec![(x, y), barb(0.45), barb(-0.45)]
}

/// Returns the ground symbol, which starts at this x and points to the right.
pub fn ground(start: f32) -> Vec<Polyline> {
    let bars = [(8.0, 9.0), (12.0, 5.5), (16.0, 2.0)].map(|(x, half)| bar(start + x, half));
    let lead = vec![(start, 0.0), (start + 8.0, 0.0)];
    [lead].into_iter().chain(bars).collect()
}

impl Glyph {
    /// `rows` has the y of each of the symbol's rows.
    pub fn of(item: &Item, size: Size, rows: &[f32]) -> Self {
        let mut glyph = Self::default();
        let end = size.half_length as f32;
        let last = rows[rows.len() - 1];
        match item.symbol {
            Symbol::Box | Symbol::Coupler => {
                let height = [-size.above as f32, last + size.below as f32];
                glyph.strokes.push(rectangle([-end, end], height));
                glyph.names_pins = item.nets.len() > 1;
                if item.symbol == Symbol::Coupler {
                    let diagonals = [-16.0, 16.0].map(|x| vec![(x, 0.0), (-x, last)]);
                    glyph.strokes.extend(diagonals);
                }
            }
            _ if rows.len() > 1 => glyph.draw_block(item.symbol, end, rows),
            _ if item.nets.len() > 2 => glyph.draw_junction(item.symbol, end),
            _ => {
                let half_body = glyph.draw_part(item.symbol);
                let leads =
                    [-1.0, 1.0].map(|side| vec![(side * half_body, 0.0), (side * end, 0.0)]);
                glyph
                    .strokes
                    .extend(leads.into_iter().take(item.nets.len()));
            }
        }
        glyph
    }

    fn mark(&mut self, at: (f32, f32), text: impl ToString) {
        self.marks.push((at, text.to_string()));
    }

    /// Draws a part with one or two pins, without its leads. Returns the distance from the centre at which they start.
    fn draw_part(&mut self, symbol: Symbol) -> f32 {
        let triangle = |half: f32, height: f32| symmetric(&[(-half, -height), (half, 0.0)]);
        let (half_body, strokes) = match symbol {
            Symbol::Resistor => (18.0, vec![zigzag(18.0, 6.0)]),
            Symbol::Inductor => {
                let turns = [-15.0, -5.0, 5.0, 15.0].map(|x| arc((x, 0.0), 5.0, PI, PI));
                (20.0, turns.to_vec())
            }
            Symbol::Capacitor => (3.5, vec![bar(-3.5, 11.0), bar(3.5, 11.0)]),
            Symbol::Diode => (8.0, vec![triangle(8.0, 9.0), bar(8.0, 9.0)]),
            Symbol::Switch => {
                self.solids
                    .extend([-12.0, 12.0].map(|x| circle((x, 0.0), 2.2)));
                (12.0, vec![vec![(-12.0, 0.0), (10.0, -11.0)]])
            }
            Symbol::Amplifier => (14.0, vec![triangle(14.0, 13.0)]),
            Symbol::Attenuator => {
                let frame = rectangle([-18.0, 18.0], [-12.0, 12.0]);
                (18.0, vec![frame, zigzag(12.0, 5.0)])
            }
            Symbol::Source => {
                self.mark((-6.0, 0.0), "+");
                self.mark((6.0, 0.0), "−");
                (13.0, vec![circle((0.0, 0.0), 13.0)])
            }
            Symbol::CurrentSource => {
                self.solids.push(arrowhead((8.0, 0.0), 0.0));
                (
                    13.0,
                    vec![circle((0.0, 0.0), 13.0), vec![(-8.0, 0.0), (2.0, 0.0)]],
                )
            }
            Symbol::Controlled { drives_voltage, .. } => {
                self.draw_controlled(drives_voltage, |point| point);
                (14.0, Vec::new())
            }
            Symbol::Via => {
                self.strips.push(circle((-6.0, 0.0), 6.0));
                self.solids.push(circle((-6.0, 0.0), 2.5));
                let mut strokes = ground(-2.0);
                strokes[0][0].0 = 0.0;
                (12.0, strokes)
            }
            _ => (self.draw_strip(symbol), Vec::new()),
        };
        self.strokes.extend(strokes);
        half_body
    }

    /// Draws a line or a discontinuity as its copper, and returns as [`Self::draw_part`] does.
    fn draw_strip(&mut self, symbol: Symbol) -> f32 {
        let strip = |length: [f32; 2]| rectangle(length, [-5.0, 5.0]);
        let (half_body, outline) = match symbol {
            Symbol::Step(widening) | Symbol::Taper(widening) => {
                let (first, second) = match widening {
                    Ordering::Greater => (-4.0, -11.0),
                    _ => (-11.0, -4.0),
                };
                self.mark((-10.0, 17.0), 1);
                self.mark((10.0, 17.0), 2);
                let run = if symbol == Symbol::Step(widening) {
                    0.0
                } else {
                    18.0
                };
                let upper = [(-18.0, first), (-run, first), (run, second), (18.0, second)];
                (18.0, symmetric(&upper))
            }
            Symbol::Gap => {
                self.strips.push(strip([3.0, 20.0]));
                (20.0, strip([-20.0, -3.0]))
            }
            Symbol::Bend => {
                let outer = [(-11.0, -4.0), (-4.0, -9.0), (4.0, -9.0), (11.0, -4.0)];
                let inner = [(11.0, 6.0), (0.0, -1.0), (-11.0, 6.0)];
                (11.0, closed([&outer[..], &inner].concat()))
            }
            Symbol::RadialStub => {
                let mut sector = arc((-14.0, 0.0), 32.0, -0.6, 1.2);
                sector.push((-14.0, 0.0));
                (14.0, closed(sector))
            }
            Symbol::Pad => (8.0, rectangle([-8.0, 8.0], [-8.0, 8.0])),
            Symbol::ShortedLine => {
                self.strokes.extend(ground(16.0));
                (28.0, strip([-28.0, 16.0]))
            }
            _ => (22.0, strip([-22.0, 22.0])),
        };
        self.strips.push(outline);
        half_body
    }

    /// Draws the diamond of a controlled source, whose current flows from left to right before `placed` moves it.
    fn draw_controlled(&mut self, drives_voltage: bool, placed: impl Fn((f32, f32)) -> (f32, f32)) {
        let moved = |points: Polyline| points.into_iter().map(&placed).collect();
        self.strokes
            .push(moved(symmetric(&[(-14.0, 0.0), (0.0, -14.0), (14.0, 0.0)])));
        if drives_voltage {
            self.mark(placed((-5.0, 0.0)), "+");
            self.mark(placed((5.0, 0.0)), "−");
        } else {
            self.strokes.push(moved(vec![(-8.0, 0.0), (2.0, 0.0)]));
            self.solids.push(moved(arrowhead((8.0, 0.0), 0.0)));
        }
    }

    /// Draws a symbol that has a pin on three or four of its sides.
    fn draw_junction(&mut self, symbol: Symbol, end: f32) {
        if symbol == Symbol::Transistor {
            // A data file does not tell the polarity, so the common lead has no arrow.
            self.strokes.extend([
                circle((-8.0, 0.0), 18.0),
                vec![(-end, 0.0), (-14.0, 0.0)],
                vec![
                    (-14.0, -5.0),
                    (0.0, -12.0),
                    (0.0, -22.0),
                    (20.0, -22.0),
                    (20.0, 0.0),
                    (end, 0.0),
                ],
                vec![(-14.0, 5.0), (0.0, 12.0), (0.0, 28.0)],
            ]);
            self.solids.push(rectangle([-15.5, -13.0], [-11.0, 11.0]));
            self.mark((-29.0, -10.0), 1);
            self.mark((26.0, -8.0), 2);
            return;
        }
        let mut arms = vec![(-1.0, 0.0), (1.0, 0.0), (0.0, 1.0)];
        if symbol == Symbol::Circulator {
            self.strokes.push(circle((0.0, 0.0), 17.0));
            self.strokes.push(arc((0.0, 0.0), 9.0, 0.8 * PI, 1.4 * PI));
            self.solids.push(arrowhead((2.5, 9.5), 0.85 * PI));
        } else {
            let lower = [
                (17.0, 6.0),
                (6.0, 6.0),
                (6.0, 17.0),
                (-6.0, 17.0),
                (-6.0, 6.0),
                (-17.0, 6.0),
            ];
            let outline = if symbol == Symbol::Cross {
                arms.insert(1, (0.0, -1.0));
                symmetric(&lower)
            } else {
                closed([&lower[..], &[(-17.0, -6.0), (17.0, -6.0)]].concat())
            };
            self.strips.push(outline);
            for (number, &(x, y)) in (1..).zip(&arms) {
                self.mark((11.0 * x, 11.0 * y), number);
            }
        }
        let lead = |&(x, y): &(f32, f32)| vec![(17.0 * x, 17.0 * y), (end * x, end * y)];
        self.strokes.extend(arms.iter().map(lead));
    }

    /// Draws a symbol with pins on several rows.
    fn draw_block(&mut self, symbol: Symbol, end: f32, rows: &[f32]) {
        let last = rows[rows.len() - 1];
        let middle = last / 2.0;
        // A lead comes in along a row as far as x, and then goes to within `near` of the middle.
        let leads = |x: f32, near: f32| {
            [(0.0, -near), (last, near)]
                .map(|(y, offset)| vec![(end.copysign(x), y), (x, y), (x, middle + offset)])
        };
        match symbol {
            Symbol::Splitter => {
                let y = rows[1];
                for (row, near) in [(0.0, y - 9.0), (last, y + 9.0)] {
                    let fork = [(-end, y), (-14.0, y), (2.0, near), (20.0, near)];
                    self.strokes
                        .push([&fork[..], &[(20.0, row), (end, row)]].concat());
                }
                self.strokes
                    .push(rectangle([-20.0, 12.0], [y - 16.0, y + 16.0]));
            }
            Symbol::Transformer => {
                for (x, sweep) in [(-12.0, PI), (12.0, -PI)] {
                    self.strokes.extend(leads(x, 20.0));
                    let turn = |y: f32| arc((x, middle + y), 5.0, -FRAC_PI_2, sweep);
                    self.strokes.extend([-15.0, -5.0, 5.0, 15.0].map(turn));
                    self.strokes
                        .push(vec![(x / 6.0, middle - 20.0), (x / 6.0, middle + 20.0)]);
                    self.solids.push(circle((1.5 * x, middle - 18.0), 2.2));
                }
            }
            Symbol::Controlled {
                drives_voltage,
                senses_current,
            } => {
                self.draw_controlled(drives_voltage, |(x, y)| (16.0 + y, middle + x));
                self.strokes.extend(leads(16.0, 14.0));
                if senses_current {
                    let wire = [(-end, 0.0), (-20.0, 0.0), (-20.0, last), (-end, last)];
                    self.strokes.push(wire.to_vec());
                    self.solids
                        .push(arrowhead((-20.0, middle + 4.0), FRAC_PI_2));
                    return;
                }
                for (y, sign, inwards) in [(0.0, "+", 11.0), (last, "−", -11.0)] {
                    self.strokes.push(vec![(-end, y), (-23.0, y)]);
                    self.strokes.push(circle((-20.0, y), 3.0));
                    self.mark((-20.0, y + inwards), sign);
                }
            }
            Symbol::FloatingLine => {
                self.strips.push(rectangle([-28.0, 28.0], [-7.0, 7.0]));
                for side in [-1.0, 1.0] {
                    self.strokes
                        .push(vec![(side * end, 0.0), (side * 28.0, 0.0)]);
                    let shield = [(side * end, last), (side * 22.0, last), (side * 22.0, 7.0)];
                    self.strokes.push(shield.to_vec());
                }
            }
            _ if rows.len() == 2 => {
                for side in [-1.0, 1.0] {
                    self.strips.push(rectangle(
                        [-30.0, 30.0],
                        [3.0, 13.0].map(|y| middle + side * y),
                    ));
                    self.strokes.extend(leads(side * 38.0, 8.0).map(|mut lead| {
                        lead.push((side * 30.0, lead[2].1));
                        lead
                    }));
                }
            }
            _ => {
                for (number, &y) in (1..).zip(rows) {
                    self.strips
                        .push(rectangle([-46.0, 46.0], [y - 7.0, y + 7.0]));
                    for (side, name) in [(-1.0, 'a'), (1.0, 'b')] {
                        self.strokes.push(vec![(side * end, y), (side * 46.0, y)]);
                        self.mark((side * 34.0, y), format!("{name}{number}"));
                    }
                }
                self.frame = Some(rectangle([-54.0, 54.0], [-13.0, last + 13.0]));
            }
        }
    }
}
