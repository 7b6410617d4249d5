//! Decides which fields go to columns, and turns skeletons into templates.
//!
//! A field that is rare, or that has few values in its place, is cheaper as part of the template.

use super::split::{Split, Value};
use super::{Role, Traits};
use crate::codec::output::Span;
use crate::codec::templates::{AGAIN, ESCAPE, FIELD, FIRST_COLUMN, MAX_COLUMNS};
use crate::parse::intern::{Interner, mix};

/// A shorter column does not pay for its form and its streams.
pub(in crate::parse) const MIN_COLUMN_LEN: usize = 16;
/// A field becomes literal if each template that comes of that is used this often.
const USES_FOR_A_VARIANT: usize = 32;
/// By then most slots have had too many values to be literal.
const USES_TO_SETTLE: usize = 48;

/// A text as templates and columns.
pub(super) struct Tabulated<'a> {
    pub text: &'a [u8],
    /// The template of each record. Templates are numbered in order of first use.
    pub records: Vec<u32>,
    pub template_bytes: Vec<u8>,
    /// Each template's text, and its number of fields.
    pub templates: Vec<(Span, u32)>,
    /// The marks of all templates, and one more for each.
    pub pieces: usize,
    /// The value of each field.
    pub fields: Vec<u32>,
    /// Their `class` is now their column.
    pub values: Vec<Value>,
    /// How many fields each column has.
    pub uses: Vec<usize>,
    /// Each column's, for the records of a binary format.
    pub roles: Option<Vec<Role>>,
}

/// A skeleton is these, in a row.
enum Item<'a> {
    Literal(&'a [u8]),
    Field { class: usize },
    Again { place: usize },
}

fn items(mut rest: &[u8]) -> impl Iterator<Item = Item<'_>> {
    std::iter::from_fn(move || {
        let (item, len) = match *rest {
            [] => return None,
            [FIELD, low, high, ..] => {
                let class = u16::from_le_bytes([low, high]).into();
                (Item::Field { class }, 3)
            }
            [AGAIN, place, ..] => (
                Item::Again {
                    place: place.into(),
                },
                2,
            ),
            _ => {
                let len = memchr::memchr2(FIELD, AGAIN, rest).unwrap_or(rest.len());
                (Item::Literal(&rest[..len]), len)
            }
        };
        rest = &rest[len..];
        Some(item)
    })
}

/// One place for a field in one skeleton.
#[derive(Clone, Copy, Default)]
struct Slot {
    /// A bit for each value that it has had, by hash.
    seen: u32,
    /// If it is literal, its last value.
    value: u32,
    class: u16,
    is_literal: bool,
}

struct Skeleton {
    slots: std::ops::Range<usize>,
    uses: usize,
    /// Its last template.
    template: Option<u32>,
    /// Of a common skeleton, the only slots that may yet be literal. Later, those that are.
    watched: Option<Vec<usize>>,
}

