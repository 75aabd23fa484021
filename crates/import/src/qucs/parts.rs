//! Qucs's components in our elements. Each recipe lists its keys in the order in which a schematic has their values.

use super::language::LANGUAGE;
use crate::common::assemble::Simulator;
use crate::common::design::is_among;
use crate::common::recipes::{
    AT_EVERY_FREQUENCY, Refusal, USE_BIASED_DATA, USE_DATA, current_source, interpolation,
    note_temperature, recipe, with_q,
};
use crate::common::site::{Recipe, Site};
use rtps_base::diagnostic::Result;

pub static QUCS: Simulator = Simulator {
    language: &LANGUAGE,
    recipe: recipe_of,
    refusals: REFUSALS,
    port: "Pac",
    substrates: "SUBST",
    diode: "Diode",
};

pub fn recipe_of(kind: &str) -> Option<&'static Recipe> {
    let mut all = [LUMPED, SOURCES, BLOCKS, LINES, BOARD]
        .into_iter()
        .flatten();
    all.find(|own| is_among(kind, own.kinds))
}

/// The keys of the diode, of which files from before Qucs 0.0.15 lack `Ikf`.
pub const DIODE_KEYS: &str = "Is=1e-15 N=1 Cj0=10fF M=0.5 Vj=0.7 Fc=0.5 Cp=0 Isr=0 Nr=2 Rs=0 Tt=0 Ikf=0 Kf? Af? Ffe? Bv=0 \
    Ibv? Temp=26.85 Xti=3 Eg=1.11 Tbv? Trs=0 Ttt1=0 Ttt2=0 Tm1=0 Tm2=0 Tnom=26.85 Area=1 Symbol? UseGlobTemp? LibName? CompName?";

const LUMPED: &[Recipe] = &[
    recipe(
        "R",
        2,
        "R Temp=26.85 Tc1? Tc2? Tnom=26.85 Symbol?",
        |site| {
            note_temperature(site);
            match site.is_zero("Tc1") && site.is_zero("Tc2") {
                true => site.write("1 2 R r=R"),
                false => site.write("1 2 R r=R tc1?=Tc1 tc2?=Tc2 temp=Temp tnom=Tnom"),
            }
        },
    ),
    recipe("C", 2, "C V? Symbol?", |site| site.write("1 2 C c=C")),
    recipe("L", 2, "L I?", |site| site.write("1 2 L l=L")),
    recipe("INDQ", 2, "L Q f Mode=Linear Temp?", |site| {
        lossy(site, "L")
    }),
    recipe("CAPQ", 2, "C Q f Mode=Linear Temp?", |site| {
        lossy(site, "C")
    }),
    recipe("DCBlock", 2, "C?", |site| site.write("1 2 dc_block")),
    recipe("DCFeed", 2, "L?", |site| site.write("1 2 dc_feed")),
    recipe("BiasT", 3, "L? C?", |site| {
        site.write("_block 1 2 dc_block; _feed 2 3 dc_feed")
    }),
    recipe("Tr", 4, "T", |site| site.write("1 4 2 3 transformer n=T")),
    recipe("sTr", 6, "T1 T2", |site| {
        site.write("_1 1 6 2 3 transformer n=T1; _2 5 4 2 3 transformer n=T2")
    }),
    recipe("MUT", 4, "L1 L2 k", |site| {
        let [first, second] = [
            site.element("_1 1 4 L l=L1")?,
            site.element("_2 2 3 L l=L2")?,
        ];
        site.couple([&first, &second], "k")
    }),
    recipe("MUT2", 6, "L1 L2 L3 k12 k13 k23", |site| {
        let first = site.element("_1 1 6 L l=L1")?;
        let second = site.element("_2 5 4 L l=L2")?;
        let third = site.element("_3 2 3 L l=L3")?;
        site.couple([&first, &second], "k12")?;
        site.couple([&first, &third], "k13")?;
        site.couple([&second, &third], "k23")
    }),
    recipe(
        "Switch",
        2,
        "init=off time? Ron=0 Roff=1e12 Temp? MaxDuration? Transition?",
        |site| match &site.word("init")[..] {
            "on" => site.write("1 2 R r=Ron"),
            _ => site.write("1 2 R r=Roff"),
        },
    ),
    recipe("IProbe", 2, "", |site| site.write("1 2 R r=0")),
    recipe("VProbe", 2, "", |site| site.leave_out("voltage probe")),
    recipe("Diode", 2, DIODE_KEYS, |site| {
        if !site.is_zero("Cp") && !site.is_zero("Rs") {
            site.warn(
                "has its `Cp` across the junction alone",
                "our `cp` lies across `rs` too",
            );
        }
        site.write(
            "2 1 diode is=Is n=N cjo=Cj0 m=M vj=Vj fc=Fc cp?=Cp isr?=Isr nr=Nr rs?=Rs tt?=Tt ikf?=Ikf bv?=Bv area=Area \
             temp=Temp tnom=Tnom xti=Xti eg=Eg trs1?=Trs ttt1?=Ttt1 ttt2?=Ttt2 tm1?=Tm1 tm2?=Tm2",
        )
    }),
];

