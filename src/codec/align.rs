//! For each field of one column, what another column had last. So a column can lean on one that
//! stands in other templates, or less often.
//!
//! The records `$0$1`, `$1`, `$0$1` and column 0's values 5, 6 give 5, 5, 6 for column 1. Before the
//! other column's first field, it is 0 or an empty string. With no other column, it is the id of
//! the record's template.

use super::output::Output;
use super::stream::{BAD_PARAMETER, Inputs, Kind, Made, Shape, UNEVEN, take_count, take_small};
use super::templates::{MAX_COLUMNS, NO_COLUMN, Records};
use super::{Codec, Result};
use crate::stage::bytes::{put_number, take_byte};

pub(crate) struct Align {
    /// The column whose values the second input has.
    pub from: Option<u8>,
    pub to: u8,
    /// How many fields column `to` has.
    pub len: usize,
}

/// What one template has of the two columns.
#[derive(Clone, Copy)]
struct Layout {
    from_count: u32,
    to_count: u32,
    /// Where its fields of column `to` start in the list of offsets.
    first: u32,
}

impl Align {
    /// Each template's layout, and for each of their fields of column `to`, its *offset*: how many
    /// fields of column `from` the template has before it.
    fn layouts(&self, records: &Records) -> (Vec<Layout>, Vec<u32>) {
        let (mut to, mut offsets) = (records.fields_of(self.to), Vec::new());
        let mut from = self
            .from
            .map_or(&[][..], |column| records.fields_of(column));
        let layout = |&end: &u32| {
            let (first, from_left) = (offsets.len(), from.len());
            let mut pass_to = |place: u32| {
                while from.first().is_some_and(|&own| own < place) {
                    from = &from[1..];
                }
                (from_left - from.len()) as u32
            };
            while let Some((&place, rest)) = to.split_first().filter(|pair| *pair.0 < end) {
                offsets.push(pass_to(place));
                to = rest;
            }
            Layout {
                from_count: pass_to(end),
                to_count: (offsets.len() - first) as u32,
                first: first as u32,
            }
        };
        let layouts = records.starts[1..].iter().map(layout).collect();
        offsets.push(0);
        (layouts, offsets)
    }

    /// `value` is given a field's template, and how many fields of column `from` came before it.
    #[inline(always)]
    fn gather(&self, records: &Records, value: impl Fn(u64, usize) -> u64) -> Vec<u64> {
        let (layouts, offsets) = self.layouts(records);
        let (mut values, mut at, mut passed) = (vec![0; self.len + 1], 0, 0);
        for &id in &records.ids {
            let layout = layouts[id as usize];
            let (first, count) = (layout.first as usize, layout.to_count as usize);
            // Few templates have a column twice. For one that lacks it, a later record overwrites this.
            values[at] = value(id, passed + offsets[first] as usize);
            for index in 1..count {
                values[at + index] = value(id, passed + offsets[first + index] as usize);
            }
            (at, passed) = (at + count, passed + layout.from_count as usize);
        }
        values.truncate(self.len);
        values
    }
}

impl Codec for Align {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        let from = Some(take_byte(rest)?).filter(|&column| column != NO_COLUMN);
        if from.is_some_and(|column| usize::from(column) >= MAX_COLUMNS) {
            return Err(BAD_PARAMETER);
        }
        Ok(Self {
            from,
            to: take_small(rest, MAX_COLUMNS as u8 - 1)?,
            len: take_count(rest)?,
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend([self.from.unwrap_or(NO_COLUMN), self.to]);
        put_number(out, self.len as u64);
    }

    fn arity(&self) -> usize {
        1 + usize::from(self.from.is_some())
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        inputs[0].len_as(Kind::Records)?;
        let source = inputs.get(1).map(|input| input.values()).transpose()?;
        source
            .map_or(Kind::Integers, |source| source.kind)
            .times(self.len)
    }

    fn decode(&self, inputs: Inputs, _: &mut Output) -> Result<Made> {
        let (records, source) = (inputs.records(0), inputs.optional(1).unwrap_or_default());
        let has = |column: u8, len: usize| records.field_counts[usize::from(column)] == len as u64;
        if !has(self.to, self.len) || self.from.is_some_and(|from| !has(from, source.len())) {
            return Err(UNEVEN);
        }
        Ok(Made::Values(match self.from {
            Some(_) => self.gather(records, |_, passed| {
                source.get(passed.wrapping_sub(1)).copied().unwrap_or(0)
            }),
            None => self.gather(records, |id, _| id),
        }))
    }

    fn describe(&self) -> String {
        match self.from {
            Some(_) => "the latest of another column, at each field".into(),
            None => "the record's template, at each field".into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::templates::of_text;
    use crate::codec::testing::integers;

    fn aligned(from: Option<u8>, source: &[u64], len: usize) -> Result<Vec<u64>> {
        integers(|graph| {
            let records = of_text(graph, &[1, 0, 3, 1, 2, 3], "$0$1 $1&0 $1$0$1$0 -");
            let (inputs, align) = (
                [records, graph.of_integers(source)],
                Align { from, to: 1, len },
            );
            let arity = align.arity();
            graph.add(align, &inputs[..arity])
        })
    }

    #[test]
    fn each_field_gets_the_latest_value_before_it() {
        assert_eq!(aligned(Some(0), &[5, 6, 7], 5), Ok(vec![0, 5, 5, 5, 6]));
        assert_eq!(aligned(None, &[], 5), Ok(vec![1, 0, 1, 2, 2]));
        assert_eq!(aligned(Some(0), &[5, 6], 5), Err(UNEVEN));
        assert_eq!(aligned(Some(0), &[5, 6, 7], 4), Err(UNEVEN));
    }
}
