//! ADS's components in our elements.

use std::path::Path;

use super::language::LANGUAGE;
use crate::common::assemble::Simulator;
use crate::common::design::is_among;
use crate::common::recipes::{
    AT_EVERY_FREQUENCY, Refusal, USE_BIASED_DATA, USE_DATA, current_source, interpolation,
    note_temperature, recipe, with_q,
};
use crate::common::site::{Recipe, Site};
use rtps_base::diagnostic::Result;

pub static ADS: Simulator = Simulator {
    language: &LANGUAGE,
    recipe: recipe_of,
    refusals: REFUSALS,
    port: "Port",
    substrates: "MSUB CPWSUB SSUB",
    diode: "Diode",
};

/// ADS's default for a cover or a wall that is not there is 10²⁵ m or more. One that is a metre away does as little.
const FAR_M: f64 = 1.0;
/// ADS's default for a resistance that is not there is 10¹⁰⁰ Ω, and people write 10¹⁵ Ω.
const OPEN_OHM: f64 = 1e15;
/// ADS's default for the conductivity of a perfect metal is 10⁵⁰ S/m.
const PERFECT_S_PER_M: f64 = 1e30;

fn recipe_of(kind: &str) -> Option<&'static Recipe> {
    let kind = if ports_of(kind).is_some() {
        "SnP"
    } else {
        kind
    };
    let mut all = [LUMPED, SOURCES, LINES, SUBSTRATES, BOARD]
        .into_iter()
        .flatten();
    all.find(|own| is_among(kind, own.kinds))
}

/// Returns the 2 of `S2P`.
fn ports_of(kind: &str) -> Option<usize> {
    kind.strip_prefix('S')?.strip_suffix('P')?.parse().ok()
}

const LUMPED: &[Recipe] = &[
    recipe("R", 2, "R Temp? Tnom? Noise? wPmax? wImax? _M==1", |site| {
        note_temperature(site);
        site.write("1 2 R r=R")
    }),
    recipe("L", 2, "L R? Temp? Tnom? Noise? InitCond? _M==1", |site| {
        site.write("1 2 L l=L esr?=R")
    }),
    recipe("C", 2, "C Temp? Tnom? InitCond? wBV? _M==1", |site| {
        site.write("1 2 C c=C")
    }),
    recipe(
        "INDQ",
        2,
        "L Q=50 F=100MHz Mode=1 Rdc? Temp? Noise?",
        |site| {
            if !site.is_zero("Rdc") {
                site.warn(
                    "has its `Rdc` in series with the loss of `Q`",
                    "ADS may combine the two otherwise",
                );
            }
            lossy(site, "L", "esr?=Rdc")
        },
    ),
    recipe("CAPQ", 2, "C Q=50 F=100MHz Mode=1 Temp? Noise?", |site| {
        lossy(site, "C", "")
    }),
    recipe("SRL", 2, "R L Temp?", |site| site.write("1 2 L l=L esr=R")),
    recipe("SRC", 2, "R C Temp?", |site| site.write("1 2 C c=C esr=R")),
    recipe("SLC", 2, "L C", |site| site.write("1 2 C c=C esl=L")),
    recipe("SRLC", 2, "R L C Temp?", |site| {
        site.write("1 2 C c=C esr=R esl=L")
    }),
    recipe("PRL", 2, "R L Temp?", |site| {
        site.write("_R 1 2 R r=R; _L 1 2 L l=L")
    }),
    recipe("PRC", 2, "R C Temp?", |site| {
        site.write("_R 1 2 R r=R; _C 1 2 C c=C")
    }),
    recipe("PLC", 2, "L C", |site| site.write("1 2 L l=L cp=C")),
    recipe("PRLC", 2, "R L C Temp?", |site| {
        site.write("_R 1 2 R r=R; _LC 1 2 L l=L cp=C")
    }),
    recipe("Mutual", 0, "K Inductor1 Inductor2", |site| {
        let names = ["Inductor1", "Inductor2"].map(|key| site.word(key));
        let [first, second] = names.map(|name| site.sheet.elements.of(&name));
        site.couple([&first, &second], "K")
    }),
    // A DC block's and a DC feed's values hold only in a transient analysis.
    recipe(
        "Short",
        2,
        "Mode=0 C? L? SaveCurrent? wImax?",
        |site| match site.constant("Mode") {
            Some(0.0) => site.write("1 2 R r=0"),
            Some(mode) if mode > 0.0 => site.write("1 2 dc_block"),
            Some(_) => site.write("1 2 dc_feed"),
            None => Err(site.refusal("has a `Mode` that is no number", "it is 0, 1 or -1")),
        },
    ),
    recipe("mGND", 1, "", |site| site.write("1 0 R r=0")),
    recipe(
        "Diode",
        2,
        "Is=1e-14 N=1 Rs? Cjo? Vj=1 M=0.5 Fc=0.5 Tt? Isr? Nr=2 Ikf? Bv? Xti=3 Eg=1.11 Area=1 Temp? Tnom=25 Ibv? Nbv? Ibvl? \
         Nbvl? Kf? Af? Ffe? Imax? Imelt? Mode? Noise? Region? AllowScaling? Msw? Vjsw? Fcsw? Level==1 _M==1",
        |site| {
            let own = if site.part.value("Temp").is_some() {
                "temp=Temp"
            } else {
                ""
            };
            site.write(&format!(
                "1 2 diode is=Is n=N rs?=Rs cjo?=Cjo vj=Vj m=M fc=Fc tt?=Tt isr?=Isr nr=Nr ikf?=Ikf bv?=Bv xti=Xti eg=Eg \
                 area=Area tnom=Tnom {own}"
            ))
        },
    ),
    Recipe {
        kinds: "SnP",
        nodes: None,
        keys: "File NumPorts? Type? InterpMode=linear InterpDom? ExtrapMode=constant Temp? CheckPassivity? ImpMaxFreq? ImpDeltaFreq? \
               ImpMaxOrder? ImpWindow? ImpRelTol? ImpAbsTol? ImpNoncausalLength? ImpMode?",
        write: data_file,
    },
];