fn lossy(site: &mut Site, kind: &str) -> Result<()> {
    let law = match &site.word("Mode")[..] {
        "Linear" => "linear",
        "SquareRoot" => "sqrt",
        "Constant" => "constant",
        _ => {
            return Err(site.refusal(
                "has an unknown `Mode`",
                "it is Linear, SquareRoot or Constant",
            ));
        }
    };
    with_q(site, kind, "f", law, "")
}

/// The controlled sources have their input on the pins 1 and 4.
const SOURCES: &[Recipe] = &[
    recipe(
        "Pac",
        2,
        "Num Z=50 P? f? Temp? EnableTran? LoadOnly?",
        |site| site.port(),
    ),
    recipe("Vdc", 2, "U", |site| site.write("1 2 V v=U")),
    recipe("Idc", 2, "I", |site| current_source(site, "2 1", "I")),
    recipe("Vac", 2, "U? f? Phase? Theta? VO=0 TD?", |site| {
        site.write("1 2 V v=VO")
    }),
    recipe("Vpulse", 2, "U1=0 U2? T1? T2? Tr? Tf?", |site| {
        site.write("1 2 V v=U1")
    }),
    recipe("Vnoise", 2, "u? e? c? a?", |site| {
        site.leave_out("noise of the source")?;
        site.write("1 2 V v=0")
    }),
    recipe("Iac", 2, "I? f? Phase? Theta? IO=0 TD?", |site| {
        current_source(site, "2 1", "IO")
    }),
    recipe("Ipulse", 2, "I1=0 I2? T1? T2? Tr? Tf?", |site| {
        current_source(site, "2 1", "I1")
    }),
    recipe("Inoise", 2, "i? e? c? a?", |site| {
        site.leave_out("noise source")
    }),
    recipe("VCVS", 4, "G T?", |site| {
        site.write("2 3 1 4 vcvs gain=G td?=T")
    }),
    recipe("VCCS", 4, "G T?", |site| {
        site.write("2 3 1 4 vccs gm=G td?=T")
    }),
    recipe("CCCS", 4, "G T?", |site| {
        site.write("2 3 1 4 cccs gain=G td?=T")
    }),
    recipe("CCVS", 4, "G T?", |site| {
        site.write("2 3 1 4 ccvs r=G td?=T")
    }),
    recipe("OpAmp", 3, "G Umax?", |site| {
        site.write("3 0 2 1 vcvs gain=G")
    }),
    recipe("Gyrator", 4, "R Zref?", |site| {
        site.write("_1 1 4 2 3 vccs gm=1/R; _2 2 3 1 4 vccs gm=-1/R")
    }),
];

