//! What can be done for a damaged file.

mod recover;
mod recover_bwz;
mod sectors;

pub use recover::recover;
