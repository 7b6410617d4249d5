//! Collects what a parser finds: records, each a *skeleton* of literal bytes with fields in it.
//!
//! A parser only points out the fields and the ends of records, in order. All other bytes become
//! literals, so the text comes back whatever the parser does.

use crate::codec::output::Span;
use crate::codec::templates::{AGAIN, ESCAPE, FIELD};
use crate::parse::Task;
use crate::parse::intern::{Interner, MAX_CLASSES, hash_of, low_bytes};
use crate::stage::bytes::word_from;

/// A longer skeleton or literal is cut, so that memory is checked often enough.
const MAX_RECORD_LEN: usize = 1 << 16;
/// Memory is checked after each so many bytes of text.
const CHECK_LEN: usize = 1 << 12;

/// A distinct value of one class.
#[derive(Clone, Copy)]
pub(super) struct Value {
    pub start: u32,
    pub len: u16,
    pub class: u16,
}

impl Value {
    #[inline(always)]
    pub(super) fn of(self, text: &[u8]) -> &[u8] {
        &text[self.start as usize..][..self.len.into()]
    }
}

/// A text as records.
#[derive(Default)]
pub(super) struct Split<'a> {
    pub text: &'a [u8],
    /// The skeleton of each record.
    pub records: Vec<u32>,
    /// The value of each field.
    pub fields: Vec<u32>,
    pub values: Vec<Value>,
    /// Like templates, but a field has two bytes for its class, a repeated field its place in the
    /// record, and an escaped byte has 32 added.
    pub skeleton_bytes: Vec<u8>,
    pub skeletons: Vec<Span>,
}

pub(in crate::parse) struct Splitter<'a> {
    found: Split<'a>,
    value_numbers: Interner,
    skeleton_numbers: Interner,
    /// The text before this has been dealt with.
    done: usize,
    /// The open record's skeleton is the first `open_len` bytes.
    open: Vec<u8>,
    open_len: usize,
    first_field: usize,
    /// Whether any literal may need an escape.
    has_marks: bool,
    task: Task<'a>,
    next_check: usize,
    /// How many fields all skeletons have.
    skeleton_fields: usize,
    /// Whether memory has run out. The text then ends at `done`, and all calls are ignored.
    is_full: bool,
    /// Short values that came lately: their bytes and length, then their class and number.
    recent: Vec<(u64, u32, u32)>,
}

impl<'a> Splitter<'a> {
    pub(super) fn new(task: &Task<'a>) -> Self {
        let text = task.text;
        Self {
            found: Split {
                text,
                fields: Vec::with_capacity(text.len().min(task.encoder_room / 4) / 4),
                ..Split::default()
            },
            value_numbers: Interner::default(),
            skeleton_numbers: Interner::default(),
            done: 0,
            open: vec![0; 1024],
            open_len: 0,
            first_field: 0,
            has_marks: memchr::memchr3(FIELD, AGAIN, ESCAPE, text).is_some(),
            task: *task,
            next_check: 0,
            skeleton_fields: 0,
            is_full: false,
            recent: vec![
                (u64::MAX, 0, 0);
                (text.len() / 64).clamp(256, 1 << 14).next_power_of_two()
            ],
        }
    }

    /// Makes `text[start..end]` a field of `class`.
    #[inline(always)]
    pub(in crate::parse) fn field(&mut self, class: usize, start: usize, end: usize) {
        debug_assert!(class < MAX_CLASSES);
        if self.is_full || self.open_len + (end - self.done) >= MAX_RECORD_LEN {
            return self.long_field(class, start, end);
        }
        self.short_field(class, start, end);
    }

    #[inline(always)]
    fn short_field(&mut self, class: usize, start: usize, end: usize) {
        let value = self.value(class, start, end - start);
        self.found.fields.push(value);
        let [low, high] = (class as u16).to_le_bytes();
        self.put(start, [FIELD, low, high], 3);
        self.done = end;
    }

