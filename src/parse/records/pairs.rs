//! Finds neighbouring columns, such as coordinates, whose steps come again together.
//!
//! Only the sort sees that, and only in long columns, so this takes a trial with the real coder.

use super::columns::Columns;
use super::form::{Form, Numerals, Prediction, Spelling};
use crate::codec::align::Align;
use crate::codec::delta::Delta;
use crate::codec::slice::Slice;
use crate::codec::stream::NULL;
use crate::codec::sum::Sum;
use crate::codec::{Graph, Node, varint};
use crate::parse::integers;
use crate::stage::estimate::BIT;
use crate::stage::{bwt, mixing};

/// No block of the default size has columns this long that are worth a trial.
const MIN_COLUMN_LEN: usize = 150_000;
const MIN_DISTINCT: usize = 1000;
const MAX_TRIALS: usize = 2;
const TRIAL_LEN: usize = 50_000;

/// The first `len` numbers of a column.
fn numbers(text: &[u8], columns: &Columns, forms: &[Form], index: usize, len: usize) -> Vec<u64> {
    let (column, numerals) = (&columns.columns[index], numerals_of(&forms[index]));
    let parse = |id: usize| numerals?.parse(column.distinct[id].of(text));
    let ids = columns.ids(column).take(len);
    ids.map(|id| parse(id).unwrap_or(NULL)).collect()
}

/// For each field of column `first`, its *partner*: the one of `values`, which are those of the next
/// column, that follows it. A field with none has a null.
fn partners(columns: &Columns, first: usize, values: &[u64]) -> Vec<u64> {
    let [own, next] = [first, first + 1].map(|index| columns.places(&columns.columns[index]));
    let mut rest = next.iter().zip(values).peekable();
    let partner = |&place: &u32| {
        while rest.next_if(|pair| *pair.0 < place).is_some() {}
        let found = rest.next_if(|pair| *pair.0 == place + 1);
        found.map_or(NULL, |pair| *pair.1)
    };
    own.iter().map(partner).collect()
}

/// The steps of both, in turn.
fn steps(mut own: Vec<u64>, mut partners: Vec<u64>) -> Vec<u64> {
    Delta::default().encode(&mut own, None);
    Delta::default().encode(&mut partners, None);
    let pairs = own.into_iter().zip(partners);
    pairs.flat_map(<[u64; 2]>::from).collect()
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
        let [own, next] = [first, first + 1].map(|index| columns.columns[index].fields.len());
        own >= MIN_COLUMN_LEN && own.abs_diff(next) < own / 32 && suits(first) && suits(first + 1)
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
        let [own, next] =
            [first, first + 1].map(|index| numbers(text, columns, forms, index, TRIAL_LEN));
        let partners = partners(columns, first, &next);
        let strays = next.len() - partners.iter().filter(|&&value| value != NULL).count();
        if strays > next.len() / 16 {
            continue;
        }
        let bytes = varint::bytes_of(&steps(own, partners), true);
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
    (text, records): (&[u8], Node),
    columns: &Columns,
    forms: &[Form],
    first: usize,
) -> [Node; 2] {
    let [own, mut next] =
        [first, first + 1].map(|index| numbers(text, columns, forms, index, usize::MAX));
    let (partners, len) = (partners(columns, first, &next), own.len());
    let (from, to) = (first as u8, first as u8 + 1);
    // The few fields of the next column that are no partner differ from the latest that is.
    let sum = Sum(vec![1]);
    sum.encode(&mut next, &[&columns.aligned(from, to, &partners)]);
    let both = varint::encode(graph, &steps(own, partners), true);
    let [own, partners] = [0, 1].map(|start| {
        let steps = graph.add(
            Slice {
                start,
                step: 2,
                len,
            },
            &[both],
        );
        graph.add(Delta::default(), &[steps])
    });
    let align = Align {
        from: Some(from),
        to,
        len: next.len(),
    };
    let inputs = [
        integers::residuals(graph, &next),
        graph.add(align, &[records, partners]),
    ];
    [own, graph.add(sum, &inputs)]
}
