//! Giving a new file its input's owner, rights, times and extended attributes, without ever
//! widening who can use the data.
//!
//! The owner goes last: a process may have the privilege to give a file away, and not the one to
//! change it afterwards. Only what a change of owner clears comes later.

use std::ffi::OsStr;
use std::fs::{File, FileTimes, Metadata, Permissions};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::sync::OnceLock;

use rustix::fs::Mode;

use super::rights::{POSIX_ACL, Rights};
use super::{Input, xattr};
use crate::ui::text;

const SETUID: u32 = 0o4000;
pub(super) const SETGID: u32 = 0o2000;
pub(super) const STICKY: u32 = 0o1000;
const LABEL: &[u8] = b"security.";
const SELINUX_LABEL: &[u8] = b"security.selinux";
const CAPABILITIES: &[u8] = b"security.capability";
/// Lists and other views that the file system makes, and signatures of the input's own bytes.
const NOT_COPIED: [&[u8]; 3] = [b"system.", b"security.ima", b"security.evm"];

/// What an output takes from its input.
#[derive(Clone, Copy)]
pub enum Inherit {
    /// It holds the same data: owner, rights, times and extended attributes.
    Everything,
    /// It holds a part of the data: it is a new file, no more open than the input.
    Privacy,
}

/// The mode to create the output of `input` with. The rights of a pipe say nothing of its data, so
/// there the umask or the folder's default ACL decides, as for any new file.
pub fn initial_mode(input: &Input) -> Mode {
    Mode::from(if input.is_stream() { 0o666 } else { 0o600 })
}

/// Sets what can be set, and calls `missed` with the name and the cause of all else. Some file
/// systems have no modes or times, and the data matters more. `folder` is where `file` lies.
pub fn apply(
    file: &File,
    input: &Input,
    inherit: Inherit,
    folder: impl FnOnce() -> io::Result<Metadata>,
    missed: &mut dyn FnMut(&str, io::Error),
) -> io::Result<()> {
    if input.is_stream() {
        return Ok(());
    }
    let source = input.metadata();
    let mut copy = Copier {
        from: input.file(),
        to: file,
        missed,
    };
    let names = copy.attempt("extended attributes", xattr::names(copy.from));
    let names = names.unwrap_or_default();
    let mut rights = Rights::of(copy.from, source, &names);
    let own = file.metadata()?;
    if matches!(inherit, Inherit::Privacy) || !source.is_file() {
        copy.plain_rights((rights.plain_mode(own.gid()) | 0o600) & 0o666 & !umask());
        return Ok(());
    }

    // An attribute can be set only on a writable file, which the umask may have prevented.
    if !names.is_empty() && own.mode() & 0o200 == 0 {
        copy.mode(0o600);
    }
    let is_copied = |name: &&Vec<u8>| !NOT_COPIED.iter().any(|start| name.starts_with(start));
    let (late, early): (Vec<_>, _) =
        (names.iter().filter(is_copied)).partition(|name| *name == CAPABILITIES);
    for name in early {
        // A security label may be all that keeps others out.
        if !copy.attribute(name) && name.starts_with(LABEL) {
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
    Ok(())
}

/// Gives `file` the owner of `source`, if we may and can then still rename it. In a sticky folder
/// of another's, that takes the same privilege as setting the times of a file of another's.
fn give_away(
    file: &File,
    own: &Metadata,
    source: &Metadata,
    times: FileTimes,
    folder: impl FnOnce() -> io::Result<Metadata>,
) -> bool {
    if fchown(file, Some(source.uid()), None).is_err() {
        return false;
    }
    let is_stuck = file.set_times(times).is_err()
        && folder().is_ok_and(|folder| folder.mode() & STICKY != 0 && folder.uid() != own.uid());
    !is_stuck || fchown(file, Some(own.uid()), None).is_err()
}

struct Copier<'a> {
    from: &'a File,
    to: &'a File,
    missed: &'a mut dyn FnMut(&str, io::Error),
}

impl Copier<'_> {
    fn attempt<T>(&mut self, what: &str, result: io::Result<T>) -> Option<T> {
        result.map_err(|error| (self.missed)(what, error)).ok()
    }

    /// Returns whether all is well.
    fn attribute(&mut self, name: &[u8]) -> bool {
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
        let name = text::escape(OsStr::from_bytes(name));
        self.attempt(&format!("attribute {name}"), copied).is_some()
    }

    /// Sets the rights for a file of `group`, and returns its mode. A list sets the mode with it.
    fn rights(&mut self, rights: Rights, group: u32, source: &Metadata) -> u32 {
        let plain = rights.plain_mode(group);
        let copied = rights.acl.and_then(|acl| match acl {
            None => Ok(false),
            Some(_) if group != source.gid() => Err(io::Error::other("its group cannot be set")),
            Some(acl) => xattr::set(self.to, acl.name, &acl.value).map(|()| true),
        });
        match self.attempt("ACL", copied) {
            Some(true) => source.mode() & 0o777,
            _ => self.plain_rights(plain),
        }
    }

    /// Sets `mode` with no list, and returns what was set. A list that the file has inherited from
    /// its folder would come to life with the group's bits.
    fn plain_rights(&mut self, mode: u32) -> u32 {
        let mode = match self.attempt("ACL", xattr::remove(self.to, POSIX_ACL)) {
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

pub(super) fn umask() -> u32 {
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
