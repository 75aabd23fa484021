//! The manual is run: a block marked `sh` is executed, and one marked `spice NAME` is saved under that name and run.

use std::fs;

use crate::support::*;

/// A command line must mean the same in sh, cmd.exe and PowerShell.
#[track_caller]
fn assert_portable(line: &str) {
    for (index, piece) in line.split('"').enumerate() {
        let special = if index % 2 == 1 {
            "$`\\"
        } else {
            "$`\\'{}[]()<>|&;,*?#^@%"
        };
        assert!(!piece.contains(|own| special.contains(own)), "{line}");
    }
}

fn follow(page: &str) -> (Scratch, usize) {
    let scratch = Scratch::with_examples();
    let mut steps = 0;
    for block in fs::read_to_string(project_file(page))
        .unwrap()
        .split("```")
        .skip(1)
        .step_by(2)
    {
        let (marker, content) = block.split_once('\n').unwrap();
        if let Some(name) = marker.strip_prefix("spice ") {
            assert_eq!(
                scratch
                    .write(name, content)
                    .ok(&format!("run {name} --no-plots --no-data --out checked"))
                    .stderr,
                "",
                "{page}: {name}"
            );
            steps += 1;
        }
        for line in content.lines().filter(|_| marker == "sh") {
            if let Some(command) = line
                .strip_prefix("rtps-sim ")
                .or(line.strip_prefix("cargo run --release -- "))
            {
                let command = command.split(" > ").next().unwrap();
                assert_portable(command);
                scratch.ok(command);
                steps += 1;
            }
        }
    }
    (scratch, steps)
}

fn names_in(folder: &str) -> Vec<String> {
    fs::read_dir(project_file(folder))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect()
}

#[test]
fn the_commands_and_netlists_of_every_page_work() {
    let pages = names_in("docs")
        .into_iter()
        .filter(|name| name.ends_with(".md") && name != "shifter-tutorial.md")
        .map(|name| format!("docs/{name}"));
    let steps: usize = pages
        .chain(["README.md".to_owned()])
        .map(|page| follow(&page).1)
        .sum();
    assert!(steps > 30, "only {steps} were found");
}

/// The tutorial builds its board with other values than it designed, and finds them again through the raw data.
#[test]
fn the_tutorial_leads_from_a_specification_to_the_figure() {
    let (scratch, steps) = follow("docs/shifter-tutorial.md");
    assert_eq!(steps, 11);
    let fitted = rtps_sim::Circuit::load(scratch.path("out/shifter/shifter.fitted.net")).unwrap();
    let text = fitted.to_builder().to_string();
    assert_says(&text, &["er=3.62", "cjo=2.6pF", "rs=3.8"]);
    assert!(scratch.has("out/shifter/shifter.kicad_pcb"));
    assert!(
        scratch
            .read("out/shifter.fitted/bias.csv")
            .contains("v1_code")
    );
    assert!(scratch.has("paper/plots/bias1.pdf"));
}

#[test]
fn every_link_in_the_manual_leads_somewhere() {
    let pages = names_in("docs")
        .into_iter()
        .map(|name| format!("docs/{name}"));
    let others = ["README.md", "CONTRIBUTING.md", "data/README.md"].map(String::from);
    for page in pages.chain(others).filter(|name| name.ends_with(".md")) {
        let path = project_file(&page);
        let text = fs::read_to_string(&path).unwrap();
        let prose = String::from_iter(text.split('`').step_by(2));
        for rest in prose
            .split("](")
            .skip(1)
            .filter(|rest| !rest.starts_with("http"))
        {
            let link = rest.split(')').next().unwrap();
            let (name, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = match name {
                "" => path.clone(),
                _ => path.with_file_name(name),
            };
            assert!(target.exists(), "{page}: {link}");
            if !anchor.is_empty() {
                let target = fs::read_to_string(target).unwrap();
                let mut anchors = target
                    .lines()
                    .filter(|line| line.starts_with('#'))
                    .map(|line| {
                        let heading = line.trim_start_matches(['#', ' ']).to_lowercase();
                        let is_kept = |own: &char| own.is_alphanumeric() || " -_".contains(*own);
                        String::from_iter(heading.chars().filter(is_kept)).replace(' ', "-")
                    });
                assert!(anchors.any(|own| own == anchor), "{page}: {link}");
            }
        }
    }
}

#[test]
fn the_shipped_data_is_what_its_recipe_makes() {
    let (scratch, steps) = follow("data/README.md");
    let in_folder = |folder: &'static str| {
        names_in(folder)
            .into_iter()
            .map(move |name| format!("{folder}/{name}"))
    };
    assert_eq!(steps, 17);
    for name in in_folder("data/bench")
        .chain(in_folder("data/varactor"))
        .chain(in_folder("data/kit"))
        .chain(in_folder("data/analyser"))
        .chain(
            [
                "data/synthetic_coupler.s4p",
                "data/synthetic_transistor.s2p",
            ]
            .map(String::from),
        )
    {
        let shipped = rtps_sim::Network::read(project_file(&name)).unwrap();
        for (&a, &b) in shipped.s().iter().zip(scratch.network(&name).s()) {
            assert_near(a, b, 1e-12);
        }
        assert!(name.contains("synthetic") && scratch.read(&name).contains("! Synthetic data"));
    }
}

