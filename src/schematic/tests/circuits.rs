//! Circuits that an engineer knows must look as they do in a textbook.

use super::super::glyph::Glyph;
use super::super::symbols::Symbol;
use super::Drawing;

const PORTS: &str = ".port 1 in\n.port 2 out\n";
const LINE: &str = "tline z0=50 e=90 f=1GHz";

fn two_port(lines: &str) -> Drawing {
    Drawing::of(&format!("{PORTS}{lines}"))
}

fn row(drawing: &Drawing, name: &str) -> i32 {
    drawing.item(name).rows[0]
}

fn is_upright(drawing: &Drawing, name: &str) -> bool {
    drawing.item(name).pose.is_upright
}

#[test]
fn a_branch_line_is_a_square_and_two_sections_are_a_ladder() {
    let square = format!(
        "T1 in out {LINE}\nT2 out c {LINE}\nT3 c d {LINE}\nT4 d in {LINE}\n.port 3 c\n.port 4 d"
    );
    let drawing = two_port(&square);
    assert_eq!(drawing.labels(), 0);
    let [top, right, bottom, left] = ["T1", "T2", "T3", "T4"].map(|name| drawing.item(name));
    assert!(left.pose.is_upright && right.pose.is_upright && !bottom.pose.is_upright);
    assert!(left.x < top.x.min(bottom.x) && top.x.max(bottom.x) < right.x);
    assert!(top.rows[0] < left.rows[0] && left.rows[0] < bottom.rows[0]);
    assert_eq!(left.rows, right.rows);

    let drawing = two_port(&format!(
        "A1 in a {LINE}\nA2 a out {LINE}\nB1 d b {LINE}\nB2 b c {LINE}
         S1 in d {LINE}\nS2 a b {LINE}\nS3 out c {LINE}\n.port 3 c\n.port 4 d"
    ));
    assert!(
        ["S1", "S2", "S3"]
            .iter()
            .all(|name| is_upright(&drawing, name))
    );
    assert_eq!(row(&drawing, "B1"), row(&drawing, "B2"));
}

#[test]
fn a_bridged_t_has_its_bridge_on_top() {
    let drawing = two_port("R1 in m 50\nR2 m out 50\nR3 m 0 23\nR4 in out 108");
    let [first, second, shunt, bridge] = ["R1", "R2", "R3", "R4"].map(|name| row(&drawing, name));
    assert!(drawing.labels() == 0 && bridge < first && first == second && second < shunt);
}

#[test]
fn a_wilkinsons_resistor_stands_between_its_outputs() {
    let drawing = two_port(&format!(
        "T1 in out {LINE}\nT2 in b {LINE}\nR1 out b 100\n.port 3 b"
    ));
    let [upper, resistor, lower] = ["T1", "R1", "T2"].map(|name| row(&drawing, name));
    assert!(drawing.labels() == 0 && upper < resistor && resistor < lower);
    assert!(drawing.item("R1").x > drawing.item("T2").x);
}

#[test]
fn feedback_goes_over_the_transistor() {
    let drawing = two_port(
        "Cin in b 100pF\nQ1 b c touchstone file=\"q.s2p\" ref=e\nRe e 0 5\nCe e 0 10pF\nRf c f 470\nCf f b 100pF
         Rb1 vcc b 10k\nRb2 b 0 4.7k\nLc vcc c 47nH\nCd vcc 0 1nF\nV1 vcc 0 5\nCout c out 100pF",
    );
    assert_eq!(drawing.labels(), 0);
    assert_eq!(drawing.graph.items[1].symbol, Symbol::Transistor);
    assert!(
        row(&drawing, "Rf") == row(&drawing, "Cf") && row(&drawing, "Rf") < row(&drawing, "Q1")
    );
    assert!(row(&drawing, "Re") > row(&drawing, "Q1"));
}

#[test]
fn coupled_sections_are_a_staircase_of_equal_steps() {
    let nets = ["in", "a", "b", "c", "d", "out"];
    let section = |n: usize| {
        let (from, to) = (nets[n], nets[n + 1]);
        format!("C{n} {from} x{n} y{n} {to} coupled_line ze=70 zo=39 e=90 f=2GHz\n")
    };
    let drawing = two_port(&(0..5).map(section).collect::<String>());
    for pair in drawing.sheet.items.windows(2) {
        let [earlier, later] = [&pair[0].rows, &pair[1].rows];
        assert_eq!(later[0], earlier[1]);
        assert_eq!(later[1] - later[0], earlier[1] - earlier[0]);
    }
}

#[test]
fn the_two_lengths_of_a_tapped_filter_are_face_to_face() {
    let drawing = two_port(
        "F1 in t1 R r=1\nF2 out t3 R r=1\nM1 0 t1 e2 t2 0 t3 microstrip_multi w=[1mm, 2mm, 1mm]
         M2 t1 e1 t2 0 t3 e3 microstrip_multi",
    );
    assert_eq!(drawing.labels(), 0);
    let rows = &drawing.item("M1").rows;
    assert_eq!(*rows, drawing.item("M2").rows);
    assert!(row(&drawing, "F1") < rows[0] && row(&drawing, "F2") > rows[2]);
    assert_eq!(drawing.details("M1"), "w=[1, 2, 1] mm");
}

