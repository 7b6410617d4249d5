//! Sorts numbered strings by their first symbols, packed in a word with the number.

/// The low bits of an item hold its number.
pub(super) const INDEX_BITS: u32 = 19;
/// Set on an item that equals the one before it.
pub(super) const TIED: u64 = 1 << INDEX_BITS;
pub(super) const KEY_SHIFT: u32 = INDEX_BITS + 1;

#[inline(always)]
pub(super) fn index_of(item: u64) -> usize {
    (item & (TIED - 1)) as usize
}

/// How many of the top bits of each prefix [`sort`] orders `count` strings by.
pub(super) fn sorted_bits(count: usize) -> u32 {
    bucket_bits(count) + 64 - KEY_SHIFT
}

fn bucket_bits(count: usize) -> u32 {
    count.ilog2().clamp(1, 16)
}

/// Fills `items` with the numbers below its length, in order of `prefix`. Each run of equal
/// prefixes goes to `break_tie`, with [`TIED`] set on all but its first item.
#[inline(always)]
pub(super) fn sort(
    items: &mut [u64],
    prefix: impl Fn(usize) -> u64,
    mut break_tie: impl FnMut(&mut [u64]),
) {
    let bits = bucket_bits(items.len());
    let mut next = vec![0u32; 1 << bits];
    (0..items.len()).for_each(|index| next[(prefix(index) >> (64 - bits)) as usize] += 1);
    let mut total = 0;
    for slot in &mut next {
        total += std::mem::replace(slot, total);
    }
    for index in 0..items.len() {
        let prefix = prefix(index);
        let slot = &mut next[(prefix >> (64 - bits)) as usize];
        items[*slot as usize] = prefix << bits >> KEY_SHIFT << KEY_SHIFT | index as u64;
        *slot += 1;
    }

    let mut start = 0;
    for &end in &next {
        let bucket = &mut items[start..end as usize];
        start = end as usize;
        if bucket.len() < 2 {
            continue;
        }
        // By key alone, since many equal items sort faster.
        bucket.sort_unstable_by_key(|item| item >> KEY_SHIFT);
        for run in bucket
            .chunk_by_mut(|a, b| (a ^ b) >> KEY_SHIFT == 0)
            .filter(|run| run.len() > 1)
        {
            run[1..].iter_mut().for_each(|item| *item |= TIED);
            break_tie(run);
        }
    }
}

/// Sorts a run of ties by `compare` on their numbers, and leaves [`TIED`] only on true ties.
#[inline(always)]
pub(super) fn sort_run(run: &mut [u64], compare: impl Fn(usize, usize) -> std::cmp::Ordering) {
    run.sort_unstable_by(|&a, &b| compare(index_of(a), index_of(b)));
    run[0] &= !TIED;
    for at in 1..run.len() {
        let tied = compare(index_of(run[at - 1]), index_of(run[at])).is_eq();
        run[at] = run[at] & !TIED | if tied { TIED } else { 0 };
    }
}

/// Gives each number its rank among the distinct strings.
pub(super) fn write_ranks(items: &[u64], ranks: &mut [u16]) {
    let mut distinct = 0u32;
    for &item in items {
        distinct += u32::from(item & TIED == 0);
        ranks[index_of(item)] = (distinct - 1) as u16;
    }
}