    /// Adds a field that would make its record too long, in records of its own.
    #[cold]
    fn long_field(&mut self, class: usize, mut start: usize, end: usize) {
        loop {
            self.end_record(start);
            if self.is_full {
                return;
            }
            let piece_end = end.min(start + MAX_RECORD_LEN - 1);
            self.short_field(class, start, piece_end);
            if piece_end == end {
                return;
            }
            start = piece_end;
        }
    }

    /// Adds a record that ends at `end` and has the skeleton of the last one, as the caller knows.
    /// Its fields, of the classes from 0 up, end at `ends`, and have one byte between them.
    /// It is shorter than 64 KiB. Returns false, having done nothing, if memory must be checked first.
    #[inline(always)]
    pub(in crate::parse) fn same_row(&mut self, ends: &[u32], end: usize) -> bool {
        let Some(&skeleton) = self.found.records.last() else {
            return false;
        };
        if end >= self.next_check {
            return false;
        }
        let (mut fields, mut start) = (std::mem::take(&mut self.found.fields), self.done);
        fields.extend(ends.iter().enumerate().map(|(class, &end)| {
            let start = std::mem::replace(&mut start, end as usize + 1);
            self.value(class, start, end as usize - start)
        }));
        (self.done, self.first_field) = (end, fields.len());
        self.found.fields = fields;
        self.found.records.push(skeleton);
        true
    }

    /// The number of a value.
    #[inline(always)]
    fn value(&mut self, class: usize, start: usize, len: usize) -> u32 {
        if len > 7 {
            return self.look_up(class, start, len);
        }
        let key = (word_from(self.found.text, start) & ((1 << (8 * len)) - 1)) << 8 | len as u64;
        let hash = (key ^ (class as u64) << 3).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let index = (hash >> 50) as usize & (self.recent.len() - 1);
        let (known, known_class, mut number) = self.recent[index];
        if (known ^ key) | u64::from(known_class ^ class as u32) != 0 {
            number = self.look_up(class, start, len);
            self.recent[index] = (key, class as u32, number);
        }
        number
    }

    #[inline(never)]
    fn look_up(&mut self, class: usize, start: usize, len: usize) -> u32 {
        let Split { text, values, .. } = &mut self.found;
        let value = Value {
            start: start as u32,
            len: len as u16,
            class: class as u16,
        };
        let hash = hash_of(class as u64, text, start, start + len);
        let is_same = |number: usize| {
            let known: Value = values[number];
            (known.class, known.len) == (value.class, value.len) && is_equal(text, known, start)
        };
        let number = self.value_numbers.number(hash, is_same);
        number
            .inspect_err(|_| values.push(value))
            .unwrap_or_else(|number| number) as u32
    }

    /// Makes `text[start..end]` a repeat of an earlier field of the record, if there is one.
    #[inline(always)]
    pub(in crate::parse) fn again(&mut self, start: usize, end: usize) -> bool {
        let Split {
            text,
            values,
            fields,
            ..
        } = &self.found;
        let is_same = |&number: &u32| {
            let known = values[number as usize];
            usize::from(known.len) == end - start && is_equal(text, known, start)
        };
        let earlier = &fields[self.first_field..];
        let class = |&number: &u32| values[number as usize].class;
        // A template can repeat only a column's latest value.
        let is_latest = |&place: &usize| {
            earlier[place + 1..]
                .iter()
                .all(|later| class(later) != class(&earlier[place]))
        };
        let found = earlier.iter().take(16).position(is_same);
        let Some(place) =
            found.filter(|place| end > start && earlier.len() < 64 && is_latest(place))
        else {
            return false;
        };
        self.put(start, [AGAIN, place as u8, 0], 2);
        self.done = end;
        true
    }

    /// Ends the record before `text[end]`.
    #[inline]
    pub(in crate::parse) fn end_record(&mut self, end: usize) {
        if end < self.next_check {
            return self.close(end);
        }
        while !self.is_full {
            self.close(end.min(self.done + MAX_RECORD_LEN));
            self.is_full = !self.has_room();
            self.next_check = if self.is_full {
                0
            } else {
                self.done + CHECK_LEN
            };
            if self.done == end {
                return;
            }
        }
    }

