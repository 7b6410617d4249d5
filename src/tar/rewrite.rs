//! Changed heads. A member's head under another name is how a hard link gets the content of its
//! target. All here takes heads that a [`Scanner`](super::Scanner) has passed.

use super::header::{self, Record};
use super::{Member, MemberKind, RECORD_LEN, pax, until_nul};

/// A head without its name, which means the same wherever in an archive it is put.
pub(crate) struct Template<'a> {
    header: Record,
    sparse_map: &'a [u8],
    /// The pax entries about the file, such as its owner and times.
    attributes: Vec<u8>,
    /// Those about its data, or about where it points.
    content: Vec<u8>,
    long_link_name: Option<&'a [u8]>,
    charset: Option<&'a [u8]>,
    has_sparse_name: bool,
    /// Which global values will bear on the new heads, unless they have their own.
    has_global_path: bool,
    has_global_link_path: bool,
    has_global_size: bool,
}

impl<'a> Template<'a> {
    /// The memory that one takes with a new head, for the same arguments as [`new`](Self::new).
    pub(crate) fn memory_for(
        head: &[u8],
        globals: impl Iterator<Item = (&'a [u8], Option<&'a [u8]>)>,
    ) -> u64 {
        /// An entry's length and marks, and any value that comes from the header.
        const ENTRY_BYTES: usize = 48;
        let lens =
            globals.map(|(key, value)| ENTRY_BYTES + key.len() + value.map_or(0, <[_]>::len));
        // The template, the new entries and the new head, and two that move as they grow.
        5 * (head.len() + lens.sum::<usize>()) as u64
    }

    /// `head` is that of `member`, and `globals` is what [`Globals::to_restate`] gives for it.
    ///
    /// [`Globals::to_restate`]: super::Globals::to_restate
    pub(crate) fn new(
        head: &'a [u8],
        member: &Member,
        globals: impl Iterator<Item = (&'a [u8], Option<&'a [u8]>)>,
    ) -> Self {
        let (header, sparse_map) = own_header(head);
        let long_links = header::extensions(head).filter(|it| it.kind == header::LONG_LINK_NAME);
        let mut this = Self {
            header,
            sparse_map,
            attributes: Vec::new(),
            content: Vec::new(),
            long_link_name: long_links.last().map(|extension| until_nul(extension.data)),
            charset: None,
            has_sparse_name: false,
            has_global_path: false,
            has_global_link_path: false,
            has_global_size: false,
        };
        // The member's own values come later, so they win.
        for (key, value) in globals {
            this.has_global_path |= key == pax::PATH;
            this.has_global_link_path |= key == pax::LINK_PATH;
            this.has_global_size |= key == pax::SIZE;
            match key {
                pax::CHARSET => this.charset = value,
                _ => this.put(member, key, value),
            }
        }
        for extension in header::extensions(head).filter(header::Extension::is_pax) {
            pax::for_each(extension.data, |key, value| {
                let value = Some(value).filter(|value| !value.is_empty());
                match key {
                    pax::CHARSET => this.charset = value,
                    _ => this.put(member, key, value),
                }
                Some(())
            });
        }
        if member.kind == MemberKind::HardLink {
            // It carries its data, and so can be a file.
            this.header[header::TYPE] = header::FILE;
            this.header[header::LINK_NAME].fill(0);
            this.long_link_name = None;
        }
        if member.data_len == 0 {
            set_size(&mut this.header, 0);
        }
        this
    }

    /// Adds a pax entry. With no `value`, it says what the header does.
    fn put(&mut self, member: &Member, key: &[u8], value: Option<&[u8]>) {
        let mut from_header = Vec::new();
        let value = value.unwrap_or_else(|| {
            from_header = self.header_value(key);
            &from_header
        });
        match key {
            pax::PATH => {}
            pax::SPARSE_NAME => self.has_sparse_name = true,
            pax::LINK_PATH if member.kind != MemberKind::Symlink => {}
            pax::SIZE if member.data_len == 0 => pax::put(&mut self.content, key, b"0"),
            pax::LINK_PATH | pax::SIZE => pax::put(&mut self.content, key, value),
            _ if key.starts_with(pax::SPARSE) => pax::put(&mut self.content, key, value),
            _ => pax::put(&mut self.attributes, key, value),
        }
    }

