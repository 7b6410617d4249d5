//! What the targets share: a way past the container's checks, and a way to make data.

pub mod archive;

use bwz::Options;

/// A few bytes can stand for gigabytes, which is valid but slow.
pub const MAX_OUTPUT: u64 = 1 << 17;

/// What a parser's stage puts before a tree, and before the length that the tree makes.
pub const TREE_MARK: [u8; 2] = [0x80, 0];

/// The `number` that `bytes` start with, or as much of one as there is, and the bytes after it.
pub fn first_number(bytes: &[u8]) -> (u64, &[u8]) {
    let number = bytes.split_inclusive(|&byte| byte < 0x80).next();
    let (number, rest) = bytes.split_at(number.map_or(0, <[u8]>::len));
    let digits = number.iter().take(9).rev();
    let value = digits.fold(0, |value, &digit| value << 7 | u64::from(digit & 0x7f));
    (value, rest)
}

pub fn options() -> Options {
    Options::new()
        .threads(1)
        .output_limit(MAX_OUTPUT)
        .memory_limit(32_000_000)
}

/// Repairs the check and the payload's CRC of each item that can be found in `file`, so that wild
/// fields and payloads reach the code behind them.
pub fn seal(file: &[u8]) -> Vec<u8> {
    let (mut file, mut at) = (file.to_vec(), 0);
    while at < file.len() {
        at += seal_item(&mut file[at..]).unwrap_or(1);
    }
    file
}

/// Returns the length of the item, with its payload.
fn seal_item(item: &mut [u8]) -> Option<usize> {
    let mut at = 2;
    let mut number = || {
        let len = item.get(at..)?.iter().take(9).position(|&b| b < 0x80)? + 1;
        at += len;
        let digits = item[at - len..at].iter().rev();
        Some(digits.fold(0, |number, &digit| number << 7 | usize::from(digit & 0x7f)))
    };
    // The bytes between the numbers and the check, and the length of the payload.
    let (words_len, payload_len) = match *item.first_chunk()? {
        [0x89, b'B'] => {
            let check = crc32fast::hash(item.get(..9)?).to_le_bytes();
            item.get_mut(9..11)?.copy_from_slice(&check[..2]);
            return Some(11);
        }
        [0xb7, 0xf1] => {
            let [_, _, len, offset] = [number()?, number()?, number()?, number()?];
            (if offset > 0 { 12 } else { 8 }, Some(len))
        }
        [0xb7, 0xf2] => (8 + 4 * usize::from(*item.get(2)?), None),
        [0xb7, 0xf7] => (12 + 8 * usize::from(*item.get(2)?), None),
        [0xb7, 0xf4] => (4, Some([number()?, number()?][1])),
        [0xb7, 0xf8] => number().and(number()).map(|_| (4, None))?,
        _ => return None,
    };
    let (check_at, end) = (at + words_len, at + words_len + 4);
    let payload = item.get(end..)?.get(..payload_len.unwrap_or(0));
    let skipped = payload.map_or(0, <[u8]>::len);
    if let Some(crc) = payload_len.and(payload).map(crc32fast::hash) {
        item[check_at - 4..check_at].copy_from_slice(&crc.to_le_bytes());
    }
    let check = crc32fast::hash(&item[..check_at]);
    item[check_at..end].copy_from_slice(&check.to_le_bytes());
    Some(end + skipped)
}

/// Reads `recipe` as literals and copies, so that a short input makes the runs, periods and long
/// repeats that are hard to sort.
pub fn grow(mut recipe: &[u8], max_len: usize) -> Vec<u8> {
    let mut data = Vec::new();
    while let Some(&byte) = recipe.split_off_first() {
        match (byte, recipe) {
            (0xfe, &[low, high, len, ref rest @ ..]) if !data.is_empty() => {
                let distance = usize::from(u16::from_le_bytes([low, high])) % data.len() + 1;
                let len = (1 + usize::from(len & 15)) << (len >> 4).saturating_sub(5);
                for _ in 0..len.min(max_len.saturating_sub(data.len())) {
                    data.push(data[data.len() - distance]);
                }
                recipe = rest;
            }
            _ => data.push(byte),
        }
    }
    data
}
