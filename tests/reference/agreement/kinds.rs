//! Seeded data of each kind that the encoder treats in its own way.

use super::random::Random;

/// Appends a little more data of one kind.
pub type Kind = fn(&mut Random, &mut Vec<u8>);

pub const KINDS: [(&str, Kind); 8] = [
    ("noise", |random, data| data.push(random.byte())),
    ("zeros", |_, data| data.push(0)),
    ("period", |_, data| data.extend(b"abracadabra")),
    ("words", word),
    ("echoes", echo),
    ("calls", call),
    ("records", record),
    ("wave", sample),
];

pub fn word(random: &mut Random, data: &mut Vec<u8>) {
    let choice = random.below(40) * random.below(40);
    let mut spelling = Random(choice as u64);
    data.extend((0..2 + choice % 7).map(|_| b'a' + spelling.byte() % 26));
    data.push(b' ');
}

fn echo(random: &mut Random, data: &mut Vec<u8>) {
    data.extend((0..400).map(|_| random.byte() % 64));
    let start = random.below(data.len() - 300);
    data.extend_from_within(start..start + 300);
}

fn call(random: &mut Random, data: &mut Vec<u8>) {
    data.extend([0x48, 0x89, 0xC0 + random.byte() % 8, 0xE8]);
    let target = 1000 * random.below(12) as i32;
    data.extend((target - data.len() as i32 - 4).to_le_bytes());
}

fn record(random: &mut Random, data: &mut Vec<u8>) {
    data.extend((data.len() as u32 * 37).to_le_bytes());
    data.extend([random.byte() % 4, 7, random.byte(), 0, 0, 0, 1, 2]);
}

fn sample(random: &mut Random, data: &mut Vec<u8>) {
    let phase = data.len() / 2 % 300;
    let level = phase * (300 - phase) + random.below(16);
    data.extend((level as u16).to_le_bytes());
}

/// Kinds that have a structure, each with the parsers that must take it, in the recipe's order.
pub const STRUCTURED: [(&str, Kind); 16] = [
    ("lines", sorted_paths),
    ("numbers", log_line),
    ("numbers", request),
    ("columns", table_row),
    ("json", json_line),
    ("fastq", read),
    ("xml", element),
    ("sql", insert),
    ("fasta", genome),
    ("array", integer_record),
    ("array", float),
    ("sqlite", page),
    ("numbers utf16", |random, data| {
        wide_line(random, data, u16::to_le_bytes)
    }),
    ("numbers utf16", |random, data| {
        wide_line(random, data, u16::to_be_bytes)
    }),
    ("numbers line-ends", line_with_cr),
    ("arm64", function),
];

pub fn letters(random: &mut Random, alphabet: &[u8], len: usize) -> String {
    let pick = |_| char::from(alphabet[random.below(alphabet.len())]);
    (0..len).map(pick).collect()
}

/// The sorted names in one folder.
fn sorted_paths(random: &mut Random, data: &mut Vec<u8>) {
    let folder = letters(random, b"etaoinshrdlu", 9);
    let mut names: Vec<_> = (0..200).map(|_| letters(random, b"etaoin", 5)).collect();
    names.sort();
    for name in names {
        data.extend(format!("{folder}/{name}\n").bytes());
    }
}

/// A time of day that rises with the length of the data.
fn clock(data: &[u8]) -> String {
    let seconds = 40_000 + data.len() / 23;
    let (hour, minute, second) = (seconds / 3600, seconds / 60 % 60, seconds % 60);
    format!("2024-02-29 {hour:02}:{minute:02}:{second:02}")
}

fn log_line(random: &mut Random, data: &mut Vec<u8>) {
    let (time, job) = (clock(data), 70_000 + data.len() / 50);
    let event = match random.below(20) {
        0 => format!(
            "ERROR job {job} failed\n\tat run(Job.java:{})",
            random.below(3)
        ),
        1..8 => format!(
            "INFO job {job} is reading part-{job} at 0x{:08x}",
            job * 4096
        ),
        _ => format!(
            "INFO host 10.0.0.{} took {} ms",
            random.below(9),
            random.below(900)
        ),
    };
    data.extend(format!("{time}.{:03} {event}\n", random.below(1000)).bytes());
}

