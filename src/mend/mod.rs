//! What can be done for a damaged file.

mod recover;
mod recover_bwz;
mod repair;
mod saved;
mod sectors;

pub use recover::recover;
pub use repair::{Condition, Parity, Repairer, add_parity};
