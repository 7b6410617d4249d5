//! The flags of `bwz inspect`, `bwz recover` and `bwz transform`.

use std::path::PathBuf;

use bwz::transform::{self, Alphabet};

use super::{Resources, any_path};

#[derive(clap::Args)]
pub struct InspectFlags {
    /// Files to list; none, or -, is standard input
    #[arg(value_name = "FILE", default_value = "-", hide_default_value = true)]
    #[arg(value_parser = any_path(), value_hint = clap::ValueHint::AnyPath)]
    pub files: Vec<PathBuf>,
    /// Print only one line for each file
    #[arg(short, long, conflicts_with = "verbose")]
    pub summary: bool,
    /// Decode too, and show what each stage did
    #[arg(short, long)]
    pub verbose: bool,
    /// List the members of a tar archive instead; -v adds their types, sizes and offsets
    #[arg(long)]
    pub members: bool,
    /// List the columns that were found instead, each with its type, an example and its cost
    #[arg(long, conflicts_with_all = ["summary", "verbose", "members"])]
    pub columns: bool,
    /// With --members, the reference of a patch
    #[arg(long, value_name = "FILE", requires = "members")]
    pub patch_from: Option<PathBuf>,
    /// Print one JSON object a line for each file
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub resources: Resources,
}

#[derive(clap::Args)]
pub struct RecoverFlags {
    /// The damaged .bwz or .bz2 file, or - for standard input
    pub file: PathBuf,
    /// Write to OUT, or to standard output for -
    ///
    /// The default is FILE without its suffix, plus .recovered.
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Overwrite the output
    #[arg(short, long)]
    pub force: bool,
    /// The reference of a patch
    #[arg(long, value_name = "FILE")]
    pub patch_from: Option<PathBuf>,
    /// Write every zero, and leave no holes
    #[arg(long)]
    pub no_sparse: bool,
    /// Print only what was lost
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    pub resources: Resources,
}

/// Run a chain of classic transforms and codes, measure it, or undo it
#[derive(clap::Args)]
#[command(after_help = stage_help())]
pub struct TransformFlags {
    /// The stages to run, in order, such as bwt,mtf,rle0,huffman
    #[arg(value_name = "STAGE[,STAGE...]")]
    pub chain: String,

    /// The file to read; standard input if it is absent or -
    #[arg(value_hint = clap::ValueHint::FilePath)]
    pub file: Option<PathBuf>,

    /// Undo the chain, given the same stages and alphabet
    #[arg(short, long, group = "action")]
    pub decompress: bool,

    /// Print the symbols, the entropy and the size after each stage
    #[arg(long, group = "action")]
    pub stats: bool,

    /// Show each step readably (the default on a terminal)
    #[arg(long, group = "action")]
    pub explain: bool,

    /// Print each stage's symbols or bits as JSON
    #[arg(long, group = "action")]
    pub json: bool,

    /// The list that move to front starts from
    #[arg(long, value_enum, default_value = "bytes")]
    pub alphabet: AlphabetName,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum AlphabetName {
    /// 0 to 255
    Bytes,
    /// The bytes that occur, ascending
    Used,
    /// a to z
    Letters,
    /// Lower case, upper case, digits and punctuation, controls, then the rest
    Text,
}

impl From<AlphabetName> for Alphabet {
    fn from(name: AlphabetName) -> Self {
        match name {
            AlphabetName::Bytes => Self::Bytes,
            AlphabetName::Used => Self::Used,
            AlphabetName::Letters => Self::Letters,
            AlphabetName::Text => Self::Text,
        }
    }
}

fn stage_help() -> String {
    let mut help = String::from("Stages (a code, from gamma down, ends the chain):");
    help.extend(transform::stages().map(|(usage, summary)| format!("\n  {usage:18}{summary}")));
    help
}
