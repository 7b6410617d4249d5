//! Lists that are extended attributes.

use std::ffi::OsString;
use std::fs::File;
use std::io;

use ::xattr::FileExt;

use super::{Acl, POSIX_ACL};
use crate::sys::unix::xattr;

/// The mode of a new file limits the list that it inherits from its folder.
pub const IS_MASKED_BY_MODE: bool = true;

/// Network file systems have lists of their own, which can be copied but are not understood here.
const OTHER_ACLS: [&str; 3] = ["system.nfs4_acl", "system.cifs_acl", "system.richacl"];

/// The list of `file`, whose extended attributes have these `names`.
pub fn read(file: &File, names: &[OsString]) -> io::Result<Option<Acl>> {
    // Not every file system lists its POSIX ACL.
    let is_listed = |acl: &&str| names.iter().any(|name| name == acl);
    let name = OTHER_ACLS.into_iter().find(is_listed).unwrap_or(POSIX_ACL);
    Ok(xattr::get(file, name.as_ref())?.map(|value| Acl { name, value }))
}

/// Succeeds if `file` is without a POSIX list afterwards.
pub fn remove(file: &File) -> io::Result<()> {
    match xattr::get(file, POSIX_ACL.as_ref()) {
        Ok(None) => Ok(()),
        _ => file.remove_xattr(POSIX_ACL),
    }
}
