//! `--generate`: the man page and the completions, made from the definition of the flags.

mod completions;
mod man;

use crate::flags::Generated;

pub fn render(what: Generated) -> String {
    match what {
        Generated::Man => man::page(),
        Generated::Bash => completions::bash(),
        Generated::Zsh => completions::zsh(),
        Generated::Fish => completions::fish(),
    }
}
