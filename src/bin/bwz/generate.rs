//! `--generate`: the man page and the completions, made from the definition of the flags.

use clap::{Arg, Command, CommandFactory, ValueEnum};
use clap_complete::Shell;

use crate::args::Cli;

/// The prose of the man page, with places for what comes from the flags.
const MAN_TEMPLATE: &str = include_str!("man.roff");
const FISH_TEMPLATE: &str = include_str!("completions.fish");
const ZSH_TEMPLATE: &str = include_str!("completions.zsh");

#[derive(Clone, Copy, ValueEnum)]
pub enum What {
    Man,
    Bash,
    Zsh,
    Fish,
}

pub fn render(what: What) -> String {
    match what {
        What::Man => man_page(),
        // With no suggestion bash completes a file name itself, and gets spaces and folders right.
        What::Bash => completions(Shell::Bash, Cli::command(), "bwz")
            .replace(r#"($(compgen -f "${cur}"))"#, "()"),
        What::Zsh => zsh_completions(),
        What::Fish => fish_completions(),
    }
}

fn completions(shell: Shell, mut command: Command, name: &str) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, name, &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

/// clap's script takes the first word that is no flag for a subcommand. Ours replaces that test.
fn fish_completions() -> String {
    let command = Cli::command();
    let names: Vec<_> = command.get_subcommands().map(Command::get_name).collect();
    let tests = FISH_TEMPLATE.replace("@SUBCOMMANDS@", &names.join(" "));
    let script = completions(Shell::Fish, command, "bwz");
    script.replace(r#""__fish_bwz_needs_command" -a"#, "__fish_is_first_arg -a") + &tests
}

/// clap's script expects a subcommand after the first file, not in its place. So clap writes a
/// function for each subcommand, and one of ours chooses among them.
fn zsh_completions() -> String {
    let (mut functions, mut subcommands) = (String::new(), String::new());
    for subcommand in Cli::command().get_subcommands() {
        let (name, about) = (
            subcommand.get_name(),
            subcommand.get_about().unwrap_or_default(),
        );
        subcommands += &format!(
            "        '{name}:{}'\n",
            about.to_string().replace('\'', r"'\''")
        );
        let script = completions(Shell::Zsh, subcommand.clone(), &format!("bwz-{name}"));
        let lines = script.lines().skip_while(|line| !line.starts_with("_bwz-"));
        functions.extend(
            lines
                .take_while(|line| *line != "}")
                .map(|line| format!("{line}\n")),
        );
        functions += "}\n\n";
    }
    // With two colons, zsh would offer no flags after a file.
    let functions = functions.replace("'*::files", "'*:files");
    ZSH_TEMPLATE
        .replace("@FUNCTIONS@\n", &functions)
        .replace("@SUBCOMMANDS@\n", &subcommands)
}

/// One page for the command and all its subcommands. `clap_mangen` would make a page for each, and
/// leave out the help of every flag that `-h` hides.
fn man_page() -> String {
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
        .replace("@OPTIONS@\n", &entries(&command, &["files"]))
        .replace("@SUBCOMMANDS@\n", &subcommands)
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
        tag += &format!(r" \fI{}\fR", roff(&value));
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
