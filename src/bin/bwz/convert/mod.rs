//! Compressing, decompressing and testing: the action of `bwz` with no subcommand.
//!
//! `plan` resolves the flags and `sources` lists the inputs. `batch` shares the threads among them.
//! `file` takes one from its opening to a whole output, by way of `compress` or `decompress`, and
//! `finish` then names the output and removes the input. `repair` takes the place of those
//! for `--repair` and `--add-parity`, and `recompress` for `--recompress`. `dry_run` only estimates.

mod batch;
mod compress;
mod conflicts;
mod decompress;
pub mod dry_run;
mod file;
mod finish;
mod follow;
mod in_place;
mod lines;
pub mod list;
mod member;
mod mode;
mod plan;
mod range;
mod recompress;
mod repair;
mod sequence;
mod sources;
mod totals;

pub use batch::run;
pub use mode::Mode;
pub use plan::Plan;
