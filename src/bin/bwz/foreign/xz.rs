//! xz, as `xz` and `pixz` write it, and the older `.lzma`, which has no magic and no checksum.

use std::io::{self, ErrorKind};

use anyhow::Result;
use lzma_rust2::{LzmaReader, XzReader};

use super::source::{Pump, Source, cause_of};
use super::{Cause, Sink};

pub const MAGIC: [u8; 6] = *b"\xfd7zXZ\0";
const STREAM_HEADER_BYTES: usize = 12;
/// The place in that header of the kind of checksum. 0 is none.
const CHECK_AT: usize = 7;
/// The stream's header and the longest that its first block can have.
pub const HEADER_BYTES: usize = STREAM_HEADER_BYTES + 1024;
/// Zeros may follow a stream, in units of this length.
const PADDING_BYTES: usize = 4;
/// What a decoder takes beside its dictionary, at most.
const STATE_BYTES: u64 = 256 << 10;

const LZMA_HEADER_BYTES: usize = 13;
/// The first byte, unless the writer was tuned: lc=3, lp=0, pb=2.
const USUAL_PROPERTIES: u8 = 0x5d;
const MAX_PROPERTIES: u8 = 224;
/// xz takes a file that states a greater length for something else.
const MAX_STATED_LEN: u64 = 1 << 38;

pub fn decode(source: &mut Source, max_window: u64, sink: Sink) -> Result<bool> {
    let (mut pump, mut is_checked) = (Pump::new(sink), true);
    while source.is_at(&MAGIC)? {
        is_checked &= source.peek(STREAM_HEADER_BYTES)?.get(CHECK_AT) != Some(&0);
        // The crate's other decoder, `XzStream`, takes no chain of filters.
        let mut stream = XzReader::new_mem_limit(&mut *source, false, kibibytes(max_window));
        let decoded = pump.run(&mut stream)?;
        decoded.map_err(|error| source.failure(cause(&error)))?;
        source.skip_zeros(PADDING_BYTES)?;
    }
    Ok(is_checked)
}

/// The memory for the first block. Its header ends with the filter LZMA2, as `21 01` and a code for
/// the dictionary's size; then come padding and a CRC.
pub fn first_window(head: &[u8]) -> Option<u64> {
    let block = head.get(STREAM_HEADER_BYTES..)?;
    let mut header = block.get(..4 * usize::from(*block.first()?))?;
    while let [rest @ .., 0] = header {
        header = rest;
    }
    match *header {
        [.., 0x21, 1, code @ ..=40] => {
            Some((u64::from(2 | code & 1) << (code / 2 + 11)) + STATE_BYTES)
        }
        _ => None,
    }
}

pub fn decode_lzma(source: &mut Source, max_window: u64, sink: Sink) -> Result<bool> {
    let decoded = match LzmaReader::new_mem_limit(&mut *source, kibibytes(max_window), None) {
        Ok(mut stream) => {
            // With no checksum, the coder's last state is the only sign of damage.
            stream.set_relaxed_end_condition(false);
            let decoded = Pump::new(sink).run(&mut stream)?;
            decoded.map(|_| stream.into_parts().1.len() as u64)
        }
        Err(error) => Err(error),
    };
    match decoded.map_err(|error| source.failure(cause(&error)))? {
        0 => Ok(false),
        unused => Err(source.fault_back(unused, Cause::Trailing)),
    }
}

/// Whether `head` is what a writer of `.lzma` would write, and unlikely to be anything else.
pub fn is_lzma_header(head: &[u8]) -> bool {
    let Some((dictionary, len)) = lzma_sizes(head) else {
        return false;
    };
    // 2^n or 3 * 2^n; 7-Zip also rounds up to whole mebibytes.
    let is_round = matches!(dictionary >> dictionary.trailing_zeros().min(63), 1 | 3)
        || dictionary.is_multiple_of(1 << 20);
    let is_usual = head[0] == USUAL_PROPERTIES && len < MAX_STATED_LEN;
    let is_streamed = head[0] <= MAX_PROPERTIES && len == u64::MAX;
    // The range coder's first byte is always 0.
    let starts_coder = head.get(LZMA_HEADER_BYTES) == Some(&0);
    dictionary >= 4096 && is_round && (is_usual || is_streamed) && starts_coder
}

pub fn lzma_window(head: &[u8]) -> Option<u64> {
    lzma_sizes(head).map(|(dictionary, _)| dictionary + STATE_BYTES)
}

/// The size of the dictionary, and the length of the data or `u64::MAX`.
fn lzma_sizes(head: &[u8]) -> Option<(u64, u64)> {
    let dictionary = u32::from_le_bytes(*head.get(1..)?.first_chunk()?);
    let len = u64::from_le_bytes(*head.get(5..)?.first_chunk()?);
    Some((dictionary.into(), len))
}

fn kibibytes(bytes: u64) -> u32 {
    (bytes >> 10).try_into().unwrap_or(u32::MAX)
}

fn cause(error: &io::Error) -> Cause {
    match error.kind() {
        ErrorKind::OutOfMemory => Cause::Window,
        _ => cause_of(error),
    }
}