    /// The header's field for `key`, as a pax value. An empty value would mean the same, but GNU
    /// tar and Python take that literally.
    fn header_value(&self, key: &[u8]) -> Vec<u8> {
        let text = |field| until_nul(&self.header[field]).to_vec();
        let number = |field| header::number(&self.header[field]).unwrap_or(0).to_string();
        match key {
            b"mtime" | b"atime" | b"ctime" => {
                let time = header::time(&self.header[header::MTIME]);
                time.unwrap_or(0).to_string().into()
            }
            b"uid" => number(header::UID).into(),
            b"gid" => number(header::GID).into(),
            b"uname" => text(header::USER_NAME),
            b"gname" => text(header::GROUP_NAME),
            pax::SIZE => number(header::SIZE).into(),
            pax::LINK_PATH => self
                .long_link_name
                .map_or(text(header::LINK_NAME), Vec::from),
            _ => Vec::new(),
        }
    }

    /// The head with the name `name`. The member's data follows it unchanged.
    pub(crate) fn renamed(&self, mut name: &[u8]) -> Vec<u8> {
        // A slash at the end would make a file a folder.
        while let (0 | header::FILE, [rest @ .., b'/']) = (self.header[header::TYPE], name) {
            name = rest;
        }
        let mut parts = Parts::new(self.header, [&self.attributes[..], &self.content].concat());
        if let Some(target) = self.long_link_name {
            parts.add_long_name(header::LONG_LINK_NAME, target);
        }
        if self.has_sparse_name {
            pax::put(&mut parts.pax, pax::SPARSE_NAME, name);
        }
        parts.set_name(name, self.has_global_path);
        parts.join(self.charset, self.sparse_map)
    }

    /// The head of a hard link `name` to `target`, with the member's owner, mode and times.
    pub(crate) fn hard_link(&self, name: &[u8], target: &[u8]) -> Vec<u8> {
        let mut parts = Parts::new(self.header, self.attributes.clone());
        parts.header[header::TYPE] = header::HARD_LINK;
        parts.header[header::PREFIX].fill(0);
        set_size(&mut parts.header, 0);
        if self.has_global_size {
            pax::put(&mut parts.pax, pax::SIZE, b"0");
        }
        parts.set_name(name, self.has_global_path);
        parts.set_target(target, self.has_global_link_path);
        parts.join(self.charset, &[])
    }
}

/// A new head in the making.
struct Parts {
    /// The entries of its pax header.
    pax: Vec<u8>,
    /// Its other extension headers, whole.
    gnu: Vec<u8>,
    header: Record,
}

impl Parts {
    fn new(header: Record, pax: Vec<u8>) -> Self {
        let gnu = Vec::new();
        Self { pax, gnu, header }
    }

    /// `needs_pax` says that only a pax value will hold against a global one.
    fn set_name(&mut self, name: &[u8], needs_pax: bool) {
        let mut rest = name;
        if header::is_posix(&self.header) {
            // What ustar could say stays ustar.
            let prefix;
            (prefix, rest) = split_for_ustar(name).unwrap_or((b"", name));
            header::set_text(&mut self.header[header::PREFIX], prefix);
        }
        header::set_text(&mut self.header[header::NAME], rest);
        if needs_pax || rest.len() > header::NAME.len() {
            self.extend(header::LONG_NAME, pax::PATH, name, needs_pax);
        }
    }

    fn set_target(&mut self, target: &[u8], needs_pax: bool) {
        header::set_text(&mut self.header[header::LINK_NAME], target);
        if needs_pax || target.len() > header::LINK_NAME.len() {
            self.extend(header::LONG_LINK_NAME, pax::LINK_PATH, target, needs_pax);
        }
    }

    /// Adds a name in an extension header, in the way of the header's own format if that will do.
    fn extend(&mut self, gnu_kind: u8, key: &[u8], name: &[u8], needs_pax: bool) {
        match needs_pax || header::is_posix(&self.header) {
            true => pax::put(&mut self.pax, key, name),
            false => self.add_long_name(gnu_kind, name),
        }
    }

    fn add_long_name(&mut self, kind: u8, name: &[u8]) {
        put_extension(&mut self.gnu, &self.header, kind, &[name, b"\0"].concat());
    }

