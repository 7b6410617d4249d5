//! The choice of vector code, made once at run time.
//!
//! A kernel is written once, generic over [`Isa`], and [`dispatch!`] compiles it for each
//! instruction set. Holding an `Isa` value proves that the CPU has that set.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_endian = "little"),
    all(target_arch = "wasm32", target_feature = "simd128")
))]
mod level;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod portable;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
mod simd128;

#[cfg(target_arch = "x86_64")]
pub(crate) use avx2::Avx2;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
pub(crate) use neon::Neon;
pub(crate) use portable::Portable;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
pub(crate) use simd128::Simd128;

/// The operations that the compiler does not vectorise by itself.
pub(crate) trait Isa: Copy {
    /// Bit i is set where `a[i] == b[i]`.
    fn equal_mask(self, a: &[u8; 64], b: &[u8; 64]) -> u64;

    /// Bit i is set where `a[i] < b[i]`.
    fn less_mask(self, a: &[u8; 64], b: &[u8; 64]) -> u64;

    /// Bit i is the top bit of `words[i]`.
    fn sign_mask(self, words: &[u32; 64]) -> u64;

    /// The wrapping sum of the rows that `indexes` name.
    fn sum_rows(self, rows: &[[u16; 16]; 512], indexes: &[u16]) -> [u16; 16];

    /// The index of the first least value.
    fn least_index(self, values: &[u16; 16]) -> usize;
}

/// Evaluates `$body` with `$isa` bound to the best [`Isa`]. Whatever the body inlines is compiled
/// for that instruction set, so kernels are `#[inline(always)]`.
macro_rules! dispatch {
    ($isa:pat => $body:expr) => {{
        #[allow(unused_labels, reason = "some CPUs have no choice")]
        'chosen: {
            #[cfg(target_arch = "x86_64")]
            if let Some(set) = $crate::stage::simd::Avx2::detect() {
                break 'chosen set.enter(
                    #[inline(always)]
                    |$isa| $body,
                );
            }
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            if let Some(set) = $crate::stage::simd::Neon::detect() {
                break 'chosen set.enter(
                    #[inline(always)]
                    |$isa| $body,
                );
            }
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            if let Some(set) = $crate::stage::simd::Simd128::detect() {
                break 'chosen set.enter(
                    #[inline(always)]
                    |$isa| $body,
                );
            }
            $crate::stage::simd::Portable.enter(
                #[inline(always)]
                |$isa| $body,
            )
        }
    }};
}
pub(crate) use dispatch;

/// Asks for the cache line of `slice[index]`. The index may be out of range.
#[inline(always)]
pub(crate) fn prefetch<T>(slice: &[T], index: usize) {
    prefetch_address(slice.as_ptr().wrapping_add(index));
}

#[inline(always)]
pub(crate) fn prefetch_address<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch touches no memory, whatever the address, and every x86-64 CPU has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: the same holds on every AArch64 CPU.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) _address.addr(), options(nostack, readonly, preserves_flags));
    }
}

/// The number whose big-endian bytes these are.
#[inline(always)]
pub(crate) fn big_endian(bytes: [u8; 8]) -> u64 {
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    if let Some(set) = Simd128::detect() {
        return set.big_endian(bytes);
    }
    u64::from_be_bytes(bytes)
}

/// Marks a branch as seldom taken, so that it gets no registers from the loop around it.
#[cold]
#[inline(always)]
pub(crate) fn rarely() {}

/// Evaluates `$body` with `$index` from 0 to 3. The compiler does not unroll a loop that has a
/// large, rare branch.
macro_rules! four_times {
    ($index:ident => $body:expr) => {
        four_times!($index in 0 1 2 3 => $body)
    };
    ($index:ident in $($value:literal)* => $body:expr) => {
        {$({
            let $index: usize = $value;
            $body;
        })*}
    };
}
pub(crate) use four_times;

/// `values.map(change)`, which the compiler does not always inline.
#[inline(always)]
pub(crate) fn each<T: Copy, const N: usize>(mut values: [T; N], change: impl Fn(T) -> T) -> [T; N] {
    for value in &mut values {
        *value = change(*value);
    }
    values
}

/// The 64 values of `slice` from `at`.
#[inline(always)]
pub(crate) fn lanes<T>(slice: &[T], at: usize) -> &[T; 64] {
    slice[at..]
        .first_chunk()
        .expect("the caller leaves 64 values")
}

/// Runs a test with each instruction set that the CPU has.
#[cfg(test)]
pub(crate) fn on_every_level(mut test: impl FnMut()) {
    #[cfg(any(
        target_arch = "x86_64",
        all(target_arch = "aarch64", target_endian = "little"),
        all(target_arch = "wasm32", target_feature = "simd128")
    ))]
    {
        level::IS_OFF.set(true);
        test();
        level::IS_OFF.set(false);
    }
    test();
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    #[test]
    fn operations_match_their_definitions() {
        on_every_level(|| {
            let mut rng = Rng(2);
            for _ in 0..500 {
                let data = rng.mixed(128);
                let (a, b) = (lanes(&data, 0), lanes(&data, 1 + rng.below(64)));
                let word = a.as_chunks().0[0];
                assert_eq!(big_endian(word), u64::from_be_bytes(word));
                let mask = |test: fn(&u8, &u8) -> bool| {
                    (0..64)
                        .map(|i| u64::from(test(&a[i], &b[i])) << i)
                        .sum::<u64>()
                };
                assert_eq!(dispatch!(isa => isa.equal_mask(a, b)), mask(u8::eq));
                assert_eq!(dispatch!(isa => isa.less_mask(a, b)), mask(u8::lt));
                let words = a.map(|byte| u32::from(byte) << 24 | rng.next() as u32 >> 8);
                assert_eq!(
                    dispatch!(isa => isa.sign_mask(&words)),
                    mask(|&a, _| a > 127)
                );
                let values: [u16; 16] = std::array::from_fn(|i| u16::from(a[i]) * 257);
                let rows = std::array::from_fn(|row| values.map(|value| value ^ row as u16));
                let indexes = &a.map(|byte| u16::from(byte) * 2)[..rng.below(65)];
                let sum: [u16; 16] = std::array::from_fn(|i| {
                    indexes
                        .iter()
                        .fold(0, |sum, &row| (values[i] ^ row).wrapping_add(sum))
                });
                assert_eq!(dispatch!(isa => isa.sum_rows(&rows, indexes)), sum);
                let least = (0..16).min_by_key(|&i| values[i]);
                assert_eq!(Some(dispatch!(isa => isa.least_index(&values))), least);
            }
        });
    }
}
