//! The headers of a tar archive: v7, ustar, GNU and pax. No I/O.
//!
//! An archive is a series of 512-byte records. A member is its *head*, which is a header with any
//! long names and pax values before it and any sparse map after it, and then its data.
//!
//! The `tar` crate pulls from a reader, and an encoder has its input pushed. So this is our own.

mod fault;
mod globals;
mod head;
mod header;
mod lookahead;
mod member;
mod padding;
mod pax;
mod rewrite;
mod scanner;

pub(crate) use fault::Fault;
pub(crate) use globals::Globals;
pub(crate) use header::{Record, global_headers};
pub(crate) use lookahead::Lookahead;
pub use member::{Member, MemberKind};
pub(crate) use padding::{MAX_STALE_LEN, NonzeroEnd};
pub(crate) use rewrite::{Template, can_have_unclear_size, with_clear_size};
pub(crate) use scanner::{Event, Scanner};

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
