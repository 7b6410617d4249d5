//! Binary arrays: integers, floats, or records of them, in either byte order.
//!
//! `stride` finds the length of a record, `layout` its fields, `model` what hides their
//! smoothness, and `predict` what each number follows from.

mod layout;
mod model;
mod predict;
mod stride;

use super::{Action, Excerpt, Parser, Task, Vote};
use crate::codec::merge::{Merge, Order};
use crate::codec::pack::{Field, Pack};
use crate::codec::segment::Content;
use crate::codec::{Graph, Node};
use crate::stage::filter::Filter;

const MIN_RECORDS: usize = 32;

pub(super) static PARSER: Parser = Parser {
    filter: Filter::Array,
    detect,
    action: Action::Parse(parse),
};

/// The variant is the stride.
fn detect(excerpt: &Excerpt) -> Option<Vote> {
    let stride = stride::stride_of(excerpt)? as u32;
    Some(Vote {
        variant: stride,
        unit: stride,
        is_sure: false,
    })
}

fn parse(task: &Task, graph: &mut Graph) -> Option<Node> {
    let (text, stride) = (task.text, task.variant.max(1) as usize);
    if text.len() < (MIN_RECORDS + 1) * stride {
        return None;
    }
    let (start, fields) = layout::fit(text, stride);
    // That is the text as it stands.
    if fields == [Field::Raw(1)] {
        return None;
    }
    let numbers = fields
        .iter()
        .filter(|field| matches!(field, Field::Number { .. }))
        .count();
    let most =
        (task.decoder_room / (8 * numbers + 2 * stride)).min(task.encoder_room / (2 * stride + 16));
    let count = ((text.len() - start) / stride).min(most);
    let (records, mut offset) = (&text[start..start + count * stride], 0);
    let mut stream = |&field: &Field| {
        let places = (offset..records.len()).step_by(stride);
        offset += field.width();
        match field {
            Field::Raw(1) => graph.leaf(places.map(|at| records[at]).collect(), Content::Ids),
            Field::Raw(width) => graph.leaf(
                places
                    .flat_map(|at| &records[at..at + width])
                    .copied()
                    .collect(),
                Content::Text,
            ),
            Field::Number { .. } => model::add(
                graph,
                places.map(|at| field.value_at(records, at)).collect(),
                field,
            ),
        }
    };
    let inputs: Vec<Node> = fields.iter().map(&mut stream).collect();
    let array = graph.add(Pack(fields), &inputs);
    let tail = Some(&text[start + records.len()..])
        .filter(|tail| tail.len() < stride)
        .unwrap_or_default();
    if start == 0 && tail.is_empty() {
        return Some(array);
    }
    let [head, tail] =
        [&text[..start], tail].map(|bytes| graph.leaf(bytes.to_vec(), Content::Text));
    Some(graph.add(
        Merge {
            order: Order::InTurn,
            sources: 3,
        },
        &[head, array, tail],
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    /// 8000 records after an odd header. `record` is given a number that wanders by up to 7.
    fn array(record: impl Fn(usize, i32) -> Vec<u8>) -> Vec<u8> {
        let (mut rng, mut level) = (Rng(45), 20_000);
        let next = |index| {
            level += rng.below(15) as i32 - 7;
            record(index, level)
        };
        [b"odd".to_vec(), (0..8000).flat_map(next).collect()].concat()
    }

    #[test]
    fn numbers_of_any_width_and_order_cost_what_their_steps_do() {
        let arrays = [
            array(|_, level| (level as i16).to_be_bytes().into()),
            array(|_, level| (level + (1 << 15) - 20_000).to_le_bytes()[..2].into()),
            array(|_, level| (level * 1001).to_le_bytes().into()),
            array(|_, level| (i64::from(level) << 20).to_be_bytes().into()),
            array(|_, level| (level as f32 / 100.0).to_be_bytes().into()),
            array(|_, level| (f64::from(level) / 1000.0).to_le_bytes().into()),
            array(|index, level| {
                if index % 400 < 9 {
                    f32::NAN
                } else {
                    level as f32
                }
                .to_le_bytes()
                .into()
            }),
            array(|index, level| {
                [
                    &(index as u32).to_be_bytes()[..],
                    b"tag",
                    &level.to_le_bytes(),
                ]
                .concat()
            }),
        ];
        for (index, data) in arrays.iter().enumerate() {
            let len = PARSER.coded_len(data);
            assert!(len < 8000 * 5 / 8, "array {index}: {len}");
            PARSER.assert_survives(data);
        }
    }

    #[test]
    fn a_grid_is_predicted_from_the_row_above() {
        let steps = Rng(46).bytes(300, 200).into_iter();
        let climb = |height: &mut u32, step: u8| {
            *height += u32::from(step);
            Some(*height)
        };
        let row: Vec<u32> = steps.scan(0, climb).collect();
        let grid = array(|index, _| {
            (row[index % 300] + (index / 300).pow(2) as u32)
                .to_le_bytes()
                .into()
        });
        let len = PARSER.coded_len(&grid);
        assert!(len < 1500, "{len}");
    }

    #[test]
    fn text_and_noise_are_no_arrays() {
        assert_eq!(PARSER.vote(&b"1234567\n".repeat(500)), None);
        assert_eq!(PARSER.vote(&Rng(47).bytes(5000, 256)), None);
    }
}
