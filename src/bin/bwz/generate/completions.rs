//! The completions: clap's, mended where they take the first file for a subcommand, and
//! with the stages of `bwz transform` added.

use clap::{Command, CommandFactory};
use clap_complete::Shell;

use crate::flags::Cli;

const BASH_TEMPLATE: &str = include_str!("completions.bash");
const FISH_TEMPLATE: &str = include_str!("completions.fish");
const ZSH_TEMPLATE: &str = include_str!("completions.zsh");

/// With no suggestion bash completes a file name itself, and gets spaces and folders right.
pub fn bash() -> String {
    let script = completions(Shell::Bash, Cli::command(), "bwz")
        .replace(r#"($(compgen -f "${cur}"))"#, "()")
        .replacen("_bwz() {\n", "_bwz() {\n    _bwz_stages && return\n", 1);
    with_stages(BASH_TEMPLATE) + &script
}

/// `template` with the names of the stages of `bwz transform` in their place.
fn with_stages(template: &str) -> String {
    let name = |(usage, _): (String, _)| usage.split([':', '[']).next().map(str::to_owned);
    let names: Vec<_> = bwz::transform::stages().filter_map(name).collect();
    template.replace("@STAGES@", &names.join(" "))
}

fn completions(shell: Shell, mut command: Command, name: &str) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, name, &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

/// clap's script takes the first word that is no flag for a subcommand. Ours replaces that test.
pub fn fish() -> String {
    let command = Cli::command();
    let names: Vec<_> = command.get_subcommands().map(Command::get_name).collect();
    let tests = with_stages(FISH_TEMPLATE).replace("@SUBCOMMANDS@", &names.join(" "));
    let script = completions(Shell::Fish, command, "bwz");
    script.replace(r#""__fish_bwz_needs_command" -a"#, "__fish_is_first_arg -a") + &tests
}

/// clap's script expects a subcommand after the first file, not in its place. So clap writes a
/// function for each subcommand, and one of ours chooses among them.
pub fn zsh() -> String {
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
    let functions: String = (functions.lines())
        .map(|line| match line.starts_with("':chain ") {
            true => line.replace(":_default'", ":_bwz_stages'") + "\n",
            false => format!("{line}\n"),
        })
        .collect();
    with_stages(ZSH_TEMPLATE)
        .replace("@FUNCTIONS@\n", &functions)
        .replace("@SUBCOMMANDS@\n", &subcommands)
}
