//! The headers of a tar archive: v7, ustar, GNU and pax, read as GNU tar reads them. No I/O.
//!
//! An archive is a series of 512-byte records. A member is its *head*, which is a header with any
//! long names and pax values before it and any sparse map after it, and then its data.
//!
//! The `tar` crate pulls from a reader, and an encoder has its input pushed. So this is our own.

mod head;
mod header;
mod member;
mod pax;
mod rename;

pub(crate) use head::{Fault, HeadReader, Item};
pub use member::{Member, MemberKind};
pub(crate) use rename::{as_hard_link, renamed};

pub(crate) const RECORD_LEN: usize = 512;
pub(crate) const RECORD: u64 = RECORD_LEN as u64;

/// Bounds the memory for one head. A sparse map of a million extents fits.
pub(crate) const MAX_HEAD_LEN: usize = 32 << 20;
pub(crate) const MAX_NAME_LEN: usize = 1 << 16;
/// Keeps every sum of offsets and lengths far from overflow.
pub(crate) const MAX_DATA_LEN: u64 = 1 << 62;

/// `bytes` up to the first NUL.
fn until_nul(bytes: &[u8]) -> &[u8] {
    &bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())]
}