fn table_row(random: &mut Random, data: &mut Vec<u8>) {
    let (place, height) = [("Oslo", 23), ("\"Bern, BE\"", 540), ("Quito", 2850)][random.below(3)];
    let level = (data.len() / 90 % 400 + random.below(5)) as f64 / 10.0 - 12.0;
    let level = (level * 10.0).round() / 10.0;
    let gust = match random.below(30) {
        0 => "NA".into(),
        _ => format!("{:03}", random.below(360)),
    };
    data.extend(format!("{},{place},{height},{level},{gust}\r\n", clock(data)).bytes());
}

fn json_line(random: &mut Random, data: &mut Vec<u8>) {
    let (id, time) = (1_000_000 + data.len() / 30, clock(data));
    let (user, price) = (letters(random, b"abc", 3), random.below(5000));
    let head = format!(r#""id":{id},"at":"{time}","user":"{user}""#);
    let price = format!("{}.{:02}", price / 100, price % 100);
    data.extend(format!("{{{head},\"price\":{price},\"parent\":{}}}\n", id - 7).bytes());
}

fn read(random: &mut Random, data: &mut Vec<u8>) {
    let name = format!("@run7.{} lane:3:{}", data.len() / 100, random.below(2000));
    let (bases, qualities) = (
        letters(random, b"ACGT", 50),
        letters(random, b"FFFFF:,#", 50),
    );
    data.extend(format!("{name}\n{bases}\n+\n{qualities}\n").bytes());
}

fn element(random: &mut Random, data: &mut Vec<u8>) {
    let (id, time) = (500_000 + data.len() / 40, clock(data));
    let height = data.len() / 70 + random.below(4);
    let body = format!(
        "<ele>{}.{}</ele><time>{time}</time>",
        height / 10,
        height % 10
    );
    let (name, kind) = (letters(random, b"abc", 3), ["hut", "peak"][random.below(2)]);
    let head = format!(r#"<point id="{id}" kind="{kind}" name="{name}">"#);
    data.extend(format!("{head}{body}</point>").bytes());
}

/// A statement of many rows on one line.
fn insert(random: &mut Random, data: &mut Vec<u8>) {
    data.extend(b"INSERT INTO `orders` VALUES ");
    for joint in [","; 99].into_iter().chain([";\n"]) {
        let (id, time) = (data.len() / 20, clock(data));
        let state = ["'open'", "'it\\'s sent'", "NULL"][random.below(3)];
        let price = format!("{}.{:02}", random.below(90), random.below(100));
        data.extend(format!("({id},{state},{price},'{time}'){joint}").bytes());
    }
}

/// Wrapped bases, with lower case, `N`, a repeat and its reverse complement.
fn genome(random: &mut Random, data: &mut Vec<u8>) {
    let gene = letters(random, b"ACGT", 3000);
    let complement = |base| char::from(b"TGCA"["ACGT".find(base).unwrap()]);
    let reverse: String = gene.chars().rev().take(900).map(complement).collect();
    let (masked, unknown) = (letters(random, b"acgt", 700), "N".repeat(90));
    let bases = [&gene, &masked, &gene[500..1500], &unknown, &reverse].concat();
    data.extend(format!(">contig{} of a test\n", data.len()).bytes());
    for line in bases.as_bytes().chunks(60) {
        data.extend([line, b"\n"].concat());
    }
}

fn integer_record(random: &mut Random, data: &mut Vec<u8>) {
    let row = data.len() as u32 / 12;
    data.extend((1_700_000_000 + 61 * row + random.below(3) as u32).to_be_bytes());
    data.extend((1001 * (7 * row + random.below(9) as u32)).to_le_bytes());
    data.extend(b"tag\0");
}

fn float(random: &mut Random, data: &mut Vec<u8>) {
    let hundredths = 20_000 + data.len() / 3 + random.below(9);
    data.extend((hundredths as f64 / 100.0).to_le_bytes());
}

/// A leaf of one of SQLite's tables, with 48 cells that fill its 1,024 bytes from the end.
fn page(random: &mut Random, data: &mut Vec<u8>) {
    let (mut page, mut start) = ([0; 1024], 1024);
    for cell in 0..48 {
        let rowid = 128 + data.len() / 1024 % 300 * 48 + cell;
        let name = ["ant", "beetle", "cricket"][random.below(3)];
        let number = (70_000 + 9 * rowid + random.below(4)) as u32;
        let head = [7 + name.len(), 128 | rowid >> 7, rowid & 127].map(|byte| byte as u8);
        let types = [4, 0, 3, 13 + 2 * name.len() as u8];
        let bytes = [
            &head,
            &types[..],
            &number.to_be_bytes()[1..],
            name.as_bytes(),
        ]
        .concat();
        start -= bytes.len();
        page[start..][..bytes.len()].copy_from_slice(&bytes);
        page[8 + 2 * cell..][..2].copy_from_slice(&(start as u16).to_be_bytes());
    }
    page[..7].copy_from_slice(&[13, 0, 0, 0, 48, (start >> 8) as u8, start as u8]);
    data.extend(page);
}

fn wide_line(random: &mut Random, data: &mut Vec<u8>, order: fn(u16) -> [u8; 2]) {
    let (time, job) = (clock(data), 70_000 + data.len() / 50);
    let place = match random.below(100) {
        0 => "\u{1f3e0}",
        1..20 => "caf\u{e9}",
        _ => "shop",
    };
    let line = format!("{time} {place} job {job} paid {}\r\n", random.below(90));
    data.extend(line.encode_utf16().flat_map(order));
}

fn line_with_cr(random: &mut Random, data: &mut Vec<u8>) {
    let start = data.len();
    log_line(random, data);
    for end in data[start..].iter_mut().filter(|byte| **byte == b'\n') {
        *end = b'\r';
    }
}

/// Stretches of a log, of prose and of numbers in turn, as in an archive.
pub fn mixture(random: &mut Random, data: &mut Vec<u8>) {
    [log_line, word, float][data.len() / 70_000 % 3](random, data);
}

/// An arm64 function that saves registers, tests, loads, and calls a few others.
fn function(random: &mut Random, data: &mut Vec<u8>) {
    let put = |data: &mut Vec<u8>, word: u32| data.extend(word.to_le_bytes());
    put(data, 0xA9BE_7BFD);
    put(data, 0x9100_03FD);
    for left in (0..1 + random.below(4) as u32).rev() {
        let (place, register) = (data.len() as u32 / 4, random.below(4) as u32);
        put(data, 0x9000_0000 | (40 - place / 4096 % 32) << 5 | register);
        put(data, 0xF940_0400 | register << 5 | 8);
        put(data, 0xF940_0800 | register << 5 | 9);
        put(data, 0xB400_0008 | (5 * left + 2) << 5);
        let target = 50 * random.below(12) as u32;
        put(
            data,
            0x9400_0000 | target.wrapping_sub(place + 4) & 0x03FF_FFFF,
        );
    }
    put(data, 0xA8C2_7BFD);
    put(data, 0xD65F_03C0);
}

/// A line of a web server's log, in which a few quoted strings come over and over.
fn request(random: &mut Random, data: &mut Vec<u8>) {
    let agents = [
        "Mozilla/5.0 (X11; Linux x86_64; rv:121.0) Gecko/20100101 Firefox/121.0",
        "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 Chrome/120.0.0.0",
        "curl/8.5.0",
        "Wget/1.21.4 (linux-gnu)",
    ];
    let (time, host, size) = (clock(data), random.below(4), 200 + random.below(900));
    let page = ["", "news/2024", "img/logo-2x.png"][random.below(3)];
    let (get, agent) = (format!("GET /{page} HTTP/1.1"), agents[host]);
    data.extend(format!("10.0.0.{host} [{time}] \"{get}\" 200 {size} \"{agent}\"\n").bytes());
}