#[test]
fn a_supply_reaches_several_subcircuits_by_name() {
    let drawing = two_port(
        ".subckt load in low high\nR1 in low 1\nR2 in high 1\n.ends
         H1 in out a b coupler\nX1 a low high load\nX2 b low high load\nV1 low 0 1\nV2 high 0 2",
    );
    assert_eq!(drawing.labels(), 6);
    let [upper, lower] = ["X1", "X2"].map(|name| drawing.item(name));
    assert!(!upper.pose.is_reversed && !lower.pose.is_reversed && upper.rows[0] < lower.rows[0]);
}

#[test]
fn a_balanced_amplifier_has_two_straight_arms() {
    let drawing = two_port(
        "H1 in x a b coupler\nR1 x 0 50\nA1 a c amplifier gain=10\nA2 b d amplifier gain=10
         H2 y out c d coupler\nR2 y 0 50",
    );
    let arms = ["A1", "A2"].map(|name| row(&drawing, name));
    assert!(drawing.item("H1").rows == arms && drawing.item("H2").rows == arms);
}

#[test]
fn only_a_launch_is_a_plain_box() {
    let kinds = rtps_circuit::devices::KINDS.iter().map(|kind| kind.name);
    let is_box = |name: &&str| Symbol::of(name, std::cmp::Ordering::Equal) == Symbol::Box;
    assert_eq!(kinds.filter(is_box).collect::<Vec<_>>(), ["launch"]);
}

#[test]
fn a_controlled_source_is_wired_to_what_it_senses() {
    let library = ".SUBCKT GAIN in out\nR1 in 0 50\nG1 out 0 in 0 0.04\nR2 out 0 200\n.ENDS\n";
    let drawing = Drawing::of_level(
        &format!("{PORTS}.include parts.lib\nX1 in out gain"),
        library,
        1,
    );
    assert_eq!(drawing.labels(), 0);
    let source = &drawing.graph.items[1];
    assert!(matches!(
        source.symbol,
        Symbol::Controlled {
            drives_voltage: false,
            senses_current: false
        }
    ));
    let names = source.nets.iter().map(|&net| &drawing.graph.net_names[net]);
    assert!(names.eq(["out", "0", "in", "0"]));
    assert_eq!(drawing.details("G1"), "v(in,0)*0.04");
}

#[test]
fn an_asymmetric_block_shows_which_way_round_it_is() {
    let drawing = two_port(
        ".subckt section a b\nL1 a b 10nH\nC1 b 0 2pF\n.ends
         X1 in m section\nX2 n m section\nQ1 o n touchstone file=\"q.s2p\"\nA1 p o amplifier gain=10
         S1 p q microstrip_step w1=1mm w2=3mm\nS2 out q microstrip_step w1=1mm w2=3mm",
    );
    let is_reversed = |name| drawing.item(name).pose.is_reversed;
    let names = ["X1", "X2", "Q1", "A1", "S1", "S2"];
    assert_eq!(
        names.map(is_reversed),
        [false, true, true, true, false, true]
    );
    for item in &drawing.graph.items {
        let glyph = Glyph::of(item, item.size(false), &[0.0]);
        let is_evident =
            item.symbol == Symbol::Amplifier || glyph.names_pins || glyph.marks.len() == 2;
        assert!(is_evident, "{}", item.name);
    }
    let widening = Symbol::Step(std::cmp::Ordering::Greater);
    assert_eq!(drawing.graph.items[4].symbol, widening);
}

#[test]
fn values_have_units_and_swept_values_have_names() {
    let drawing = two_port(
        ".param v=0V cv={5pF/(1+v/1V)} f0=2.4e9\n.sweep first k=[1, 2]\n.sweep tune v=2:2:10\n.param k=1
         L1 in out 1e-8\nC1 out 0 {cv}\nR1 in 0 {2*2350}\nT1 in open_stub z0=50 e=90 f=f0",
    );
    let expected = ["10 nH", "cv", "4.7 kΩ", "z0=50 Ω, e=90°; f=2.4 GHz"];
    assert_eq!(
        ["L1", "C1", "R1", "T1"].map(|name| drawing.details(name)),
        expected
    );
    let inner = ".param c=1pF l=2nH\n.subckt tank a c=3pF\nC1 a 0 {c}\nL1 a 0 {l}\n.ends\nX1 in tank\n.port 1 in";
    let drawing = Drawing::of_level(inner, "", 1);
    assert_eq!(
        ["C1", "L1"].map(|name| drawing.details(name)),
        ["c", "2 nH"]
    );
}

#[test]
fn a_part_from_a_kit_shows_the_part() {
    let kit = "L1 in out {l}\n.param l=3.9nH\n.use L1 file=\"../data/kit/synthetic_{l:Lcode}.s2p\"";
    assert_eq!(two_port(kit).details("L1"), "3.9 nH, synthetic_3N9");
    let swept = two_port(&format!("{kit}\n.sweep parts l=[1nH, 3.9nH]"));
    assert_eq!(swept.details("L1"), "l; synthetic_{l:Lcode}.s2p");
}

#[test]
fn only_a_crossing_or_a_long_row_takes_labels() {
    let edges = (0..3).flat_map(|a| (0..3).map(move |b| format!("R{a}{b} a{a} b{b} 1\n")));
    let utility_graph = edges.collect::<String>() + ".port 1 a0";
    assert_eq!(Drawing::of(&utility_graph).labels(), 2);
    let section = |n: usize| format!("L{n} n{n} n{} 1nH\nC{n} n{n} 0 1pF\n", n + 1);
    let ladder =
        Drawing::of(&((0..60).map(section).collect::<String>() + ".port 1 n0\n.port 2 n60"));
    assert!(ladder.labels() > 0 && ladder.sheet.size()[0] < 1500);
}
