//! Finding copies, which the caller's thread does for each block in turn.
//!
//! A block is taken in *spans* of about a megabyte. The `matcher` compares a span with the `history`
//! of earlier ones, where the `table` of `anchors` or its latest match points it. Of the blocks that it
//! has matched, `sources` picks those that are worth decoding again. The `planner` runs these, and
//! gives a `plan`, by which a worker codes the block.

mod anchors;
mod history;
mod matcher;
mod plan;
mod planner;
mod sources;
mod table;

pub(crate) use plan::Plan;
pub(crate) use planner::Planner;

/// An offset in a span takes 20 bits.
const MAX_SPAN_LEN: usize = 1 << 20;

pub(crate) fn knob(name: &str, default: usize) -> usize {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}
