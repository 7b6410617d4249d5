//! Sorting networks: Batcher's odd-even merge sort for scalars and for the columns of a stack of
//! vectors, whose four sorted columns are then joined by his bitonic merge.

use bytemuck::{Pod, cast};

use super::PADDING;

/// The greater of a key and one of these is padding in the first half, and the key in the second.
static HIDING: [u64; 64] = {
    let mut keys = [PADDING; 64];
    let mut at = 32;
    while at < 64 {
        keys[at] = super::key(0);
        at += 1;
    }
    keys
};

/// An instruction set that handles four keys at once.
pub(super) trait Quad: Copy {
    type Lanes: Pod;

    fn min_max(self, a: Self::Lanes, b: Self::Lanes) -> (Self::Lanes, Self::Lanes);

    /// `(a0 b0 a2 b2, a1 b1 a3 b3)`
    fn zip_lanes(self, a: Self::Lanes, b: Self::Lanes) -> (Self::Lanes, Self::Lanes);

    /// `(a0 a1 b0 b1, a2 a3 b2 b3)`
    fn zip_halves(self, a: Self::Lanes, b: Self::Lanes) -> (Self::Lanes, Self::Lanes);

    /// `a1 a0 a3 a2`
    fn swap_lanes(self, a: Self::Lanes) -> Self::Lanes;

    /// `a3 a2 a1 a0`
    fn reverse(self, a: Self::Lanes) -> Self::Lanes;

    /// The keys below `pivot`, then the others, and how many are below.
    fn part(self, a: Self::Lanes, pivot: u64) -> (Self::Lanes, usize);
}

/// Orders pairs of `$values`, counted from `$base`.
macro_rules! exchange {
    ($min_max:expr, $values:ident, $base:expr; $($a:literal $b:literal),*) => {{
        $(($values[$base + $a], $values[$base + $b]) = $min_max($values[$base + $a], $values[$base + $b]);)*
    }};
}

/// Sorts the first 4, 8 or 16 of `values`.
#[inline(always)]
fn odd_even<T: Copy, const N: usize>(values: &mut [T; N], min_max: impl Fn(T, T) -> (T, T)) {
    let values = values.as_mut_slice();
    for four in 0..N / 4 {
        exchange!(min_max, values, 4 * four; 0 1, 2 3, 0 2, 1 3, 1 2);
    }
    for eight in 0..N / 8 {
        exchange!(min_max, values, 8 * eight; 0 4, 1 5, 2 6, 3 7, 2 4, 3 5, 1 2, 3 4, 5 6);
    }
    if N == 16 {
        exchange!(min_max, values, 0; 0 8, 1 9, 2 10, 3 11, 4 12, 5 13, 6 14, 7 15, 4 8, 5 9, 6 10, 7 11);
        exchange!(min_max, values, 0; 2 4, 3 5, 6 8, 7 9, 10 12, 11 13);
        exchange!(min_max, values, 0; 1 2, 3 4, 5 6, 7 8, 9 10, 11 12, 13 14);
    }
}

#[inline(always)]
pub(super) fn sort_4(keys: &mut [u64; 4]) {
    odd_even(keys, |a, b| (a.min(b), a.max(b)));
}

#[inline(always)]
pub(super) fn sort_8(keys: &mut [u64; 8]) {
    odd_even(keys, |a, b| (a.min(b), a.max(b)));
}

/// Sorts up to 64 keys.
#[inline(always)]
pub(super) fn sort<Q: Quad>(isa: Q, keys: &mut [u64]) {
    match keys.len() {
        ..=8 => super::sort(keys, 0),
        9..=16 => sort_stack::<Q, 4>(isa, keys),
        17..=32 => sort_stack::<Q, 8>(isa, keys),
        _ => sort_stack::<Q, 16>(isa, keys),
    }
}

/// Sorts the bitonic columns of a stack.
#[inline(always)]
fn merge_columns<Q: Quad, const N: usize>(isa: Q, stack: &mut [Q::Lanes; N]) {
    let stack = stack.as_mut_slice();
    if N == 16 {
        exchange!(|a, b| isa.min_max(a, b), stack, 0; 0 8, 1 9, 2 10, 3 11, 4 12, 5 13, 6 14, 7 15);
    }
    for eight in 0..N / 8 {
        exchange!(|a, b| isa.min_max(a, b), stack, 8 * eight; 0 4, 1 5, 2 6, 3 7);
    }
    for four in 0..N / 4 {
        exchange!(|a, b| isa.min_max(a, b), stack, 4 * four; 0 2, 1 3, 0 1, 2 3);
    }
}

/// Sorts more than `2 * N` keys, and up to `4 * N`, as `N` vectors. Until the end, the order runs
/// down one column after the other, so that most steps compare whole vectors.
#[inline(always)]
fn sort_stack<Q: Quad, const N: usize>(isa: Q, keys: &mut [u64]) {
    let len = keys.len();
    assert!(2 * N < len && len <= 4 * N);
    let mut stack: [Q::Lanes; N] = [cast([PADDING; 4]); N];
    // The two halves overlap, and padding hides what the second one has again.
    let hiding = &HIDING[32 - (4 * N - len)..];
    for row in 0..N / 2 {
        let four = |keys: &[u64]| cast(*keys[4 * row..].first_chunk::<4>().expect("in the half"));
        stack[row] = four(keys);
        stack[N / 2 + row] = isa.min_max(four(&keys[len - 2 * N..]), four(hiding)).1;
    }
    odd_even(
        &mut stack,
        #[inline(always)]
        |a, b| isa.min_max(a, b),
    );
    // Columns 0 and 1 merge, as do 2 and 3: each key meets its mirror image first.
    for row in 0..N / 2 {
        let (low, high) = isa.min_max(stack[row], isa.swap_lanes(stack[N - 1 - row]));
        (stack[row], stack[N - 1 - row]) = isa.zip_lanes(low, isa.swap_lanes(high));
    }
    merge_columns(isa, &mut stack);
    for row in 0..N / 2 {
        let (low, high) = isa.min_max(stack[row], isa.reverse(stack[N - 1 - row]));
        // Columns 0 and 1 of both rows are in `low`, and columns 2 and 3 in `high`.
        let (left, right) = isa.zip_lanes(low, isa.reverse(high));
        let (left, right) = isa.min_max(left, right);
        let (low, high) = isa.zip_lanes(left, right);
        (stack[row], stack[N - 1 - row]) = isa.zip_halves(low, high);
    }
    merge_columns(isa, &mut stack);

    let mut sorted = [[0; 4]; N];
    for four in 0..N / 4 {
        let (a, b) = isa.zip_lanes(stack[4 * four], stack[4 * four + 1]);
        let (c, d) = isa.zip_lanes(stack[4 * four + 2], stack[4 * four + 3]);
        let ((first, third), (second, fourth)) = (isa.zip_halves(a, c), isa.zip_halves(b, d));
        for (column, keys) in [first, second, third, fourth].into_iter().enumerate() {
            sorted[column * N / 4 + four] = cast(keys);
        }
    }
    // Two copies of fixed length, which overlap.
    let sorted = sorted.as_flattened();
    keys[..2 * N].copy_from_slice(&sorted[..2 * N]);
    keys[len - 2 * N..].copy_from_slice(&sorted[len - 2 * N..len]);
}