/// `None` if there are too many templates.
pub(super) fn tabulate(mut found: Split, traits: Traits) -> Option<Tabulated> {
    let (mut slots, mut skeletons) = (Vec::new(), Vec::new());
    for span in &found.skeletons {
        let start = slots.len();
        for item in items(span.of(&found.skeleton_bytes)) {
            if let Item::Field { class } = item {
                let class = class as u16;
                slots.push(Slot {
                    class,
                    ..Slot::default()
                });
            }
        }
        skeletons.push(Skeleton {
            slots: start..slots.len(),
            uses: 0,
            template: None,
            watched: None,
        });
    }
    let mut fields = &found.fields[..];
    for &record in &found.records {
        let skeleton = &mut skeletons[record as usize];
        skeleton.uses += 1;
        let own = fields.split_off(..skeleton.slots.len())?;
        let slots = &mut slots[skeleton.slots.clone()];
        let mut see =
            |place: usize| slots[place].seen |= 1 << (own[place].wrapping_mul(0x9e37_79b1) >> 27);
        match &skeleton.watched {
            Some(places) => places.iter().for_each(|&place| see(place)),
            None => (0..own.len()).for_each(see),
        }
        if skeleton.uses == USES_TO_SETTLE {
            let is_open = |&place: &usize| {
                slots[place].seen.count_ones() as usize <= traits.max_inline_values
            };
            skeleton.watched = Some((0..own.len()).filter(is_open).collect());
        }
    }
    let (column_of, uses) = choose_columns(&found, &skeletons, &mut slots, traits);
    let classes = (0..column_of.len()).filter(|&class| column_of[class].is_some());
    let roles = traits.role_of.map(|role_of| classes.map(role_of).collect());
    for skeleton in skeletons
        .iter_mut()
        .filter(|own| own.uses >= USES_TO_SETTLE)
    {
        let slots = &slots[skeleton.slots.clone()];
        skeleton.watched = Some(
            (0..slots.len())
                .filter(|&place| slots[place].is_literal)
                .collect(),
        );
    }

    let mut table = Tabulated {
        text: found.text,
        records: std::mem::take(&mut found.records),
        template_bytes: Vec::new(),
        templates: Vec::new(),
        pieces: 0,
        fields: std::mem::take(&mut found.fields),
        values: Vec::new(),
        uses,
        roles,
    };
    let (mut templates, mut read, mut written) = (Templates::default(), 0, 0);
    for record in &mut table.records {
        let skeleton = &mut skeletons[*record as usize];
        let slots = &mut slots[skeleton.slots.clone()];
        let own = read..read + slots.len();
        let values = &table.fields[own.clone()];
        let is_as_last =
            |place: usize| !slots[place].is_literal | (slots[place].value == values[place]);
        let last = skeleton.template.filter(|_| match &skeleton.watched {
            Some(places) => places.iter().copied().all(is_as_last),
            None => (0..slots.len()).all(is_as_last),
        });
        let template = match last {
            Some(last) => last,
            None => {
                slots
                    .iter_mut()
                    .zip(values)
                    .for_each(|(slot, &value)| slot.value = value);
                templates.number(*record, slots, values, &found, &column_of)?
            }
        };
        (*record, skeleton.template, read) = (template, Some(template), own.end);
        let fields = &mut table.fields[..own.end];
        for (slot, place) in slots.iter().zip(own) {
            fields[written] = fields[place];
            written += usize::from(!slot.is_literal);
        }
    }
    (table.template_bytes, table.templates) = (templates.bytes, templates.spans);
    table.pieces = templates.pieces;
    table.fields.truncate(written);
    table.values = found.values;
    for value in &mut table.values {
        value.class = column_of[usize::from(value.class)].unwrap_or(0).into();
    }
    Some(table)
}

#[derive(Default)]
struct Templates {
    bytes: Vec<u8>,
    spans: Vec<(Span, u32)>,
    /// For each, its skeleton and then the values that it holds.
    keys: Vec<u32>,
    key_starts: Vec<u32>,
    numbers: Interner,
    pieces: usize,
}

impl Templates {
    /// The template of a record with these `values`. `None` if there are too many.
    fn number(
        &mut self,
        skeleton: u32,
        slots: &[Slot],
        values: &[u32],
        found: &Split,
        column_of: &[Option<u8>],
    ) -> Option<u32> {
        let start = self.keys.len();
        let literals = slots.iter().zip(values).filter(|(slot, _)| slot.is_literal);
        self.keys.push(skeleton);
        self.keys.extend(literals.map(|(_, &value)| value));
        let key = &self.keys[start..];
        let hash = key.iter().fold(1, |hash, &word| mix(hash, word.into()));
        let is_same =
            |number: usize| self.keys[self.key_starts[number] as usize..].starts_with(key);
        let (number, count) = (
            self.numbers.number(hash, is_same),
            slots.len() + 1 - key.len(),
        );
        if let Ok(number) = number {
            self.keys.truncate(start);
            return Some(number as u32);
        }
        self.key_starts.push(start as u32);
        let (skeleton, at) = (
            found.skeletons[skeleton as usize].of(&found.skeleton_bytes),
            self.bytes.len(),
        );
        self.pieces += 1 + spell(skeleton, slots, values, found, column_of, &mut self.bytes);
        self.spans
            .push((Span::new(at, self.bytes.len()), count as u32));
        (self.pieces <= found.text.len() / 6 + 4096).then_some(self.spans.len() as u32 - 1)
    }
}

