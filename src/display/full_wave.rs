//! What `em` prints.

use super::{all, next};
use crate::api::full_wave::{FullWave, FullWaveEstimate};
use rtps_base::number;
use rtps_base::text::{counted, shown};

const MOST_PORTS_NAMED: usize = 6;

display! {
    FullWave => full_wave,
    FullWaveEstimate => estimate,
}

fn estimate(estimate: &FullWaveEstimate) -> String {
    let [x, y, z] = estimate.lines;
    let (mesh, cells, ports) = (
        estimate.mesh.name(),
        estimate.cells,
        counted(estimate.ports, "port"),
    );
    let work = match estimate.runs_left {
        0 => "It is solved already.".to_owned(),
        left if left == estimate.ports => format!("Solving it takes {}.", estimate.cost()),
        left if left > MOST_PORTS_NAMED => format!(
            "Solving the {left} that are left takes {}.",
            estimate.cost()
        ),
        _ => {
            let ports: Vec<String> = estimate
                .ports_left
                .iter()
                .map(|port| (port + 1).to_string())
                .collect();
            format!(
                "What is left, at port {}, takes {}.",
                ports.join(", "),
                estimate.cost()
            )
        }
    };
    format!("The {mesh} mesh has {x} × {y} × {z} = {cells} cells, and {ports}. {work}")
}

fn prepared(solved: &FullWave) -> String {
    if solved.models.is_empty() {
        return "No model is left to run. This command without --prepare collects the results."
            .to_owned();
    }
    let mut lines = vec![format!("Wrote {}:", counted(solved.models.len(), "model"))];
    lines.extend(
        solved
            .models
            .iter()
            .map(|path| format!("  {}", shown(path))),
    );
    lines.push("Run `openEMS model.xml` in each of these folders, and then this command without --prepare.".to_owned());
    lines.join("\n")
}

fn full_wave(solved: &FullWave) -> String {
    let (Some(asymmetry), Some(gain)) = (solved.reciprocity_error, solved.greatest_gain) else {
        return prepared(solved);
    };
    let verdict = if solved.converged {
        "Every run has converged"
    } else {
        "Some runs have NOT converged"
    };
    let mut lines = vec![format!(
        "{verdict}. As solved, |Sij − Sji| is at most {}, and the gain at most {} dB.",
        number::fixed(asymmetry, 4),
        number::fixed(20.0 * gain.log10(), 3)
    )];
    if solved.parts > 0 {
        lines.push("The full wave has the parts' pads, leads and vias, which the closed forms lack unless the netlist lists them.".to_owned());
    }
    if let (Some(folder), [data, netlist, charts @ ..]) = (&solved.folder, &solved.files[..]) {
        let path = |name: &String| shown(&folder.join(name));
        let plots = shown(&folder.join("plots"));
        lines.extend(
            charts
                .first()
                .map(|_| format!("The chart and a picture of the mesh are in {plots}")),
        );
        lines.push(format!("The copper's S-parameters are in {}", path(data)));
        lines.push(format!(
            "Wrote {}, which joins the parts to them",
            path(netlist)
        ));
        lines.push(next(&["run"], &folder.join(netlist)));
    }
    all(&solved.tables) + &lines.join("\n")
}
