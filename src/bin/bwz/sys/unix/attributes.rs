//! Giving a new file its input's owner, rights, times and extended attributes, without ever
//! widening who can use the data.
//!
//! The owner goes last: a process may have the privilege to give a file away, and not the one to
//! change it afterwards. Only what a change of owner clears comes later.

use std::ffi::{OsStr, OsString};
use std::fs::{File, FileTimes, Metadata, Permissions};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use super::rights::{Rights, SETGID, SETUID, STICKY, umask};
use super::{acl, xattr};
use crate::sys::Status;
use crate::sys::attributes::{Inherit, Missed};

const LABEL: [&str; 1] = ["security."];
const SELINUX_LABEL: &str = "security.selinux";
const CAPABILITIES: &str = "security.capability";
/// Lists and other views that the file system makes, signatures of the input's own bytes, and the
/// records that only macOS itself may write.
const NOT_COPIED: [&str; 7] = [
    "system.",
    "security.ima",
    "security.evm",
    "com.apple.decmpfs",
    "com.apple.macl",
    "com.apple.provenance",
    "com.apple.rootless",
];
/// A resource fork on macOS and on other systems, and the alternate streams that Samba keeps.
const FORKS: [&str; 3] = [
    xattr::RESOURCE_FORK,
    "user.com.apple.ResourceFork",
    "user.DosStream.",
];

/// Whether `file` belongs to this user, to root, or to the owner of `other`.
pub fn has_trusted_owner(file: &File, other: &File) -> io::Result<bool> {
    let user = rustix::process::geteuid().as_raw();
    Ok([0, user, other.metadata()?.uid()].contains(&file.metadata()?.uid()))
}

/// Gives `file`, which lies in `folder`, what it can of `input`, and returns the rest. Some file
/// systems have no modes or times, and the data matters more. `status` is from before the input was read.
pub fn apply(
    file: &File,
    folder: &Path,
    (input, status): (&File, &Status),
    inherit: Inherit,
) -> io::Result<Vec<Missed>> {
    let source = status.metadata.as_ref().expect("every file has it");
    let mut copy = Copier {
        from: input,
        to: file,
        missed: Vec::new(),
    };
    let names = xattr::names(input).unwrap_or_else(|cause| {
        // On macOS, a fork may be among them.
        let is_fork = cfg!(target_vendor = "apple");
        copy.miss("extended attributes".into(), cause, is_fork);
        Vec::new()
    });
    let mut rights = Rights::of(copy.from, source, &names);
    let own = file.metadata()?;
    if matches!(inherit, Inherit::Privacy) || !source.is_file() {
        copy.plain_rights((rights.plain_mode(own.gid()) | 0o600) & 0o666 & !umask());
        return Ok(copy.missed);
    }

    // An attribute can be set only on a writable file, which the umask may have prevented.
    if !names.is_empty() && own.mode() & 0o200 == 0 {
        copy.mode(0o600);
    }
    let is_copied = |name: &&OsString| !starts_with_any(name, &NOT_COPIED);
    let (late, early): (Vec<_>, _) =
        (names.iter().filter(is_copied)).partition(|name| *name == CAPABILITIES);
    for name in early {
        // A security label may be all that keeps others out.
        if !copy.attribute(name) && starts_with_any(name, &LABEL) {
            rights = Rights::owner_only(source);
        }
    }

    let has_group = own.gid() == source.gid() || fchown(file, None, Some(source.gid())).is_ok();
    let mode = copy.rights(
        rights,
        if has_group { source.gid() } else { own.gid() },
        source,
    );
    let times = FileTimes::new()
        .set_accessed(source.accessed()?)
        .set_modified(source.modified()?);
    copy.attempt("times", file.set_times(times));
    let has_owner = own.uid() == source.uid() || give_away(file, &own, source, times, folder);

    let special = STICKY | if has_group { SETGID } else { 0 } | if has_owner { SETUID } else { 0 };
    if source.mode() & special != 0 {
        copy.mode(mode | source.mode() & special);
    }
    for name in late {
        copy.attribute(name);
    }
    Ok(copy.missed)
}

fn starts_with_any(name: &OsStr, starts: &[&str]) -> bool {
    (starts.iter()).any(|start| name.as_bytes().starts_with(start.as_bytes()))
}

/// Gives `file` the owner of `source`, if we may and can then still rename it. In a sticky folder
/// of another's, that takes the same privilege as setting the times of a file of another's.
fn give_away(
    file: &File,
    own: &Metadata,
    source: &Metadata,
    times: FileTimes,
    folder: &Path,
) -> bool {
    if fchown(file, Some(source.uid()), None).is_err() {
        return false;
    }
    let is_stuck = file.set_times(times).is_err()
        && (folder.metadata())
            .is_ok_and(|folder| folder.mode() & STICKY != 0 && folder.uid() != own.uid());
    !is_stuck || fchown(file, Some(own.uid()), None).is_err()
}

struct Copier<'a> {
    from: &'a File,
    to: &'a File,
    missed: Vec<Missed>,
}

impl Copier<'_> {
    fn attempt<T>(&mut self, what: &str, result: io::Result<T>) -> Option<T> {
        result
            .map_err(|cause| self.miss(what.into(), cause, false))
            .ok()
    }

    fn miss(&mut self, what: OsString, cause: io::Error, is_fork: bool) {
        self.missed.push(Missed {
            what,
            cause,
            is_fork,
        });
    }

    /// Returns whether all is well.
    fn attribute(&mut self, name: &OsStr) -> bool {
        let copied = xattr::get(self.from, name).and_then(|value| {
            let Some(value) = value else { return Ok(()) };
            // A security label may be forbidden to set, and right already.
            xattr::set(self.to, name, &value).or_else(|error| match xattr::get(self.to, name) {
                Ok(Some(present)) if present == value => Ok(()),
                // Such a file system gets its labels from how it is mounted.
                _ if name == SELINUX_LABEL && error.kind() == io::ErrorKind::Unsupported => Ok(()),
                _ => Err(error),
            })
        });
        let what = OsString::from_iter([OsStr::new("attribute "), name]);
        copied
            .map_err(|cause| self.miss(what, cause, starts_with_any(name, &FORKS)))
            .is_ok()
    }

    /// Sets the rights for a file of `group`, and returns its mode. A list sets the mode with it.
    fn rights(&mut self, rights: Rights, group: u32, source: &Metadata) -> u32 {
        let plain = rights.plain_mode(group);
        let copied = rights.acl.and_then(|acl| match acl {
            None => Ok(false),
            Some(_) if group != source.gid() => Err(io::Error::other("its group cannot be set")),
            Some(acl) => xattr::set(self.to, acl.name.as_ref(), &acl.value).map(|()| true),
        });
        match self.attempt("ACL", copied) {
            Some(true) => source.mode() & 0o777,
            _ => self.plain_rights(plain),
        }
    }

    /// Sets `mode` with no list, and returns what was set. A list that the file has inherited from
    /// its folder would come to life with the group's bits.
    fn plain_rights(&mut self, mode: u32) -> u32 {
        let mode = match self.attempt("ACL", acl::remove(self.to)) {
            Some(()) => mode,
            None => mode & 0o700,
        };
        self.mode(mode);
        mode
    }

    fn mode(&mut self, mode: u32) {
        self.attempt(
            "mode",
            self.to.set_permissions(Permissions::from_mode(mode)),
        );
    }
}
