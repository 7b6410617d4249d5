//! What is known of a member without reading its data.

use std::fmt;
use std::ops::Range;

/// What a member of a tar archive is.
///
/// ```
/// assert_eq!(bwz::seek::MemberKind::HardLink.to_string(), "hardlink");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MemberKind {
    /// A regular file, perhaps a sparse one.
    #[default]
    File,
    /// Another name for an earlier member.
    HardLink,
    /// A symbolic link.
    Symlink,
    /// A character device.
    CharDevice,
    /// A block device.
    BlockDevice,
    /// A folder.
    Directory,
    /// A named pipe.
    Fifo,
    /// Anything else, such as a volume label.
    Other,
}

impl fmt::Display for MemberKind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::File => "file",
            Self::HardLink => "hardlink",
            Self::Symlink => "symlink",
            Self::CharDevice => "chardev",
            Self::BlockDevice => "blockdev",
            Self::Directory => "directory",
            Self::Fifo => "fifo",
            Self::Other => "other",
        })
    }
}

/// A member of a tar archive. Whoever made the archive chose its name, which may be any bytes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Member {
    pub(crate) name: Vec<u8>,
    /// Empty unless it is a hard link.
    pub(crate) target: Vec<u8>,
    pub(crate) kind: MemberKind,
    /// A pax global header. It is not listed, but bears on all later members.
    pub(crate) is_global: bool,
    /// Whether it is such a header, or has one inside its head.
    pub(crate) has_globals: bool,
    pub(crate) size: u64,
    pub(crate) offset: u64,
    /// Both are whole records, in bytes.
    pub(crate) head_len: u64,
    pub(crate) data_len: u64,
}

impl Member {
    /// Its path, as the archive spells it.
    pub fn name(&self) -> &[u8] {
        &self.name
    }

    /// What it is.
    pub fn kind(&self) -> MemberKind {
        self.kind
    }

    /// For a hard link, the name of the member that has its content.
    pub fn hard_link_target(&self) -> Option<&[u8]> {
        (self.kind == MemberKind::HardLink).then_some(&self.target)
    }

    /// Its length in bytes once it is extracted, with the holes of a sparse file.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Its place in the tar data, from its first header to the end of its padding.
    pub fn range(&self) -> Range<u64> {
        self.offset..self.end()
    }

    /// The place of a regular file's content in the tar data. A sparse file has none in one piece.
    pub fn content(&self) -> Option<Range<u64>> {
        let is_plain = self.size <= self.data_len && self.data_len - self.size < 512;
        let start = self.offset + self.head_len;
        (self.kind == MemberKind::File && is_plain).then(|| start..start + self.size)
    }

    pub(crate) fn end(&self) -> u64 {
        self.offset + self.head_len + self.data_len
    }
}
