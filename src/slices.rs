//! Compressing and decompressing in one call.

use std::io::{self, BufRead, Write};

use crate::{Decoder, Encoder, Options, Result};

/// Compresses `data`.
///
/// ```
/// let text = b"to be or not to be, ".repeat(100);
/// let packed = bwz::compress(&text, &bwz::Options::new())?;
/// assert!(packed.len() < text.len() / 10);
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn compress(data: &[u8], options: &Options) -> Result<Vec<u8>> {
    let mut encoder = Encoder::new(Vec::new(), &options.clone().size_hint(data.len() as u64))?;
    encoder.write_all(data)?;
    encoder.finish()
}

/// Decompresses `.bwz` or `.bz2` data, joined streams included.
///
/// A few bytes can stand for a great many: set [`Options::output_limit`] for untrusted input.
///
/// ```
/// let options = bwz::Options::new();
/// let packed = bwz::compress(&[0; 5000], &options)?;
/// assert_eq!(bwz::decompress(&packed, &options)?.len(), 5000);
/// assert!(bwz::decompress(&packed, &options.output_limit(4999)).is_err());
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn decompress(packed: &[u8], options: &Options) -> Result<Vec<u8>> {
    let mut data = Vec::new();
    let mut decoder = Decoder::new(packed, options)?;
    loop {
        let part = decoder.fill_buf()?;
        if part.is_empty() {
            return Ok(data);
        }
        data.try_reserve(part.len()).map_err(io::Error::from)?;
        data.extend_from_slice(part);
        let len = part.len();
        decoder.consume(len);
    }
}