fn lossy(site: &mut Site, kind: &str, other_keys: &str) -> Result<()> {
    let law = match site.constant("Mode") {
        Some(1.0) => "linear",
        Some(2.0) => "sqrt",
        Some(3.0) => "constant",
        _ => {
            return Err(site.refusal(
                "has a `Mode` with no equivalent",
                "let Q be constant, or follow the frequency or its root",
            ));
        }
    };
    with_q(site, kind, "F", law, other_keys)
}

fn data_file(site: &mut Site) -> Result<()> {
    let nodes = site.part.nodes.len();
    let ports = ports_of(&site.part.kind)
        .or(site.word("NumPorts").parse().ok())
        .unwrap_or(nodes);
    if ports == 0 || nodes.checked_sub(ports).is_none_or(|others| others > 1) {
        return Err(site.refusal(
            "has the wrong number of nodes",
            "it takes one for each port, and at most one reference",
        ));
    } else if site.word("Type") == "dataset" {
        return Err(site.refusal("reads an ADS dataset", "export that as a Touchstone file"));
    }
    let [mode, domain] = ["InterpMode", "InterpDom"].map(|key| site.word(key));
    if !is_among(&mode, "linear spline 0 1") || !["", "ri", "ma"].contains(&&domain[..]) {
        site.warn(
            "is interpolated in a way that we lack",
            "the results differ only between the file's frequencies",
        );
    }
    // With no domain, ADS takes S-parameters in polar form.
    let method = interpolation(is_among(&mode, "spline cubic 1 2"), domain != "ri");
    let beyond = if site.word("ExtrapMode") == "constant" {
        "hold"
    } else {
        "linear"
    };
    let mut file = site.word("File");
    if Path::new(&file).extension().is_none() {
        file += &format!(".s{ports}p");
    }
    site.data(&file, ports, &format!("{method} extrapolate:{beyond}"))
}

