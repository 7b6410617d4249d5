//! Writing a new file with holes for its long runs of zeros.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

/// Zeros are looked for in aligned pieces of this size: smaller holes only fragment the file.
const PIECE_BYTES: u64 = 32 << 10;

/// Writes `data` at `offset`, leaving out zeros. The file must hold nothing from `offset` on,
/// and must be given its length at the end, in case that is a hole.
pub fn write_at(file: &File, data: &[u8], offset: u64) -> io::Result<()> {
    let write = |from: usize, to: usize| file.write_all_at(&data[from..to], offset + from as u64);
    let (mut unwritten, mut at) = (0, 0);
    while at < data.len() {
        let to_boundary = PIECE_BYTES - (offset + at as u64) % PIECE_BYTES;
        let end = data.len().min(at + to_boundary as usize);
        if is_zero(&data[at..end]) {
            write(unwritten, at)?;
            unwritten = end;
        }
        at = end;
    }
    write(unwritten, at)
}

/// Ordinary data fails in the first chunk, and within a chunk the loop is vectorised.
fn is_zero(data: &[u8]) -> bool {
    data.chunks(256)
        .all(|chunk| chunk.iter().fold(0, |any, byte| any | byte) == 0)
}
