//! The records of one table or index, column by column.
//!
//! A record is a header with a *serial type* for each value, and then the values. A serial type
//! follows from its value's length, so it is derived and costs nothing.

use std::ops::Range;

use super::page::varint_at;
use crate::codec::lengths::Lengths;
use crate::codec::lookup::Lookup;
use crate::codec::scale::Scale;
use crate::codec::serialize::Serialize;
use crate::codec::templates::MAX_COLUMNS;
use crate::codec::{Graph, Node, varint};
use crate::parse::Task;
use crate::parse::records::{self, MIN_COLUMN_LEN, Role, Traits};

/// A value's *slot* is its column times this, plus its kind. The slot's values are class 2 × slot,
/// and their serial types the class after that.
const KINDS: usize = 4;
const INTEGER: usize = 0;
const FLOAT: usize = 1;
/// Text is the kind after this.
const BLOB: usize = 2;
/// Later columns stay in the templates.
const MAX_SLOTS: usize = 500 * KINDS;
/// An integer's serial type by its length, and the other way round.
const INTEGER_TYPES: [u64; 9] = [0, 1, 2, 3, 4, 0, 5, 0, 6];
const INTEGER_LENS: [u64; 7] = [0, 1, 2, 3, 4, 6, 8];

pub(super) struct Value {
    slot: usize,
    serial_type: Range<usize>,
    bytes: Range<usize>,
}

/// Replaces `values` with those of `record` that have bytes, or are text. Returns its number of
/// columns, unless it is cut or malformed.
pub(super) fn read(text: &[u8], record: Range<usize>, values: &mut Vec<Value>) -> Option<usize> {
    values.clear();
    let text = &text[..record.end];
    let (header_len, mut at) = varint_at(text, record.start)?;
    let header_end = record.start
        + usize::try_from(header_len)
            .ok()
            .filter(|&len| len <= record.len())?;
    let (mut start, mut column) = (header_end, 0);
    while at < header_end {
        let (serial_type, next) = varint_at(&text[..header_end], at)?;
        let (kind, len) = match serial_type {
            1..=6 => (Some(INTEGER), INTEGER_LENS[serial_type as usize]),
            7 => (Some(FLOAT), 8),
            0 | 8..12 => (None, 0),
            _ => (
                Some(BLOB + (serial_type % 2) as usize),
                (serial_type - 12) / 2,
            ),
        };
        let end = start
            + usize::try_from(len)
                .ok()
                .filter(|&len| len <= record.end - start)?;
        let slot = kind
            .map(|kind| KINDS * column + kind)
            .filter(|&slot| slot < MAX_SLOTS);
        values.extend(slot.map(|slot| Value {
            slot,
            serial_type: at..next,
            bytes: start..end,
        }));
        (at, start, column) = (next, end, column + 1);
    }
    Some(column)
}

/// Adds the serial types of `values`, which `scale` makes of their lengths.
fn serial_types(graph: &mut Graph, values: Node, scale: Scale, len: usize) -> Node {
    let lens = graph.add(Lengths, &[values]);
    let types = graph.add(scale, &[lens]);
    graph.add_printing(Serialize::BigVarint, &[types], len)
}

fn role_of(class: usize) -> Role {
    match (class % 2, class / 2 % KINDS) {
        (0, INTEGER) => Role::Integer,
        (0, _) => Role::Bytes,
        (_, INTEGER) => Role::Derived(|graph, values, len| {
            let inputs = [
                graph.add(Lengths, &[values]),
                varint::encode(graph, &INTEGER_TYPES, false),
            ];
            let types = graph.add(Lookup, &inputs);
            graph.add_printing(Serialize::BigVarint, &[types], len)
        }),
        (_, BLOB) => Role::Derived(|graph, values, len| {
            serial_types(
                graph,
                values,
                Scale {
                    factor: 2,
                    offset: 12,
                },
                len,
            )
        }),
        _ => Role::Derived(|graph, values, len| {
            serial_types(
                graph,
                values,
                Scale {
                    factor: 2,
                    offset: 13,
                },
                len,
            )
        }),
    }
}

/// What the values of one slot are like.
#[derive(Clone, Copy, Default)]
struct Slot<'a> {
    count: usize,
    first: &'a [u8],
    /// Whether they differ, and whether their lengths do. If not, that stays in the templates.
    varies: bool,
    len_varies: bool,
}

/// Only a slot that has enough values, and gets a column, is said to vary.
fn survey_slots<'a>(text: &'a [u8], records: &[Range<usize>]) -> Vec<Slot<'a>> {
    let (mut slots, mut values) = (Vec::new(), Vec::new());
    for record in records {
        if read(text, record.clone(), &mut values).is_none() {
            continue;
        }
        let most = values.last().map_or(0, |last| last.slot + 1);
        slots.resize(most.max(slots.len()), Slot::default());
        for value in &values {
            let (slot, own) = (&mut slots[value.slot], &text[value.bytes.clone()]);
            slot.first = if slot.count == 0 { own } else { slot.first };
            slot.count += 1;
            slot.varies = slot.varies || slot.first != own;
            slot.len_varies |= slot.first.len() != own.len();
        }
    }
    let mut columns_left = MAX_COLUMNS / 2;
    for slot in &mut slots {
        slot.varies &= slot.count >= MIN_COLUMN_LEN && columns_left > 0;
        columns_left -= usize::from(slot.varies);
    }
    slots
}

/// Adds a string for each of `records`, which are all of `text`.
pub(super) fn add(graph: &mut Graph, text: &[u8], records: &[Range<usize>]) -> Option<Node> {
    let (slots, mut values) = (survey_slots(text, records), Vec::new());
    // The caller has taken no more pages than there is memory for.
    let task = Task {
        text,
        variant: 0,
        encoder_room: usize::MAX,
        decoder_room: usize::MAX,
    };
    let traits = Traits {
        role_of: Some(role_of),
        ..Traits::NAMED
    };
    let strings = records::build(&task, graph, traits, |splitter| {
        for record in records {
            if read(text, record.clone(), &mut values).is_some() {
                values.retain(|value| slots[value.slot].varies);
                for value in values.iter().filter(|value| slots[value.slot].len_varies) {
                    splitter.field(
                        2 * value.slot + 1,
                        value.serial_type.start,
                        value.serial_type.end,
                    );
                }
                for value in &values {
                    splitter.field(2 * value.slot, value.bytes.start, value.bytes.end);
                }
            }
            splitter.end_record(record.end);
        }
    })?;
    (graph.shape(strings).len == records.len()).then_some(strings)
}
