//! What the module imports from JavaScript: ways to give output and errors, and a way out.

use bwz::ErrorKind;

mod imported {
    #[link(wasm_import_module = "host")]
    unsafe extern "C" {
        pub fn give(bytes: *const u8, len: usize);
        pub fn refuse(code: u32, message: *const u8, len: usize, offset: f64);
        pub fn abandon(code: u32, message: *const u8, len: usize) -> !;
    }
}

/// The class of a failure, as an index into `CODES` of `src/instance.js`.
#[derive(Clone, Copy)]
pub enum Code {
    InvalidOption,
    NotCompressed,
    Corrupt,
    Truncated,
    TrailingData,
    Unsupported,
    MemoryLimit,
    OutputLimit,
    Internal,
    Patch,
}

/// Tells JavaScript where the output of this step is.
pub fn give(bytes: &[u8]) {
    // SAFETY: the import only notes the place of the slice.
    unsafe { imported::give(bytes.as_ptr(), bytes.len()) }
}

/// Tells JavaScript of the error in `result`, if it has one. The instance stays sound.
pub fn report(result: bwz::Result<()>) {
    let Err(error) = result else { return };
    let code = match error.kind() {
        ErrorKind::InvalidInput => Code::InvalidOption,
        ErrorKind::NotCompressed => Code::NotCompressed,
        ErrorKind::Corrupt => Code::Corrupt,
        ErrorKind::Truncated => Code::Truncated,
        ErrorKind::TrailingData => Code::TrailingData,
        ErrorKind::Unsupported => Code::Unsupported,
        ErrorKind::MemoryLimit => Code::MemoryLimit,
        ErrorKind::OutputLimit => Code::OutputLimit,
        ErrorKind::WrongReference => Code::Patch,
        _ => Code::Internal,
    };
    let message = error.to_string();
    let offset = error.offset().map_or(-1.0, |offset| offset as f64);
    // SAFETY: the import only reads the message.
    unsafe { imported::refuse(code as u32, message.as_ptr(), message.len(), offset) }
}

/// Leaves the instance for good, by an exception in JavaScript. This allocates nothing.
pub fn abandon(code: Code, message: &str) -> ! {
    // SAFETY: the import only reads the message, and always throws. The instance is never entered
    // again, so no code sees what the abandoned frames leave behind.
    unsafe { imported::abandon(code as u32, message.as_ptr(), message.len()) }
}

/// Makes a panic an exception with its message, in place of a trap.
pub fn report_panics() {
    std::panic::set_hook(Box::new(|panic| {
        abandon(Code::Internal, &format!("a fault in bwz: {panic}"))
    }));
}
