//! What can be wrong with a tar archive, and the words for it.

use crate::error::grouped;
use crate::{Error, ErrorKind};

/// Why the data does not go on as a tar archive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// The data has no member at all.
    NoArchive,
    /// A head's first record is no header.
    NoHeader,
    /// So many bytes of zeros stand where a header should, and do not end an archive.
    Zeros(u64),
    /// The data ends inside a member.
    Short,
    Malformed(&'static str),
}

impl Fault {
    /// The error for this fault at `offset` of the archive.
    pub(crate) fn at(self, offset: u64) -> Error {
        let at = grouped(offset);
        let message = match self {
            Self::NoArchive => "the data is not a tar archive".to_owned(),
            Self::NoHeader => format!("the tar archive has no header at its byte {at}"),
            Self::Zeros(len) => format!(
                "the tar archive has {} bytes of zeros at its byte {at}, where members may be lost",
                grouped(len)
            ),
            Self::Short => format!("the tar archive ends inside the member at its byte {at}"),
            Self::Malformed(cause) => format!("the tar member at byte {at} has {cause}"),
        };
        Error::new(ErrorKind::InvalidTar, message)
    }
}
