//! "arm64" in `docs/format-codecs.md`.

use super::{BYTES, Entry, Plan};
use crate::fault::require;
use crate::tree::stream::Stream;

#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Bl,
    B,
    BCond,
    Cbz,
    Tbz,
    Adrp,
    Ldr,
    Ldp,
}

/// Each class, with a mask and the bits that its instructions have under that.
pub const CLASSES: [(Class, u32, u32); 8] = [
    (Class::Bl, 0xFC00_0000, 0x9400_0000),
    (Class::B, 0xFC00_0000, 0x1400_0000),
    (Class::BCond, 0xFF00_0000, 0x5400_0000),
    (Class::Cbz, 0x7E00_0000, 0x3400_0000),
    (Class::Tbz, 0x7E00_0000, 0x3600_0000),
    (Class::Adrp, 0x9F00_0000, 0x9000_0000),
    (Class::Ldr, 0x3B00_0000, 0x3900_0000),
    (Class::Ldp, 0x3A00_0000, 0x2800_0000),
];

/// The lowest and the highest bit of a field.
type Field = (u32, u32);

fn size((low, high): Field) -> i64 {
    1 << (high - low + 1)
}

fn get(w: i64, field: Field) -> i64 {
    (w >> field.0).rem_euclid(size(field))
}

/// `w` with these values in these fields, each wrapped to its width.
fn with(w: i64, changes: &[(Field, i64)]) -> i64 {
    changes.iter().fold(w, |w, &(field, value)| {
        w + ((value.rem_euclid(size(field)) - get(w, field)) << field.0)
    })
}

fn undo_fields(class: Class, w: i64, p: i64) -> i64 {
    let of = |low, high| get(w, (low, high));
    match class {
        Class::Bl => with(w, &[((0, 25), of(0, 25) - p)]),
        Class::B => {
            let (far, x) = ((1 << 26) - 8192, (of(0, 25) - 4096).rem_euclid(1 << 26));
            match x < far {
                true => with(w, &[((0, 25), (x - p % (1 << 25)).rem_euclid(far) + 4096)]),
                false => w,
            }
        }
        Class::BCond | Class::Cbz => with(w, &[((0, 4), of(16, 20)), ((5, 20), of(0, 15))]),
        Class::Tbz => with(w, &[((0, 4), of(14, 18)), ((5, 18), of(0, 13))]),
        Class::Adrp => {
            let d = (of(29, 30) << 19) + (of(21, 23) << 16) + of(0, 15) - p / 1024;
            let (low, high) = (get(d, (0, 1)), get(d, (2, 20)));
            with(w, &[((0, 4), of(16, 20)), ((29, 30), low), ((5, 23), high)])
        }
        Class::Ldr => w,
        Class::Ldp => with(w, &[((10, 14), of(10, 14) + of(0, 4))]),
    }
}

fn undo_repeated_target(class: Class, w: i64, i: i64, t: &mut i64) -> i64 {
    let field = match class {
        Class::B => (0, 25),
        Class::BCond | Class::Cbz => (5, 23),
        Class::Tbz => (5, 18),
        _ => return w,
    };
    let r = (*t - i).rem_euclid(size(field));
    let distance = match get(w, field) {
        0 => r,
        same if same == r => 0,
        other => other,
    };
    let is_negative = distance >= size(field) / 2;
    *t = i + distance - i64::from(is_negative) * size(field);
    with(w, &[(field, distance)])
}

fn undo_offset(class: Class, w: i64, before: i64) -> i64 {
    let field = match class {
        _ if (w ^ before) & 0xFFC0_03E0 != 0 => return w,
        Class::Ldr => (10, 21),
        Class::Ldp => (15, 21),
        _ => return w,
    };
    with(w, &[(field, get(w, field) + get(before, field))])
}

fn undo_run(run: &mut [u8], place: i64) {
    let (mut t, mut before) = (0, 0);
    for (i, bytes) in (0..).zip(run.as_chunks_mut().0) {
        let read = u32::from_be_bytes(*bytes);
        let mut w = i64::from(read);
        if let Some(&(class, ..)) = CLASSES.iter().find(|row| read & row.1 == row.2) {
            w = undo_fields(class, w, place + i);
            if i > 0 {
                w = undo_repeated_target(class, w, i, &mut t);
                w = undo_offset(class, w, before);
            }
        }
        (*bytes, before) = ((w as u32).to_le_bytes(), w);
    }
}

pub fn arm64(entry: &mut Entry) -> Result<Plan, String> {
    let (mut runs, mut end) = (Vec::new(), 0);
    for _ in 0..entry.parameters.number_up_to(1024, "over 1,024 runs")? {
        let start = end + entry.count()? as u64;
        end = start + 4 * entry.count()? as u64;
        runs.push((start as usize..end as usize, entry.count()? as i64));
    }
    let shape = entry.take(&[BYTES])?[0];
    require(end <= shape.len as u64, "a run passes the input's end")?;
    Ok(Plan::new(shape, move |inputs| {
        let mut output = inputs[0].bytes().to_vec();
        for (range, place) in &runs {
            undo_run(&mut output[range.clone()], *place);
        }
        Ok(Stream::Bytes(output))
    }))
}
