//! The decoder of release 1.1.0's structure filters. It is frozen: no encoder writes this any
//! more, and it stays so that those files open.
//!
//! A block is `segments`, which give a filter's output. The `lines` filter is front coding. The
//! four others share one inverse, `records`, which joins templates and columns.

mod codes;
mod describe;
mod header;
mod lines;
mod records;
mod segments;
mod state;

pub(super) use describe::{Summary, summarize};
pub(super) use segments::decode;

use crate::stage::Malformed;
use crate::stage::filter::Filter;

pub(crate) const FILTERS: [Filter; 5] = [
    Filter::Lines,
    Filter::Numbers,
    Filter::Columns,
    Filter::Json,
    Filter::Fastq,
];

/// Replaces `out` with the text, of at most `max_len` bytes, that `filter` turned into `filtered`.
pub(crate) fn undo(
    filter: Filter,
    filtered: &[u8],
    max_len: usize,
    out: &mut Vec<u8>,
) -> Result<(), Malformed> {
    match filter {
        Filter::Lines => lines::decode(filtered, max_len, out),
        _ => records::decode(filtered, max_len, out),
    }
}
