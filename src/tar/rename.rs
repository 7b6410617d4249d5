//! A member's head under another name, which is how a hard link gets the content of its target.
//!
//! Both functions take a head that [`HeadReader`](super::HeadReader) has passed.

use super::header::{self, Record};
use super::{RECORD_LEN, pax};

/// `head` with the name `name`. The member's data follows it unchanged.
pub(crate) fn renamed(head: &[u8], name: &[u8]) -> Vec<u8> {
    let mut parts = Parts::of(head, |_| true);
    if parts.has_sparse_name {
        pax::put(&mut parts.pax, pax::SPARSE_NAME, name);
    }
    parts.set_name(name);
    parts.join()
}

/// The head of a hard link `name` to `target`, with the owner, mode and times of `head`.
pub(crate) fn as_hard_link(head: &[u8], name: &[u8], target: &[u8]) -> Vec<u8> {
    let is_about_data = |key: &[u8]| key == pax::SIZE || key.starts_with(pax::SPARSE);
    let mut parts = Parts::of(head, |key| key != pax::LINK_PATH && !is_about_data(key));
    (parts.gnu, parts.sparse_map) = (Vec::new(), &[]);
    parts.header[header::TYPE] = header::HARD_LINK;
    parts.header[header::PREFIX].fill(0);
    set_size(&mut parts.header, 0);
    parts.set_name(name);
    header::set_text(&mut parts.header[header::LINK_NAME], target);
    parts.add_if_long(header::LONG_LINK_NAME, pax::LINK_PATH, target);
    parts.join()
}

/// A head taken apart, without its long names.
struct Parts<'a> {
    /// The entries of its pax headers.
    pax: Vec<u8>,
    has_sparse_name: bool,
    /// Its other extension headers, whole.
    gnu: Vec<u8>,
    header: Record,
    sparse_map: &'a [u8],
}

impl<'a> Parts<'a> {
    fn of(mut head: &'a [u8], keeps: impl Fn(&[u8]) -> bool) -> Self {
        let (mut entries, mut gnu, mut has_sparse_name) = (Vec::new(), Vec::new(), false);
        loop {
            let (&record, rest) = head.split_first_chunk().expect("a head has a header");
            let kind = record[header::TYPE];
            if !header::is_extension(kind) {
                return Self {
                    pax: entries,
                    has_sparse_name,
                    gnu,
                    header: record,
                    sparse_map: rest,
                };
            }
            let len = header::number(&record[header::SIZE]).unwrap_or(0) as usize;
            match kind {
                header::LONG_LINK_NAME => put_extension(&mut gnu, &record, kind, &rest[..len]),
                header::PAX | header::SOLARIS_PAX => {
                    pax::for_each(&rest[..len], |key, value| {
                        has_sparse_name |= key == pax::SPARSE_NAME;
                        if key != pax::PATH && key != pax::SPARSE_NAME && keeps(key) {
                            pax::put(&mut entries, key, value);
                        }
                        Some(())
                    });
                }
                _ => {}
            }
            head = &rest[len.next_multiple_of(RECORD_LEN)..];
        }
    }

    fn set_name(&mut self, mut name: &[u8]) {
        if header::is_posix(&self.header) {
            // What ustar could say stays ustar.
            let prefix;
            (prefix, name) = split_for_ustar(name).unwrap_or((b"", name));
            header::set_text(&mut self.header[header::PREFIX], prefix);
        }
        header::set_text(&mut self.header[header::NAME], name);
        self.add_if_long(header::LONG_NAME, pax::PATH, name);
    }

    /// Adds a name that does not fit its field, in the way of the header's own format.
    fn add_if_long(&mut self, gnu_kind: u8, key: &[u8], name: &[u8]) {
        if name.len() <= header::NAME.len() {
        } else if header::is_posix(&self.header) {
            pax::put(&mut self.pax, key, name);
        } else {
            let data = [name, b"\0"].concat();
            put_extension(&mut self.gnu, &self.header, gnu_kind, &data);
        }
    }

    fn join(mut self) -> Vec<u8> {
        let mut head = Vec::new();
        if !self.pax.is_empty() {
            put_extension(&mut head, &self.header, header::PAX, &self.pax);
        }
        header::set_checksum(&mut self.header);
        head.extend([&self.gnu, &self.header[..], self.sparse_map].concat());
        head
    }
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
