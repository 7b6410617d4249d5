//! The flags `-1` to `-9`.

use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Args, FromArgMatches};

use super::help::COMPRESSION;

/// The last of the flags `-1` to `-9`.
pub struct Level(pub Option<u32>);

const LEVELS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

impl Args for Level {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(LEVELS.into_iter().zip('1'..).map(|(id, digit)| {
            let flag = Arg::new(id)
                .short(digit)
                .action(ArgAction::SetTrue)
                .help_heading(COMPRESSION);
            match digit {
                '1' => flag
                    .long("fast")
                    .help("Use 100 kB blocks; -2 to -8 lie between"),
                '9' => flag
                    .long("best")
                    .help("Use 900 kB blocks (the default)")
                    .hide_short_help(true),
                _ => flag.hide(true),
            }
        }))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Level {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let last = (1..)
            .zip(LEVELS)
            .filter(|(_, id)| matches.value_source(id) == Some(ValueSource::CommandLine))
            .max_by_key(|(_, id)| matches.index_of(id));
        Ok(Self(last.map(|(level, _)| level)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0 = Self::from_arg_matches(matches)?.0.or(self.0);
        Ok(())
    }
}
