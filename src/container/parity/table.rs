//! A group's table: the CRC of each data shard. It is spread over the group's frames under the
//! same code as the data, so that any quarter of them give it.

use super::{Code, Shape};

pub(crate) fn table_crc(table: &[u32]) -> u32 {
    crc32fast::hash(&to_bytes(table))
}

fn to_bytes(table: &[u32]) -> Vec<u8> {
    table.iter().flat_map(|crc| crc.to_le_bytes()).collect()
}

fn code_of(shape: Shape, bytes: &[u8]) -> Code {
    let mut code = Code::new(shape.piece_len(), shape.batch_shards);
    for piece in bytes.chunks(shape.piece_len()) {
        code.add(piece);
    }
    code
}

/// The piece of each frame, joined.
pub(super) fn spread(shape: Shape, table: &[u32]) -> Vec<u8> {
    let mut bytes = to_bytes(table);
    bytes.resize(shape.pieces() * shape.piece_len(), 0);
    let mut pieces = code_of(shape, &bytes).parity(shape.frames);
    pieces[..bytes.len()].copy_from_slice(&bytes);
    pieces
}

/// The table, from the pieces of enough frames, each with its frame's number, in order.
pub(crate) fn gather_table(shape: Shape, pieces: &[(usize, &[u8])]) -> Option<Vec<u32>> {
    let (count, len) = (shape.pieces(), shape.piece_len());
    let pieces = pieces.get(..count)?;
    let (plain, parity) = pieces.split_at(pieces.partition_point(|&(number, _)| number < count));
    let mut bytes = vec![0; count * len];
    for &(number, piece) in plain {
        bytes[number * len..][..len].copy_from_slice(piece);
    }
    if !parity.is_empty() {
        let is_lost = |number: &usize| plain.binary_search_by_key(number, |p| p.0).is_err();
        let lost: Vec<_> = (0..count).filter(is_lost).collect();
        let (restored, _) = code_of(shape, &bytes).restore(&lost, parity, 0, 1);
        for (number, piece) in lost.iter().zip(restored.chunks(len)) {
            bytes[number * len..][..len].copy_from_slice(piece);
        }
    }
    let words = bytes.as_chunks().0.iter().take(shape.shards());
    Some(words.map(|&word| u32::from_le_bytes(word)).collect())
}
