//! The sorter against a naive one and against libsais, and every walk against the input.

use super::*;
use crate::stage::entropy::histogram;
use crate::stage::simd::on_every_level;
use crate::stage::testing::{Rng, fibonacci};
use crate::stage::unpack::RunSink;

fn transform_naively(data: &[u8], stride_bits: u32) -> (Vec<u8>, Vec<u32>) {
    let twice = data.repeat(2);
    let mut rotations: Vec<&[u8]> = twice.windows(data.len()).take(data.len()).collect();
    let entries: Vec<&[u8]> = rotations
        .iter()
        .copied()
        .step_by(1 << stride_bits)
        .collect();
    rotations.sort();
    let rows = entries
        .iter()
        .map(|entry| rotations.partition_point(|other| other < entry) as u32);
    (
        rotations
            .iter()
            .map(|rotation| rotation[data.len() - 1])
            .collect(),
        rows.collect(),
    )
}

fn transform(data: &[u8], stride_bits: u32) -> (Vec<u8>, Vec<u32>) {
    let mut column = data.to_vec();
    let sorted = sort(&mut column, stride_bits, &mut Buffer::default(), &Alone);
    assert_eq!(sorted.counts, histogram(data));
    (column, sorted.rows)
}

/// `data` is no power of a shorter string. Each rotation starts a suffix of it written twice.
fn transform_by_libsais(data: &[u8]) -> (Vec<u8>, Vec<u32>) {
    let (len, twice) = (data.len(), data.repeat(2));
    let mut order = vec![0; 2 * len];
    let (text, count) = (twice.as_ptr(), order.len() as i32);
    // SAFETY: a call into C. Both arrays hold `count` values, and the counts are optional.
    let status = unsafe {
        libsais_sys::libsais::libsais(text, order.as_mut_ptr(), count, 0, std::ptr::null_mut())
    };
    assert_eq!(status, 0);
    let starts = order.into_iter().map(|start| start as usize);
    let (mut column, mut rows) = (Vec::new(), vec![0; len.div_ceil(1 << 13)]);
    for start in starts.filter(|&start| start < len) {
        if start % (1 << 13) == 0 {
            rows[start >> 13] = column.len() as u32;
        }
        column.push(twice[start + len - 1]);
    }
    (column, rows)
}

/// The last column, if the sort can do with so many bytes of work.
fn column_within(data: &[u8], work_bytes: usize) -> Option<Vec<u8>> {
    let (mut block, mut scratch) = (data.to_vec(), Buffer::default());
    let (work, entries) = (
        scratch.take(work_bytes),
        &mut Entries::new(vec![0], data.len()),
    );
    sais::transform(&mut block, &histogram(data), entries, work, &Alone).map(|()| block)
}

/// Noise in which every other position is LMS, on so many levels of the sort.
fn zigzag(rng: &mut Rng, len: usize, levels: u32) -> Vec<u8> {
    let width = 256 / (levels as usize + 1);
    let band = |at: usize| (levels - at.trailing_zeros().min(levels)) as usize;
    (0..len)
        .map(|at| (band(at) * width + rng.below(width)) as u8)
        .collect()
}

/// A team of two threads.
struct Pair;

impl Team for Pair {
    fn threads(&self) -> usize {
        2
    }

    fn run(&self, work: &(dyn Fn() + Sync)) {
        std::thread::scope(|scope| {
            scope.spawn(work);
            work();
        });
    }
}

fn packed_links<'a>(column: &[u8], scratch: &'a mut Buffer) -> PackedLinks<'a> {
    let mut sink = PackedLinks::sink(column.len(), scratch);
    assert!(
        column
            .chunk_by(u8::eq)
            .all(|run| sink.push(run[0], run.len()))
    );
    assert!(!sink.push(0, 1));
    sink.finish()
}

fn counted_links<'a>(
    column: &[u8],
    counts: &'a [u32; 256],
    scratch: &'a mut Buffer,
) -> Option<CountedLinks<'a>> {
    let mut sink = CountedLinks::sink(counts, scratch);
    let mut runs = column.chunk_by(u8::eq);
    assert!(runs.all(|run| sink.push(run[0], run.len())));
    sink.finish_counted()
}

fn assert_inverts(data: &[u8], column: &[u8], rows: &[u32], stride_bits: u32) {
    let mut scratch = Buffer::default();
    let mut out = vec![0; data.len()];
    walk(
        &WideLinks::new(column, &mut scratch, &Pair),
        Lanes::new(&mut out, rows, stride_bits).unwrap(),
    );
    assert!(out == data);

    out.fill(0);
    walk(
        &packed_links(column, &mut scratch),
        Lanes::new(&mut out, rows, stride_bits).unwrap(),
    );
    assert!(out == data);

    out.fill(0);
    walk(
        &counted_links(column, &histogram(column), &mut scratch).unwrap(),
        Lanes::new(&mut out, rows, stride_bits).unwrap(),
    );
    assert!(out == data);

    out.fill(0);
    MarkedWalk::default().walk(&packed_links(column, &mut scratch), rows[0], &mut out);
    assert!(out == data);
}

