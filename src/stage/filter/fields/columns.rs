//! A table seen column by column, for choosing forms and for coding.

use super::intern::{Interner, hash_of};
use super::split::Value;
use super::templates::Table;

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
    /// Where its fields are among all.
    pub places: Vec<u32>,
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
    /// For each field, the low bits of its record's template. Empty if there are few templates.
    pub templates: Vec<u16>,
    /// One more than the greatest of the columns' `strings`.
    pub strings: usize,
}

impl Columns {
    /// Takes the table's fields and values. It looks for equal values in different columns only if
    /// `may_share`.
    pub(super) fn of(table: &mut Table, may_share: bool) -> Self {
        let (values, text) = (std::mem::take(&mut table.values), table.text);
        let new_column = |&uses| Column {
            places: Vec::with_capacity(uses),
            ..Column::default()
        };
        let mut columns: Vec<Column> = table.uses.iter().map(new_column).collect();
        let (mut numbers, mut owners) = (Interner::default(), Vec::<Value>::new());
        let mut enter = |value: Value, columns: &mut [Column]| {
            let (index, start) = (usize::from(value.class), value.start as usize);
            columns[index].distinct.push(value);
            if may_share {
                let hash = hash_of(0, text, start, start + usize::from(value.len));
                let is_same = |number: usize| owners[number].of(text) == value.of(text);
                let number = (value.len >= MIN_SHARED_LEN).then(|| numbers.number(hash, is_same));
                match number {
                    Some(Ok(number)) => {
                        columns[index].borrowed += 1;
                        columns[usize::from(owners[number].class)].lent += 1;
                    }
                    Some(Err(_)) => owners.push(value),
                    None => (),
                }
                columns[index]
                    .strings
                    .push(number.map_or(UNSHARED, |(Ok(n) | Err(n))| n as u32));
            }
            (columns[index].distinct.len() as u32 - 1) << 8 | index as u32
        };
        let (mut known, mut place) = (vec![u32::MAX; values.len()], 0);
        let to_field = |value: u32| {
            let field = &mut known[value as usize];
            if *field == u32::MAX {
                *field = enter(values[value as usize], &mut columns);
            }
            columns[Field(*field).column()].places.push(place);
            place += 1;
            Field(*field)
        };
        let fields: Vec<Field> = std::mem::take(&mut table.fields)
            .into_iter()
            .map(to_field)
            .collect();
        let mut templates = Vec::new();
        for &template in table.records.iter().filter(|_| table.templates.len() > 6) {
            let count = table.templates[template as usize].1 as usize;
            templates.extend(std::iter::repeat_n(template as u16, count));
        }
        Self {
            columns,
            fields,
            templates,
            strings: owners.len(),
        }
    }

    #[inline(always)]
    pub(super) fn value(&self, field: Field) -> Value {
        self.columns[field.column()].distinct[field.id() as usize]
    }
}
