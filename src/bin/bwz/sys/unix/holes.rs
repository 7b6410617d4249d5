//! Finding the holes of a sparse input, so that they need not be read.
//!
//! A wrong answer stores zeros in the place of data. macOS gives wrong ones, and OpenZFS has, so
//! only Linux is asked, and each hole's ends are read as well.

use std::fs::File;
use std::ops::Range;

/// The first hole from `at` on, cut off at `len`. It is empty if there is none, and `None` if the
/// system cannot be trusted to say. This moves the file's position.
#[cfg(target_os = "linux")]
pub fn next_hole(file: &File, at: u64, len: u64) -> Option<Range<u64>> {
    use rustix::fs::{SeekFrom, seek};
    use std::os::unix::fs::FileExt;

    const SAMPLE_BYTES: u64 = 4096;
    // Asked from inside data, `SEEK_DATA` may pass over that data.
    let start = seek(file, SeekFrom::Hole(at)).ok()?.min(len);
    let end = match seek(file, SeekFrom::Data(start)) {
        // This is also the answer past the end of a file that has been cut, where a read fails.
        Err(rustix::io::Errno::NXIO) => len,
        end => end.ok()?.min(len),
    };
    let sample_len = end.checked_sub(start)?.min(SAMPLE_BYTES);
    let holds_zeros = |at: u64| {
        let sample = &mut [0; SAMPLE_BYTES as usize][..sample_len as usize];
        file.read_exact_at(sample, at).is_ok() && sample.iter().all(|&byte| byte == 0)
    };
    let is_sound = at <= start && at < end && holds_zeros(start) && holds_zeros(end - sample_len);
    is_sound.then_some(start..end)
}

#[cfg(not(target_os = "linux"))]
pub fn next_hole(_: &File, _: u64, _: u64) -> Option<Range<u64>> {
    None
}
