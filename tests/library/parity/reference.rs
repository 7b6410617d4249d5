//! Holds a stream to `docs/format-parity.md`, slowly, and with none of the library's code.

use std::ops::Range;
use std::sync::LazyLock;

use crc32fast::hash as crc;

fn take_number(bytes: &mut &[u8]) -> usize {
    let len = bytes.iter().position(|&byte| byte < 0x80).unwrap() + 1;
    let digits = bytes.split_off(..len).unwrap().iter().rev();
    digits.fold(0, |number, &digit| number << 7 | usize::from(digit & 0x7f))
}

fn number(value: usize) -> Vec<u8> {
    match value {
        ..0x80 => vec![value as u8],
        _ => [vec![value as u8 | 0x80], number(value >> 7)].concat(),
    }
}

fn checked(bytes: Vec<u8>) -> Vec<u8> {
    [&bytes[..], &crc(&bytes).to_le_bytes()].concat()
}

pub fn skippable(tag: usize, payload: &[u8]) -> Vec<u8> {
    let crc = crc(payload).to_le_bytes().to_vec();
    let head = [vec![0xb7, 0xf4], number(tag), number(payload.len()), crc];
    [&checked(head.concat()), payload].concat()
}

/// A stream with no data, and one skippable frame.
pub fn empty_stream_with(tag: usize, payload: &[u8]) -> Vec<u8> {
    let stream = [&crate::data::pack(b"")[..11], &skippable(tag, payload)].concat();
    let end = checked([vec![0xb7, 0xf8, 0], number(stream.len()), vec![0; 4]].concat());
    [&stream[..], &end, &[end.len() as u8 + 1]].concat()
}

/// The place and the payload of each item before the index, with its tag unless it is a block.
fn items(stream: &[u8]) -> Vec<(Option<usize>, Range<usize>, &[u8])> {
    let (mut items, mut rest) = (Vec::new(), &stream[11..]);
    while let [0xb7, kind @ (0xf1 | 0xf4), ..] = *rest {
        let start = stream.len() - rest.len();
        rest = &rest[2..];
        let mut next = || take_number(&mut rest);
        let (tag, len, words) = if kind == 0xf4 {
            (Some(next()), next(), 2)
        } else {
            let [_, _, len, offset] = [next(), next(), next(), next()];
            (None, len, if offset > 0 { 4 } else { 3 })
        };
        let payload = &rest.split_off(..4 * words + len).unwrap()[4 * words..];
        items.push((tag, start..stream.len() - rest.len(), payload));
    }
    items
}

pub fn parity_frames(stream: &[u8]) -> Vec<(Range<usize>, Vec<u8>)> {
    let frames = items(stream).into_iter().filter(|item| item.0 == Some(1));
    frames.map(|item| (item.1, item.2.to_vec())).collect()
}

/// The powers of x, and the logarithm of each element.
static FIELD: LazyLock<(Vec<usize>, Vec<usize>)> = LazyLock::new(|| {
    let times_x = |&a: &usize| Some(if a < 0x8000 { a << 1 } else { a << 1 ^ 0x1100b });
    let powers: Vec<_> = std::iter::successors(Some(1), times_x)
        .take(65_535)
        .collect();
    let mut logs = vec![0; 65_536];
    (0..65_535).for_each(|log| logs[powers[log]] = log);
    (powers, logs)
});

/// Checks the symbols of `P(j)`: all of them, or for a large batch the first and the last.
fn check_code(data: &[u8], batch: usize, j: usize, parity: &[u8]) {
    let (powers, logs) = &*FIELD;
    let log_factor = |i: usize| -> usize {
        let others = (0..batch).filter(|&v| v != j);
        others
            .map(|v| logs[(batch + i) ^ v] + 65_535 - logs[j ^ v])
            .sum()
    };
    let log_factors: Vec<_> = (0..data.len().div_ceil(parity.len()))
        .map(log_factor)
        .collect();
    let symbol = |bytes: &[u8], at: usize| {
        let [low, high] = [at, at + 1].map(|at| bytes.get(at).copied().unwrap_or(0));
        usize::from(u16::from_le_bytes([low, high]))
    };
    for at in (0..parity.len()).step_by(if batch > 64 {
        parity.len().max(4) - 2
    } else {
        2
    }) {
        let terms = data.chunks(parity.len()).zip(&log_factors);
        let sum = terms.fold(0, |sum, (shard, log)| match symbol(shard, at) {
            0 => sum,
            value => sum ^ powers[(logs[value] + log) % 65_535],
        });
        assert_eq!(symbol(parity, at), sum);
    }
}

