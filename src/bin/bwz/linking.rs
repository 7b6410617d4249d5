//! Keeps two shared libraries out of the binary. Loading them takes a tenth of the time that a
//! small file does, and each is wanted for very little.

// The unwinder, which `libgcc_s` would supply.
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
unsafe extern "C" {}

/// What the progress bar wants of `libm`.
#[unsafe(no_mangle)]
extern "C" fn pow(base: f64, exponent: f64) -> f64 {
    libm::pow(base, exponent)
}

/// What the statistics want of it.
#[unsafe(no_mangle)]
extern "C" fn log2(number: f64) -> f64 {
    libm::log2(number)
}
