//! Giving a new file its owner, mode and times, without ever widening who can read the data.

use std::fs::{File, FileTimes, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::sync::OnceLock;

use super::Input;

const SETUID: u32 = 0o4000;
const SETGID: u32 = 0o2000;

/// What an output takes from its input.
#[derive(Clone, Copy)]
pub enum Inherit {
    /// It holds the same data: owner, mode and times.
    Everything,
    /// It holds a part of the data: it is a new file, no more open than the input.
    Privacy,
}

pub fn apply(file: &File, input: &Input, inherit: Inherit) -> io::Result<()> {
    let source = input.metadata();
    let set_mode = |mode| file.set_permissions(Permissions::from_mode(mode));
    match inherit {
        Inherit::Everything if input.is_removable() => {
            // The owner goes first, as changing it clears the set-ID bits.
            let mode = set_mode(copy_owner(file, source)?);
            let times = FileTimes::new()
                .set_accessed(source.accessed()?)
                .set_modified(source.modified()?);
            file.set_times(times).and(mode)
        }
        _ if input.is_stdin() => set_mode(0o666 & !umask()),
        _ => {
            let same_group = file.metadata()?.gid() == source.gid();
            let mode = if same_group {
                source.mode()
            } else {
                for_another_group(source.mode())
            };
            set_mode((mode | 0o600) & 0o666 & !umask())
        }
    }
}

/// Copies as much of the ownership as we may, and returns the mode that is safe with it.
fn copy_owner(file: &File, source: &Metadata) -> io::Result<u32> {
    let own = file.metadata()?;
    let mut mode = source.mode() & 0o7777;
    if own.gid() != source.gid() && fchown(file, None, Some(source.gid())).is_err() {
        mode = for_another_group(mode);
    }
    if own.uid() != source.uid() && fchown(file, Some(source.uid()), None).is_err() {
        mode &= !SETUID;
    }
    Ok(mode)
}

/// Under another group, anyone may move between "group" and "others": both get what both had.
fn for_another_group(mode: u32) -> u32 {
    let shared = mode >> 3 & mode & 0o7;
    mode & !(SETGID | 0o77) | shared << 3 | shared
}

fn umask() -> u32 {
    static MASK: OnceLock<libc::mode_t> = OnceLock::new();
    // SAFETY: `umask` takes no pointers. It can only be read by setting it, and the value in
    // between is the one that every file we create asks for anyway.
    let mask = *MASK.get_or_init(|| unsafe {
        let mask = libc::umask(0o077);
        libc::umask(mask);
        mask
    });
    // `mode_t` is narrower on some systems.
    mask as _
}

#[cfg(test)]
mod tests {
    #[test]
    fn another_group_gains_nothing() {
        assert_eq!(super::for_another_group(0o2660), 0o600);
        assert_eq!(super::for_another_group(0o664), 0o644);
        assert_eq!(super::for_another_group(0o604), 0o600);
    }
}
