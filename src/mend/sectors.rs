//! Reads a file on a failing disk: a sector that gives an error comes out as plain damage.

use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use crate::error::is_transient;

const SECTOR_LEN: u64 = 512;
/// Not zero, which could pass for padding between streams.
const FILLER: u8 = 0xff;

pub(crate) struct Sectors<R> {
    reader: R,
    position: u64,
    len: u64,
    /// A long read has failed in this part, so it is read a sector at a time.
    suspect: Range<u64>,
    /// The start and the end of each unreadable part. None is tried twice: that can take seconds.
    unreadable: BTreeMap<u64, u64>,
    /// The error of the first.
    pub first_error: Option<io::Error>,
}

impl<R: Read + Seek> Sectors<R> {
    pub(crate) fn new(mut reader: R) -> io::Result<Self> {
        let position = reader.stream_position()?;
        let len = reader.seek(SeekFrom::End(0))?;
        reader.seek(SeekFrom::Start(position))?;
        Ok(Self {
            reader,
            position,
            len,
            suspect: 0..0,
            unreadable: BTreeMap::new(),
            first_error: None,
        })
    }

    /// The parts that could not be read, in order.
    pub(crate) fn unreadable(&self) -> impl Iterator<Item = Range<u64>> {
        self.unreadable.iter().map(|(&start, &end)| start..end)
    }

    fn mark_unreadable(&mut self, part: Range<u64>) {
        let before = self.unreadable.range(..part.start).next_back();
        let start = before
            .filter(|&(_, &end)| end == part.start)
            .map_or(part.start, |(&start, _)| start);
        let end = self.unreadable.remove(&part.end).unwrap_or(part.end);
        self.unreadable.insert(start, end);
    }
}

impl<R: Read + Seek> Read for Sectors<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let at = self.position;
        let len_to = |end: u64, buffer: &[u8]| (end - at).min(buffer.len() as u64) as usize;
        while !buffer.is_empty() {
            if let Some((_, &end)) = self
                .unreadable
                .range(..=at)
                .next_back()
                .filter(|&(_, &end)| end > at)
            {
                let len = len_to(end, buffer);
                buffer[..len].fill(FILLER);
                self.seek(SeekFrom::Start(at + len as u64))?;
                return Ok(len);
            }
            let is_suspect = self.suspect.contains(&at);
            let mut end = self
                .unreadable
                .range(at..)
                .next()
                .map_or(u64::MAX, |(&start, _)| start);
            if is_suspect {
                end = end.min((at + 1).next_multiple_of(SECTOR_LEN));
            }
            let len = len_to(end, buffer);
            match self.reader.read(&mut buffer[..len]) {
                Ok(len) => {
                    self.position += len as u64;
                    return Ok(len);
                }
                Err(error) if is_transient(&error) => return Err(error),
                Err(_) if at >= self.len && self.first_error.is_some() => break,
                Err(error) if at >= self.len => return Err(error),
                Err(error) if is_suspect => {
                    self.mark_unreadable(at..end.min(self.len));
                    self.first_error.get_or_insert(error);
                }
                Err(_) => self.suspect = at..at + len as u64,
            }
            self.seek(SeekFrom::Start(at))?;
        }
        Ok(0)
    }
}

impl<R: Seek> Seek for Sectors<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.reader.seek(to)?;
        Ok(self.position)
    }
}
