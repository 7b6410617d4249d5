//! Extended attributes, as Linux has them. Elsewhere a file is taken to have none.

pub use system::{get, names, remove, set};

#[cfg(target_os = "linux")]
mod system {
    use std::fs::File;
    use std::io;

    use rustix::buffer::spare_capacity;
    use rustix::fs::{XattrFlags, fgetxattr, flistxattr, fremovexattr, fsetxattr};
    use rustix::io::Errno;

    /// The kernel's limit for a value and for the list of names.
    const MAX_BYTES: usize = 64 << 10;

    pub fn names(file: &File) -> io::Result<Vec<Vec<u8>>> {
        let list = fetch(|list| flistxattr(file, spare_capacity(list)))?.unwrap_or_default();
        let names = list
            .split(|&byte| byte == 0)
            .filter(|name| !name.is_empty());
        Ok(names.map(<[u8]>::to_vec).collect())
    }

    pub fn get(file: &File, name: &[u8]) -> io::Result<Option<Vec<u8>>> {
        fetch(|value| fgetxattr(file, name, spare_capacity(value)))
    }

    pub fn set(file: &File, name: &[u8], value: &[u8]) -> io::Result<()> {
        Ok(fsetxattr(file, name, value, XattrFlags::empty())?)
    }

    /// Succeeds if `file` is without the attribute afterwards.
    pub fn remove(file: &File, name: &[u8]) -> io::Result<()> {
        match get(file, name) {
            Ok(None) => Ok(()),
            _ => Ok(fremovexattr(file, name)?),
        }
    }

    /// Tries a small buffer first, since the kernel clears as much as it is offered.
    fn fetch(call: impl Fn(&mut Vec<u8>) -> Result<usize, Errno>) -> io::Result<Option<Vec<u8>>> {
        let with_room = |len| {
            let mut bytes = Vec::with_capacity(len);
            call(&mut bytes).map(|_| bytes)
        };
        let fetched = match with_room(256) {
            Err(Errno::RANGE) => with_room(MAX_BYTES),
            fetched => fetched,
        };
        match fetched {
            Err(Errno::NODATA | Errno::NOTSUP | Errno::NOSYS) => Ok(None),
            fetched => Ok(Some(fetched?)),
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::fs::File;
    use std::io;

    pub fn names(_: &File) -> io::Result<Vec<Vec<u8>>> {
        Ok(Vec::new())
    }

    pub fn get(_: &File, _: &[u8]) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub fn set(_: &File, _: &[u8], _: &[u8]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn remove(_: &File, _: &[u8]) -> io::Result<()> {
        Ok(())
    }
}
