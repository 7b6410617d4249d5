//! Whether vector code may run: the CPU has it, and `BWZ_SIMD` does not turn it off.

#[cfg(test)]
thread_local!(pub(super) static IS_OFF: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });

pub(super) fn may_run_vectors() -> bool {
    #[cfg(test)]
    if IS_OFF.get() {
        return false;
    }
    is_allowed()
}

#[cfg(not(target_arch = "wasm32"))]
fn is_allowed() -> bool {
    use std::sync::LazyLock;

    static MAY: LazyLock<bool> = LazyLock::new(|| {
        has_vectors() && std::env::var_os("BWZ_SIMD").is_none_or(|level| level != "off")
    });
    *MAY
}

/// An engine without SIMD128 refuses the whole module. A constant leaves the plain kernels out of it.
#[cfg(target_arch = "wasm32")]
fn is_allowed() -> bool {
    true
}

/// The features here are those that `Avx2::enter` turns on.
#[cfg(target_arch = "x86_64")]
fn has_vectors() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

#[cfg(target_arch = "aarch64")]
fn has_vectors() -> bool {
    cfg!(target_feature = "neon")
}
