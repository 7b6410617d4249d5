//! How much of each file a dry run compresses.
//!
//! One byte in every *stride* is taken, in whole *units* that are long enough to compress as they
//! would in the real run. A large file gives some units of its own. Small files of one *kind* take
//! turns, and stand for each other.

use std::collections::HashMap;
use std::path::Path;

use crate::convert::recompress::unpack::Packing;
use crate::names;

/// Up to this much data is compressed whole, and no sample is smaller.
const MIN_SAMPLE_BYTES: f64 = 24e6;
/// The stride grows to this, and further only to keep the sample within its limit.
const USUAL_STRIDE: f64 = 10.0;
const MAX_SAMPLE_BYTES: f64 = 500e6;
/// Each kind costs a unit at least. Past this many, a new suffix is no new kind.
const MAX_KINDS: usize = 256;

/// The stride for so many bytes of data.
pub fn stride(total: f64) -> f64 {
    let usual = (total / MIN_SAMPLE_BYTES).clamp(1.0, USUAL_STRIDE);
    usual.max(total / MAX_SAMPLE_BYTES)
}

pub struct Sampler {
    stride: f64,
    unit: u64,
    /// The number of each kind: a suffix, a format, and a class of lengths.
    kinds: HashMap<(Vec<u8>, Option<Packing>, u32), usize>,
    /// For each kind, the bytes that are due to be sampled, less those that were.
    due: Vec<f64>,
}

impl Sampler {
    pub fn new(stride: f64, unit: u64) -> Self {
        Self {
            stride,
            unit,
            kinds: HashMap::new(),
            due: Vec::new(),
        }
    }

    /// The kind of the next file, and the length of its sample if it gets one, as the first of each
    /// kind does.
    pub fn pick(
        &mut self,
        path: &Path,
        packing: Option<Packing>,
        len: u64,
    ) -> (usize, Option<u64>) {
        let kind = self.kind(path, packing, len);
        let (share, unit) = ((len + 1) as f64 / self.stride, self.unit as f64);
        let units = if self.stride == 1.0 {
            u64::MAX
        } else if share >= unit / 2.0 {
            (share / unit).round() as u64
        } else {
            self.due[kind] += share;
            if self.due[kind] <= 0.0 {
                return (kind, None);
            }
            self.due[kind] -= (self.whole_units(1, len) + 1) as f64;
            1
        };
        (kind, Some(self.whole_units(units, len)))
    }

    /// The length of so many `units` of a file, or all of it if less than one would be left.
    fn whole_units(&self, units: u64, len: u64) -> u64 {
        match units < len / self.unit {
            true => units * self.unit,
            false => len,
        }
    }

    /// `a.log.1.gz` and `b.log-20260101.gz` are of one kind, unless one is eight times as long.
    fn kind(&mut self, path: &Path, packing: Option<Packing>, len: u64) -> usize {
        let path = names::unpacked(path).unwrap_or_else(|| path.to_owned());
        let name = path.file_name().unwrap_or_default().as_encoded_bytes();
        let letters = |part: &[u8]| -> Vec<u8> {
            let letters = part.iter().filter(|byte| byte.is_ascii_alphabetic());
            letters.map(u8::to_ascii_lowercase).collect()
        };
        let suffixes = name.split(|&byte| byte == b'.').skip(1).map(letters);
        let suffix = suffixes.filter(|suffix| !suffix.is_empty()).last();
        let mut key = (suffix.unwrap_or_default(), packing, (len | 1).ilog2() / 3);
        if self.kinds.len() >= MAX_KINDS && !self.kinds.contains_key(&key) {
            key.0.clear();
        }
        let next = self.kinds.len();
        let kind = *self.kinds.entry(key).or_insert(next);
        self.due.resize(self.kinds.len(), 0.0);
        kind
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_files_take_turns_and_large_ones_give_their_share() {
        let mut sampler = Sampler::new(10.0, 1000);
        let mut pick = |name: &str, len| sampler.pick(Path::new(name), None, len).1;
        let logs = (0..100).filter_map(|day| pick(&format!("a.log.{day}.gz"), 299));
        assert!((10..=11).contains(&logs.inspect(|&len| assert_eq!(len, 299)).count()));
        assert_eq!(pick("b.csv", 299), Some(299));
        assert_eq!(pick("c.csv", 299), None);
        assert_eq!(pick("d.csv", 50_000), Some(5000));
        assert_eq!(pick("empty", 0), Some(0));
    }
}