#[test]
fn known_value() {
    assert_eq!(forward(b"recurrence"), (b"nerrceeruc".to_vec(), 6));
    assert_eq!(inverse(b"nerrceeruc", 6).unwrap(), b"recurrence");
    assert!(inverse(b"nerrceeruc", 10).is_err());
    assert_eq!(inverse(b"", 0).unwrap(), b"");
}

#[test]
fn links_are_refused_unless_the_counts_are_right() {
    let accepts = |column: &[u8], promise: &[u8]| {
        counted_links(column, &histogram(promise), &mut Buffer::default()).is_some()
    };
    assert!(accepts(b"abzz", b"zzba"));
    for column in [&b"azzz"[..], b"aazz", b"abz", b"abz\xff", b""] {
        assert!(!accepts(column, b"zzba"), "{column:?}");
    }
    // The links of the last byte run past the top of their 24 bits.
    let mut promise = vec![0; MAX_PACKED_LEN];
    promise[0] = 255;
    assert!(!accepts(&vec![255; MAX_PACKED_LEN], &promise));
}

#[test]
fn every_short_string_matches_the_naive_sort() {
    for len in 1..=8 {
        for number in 0..3usize.pow(len) {
            let data: Vec<u8> = (0..len)
                .map(|place| [0, 1, 255][number / 3usize.pow(place) % 3])
                .collect();
            assert_eq!(transform(&data, 1), transform_naively(&data, 1), "{data:?}");
        }
    }
}

#[test]
fn random_and_periodic_strings_match_the_naive_sort() {
    on_every_level(|| {
        let mut rng = Rng(8);
        for len in (1..400).chain([3000; 60]) {
            let data = rng.mixed(len).repeat([1, 1, 2, 6][rng.below(4)]);
            let stride_bits = 4 + rng.below(8) as u32;
            let (column, rows) = transform(&data, stride_bits);
            assert_inverts(&data, &column, &rows, stride_bits);
            assert_eq!((column, rows), transform_naively(&data, stride_bits));
        }
    });
}

#[test]
fn long_blocks_match_libsais() {
    let mut rng = Rng(9);
    let mut blocks: Vec<Vec<u8>> = (0..40).map(|_| rng.mixed(60_001)).collect();
    blocks.push(fibonacci(300_000));
    blocks.push(b"ab".repeat(50_000)[1..].to_vec());
    blocks.push(rng.mixed(1 << 20));
    for (unit, copies) in [(150_000, 2), (40_000, 5), (220_000, 4), (3000, 60)] {
        blocks.push(rng.bytes(unit, 256).repeat(copies)[7..].to_vec());
    }
    // Mostly distinct, with one long periodic stretch: refinement runs out of budget.
    blocks.push([rng.bytes(250_000, 256), rng.bytes(9, 256).repeat(9000)].concat());
    // More distinct substrings than 16 bits can name, and too many ties to refine.
    blocks.push(rng.bytes(230_000, 256).repeat(6)[7..].to_vec());
    for data in blocks.iter().filter(|data| period(data) == data.len()) {
        let (column, rows) = transform_by_libsais(data);
        assert_inverts(data, &column, &rows, 13);
        let mut shared = data.clone();
        let sorted = sort(&mut shared, 13, &mut Buffer::default(), &Pair);
        assert!(shared == column && sorted.rows == rows);
        assert!(transform(data, 13) == (column, rows));
    }
}

#[test]
fn a_block_whose_lms_positions_do_not_fit_gets_more_room_and_matches_libsais() {
    let data = zigzag(&mut Rng(10), 1_400_000, 1);
    assert_eq!(
        column_within(&data, sais::usual_work_bytes(data.len())),
        None
    );
    assert!(transform(&data, 13) == transform_by_libsais(&data));
}

#[test]
fn the_hardest_blocks_fit_the_most_work_and_match_libsais() {
    let mut rng = Rng(11);
    for levels in [1, 2, 3, 7] {
        for len in [3, 700, 9001, 400_000] {
            // The periodic end leaves ties that only a recursion breaks, among names that mostly differ.
            let mut data = zigzag(&mut rng, len, levels);
            data.extend(zigzag(&mut rng, 128, levels).repeat(len / 1000));
            let column = column_within(&data, sais::most_work_bytes(data.len()));
            assert!(
                column == Some(transform_by_libsais(&data).0),
                "{levels} {len}"
            );
        }
    }
}

#[test]
fn the_marked_walk_survives_a_piece_that_avoids_all_marks() {
    // The links of this column step back by 1,024 rows, so a cursor meets a mark rarely.
    let column = [vec![1; 1024], vec![0; 1024 * 3000 + 1]].concat();
    let mut out = vec![0; column.len()];
    MarkedWalk::default().walk(&packed_links(&column, &mut Buffer::default()), 5, &mut out);
    assert!(out == inverse(&column, 5).unwrap());
}