const BLOCKS: &[Recipe] = &[
    recipe("Attenuator", 2, "L Zref=50 Temp?", |site| {
        site.write("1 2 attenuator loss=10*log10(L) z0=Zref")
    }),
    recipe("Amp", 2, "G Z1=50 Z2=50 NF=1", amplifier),
    recipe("Isolator", 2, "Z1=50 Z2=50 Temp?", |site| {
        match site.are_equal("Z1", "Z2")? {
            true => site.write("1 2 @load circulator z0=Z1; _load @load 0 R r=Z1"),
            false => site.write("_in 1 0 R r=Z1; _out 2 0 R r=Z2; 2 0 1 0 vccs gm=-2/sqrt(Z1*Z2)"),
        }
    }),
    recipe("Circulator", 3, "Z1=50 Z2=50 Z3=50", |site| {
        match site.are_equal("Z1", "Z2")? && site.are_equal("Z1", "Z3")? {
        true => site.write("1 2 3 circulator z0=Z1"),
        false => site.write(
            "1 @2 @3 circulator z0=Z1; _2 2 0 @2 0 transformer n=sqrt(Z2/Z1); _3 3 0 @3 0 transformer n=sqrt(Z3/Z1)",
        ),
    }
    }),
    recipe("PShift", 2, "phi Zref=50", |site| {
        site.write(&format!("1 2 tline z0=Zref e=-phi {AT_EVERY_FREQUENCY}"))
    }),
    recipe("Coupler", 4, "k phi Z=50", |site| {
        coupler(site, "coupling=-db(k) z0=Z")
    }),
    recipe("Hybrid", 4, "phi Zref=50", |site| coupler(site, "z0=Zref")),
    Recipe {
        kinds: "SPfile",
        nodes: None,
        keys: "File Data=rectangular Interpolator=linear duringDC=open Ports?",
        write: data_file,
    },
];

fn amplifier(site: &mut Site) -> Result<()> {
    if site.are_equal("Z1", "Z2")? && site.constant("G").is_some_and(|gain| gain > 0.0) {
        return site.write("1 2 amplifier gain=db(G) nf?=10*log10(NF) z0=Z1");
    } else if site.constant("NF") != Some(1.0) {
        site.warn(
            "loses its noise figure",
            "only a positive number as `G` and equal impedances make our `amplifier`",
        );
    }
    site.write("_in 1 0 R r=Z1; _out 2 0 R r=Z2; 2 0 1 0 vccs gm=-2*G/sqrt(Z1*Z2)")
}

fn coupler(site: &mut Site, keys: &str) -> Result<()> {
    if site
        .constant("phi")
        .is_none_or(|degrees| degrees.abs() != 90.0)
    {
        let help =
            "Qucs gives S42 the phase `phi`, which no passive coupler has; ours has 180° − `phi`";
        site.warn("is lossless here at every `phi`", help);
    }
    site.write(&format!("1 4 2 3 coupler phase=-phi {keys}"))
}

fn data_file(site: &mut Site) -> Result<()> {
    let Some(ports) = site.part.nodes.len().checked_sub(1).filter(|&own| own > 0) else {
        return Err(site.refusal(
            "has too few nodes",
            "it needs one for each port, and the reference",
        ));
    };
    let method = interpolation(
        site.word("Interpolator") == "cubic",
        site.word("Data") == "polar",
    );
    let at_dc = match &site.word("duringDC")[..] {
        _ if !site.has_bias || ports != 2 => "",
        "short" | "shortall" => "dc:short",
        _ => "dc:open",
    };
    let file = site.word("File");
    let file = file
        .strip_prefix('{')
        .and_then(|own| own.strip_suffix('}'))
        .unwrap_or(&file);
    site.data(file, ports, &format!("{method} extrapolate:linear {at_dc}"))
}

