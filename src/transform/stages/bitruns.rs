//! The input as runs of equal bits, each byte read from the top: the model of fax and bitmap codes.

use crate::transform::fault::{Fault, Result, within_limit};
use crate::transform::stage::{Gives, Job, Stage, Undo};
use crate::transform::symbols::{Symbols, put_wide, take_wide};

pub(super) const BITRUNS: Stage = Stage {
    name: "bitruns",
    summary: "the first bit, then the length of each run of bits",
    parameter: None,
    gives: Gives::Wide,
    fields: &[],
    forward,
    inverse,
};

fn forward(input: Symbols, job: &mut Job) -> Result<Vec<u8>> {
    let Some(first_byte) = input.spelled.first() else {
        return Ok(Vec::new());
    };
    job.notes.heading(&["bit", "run"]);
    let mut bit = first_byte >> 7;
    let mut out = vec![bit];
    let mut put_run = |bit: u8, len: u32| {
        put_wide(&mut out, len);
        job.notes.row(|_| [bit.to_string(), len.to_string()]);
        within_limit(out.len())
    };
    // The largest input has 2^31 bits, so a position fits.
    let (mut run_start, mut byte_start) = (0u32, 0u32);
    for &byte in input.spelled {
        // A one marks each bit that differs from the bit before it.
        let mut changes = byte ^ (bit << 7 | byte >> 1);
        while changes != 0 {
            let place = changes.leading_zeros();
            changes ^= 0x80 >> place;
            put_run(bit, byte_start + place - run_start)?;
            run_start = byte_start + place;
            bit ^= 1;
        }
        byte_start += 8;
    }
    put_run(bit, byte_start - run_start)?;
    Ok(out)
}

fn inverse(data: &[u8], _: &Undo) -> Result<Vec<u8>> {
    let (mut ones, spelled) = match data {
        [] => return Ok(Vec::new()),
        [first @ (0 | 1), runs @ ..] => (*first == 1, runs),
        _ => return Err(Fault::Malformed("the first bit is neither 0 nor 1")),
    };
    let mut out = vec![0; measure(spelled)?];
    let mut start = 0;
    for len in (Symbols {
        spelled,
        wide: true,
    })
    .iter()
    {
        if ones {
            set_bits(&mut out, start, start + len as usize - 1);
        }
        start += len as usize;
        ones = !ones;
    }
    Ok(out)
}

/// Checks the runs, and gives the bytes that they fill.
fn measure(mut runs: &[u8]) -> Result<usize> {
    let mut len_bits = 0u64;
    while !runs.is_empty() {
        match take_wide(&mut runs)? {
            0 => return Err(Fault::Malformed("a run has a length of 0")),
            len => len_bits += u64::from(len),
        }
    }
    let len_bytes = within_limit(len_bits / 8)?;
    if len_bytes == 0 || !len_bits.is_multiple_of(8) {
        return Err(Fault::Malformed("the runs do not fill whole bytes"));
    }
    Ok(len_bytes)
}

/// Sets the bits from `first` to `last`, both included.
fn set_bits(bytes: &mut [u8], first: usize, last: usize) {
    let (head, tail) = (0xff >> (first % 8), 0xff << (7 - last % 8));
    match &mut bytes[first / 8..=last / 8] {
        [] => {}
        [only] => *only |= head & tail,
        [first, middle @ .., last] => {
            *first |= head;
            middle.fill(0xff);
            *last |= tail;
        }
    }
}