/// The group length, `S`, `B`, and each group's `m`.
fn sizes(len: usize, percent: usize) -> (usize, usize, usize, Vec<usize>) {
    if len <= 4 << 20 {
        let t = len * percent / 100;
        let m = (t / 2048).clamp(4, 1024);
        let s = (t / m)
            .max(len.min(256.max(len / 80)).min(2048))
            .next_multiple_of(2);
        return (len, s, m.next_power_of_two(), vec![m]);
    }
    let full = (102_400 / percent).min(61_440);
    let shards = len.div_ceil(4096);
    let ks: Vec<_> = (0..shards)
        .step_by(full)
        .map(|at| full.min(shards - at))
        .collect();
    let mut ms: Vec<_> = ks.iter().map(|k| (k * percent).div_ceil(100)).collect();
    if let [.., before, last] = &mut ms[..] {
        let more = (ks[ks.len() - 1] + 4)
            .min(*before / 3)
            .saturating_sub(*last);
        (*before, *last) = (*before - more, *last + more);
    }
    (4096 * full, 4096, 1024, ms)
}

pub fn check(stream: &[u8]) {
    let items = items(stream);
    let (Some(2), _, &[percent]) = items[0] else {
        panic!("no notice");
    };
    // For each parity frame, the length of the body before it; and the same for each block's end.
    let (mut body, mut frames, mut block_ends) = (stream[..11].to_vec(), Vec::new(), Vec::new());
    for (tag, place, payload) in items {
        match tag {
            Some(1) => frames.push((body.len(), place.start, payload)),
            _ => body.extend(&stream[place]),
        }
        block_ends.extend(tag.is_none().then_some(body.len()));
    }
    let (group_len, s, batch, ms) = sizes(body.len(), percent.into());
    let (mut frames, mut id) = (frames.into_iter(), None);
    for (group, (data, m)) in body.chunks(group_len).zip(ms).enumerate() {
        let mut table: Vec<_> = data.chunks(s).flat_map(|d| crc(d).to_le_bytes()).collect();
        let (table_crc, q) = (crc(&table).to_le_bytes(), m.div_ceil(4));
        let piece_len = 2 * (table.len() / 2).div_ceil(q);
        table.resize(q * piece_len, 0);
        let early_at = block_ends
            .iter()
            .find(|&&end| end > (group + 9) * group_len);
        for j in 0..m {
            let (body_before, distance, mut payload) = frames.next().unwrap();
            assert_eq!(body_before, early_at.copied().unwrap_or(body.len()));
            let words = [&[percent], &id.get_or_insert(table_crc)[..], &table_crc].concat();
            assert_eq!(payload.split_off(..9).unwrap(), words);
            let body_len = if early_at.is_some() { 0 } else { body.len() };
            let numbers = [(); 4].map(|()| take_number(&mut payload));
            assert_eq!(numbers, [group, j, distance, body_len]);
            let (piece, shard) = payload.split_at(piece_len);
            assert_eq!(shard.len(), s);
            if j < q {
                assert_eq!(piece, &table[j * piece_len..][..piece_len]);
            }
            if batch <= 64 || j == 0 || j == m - 1 {
                check_code(data, batch, j, shard);
                if j >= q {
                    check_code(&table, batch, j, piece);
                }
            }
        }
    }
    assert!(frames.next().is_none());
}

#[test]
fn streams_of_many_sizes_are_as_the_format_says() {
    let edge = (4 << 20) - 154;
    let sizes = [
        (0, 5),
        (301, 100),
        (30_000, 5),
        (400_000, 7),
        (edge, 100),
        (5_000_000, 1),
    ];
    for (len, percent) in sizes {
        check(&super::protected(1, len, percent));
    }
}
