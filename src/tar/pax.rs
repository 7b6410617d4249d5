//! The data of a pax extended header: entries of the form `LENGTH KEY=VALUE\n`.

use super::{MAX_DATA_LEN, MAX_NAME_LEN};

pub(super) const PATH: &[u8] = b"path";
pub(super) const LINK_PATH: &[u8] = b"linkpath";
pub(super) const SIZE: &[u8] = b"size";
pub(super) const COMMENT: &[u8] = b"comment";
/// The encoding of the names, which is UTF-8 unless this says `BINARY`.
pub(super) const CHARSET: &[u8] = b"hdrcharset";
/// The start of every key that describes a sparse file.
pub(super) const SPARSE: &[u8] = b"GNU.sparse.";
pub(super) const SPARSE_NAME: &[u8] = b"GNU.sparse.name";
/// The length with holes, in sparse formats 0.0 and 0.1, and in 1.0.
pub(super) const SPARSE_SIZE: &[u8] = b"GNU.sparse.size";
pub(super) const SPARSE_REAL_SIZE: &[u8] = b"GNU.sparse.realsize";

/// A [`Parser`] keeps this much of an entry, which is more than any value that it needs.
const MAX_KEPT_LEN: usize = MAX_NAME_LEN + 1024;
/// With any leading zeros.
const MAX_DIGITS: usize = 64;

/// Calls `visit` with each key and value. `None` if an entry is malformed, or `visit` says so.
pub(super) fn for_each<'a>(
    mut data: &'a [u8],
    mut visit: impl FnMut(&'a [u8], &'a [u8]) -> Option<()>,
) -> Option<()> {
    while data.first().is_some_and(|&byte| byte != 0) {
        let (start, len) = lengths(data)?;
        let (key, value) = split(data.get(start..len)?.strip_suffix(b"\n")?)?;
        visit(key, value)?;
        data = &data[len..];
    }
    Some(())
}

/// Where the key starts in the first entry of `data`, and that entry's length.
fn lengths(data: &[u8]) -> Option<(usize, usize)> {
    let digits = (data.iter().take(MAX_DIGITS)).position(|&byte| byte == b' ')?;
    Some((digits + 1, usize::try_from(decimal(&data[..digits])?).ok()?))
}

fn split(entry: &[u8]) -> Option<(&[u8], &[u8])> {
    let key_len = entry.iter().position(|&byte| byte == b'=')?;
    Some((&entry[..key_len], &entry[key_len + 1..]))
}

/// Like [`for_each`], for data that comes in pieces, and in bounded memory: a value that is longer
/// than a name can be is given only in part.
#[derive(Default)]
pub(super) struct Parser {
    /// The start of an entry that has not come whole.
    kept: Vec<u8>,
    /// How much is still to come of an entry that is too long to keep.
    unwanted_len: usize,
    /// A zero byte has ended the entries.
    is_in_padding: bool,
}

impl Parser {
    pub(super) fn start(&mut self) {
        self.kept.clear();
        (self.unwanted_len, self.is_in_padding) = (0, false);
    }

    pub(super) fn push(
        &mut self,
        data: &[u8],
        mut visit: impl FnMut(&[u8], &[u8]) -> Option<()>,
    ) -> Option<()> {
        let (unwanted, data) = data.split_at(self.unwanted_len.min(data.len()));
        self.unwanted_len -= unwanted.len();
        if self.unwanted_len == 0 && unwanted.last().is_some_and(|&last| last != b'\n') {
            return None;
        }
        self.kept.extend_from_slice(data);
        let mut rest = &self.kept[..];
        while let Some(&first) = rest.first() {
            self.is_in_padding |= first == 0;
            match lengths(rest) {
                _ if self.is_in_padding => rest = &[],
                Some((_, len @ 1..)) if len <= rest.len() => {
                    for_each(&rest[..len], &mut visit)?;
                    rest = &rest[len..];
                }
                Some((start, len @ 1..)) if rest.len() >= MAX_KEPT_LEN => {
                    let (key, value) = split(&rest[start..])?;
                    visit(key, value)?;
                    (self.unwanted_len, rest) = (len - rest.len(), &[]);
                }
                Some((_, 1..)) => break,
                None if rest.len() < MAX_DIGITS => break,
                _ => return None,
            }
        }
        self.kept.drain(..self.kept.len() - rest.len());
        Some(())
    }

    /// Whether the data can end here.
    pub(super) fn is_whole(&self) -> bool {
        self.kept.is_empty() && self.unwanted_len == 0
    }
}

pub(super) fn decimal(text: &[u8]) -> Option<u64> {
    let number = text.iter().try_fold(0u64, |number, &byte| {
        let digit = byte.is_ascii_digit().then(|| byte - b'0')?;
        number.checked_mul(10)?.checked_add(digit.into())
    });
    number.filter(|&number| !text.is_empty() && number <= MAX_DATA_LEN)
}

pub(super) fn put(data: &mut Vec<u8>, key: &[u8], value: &[u8]) {
    // The length counts its own digits.
    let rest = key.len() + value.len() + 3;
    let digits = |number: usize| number.ilog10() as usize + 1;
    let len = (rest + digits(rest + digits(rest))).to_string();
    for piece in [len.as_bytes(), b" ", key, b"=", value, b"\n"] {
        data.extend_from_slice(piece);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_of_any_length_comes_back_with_its_line_breaks() {
        for len in 0..1100 {
            let (value, mut data, mut found) = (vec![b'\n'; len], Vec::new(), Vec::new());
            put(&mut data, b"k", &value);
            let parsed = for_each(&data, |key, value| {
                found.push((key.to_vec(), value.to_vec()));
                Some(())
            });
            assert_eq!((parsed, found), (Some(()), vec![(b"k".to_vec(), value)]));
        }
    }

    #[test]
    fn a_wrong_length_is_refused() {
        for data in [
            "0 k=v\n", "5 k=v\n", "7 k=v\n", " k=v\n", "6 key\n", "-6 k=v\n",
        ] {
            assert_eq!(for_each(data.as_bytes(), |_, _| Some(())), None, "{data}");
            let mut parser = Parser::default();
            let pushed = parser.push(data.as_bytes(), |_, _| Some(()));
            assert!(pushed.is_none() || !parser.is_whole(), "{data}");
        }
    }

    #[test]
    fn a_parser_keeps_only_the_start_of_a_long_value() {
        let mut data = Vec::new();
        put(&mut data, b"a", &[b'x'; 700]);
        put(&mut data, b"b", &vec![b'x'; 500_000]);
        put(&mut data, b"c", b"");
        data.extend(b"\0padding");
        for piece_len in [1, 7, 512] {
            let (mut parser, mut found) = (Parser::default(), Vec::new());
            for piece in data.chunks(piece_len) {
                let pushed = parser.push(piece, |key, value| {
                    found.push((key[0], value.len().min(MAX_NAME_LEN + 1)));
                    Some(())
                });
                assert!(pushed.is_some() && parser.kept.len() < MAX_KEPT_LEN);
            }
            assert!(parser.is_whole());
            assert_eq!(found, [(b'a', 700), (b'b', MAX_NAME_LEN + 1), (b'c', 0)]);
        }
    }
}
