//! Writes a table column by column. A column that counts or drifts is stored as differences.

use super::CUT_SHORT;
use crate::stage::Malformed;

/// Rows moved at a time, so that they stay in the cache while each column is visited.
const BAND_ROWS: usize = 256;

/// Appends the width, a bit for each column of differences, the columns, and the odd bytes.
pub(super) fn forward(width: u8, src: &[u8], out: &mut Vec<u8>) {
    out.push(width);
    let width = usize::from(width);
    let rows = src.len() / width;
    let flags_at = out.len();
    let columns_at = flags_at + width.div_ceil(8);
    out.reserve_exact(width.div_ceil(8) + src.len());
    out.resize(columns_at + rows * width, 0);
    let (flags, columns) = out[flags_at..].split_at_mut(width.div_ceil(8));
    for (band, records) in src[..rows * width].chunks(BAND_ROWS * width).enumerate() {
        for field in 0..width {
            let column = &mut columns[field * rows + band * BAND_ROWS..];
            for (byte, record) in column.iter_mut().zip(records.chunks_exact(width)) {
                *byte = record[field];
            }
        }
    }
    for (field, column) in columns.chunks_exact_mut(rows.max(1)).enumerate() {
        if drifts(column) {
            flags[field / 8] |= 1 << (field % 8);
            let mut previous = 0;
            for byte in column {
                *byte = byte.wrapping_sub(std::mem::replace(&mut previous, *byte));
            }
        }
    }
    out.extend_from_slice(&src[rows * width..]);
}

/// Undoes [`forward`] into the empty `out`.
pub(super) fn inverse(src: &[u8], out: &mut Vec<u8>) -> Result<(), Malformed> {
    let (&width, rest) = src.split_first().ok_or(CUT_SHORT)?;
    let width = usize::from(width);
    let (flags, body) = rest.split_at_checked(width.div_ceil(8)).ok_or(CUT_SHORT)?;
    let has_differences = |field: usize| flags[field / 8] >> (field % 8) & 1 == 1;
    if width == 0 || (width..8 * flags.len()).any(has_differences) {
        return Err(Malformed(
            "the record filter's width does not fit its columns",
        ));
    }
    let rows = body.len() / width;
    out.reserve_exact(body.len());
    out.resize(rows * width, 0);
    let mut previous = [0; 256];
    for (band, records) in out.chunks_mut(BAND_ROWS * width).enumerate() {
        for (field, previous) in previous[..width].iter_mut().enumerate() {
            let carried = if has_differences(field) { 0xFF } else { 0 };
            let column = &body[field * rows + band * BAND_ROWS..];
            for (byte, record) in column.iter().zip(records.chunks_exact_mut(width)) {
                *previous = byte.wrapping_add(*previous & carried);
                record[field] = *previous;
            }
        }
    }
    out.extend_from_slice(&body[rows * width..]);
    Ok(())
}

/// Whether the changes in `column` are much more alike as steps than as new values.
fn drifts(column: &[u8]) -> bool {
    let (mut values, mut steps) = ([0u64; 256], [0u64; 256]);
    for stretch in column.chunks(1024).step_by((column.len() >> 15) | 1) {
        for pair in stretch.windows(2).filter(|pair| pair[0] != pair[1]) {
            values[usize::from(pair[1])] += 1;
            steps[usize::from(pair[1].wrapping_sub(pair[0]))] += 1;
        }
    }
    let coincidences = |counts: &[u64; 256]| counts.iter().map(|count| count * count).sum::<u64>();
    coincidences(&steps) > 2 * coincidences(&values)
}
