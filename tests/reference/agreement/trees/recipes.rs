//! For each codec, a way to give it random parameters and inputs that keep its rules.

use super::builder::Builder;
use crate::agreement::frame::numbers;
use crate::tree::codecs::arm64::CLASSES;
use crate::tree::stream::Kind::{self, Bytes, Integers, Strings};
use crate::tree::stream::{NULL, Token};

/// Pushes a node of this kind, with about so many items.
type Grow = fn(&mut Builder, Kind, usize);

pub struct Recipe {
    pub name: &'static str,
    /// What the codec can make.
    pub kinds: &'static [Kind],
    pub grow: Grow,
}

const fn recipe(name: &'static str, kinds: &'static [Kind], grow: Grow) -> Recipe {
    Recipe { name, kinds, grow }
}

pub const RECIPES: &[Recipe] = &[
    recipe("classes", &[Integers], classes),
    recipe("varint", &[Integers], varint),
    recipe("delta", &[Integers], delta),
    recipe("recall", &[Integers], recall),
    recipe("lookup", &[Integers, Strings], lookup),
    recipe("lines", &[Strings], lines),
    recipe("print", &[Strings], print),
    recipe("front", &[Bytes], front),
    recipe("templates", &[Bytes], rows),
    recipe("rows", &[Bytes], rows),
    recipe("row strings", &[Strings], rows),
    recipe("align", &[Integers, Strings], align),
    recipe("sum", &[Integers], sum),
    recipe("scale", &[Integers], scale),
    recipe("merge", &[Bytes, Integers, Strings], merge),
    recipe("partition", &[Strings], partition),
    recipe("join", &[Bytes], join),
    recipe("lengths", &[Integers], lengths),
    recipe("slice", &[Bytes, Integers, Strings], slice),
    recipe("scatter", &[Integers, Strings], scatter),
    recipe("copy", &[Bytes, Integers, Strings], copy),
    recipe("fill", &[Integers], fill),
    recipe("lpc", &[Integers], lpc),
    recipe("rescale", &[Integers], rescale),
    recipe("decimal", &[Strings], decimal),
    recipe("float", &[Integers], float),
    recipe("serialize", &[Strings], serialize),
    recipe("pack", &[Bytes], pack),
    recipe("unpack", &[Bytes], unpack),
    recipe("xor", &[Bytes, Integers], xor),
    recipe("translate", &[Bytes], translate),
    recipe("utf16", &[Bytes], utf16),
    recipe("arm64", &[Bytes], arm64),
];

/// A `number` of any size, which is also a signed one.
fn number(b: &mut Builder) -> Vec<u8> {
    numbers(&[b.integer() % NULL])
}

/// Pushes `n` integers, and returns how many of them are nulls.
fn with_nulls(b: &mut Builder, n: usize) -> usize {
    b.any(Integers, n);
    b.top().integers().iter().filter(|&&n| n == NULL).count()
}

/// `count` random bits, and zeros to the end of a byte.
fn bits(b: &mut Builder, count: usize) -> Vec<u8> {
    let mut bytes = b.list(count / 8, |b| b.random.byte());
    bytes.extend((!count.is_multiple_of(8)).then(|| b.below(1 << (count % 8)) as u8));
    bytes
}

fn classes(b: &mut Builder, _: Kind, n: usize) {
    let form = b.below(3);
    let classes = b.list(n, |b| match b.below(8) {
        0 => 242,
        1 | 2 if form == 2 => 210 + b.below(32),
        _ => b.below(if form == 0 { 32 } else { 105 }) + b.one_of(&[0, 105]),
    });
    let low_bits = classes.iter().filter(|&&c| c < 210).map(|c| match c % 105 {
        ..32 => 0,
        c @ ..62 => c / 2 - 12,
        c => c - 42,
    });
    let low_bits = bits(b, low_bits.sum());
    b.leaf(&Vec::from_iter(classes.iter().map(|&c| c as u8)));
    if form > 0 {
        b.leaf(&low_bits);
    }
    b.apply("classes", &[form as u8]);
}

