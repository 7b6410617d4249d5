//! The data that a patch is made from. `crate::patch` opens it.

use sha2::{Digest as _, Sha256};

use super::Shared;
use crate::container::ReferenceId;
use crate::{Error, ErrorKind, Result};

/// Earlier data, from which a *patch* is made: a `.bwz` stream that holds only what is new. A clone
/// shares the data.
///
/// ```
/// use bwz::{ErrorKind, Options, Reference};
///
/// let monday: Vec<u8> = (0..9000).flat_map(|n| format!("row {}\n", n * n).into_bytes()).collect();
/// let tuesday = [&monday[..], b"one more row\n"].concat();
///
/// let options = Options::new().patch_from(&Reference::new(monday, &Options::new())?);
/// let patch = bwz::compress(&tuesday, &options)?;
/// assert!(patch.len() < 200);
/// assert_eq!(bwz::decompress(&patch, &options)?, tuesday);
///
/// let error = bwz::decompress(&patch, &Options::new()).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::WrongReference);
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Reference {
    id: ReferenceId,
    /// Shows whether a later pass has read the same bytes.
    pub(super) crc: u32,
    pub(super) data: Shared,
}

impl Reference {
    /// What its patches know of it.
    pub fn id(&self) -> ReferenceId {
        self.id
    }
}

/// Takes the data of a reference, in order.
#[derive(Default)]
pub(crate) struct Digest {
    len: u64,
    sha256: Sha256,
    crc: crc32fast::Hasher,
}

impl Digest {
    pub(crate) fn push(&mut self, bytes: &[u8]) {
        self.len += bytes.len() as u64;
        self.sha256.update(bytes);
        self.crc.update(bytes);
    }

    /// `data` is what it has taken.
    pub(crate) fn finish(self, data: Shared) -> Reference {
        let (len, sha256) = (self.len, self.sha256.finalize().into());
        Reference {
            id: ReferenceId { len, sha256 },
            crc: self.crc.finalize(),
            data,
        }
    }
}

/// Fails unless a stream has the reference that it needs.
pub(crate) fn check_reference(
    needed: Option<ReferenceId>,
    given: Option<&Reference>,
) -> Result<()> {
    let message = match (needed, given.map(Reference::id)) {
        (Some(needed), None) => format!("this is a patch, and needs its reference: {needed}"),
        (Some(needed), Some(given)) if given != needed => {
            format!("this patch needs the reference of {needed}; the one given has {given}")
        }
        _ => return Ok(()),
    };
    Err(Error::new(ErrorKind::WrongReference, message))
}
