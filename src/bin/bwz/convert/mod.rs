//! Compressing, decompressing and testing: the action of `bwz` with no subcommand.
//!
//! `plan` resolves the flags, `batch` shares the threads among the files, and `file` takes one
//! file from its opening to its removal.

mod batch;
mod file;
mod order;
mod plan;
mod range;

pub use batch::run;
pub use plan::{Mode, Plan};
