//! Builds the index and the end marker of a stream from its frames.

use super::{End, Frame, Header, Index, MAX_BLOCKS};

#[derive(Default)]
pub(crate) struct IndexBuilder {
    pub index: Index,
    pub data_len: u64,
    crc: u32,
    last_frame_at: u64,
}

impl IndexBuilder {
    pub(crate) fn new(header: Header) -> Self {
        let mut builder = Self::default();
        builder.index.lens = header.is_variable.then(Vec::new);
        builder
    }

    /// Whether the stream must have an index.
    fn is_needed(&self) -> bool {
        Index::len_for(self.blocks(), self.index.lens.is_some()) > 0
    }

    pub(crate) fn blocks(&self) -> u64 {
        self.index.steps.len() as u64
    }

    /// The memory that the index takes so far, in bytes.
    pub(crate) fn memory(&self) -> u64 {
        Index::len_for(self.blocks(), self.index.lens.is_some())
    }

    /// Whether `frame` can be the next of the stream.
    pub(crate) fn goes_on_with(&self, frame: &Frame) -> bool {
        let has_its_id = frame.offset == 0 || frame.stream_id == self.index.stream_id;
        has_its_id && frame.offset == self.data_len && self.blocks() < MAX_BLOCKS
    }

    /// Enters the next frame, which starts `at` bytes into the stream.
    pub(crate) fn enter(&mut self, at: u64, frame: &Frame) {
        // A step too long for the index becomes one that no true step is.
        self.index
            .steps
            .push(u32::try_from(at - self.last_frame_at).unwrap_or(0));
        if let Some(lens) = &mut self.index.lens {
            lens.push(frame.len as u32);
        }
        self.index.stream_id = frame.stream_id;
        self.last_frame_at = at;
        self.data_len += frame.len;
        self.crc = append_crc(self.crc, frame);
    }

    /// Appends the index, if one is needed, and the end marker. They start `at` bytes into the stream.
    pub(crate) fn write_trailer(&self, at: u64, out: &mut Vec<u8>) -> End {
        let start = out.len();
        if self.is_needed() {
            self.index.write(out);
        }
        let end = self.end(at + (out.len() - start) as u64);
        end.write(out);
        end
    }

    /// The end marker, if it starts `at` bytes into the stream.
    fn end(&self, at: u64) -> End {
        End {
            data_len: self.data_len,
            distance: at,
            crc: self.crc,
        }
    }
}

/// The CRC-32 of some data followed by a frame's block.
pub(crate) fn append_crc(crc: u32, frame: &Frame) -> u32 {
    if crc == 0 {
        // Combining is linear, so nothing carries over. This spares a small file the work.
        return frame.crc;
    }
    let mut hasher = crc32fast::Hasher::new_with_initial(crc);
    hasher.combine(&crc32fast::Hasher::new_with_initial_len(
        frame.crc, frame.len,
    ));
    hasher.finalize()
}