fn varint(b: &mut Builder, _: Kind, n: usize) {
    let (signed, mut bytes) = (b.flag(), Vec::new());
    for _ in 0..n {
        let c = b.random.byte() | b.one_of(&[0, 0, 0xF0]);
        let more = match c {
            248..=254 => c - 246,
            _ => u8::from(c >= if signed { 128 } else { 224 } && c != 255),
        };
        bytes.push(c);
        bytes.extend(b.list(more.into(), |b| b.random.byte() | b.one_of(&[0, 0, 0xFF])));
    }
    b.leaf(&bytes);
    b.apply_for("varint", &[signed.into()], bytes.len() - n);
}

/// Pushes keys or not, and returns `bits`.
fn keys(b: &mut Builder, n: usize) -> u8 {
    let bits = b.one_of(&[0, 0, 1, 2, 5, 10]);
    if bits > 0 {
        b.any(Integers, n);
    }
    bits
}

fn delta(b: &mut Builder, _: Kind, n: usize) {
    b.any(Integers, n);
    let bits = keys(b, n);
    b.apply("delta", &[bits]);
}

fn recall(b: &mut Builder, _: Kind, n: usize) {
    let codes = b.list(n, |b| {
        let (small, any) = (b.below(9) as u64, b.integer());
        b.one_of(&[0, 1, small, any, NULL + small])
    });
    b.integers(&codes);
    let byte = 2 * keys(b, n) + u8::from(b.flag());
    b.apply("recall", &[byte]);
}

fn lookup(b: &mut Builder, kind: Kind, n: usize) {
    let len = 1 + b.below(n + 1);
    b.places(n, len);
    b.any(kind, len);
    b.apply("lookup", &[]);
}

fn lines(b: &mut Builder, _: Kind, n: usize) {
    let end = b.one_of(b"\n\0\xFF");
    let mut lines = b.list(n, Builder::string);
    for line in &mut lines {
        line.retain(|&byte| byte != end);
        line.push(end);
    }
    b.leaf(&lines.concat());
    b.apply_for("lines", &[end], n);
}

fn notation(b: &mut Builder) -> Vec<u8> {
    let literal = |b: &mut Builder| {
        let len = b.one_of(&[0, 0, 1, 1, 2, 16]);
        [vec![len], b.list(len.into(), |b| b.one_of(b".:0-"))].concat()
    };
    let (parts, mut width) = (b.one_of(&[1, 1, 2, 2, 3, 4, 8]), 0);
    let mut bytes = vec![b.one_of(&[0, 0, 1, 2]) + b.one_of(&[0, 4]) + 8 * (parts - 1)];
    for part in 0..parts {
        width = b.one_of(&[1, 1, 2, 2, 3, 4, 7, 8, 9, 16, 20]);
        bytes.extend([literal(b), vec![width]].concat());
        if part > 0 {
            let (any, full) = (b.integer() % NULL, 10u64.pow(width.min(18).into()));
            bytes.extend(numbers(&[b.one_of(&[1, 60, 256, full, full, any.max(1)])]));
        }
    }
    bytes.extend((parts > 1).then(|| b.one_of(&[0, 1, width - 1, width])));
    [bytes, literal(b)].concat()
}

/// Pushes the exceptions if they are needed, and sometimes if not. Returns the flag.
fn exceptions(b: &mut Builder, nulls: usize) -> u8 {
    let has_input = nulls > 0 || b.below(4) == 0;
    if has_input {
        b.any(Strings, nulls);
    }
    has_input.into()
}

fn print(b: &mut Builder, _: Kind, n: usize) {
    let nulls = with_nulls(b, n);
    let parameters = [vec![exceptions(b, nulls)], notation(b)].concat();
    b.apply("print", &parameters);
}