/// Qucs's attenuations are power ratios for each metre, the same at every frequency.
const LINES: &[Recipe] = &[
    recipe("TLIN", 2, "Z L Alpha=1 Temp?", |site| {
        ideal_line(site, "1 2 tline")
    }),
    recipe("TLIN4P", 4, "Z L Alpha=1 Temp?", |site| {
        ideal_line(site, "1 4 2 3 tline4")
    }),
    recipe("CTLIN", 4, "Ze Zo L Ere=1 Ero=1 Ae=1 Ao=1 Temp?", |site| {
        let mut keys = "ze=Ze zo=Zo e=360*L*sqrt(Ere)/0.299792458 f=1GHz".to_owned();
        if !site.are_equal("Ere", "Ero")? {
            keys += " e_odd=360*L*sqrt(Ero)/0.299792458";
        }
        if [site.constant("Ae"), site.constant("Ao")] != [Some(1.0); 2] {
            keys += " loss=10*log10(Ae)*L loss_odd=10*log10(Ao)*L loss_law:constant";
        }
        site.write(&format!("1 2 4 3 coupled_line {keys}"))
    }),
    recipe("COAX", 2, "er rho mur==1 D d L tand Temp?", |site| {
        site.write("1 2 coax di=d do=D l=L er=er tand?=tand rho=rho impedance:real")
    }),
    recipe("RLCG", 2, "R=0 L C G=0 Length Temp?", |site| {
        let line = "1 2 tline z0=sqrt(L/C) td=Length*sqrt(L*C)";
        if site.is_zero("R") && site.is_zero("G") {
            return site.write(line);
        }
        site.warn(
            "becomes a line with a real impedance and a constant loss",
            "that holds while R ≪ ωL and G ≪ ωC",
        );
        site.write(&format!(
            "{line} loss=10/ln(10)*Length*(R*sqrt(C/L)+G*sqrt(L/C)) loss_law:constant"
        ))
    }),
];

fn ideal_line(site: &mut Site, element: &str) -> Result<()> {
    let loss = match site.constant("Alpha") {
        Some(1.0) => "",
        _ => "loss=10*log10(Alpha)*L loss_law:constant",
    };
    site.write(&format!("{element} z0=Z len=L {loss}"))
}

const BOARD: &[Recipe] = &[
    recipe("SUBST", 0, "er h t=0 tand=0 rho=0.022e-6 D=0", |site| {
        site.substrate("er=er h=h t?=t tand?=tand rho=rho rough?=D")
    }),
    recipe(
        "MLIN",
        2,
        "Subst W L Model==Hammerstad DispModel==Kirschning Temp? TranModel?",
        |site| site.write("1 2 microstrip sub=Subst w=W l=L"),
    ),
    recipe(
        "MCOUPLED",
        4,
        "Subst W L S Model==Kirschning DispModel==Kirschning Temp? TranModel?",
        |site| site.write("1 2 4 3 microstrip_coupled sub=Subst w=W s=S l=L"),
    ),
    recipe(
        "MOPEN",
        1,
        "Subst W MSModel==Hammerstad MSDispModel==Kirschning Model==Kirschning",
        |site| site.write("1 microstrip_open sub=Subst w=W l=0"),
    ),
    recipe("MCORN", 2, "Subst W", |site| {
        site.write("1 2 microstrip_bend sub=Subst w=W")
    }),
    recipe("MMBEND", 2, "Subst W", |site| {
        site.write("1 2 microstrip_bend sub=Subst w=W mitre:half")
    }),
    recipe(
        "MSTEP",
        2,
        "Subst W1 W2 MSModel==Hammerstad MSDispModel==Kirschning",
        |site| site.write("1 2 microstrip_step sub=Subst w1=W1 w2=W2"),
    ),
    recipe(
        "MTEE",
        3,
        "Subst W1 W2 W3 MSModel==Hammerstad MSDispModel==Kirschning Temp? Symbol?",
        |site| site.write("1 2 3 microstrip_tee sub=Subst w1=W1 w2=W2 w3=W3"),
    ),
    recipe(
        "MCROSS",
        4,
        "Subst W1 W2 W3 W4 MSModel==Hammerstad MSDispModel==Kirschning Symbol?",
        |site| site.write("1 2 3 4 microstrip_cross sub=Subst w1=W1 w2=W2 w3=W3 w4=W4"),
    ),
    recipe(
        "MGAP",
        2,
        "Subst W1 W2 S MSModel==Hammerstad MSDispModel==Kirschning",
        |site| {
            if site.are_equal("W1", "W2")? {
                return site.write("1 2 microstrip_gap sub=Subst w=W1 s=S");
            }
            site.warn("has one width here", "the gap takes the narrower strip's");
            site.write("1 2 microstrip_gap sub=Subst w=min(W1,W2) s=S")
        },
    ),
    // The second node is always ground, and a schematic does not show it.
    recipe("MVIA", 2, "Subst D Temp?", |site| {
        match site.is_grounded(2) {
            true => site.write("1 via sub=Subst d=D"),
            false => Err(site.refusal("is a via that does not end on ground", "use an inductor")),
        }
    }),
    recipe(
        "MRSTUB",
        1,
        "Subst ri ro Wf? alpha EffDimens==OldQucsNoCorrection Model==OldQucsModel",
        |site| {
            site.write("1 microstrip_radial sub=Subst w=2*ri*sin(alpha*pi/360) l=ro-ri*cos(alpha*pi/360) angle=alpha")
        },
    ),
    recipe(
        "CLIN",
        2,
        "Subst W S L Backside=Air Approx?",
        |site| match &site.word("Backside")[..] {
            "Metal" => site.write("1 2 gcpw sub=Subst w=W s=S l=L"),
            _ => site.write("1 2 cpw sub=Subst w=W s=S l=L"),
        },
    ),
];

