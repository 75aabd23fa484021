//! The design flow of S.-Y. Kim, "Microwave Dual-band Phase Shifter", Jeonbuk National University, 2022, section 3.3.
//!
//! A branch is a line that ends on an open stub, a compensating part and a varactor. Line and stub are a quarter wave
//! at the other band. Of the impedances that meet the limits, those with the least phase deviation are chosen.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;

use crate::analysis::assessment::Assessment;
use crate::base::diagnostic::{Error, Result};
use crate::base::number;
use crate::base::progress::{self, Progress};
use crate::base::unit::Unit;
use crate::circuit::{Freedom, Project};
use crate::elements::{Values, diode};
use crate::netlist::Netlist;

const MOST_CANDIDATES: usize = 2_000_000;

pub struct Brief {
    /// The low band's, and the high band's.
    pub centres_hz: [f64; 2],
    pub width_hz: f64,
    pub lines_ohm: Vec<f64>,
    pub stubs_ohm: Vec<f64>,
    pub least_psr_deg: f64,
    pub most_pd_deg: f64,
    pub most_loss_db: f64,
    /// The keys of a diode.
    pub varactor: Vec<Option<f64>>,
    pub most_bias_v: f64,
    /// The junction's greatest and least capacitance.
    pub junction_f: [f64; 2],
    pub capacitance_steps: usize,
    pub band_points: usize,
}

#[derive(Clone, Copy)]
pub struct Candidate {
    pub line_ohm: f64,
    pub stub_ohm: f64,
    /// In the branch's own band.
    pub psr_deg: f64,
    pub pd_deg: f64,
    pub il_db: f64,
    /// In whichever band is worse.
    pub worst_pd_deg: f64,
    pub worst_il_db: f64,
}

pub struct Branch {
    /// 0 for the low band.
    pub band: usize,
    pub candidates: Vec<Candidate>,
    pub feasible: usize,
    pub chosen: Option<Candidate>,
}

pub const BAND_NAMES: [&str; 2] = ["low", "high"];

impl Brief {
    pub fn junction_at_f(&self, reverse_v: f64) -> f64 {
        let mut keys = self.varactor.clone();
        keys[diode::VOLTAGE] = Some(reverse_v);
        diode::junction_capacitance_f(Values(&keys))
    }

    /// The part that cancels the stub at the branch's own centre: eq. 3.2 for an inductor, and 3.10 for a capacitor.
    pub fn compensation(&self, band: usize, stub_ohm: f64) -> (Unit, f64) {
        let omega = TAU * self.centres_hz[band];
        let susceptance_s = (FRAC_PI_2 * self.centres_hz[band] / self.centres_hz[1 - band]).tan() / stub_ohm;
        if susceptance_s > 0.0 {
            (Unit::Henry, 1.0 / (omega * susceptance_s))
        } else {
            (Unit::Farad, -susceptance_s / omega)
        }
    }

    /// Whether a candidate meets the limit on PSR, on PD and on loss.
    pub fn meets(&self, candidate: &Candidate) -> [bool; 3] {
        [
            candidate.psr_deg >= self.least_psr_deg,
            candidate.worst_pd_deg <= self.most_pd_deg,
            candidate.worst_il_db <= self.most_loss_db,
        ]
    }

    pub fn is_feasible(&self, candidate: &Candidate) -> bool {
        self.meets(candidate) == [true; 3]
    }

    /// One branch alone as a one-port, with the junction's capacitance swept.
    fn branch_netlist(&self, band: usize) -> String {
        let ([own_hz, other_hz], width_hz) = ([self.centres_hz[band], self.centres_hz[1 - band]], self.width_hz);
        let part = if self.compensation(band, 1.0).0 == Unit::Henry { "Lc" } else { "Cc" };
        let points = self
            .centres_hz
            .iter()
            .flat_map(|hz| number::linear_steps(hz - width_hz / 2.0, hz + width_hz / 2.0, self.band_points));
        let points = points.map(number::exact).collect::<Vec<_>>().join(", ");
        let [rs, area, cp, ls] = ["rs", "area", "cp", "ls"].map(|key| diode::KIND.value(&self.varactor, key));
        let rs = rs / area;
        let ([most_f, least_f], steps) = (self.junction_f, self.capacitance_steps);
        format!(
            ".param z_line=50 z_stub=50 part=1 cj=1\n\
             T1 in a tline z0=z_line e=90 f={other_hz}\nS1 a open_stub z0=z_stub e=90 f={other_hz}\n{part} a 0 {{part}}\n\
             D1 0 a diode vr=0 cjo=cj rs={rs} cp={cp} ls={ls}\n\
             .port 1 in\n.freq [{points}]\n.band own {own_hz} {width_hz}\n.band other {other_hz} {width_hz}\n\
             .sweep s cj=lin({most_f}, {least_f}, {steps})\n\
             .minimize psr(s,own) + pd(s,own) + il(s,own) + pd(s,other) + il(s,other)\n"
        )
    }