const SOURCES: &[Recipe] = &[
    recipe(
        "Port",
        2,
        "Num Z=50 Noise? Temp? Pac? P? Freq? LimitPhaseNoiseToCarrier? PhaseNoise?",
        |site| site.port(),
    ),
    recipe(
        "V_Source",
        2,
        "Vdc=0 Type? Vac? V? Freq? V_Tran? V_Noise? SaveCurrent?",
        |site| site.write("1 2 V v=Vdc"),
    ),
    recipe(
        "I_Source",
        2,
        "Idc=0 Type? Iac? I? Freq? I_Tran? I_Noise?",
        |site| {
            if site.has_bias && !site.is_zero("Idc") {
                site.warn(
                    "is taken to drive its current out of its first pin",
                    "check the diodes' bias against ADS's",
                );
            }
            current_source(site, "2 1", "Idc")
        },
    ),
    recipe("VCCS", 4, "G T=0 R1? R2? F?", |site| {
        controlled(site, "vccs")
    }),
    recipe("VCVS", 4, "G T=0 R1? R2? F?", |site| {
        controlled(site, "vcvs")
    }),
    recipe("CCCS", 4, "G T=0 R1? R2? F?", |site| {
        controlled(site, "cccs")
    }),
    recipe("CCVS", 4, "G T=0 R1? R2? F?", |site| {
        controlled(site, "ccvs")
    }),
];

/// Writes a controlled source with its input and output resistances. Its gain has one pole at `F`, unless that is zero.
fn controlled(site: &mut Site, kind: &str) -> Result<()> {
    let mut terminal = |key: &str, plus: &str, minus: &str, is_in_series: bool| {
        if site.is_zero(key)
            || !is_in_series && site.constant(key).is_some_and(|ohm| ohm >= OPEN_OHM)
        {
            return Ok(plus.to_owned());
        }
        let other = if is_in_series {
            format!("@{key}")
        } else {
            minus.to_owned()
        };
        site.write(&format!("_{key} {plus} {other} R r={key}"))
            .map(|()| if is_in_series { other } else { plus.to_owned() })
    };
    let input = terminal("R1", "1", "2", kind.starts_with("cc"))?;
    let output = terminal("R2", "3", "4", kind.ends_with("vs"))?;
    let keys = match site.is_zero("F") {
        true => "gain=G td?=T",
        false => "gain=G/sqrt(1+(freq/F)^2) td=T+atan(freq/F)/(2*pi*max(freq,1Hz))",
    };
    site.write(&format!("{output} 4 {input} 2 {kind} {keys}"))
}

/// Coupled lines have one line from pin 1 to pin 4, and pin 2 beside pin 1. A stub's second pin is its return.
const LINES: &[Recipe] = &[
    recipe("TLIN", 2, "Z=50 E=90 F=1GHz", |site| {
        site.write("1 2 tline z0=Z e=E f=F")
    }),
    recipe("TLOC", 2, "Z=50 E=90 F=1GHz", |site| {
        stub(site, true, "z0=Z e=E f=F")
    }),
    recipe("TLSC", 2, "Z=50 E=90 F=1GHz", |site| {
        stub(site, false, "z0=Z e=E f=F")
    }),
    recipe("TLINP", 2, PHYSICAL_KEYS, |site| {
        let keys = physical(site);
        site.write(&format!("1 2 tline {keys}"))
    }),
    recipe("TLPOC TLPSC", 2, PHYSICAL_KEYS, |site| {
        let keys = physical(site);
        stub(site, site.part.kind == "TLPOC", keys)
    }),
    recipe("CLIN", 4, "Ze Zo E=90 F=1GHz", |site| {
        site.write("1 4 2 3 coupled_line ze=Ze zo=Zo e=E f=F")
    }),
    recipe(
        "COAX_MDS",
        2,
        "A Ri Ro? L T==0 Cond1? Cond2=5.8e7 Mur==1 Er=1 TanD? Temp?",
        |site| site.write("1 2 coax di=2*A do=2*Ri l=L er=Er tand?=TanD rho=1/Cond2"),
    ),
    recipe("Attenuator", 2, "Loss=0 VSWR==1 Rref=50 Temp?", |site| {
        site.write("1 2 attenuator loss=Loss z0=Rref")
    }),
    recipe("Z1P_Eqn", 2, "Z", |site| {
        let impedance = site.value("Z[1,1]")?;
        site.values.insert("Z".to_owned(), impedance);
        site.write("_R 1 @mid R r=real(Z); _X @mid 2 L l=imag(Z)/(2*pi*max(freq,1Hz))")
    }),
    recipe(
        "PhaseShiftSML",
        2,
        "Phase=0 ZRef=50 CheckPassivity?",
        |site| site.write(&format!("1 2 tline z0=ZRef e=-Phase {AT_EVERY_FREQUENCY}")),
    ),
];

