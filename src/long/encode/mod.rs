//! Finding copies, which the caller's thread does for each block in turn.
//!
//! A block is taken in *spans* of about a megabyte. The `matcher` compares a span with the `history`
//! of earlier ones, where the `table` of `anchors` or its latest match points it, and recalls
//! earlier `edits`. `chains` drops
//! the scattered matches, `worth` weighs the rest against the sort, and `sources` picks the blocks that
//! a reader will decode again. The `planner` runs these, and gives a worker the block's `plan`.

mod anchors;
mod chains;
mod edits;
mod history;
mod matcher;
mod nearby;
mod plan;
mod planner;
mod search;
mod sources;
mod table;
mod worth;

pub(crate) use plan::Plan;
pub(crate) use planner::Planner;

/// An offset in a span takes 20 bits.
const MAX_SPAN_LEN: usize = 1 << 20;
