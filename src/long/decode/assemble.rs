//! Puts a block together from its literals and its copies.

use std::io;
use std::ops::Range;

use super::Failure;
use crate::long::Reference;
use crate::long::list::{Copy, FIRST_SOURCE, MISPLACED, OWN, REFERENCE};
use crate::long::read_at::read_most;
use crate::stage::Malformed;

/// Short copies from the reference share a read of this length.
const READ_LEN: usize = 8 << 10;

const WRONG_LITERALS: Malformed = Malformed("its literals do not fit between its copies");
pub(crate) const LOST_SOURCE: &str = "a block that it copies from is lost";

pub(super) struct Origins<'a> {
    pub own: &'a [u8],
    pub reference: Option<&'a Reference>,
    /// Of a lost source, only the length is known.
    pub sources: Vec<Result<&'a [u8], usize>>,
}

/// Replaces `out` with the block, and returns the places of the copies from lost sources.
pub(super) fn assemble(
    copies: &[Copy],
    origins: &Origins,
    len: usize,
    out: &mut Vec<u8>,
) -> Result<Vec<Range<usize>>, Failure> {
    if copies.iter().map(|copy| copy.len).sum::<usize>() + origins.own.len() != len {
        return Err(WRONG_LITERALS.into());
    }
    out.clear();
    out.reserve_exact(len);
    let (mut literals, mut holes) = (origins.own, Vec::new());
    let (mut reader, mut has_used_reference) = (ReferenceReader::default(), false);
    for copy in copies {
        out.extend_from_slice(
            literals
                .split_off(..copy.start - out.len())
                .ok_or(WRONG_LITERALS)?,
        );
        let end = copy.place + copy.len as u64;
        let origin = match (copy.origin, origins.reference) {
            (OWN, _) => Ok(origins.own),
            (REFERENCE, None) => return Err(Malformed("it copies from no known reference").into()),
            (REFERENCE, Some(reference)) if end <= reference.id().len => {
                reader
                    .append(reference, copy, out)
                    .map_err(Failure::Unreadable)?;
                has_used_reference = true;
                continue;
            }
            (REFERENCE, _) => return Err(MISPLACED.into()),
            (source, _) => origins.sources[source - FIRST_SOURCE],
        };
        match origin {
            Ok(bytes) if end <= bytes.len() as u64 => {
                out.extend_from_slice(&bytes[copy.place as usize..end as usize])
            }
            Err(len) if end <= len as u64 => {
                out.resize(copy.end(), 0);
                holes.push(copy.start..copy.end());
            }
            _ => return Err(MISPLACED.into()),
        }
    }
    out.extend_from_slice(literals);
    // Only the CRC of the whole block vouches for bytes of the reference.
    match has_used_reference && !holes.is_empty() {
        true => Err(Malformed(LOST_SOURCE).into()),
        false => Ok(holes),
    }
}

/// The latest short read.
#[derive(Default)]
struct ReferenceReader {
    offset: u64,
    bytes: Vec<u8>,
}

impl ReferenceReader {
    fn append(&mut self, reference: &Reference, copy: &Copy, out: &mut Vec<u8>) -> io::Result<()> {
        let read = |buffer: &mut [u8]| match read_most(&reference.data, buffer, copy.place)? {
            len if len == buffer.len() => Ok(()),
            _ => Err(io::Error::other(
                "the reference was cut short while it was being read",
            )),
        };
        if copy.len >= READ_LEN {
            out.resize(copy.end(), 0);
            return read(&mut out[copy.start..]);
        }
        let held_end = self.offset + self.bytes.len() as u64;
        if copy.place < self.offset || copy.place + copy.len as u64 > held_end {
            let len = (reference.id().len - copy.place).min(READ_LEN as u64);
            self.bytes.resize(len as usize, 0);
            self.offset = copy.place;
            read(&mut self.bytes)?;
        }
        out.extend_from_slice(&self.bytes[(copy.place - self.offset) as usize..][..copy.len]);
        Ok(())
    }
}
