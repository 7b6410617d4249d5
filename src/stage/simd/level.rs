//! Which instruction sets the CPU has, and `BWZ_SIMD` allows.

use std::sync::LazyLock;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Portable,
    /// AVX2, or NEON.
    Vector,
    Avx512,
}

#[cfg(test)]
thread_local!(pub(super) static TEST_LIMIT: std::cell::Cell<Level> = const { std::cell::Cell::new(Level::Avx512) });

impl Level {
    pub(super) fn may_run(self) -> bool {
        static BEST: LazyLock<Level> = LazyLock::new(|| of_cpu().min(allowed()));
        #[cfg(test)]
        if self > TEST_LIMIT.get() {
            return false;
        }
        self <= *BEST
    }
}

fn allowed() -> Level {
    match std::env::var("BWZ_SIMD").as_deref() {
        Ok("off") => Level::Portable,
        Ok("avx2") => Level::Vector,
        _ => Level::Avx512,
    }
}

/// The features here are those that the `enter` of each level turns on.
#[cfg(target_arch = "x86_64")]
fn of_cpu() -> Level {
    let has_avx2 = is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt");
    // VBMI also leaves out the early CPUs that 512-bit code slows down.
    let has_avx512 = is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("avx512vbmi");
    match (has_avx2, has_avx512) {
        (false, _) => Level::Portable,
        (true, false) => Level::Vector,
        (true, true) => Level::Avx512,
    }
}

#[cfg(target_arch = "aarch64")]
fn of_cpu() -> Level {
    match cfg!(target_feature = "neon") {
        true => Level::Vector,
        false => Level::Portable,
    }
}