const PHYSICAL_KEYS: &str = "Z=50 L K=1 A=0 F=0 TanD==0 Mur==1 TanM==0 Sigma==0 Temp? DielectricLossModel? FreqForEpsrTanD? \
    LowFreqForTanD? HighFreqForTanD?";

/// `A` is in dB for each metre. It grows as the root of the frequency from `F`, unless that is zero.
fn physical(site: &mut Site) -> &'static str {
    match (site.is_zero("A"), site.is_zero("F")) {
        (true, _) => "z0=Z len=L eeff=K",
        (false, true) => "z0=Z len=L eeff=K loss=A*L loss_law:constant",
        (false, false) => "z0=Z len=L eeff=K loss=A*L f=F",
    }
}

fn stub(site: &mut Site, is_open: bool, keys: &str) -> Result<()> {
    let element = match (site.is_grounded(2), is_open) {
        (true, true) => "1 open_stub",
        (true, false) => "1 short_stub",
        (false, true) => "1 2 @open 2 tline4",
        (false, false) => "1 2 2 2 tline4",
    };
    site.write(&format!("{element} {keys}"))
}

const SUBSTRATES: &[Recipe] = &[
    recipe(
        "MSUB CPWSUB",
        0,
        "H Er Mur==1 Cond=1e50 Hu? T? TanD? Rough? DielectricLossModel=0 FreqForEpsrTanD=1GHz LowFreqForTanD==1kHz \
         HighFreqForTanD==1THz RoughnessModel?",
        |site| substrate(site, "h=H"),
    ),
    recipe(
        "SSUB",
        0,
        "B Er Mur==1 Cond=1e50 T? TanD? Rough? DielectricLossModel=0 FreqForEpsrTanD=1GHz LowFreqForTanD==1kHz \
         HighFreqForTanD==1THz RoughnessModel?",
        |site| substrate(site, "h=B"),
    ),
];

fn substrate(site: &mut Site, height: &str) -> Result<()> {
    warn_if_near(site, &["Hu"]);
    let metal = match site.constant("Cond") {
        Some(conductivity) if conductivity == 0.0 || conductivity >= PERFECT_S_PER_M => "rho=0",
        _ => "rho=1/Cond",
    };
    let dielectric = match site.is_zero("DielectricLossModel") || site.is_zero("TanD") {
        true => "",
        false => "dielectric:wideband f=FreqForEpsrTanD",
    };
    site.substrate(&format!(
        "er=Er {height} t?=T tand?=TanD {metal} rough?=Rough {dielectric}"
    ))
}

/// Warns of a cover or a wall, which our models lack.
fn warn_if_near(site: &mut Site, distances: &[&str]) {
    for key in distances.iter().filter_map(|name| site.part.key(name)) {
        if site
            .constant(&key.name)
            .is_none_or(|metres| metres != 0.0 && metres < FAR_M)
        {
            site.warn_of_key(key);
        }
    }
}

const STRIP_KEYS: &str = "Subst W L Wall1? Wall2? Mod==1 Temp?";

fn strip(site: &mut Site, element: &str) -> Result<()> {
    warn_if_near(site, &["Wall1", "Wall2"]);
    site.write(&format!("{element} sub=Subst w=W l=L"))
}