fn front(b: &mut Builder, _: Kind, n: usize) {
    let (keep, has_references) = (b.flag(), b.flag());
    let (mut bytes, mut references, mut line_len) = (Vec::new(), Vec::new(), 0);
    for _ in 0..n.div_ceil(2) {
        let long = |b: &mut Builder| b.string().repeat(if b.below(20) == 0 { 30 } else { 1 });
        if has_references {
            references.push(long(b));
            line_len = references.last().unwrap().len();
        }
        let (length, tail) = (b.below(line_len + 1), long(b));
        line_len = tail.len() + if keep { length } else { line_len - length };
        bytes.extend([vec![255; length / 255], vec![(length % 255) as u8], tail].concat());
        bytes.push(0xFE);
    }
    b.leaf(&bytes);
    if has_references {
        b.strings(&references);
    }
    let parameters = [u8::from(keep) + 2 * u8::from(has_references), 0xFE];
    let len = b.len_of("front", &parameters).saturating_sub(b.below(2));
    b.apply_for("front", &parameters, len);
}

/// Pushes `n` records, and returns how many fields they have of each column.
fn records(b: &mut Builder, n: usize, columns: usize) -> Vec<usize> {
    let (count, mut pieces) = (1 + b.below(4), 0);
    let templates = b.list(count, |b| {
        let (mut text, mut seen) = (Vec::new(), Vec::new());
        pieces += 1;
        for _ in 0..b.below(6) {
            let mark = match b.below(8) {
                0 if !seen.is_empty() => [2, b.one_of(&seen)],
                1 if !seen.is_empty() => [3, b.one_of(&[1, 2, 3, 32, 255])],
                2..6 if columns > 0 => [1, 32 + b.below(columns) as u8],
                _ => {
                    text.extend(b.string().into_iter().filter(|&byte| byte != 1));
                    continue;
                }
            };
            seen.extend((mark[0] == 1).then_some(mark[1]));
            text.extend(mark);
            pieces += 1;
        }
        text
    });
    b.places(n, count);
    b.strings(&templates);
    b.apply_for("templates", &numbers(&[pieces]), templates.concat().len());
    let tokens = || b.top().records().iter().flat_map(|record| &record.tokens);
    let fields = |column| tokens().filter(|&&t| t == Token::Field(column)).count();
    (0..columns).map(fields).collect()
}

fn rows(b: &mut Builder, kind: Kind, n: usize) {
    let columns = b.below(5);
    for fields in records(b, n, columns) {
        b.any(Strings, fields);
    }
    match kind {
        Bytes => b.apply_to_fit("rows", &[columns as u8]),
        _ => b.apply("row strings", &[columns as u8]),
    }
}

fn align(b: &mut Builder, kind: Kind, n: usize) {
    let fields = records(b, n, 3);
    let (mut from, to) = (b.below(3), b.below(3));
    match kind == Integers && b.flag() {
        true => from = 255,
        false => b.any(kind, fields[from]),
    }
    b.apply_for("align", &[from as u8, to as u8], fields[to]);
}

fn sum(b: &mut Builder, _: Kind, n: usize) {
    let count = 1 + b.below(3);
    b.list(1 + count, |b| b.any(Integers, n));
    let parameters = [vec![count as u8], b.list(count, number).concat()].concat();
    b.apply("sum", &parameters);
}

fn scale(b: &mut Builder, _: Kind, n: usize) {
    b.any(Integers, n);
    let parameters = b.list(2, number).concat();
    b.apply("scale", &parameters);
}

fn merge(b: &mut Builder, kind: Kind, n: usize) {
    let (order, count) = (b.below(3), 1 + b.below(4));
    let mut lens = b.list(count, |b| if order == 0 { b.below(n + 1) } else { 0 });
    if order > 0 {
        let runs = if order == 1 { n } else { n.div_ceil(3) };
        let sources = b.places(runs, count);
        let run_lens = if order == 1 {
            vec![1; n]
        } else {
            b.places(runs, 7)
        };
        for (source, len) in sources.into_iter().zip(run_lens) {
            lens[source as usize] += len as usize;
        }
    }
    lens.into_iter().for_each(|len| b.any(kind, len));
    b.apply("merge", &[order as u8, count as u8]);
}

