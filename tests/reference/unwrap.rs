//! "The unwrap filter" in `docs/format-extreme.md`.

use crate::bits::Bits;
use crate::fault::require;
use crate::mixing::RangeDecoder;

pub fn read_halves(bits: &mut Bits, max_len: usize) -> Result<Vec<usize>, String> {
    let words = bits.wide_number()?;
    require(words <= max_len / 128, "there are too many words")?;
    (0..2 * words).map(|_| bits.wide_number()).collect()
}

/// `side` has the halves of the words. The caller checks the length.
pub fn undo(text: &[u8], side: &[usize]) -> Result<Vec<u8>, String> {
    if side.is_empty() {
        return Ok(text.to_vec());
    }
    require(side.iter().all(|&half| half < 65536), "a half is too large")?;
    let words: Vec<u8> = side
        .iter()
        .flat_map(|&half| (half as u16).to_be_bytes())
        .collect();
    let mut coder = RangeDecoder::new(&words)?;
    let line_end: &[u8] = [&b"\n"[..], b"\r\n"][coder.bit(32768)?];
    let (mut out, mut chance, mut widths, mut width) = (Vec::new(), [32768; 25], Vec::new(), 0);
    for (at, &byte) in text.iter().enumerate() {
        let word = text[at + 1..]
            .iter()
            .take(32)
            .take_while(|&&next| next > 0x20)
            .count();
        let mut ends = 0;
        if byte == b' ' && (40..=160).contains(&width) && word != 0 {
            let margin = widths.iter().rev().take(16).max().unwrap_or(&0);
            let c = (width + word + 12).saturating_sub(*margin).min(24);
            ends = coder.bit(chance[c])?;
            chance[c] += 2047 * ends as i32 - (chance[c] >> 5);
        }
        if ends == 1 {
            out.extend(line_end);
            widths.push(width);
        } else {
            out.push(byte);
        }
        width = if out.ends_with(b"\n") { 0 } else { width + 1 };
    }
    coder.finish()?;
    Ok(out)
}
