//! All file handling. bwz removes its input, so each step names the race or failure it closes.
//!
//! The order is: open and check the input; write a temporary file beside the target; check that
//! the input is unchanged; copy its attributes; sync; rename; sync the folder; check the input
//! again; remove it. A failure or a crash at any step leaves the input whole.

mod ahead;
mod archive;
mod claims;
mod commit;
mod feed;
mod input;
mod list;
pub mod magic;
mod mapped;
mod mirror;
mod original;
mod output;
mod reference;
pub mod saved_map;
mod sparse;
mod spool;
mod target;

use std::io::{self, BufRead, Write};

pub use ahead::WriteAhead;
pub use archive::with_archive;
pub use claims::Claims;
pub use commit::{Pending, commit_all};
pub use feed::{Feed, Shortcuts};
pub use input::{Accept, Input};
pub use list::read_list;
pub use original::Original;
pub use output::Output;
pub use reference::ReferenceFile;
pub use spool::Spool;
pub use target::{Target, check_writable};

pub use crate::sys::attributes::Inherit;
pub use crate::sys::temporary::is_temporary;

/// Writes up to `limit` bytes to `sink`, each block straight from the decoder's buffer.
pub fn drain(decoder: &mut impl BufRead, sink: &mut dyn Write, mut limit: u64) -> io::Result<()> {
    while limit > 0 {
        let block = decoder.fill_buf()?;
        if block.is_empty() {
            break;
        }
        let len = limit.min(block.len() as u64) as usize;
        sink.write_all(&block[..len])?;
        decoder.consume(len);
        limit -= len as u64;
    }
    Ok(())
}