#[test]
fn every_example_is_valid_and_free_of_warnings() {
    let scratch = Scratch::with_examples();
    for name in names_in("netlists")
        .iter()
        .filter(|name| name.ends_with(".net"))
    {
        assert_eq!(
            scratch.ok(&format!("check netlists/{name}")).stderr,
            "",
            "{name}"
        );
    }
}

#[test]
fn the_page_of_elements_is_current() {
    assert_eq!(
        Scratch::new().ok("elements --markdown").stdout,
        fs::read_to_string(project_file("docs/elements.md")).unwrap()
    );
}

#[test]
fn every_command_is_in_the_reference_and_has_an_example_that_works() {
    let scratch = Scratch::with_examples();
    let reference = fs::read_to_string(project_file("docs/commands.md")).unwrap();
    for name in [
        "simulated",
        "measured",
        "board",
        "launch_in",
        "launch_out",
        "p12",
        "p13",
        "p23",
    ] {
        scratch.write_network(&format!("{name}.s2p"), &[1e9], |_| in_series(10.0.into()));
    }
    let help = scratch.ok("--help").stdout;
    let listed = help
        .lines()
        .take_while(|&line| line != "Options:")
        .filter_map(|line| line.strip_prefix("  ")?.split_whitespace().next());
    let listed = Vec::from_iter(listed);
    assert!(listed.len() > 25, "{help}");
    for command in listed {
        let own = scratch.ok(&format!("{command} --help")).stdout;
        let examples: Vec<&str> = own
            .lines()
            .filter_map(|line| line.strip_prefix("  rtps-sim "))
            .collect();
        assert!(
            !examples.is_empty() && reference.contains(&format!("`{command}")),
            "{command}"
        );
        // That one serves until it is stopped, and tests/browser runs it.
        for example in examples.into_iter().filter(|_| command != "tune") {
            assert_portable(example);
            scratch.ok(example);
        }
    }
}

#[test]
fn every_recipe_is_valid() {
    let page = fs::read_to_string(project_file("docs/netlist.md")).unwrap();
    let (_, rest) = page.split_once("\n## Recipes\n").unwrap();
    let (recipes, _) = rest.split_once("\n## ").unwrap();
    let codes = recipes.split('`').skip(1).step_by(2);
    let lines: Vec<&str> = codes.filter(|code| code.starts_with('.')).collect();
    assert!(lines.len() > 10);
    let filter = fs::read_to_string(project_file("netlists/low_pass.net")).unwrap();
    for line in lines {
        let checked = rtps_sim::Circuit::parse(&format!("{filter}{line}"))
            .and_then(|circuit| circuit.check(&Default::default()));
        assert!(checked.is_ok(), "{line}: {checked:?}");
    }
}

#[test]
fn the_readme_shows_what_its_first_netlist_prints() {
    let page = fs::read_to_string(project_file("README.md")).unwrap();
    let block = |start| page.split("```").find_map(|own| own.strip_prefix(start));
    let netlist = block("spice filter.net\n").unwrap();
    let shown = block("console\n$ rtps-sim run filter.net\n").unwrap();
    let printed = Scratch::new()
        .write("filter.net", netlist)
        .ok("run filter.net")
        .stdout;
    assert_says(&printed, &[shown]);
}
