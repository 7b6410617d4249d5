//! What a file is at one moment. `std::fs::Metadata` does not tell all of that on every system.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;
use std::time::SystemTime;

use super::system;

/// What a file is, whatever its name: its device, and its number there.
pub type Identity = (u64, u128);

#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(windows, allow(dead_code, reason = "it lacks some of these"))]
pub enum Kind {
    File,
    Folder,
    /// A symbolic link, or a junction.
    Link,
    Pipe,
    Socket,
    /// A block device, by its number.
    Disk(u64),
    /// A disk that is read in whole sectors only, as all of FreeBSD's are. Only an open file shows
    /// this: by its name it is a `Device`.
    RawDisk(u64),
    /// A terminal, a tape, `/dev/null` and the like.
    Device(u64),
}

#[derive(Clone)]
pub struct Status {
    pub kind: Kind,
    pub identity: Identity,
    pub len: u64,
    /// Whether it takes less room than its length.
    pub is_sparse: bool,
    /// The number of its hard links.
    pub links: u64,
    pub modified: SystemTime,
    /// When its data or its attributes last changed, in the system's own unit.
    pub changed: i128,
    /// The rest, which a new file may inherit. On Windows, a pipe or a device has none, and no identity.
    pub(super) metadata: Option<Metadata>,
}

impl Status {
    pub fn of(file: &File) -> io::Result<Self> {
        system::status::of(file)
    }

    /// That of the file which `path` leads to.
    pub fn behind(path: &Path) -> io::Result<Self> {
        system::status::behind(path)
    }

    /// That of `path` itself, even if it is a link.
    pub fn at(path: &Path) -> io::Result<Self> {
        system::status::at(path)
    }

    pub fn is_file(&self) -> bool {
        self.kind == Kind::File
    }

    pub fn is_folder(&self) -> bool {
        self.kind == Kind::Folder
    }

    pub fn is_pipe_or_socket(&self) -> bool {
        matches!(self.kind, Kind::Pipe | Kind::Socket)
    }

    /// Whether writing to `output` would spoil reading this open file. A terminal, a socket or
    /// `/dev/null` can be both input and output.
    pub fn collides_with(&self, output: &Self) -> bool {
        use Kind::*;
        match (self.kind, output.kind) {
            (Disk(read), Disk(written) | RawDisk(written))
            | (RawDisk(read), Disk(written) | RawDisk(written) | Device(written)) => {
                read == written
            }
            (Device(_) | Socket, _) => false,
            _ => self.identity == output.identity && self.metadata.is_some(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_raw_disk_is_not_written_while_it_is_read() {
        let status = |kind| Status {
            kind,
            ..Status::at(Path::new(".")).unwrap()
        };
        let collide = |input, output| status(input).collides_with(&status(output));
        for output in [Kind::Disk, Kind::RawDisk, Kind::Device] {
            assert!(collide(Kind::RawDisk(7), output(7)));
            assert!(!collide(Kind::RawDisk(7), output(8)));
        }
        assert!(!collide(Kind::Device(7), Kind::Device(7)));
    }
}