const BOARD: &[Recipe] = &[
    recipe("MLIN MLIN2", 2, STRIP_KEYS, |site| {
        strip(site, "1 2 microstrip")
    }),
    // Only MLEF has the fringing field of its end.
    recipe("MLEF MLEF2", 1, STRIP_KEYS, |site| {
        strip(site, "1 microstrip_open")
    }),
    recipe("MLOC MLOC2", 1, STRIP_KEYS, |site| {
        strip(site, "1 @open microstrip")
    }),
    recipe("MLSC MLSC2", 1, STRIP_KEYS, |site| {
        strip(site, "1 0 microstrip")
    }),
    recipe("MSTEP", 2, "Subst W1 W2 Temp?", |site| {
        site.write("1 2 microstrip_step sub=Subst w1=W1 w2=W2")
    }),
    recipe("MTAPER", 2, "Subst W1 W2 L Temp?", |site| {
        site.write("1 2 microstrip_taper sub=Subst w1=W1 w2=W2 l=L")
    }),
    recipe("MGAP", 2, "Subst W S Temp?", |site| {
        site.write("1 2 microstrip_gap sub=Subst w=W s=S")
    }),
    recipe("MCORN", 2, "Subst W Temp?", |site| {
        site.write("1 2 microstrip_bend sub=Subst w=W")
    }),
    recipe("MBEND2", 2, "Subst W Temp?", |site| {
        site.write("1 2 microstrip_bend sub=Subst w=W mitre:half")
    }),
    recipe("MBEND3 MSOBND_MDS", 2, "Subst W Temp?", |site| {
        site.warn(
            "becomes a bend with half a mitre",
            "the optimal mitre is deeper, and reflects less",
        );
        site.write("1 2 microstrip_bend sub=Subst w=W mitre:half")
    }),
    recipe("MBEND MSABND_MDS", 2, "Subst W Angle=90 M=0 Temp?", bend),
    recipe(
        "MCURVE MCURVE2",
        2,
        "Subst W Angle=90 Radius NMode? Temp?",
        |site| site.write("1 2 microstrip_curve sub=Subst w=W radius=Radius angle=abs(Angle)"),
    ),
    recipe("MTEE MTEE_ADS", 3, "Subst W1 W2 W3 Temp?", |site| {
        site.write("1 2 3 microstrip_tee sub=Subst w1=W1 w2=W2 w3=W3")
    }),
    recipe("MCROS MCROSO", 4, "Subst W1 W2 W3 W4 Temp?", |site| {
        site.write("1 2 3 4 microstrip_cross sub=Subst w1=W1 w2=W2 w3=W3 w4=W4")
    }),
    // The further widths are those of the neighbours, for the layout.
    recipe("MCLIN", 4, "Subst W S L W1? W2? W3? W4? Temp?", |site| {
        site.write("1 4 2 3 microstrip_coupled sub=Subst w=W s=S l=L")
    }),
    recipe("MCFIL", 2, "Subst W S L W1? W2? Temp?", |site| {
        site.write(
            "1 @end1 @end2 2 microstrip_coupled sub=Subst w=W s=S l=L; \
             _end1 @end1 microstrip_open sub=Subst w=W l=0; _end2 @end2 microstrip_open sub=Subst w=W l=0",
        )
    }),
    recipe("MRSTUB", 1, "Subst Wi L Angle Temp?", |site| {
        site.write("1 microstrip_radial sub=Subst w=Wi l=L angle=Angle")
    }),
    recipe("VIAGND", 1, "Subst D T? Rho? W? Temp?", |site| {
        site.warn(
            "becomes a via with no pad, plated with the substrate's metal",
            "add a `pad` if its capacitance matters",
        );
        site.write("1 via sub=Subst d=D")
    }),
    // Goldfarb and Pucel, IEEE Microwave and Guided Wave Letters 1, 1991.
    recipe("VIA2", 2, "D H T? Rho? W? Temp?", |site| {
        site.warn(
            "becomes an inductor with no loss and no pad",
            "our `via` has the loss, if it ends on ground",
        );
        site.write("1 2 L l=2e-7*(H*ln((H+sqrt(D^2/4+H^2))/(D/2))+1.5*(D/2-sqrt(D^2/4+H^2)))")
    }),
    recipe("CPW", 2, "Subst W G L Temp?", |site| {
        site.write("1 2 cpw sub=Subst w=W s=G l=L")
    }),
    recipe("CPWG", 2, "Subst W G L Temp?", |site| {
        site.write("1 2 gcpw sub=Subst w=W s=G l=L")
    }),
    recipe("SLIN", 2, "Subst W L Temp?", |site| {
        site.write("1 2 stripline sub=Subst w=W l=L")
    }),
    recipe("SCLIN", 4, "Subst W S L W1? W2? W3? W4? Temp?", |site| {
        site.write("1 4 2 3 stripline_coupled sub=Subst w=W s=S l=L")
    }),
];

