//! A file put together from pieces: parts of the damaged file, and groups with their lost shards
//! restored. It holds one group's restored shards at a time.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::bytes::{Bytes, front};
use super::group::Restored;
use super::survey::Stream;

pub(super) enum Piece<'a> {
    File(Range<u64>),
    /// A group that can be restored, by its number.
    Group(&'a Stream, usize),
    Literal(&'a [u8]),
}

impl<'a> Piece<'a> {
    /// The body of a stream that can be restored.
    pub(super) fn body(stream: &'a Stream) -> impl Iterator<Item = Self> {
        (0..stream.groups.len()).map(move |group| Self::Group(stream, group))
    }

    fn len(&self) -> u64 {
        match self {
            Self::File(range) => range.end.saturating_sub(range.start),
            Self::Group(stream, group) => stream.groups[*group].shape.len as u64,
            Self::Literal(bytes) => bytes.len() as u64,
        }
    }
}

pub(super) struct Patched<'a> {
    file: &'a mut dyn Bytes,
    /// Each with the place where it ends.
    pieces: Vec<(u64, Piece<'a>)>,
    threads: usize,
    /// With the number of its piece.
    restored: Option<(usize, Arc<Restored>)>,
}

impl<'a> Patched<'a> {
    pub(super) fn new(
        file: &'a mut dyn Bytes,
        pieces: impl IntoIterator<Item = Piece<'a>>,
        threads: usize,
    ) -> Self {
        let pieces = pieces.into_iter().scan(0, |end, piece| {
            *end += piece.len();
            Some((*end, piece))
        });
        Self {
            file,
            pieces: pieces.collect(),
            threads,
            restored: None,
        }
    }

    /// The damaged file.
    pub(super) fn file(&mut self) -> &mut dyn Bytes {
        self.file
    }
}

impl Bytes for Patched<'_> {
    fn len(&self) -> u64 {
        self.pieces.last().map_or(0, |&(end, _)| end)
    }

    fn part(&mut self, pos: u64) -> io::Result<&[u8]> {
        let which = self.pieces.partition_point(|&(end, _)| end <= pos);
        let Some((end, piece)) = self.pieces.get(which) else {
            return Ok(&[]);
        };
        let offset = piece.len() - (end - pos);
        let (stream, number) = match piece {
            Piece::File(range) => {
                return Ok(front(self.file.part(range.start + offset)?, end - pos));
            }
            Piece::Literal(bytes) => return Ok(&bytes[offset as usize..]),
            Piece::Group(stream, number) => (stream, *number),
        };
        let group = &stream.groups[number];
        if let Some((at, len)) = group.place_of(offset as usize) {
            return Ok(front(stream.frames.part(self.file, at)?, len as u64));
        }
        let held = self.restored.take().filter(|(piece, _)| *piece == which);
        let restored = match held.map(|held| held.1).or_else(|| group.restored.get()) {
            Some(restored) => restored,
            None => {
                group
                    .restore(self.file, &stream.frames, number as u64, self.threads)?
                    .0
            }
        };
        let (_, restored) = self.restored.insert((which, restored));
        Ok(restored.part(group.shape, offset as usize))
    }
}
