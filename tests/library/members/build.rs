//! Tar archives and tar indexes, put together byte by byte from their specifications.

/// A ustar header.
pub fn header(name: &[u8], kind: u8, size: usize, link: &[u8]) -> Vec<u8> {
    let mut record = vec![0; 512];
    let size = format!("{size:011o}");
    let fields: [(usize, &[u8]); 7] = [
        (0, name),
        (100, b"0000644"),
        (124, size.as_bytes()),
        (148, b"        "),
        (156, &[kind]),
        (157, link),
        (257, b"ustar\x0000"),
    ];
    for (at, field) in fields {
        record[at..][..field.len()].copy_from_slice(field);
    }
    let sum: u32 = record.iter().copied().map(u32::from).sum();
    record[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
    record
}

/// A header and its padded data.
pub fn entry(name: &str, kind: u8, data: &[u8]) -> Vec<u8> {
    let mut entry = [&header(name.as_bytes(), kind, data.len(), b""), data].concat();
    entry.resize(entry.len().next_multiple_of(512), 0);
    entry
}

pub fn file(name: &str, data: &[u8]) -> Vec<u8> {
    entry(name, b'0', data)
}

pub fn link(name: &str, target: &str) -> Vec<u8> {
    header(name.as_bytes(), b'1', 0, target.as_bytes())
}

/// A pax header of type `kind`, with entries of the form `key=value`.
pub fn pax(kind: u8, entries: &[&str]) -> Vec<u8> {
    let line = |entry: &&str| {
        let mut lines = (entry.len()..).map(|len| (len, format!("{len} {entry}\n")));
        lines.find(|(len, line)| *len == line.len()).unwrap().1
    };
    let data: String = entries.iter().map(line).collect();
    entry("././@PaxHeader", kind, data.as_bytes())
}

/// The members, ended and padded as tar does it.
pub fn tar(members: &[Vec<u8>]) -> Vec<u8> {
    let mut tar = members.concat();
    tar.resize((tar.len() + 1024).next_multiple_of(10_240), 0);
    tar
}

pub fn numbers(values: &[u64]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for &value in values {
        let len = (value.max(1).ilog2() / 7) as usize;
        bytes.extend((0..len).map(|i| (value >> (7 * i)) as u8 | 0x80));
        bytes.push((value >> (7 * len)) as u8);
    }
    bytes
}

fn checked(mut item: Vec<u8>) -> Vec<u8> {
    item.extend(crc32fast::hash(&item).to_le_bytes());
    item
}

/// The payload of a lone part that covers `records` from the start, with `stored` columns.
pub fn part(records: u64, columns: [&[u8]; 3]) -> Vec<u8> {
    let mut payload = numbers(&[0, 0, 0, records]);
    for column in columns {
        let (len, crc) = (column.len() as u64, crc32fast::hash(column));
        payload.extend(numbers(&[len]));
        if len > 0 {
            payload.extend(numbers(&[0, len]));
            payload.extend(crc.to_le_bytes());
            payload.extend(column.iter().zip(0..).map(|(byte, i)| {
                let mask = (u64::from(crc) + 1 + i / 8).wrapping_mul(0x9E37_79B9_7F4A_7C15);
                byte ^ (mask >> (8 * (i % 8))) as u8
            }));
        }
    }
    payload
}

/// `data`, which fits one block, as a stream with `payload` as its tar index.
pub fn with_index(data: &[u8], payload: &[u8]) -> Vec<u8> {
    let mut file = bwz::compress(data, &bwz::Options::new()).unwrap();
    file.truncate(file.len() - usize::from(file[file.len() - 1]));
    let crc = |bytes| crc32fast::hash(bytes).to_le_bytes().to_vec();
    let fields = numbers(&[4, payload.len() as u64]);
    file.extend(checked([vec![0xb7, 0xf4], fields, crc(payload)].concat()));
    file.extend(payload);
    let fields = numbers(&[data.len() as u64, file.len() as u64]);
    let end = checked([vec![0xb7, 0xf8], fields, crc(data)].concat());
    [&file, &end, &[end.len() as u8 + 1][..]].concat()
}
