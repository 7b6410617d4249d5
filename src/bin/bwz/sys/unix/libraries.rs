//! Keeps the command from loading any shared library but libc: a small file would feel each one.

// Rust's unwinder, in place of `libgcc_s`.
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
unsafe extern "C" {}

/// All that the progress bar wants of `libm.so`.
// SAFETY: the symbol has C's signature and meaning.
#[unsafe(no_mangle)]
extern "C" fn pow(base: f64, exponent: f64) -> f64 {
    libm::pow(base, exponent)
}