fn bend(site: &mut Site) -> Result<()> {
    if site.constant("Angle").map(f64::abs) != Some(90.0) {
        site.warn(
            "becomes a line as long as its centre, unless it turns by 90°",
            "our bend is a right angle",
        );
        return site.write("1 2 microstrip sub=Subst w=W l=W*tan(abs(Angle)*pi/360)");
    }
    let mitre = site.constant("M");
    if !matches!(mitre, Some(0.0 | 0.5)) {
        site.warn(
            "takes the nearer of no mitre and half a mitre",
            "our bend has only those two",
        );
    }
    match mitre {
        Some(..0.25) => site.write("1 2 microstrip_bend sub=Subst w=W"),
        _ => site.write("1 2 microstrip_bend sub=Subst w=W mitre:half"),
    }
}

/// The help for a part that we have too, but whose pins or keys are not known well enough to translate.
macro_rules! by_hand {
    ($ours:literal) => {
        concat!(
            "start its line with `;` and import again; then add our ",
            $ours,
            " on its nodes, which keep their names"
        )
    };
}

const REFUSALS: &[Refusal] = &[
    (
        "BJT VBIC HICUM MEXTRAM MOSFET BSIM3 BSIM4 JFET GaAsFET GaAs EE_HEMT1 EE_FET3 Angelov TOM TOM3",
        "a transistor",
        USE_BIASED_DATA,
    ),
    (
        "SDD FDD Mixer Mixer2",
        "a non-linear device",
        USE_BIASED_DATA,
    ),
    (
        "Amplifier Amplifier2",
        "a behavioural amplifier",
        by_hand!("`amplifier`"),
    ),
    (
        "AttenuatorPiTee Pad",
        "an attenuator",
        by_hand!("`attenuator`"),
    ),
    (
        "Hybrid90 Hybrid180 CouplerSingle CouplerDual",
        "an ideal coupler",
        by_hand!("`coupler`"),
    ),
    (
        "PwrSplit2 PwrSplit3",
        "an ideal splitter",
        by_hand!("`splitter`"),
    ),
    (
        "Circulator IsolatorSML",
        "an ideal circulator",
        by_hand!("`circulator`"),
    ),
    (
        "TF TF3 XFER XFERP XFERTAP Balun3Port Balun4Port",
        "a transformer",
        by_hand!("`transformer`"),
    ),
    (
        "COAX",
        "a coaxial line with pins for its shield",
        by_hand!("`coax`"),
    ),
    (
        "TLIN4 TLINP4",
        "a line with pins for its return",
        by_hand!("`tline4`"),
    ),
    (
        "INDQ2 CAPQ2",
        "a lossy part",
        by_hand!("`L` or `C` with `q=` and `qlaw=`"),
    ),
    (
        "MLANG MACLIN MACLIN3",
        "a set of coupled strips",
        by_hand!("`microstrip_multi`"),
    ),
    ("RWG RWGT RWGINDF", "a waveguide", USE_DATA),
    (
        "MomCmpt",
        "an EM model",
        "export its S-parameters, and put them in its place as a Touchstone file",
    ),
];
