//! Replaces each 8- or 16-bit sample by its error under a linear prediction.
//!
//! The header lists the neighbours and their weights, so one decoder serves sound with any number
//! of channels, and grey or colour pictures of any width.

use super::CUT_SHORT;
use crate::stage::Malformed;

pub(super) const MAX_TAPS: usize = 7;
/// Weights count in units of `1 / (1 << WEIGHT_BITS)`.
pub(super) const WEIGHT_BITS: u32 = 5;

/// Predicts a sample as a base neighbour, plus weighted differences of other neighbours from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Predictor {
    sample_bytes: u8,
    /// How many samples back the base is. No distance is zero.
    base: u16,
    tap_count: u8,
    /// Distances in samples, and weights.
    taps: [(u16, i8); MAX_TAPS],
}

impl Predictor {
    pub(super) fn new(sample_bytes: u8, base: u16, used_taps: &[(u16, i8)]) -> Self {
        let mut taps = [(1, 0); MAX_TAPS];
        taps[..used_taps.len()].copy_from_slice(used_taps);
        let tap_count = used_taps.len() as u8;
        Self {
            sample_bytes,
            base,
            tap_count,
            taps,
        }
    }

    fn taps(&self) -> &[(u16, i8)] {
        &self.taps[..usize::from(self.tap_count)]
    }

    /// Predicts sample `index` of `data`. Samples before the first are zero.
    #[inline(always)]
    fn predict<const BYTES: usize>(&self, data: &[[u8; BYTES]], index: usize) -> i32 {
        let back = |distance: u16| {
            let neighbour = data.get(index.wrapping_sub(usize::from(distance)));
            neighbour.map_or(0, value)
        };
        let base = back(self.base);
        let pull = |&(distance, weight)| gap::<BYTES>(back(distance), base) * i32::from(weight);
        let sum: i32 = self.taps().iter().map(pull).sum();
        base + ((sum + (1 << (WEIGHT_BITS - 1))) >> WEIGHT_BITS)
    }
}

/// Appends the header, the errors' low bytes, their high bytes if any, and an odd last byte.
pub(super) fn forward(predictor: &Predictor, src: &[u8], out: &mut Vec<u8>) {
    out.push(predictor.sample_bytes);
    out.extend(predictor.base.to_le_bytes());
    out.push(predictor.tap_count);
    for &(distance, weight) in predictor.taps() {
        out.extend(distance.to_le_bytes());
        out.push(weight as u8);
    }
    out.reserve_exact(src.len());
    match predictor.sample_bytes {
        1 => subtract::<1>(predictor, src, out),
        _ => subtract::<2>(predictor, src, out),
    }
}

/// Undoes [`forward`] into the empty `out`. `src` starts after the header's first byte.
pub(super) fn inverse(sample_bytes: u8, src: &[u8], out: &mut Vec<u8>) -> Result<(), Malformed> {
    const OUT_OF_RANGE: Malformed = Malformed("a sample predictor is out of range");
    let (&[low, high, tap_count], rest) = src.split_first_chunk().ok_or(CUT_SHORT)?;
    let base = u16::from_le_bytes([low, high]);
    let (taps, body) = rest
        .split_at_checked(3 * usize::from(tap_count))
        .ok_or(CUT_SHORT)?;
    let parse = |tap: &[u8]| (u16::from_le_bytes([tap[0], tap[1]]), tap[2] as i8);
    let taps: Vec<_> = taps.chunks_exact(3).map(parse).collect();
    if base == 0 || taps.len() > MAX_TAPS || taps.iter().any(|tap| tap.0 == 0) {
        return Err(OUT_OF_RANGE);
    }
    let predictor = Predictor::new(sample_bytes, base, &taps);
    // The copy sizes `out`, and carries the odd last byte.
    out.extend_from_slice(body);
    match sample_bytes {
        1 => restore::<1>(&predictor, body, out),
        _ => restore::<2>(&predictor, body, out),
    }
    Ok(())
}

fn subtract<const BYTES: usize>(predictor: &Predictor, src: &[u8], out: &mut Vec<u8>) {
    let (samples, odd) = src.as_chunks::<BYTES>();
    let start = out.len();
    out.resize(start + samples.len() * BYTES, 0);
    let planes = &mut out[start..];
    for (index, sample) in samples.iter().enumerate() {
        let error = wrap::<BYTES>(value(sample) - predictor.predict(samples, index));
        // The sign goes to the lowest bit, so that small errors have a high byte of zero.
        let folded = (error << 1) ^ (error >> 31);
        for plane in 0..BYTES {
            planes[plane * samples.len() + index] = (folded >> (8 * plane)) as u8;
        }
    }
    out.extend_from_slice(odd);
}

fn restore<const BYTES: usize>(predictor: &Predictor, planes: &[u8], out: &mut [u8]) {
    let samples = out.as_chunks_mut::<BYTES>().0;
    let count = samples.len();
    for index in 0..count {
        let folded = value::<BYTES>(&std::array::from_fn(|plane| planes[plane * count + index]));
        let sample = predictor.predict(samples, index) + ((folded >> 1) ^ -(folded & 1));
        samples[index] = std::array::from_fn(|plane| (sample >> (8 * plane)) as u8);
    }
}

/// A little-endian sample as an unsigned number.
#[inline(always)]
pub(super) fn value<const BYTES: usize>(sample: &[u8; BYTES]) -> i32 {
    sample
        .iter()
        .rfold(0, |value, &byte| value << 8 | i32::from(byte))
}

/// How far `sample` lies above `base`. Bytes are unsigned, as in pictures. Wider differences wrap,
/// so that signed and unsigned samples need not be told apart.
#[inline(always)]
pub(super) fn gap<const BYTES: usize>(sample: i32, base: i32) -> i32 {
    if BYTES == 1 {
        sample - base
    } else {
        wrap::<BYTES>(sample - base)
    }
}

/// The signed number of a sample's size that has the same low bits as `number`.
#[inline(always)]
fn wrap<const BYTES: usize>(number: i32) -> i32 {
    number << (32 - 8 * BYTES) >> (32 - 8 * BYTES)
}
