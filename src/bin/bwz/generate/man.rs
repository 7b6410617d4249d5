//! The man page.

use clap::{Arg, Command, CommandFactory};

use crate::flags::{Cli, GROUPS};

/// The prose of the man page, with places for what comes from the flags.
const MAN_TEMPLATE: &str = include_str!("man.roff");

/// One page for the command and all its subcommands. `clap_mangen` would make a page for each, and
/// leave out the help of every flag that `-h` hides.
pub fn page() -> String {
    let mut command = Cli::command();
    command.build();
    let mut subcommands = String::new();
    for subcommand in command.get_subcommands() {
        let name = subcommand.get_name();
        let about = subcommand.get_about().unwrap_or_default();
        subcommands += &format!(".SS \"bwz {name}\"\n{}.\n", roff(&about.to_string()));
        // These two take the options of the command itself.
        if !matches!(name, "compress" | "decompress") {
            subcommands += &entries(subcommand, &["help", "version"]);
        }
        if let Some(table) = subcommand.get_after_help() {
            subcommands += &format!(".PP\n.nf\n{}\n.fi\n", roff(&table.to_string()));
        }
    }
    MAN_TEMPLATE
        .replace("@VERSION@", env!("CARGO_PKG_VERSION"))
        .replace("@OPTIONS@\n", &options(&command))
        .replace("@SUBCOMMANDS@\n", &subcommands)
}

/// The options of the command itself, by group.
fn options(command: &Command) -> String {
    let mut text = String::new();
    for group in GROUPS.map(Some).into_iter().chain([None]) {
        let is_member = |arg: &&Arg| arg.get_help_heading() == group && !arg.is_positional();
        let members = command.get_arguments().filter(is_member);
        text += &format!(".SS {}\n", group.unwrap_or("Other"));
        text.extend(members.filter(|arg| !arg.is_hide_set()).map(entry));
    }
    text
}

fn entries(command: &Command, left_out: &[&str]) -> String {
    let listed = |arg: &&Arg| !arg.is_hide_set() && !left_out.contains(&arg.get_id().as_str());
    command.get_arguments().filter(listed).map(entry).collect()
}

fn entry(arg: &Arg) -> String {
    let short = arg.get_short().map(|letter| format!("-{letter}"));
    let long = arg.get_long().map(|name| format!("--{name}"));
    let flags: Vec<_> = short
        .iter()
        .chain(&long)
        .map(|flag| format!(r"\fB{}\fR", roff(flag)))
        .collect();
    let mut tag = flags.join(", ");
    let help = arg
        .get_long_help()
        .or(arg.get_help())
        .unwrap_or_default()
        .to_string();
    let sentences = help
        .split("\n\n")
        .map(|part| format!("{}.\n", roff(part.trim_end_matches('.'))));
    let mut body: String = sentences.collect();
    if arg.get_action().takes_values() {
        let choices = arg.get_possible_values();
        let value = match arg.get_value_names() {
            Some([name, ..]) if choices.is_empty() => name.to_string(),
            _ => choices
                .iter()
                .map(|choice| choice.get_name())
                .collect::<Vec<_>>()
                .join("|"),
        };
        tag += &match arg.is_require_equals_set() {
            true => format!(r"[=\fI{}\fR]", roff(&value)),
            false => format!(r" \fI{}\fR", roff(&value)),
        };
        for choice in &choices {
            if let Some(help) = choice.get_help() {
                body += &format!(
                    ".br\n\\fI{}\\fR: {}.\n",
                    choice.get_name(),
                    roff(&help.to_string())
                );
            }
        }
    }
    format!(".TP\n{}\n{body}", tag.trim_start())
}

/// `text` with nothing that roff would take for a request or typeset as a hyphen.
fn roff(text: &str) -> String {
    let text = text
        .replace('\\', r"\e")
        .replace('-', r"\-")
        .replace('\'', r"\(aq");
    let guarded = |line: &str| format!("{}{line}", if line.starts_with('.') { r"\&" } else { "" });
    text.lines().map(guarded).collect::<Vec<_>>().join("\n")
}
