//! bwz as a C library. `include/bwz.h` is its reference.
//!
//! Every exported function has the same safety contract, which the header states: each pointer is
//! null or valid for what it stands for, buffers do not overlap, and one thread uses a handle.
//! Each runs inside [`status::guard`], which stops a panic.

mod one_shot;
mod options;
mod pointer;
mod reader;
mod reference;
mod status;
mod stream;

use std::ffi::c_char;

#[unsafe(no_mangle)]
extern "C" fn bwz_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