    fn join(mut self, charset: Option<&[u8]>, sparse_map: &[u8]) -> Vec<u8> {
        let is_utf8 = pax::for_each(&self.pax, |key, value| match key {
            pax::PATH | pax::LINK_PATH | pax::SPARSE_NAME | b"uname" | b"gname" => {
                str::from_utf8(value).ok().map(drop)
            }
            _ => Some(()),
        });
        let mut head = Vec::new();
        if let Some(charset) = is_utf8.map_or(Some(&b"BINARY"[..]), |()| charset) {
            let mut entry = Vec::new();
            pax::put(&mut entry, pax::CHARSET, charset);
            self.pax.splice(..0, entry);
        }
        if !self.pax.is_empty() {
            put_extension(&mut head, &self.header, header::PAX, &self.pax);
        }
        header::set_checksum(&mut self.header);
        for piece in [&self.gnu, &self.header[..], sparse_map] {
            head.extend_from_slice(piece);
        }
        head
    }
}

pub(crate) fn can_have_unclear_size(member: &Member) -> bool {
    !matches!(member.kind, MemberKind::File | MemberKind::Other)
}

/// Another head for such a `member`, if readers would disagree on whether data follows `head`.
pub(crate) fn with_clear_size(head: &[u8], member: &Member) -> Option<Vec<u8>> {
    let ((mut header, _), mut new) = (own_header(head), Vec::new());
    let mut pax_headers = header::extensions(head).filter(header::Extension::is_pax);
    if member.data_len > 0 {
        // What showed the archive to be pax may be left behind.
        if member.kind != MemberKind::HardLink || pax_headers.next().is_some() {
            return None;
        }
        let (mut entry, size) = (Vec::new(), member.size.to_string());
        pax::put(&mut entry, pax::SIZE, size.as_bytes());
        put_extension(&mut new, &header, header::PAX, &entry);
        return Some([&new, head].concat());
    }
    let lacks_size = |key: &[u8], value: &[u8]| (key != pax::SIZE || value == b"0").then_some(());
    if header::number(&header[header::SIZE]) == Some(0)
        && pax_headers.all(|extension| pax::for_each(extension.data, lacks_size).is_some())
    {
        return None;
    }
    for extension in header::extensions(head) {
        if !extension.is_pax() {
            new.extend(extension.bytes);
            continue;
        }
        let mut entries = Vec::new();
        pax::for_each(extension.data, |key, value| {
            pax::put(
                &mut entries,
                key,
                if key == pax::SIZE { b"0" } else { value },
            );
            Some(())
        });
        put_extension(&mut new, &header, header::PAX, &entries);
    }
    set_size(&mut header, 0);
    header::set_checksum(&mut header);
    new.extend(header);
    Some(new)
}

/// The header that follows the extension headers of `head`, and the sparse map after it.
fn own_header(head: &[u8]) -> (Record, &[u8]) {
    let start: usize = header::extensions(head).map(|it| it.bytes.len()).sum();
    let (&header, sparse_map) = (head[start..].split_first_chunk()).expect("a head has a header");
    (header, sparse_map)
}

/// The prefix and the rest of a name that fits a ustar header only so.
fn split_for_ustar(name: &[u8]) -> Option<(&[u8], &[u8])> {
    let first = name.len().checked_sub(header::NAME.len() + 1)?.max(1);
    let slash = first + name[first..].iter().position(|&byte| byte == b'/')?;
    let fits = slash <= header::PREFIX.len() && slash + 1 < name.len();
    fits.then(|| (&name[..slash], &name[slash + 1..]))
}

/// Appends an extension header with `data`. Its other fields are those of `model`.
fn put_extension(head: &mut Vec<u8>, model: &Record, kind: u8, data: &[u8]) {
    let mut record = *model;
    let name = match kind {
        header::PAX => "././@PaxHeader",
        _ => "././@LongLink",
    };
    header::set_text(&mut record[header::NAME], name.as_bytes());
    record[header::LINK_NAME].fill(0);
    record[header::PREFIX].fill(0);
    record[header::TYPE] = kind;
    set_size(&mut record, data.len());
    header::set_checksum(&mut record);
    head.extend(record);
    head.extend(data);
    head.resize(head.len().next_multiple_of(RECORD_LEN), 0);
}

fn set_size(record: &mut Record, size: usize) {
    header::set_text(&mut record[header::SIZE], format!("{size:011o}").as_bytes());
}
