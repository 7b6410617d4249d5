//! Status codes and their messages, and the guard that every call runs in.

use std::cell::UnsafeCell;
use std::ffi::{c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};

use bwz::ErrorKind;

pub const OK: c_int = 0;
pub const MORE: c_int = 1;
pub const END: c_int = 2;
pub const NULL: c_int = -1;
pub const ARGUMENT: c_int = -2;
pub const BUFFER: c_int = -3;
const MEMORY: c_int = -4;
const IO: c_int = -5;
const NOT_COMPRESSED: c_int = -6;
const CORRUPT: c_int = -7;
const TRUNCATED: c_int = -8;
const TRAILING_DATA: c_int = -9;
const UNSUPPORTED: c_int = -10;
const INTERNAL: c_int = -11;
const REFERENCE: c_int = -12;

/// An error's status, and its message in full.
pub struct Failure(pub c_int, pub String);

pub type Result<T> = std::result::Result<T, Failure>;

impl From<bwz::Error> for Failure {
    fn from(error: bwz::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Io => IO,
            ErrorKind::InvalidInput => ARGUMENT,
            ErrorKind::NotCompressed => NOT_COMPRESSED,
            ErrorKind::Corrupt => CORRUPT,
            ErrorKind::Truncated => TRUNCATED,
            ErrorKind::TrailingData => TRAILING_DATA,
            ErrorKind::Unsupported => UNSUPPORTED,
            ErrorKind::MemoryLimit => MEMORY,
            ErrorKind::WrongReference => REFERENCE,
            _ => INTERNAL,
        };
        Self(status, error.to_string())
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        bwz::Error::from(error).into()
    }
}

const MESSAGE_LEN: usize = 512;

thread_local! {
    /// An array has no destructor, so it can be used while a thread or the process exits.
    static LAST_ERROR: UnsafeCell<[u8; MESSAGE_LEN]> = const { UnsafeCell::new([0; _]) };
}

/// Runs a call, and turns its error or its panic into a status and this thread's message.
pub fn guard(call: impl FnOnce() -> Result<c_int>) -> c_int {
    let Failure(status, message) = match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(status)) => return status,
        Ok(Err(failure)) => failure,
        Err(_) => Failure(INTERNAL, "bwz panicked, which is a fault in it".into()),
    };
    let mut text = [0; MESSAGE_LEN];
    let len = message.len().min(MESSAGE_LEN - 1);
    text[..len].copy_from_slice(&message.as_bytes()[..len]);
    // SAFETY: only this thread has the cell, and no reference into it is ever made.
    LAST_ERROR.with(|cell| unsafe { cell.get().write(text) });
    status
}

#[unsafe(no_mangle)]
extern "C" fn bwz_last_error() -> *const c_char {
    LAST_ERROR.with(|cell| cell.get().cast_const().cast())
}

#[unsafe(no_mangle)]
extern "C" fn bwz_strerror(status: c_int) -> *const c_char {
    let message = match status {
        OK => c"no error",
        MORE => c"there is more output",
        END => c"the end of the data",
        NULL => c"a pointer is null",
        ARGUMENT => c"an option or an argument is out of range",
        BUFFER => c"the output buffer is too small",
        MEMORY => c"there is too little memory",
        IO => c"the compressed file cannot be read",
        NOT_COMPRESSED => c"the input is neither bwz nor bzip2 data",
        CORRUPT => c"the input is damaged",
        TRUNCATED => c"the input ends too early",
        TRAILING_DATA => c"other data follows the last stream",
        UNSUPPORTED => c"the input was made by a newer bwz",
        INTERNAL => c"an internal error",
        REFERENCE => c"the input is a patch, and needs its own reference",
        _ => c"an unknown status",
    };
    message.as_ptr()
}
