//! Reading a file through a moving map. Mapped pages count as the process's memory, so only one
//! small window is mapped at a time.

use std::fs::File;

use anyhow::{Result, bail};

use super::original::CUT_SHORT;
use crate::sys::file::{Mapped, with_map};
use crate::ui::meter;

/// A multiple of every page size.
const WINDOW_BYTES: u64 = 1 << 20;

/// Hands the first `len` bytes of `file` to `sink`, or as many as can be mapped, and returns
/// their number. Only one thread at a time may call this.
pub fn copy(file: &File, len: u64, mut sink: impl FnMut(&[u8]) -> Result<()>) -> Result<u64> {
    let mut done = 0;
    while done < len {
        let window_len = (len - done).min(WINDOW_BYTES);
        match with_map(file, done, window_len as usize, &mut sink) {
            Mapped::Read(written) => written?,
            Mapped::Refused => break,
            Mapped::Faulted if file.metadata()?.len() < len => bail!(CUT_SHORT),
            // A bad sector faults in the same way.
            Mapped::Faulted => {
                bail!("the file was cut short, or its disk failed, while it was being read")
            }
        }
        done += window_len;
        meter::add_read(window_len);
    }
    Ok(done)
}