    /// Whether the later steps, and the decoder, have the memory for more than has been found. The
    /// weights are the bytes that each thing takes there, as measured.
    fn has_room(&self) -> bool {
        let Split {
            records,
            fields,
            values,
            skeleton_bytes,
            ..
        } = &self.found;
        let weigh = |[text, field, value, piece]: [u64; 4]| {
            text * (self.done + 2 * skeleton_bytes.len()) as u64
                + field * (fields.len() + records.len()) as u64
                + value * values.len() as u64
                + piece * self.skeleton_fields as u64
        };
        weigh([1, 12, 40, 24]) < self.task.encoder_room as u64
            && weigh([1, 9, 8, 16]) < self.task.decoder_room as u64
            && values.len() < (1 << 24) - 2 * MAX_RECORD_LEN
    }

    #[inline]
    fn close(&mut self, end: usize) {
        self.put(end, [0; 3], 0);
        self.done = end;
        let len = std::mem::take(&mut self.open_len);
        if len == 0 {
            return;
        }
        let Split {
            skeleton_bytes,
            skeletons,
            records,
            fields,
            ..
        } = &mut self.found;
        let open = &self.open[..len];
        let is_same = |number: usize| skeletons[number].of(skeleton_bytes) == open;
        let last = records.last().map(|&last| last as usize);
        let number = match last.filter(|&last| is_same(last)) {
            Some(last) => Ok(last),
            None => self
                .skeleton_numbers
                .number(hash_of(0, &self.open, 0, len), is_same),
        };
        records.push(number.unwrap_or_else(|number| {
            skeletons.push(Span::new(skeleton_bytes.len(), skeleton_bytes.len() + len));
            skeleton_bytes.extend(open);
            self.skeleton_fields += 1 + fields.len() - self.first_field;
            number
        }) as u32);
        self.first_field = fields.len();
    }

    /// Adds the literals before `text[end]` to the skeleton, and then `mark_len` bytes of `mark`.
    #[inline(always)]
    fn put(&mut self, end: usize, mark: [u8; 3], mark_len: usize) {
        let (rest, len) = (&self.found.text[self.done..], end - self.done);
        if self.open.len() < self.open_len + 2 * len + 32 {
            self.open.resize(2 * (self.open_len + len) + 32, 0);
        }
        let room = &mut self.open[self.open_len..];
        let len = match rest.first_chunk::<16>() {
            _ if self.has_marks => escape_marks(&rest[..len], room),
            Some(short) if len <= 16 => {
                room[..16].copy_from_slice(short);
                len
            }
            _ => {
                room[..len].copy_from_slice(&rest[..len]);
                len
            }
        };
        room[len..len + 3].copy_from_slice(&mark);
        self.open_len += len + mark_len;
    }

    /// What was found. Its text is only a start of the task's, if memory has run out.
    pub(super) fn finish(mut self) -> Split<'a> {
        self.end_record(self.found.text.len());
        self.found.text = &self.found.text[..self.done];
        self.found
    }
}

/// Whether the text at `start` begins with `value`.
#[inline(always)]
fn is_equal(text: &[u8], value: Value, start: usize) -> bool {
    match usize::from(value.len) {
        len @ ..=8 => {
            (word_from(text, value.start as usize) ^ word_from(text, start)) & low_bytes(len) == 0
        }
        len @ ..=32 => {
            let (known, new) = (value.of(text), &text[start..start + len]);
            let places = [0, 8, 16, 24].map(|at: usize| at.min(len - 8));
            places.iter().fold(0, |unlike, &at| {
                unlike | word_from(known, at) ^ word_from(new, at)
            }) == 0
        }
        len => *value.of(text) == text[start..start + len],
    }
}

#[cold]
fn escape_marks(literal: &[u8], room: &mut [u8]) -> usize {
    let mut len = 0;
    for &byte in literal {
        let is_mark = matches!(byte, FIELD | AGAIN | ESCAPE);
        room[len] = ESCAPE;
        len += usize::from(is_mark);
        room[len] = byte + 32 * u8::from(is_mark);
        len += 1;
    }
    len
}
