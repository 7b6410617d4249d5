//! Cuts a record into fields: the cheapest way, on a sample of records, among all ways to do it.

use super::model;
use crate::codec::pack::Field;
use crate::stage::estimate::{BIT, order_0};

const STRETCHES: usize = 4;
/// About so many bytes are sampled, within the limits on the records of a stretch.
const SAMPLE_LEN: usize = 4096;
const WIDTHS: [usize; 5] = [1, 2, 3, 4, 8];

/// The records that are sampled: where each stretch starts, and how many it has.
struct Sample<'a> {
    text: &'a [u8],
    stride: usize,
    starts: [usize; STRETCHES],
    count: usize,
}

impl Sample<'_> {
    fn places(&self, offset: usize) -> impl Iterator<Item = usize> {
        let stretch =
            move |start| (0..self.count).map(move |index| start + offset + index * self.stride);
        self.starts.into_iter().flat_map(stretch)
    }

    /// The cheapest field of `width` bytes at `offset`, and its cost.
    fn best_field(&self, offset: usize, width: usize) -> (u64, Field) {
        let mut best = (u64::MAX, Field::Raw(1));
        if width == 1 {
            let mut counts = [0; 256];
            self.places(offset)
                .for_each(|at| counts[usize::from(self.text[at])] += 1);
            // A sample has too few of most byte values to show how many there are.
            let singles = counts.iter().filter(|&&count| count == 1).count() as u64;
            best.0 =
                (order_0(&counts) + singles * BIT).min(8 * BIT * (STRETCHES * self.count) as u64);
        }
        let orders = [false, true].into_iter().take(width.min(2));
        for (is_big_endian, is_float) in orders.flat_map(|order| [(order, false), (order, true)]) {
            let field = Field::Number {
                width,
                is_big_endian,
                is_float,
            };
            if !is_float || width.is_multiple_of(4) {
                let values: Vec<u64> = self
                    .places(offset)
                    .map(|at| field.value_at(self.text, at))
                    .collect();
                if let Some(cost) =
                    model::sample_cost(values, self.count, field).filter(|&cost| cost < best.0)
                {
                    best = (cost, field);
                }
            }
        }
        // Each field is a stream to pay for, and to take time over.
        (
            best.0
                .saturating_add((STRETCHES * self.count) as u64 * BIT / 8),
            best.1,
        )
    }

    fn is_text(&self, offset: usize) -> bool {
        self.places(offset)
            .all(|at| matches!(self.text[at], 0 | b' '..=b'~'))
            && self
                .places(offset)
                .any(|at| self.text[at].is_ascii_alphabetic())
    }
}

/// Where the first whole record of `text` starts, and its fields. `text` has more than 32 records.
pub(super) fn fit(text: &[u8], stride: usize) -> (usize, Vec<Field>) {
    let records = text.len() / stride - 16usize.div_ceil(stride);
    let count = (SAMPLE_LEN.min(text.len() / 16) / STRETCHES / stride)
        .clamp(24, 128)
        .min(records / STRETCHES);
    let start =
        |index: usize| (records / STRETCHES * index + (records / STRETCHES - count) / 2) * stride;
    let sample = Sample {
        text,
        stride,
        starts: std::array::from_fn(start),
        count,
    };
    let widths = || WIDTHS.into_iter().filter(|&width| width <= stride);
    let bytes: Vec<(u64, Field)> = (0..stride)
        .map(|offset| sample.best_field(offset, 1))
        .collect();
    // A number that gains over its bytes has a noisy one, and a quieter one at an end. In a long
    // record, only such places are worth the time.
    let may_be_number = |offset: usize, width: usize| {
        let cost = |at: usize| bytes[(offset + at) % stride].0;
        let (most, top) = (
            (0..width).map(cost).max().unwrap_or(0),
            cost(0).min(cost(width - 1)),
        );
        stride <= 8 || (most > 3 * BIT * (STRETCHES * count) as u64 && top * 5 < most * 4)
    };
    let options = |offset: usize| {
        let wider = widths().filter(|&width| width > 1 && may_be_number(offset, width));
        let wider = wider.map(|width| sample.best_field(offset, width));
        [bytes[offset]].into_iter().chain(wider).collect()
    };
    let options: Vec<Vec<(u64, Field)>> = (0..stride).map(options).collect();
    // One of the first eight bytes starts a field. From there, `ways` has the cheapest way to each byte.
    let cheapest_from = |first: usize| {
        let mut ways = vec![(u64::MAX, Field::Raw(1)); stride + 1];
        ways[0].0 = 0;
        for at in 0..stride {
            for &(cost, field) in options[(first + at) % stride]
                .iter()
                .filter(|own| at + own.1.width() <= stride)
            {
                let (total, end) = (ways[at].0.saturating_add(cost), at + field.width());
                if total < ways[end].0 {
                    ways[end] = (total, field);
                }
            }
        }
        (ways[stride].0, first, ways)
    };
    let (_, first, ways) = (0..stride.min(8))
        .map(cheapest_from)
        .min_by_key(|way| way.0)
        .expect("a stride is not 0");
    let (mut fields, mut end, mut was_text) = (Vec::new(), stride, false);
    while end > 0 {
        let field = ways[end].1;
        end -= field.width();
        // The letters of one word say more about each other than about the word above.
        let is_text =
            field == Field::Raw(1) && stride > 4 && sample.is_text((first + end) % stride);
        match fields.last_mut() {
            Some(Field::Raw(width)) if is_text && was_text => *width += 1,
            _ => fields.push(field),
        }
        was_text = is_text;
    }
    fields.reverse();
    (first, fields)
}
