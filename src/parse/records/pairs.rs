//! Finds neighbouring columns, such as coordinates, whose steps come again together.
//!
//! Only the sort sees that, and only in long columns, so this takes a trial with the real coder.

use super::columns::Columns;
use super::form::{Form, Numerals, Prediction, Spelling};
use crate::codec::delta::Delta;
use crate::codec::slice::Slice;
use crate::codec::stream::NULL;
use crate::codec::{Graph, Node, varint};
use crate::stage::estimate::BIT;
use crate::stage::{bwt, mixing};

/// No block of the default size has columns this long that are worth a trial.
const MIN_COLUMN_LEN: usize = 150_000;
const MIN_DISTINCT: usize = 1000;
const MAX_TRIALS: usize = 2;
const TRIAL_LEN: usize = 50_000;

/// The steps of the first `len` numbers of column `first`, each followed by that of the next column.
fn steps(text: &[u8], columns: &Columns, forms: &[Form], first: usize, len: usize) -> Vec<u64> {
    let [own, next] = [first, first + 1].map(|index| {
        let (column, numerals) = (&columns.columns[index], numerals_of(&forms[index]));
        let parse = |id: usize| numerals?.parse(column.distinct[id].of(text));
        let mut numbers: Vec<u64> = columns
            .ids(column)
            .take(len)
            .map(|id| parse(id).unwrap_or(NULL))
            .collect();
        Delta::default().encode(&mut numbers, None);
        numbers
    });
    own.into_iter()
        .zip(next)
        .flat_map(<[u64; 2]>::from)
        .collect()
}

fn numerals_of(form: &Form) -> Option<&Numerals> {
    match &form.spelling {
        Spelling::Number(numerals, _) => Some(numerals),
        _ => None,
    }
}

/// Gives a pair of columns one stream of whole steps, where that is smaller.
pub(super) fn join_pairs(text: &[u8], columns: &Columns, forms: &mut [Form]) {
    let distinct = |index: usize| columns.columns[index].distinct.len();
    let is_pair = |&first: &usize| {
        let suits =
            |index: usize| numerals_of(&forms[index]).is_some() && distinct(index) >= MIN_DISTINCT;
        columns.columns[first].fields.len() >= MIN_COLUMN_LEN
            && suits(first)
            && suits(first + 1)
            && columns.are_in_step(first as u8, first as u8 + 1)
    };
    let mut firsts: Vec<usize> = (0..forms.len().saturating_sub(1)).filter(is_pair).collect();
    firsts.sort_by_key(|&first| std::cmp::Reverse(distinct(first).min(distinct(first + 1))));
    for first in firsts.into_iter().take(MAX_TRIALS) {
        let pair = &forms[first..first + 2];
        let is_a_key = |form: &Form| {
            form.key
                .and_then(|key| key.column)
                .is_some_and(|key| (first..first + 2).contains(&key.into()))
        };
        if pair.iter().any(|form| form.place_in_pair.is_some()) {
            continue;
        }
        let bytes = varint::bytes_of(&steps(text, columns, forms, first, TRIAL_LEN), true);
        let mut coded = Vec::new();
        mixing::encode(&bwt::forward(&bytes).0, &mut coded);
        if coded.len() as u64 * 8 * BIT * 11
            > (pair[0].field_cost + pair[1].field_cost) * TRIAL_LEN as u64 * 10
        {
            continue;
        }
        // A key that was a dictionary's id is now a number, which needs more slots.
        for form in forms.iter_mut().filter(|form| is_a_key(form)) {
            form.key
                .iter_mut()
                .for_each(|key| key.bits = key.bits.max(16));
        }
        for (place, form) in forms[first..first + 2].iter_mut().enumerate() {
            if let Some(numerals) = numerals_of(form) {
                let spelling = Spelling::Number(numerals.clone(), Prediction::Previous);
                *form = Form {
                    spelling,
                    place_in_pair: Some(place),
                    ..Form::default()
                };
            }
        }
    }
}

/// Adds the numbers of the pair that starts with column `first`.
pub(super) fn add(
    graph: &mut Graph,
    text: &[u8],
    columns: &Columns,
    forms: &[Form],
    first: usize,
) -> [Node; 2] {
    let steps = steps(text, columns, forms, first, usize::MAX);
    let both = varint::encode(graph, &steps, true);
    [0, 1].map(|start| {
        let own = graph.add(
            Slice {
                start,
                step: 2,
                len: steps.len() / 2,
            },
            &[both],
        );
        graph.add(Delta::default(), &[own])
    })
}
