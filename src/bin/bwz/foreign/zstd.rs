//! zstd, as `zstd` and `pzstd` write it. The crate compares neither a frame's checksum nor its
//! stated length, so both are compared here.

use std::io::{self, Read};

use anyhow::Result;
use ruzstd::decoding::errors::{
    DecodeBlockContentError, DecodeBufferError, DecompressBlockError, ExecuteSequencesError,
    FrameDecoderError,
};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::source::{Pump, Source};
use super::{Cause, Sink};

const MAGIC: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];
const MAX_HEADER_BYTES: usize = 18;
/// How pzstd's skippable frames start. A length of four bytes follows.
const PZSTD_HEADER: &[u8] = b"P*M\x18\x04\0\0\0";
const PZSTD_HEADER_BYTES: usize = PZSTD_HEADER.len() + 4;
pub const FIRST_HEADER_BYTES: usize = PZSTD_HEADER_BYTES + MAX_HEADER_BYTES;
/// A skippable frame starts with its magic and its length.
const SKIPPABLE_HEADER_BYTES: usize = 8;
/// The bits of the byte after the magic that say that the header states the data's length.
const STATES_LEN: u8 = 0b1110_0000;
/// What the decoder takes beside its window, at most.
const STATE_BYTES: u64 = 2 << 20;
/// An empty last block, and room for a checksum.
const FRAME_END: [u8; 7] = [1, 0, 0, 0, 0, 0, 0];

pub fn starts_frame(head: &[u8]) -> bool {
    head.starts_with(&MAGIC) || is_skippable(head)
}

fn is_skippable(head: &[u8]) -> bool {
    matches!(head, [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..])
}

pub fn decode(source: &mut Source, max_window: u64, sink: Sink) -> Result<bool> {
    let (mut pump, mut is_checked) = (Pump::new(sink), true);
    // pzstd states each frame's length in a skippable frame before it, so that a cut there shows.
    let (mut announced, mut is_pzstd, mut has_data) = (None, false, false);
    loop {
        if is_skippable(source.peek(MAGIC.len())?) {
            announced = announced_len(source.peek(PZSTD_HEADER_BYTES)?);
            skip_frame(source).map_err(|_| source.failure(Cause::Cut))?;
        } else if source.is_at(&MAGIC)? {
            let start = source.offset();
            is_checked &= decode_frame(source, max_window, &mut pump)?;
            (is_pzstd, has_data) = (announced.take() == Some(source.offset() - start), true);
        } else if !source.peek(1)?.is_empty() {
            return Err(source.fault(Cause::Trailing));
        } else if is_pzstd && announced.is_some() {
            return Err(source.fault(Cause::Cut));
        } else if !has_data {
            return Err(source.fault(Cause::NoData));
        } else {
            return Ok(is_checked);
        }
    }
}

fn announced_len(head: &[u8]) -> Option<u64> {
    let len = head.strip_prefix(PZSTD_HEADER)?.first_chunk()?;
    Some(u32::from_le_bytes(*len).into())
}

/// As [`window`], for the start of a file.
pub fn first_window(head: &[u8]) -> Option<u64> {
    let skipped = announced_len(head).map_or(0, |_| PZSTD_HEADER_BYTES);
    window(&head[skipped..])
}

/// The memory for the frame that starts with `head`. The crate tells a window only to refuse it,
/// and rounds its buffer up to a power of two.
fn window(head: &[u8]) -> Option<u64> {
    let mut decoder = FrameDecoder::new();
    decoder.set_max_window_size(0);
    match decoder.init(head) {
        Err(FrameDecoderError::WindowSizeTooBig { requested, .. }) => {
            let buffer = requested.checked_next_power_of_two();
            Some(buffer.map_or(u64::MAX, |bytes| bytes + STATE_BYTES))
        }
        _ => None,
    }
}

fn skip_frame(source: &mut Source) -> io::Result<()> {
    let mut header = [0; SKIPPABLE_HEADER_BYTES];
    source.read_exact(&mut header)?;
    let len = u64::from_le_bytes(header) >> 32;
    match io::copy(&mut source.take(len), &mut io::sink())? == len {
        true => Ok(()),
        false => Err(io::ErrorKind::UnexpectedEof.into()),
    }
}

/// Returns whether the frame has a checksum.
fn decode_frame(source: &mut Source, max_window: u64, pump: &mut Pump) -> Result<bool> {
    let head = source.peek(MAX_HEADER_BYTES)?;
    let states_len = (head.get(MAGIC.len())).is_some_and(|flags| flags & STATES_LEN != 0);
    if window(head) > Some(max_window) {
        return Err(source.fault(Cause::Window));
    }
    // A decoder that is used again takes all of its window at once, however short the frame.
    let mut decoder = FrameDecoder::new();
    decoder.set_max_window_size(u64::MAX);
    let started = decoder.init(&mut *source);
    started.map_err(|error| source.failure(cause(&error)))?;
    let mut len = 0;
    while !decoder.is_finished() {
        let decoded = decoder.decode_blocks(&mut *source, BlockDecodingStrategy::UptoBlocks(1));
        if let Err(error) = decoded {
            // The decoder holds a window of data back until its frame ends.
            let _ = decoder.decode_blocks(&FRAME_END[..], BlockDecodingStrategy::All);
            pump.run(&mut decoder)??;
            return Err(source.failure(cause(&error)));
        }
        len += pump.run(&mut decoder)??;
    }
    let stored = decoder.get_checksum_from_data();
    if stored.is_some() && stored != decoder.get_calculated_checksum() {
        return Err(source.fault(Cause::Checksum));
    } else if states_len && len != decoder.content_size() {
        let words = "a frame's length is not the one that it states";
        return Err(source.fault(Cause::Damage(words.to_owned())));
    }
    Ok(stored.is_some())
}

fn cause(error: &FrameDecoderError) -> Cause {
    match error {
        FrameDecoderError::DictNotProvided { .. } => Cause::Dictionary,
        FrameDecoderError::FailedToReadBlockBody(
            DecodeBlockContentError::DecompressBlockError(
                DecompressBlockError::ExecuteSequencesError(
                    ExecuteSequencesError::DecodebufferError(
                        DecodeBufferError::NotEnoughBytesInDictionary { .. },
                    ),
                ),
            ),
        ) => Cause::Reference,
        // The crate's words for these are its types' names.
        FrameDecoderError::FailedToReadBlockHeader(_)
        | FrameDecoderError::FailedToReadBlockBody(_) => {
            Cause::Damage("a block is invalid".to_owned())
        }
        _ => Cause::Damage("a frame's header is invalid".to_owned()),
    }
}
