//! The program's own `--help`, which lists the commands in groups.

use clap::Command;

/// Each heading, with the command that opens its group. The commands keep the order in which they are declared.
const GROUPS: [(&str, &str); 5] = [
    ("init", "Simulate a circuit"),
    ("design", "Design it, and make the board"),
    ("info", "Work with measurements"),
    ("import", "Exchange designs with other simulators"),
    ("elements", "Reference"),
];

/// Replaces clap's single list of commands, which cannot have headings.
pub fn grouped(program: Command) -> Command {
    let styles = program.get_styles();
    let (header, literal) = (styles.get_header(), styles.get_literal());
    let names = program.get_subcommands().map(Command::get_name);
    let width = names.map(str::len).max().unwrap_or(0);
    let mut template = "{about-with-newline}\n{usage-heading} {usage}\n".to_owned();
    for command in program.get_subcommands() {
        let name = command.get_name();
        if let Some((_, heading)) = GROUPS.iter().find(|(first, _)| *first == name) {
            template += &format!("\n{header}{heading}:{header:#}\n");
        }
        let about = command.get_about().cloned().unwrap_or_default();
        template += &format!("  {literal}{name:width$}{literal:#}  {about}\n");
    }
    template += &format!("\n{header}Options:{header:#}\n{{options}}{{after-help}}");
    program.help_template(template)
}