    pub fn search(&self, band: usize) -> Result<Branch> {
        let count = self.lines_ohm.len().saturating_mul(self.stubs_ohm.len());
        if count > MOST_CANDIDATES {
            return Err(Error::new(format!("{count} pairs of impedances are past the limit of {MOST_CANDIDATES}")));
        }
        let project = Project::new(Netlist::parse(Path::new("branch"), self.branch_netlist(band))?, Arc::default())?;
        let freedom = Freedom { tuned: ["z_line", "z_stub", "part"].map(str::to_owned).to_vec(), drawn: false };
        let (assessment, progress) =
            (Assessment::new(&project, &freedom, None)?, Progress::new(BAND_NAMES[band], count));
        let candidate = |memory: &mut _, index: usize| {
            let (line_ohm, stub_ohm) =
                (self.lines_ohm[index / self.stubs_ohm.len()], self.stubs_ohm[index % self.stubs_ohm.len()]);
            let found = assessment.figures(memory, &[line_ohm, stub_ohm, self.compensation(band, stub_ohm).1])?;
            progress.advance(1);
            let (worst_pd_deg, worst_il_db) = (found[1].max(found[3]), found[2].max(found[4]));
            Ok(Candidate {
                line_ohm,
                stub_ohm,
                psr_deg: found[0],
                pd_deg: found[1],
                il_db: found[2],
                worst_pd_deg,
                worst_il_db,
            })
        };
        let indices = (0..count).into_par_iter().filter(|index| index % 997 == 0 || !progress::is_interrupted());
        let candidates = indices.map_init(|| assessment.start(), candidate).collect::<Result<Vec<_>>>()?;
        let feasible = || candidates.iter().filter(|candidate| self.is_feasible(candidate));
        let chosen = feasible().min_by(|a, b| a.pd_deg.total_cmp(&b.pd_deg)).copied();
        Ok(Branch { band, feasible: feasible().count(), chosen, candidates })
    }

    /// For a branch with nothing feasible: which limits stand in the way, and what could be had.
    pub fn obstacles(&self, branch: &Branch) -> Vec<String> {
        let limits = [
            ("--min-psr", self.least_psr_deg, "°"),
            ("--max-pd", self.most_pd_deg, "°"),
            ("--max-loss", self.most_loss_db, " dB"),
        ];
        let best = |limit: usize, others_met: bool| {
            let meets_others = |candidate: &&Candidate| {
                !others_met || (0..3).all(|other| other == limit || self.meets(candidate)[other])
            };
            let figure =
                |candidate: &Candidate| [-candidate.psr_deg, candidate.worst_pd_deg, candidate.worst_il_db][limit];
            branch.candidates.iter().filter(meets_others).map(figure).min_by(f64::total_cmp).map(f64::abs)
        };
        let describe = |limit: usize, condition: &str, value: f64| {
            let (flag, asked, unit) = limits[limit];
            format!("{flag} {asked} stands in the way: the best {condition} is {value:.2}{unit}")
        };
        let relaxed: Vec<String> =
            (0..3).filter_map(|limit| Some(describe(limit, "within the other limits", best(limit, true)?))).collect();
        if !relaxed.is_empty() {
            return relaxed;
        }
        let is_never_met = |limit: &usize| branch.candidates.iter().all(|candidate| !self.meets(candidate)[*limit]);
        let hopeless: Vec<String> = (0..3)
            .filter(is_never_met)
            .filter_map(|limit| Some(describe(limit, "of any design", best(limit, false)?)))
            .collect();
        if hopeless.is_empty() {
            vec!["no two of --min-psr, --max-pd and --max-loss can be met together".to_owned()]
        } else {
            hopeless
        }
    }
}
