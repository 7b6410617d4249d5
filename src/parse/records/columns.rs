//! Records seen column by column, for choosing forms and for coding.

use std::ops::Range;

use super::borrow::{self, Loan};
use super::split::Value;
use super::templates::Tabulated;
use crate::stage::simd::{prefetch, rarely};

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
    /// Those of its values that another column has too, and could lend it.
    pub borrowed: Vec<Loan>,
    /// How many of its values other columns could borrow.
    pub lent: usize,
}

pub(super) struct Columns {
    pub columns: Vec<Column>,
    pub fields: Vec<Field>,
    /// Column by column, where its fields are among all.
    places: Vec<u32>,
    /// For each field, the low bits of its record's template. Empty if there are few templates.
    pub templates: Vec<u16>,
}

impl Columns {
    /// Takes the table's fields and values. It looks for equal values in different columns only if
    /// `may_share`.
    pub(super) fn of(table: &mut Tabulated, may_share: bool) -> Self {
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
        for value in arrivals {
            columns[usize::from(value.class)].distinct.push(value);
        }
        drop(values);
        if may_share {
            borrow::find_loans(table.text, &mut columns);
        }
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

    /// The id of each field of `column`.
    pub(super) fn ids(&self, column: &Column) -> impl Iterator<Item = usize> + Clone {
        let places = self.places(column).iter();
        places.map(|&place| self.fields[place as usize].id() as usize)
    }

    /// Whether each field of column `to` comes just after the field of `from` with its index.
    pub(super) fn are_in_step(&self, from: u8, to: u8) -> bool {
        let [from, to] = [from, to].map(|column| self.places(&self.columns[usize::from(column)]));
        let all_before =
            |a: &[u32], b: &[u32]| a.iter().zip(b).fold(true, |all, (a, b)| all & (a < b));
        from.len() == to.len() && all_before(from, to) && all_before(to, &from[1..])
    }

    /// For each field of column `to`, the latest of `values`, which are those of column `from`.
    pub(super) fn aligned<T: Copy + Default>(&self, from: u8, to: u8, values: &[T]) -> Vec<T> {
        let [from, to] = [from, to].map(|column| self.places(&self.columns[usize::from(column)]));
        let (mut aligned, mut passed, mut at) = (vec![T::default(); to.len()], 0, 0);
        // One step of either column at a time needs no branch.
        while at < to.len() {
            let is_before = from.get(passed).is_some_and(|&place| place < to[at]);
            aligned[at] = values
                .get(passed.wrapping_sub(1))
                .copied()
                .unwrap_or_default();
            (passed, at) = (
                passed + usize::from(is_before),
                at + usize::from(!is_before),
            );
        }
        aligned
    }
}
