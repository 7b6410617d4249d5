//! Adaptive order-0 arithmetic coding of bytes, in its textbook form.
//!
//! Each byte narrows an interval to its share of the counts so far. The counts never decay, so the
//! size tracks the order-0 entropy.

use crate::transform::fault::{CUT_SHORT, Fault, LEFT_OVER, Result, within_limit};
use crate::transform::side::Side;
use crate::transform::stage::{Gives, Job, Stage, Undo};
use crate::transform::symbols::Symbols;
use crate::transform::words::COUNT;

pub(super) const ARITHMETIC: Stage = Stage {
    name: "arithmetic",
    summary: "adaptive order-0 arithmetic coding",
    parameter: None,
    gives: Gives::Bits,
    fields: &[COUNT],
    forward,
    inverse,
};

/// The coder sees this many bytes of the number at a time.
const WINDOW_BYTES: usize = 7;
const FULL_RANGE: u64 = 1 << (8 * WINDOW_BYTES);

/// One unit of the window's top byte. The range is kept at least this wide, which is far above the
/// largest total, so rounding loses next to nothing.
const MIN_RANGE: u64 = FULL_RANGE >> 8;

/// What a byte adds to its count, which starts at 1. Over 1, so that unused bytes soon cost little.
const GAIN: u64 = 16;

/// The counts, and a Fenwick tree of their sums.
struct Model {
    counts: [u64; 256],
    /// Entry `i` sums the counts before `i`, as many as the lowest set bit of `i` says.
    sums: [u64; 257],
}

impl Model {
    fn new() -> Self {
        Self {
            counts: [1; 256],
            sums: std::array::from_fn(|i| lowest_bit(i) as u64),
        }
    }

    fn total(&self) -> u64 {
        self.sums[256]
    }

    /// The sum of the counts below a byte, and its own count.
    fn share(&self, byte: u8) -> (u64, u64) {
        let (mut i, mut start) = (usize::from(byte), 0);
        while i > 0 {
            start += self.sums[i];
            i -= lowest_bit(i);
        }
        (start, self.counts[usize::from(byte)])
    }

    /// The byte whose share holds `point`, which is below the total.
    fn find(&self, mut point: u64) -> u8 {
        let mut byte = 0;
        for step in (0..8).rev().map(|bit| 1 << bit) {
            if self.sums[byte + step] <= point {
                byte += step;
                point -= self.sums[byte];
            }
        }
        byte as u8
    }

    fn count(&mut self, byte: u8) {
        self.counts[usize::from(byte)] += GAIN;
        let mut i = usize::from(byte) + 1;
        while let Some(sum) = self.sums.get_mut(i) {
            *sum += GAIN;
            i += lowest_bit(i);
        }
    }
}

fn lowest_bit(i: usize) -> usize {
    i & i.wrapping_neg()
}

fn forward(input: Symbols, job: &mut Job) -> Result<Vec<u8>> {
    job.side.push(Side::Number(input.spelled.len() as u32));
    job.notes
        .heading(&["symbol", "share of the interval", "bits"]);
    let mut model = Model::new();
    let mut out = Vec::new();
    let (mut low, mut range) = (0, FULL_RANGE);
    for &byte in input.spelled {
        let ((start, count), total) = (model.share(byte), model.total());
        job.notes.row(|show| {
            let share = format!("{start} to {} of {total}", start + count);
            let bits = libm::log2(total as f64 / count as f64);
            [show.one(byte), share, format!("{bits:.2}")]
        });
        let unit = range / total;
        low += unit * start;
        range = unit * count;
        while range < MIN_RANGE {
            low = shift_out(low, &mut out);
            range <<= 8;
        }
        model.count(byte);
    }
    if !input.spelled.is_empty() {
        // The interval holds a number that needs just one more byte, with zeros after it.
        shift_out(low.next_multiple_of(MIN_RANGE), &mut out);
    }
    job.len_bits = 8 * out.len() as u64;
    Ok(out)
}

/// Writes the window's top byte, after any carry out of the window, and gives the next window.
fn shift_out(low: u64, out: &mut Vec<u8>) -> u64 {
    if low >= FULL_RANGE {
        for byte in out.iter_mut().rev() {
            *byte = byte.wrapping_add(1);
            if *byte != 0 {
                break;
            }
        }
    }
    out.push((low / MIN_RANGE) as u8);
    (low % MIN_RANGE) << 8
}

fn inverse(data: &[u8], undo: &Undo) -> Result<Vec<u8>> {
    let len = within_limit(undo.side[0].number())?;
    let shift_in = |offset: u64, pos| offset << 8 | u64::from(*data.get(pos).unwrap_or(&0u8));
    let mut model = Model::new();
    // A few bytes can stand for any length, so the output grows only as it is decoded.
    let mut out = Vec::new();
    // How far the number lies above the interval's low end.
    let mut offset = (0..WINDOW_BYTES).fold(0, shift_in);
    let mut range = FULL_RANGE;
    let mut shifts = 0;
    for _ in 0..len {
        let unit = range / model.total();
        let point = offset / unit;
        if point >= model.total() {
            return Err(Fault::Malformed("the number lies in no symbol's share"));
        }
        let byte = model.find(point);
        let (start, count) = model.share(byte);
        offset -= unit * start;
        range = unit * count;
        while range < MIN_RANGE {
            offset = shift_in(offset, WINDOW_BYTES + shifts);
            range <<= 8;
            shifts += 1;
        }
        if shifts >= data.len() {
            return Err(CUT_SHORT);
        }
        model.count(byte);
        out.push(byte);
    }
    if data.len() > shifts + usize::from(len > 0) || offset >= MIN_RANGE {
        return Err(LEFT_OVER);
    }
    Ok(out)
}
