//! Linux, macOS and the BSDs.

mod acl;
pub mod attributes;
mod cgroup;
pub mod file;
pub mod folder;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod heap;
mod holes;
#[cfg(all(
    target_os = "linux",
    target_env = "gnu",
    not(target_feature = "crt-static")
))]
mod libraries;
pub mod limits;
mod mapped;
pub mod names;
mod rights;
pub mod signals;
pub mod status;
pub mod stdio;
pub mod temporary;
mod xattr;

use std::ffi::{CStr, OsStr, OsString, c_char, c_int};
use std::os::unix::ffi::OsStrExt;

pub use holes::next_hole;
pub use mapped::with_map;

/// The command line. Without Rust's own start-up, `std::env::args` lacks it on some systems.
///
/// # Safety
/// `argv` must hold `argc` C strings.
pub unsafe fn arguments(argc: c_int, argv: *const *const c_char) -> Vec<OsString> {
    (0..argc as usize)
        // SAFETY: the caller's promise.
        .map(|i| unsafe { CStr::from_ptr(*argv.add(i)) })
        .map(|word| OsStr::from_bytes(word.to_bytes()).to_owned())
        .collect()
}

/// Makes the process fit to work in. To be called before any file is opened or thread started.
pub fn prepare() -> std::io::Result<()> {
    stdio::fill_closed()?;
    signals::prepare();
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    heap::fit_limits();
    Ok(())
}

/// Fits the allocator to so many threads, where 0 stands for all. Under a limit that the user has
/// set, no memory is spent on speed. To be called before the threads start.
pub fn prepare_for(_threads: usize, _is_limited: bool) {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    match _is_limited {
        true => heap::keep_small(),
        false => heap::share_among(_threads),
    }
}
