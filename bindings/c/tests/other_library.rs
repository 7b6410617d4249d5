//! Some other Rust library, with its own copy of Rust's runtime, for `neighbours.c` to link.

use std::panic;

#[unsafe(no_mangle)]
extern "C" fn other_library_catches_a_panic() -> std::ffi::c_int {
    let outcome = panic::catch_unwind(|| panic::resume_unwind(Box::new(())));
    outcome.is_err().into()
}
