//! The help and the version, for bwz and in bzip2's place.

use clap::{Arg, Command};

// The groups of the flags, in the order in which they are shown.
pub const ACTION: &str = "Action";
pub const FILES: &str = "Files";
pub const COMPRESSION: &str = "Compression";
pub const RUNNING: &str = "Running";
pub const GROUPS: [&str; 4] = [ACTION, FILES, COMPRESSION, RUNNING];

/// The first line of bzip2's help and version, from which scripts take the version. It names the
/// release whose behaviour bwz follows.
pub const BZIP2_BANNER: &str = concat!(
    "bzip2, a block-sorting file compressor.  Version 1.0.8, as provided by bwz ",
    env!("CARGO_PKG_VERSION"),
    ".\n"
);

/// The flags that have no use for `.bz2`, or that speak of the other format.
const ONLY_FOR_BWZ: [&str; 13] = [
    "format",
    "extreme",
    "long",
    "patch_from",
    "compat",
    "parity",
    "add_parity",
    "recompress",
    "repair",
    "tar_index",
    "search_index",
    "save_map",
    "generate",
];
const BZIP2_ABOUT: &str = "Compress or decompress .bz2 files, on all cores";
const BZIP2_DETAILS: &str = "Each FILE is replaced by FILE.bz2, with the same owner, rights and \
    times, once that is whole and on disk. With no FILE, it reads standard input and writes \
    standard output.";

/// `command`, speaking of `.bz2` and hiding what that format lacks.
pub fn in_place_of_bzip2(command: Command, name: String) -> Command {
    command
        .bin_name(name)
        .about(BZIP2_ABOUT)
        .long_about(format!("{BZIP2_ABOUT}\n\n{BZIP2_DETAILS}"))
        .mut_args(|arg| match arg.get_id().as_str() {
            "decompress" => arg.help("Decompress .bz2 data"),
            id if ONLY_FOR_BWZ.contains(&id) => arg.hide(true),
            _ => arg,
        })
}

/// What `-h` prints: the common flags by group, on one screen. clap's form would need two.
pub fn short(command: &Command) -> String {
    let name = command.get_bin_name().unwrap_or("bwz");
    let about = command.get_about().unwrap_or_default();
    let mut help = format!("{about}\nUsage: {name} [OPTIONS] [FILE]...\n");
    let subcommands: Vec<_> = command.get_subcommands().map(Command::get_name).collect();
    if !subcommands.is_empty() {
        help += &format!("       {name} {} [ARGS]...\n", subcommands.join("|"));
    }
    for group in GROUPS {
        let is_shown = |arg: &&Arg| {
            arg.get_help_heading() == Some(group)
                && !arg.is_hide_set()
                && !arg.is_hide_short_help_set()
        };
        help += &format!("{group}:\n");
        help.extend(command.get_arguments().filter(is_shown).map(line));
    }
    help + &format!(
        "With no FILE, or -, read standard input. `{name} --help` lists every option.\n"
    )
}

fn line(arg: &Arg) -> String {
    if arg.get_short() == Some('1') {
        return format!(
            "  {:26}{}\n",
            "-1 ... -9", "Use blocks of 100 kB ... 900 kB (the default)"
        );
    }
    let short = arg
        .get_short()
        .map_or(String::new(), |letter| format!("-{letter},"));
    let mut flag = format!("{short:4}--{}", arg.get_long().unwrap_or_default());
    if let Some([value, ..]) = arg
        .get_value_names()
        .filter(|_| arg.get_action().takes_values())
    {
        flag += &match arg.is_require_equals_set() {
            true => format!("[={value}]"),
            false => format!(" {value}"),
        };
    }
    format!("  {flag:25} {}\n", arg.get_help().unwrap_or_default())
}
