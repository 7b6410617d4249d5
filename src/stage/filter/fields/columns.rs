//! A table seen column by column, for choosing forms and for coding.

use std::ops::Range;

use super::intern::{Interner, hash_of};
use super::split::Value;
use super::templates::Table;
use crate::stage::simd::{prefetch, rarely};

/// A shorter value costs little more to spell than to point at.
const MIN_SHARED_LEN: u16 = 4;
pub(super) const UNSHARED: u32 = u32::MAX;

/// A field as its column, and the id of its value there.
#[derive(Clone, Copy, Default)]
pub(super) struct Field(u32);

impl Field {
    #[inline(always)]
    pub(super) fn column(self) -> usize {
        self.0 as usize % 256
    }

    #[inline(always)]
    pub(super) fn id(self) -> u32 {
        self.0 / 256
    }
}

#[derive(Default)]
pub(super) struct Column {
    /// Its part of [`Columns::places`].
    pub fields: Range<usize>,
    /// Its values by id, which is in order of first use.
    pub distinct: Vec<Value>,
    /// For each, a number that equal values of other columns have too. It may be empty.
    pub strings: Vec<u32>,
    /// How many of its values another column had first, and how many another had later.
    pub borrowed: usize,
    pub lent: usize,
}

pub(super) struct Columns {
    pub columns: Vec<Column>,
    pub fields: Vec<Field>,
    /// Column by column, where its fields are among all.
    places: Vec<u32>,
    /// For each field, the low bits of its record's template. Empty if there are few templates.
    pub templates: Vec<u16>,
    /// One more than the greatest of the columns' `strings`.
    pub strings: usize,
}

impl Columns {
    /// Takes the table's fields and values. It looks for equal values in different columns only if
    /// `may_share`.
    pub(super) fn of(table: &mut Table, may_share: bool) -> Self {
        let (values, mut fields) = (
            std::mem::take(&mut table.values),
            std::mem::take(&mut table.fields),
        );
        let (mut next, mut counts, mut end) = ([0u32; 256], [0u32; 256], 0);
        let new_column = |(&uses, next): (&usize, &mut u32)| {
            (*next, end) = (end as u32, end + uses);
            Column {
                fields: end - uses..end,
                ..Column::default()
            }
        };
        let mut columns: Vec<Column> = table.uses.iter().zip(&mut next).map(new_column).collect();
        let (mut known, mut places) = (vec![u32::MAX; values.len()], vec![0; fields.len()]);
        let mut arrivals = Vec::with_capacity(values.len());
        for (place, field) in (0..).zip(&mut fields) {
            let known = &mut known[*field as usize];
            if *known == u32::MAX {
                rarely();
                let column = usize::from(values[*field as usize].class) % 256;
                *known = counts[column] << 8 | column as u32;
                counts[column] += 1;
                arrivals.push(*field);
            }
            *field = *known;
            let next = &mut next[Field(*field).column()];
            places[*next as usize] = place;
            // There are more columns than the CPU can see streams.
            prefetch(&places, *next as usize + 16);
            *next += 1;
        }
        drop(known);
        for (column, count) in columns.iter_mut().zip(counts) {
            column.distinct.reserve_exact(count as usize);
        }
        let arrivals = arrivals.iter().map(|&number| values[number as usize]);
        for value in arrivals.clone() {
            columns[usize::from(value.class)].distinct.push(value);
        }
        let strings = match may_share {
            true => number_strings(table.text, arrivals, &mut columns),
            false => 0,
        };
        let mut templates = Vec::new();
        for &template in table.records.iter().filter(|_| table.templates.len() > 6) {
            let count = table.templates[template as usize].1 as usize;
            templates.extend(std::iter::repeat_n(template as u16, count));
        }
        Self {
            columns,
            fields: fields.into_iter().map(Field).collect(),
            places,
            templates,
            strings,
        }
    }

    /// Where the fields of `column` are among all.
    pub(super) fn places(&self, column: &Column) -> &[u32] {
        &self.places[column.fields.clone()]
    }

    #[inline(always)]
    pub(super) fn value(&self, field: Field) -> Value {
        self.columns[field.column()].distinct[field.id() as usize]
    }
}

/// Fills in what the columns share, given all their values in order of first use. Returns how many
/// strings there are.
fn number_strings(
    text: &[u8],
    values: impl Iterator<Item = Value> + Clone,
    columns: &mut [Column],
) -> usize {
    const AHEAD: usize = 16;
    for column in &mut *columns {
        column.strings.reserve_exact(column.distinct.len());
    }
    let long = values.clone().filter(|value| value.len >= MIN_SHARED_LEN);
    let count = long.clone().count();
    let (mut numbers, mut owners) = (
        Interner::with_room(count),
        Vec::<Value>::with_capacity(count),
    );
    let mut hashes = long.map(|value| {
        let start = value.start as usize;
        hash_of(0, text, start, start + usize::from(value.len))
    });
    let mut coming: [u64; AHEAD] = std::array::from_fn(|_| hashes.next().unwrap_or(0));
    let mut turn = 0;
    for value in values {
        let mut string = UNSHARED;
        if value.len >= MIN_SHARED_LEN {
            let hash = std::mem::replace(&mut coming[turn], hashes.next().unwrap_or(0));
            numbers.prefetch(coming[turn]);
            turn = (turn + 1) % AHEAD;
            let found = numbers.number(hash, |number| owners[number].of(text) == value.of(text));
            match found {
                Ok(number) => {
                    columns[usize::from(value.class)].borrowed += 1;
                    columns[usize::from(owners[number].class)].lent += 1;
                }
                Err(_) => owners.push(value),
            }
            string = found.unwrap_or_else(|number| number) as u32;
        }
        columns[usize::from(value.class)].strings.push(string);
    }
    owners.len()
}
