//! RLE-0: a run of zeros as a number in bijective base 2.
//!
//! m zeros become the bits of m + 1 below its top bit, lowest first, as the symbols 0 and 1.
//! Any other value v becomes v + 1.

/// The symbols for a run of `zeros`.
pub(crate) fn digits(zeros: usize) -> impl Iterator<Item = u16> {
    (0..(zeros + 1).ilog2()).map(move |place| ((zeros + 1) >> place & 1) as u16)
}

/// How many zeros `digit` stands for as symbol number `place` of its run, from 0.
#[inline(always)]
pub(crate) fn weight(digit: u16, place: u32) -> u64 {
    (u64::from(digit) + 1) << place
}

/// The symbols of each short run, indexed by its length plus one.
static SHORT_RUNS: [[u16; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut cell = 0;
    while cell < 256 * 8 {
        table[cell / 8][cell % 8] = ((cell / 8) >> (cell % 8) & 1) as u16;
        cell += 1;
    }
    table
};

/// Room that [`put_run`] needs.
pub(crate) const MAX_DIGITS: usize = 32;

/// Writes [`digits`] to the front of `out`, with scrap after them, and returns their number.
#[inline(always)]
pub(crate) fn put_run(zeros: usize, out: &mut [u16; MAX_DIGITS]) -> usize {
    out[..8].copy_from_slice(&SHORT_RUNS[(zeros + 1) & 255]);
    if zeros >= 511 {
        put_long_run(zeros, out);
    }
    ((zeros + 1) | 1).ilog2() as usize
}

#[cold]
fn put_long_run(zeros: usize, out: &mut [u16; MAX_DIGITS]) {
    out.iter_mut()
        .zip(digits(zeros))
        .for_each(|(slot, digit)| *slot = digit);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_runs() {
        let runs: Vec<Vec<u16>> = (1..=7).map(|zeros| digits(zeros).collect()).collect();
        assert_eq!(
            runs,
            [
                &[0][..],
                &[1],
                &[0, 0],
                &[1, 0],
                &[0, 1],
                &[1, 1],
                &[0, 0, 0]
            ]
        );
    }

    #[test]
    fn weights_add_up() {
        for zeros in (0..2000).chain([1 << 28]) {
            let sum: u64 = (0..)
                .zip(digits(zeros))
                .map(|(place, digit)| weight(digit, place))
                .sum();
            assert_eq!(sum, zeros as u64);
        }
    }
}
