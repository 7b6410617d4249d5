//! Finds neighbouring columns, such as coordinates, whose steps come again together.
//!
//! Only the sort sees that, and only in long columns, so this takes a trial with the real coder.

use super::columns::Columns;
use super::encode::encode;
use super::header::{Form, Prediction, Spelling, Whole};
use super::plan::Plan;
use super::templates::Table;
use crate::stage::filter::{Content, Text};
use crate::stage::{bwt, mixing};

/// No block of the default size has columns this long that are worth a trial.
const MIN_COLUMN_LEN: usize = 150_000;
const MIN_DISTINCT: usize = 1000;
const MAX_TRIALS: usize = 2;
const TRIAL_FIELDS: usize = 200_000;

/// Gives a pair of columns one stream of whole differences, where that is smaller.
pub(super) fn join_pairs(table: &Table, found: &Columns, plans: &mut Vec<Plan>) {
    let distinct = |index: usize| found.columns[index].distinct.len();
    let is_pair = |&first: &usize| {
        let lens = [first, first + 1].map(|index| found.columns[index].fields.len());
        let suits = |index: usize| {
            matches!(plans[index].form.spelling, Spelling::Number(..))
                && distinct(index) >= MIN_DISTINCT
        };
        lens[0] >= MIN_COLUMN_LEN
            && lens[0].abs_diff(lens[1]) < lens[0] / 8
            && suits(first)
            && suits(first + 1)
    };
    let mut firsts: Vec<usize> = (0..plans.len().saturating_sub(1)).filter(is_pair).collect();
    firsts.sort_by_key(|&first| std::cmp::Reverse(distinct(first).min(distinct(first + 1))));
    let share = found.fields.len().div_ceil(TRIAL_FIELDS).max(1);
    let trial = |plans: &[Plan]| {
        encode(
            table,
            &table.records[..table.records.len() / share],
            found,
            plans,
        )
    };
    for first in firsts.into_iter().take(MAX_TRIALS) {
        if plans[first..first + 2]
            .iter()
            .any(|plan| plan.form.whole.is_some())
        {
            continue;
        }
        let mut joined = plans.clone();
        for (plan, whole) in joined[first..]
            .iter_mut()
            .zip([Whole::Alone, Whole::Joined])
        {
            if let Spelling::Number(notation, _) = &plan.form.spelling {
                plan.form = Form {
                    spelling: Spelling::Number(notation.clone(), Prediction::Previous),
                    whole: Some(whole),
                    ..Form::default()
                };
            }
        }
        let (before, after) = (trial(plans), trial(&joined));
        if cost_beyond(&after, &before) * 11 < cost_beyond(&before, &after) * 10 {
            *plans = joined;
        }
    }
}

fn streams(text: &Text) -> impl Iterator<Item = (&[u8], Content)> {
    let mut rest = &text.bytes[..];
    let streams = text.streams.iter().filter(|stream| stream.len > 0);
    streams.filter_map(move |stream| Some((rest.split_off(..stream.len)?, stream.content)))
}

/// The coded length of the streams of `text` that `other` does not have too.
fn cost_beyond(text: &Text, other: &Text) -> usize {
    let cost = |(bytes, content): (&[u8], Content)| {
        if content == Content::Noise {
            return bytes.len();
        }
        let mut coded = Vec::new();
        mixing::encode(&bwt::forward(bytes).0, &mut coded);
        coded.len()
    };
    let is_own = |stream: &(&[u8], Content)| {
        stream.1 == Content::Noise || streams(other).all(|theirs| theirs != *stream)
    };
    streams(text).filter(is_own).map(cost).sum()
}
