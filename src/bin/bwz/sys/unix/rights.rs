//! Who may use a file, by its mode and its access control list, and the mode that gives nobody more.

use std::ffi::OsString;
use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::sync::OnceLock;

use rustix::fs::Mode;

use super::acl::{self, Acl, POSIX_ACL};

pub const SETUID: u32 = 0o4000;
pub const SETGID: u32 = 0o2000;
pub const STICKY: u32 = 0o1000;
const OWNER_ONLY: u32 = 0o700;

// The tags of a POSIX list's entries, as in <linux/posix_acl.h>.
const NAMED_USER: u16 = 0x02;
const OWNING_GROUP: u16 = 0x04;
const NAMED_GROUP: u16 = 0x08;

pub struct Rights {
    mode: u32,
    group: u32,
    pub acl: io::Result<Option<Acl>>,
}

impl Rights {
    /// The rights of `file`, whose extended attributes have these `names`.
    pub fn of(file: &File, metadata: &Metadata, names: &[OsString]) -> Self {
        Self {
            mode: metadata.mode() & 0o777,
            group: metadata.gid(),
            acl: acl::read(file, names),
        }
    }

    /// The rights that the owner of a file has, and none for anyone else.
    pub fn owner_only(metadata: &Metadata) -> Self {
        Self {
            mode: metadata.mode() & OWNER_ONLY,
            group: metadata.gid(),
            acl: Ok(None),
        }
    }

    /// The widest mode that lets nobody else in, for a file of `group` that has no list.
    pub fn plain_mode(&self, group: u32) -> u32 {
        let mode = match &self.acl {
            Ok(None) => self.mode,
            Ok(Some(acl)) if acl.name == POSIX_ACL => without_acl(self.mode, &acl.value),
            _ => self.mode & OWNER_ONLY,
        };
        if group == self.group {
            mode
        } else {
            for_another_group(mode)
        }
    }
}

/// With a list, the mode's group bits are only a mask over its entries. Without one, each user or
/// group that it names falls to "group" or "others", so those get no more than that entry gave.
fn without_acl(mode: u32, acl: &[u8]) -> u32 {
    let Some((entries, [])) = acl
        .strip_prefix(&2_u32.to_le_bytes())
        .map(<[u8]>::as_chunks::<8>)
    else {
        return mode & OWNER_ONLY;
    };
    let mask = mode >> 3 & 0o7;
    let (mut group, mut others) = (mask, mode & 0o7);
    for entry in entries {
        let given = u32::from(entry[2]) & mask;
        let tag = u16::from_le_bytes([entry[0], entry[1]]);
        if matches!(tag, NAMED_USER | OWNING_GROUP) {
            group &= given;
        }
        if matches!(tag, NAMED_USER | NAMED_GROUP) {
            others &= given;
        }
    }
    mode & OWNER_ONLY | group << 3 | others
}

/// Under another group, anyone may move between "group" and "others": both get what both had.
fn for_another_group(mode: u32) -> u32 {
    let shared = mode >> 3 & mode & 0o7;
    mode & OWNER_ONLY | shared << 3 | shared
}

pub fn umask() -> u32 {
    static MASK: OnceLock<Mode> = OnceLock::new();
    // It can only be read by setting it. A file made in between is too private, never too open.
    let mask = MASK.get_or_init(|| {
        let mask = rustix::process::umask(Mode::from(0o077));
        rustix::process::umask(mask);
        mask
    });
    // `mode_t` is narrower on some systems.
    mask.bits() as _
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_group_gains_nothing() {
        assert_eq!(for_another_group(0o660), 0o600);
        assert_eq!(for_another_group(0o664), 0o644);
        assert_eq!(for_another_group(0o604), 0o600);
    }

    #[test]
    fn nobody_gains_by_the_loss_of_a_list() {
        let flat = |mode, entries: &[(u16, u8)]| {
            let entry = |&(tag, given): &(u16, u8)| [tag as u8, 0, given, 0, 0, 0, 0, 0];
            let entries = entries.iter().flat_map(entry);
            let acl: Vec<_> = [2, 0, 0, 0].into_iter().chain(entries).collect();
            without_acl(mode, &acl)
        };
        assert_eq!(flat(0o660, &[(NAMED_USER, 6), (OWNING_GROUP, 0)]), 0o600);
        assert_eq!(flat(0o664, &[(NAMED_USER, 6), (OWNING_GROUP, 4)]), 0o644);
        assert_eq!(flat(0o644, &[(NAMED_USER, 0), (OWNING_GROUP, 4)]), 0o600);
        assert_eq!(flat(0o644, &[(OWNING_GROUP, 6), (NAMED_GROUP, 0)]), 0o640);
        assert_eq!(without_acl(0o664, b"unknown"), 0o600);
    }
}
