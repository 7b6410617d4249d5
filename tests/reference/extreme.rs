//! "The column of `extreme`" in `docs/format.md`.

use crate::bits::Bits;
use crate::fault::require;
use crate::mixing;

type DecodePiece = fn(&[u8], usize) -> Result<Vec<u8>, String>;

/// Reads the rest of a payload as a column of `n` bytes.
pub fn read_column(bits: Bits, n: usize) -> Result<Vec<u8>, String> {
    read_pieces(bits, n, mixing::decode_piece)
}

/// Like [`read_column`], with any model.
pub fn read_pieces(mut bits: Bits, n: usize, decode_piece: DecodePiece) -> Result<Vec<u8>, String> {
    let pieces = bits.field(4)? + 1;
    let mut lengths = Vec::new();
    for _ in 1..pieces {
        lengths.push((bits.field(32)?, bits.field(32)?));
    }
    let mut rest = bits.rest()?;
    let mut column = Vec::new();
    for piece in 0..pieces {
        let left = n - column.len();
        let (len, coded_len) = lengths.get(piece).copied().unwrap_or((left, rest.len()));
        require(len != 0, "a piece has length 0")?;
        require(len <= left, "a piece passes the column's end")?;
        require(len <= 256 << 20, "a piece is over 256 MiB")?;
        let coded = rest.split_off(..coded_len);
        let coded = coded.ok_or("a piece passes the payload's end")?;
        column.extend(decode_piece(coded, len)?);
    }
    Ok(column)
}
