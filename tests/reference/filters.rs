//! Slow, plain inverses of the filters, after `docs/format-extreme.md`. They share no code with
//! the library.

/// Undoes the x86 filter.
pub fn undo_x86(data: &[u8]) -> Vec<u8> {
    let mut d = data.to_vec();
    for i in (3..d.len().saturating_sub(3)).rev() {
        let near: i64 = match (d[i - 3], d[i - 2], d[i - 1]) {
            (_, _, 0xE8) | (_, 0xFF, 0x15) => 0,
            (_, _, 0xE9) | (_, 0x0F, 0x80..=0x8F) => 1024,
            (a, b, c) if a & 0xFB == 0x48 && b & 0xF9 == 0x89 && c & 0xC7 == 0x05 => 0,
            _ => continue,
        };
        if !matches!(d[i], 0xD6 | 0xD7) && !matches!(d[i + 3], 0x00 | 0xFF) {
            continue;
        }
        d[i..i + 4].reverse();
        for end in [i, i + 3] {
            d[end] = match d[end] {
                0x00 => 0xD6,
                0xD6 => 0x00,
                0xFF => 0xD7,
                0xD7 => 0xFF,
                other => other,
            };
        }
        let far = (1 << 25) - 2 * near;
        let index = (little_endian(&d[i..i + 4]) as i64 - near).rem_euclid(1 << 25);
        if matches!(d[i + 3], 0x00 | 0xFF) && index < far {
            let v = (index - i as i64 - (1 << 23)).rem_euclid(far) + near;
            d[i..i + 3].copy_from_slice(&v.to_le_bytes()[..3]);
            d[i + 3] = if v >> 24 == 1 { 0xFF } else { 0x00 };
        }
    }
    d
}

/// Undoes the LZP filter, for a block of at most `max_len` bytes.
pub fn undo_lzp(mut data: &[u8], max_len: usize) -> Result<Vec<u8>, String> {
    let header = take(&mut data, 4)?;
    let (escape, min_match, table_bits, skip_bits) = (header[0], header[1], header[2], header[3]);
    if min_match == 0 || !(8..=20).contains(&table_bits) || skip_bits > 8 {
        return Err("the LZP header is not valid".into());
    }
    let mut table = vec![0; 1 << table_bits];
    let mut out = Vec::new();
    while !data.is_empty() {
        let b = take(&mut data, 1)?[0];
        let (pos, mut from) = (out.len(), 0);
        if pos >= 8 {
            let hash = little_endian(&out[pos - 8..]).wrapping_mul(0x9E3779B97F4A7C15);
            if let Some(entry) = table.get_mut((hash >> (64 - table_bits - skip_bits)) as usize) {
                from = *entry;
                *entry = pos;
            }
        }
        let number = if from == 0 || b != escape {
            0
        } else {
            take_number(&mut data)?
        };
        let count = if number == 0 {
            1
        } else {
            number - 1 + usize::from(min_match)
        };
        if pos + count > max_len {
            return Err("the LZP output is too long".into());
        }
        for i in 0..count {
            out.push(if number == 0 { b } else { out[from + i] });
        }
    }
    Ok(out)
}

/// Undoes the record filter.
pub fn undo_records(mut data: &[u8]) -> Result<Vec<u8>, String> {
    match take(&mut data, 1)?[0] {
        0 => undo_table(data),
        kind @ (1 | 2) => undo_samples(usize::from(kind), data),
        kind => Err(format!("record filter kind {kind} is unknown")),
    }
}

fn undo_table(mut data: &[u8]) -> Result<Vec<u8>, String> {
    let width = usize::from(take(&mut data, 1)?[0]);
    let flags = take(&mut data, width.div_ceil(8))?;
    let flagged = |column: usize| flags[column / 8] & (1 << (column % 8)) != 0;
    if width == 0 || (width..flags.len() * 8).any(flagged) {
        return Err("the table header is not valid".into());
    }
    let rows = data.len() / width;
    let mut out = data.to_vec();
    for c in 0..width {
        let mut sum = 0u8;
        for r in 0..rows {
            sum = sum.wrapping_add(data[c * rows + r]);
            out[r * width + c] = if flagged(c) { sum } else { data[c * rows + r] };
        }
    }
    Ok(out)
}

fn undo_samples(kind: usize, mut data: &[u8]) -> Result<Vec<u8>, String> {
    let base = little_endian(take(&mut data, 2)?) as usize;
    let mut taps = Vec::new();
    for _ in 0..take(&mut data, 1)?[0] {
        let distance = little_endian(take(&mut data, 2)?) as usize;
        taps.push((distance, i64::from(take(&mut data, 1)?[0] as i8)));
    }
    if base == 0 || taps.len() > 7 || taps.iter().any(|&(distance, _)| distance == 0) {
        return Err("the sample header is not valid".into());
    }
    let count = data.len() / kind;
    let (mut x, mut out) = (Vec::<i64>::new(), Vec::new());
    for i in 0..count {
        let high = if kind == 2 { data[count + i] } else { 0 };
        let f = i64::from(data[i]) + 256 * i64::from(high);
        let error = if f % 2 == 0 { f / 2 } else { -(f + 1) / 2 };
        let back = |distance: usize| if distance <= i { x[i - distance] } else { 0 };
        let mut sum = 16;
        for &(distance, weight) in &taps {
            let gap = back(distance) - back(base);
            sum += weight
                * if kind == 2 {
                    i64::from(gap as i16)
                } else {
                    gap
                };
        }
        let sample = (back(base) + (sum >> 5) + error).rem_euclid(1 << (8 * kind));
        x.push(sample);
        out.extend(&sample.to_le_bytes()[..kind]);
    }
    out.extend(&data[count * kind..]);
    Ok(out)
}

/// Undoes the text filter.
pub fn undo_text(data: &[u8]) -> Vec<u8> {
    let named = b"\n\r .?!;:,YIEAOUHWBMPFVJQKCGDTSZXNLRyieaouhwbmpfvjqkcgdtszxnlr";
    let others = (0..0x80).filter(|byte| !named.contains(byte));
    let list: Vec<u8> = others.chain(*named).chain(0x80..=0xFF).collect();
    data.iter().map(|&index| list[usize::from(index)]).collect()
}

fn take<'a>(data: &mut &'a [u8], count: usize) -> Result<&'a [u8], String> {
    data.split_off(..count)
        .ok_or_else(|| "the filter's data is cut short".into())
}

fn take_number(data: &mut &[u8]) -> Result<usize, String> {
    let mut number = 0;
    for shift in [0, 7, 14, 21] {
        let digit = usize::from(take(data, 1)?[0]);
        number += (digit % 128) << shift;
        if digit < 128 {
            return Ok(number);
        }
    }
    Err("an LZP number has more than four digits".into())
}

fn little_endian(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .rev()
        .fold(0, |number, &byte| number << 8 | u64::from(byte))
}
