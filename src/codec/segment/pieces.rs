//! A model over a text in *pieces*, each coded alone, so that one large block can use
//! several threads.

use super::{Content, Entropy};
use crate::codec::{Share, threads};
use crate::stage::bits::{BitReader, BitWriter};
use crate::stage::models;
use crate::stage::models::codes::Numbering;
use crate::stage::progress::Part;
use crate::stage::{Malformed, mixing};

/// Each piece learns its model anew, so a column is only cut when that cost is lost in its size.
/// The model for codes has the least to learn.
fn piece_count(len: usize, entropy: Entropy) -> usize {
    let least_len = if entropy == Entropy::Codes1 {
        1 << 18
    } else {
        2 << 20
    };
    1 << (u32::from(len > least_len) + u32::from(len > 16 << 20))
}

/// Cuts `column` into pieces that take about as long to code.
fn cut(column: &[u8], entropy: Entropy) -> Vec<&[u8]> {
    const CHUNK: usize = 1 << 16;
    let count = piece_count(column.len(), entropy);
    // The model for DNA finds copies, which a cut would hide.
    if count == 1 || entropy == Entropy::Bases1 {
        return vec![column];
    }
    let weights: Vec<usize> = column.chunks(CHUNK).map(effort).collect();
    let total: usize = weights.iter().sum();
    let (mut pieces, mut start, mut so_far) = (Vec::new(), 0, 0);
    for (index, weight) in weights.iter().enumerate() {
        so_far += weight;
        if so_far * count >= total * (pieces.len() + 1) || index + 1 == weights.len() {
            let end = column.len().min((index + 1) * CHUNK);
            pieces.push(&column[start..end]);
            start = end;
        }
    }
    pieces
}

/// A guess at the coder's time for `chunk`. It goes by the runs, and each takes longer where more
/// bytes take turns.
fn effort(chunk: &[u8]) -> usize {
    const WINDOW: usize = 64;
    let effort_of = |window: &[u8]| {
        let mut seen = [0u64; 4];
        window
            .iter()
            .for_each(|&byte| seen[usize::from(byte / 64)] |= 1 << (byte % 64));
        let distinct: u32 = seen.iter().map(|bits| bits.count_ones()).sum();
        let runs = window.windows(2).filter(|pair| pair[0] != pair[1]).count();
        runs + distinct as usize - 1
    };
    1 + chunk
        .chunks(WINDOW)
        .step_by(16)
        .map(effort_of)
        .sum::<usize>()
}

pub(super) fn encode(
    column: &[u8],
    entropy: Entropy,
    content: Content,
    share: Share,
    mut writer: BitWriter,
) {
    // The sort has settled the other part of the block.
    let mut pieces: Vec<(&[u8], Vec<u8>, Part)> = cut(column, entropy)
        .into_iter()
        .map(|piece| (piece, Vec::new(), Part::take(piece.len() as u64 / 8 * 5)))
        .collect();
    let threads = if pieces.len() > 1 { share() } else { 1 };
    threads::for_each(
        pieces.iter_mut(),
        threads,
        |(piece, coded, progress)| match (entropy, content) {
            (Entropy::Mixing2, _) => models::column::encode(piece, coded, progress),
            (Entropy::Codes1, Content::Classes) => {
                models::codes::encode(piece, Numbering::Classes, coded, progress)
            }
            (Entropy::Codes1, _) => models::codes::encode(piece, Numbering::Plain, coded, progress),
            (Entropy::Bases1, _) => models::bases::encode(piece, coded, progress),
            _ => mixing::encode_part(piece, coded, progress),
        },
    );

    writer.put(pieces.len() as u32 - 1, 4);
    for (piece, coded, _) in &pieces[..pieces.len() - 1] {
        writer.put(piece.len() as u32, 32);
        writer.put(coded.len() as u32, 32);
    }
    let payload = writer.finish();
    pieces
        .into_iter()
        .for_each(|(_, coded, _)| payload.extend(coded));
}

/// Fills `column` from the rest of the payload.
pub(super) fn decode(
    mut reader: BitReader,
    entropy: Entropy,
    share: Share,
    mut column: &mut [u8],
) -> Result<(), Malformed> {
    const MISFIT: Malformed = Malformed("its pieces do not fit it");
    let sizes: Vec<(usize, usize)> = (0..reader.take(4))
        .map(|_| (reader.take(32) as usize, reader.take(32) as usize))
        .collect();
    if !reader.skip_padding() {
        return Err(MISFIT);
    }
    let mut rest = reader.bytes().get(reader.bit_pos() / 8..).ok_or(MISFIT)?;
    let mut pieces = Vec::new();
    for (len, coded_len) in sizes {
        pieces.push((
            rest.split_off(..coded_len).ok_or(MISFIT)?,
            column.split_off_mut(..len).ok_or(MISFIT)?,
            Ok(()),
        ));
    }
    pieces.push((rest, column, Ok(())));
    if pieces.iter().any(|(_, piece, _)| piece.is_empty()) {
        return Err(MISFIT);
    }
    let threads = if pieces.len() > 1 { share().min(4) } else { 1 };
    let decode = match entropy {
        Entropy::Mixing2 => models::column::decode,
        Entropy::Codes1 => models::codes::decode,
        Entropy::Bases1 => models::bases::decode,
        _ => mixing::decode,
    };
    // Undoing the sort takes the rest of the time.
    let parts: Vec<_> = pieces
        .iter()
        .map(|(coded, ..)| Part::take(coded.len() as u64 / 8 * 7))
        .collect();
    threads::for_each(
        pieces.iter_mut().zip(parts),
        threads,
        |((coded, piece, outcome), mut progress)| *outcome = decode(coded, piece, &mut progress),
    );
    pieces.iter().try_for_each(|(_, _, outcome)| *outcome)
}