const REFUSALS: &[Refusal] = &[
    (
        "BJT _BJT JFET MOSFET _MOSFET MESFET HBT_X hicumL2V2p1 hicumL0V1p2 hic0_full hic2_full EKV26MOS NPN_SPICE PNP_SPICE \
         NMOS_SPICE PMOS_SPICE NJF_SPICE PJF_SPICE MESFET_SPICE BJT_SPICE MOS_SPICE",
        "a transistor",
        USE_BIASED_DATA,
    ),
    (
        "EDD Triac Thyristor Diac RTD",
        "a non-linear device",
        USE_BIASED_DATA,
    ),
    ("RFEDD RFEDD2P", "a device defined by equations", USE_DATA),
    ("RECTLINE CIRCLINE", "a waveguide", USE_DATA),
    (
        "TWIST",
        "a twisted pair",
        "use the four-terminal line TLIN4P, with the pair's impedance and electrical length",
    ),
    (
        "TAPEREDLINE",
        "a tapered line",
        "use several short TLIN in a row",
    ),
    (
        "MLANGE",
        "a Lange coupler",
        "remove it, and add `microstrip_multi` to the imported netlist",
    ),
    (
        "SPIRALIND CIRCULARLOOP BOND",
        "a model of a printed or bonded inductor",
        "use INDQ, with its inductance and Q",
    ),
    (
        "MUTX",
        "a set of coupled inductors",
        "use MUT or MUT2, or add `K` lines to the imported netlist",
    ),
    (
        "COPEN CGAP CSTEP",
        "a coplanar discontinuity",
        "use a capacitor, or leave it out",
    ),
    ("CSHORT", "a coplanar short", "use an inductor to ground"),
    ("Relais", "a relay", "use a switch"),
    (
        "Vrect Vexp Vfile AM_Mod PM_Mod",
        "a source of a waveform",
        "use Vdc",
    ),
    (
        "Irect Iexp Ifile",
        "a source of a waveform",
        "deactivate it",
    ),
    (
        "R_SPICE C_SPICE L_SPICE K_SPICE DIODE_SPICE S4Q_V",
        "a part in SPICE's syntax",
        "use Qucs's own part, or import the deck that Qucs-S writes for ngspice",
    ),
    (
        "Lib SpLib SPICE",
        "a part from a library",
        "simulate the schematic once, and import the netlist that Qucs writes, which has the library's model in it",
    ),
];