fn partition(b: &mut Builder, _: Kind, n: usize) {
    let len: u64 = b.places(n, 6).iter().sum();
    b.any(Bytes, len as usize);
    b.apply("partition", &[]);
}

fn join(b: &mut Builder, _: Kind, n: usize) {
    b.any(Strings, n);
    let parameters = b.one_of(&[&[0][..], &[1, b'\n'], &[1, 0]]);
    b.apply_to_fit("join", parameters);
}

fn lengths(b: &mut Builder, _: Kind, n: usize) {
    b.any(Strings, n);
    b.apply("lengths", &[]);
}

fn slice(b: &mut Builder, kind: Kind, n: usize) {
    let (start, step, over) = (b.below(4), b.below(4), b.below(3));
    b.any(
        kind,
        n.checked_sub(1).map_or(0, |i| start + i * step + 1) + over,
    );
    b.apply_for("slice", &[start as u8, step as u8], n);
}

fn scatter(b: &mut Builder, kind: Kind, n: usize) {
    let count = b.below(n + 1);
    b.places(count, n);
    b.any(kind, count);
    b.apply_for("scatter", &[], n);
}

fn copy(b: &mut Builder, kind: Kind, n: usize) {
    let (mut columns, mut literals, mut p) = ([const { Vec::new() }; 3], b.below(4), 0);
    for _ in 0..n.div_ceil(6) {
        let a = usize::from(p == 0) + b.below(5);
        (literals, p) = (literals + a, p + a);
        let (distance, bound) = (1 + b.below(p), b.one_of(&[3, 9, 40]));
        let (m, d) = match b.flag() {
            true => (b.below(bound), distance as i64),
            false => (b.below(bound.min(p - distance + 2)), -(distance as i64)),
        };
        p += m;
        for (column, item) in columns.iter_mut().zip([a as u64, m as u64, d as u64]) {
            column.push(item);
        }
    }
    b.any(kind, literals);
    columns.iter().for_each(|column| b.integers(column));
    b.apply_to_fit("copy", &[]);
}

fn fill(b: &mut Builder, _: Kind, n: usize) {
    let nulls = with_nulls(b, n);
    b.any(Integers, nulls);
    b.apply("fill", &[]);
}

fn lpc(b: &mut Builder, _: Kind, n: usize) {
    b.any(Integers, n);
    let taps = b.one_of(&[0, 1, 1, 2, 2, 3, 4, 16]);
    let mut parameters = vec![b.one_of(&[0, 0, 1, 8, 31, 32]), taps];
    for tap in 1..=u64::from(taps) {
        let any = 1 + b.below(n + 2) as u64;
        parameters.extend(numbers(&[b.one_of(&[tap, tap, any, 1 << 29])]));
        parameters.extend(number(b));
    }
    b.apply("lpc", &parameters);
}

fn rescale(b: &mut Builder, _: Kind, n: usize) {
    b.any(Integers, n);
    match b.one_of(&[0, 3, 24]) {
        0 => b.any(Integers, n),
        bound => drop(b.places(n, bound)),
    }
    b.apply("rescale", &[]);
}

fn decimal(b: &mut Builder, _: Kind, n: usize) {
    let (nulls, bound) = (with_nulls(b, n), b.one_of(&[4, 33]));
    b.places(n, bound);
    let parameters = [exceptions(b, nulls), b.one_of(b".,0")];
    b.apply("decimal", &parameters);
}

fn float(b: &mut Builder, _: Kind, n: usize) {
    b.any(Integers, n);
    let any = f64::from_bits((1 + b.below(2046) as u64) << 52 | b.integer() >> 12);
    let size = b.one_of(&[
        1.0,
        100.0,
        0.1,
        1e-42,
        1e42,
        f64::MAX,
        f64::MIN_POSITIVE,
        any,
    ]);
    let constant = size * b.one_of(&[1.0, 1.0, -1.0]);
    let form = b.below(4) as u8;
    b.apply("float", &[&[form][..], &constant.to_le_bytes()].concat());
}

