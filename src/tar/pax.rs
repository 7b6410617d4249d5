//! The data of a pax extended header: entries of the form `LENGTH KEY=VALUE\n`.

use super::MAX_DATA_LEN;

pub(super) const PATH: &[u8] = b"path";
pub(super) const LINK_PATH: &[u8] = b"linkpath";
pub(super) const SIZE: &[u8] = b"size";
/// The start of every key that describes a sparse file.
pub(super) const SPARSE: &[u8] = b"GNU.sparse.";
pub(super) const SPARSE_NAME: &[u8] = b"GNU.sparse.name";
/// The length with holes, in sparse formats 0.0 and 0.1, and in 1.0.
pub(super) const SPARSE_SIZE: &[u8] = b"GNU.sparse.size";
pub(super) const SPARSE_REAL_SIZE: &[u8] = b"GNU.sparse.realsize";

/// Calls `visit` with each key and value. `None` if an entry is malformed, or `visit` says so.
pub(super) fn for_each(
    mut data: &[u8],
    mut visit: impl FnMut(&[u8], &[u8]) -> Option<()>,
) -> Option<()> {
    while data.first().is_some_and(|&byte| byte != 0) {
        let digits = data.iter().position(|&byte| byte == b' ')?;
        let len = usize::try_from(decimal(&data[..digits])?).ok()?;
        let entry = data.get(digits + 1..len)?.strip_suffix(b"\n")?;
        let key_len = entry.iter().position(|&byte| byte == b'=')?;
        visit(&entry[..key_len], &entry[key_len + 1..])?;
        data = &data[len..];
    }
    Some(())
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
    data.extend([len.as_bytes(), b" ", key, b"=", value, b"\n"].concat());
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
        }
    }
}
