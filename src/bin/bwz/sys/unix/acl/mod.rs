//! Access control lists. Linux's are extended attributes, and are copied. Those of macOS and FreeBSD
//! are only noticed, so that the output can be closed to all but its owner.

#[cfg(any(target_vendor = "apple", target_os = "freebsd"))]
mod bsd;
#[cfg(not(any(target_vendor = "apple", target_os = "freebsd")))]
mod linux;

#[cfg(any(target_vendor = "apple", target_os = "freebsd"))]
pub use bsd::{IS_MASKED_BY_MODE, read, remove};
#[cfg(not(any(target_vendor = "apple", target_os = "freebsd")))]
pub use linux::{IS_MASKED_BY_MODE, read, remove};

pub const POSIX_ACL: &str = "system.posix_acl_access";

/// A list, as the extended attribute that holds it.
pub struct Acl {
    pub name: &'static str,
    pub value: Vec<u8>,
}
