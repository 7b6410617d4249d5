//! The lists of macOS and FreeBSD, through the calls of acl(3), which the `libc` crate lacks.

use std::ffi::{OsString, c_int, c_void};
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::ptr::NonNull;

use super::Acl;
use crate::sys::unix::xattr::is_unsupported;

/// A list that a new file inherits from its folder can let others in, whatever the mode.
pub const IS_MASKED_BY_MODE: bool = false;

unsafe extern "C" {
    safe fn acl_get_fd_np(descriptor: c_int, kind: c_int) -> *mut c_void;
    fn acl_set_fd_np(descriptor: c_int, list: *mut c_void, kind: c_int) -> c_int;
    fn acl_free(list: *mut c_void) -> c_int;
}

/// A list in the C library's memory.
struct List(NonNull<c_void>);

impl List {
    /// Takes what a call has just returned.
    fn own(list: *mut c_void) -> io::Result<Self> {
        NonNull::new(list)
            .map(Self)
            .ok_or_else(io::Error::last_os_error)
    }

    /// The list of `file` and its type, if it says more than the mode does.
    fn of(file: &File) -> io::Result<Option<(Self, c_int)>> {
        // These say that it has no list, or none of that type.
        let is_none = |error: &io::Error| {
            is_unsupported(error)
                || matches!(error.raw_os_error(), Some(libc::ENOENT | libc::EINVAL))
        };
        for &kind in flavour::KINDS {
            match Self::own(acl_get_fd_np(file.as_raw_fd(), kind)) {
                Ok(list) => return Ok((!flavour::is_trivial(&list)).then_some((list, kind))),
                Err(error) if is_none(&error) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(None)
    }
}

impl Drop for List {
    fn drop(&mut self) {
        // SAFETY: the C library made it, and it is freed once.
        unsafe { acl_free(self.0.as_ptr()) };
    }
}

/// Fails if `file` has a list.
pub fn read(file: &File, _: &[OsString]) -> io::Result<Option<Acl>> {
    match List::of(file)? {
        None => Ok(None),
        Some(_) => Err(io::Error::other(
            "it is not copied on this system, so only the owner has rights",
        )),
    }
}

/// Succeeds if the mode alone decides who may use `file` afterwards.
pub fn remove(file: &File) -> io::Result<()> {
    let Some((list, kind)) = List::of(file)? else {
        return Ok(());
    };
    let stripped = flavour::stripped(&list)?;
    // SAFETY: the list is alive.
    match unsafe { acl_set_fd_np(file.as_raw_fd(), stripped.0.as_ptr(), kind) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// A list comes on top of the mode, and a file may have none.
#[cfg(target_vendor = "apple")]
mod flavour {
    use super::*;

    /// `ACL_TYPE_EXTENDED`.
    pub const KINDS: &[c_int] = &[0x100];
    const ACL_FIRST_ENTRY: c_int = 0;

    unsafe extern "C" {
        safe fn acl_init(count: c_int) -> *mut c_void;
        fn acl_get_entry(list: *mut c_void, which: c_int, entry: *mut *mut c_void) -> c_int;
    }

    pub fn is_trivial(list: &List) -> bool {
        // SAFETY: the list is alive, and the entry is only written.
        unsafe { acl_get_entry(list.0.as_ptr(), ACL_FIRST_ENTRY, &mut std::ptr::null_mut()) != 0 }
    }

    pub fn stripped(_: &List) -> io::Result<List> {
        List::own(acl_init(0))
    }
}

/// Every file has a list, which is trivial if a mode can say it all.
#[cfg(target_os = "freebsd")]
mod flavour {
    use super::*;

    /// `ACL_TYPE_NFS4` and `ACL_TYPE_ACCESS`.
    pub const KINDS: &[c_int] = &[4, 2];

    unsafe extern "C" {
        fn acl_is_trivial_np(list: *mut c_void, is_trivial: *mut c_int) -> c_int;
        fn acl_strip_np(list: *mut c_void, recalculate_mask: c_int) -> *mut c_void;
    }

    pub fn is_trivial(list: &List) -> bool {
        let mut is_trivial = 0;
        // SAFETY: the list is alive, and the flag is only written.
        unsafe { acl_is_trivial_np(list.0.as_ptr(), &mut is_trivial) == 0 && is_trivial != 0 }
    }

    pub fn stripped(list: &List) -> io::Result<List> {
        // SAFETY: the list is alive, and the call makes a new one.
        List::own(unsafe { acl_strip_np(list.0.as_ptr(), 0) })
    }
}