/// Marks the slots that stay literal, and returns the column of each class and the fields of each
/// column.
fn choose_columns(
    found: &Split,
    skeletons: &[Skeleton],
    slots: &mut [Slot],
    traits: Traits,
) -> (Vec<Option<u8>>, Vec<usize>) {
    let classes = slots
        .iter()
        .map(|slot| usize::from(slot.class) + 1)
        .max()
        .unwrap_or(0);
    let count_uses = |slots: &[Slot]| {
        let mut uses = vec![0; classes];
        for skeleton in skeletons {
            let open = slots[skeleton.slots.clone()]
                .iter()
                .filter(|slot| !slot.is_literal);
            open.for_each(|slot| uses[usize::from(slot.class)] += skeleton.uses);
        }
        uses
    };
    let (uses, mut distinct) = (count_uses(slots), vec![0; classes]);
    for value in &found.values {
        distinct[usize::from(value.class)] += 1;
    }
    for skeleton in skeletons.iter().filter(|_| traits.role_of.is_none()) {
        let mut variants = 1;
        for slot in &mut slots[skeleton.slots.clone()] {
            let (class, values) = (usize::from(slot.class), slot.seen.count_ones() as usize);
            // What nearly every record has, such as a time stamp, may stand still by chance.
            let is_common = uses[class] * 2 > found.records.len();
            let enough = if is_common { 64 } else { 3 };
            slot.is_literal = match values {
                1 => distinct[class] == 1 || skeleton.uses >= enough,
                _ => {
                    values <= traits.max_inline_values
                        && !is_common
                        && variants * values * USES_FOR_A_VARIANT <= skeleton.uses
                }
            };
            if slot.is_literal {
                variants *= values;
            }
        }
    }
    let uses = count_uses(slots);
    let mut column_of = vec![None; classes];
    let mut classes: Vec<usize> = (0..classes)
        .filter(|&class| uses[class] >= MIN_COLUMN_LEN)
        .collect();
    classes.sort_by_key(|&class| std::cmp::Reverse(uses[class]));
    classes.truncate(MAX_COLUMNS);
    classes.sort_unstable();
    for (column, class) in (0..).zip(&classes) {
        column_of[*class] = Some(column);
    }
    for slot in slots {
        slot.is_literal |= column_of[usize::from(slot.class)].is_none();
    }
    (
        column_of,
        classes.iter().map(|&class| uses[class]).collect(),
    )
}

/// Appends the template of a record with these `values`, and returns its number of marks.
fn spell(
    skeleton: &[u8],
    slots: &[Slot],
    values: &[u32],
    found: &Split,
    column_of: &[Option<u8>],
    out: &mut Vec<u8>,
) -> usize {
    let (mut place, mut marks) = (0, 0);
    for item in items(skeleton) {
        let (mark, place) = match item {
            Item::Literal(mut bytes) => {
                while let Some(len) = memchr::memchr(ESCAPE, bytes) {
                    out.extend(&bytes[..len]);
                    out.extend([ESCAPE, bytes[len + 1] - 32]);
                    (bytes, marks) = (&bytes[len + 2..], marks + 1);
                }
                out.extend(bytes);
                continue;
            }
            Item::Field { .. } => {
                place += 1;
                (FIELD, place - 1)
            }
            Item::Again { place } => (AGAIN, place),
        };
        let slot = slots[place];
        if let Some(column) = column_of[usize::from(slot.class)].filter(|_| !slot.is_literal) {
            out.extend([mark, FIRST_COLUMN + column]);
            marks += 1;
            continue;
        }
        for &byte in found.values[values[place] as usize].of(found.text) {
            if matches!(byte, FIELD | AGAIN | ESCAPE) {
                out.push(ESCAPE);
                marks += 1;
            }
            out.push(byte);
        }
    }
    marks
}
