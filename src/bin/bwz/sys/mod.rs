//! All that differs from one system to the next. `unix` and `windows` each give the items that are
//! named here, and no other part of the command asks which system it runs on.

mod status;
mod temporary_name;
#[cfg(unix)]
mod unix;
pub mod unnamed_file;
#[cfg(windows)]
mod windows;
mod writes;

#[cfg(unix)]
use unix as system;
#[cfg(windows)]
use windows as system;

pub use status::{Identity, Kind, Status};
pub use system::{arguments, prepare, prepare_for};

/// What a new file takes from its input, and whose a file is.
pub mod attributes {
    pub use super::system::attributes::{apply, has_trusted_owner};

    /// What an output takes from its input.
    #[derive(Clone, Copy)]
    pub enum Inherit {
        /// It holds the same data: owner, rights, times and extended attributes.
        Everything,
        /// It holds a part of the data: it is a new file, no more open than the input.
        Privacy,
    }

    /// Something that a new file could not be given.
    pub struct Missed {
        /// As in "ACL" or "attribute user.note".
        pub what: std::ffi::OsString,
        pub cause: std::io::Error,
        /// Whether it is data of its own: a resource fork, or an alternate stream.
        pub is_fork: bool,
    }
}

/// Opening, reading, syncing and removing files.
pub mod file {
    pub use super::system::file::{
        allow_holes, check_writable, close, is_media_error, open, open_device, open_regular,
        read_start, remove, start_writeback, sync, sync_folder, takes_any_order, write_at,
    };
    pub use super::system::{next_hole, with_map};

    /// What came of reading a part of a file through a map.
    #[cfg_attr(windows, allow(dead_code, reason = "no file is mapped there"))]
    pub enum Mapped<T> {
        Read(T),
        /// The file lacked some of the part, and zeros stood in for all of it.
        Faulted,
        Refused,
    }
}

/// The memory, threads, stack and descriptors that this process may use.
pub mod limits {
    pub use super::system::limits::{free_descriptors, memory, threads, with_enough_stack};
}

/// Which names a file can have, and how they are typed.
pub mod names {
    pub use super::system::names::{IGNORES_CASE, check, expand, from_bytes, without_last};
}

/// Requests to stop, such as Ctrl-C.
pub mod signals {
    pub use super::system::signals::{
        FinishOnStop, is_asked_to_stop, raise_broken_pipe, stop_if_asked,
    };
    pub use super::writes::watch_write;

    /// How many outputs can be in the making at once.
    pub const MAX_PARTIAL_FILES: usize = 512;
}

/// The files that the process inherits.
pub mod stdio {
    pub use super::system::stdio::{
        Blocking, Inherited, duplicate, is_in_background, named_by, status, stderr, stdin, stdout,
    };
}

/// New files, which are made under a temporary name, and the folders that they are made in.
pub mod temporary {
    pub use super::system::folder::Folder;
    pub use super::system::temporary::Temporary;
    pub use super::temporary_name::is_temporary;
}
