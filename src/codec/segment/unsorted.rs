//! Huffman coding with no sort and no MTF, for a stream whose order says little.
//!
//! RLE-0 takes the runs of one byte, the *common* one, which may then cost less than a bit.

use std::hint::select_unpredictable;

use super::Scope;
use super::symbols::{self, Source, Symbols, TOO_SHORT};
use crate::stage::Malformed;
use crate::stage::bits::{BitReader, BitWriter};
use crate::stage::buffer::Buffer;
use crate::stage::mtf::List;
use crate::stage::rle0;
use crate::stage::simd::{Isa, dispatch};
use crate::stage::unpack::BATCH;

const GROUP_LEN: usize = 64;
/// So many symbols in a row with no run symbol are decoded in a tighter loop.
const CHUNK: usize = 32;
const TOO_LONG: Malformed = Malformed("the symbols overflow the block");

/// The byte for each symbol: `common` for both run symbols, then the other used bytes, rising.
fn alphabet(common: u8, used: &List) -> impl Iterator<Item = u8> {
    let others = used.as_slice().iter().filter(move |&&byte| byte != common);
    [common; 2].into_iter().chain(others.copied())
}

/// The byte whose runs RLE-0 takes. If the commonest has few runs, it is the rarest: a stream with
/// next to no run symbols is faster both ways.
fn run_byte(bytes: &[u8], counts: &[u32; 256]) -> u8 {
    let count = |byte: &u8| counts[usize::from(*byte)];
    let common = (0..=255).max_by_key(count).unwrap_or(0);
    let is_pair = |(&a, &b): (&u8, &u8)| u32::from((a == common) & (b == common));
    let pairs: u32 = dispatch!(_ => bytes.iter().zip(&bytes[1..]).map(is_pair).sum());
    let rarest = (0..=255).filter(|byte| count(byte) > 0).min_by_key(count);
    rarest
        .filter(|_| (pairs as usize) < bytes.len() / 8)
        .unwrap_or(common)
}

/// `counts` says how often each byte occurs in `bytes`.
pub(super) fn encode(
    bytes: &[u8],
    counts: &[u32; 256],
    scratch: &mut Buffer,
    mut writer: BitWriter,
) {
    let used = List::of_counts(counts);
    let common = run_byte(bytes, counts);
    let mut symbol_of = [0; 256];
    for (symbol, byte) in (0..).zip(alphabet(common, &used)) {
        symbol_of[usize::from(byte)] = symbol;
    }
    let out: &mut [u16] = scratch.take(bytes.len() + 64 + rle0::MAX_DIGITS);
    let written = dispatch!(isa => pack(isa, bytes, common, &symbol_of, out));
    writer.put(common.into(), 8);
    let source = Source {
        len: bytes.len(),
        used: &used,
        counts: None,
        scope: Scope::Segment,
    };
    symbols::encode(&out[..written], source, GROUP_LEN, writer);
}

/// Writes the symbols of `bytes`, and returns their number. It goes by the stretches between runs.
#[inline(always)]
fn pack(isa: impl Isa, bytes: &[u8], common: u8, symbol_of: &[u16; 256], out: &mut [u16]) -> usize {
    let (mut written, mut run_start, mut symbols) = (0, 0, [0; 128]);
    let put_run =
        |run, out: &mut [u16]| rle0::put_run(run, out.first_chunk_mut().expect("there is room"));
    for (base, chunk) in (0..).step_by(64).zip(bytes.chunks(64)) {
        let mut padded = [common; 64];
        let chunk = chunk.first_chunk().unwrap_or_else(|| {
            padded[..chunk.len()].copy_from_slice(chunk);
            &padded
        });
        let others = !isa.equal_mask(chunk, &[common; 64]);
        if others == 0 {
            continue;
        }
        for (symbol, &byte) in symbols.iter_mut().zip(chunk) {
            *symbol = symbol_of[usize::from(byte)];
        }
        let (mut firsts, mut lasts) = (others & !(others << 1), others & !(others >> 1));
        while firsts != 0 {
            let (first, last) = (
                firsts.trailing_zeros() as usize,
                lasts.trailing_zeros() as usize,
            );
            (firsts, lasts) = (firsts & (firsts - 1), lasts & (lasts - 1));
            written += put_run(base + first - run_start, &mut out[written..]);
            out[written..][..64].copy_from_slice(&symbols[first..][..64]);
            (written, run_start) = (written + last + 1 - first, base + last + 1);
        }
    }
    written + put_run(bytes.len() - run_start, &mut out[written..])
}

/// Fills `out` from `payload`, and returns the symbols' header.
pub(super) fn decode<'a>(payload: &'a [u8], out: &mut [u8]) -> Result<Symbols<'a>, Malformed> {
    let mut reader = BitReader::new(payload);
    let common = reader.take(8) as u8;
    let symbols = Symbols::read(reader, out.len())?;
    if symbols.used.rank_of(common).is_none() {
        return Err(Malformed("its common byte is not used"));
    }
    let mut byte_of = [0; 512];
    for (slot, byte) in byte_of.iter_mut().zip(alphabet(common, &symbols.used)) {
        *slot = byte;
    }
    out.fill(common);
    symbols.decode(|next_batch| {
        let (mut batch, mut at, mut place) = ([0; BATCH], 0, 0);
        while let count @ 1.. = next_batch(&mut batch)? {
            dispatch!(_ => batch[..count].chunks(CHUNK).try_for_each(#[inline(always)] |chunk| {
                if let (Ok(chunk), Some(room)) = (<&[u16; CHUNK]>::try_from(chunk), out.get_mut(at..).and_then(<[u8]>::first_chunk_mut::<CHUNK>))
                    && chunk.iter().fold(true, |all, &symbol| all & (symbol >= 2))
                {
                    for (byte, &symbol) in room.iter_mut().zip(chunk) {
                        *byte = byte_of[usize::from(symbol) % 512];
                    }
                    (at, place) = (at + CHUNK, 0);
                    return Ok(());
                }
                let (mut own_at, mut own_place) = (at, place);
                for &symbol in chunk {
                    // The output is full long before the shift overflows.
                    *out.get_mut(own_at).ok_or(TOO_LONG)? = byte_of[usize::from(symbol) % 512];
                    own_at += select_unpredictable(symbol < 2, rle0::weight(symbol, own_place) as usize, 1);
                    own_place = select_unpredictable(symbol < 2, own_place + 1, 0);
                }
                (at, place) = (own_at, own_place);
                Ok(())
            }))?;
        }
        match at.cmp(&out.len()) {
            std::cmp::Ordering::Less => Err(TOO_SHORT),
            std::cmp::Ordering::Equal => Ok(()),
            std::cmp::Ordering::Greater => Err(TOO_LONG),
        }
    })?;
    symbols.check_counts(out)?;
    Ok(symbols)
}