fn serialize(b: &mut Builder, _: Kind, n: usize) {
    b.any(Integers, n);
    let form = b.below(4) as u8;
    if form >= 2 {
        b.places(n, 9);
    }
    b.apply("serialize", &[form]);
}

fn pack(b: &mut Builder, _: Kind, n: usize) {
    let count = b.one_of(&[1, 1, 2, 4]);
    let fields = b.list(count, |b| {
        let form = b.below(5);
        let width = 1 + b.below(if form == 4 { 20 } else { 8 });
        match form {
            4 => b.any(Bytes, n * width),
            _ => b.any(Integers, n),
        }
        (8 * width + form) as u64
    });
    b.apply("pack", &[vec![count as u8], numbers(&fields)].concat());
}

fn unpack(b: &mut Builder, _: Kind, n: usize) {
    let width = b.one_of(&[1, 2, 4]);
    let (places, alphabet) = (bits(b, n * width), bits(b, 8 << width));
    b.leaf(&places);
    b.apply_for("unpack", &[vec![1 << width], alphabet].concat(), n);
}

fn xor(b: &mut Builder, kind: Kind, n: usize) {
    b.list(2, |b| b.any(kind, n));
    b.apply("xor", &[]);
}

fn translate(b: &mut Builder, _: Kind, n: usize) {
    b.any(Bytes, n);
    let pairs = b.one_of(&[0, 1, 2, 3, 30, 256]);
    let parameters = [numbers(&[pairs as u64]), bits(b, 16 * pairs)].concat();
    b.apply("translate", &parameters);
}

fn utf16(b: &mut Builder, _: Kind, n: usize) {
    let (rarity, mut bytes) = (b.one_of(&[2, 30]), Vec::new());
    for _ in 0..n / 2 {
        let (first, [second, third]) = (b.random.byte(), [(); 2].map(|()| 128 + b.below(64) as u8));
        match b.below(1 + rarity) {
            0 => bytes.extend([0xC0 + first % 32, second]),
            1 => bytes.extend([0xE0 + first % 16, second, third]),
            _ => bytes.push(first % 128),
        }
    }
    bytes.extend(bits(b, n % 2 * 8));
    b.leaf(&bytes);
    let is_big_endian = b.flag();
    b.apply_for("utf16", &[is_big_endian.into()], n);
}

/// An instruction as `arm64` reads it, often with a field at an edge, or much like the one `before`.
fn instruction(b: &mut Builder, before: u32) -> u32 {
    let (_, mask, class) = b.one_of(&CLASSES);
    let any = b.below(1 << 32) as u32;
    let edge = b.one_of(&[0u32, 0, 4096, 4096u32.wrapping_neg(), 1 << 13, 1 << 25]);
    match b.below(8) {
        0 => any,
        1 => before ^ any & 0x003F_801F,
        2 => before.wrapping_sub(1),
        3..6 => class | edge.wrapping_sub(b.below(3) as u32) & !mask,
        _ => class | any & !mask,
    }
}

fn arm64(b: &mut Builder, _: Kind, n: usize) {
    let (runs, mut bytes, mut word) = (b.one_of(&[0, 1, 1, 1, 2, 5]), Vec::new(), 0);
    let mut parameters = vec![runs];
    for _ in 0..runs {
        let (gap, words) = (b.below(6), b.below(1 + n / runs as usize));
        bytes.extend(bits(b, 8 * gap));
        for _ in 0..words {
            word = instruction(b, word);
            bytes.extend(word.to_be_bytes());
        }
        let any = b.below(1 << 29) as u64;
        let place = b.one_of(&[0, 1020, (1 << 25) - 3, (1 << 26) - 3, 1 << 29, any]);
        parameters.extend([gap as u64, words as u64, place]);
    }
    let tail = b.one_of(&[0, 0, 1, 7]);
    bytes.extend(bits(b, 8 * tail));
    b.leaf(&bytes);
    b.apply("arm64", &numbers(&parameters));
}
