//! Codes the numbers of one field. It first takes out what hides their smoothness: a mark for "no
//! data", a float's decimal origin, a common factor, or a small set of values. Then it predicts them.

use super::predict::{self, Probe};
use crate::codec::fill::Fill;
use crate::codec::float::Float;
use crate::codec::lookup::Lookup;
use crate::codec::pack::{Field, float_rank};
use crate::codec::scale::Scale;
use crate::codec::stream::NULL;
use crate::codec::{Graph, Node};
use crate::parse::integers;
use crate::parse::intern::{Interner, mix};
use crate::stage::estimate::BIT;

/// So many values are looked at to choose a step.
const SAMPLE_LEN: usize = 512;
const MAX_DECIMALS: i32 = 9;

fn spread(values: &[u64]) -> impl Iterator<Item = u64> + Clone {
    values
        .iter()
        .copied()
        .step_by((values.len() / SAMPLE_LEN) | 1)
}

/// The float of this `rank`, in a field of 4 or 8 bytes.
#[inline(always)]
fn float_of(rank: u64, width: usize) -> f64 {
    match width {
        4 => f32::from_bits(float_rank(rank, 4) as u32).into(),
        _ => f64::from_bits(float_rank(rank, 8)),
    }
}

/// Makes the integers of `field` unsigned, if they lie nearer to each other so.
fn choose_sign(values: &mut [u64], field: Field) {
    let Field::Number {
        width: width @ ..8,
        is_float: false,
        ..
    } = field
    else {
        return;
    };
    let (mask, half) = (u64::MAX >> (64 - 8 * width), 1u64 << (8 * width - 1));
    // Values on both sides of zero want a sign, and those on both sides of the middle want none.
    let is_near =
        |value: u64, point: u64| value.wrapping_sub(point).wrapping_add(half / 4) & mask < half / 2;
    let count_near = |point: u64| {
        spread(values)
            .filter(|&value| value & half != 0 && is_near(value, point))
            .count()
    };
    let (below_zero, above_middle) = (count_near(0), count_near(half));
    if above_middle > below_zero {
        values.iter_mut().for_each(|value| *value &= mask);
    }
}

/// The codec that makes most of these floats from integers, if they were decimals once.
fn decimal_origin(values: &[u64], field: Field) -> Option<Float> {
    let Field::Number {
        width,
        is_float: true,
        ..
    } = field
    else {
        return None;
    };
    let sample: Vec<u64> = spread(values)
        .filter(|&rank| rank != NULL && rank != 0)
        .take(64)
        .collect();
    let power = |decimals| (0..decimals).fold(1.0, |power, _| power * 10.0);
    let forms = |decimals| [(false, power(decimals)), (true, 1.0 / power(decimals))];
    let mut codecs = (0..=MAX_DECIMALS)
        .flat_map(forms)
        .map(|(multiplies, constant)| Float {
            is_single: width == 4,
            multiplies,
            constant,
        });
    codecs.find(|&codec| {
        let mut misses = sample
            .iter()
            .filter(|&&rank| integer_of(codec, rank, width).is_none());
        !sample.is_empty() && misses.nth(sample.len() / 16).is_none()
    })
}

/// The integer that `codec` turns into this float, if it has fewer bits than the float does.
#[inline(always)]
fn integer_of(codec: Float, rank: u64, width: usize) -> Option<u64> {
    let float = float_of(rank, width);
    let near = if codec.multiplies {
        float / codec.constant
    } else {
        float * codec.constant
    };
    let integer = (near + 0.5f64.copysign(near)) as i64;
    let is_short = integer.unsigned_abs() < if width == 4 { 1 << 22 } else { 1 << 46 };
    (is_short && codec.rank_of(integer as u64) == rank).then_some(integer as u64)
}

/// A value that is common and far from its neighbours, such as NaN or -9999.
fn no_data_mark(values: &[u64]) -> Option<u64> {
    let (least, most) = spread(values).fold((i64::MAX, i64::MIN), |(least, most), value| {
        (least.min(value as i64), most.max(value as i64))
    });
    let mut steps: Vec<u64> = values
        .windows(2)
        .step_by((values.len() / SAMPLE_LEN) | 1)
        .map(|pair| (pair[0] as i64).abs_diff(pair[1] as i64))
        .filter(|&step| step > 0)
        .collect();
    steps.sort_unstable();
    let usual_step = *steps.get(steps.len() / 2)?;
    [most, least]
        .into_iter()
        .map(|mark| mark as u64)
        .find(|&mark| {
            let nearest = spread(values)
                .filter(|&value| value != mark)
                .map(|value| (value as i64).abs_diff(mark as i64))
                .min();
            spread(values)
                .filter(|&value| value == mark)
                .nth(1)
                .is_some()
                && nearest.is_some_and(|gap| gap / 16 > usual_step)
        })
}

/// Makes a null of each value that `convert` has nothing for. Returns those values.
fn take_exceptions(values: &mut [u64], convert: impl Fn(u64) -> Option<u64>) -> Vec<u64> {
    let mut exceptions = Vec::new();
    for value in values {
        let converted = convert(*value).filter(|&own| own != NULL && *value != NULL);
        exceptions.extend(converted.is_none().then_some(*value));
        *value = converted.unwrap_or(NULL);
    }
    exceptions
}

/// What is left to predict of a field's values, and the steps that lead back to them.
struct Cleaned {
    exceptions: Vec<u64>,
    float: Option<Float>,
    scale: Option<Scale>,
}

fn clean(values: &mut [u64], field: Field) -> Cleaned {
    choose_sign(values, field);
    let (mark, float) = (no_data_mark(values), decimal_origin(values, field));
    let exceptions = match (mark, float) {
        (None, None) => Vec::new(),
        (_, None) => take_exceptions(values, |value| (Some(value) != mark).then_some(value)),
        (_, Some(codec)) => take_exceptions(values, |rank| {
            integer_of(codec, rank, field.width()).filter(|_| Some(rank) != mark)
        }),
    };
    Cleaned {
        exceptions,
        float,
        scale: Scale::take_out(values),
    }
}

/// About what a sample costs, which is stretches of `stretch_len` values. `None` for floats that are
/// not like any that get measured.
pub(super) fn sample_cost(mut values: Vec<u64>, stretch_len: usize, field: Field) -> Option<u64> {
    if let Field::Number {
        width,
        is_float: true,
        ..
    } = field
    {
        let is_odd = |&&rank: &&u64| {
            let size = float_of(rank, width).abs();
            size.is_finite() && size != 0.0 && !(1e-20..1e20).contains(&size)
        };
        if values.iter().filter(is_odd).count() * 4 > values.len() {
            return None;
        }
    }
    let cleaned = clean(&mut values, field);
    let changes = cleaned
        .exceptions
        .chunk_by(u64::eq)
        .count()
        .saturating_sub(1) as u64;
    // Where the two cost the same, a float is more likely than an integer that looks like one.
    let doubt = values.len() as u64 * BIT / 16
        * u64::from(matches!(
            field,
            Field::Number {
                is_float: false,
                ..
            }
        ));
    Some(
        predict::cost_of_stretches(&values, stretch_len)
            + changes * 8 * BIT * field.width() as u64
            + doubt,
    )
}

/// Replaces `values` with their ids among the distinct ones, which rise, and returns those. It does
/// nothing if they are many.
fn to_ids(values: &mut [u64]) -> Option<Vec<u64>> {
    let (mut numbers, mut distinct, mut ids) = (Interner::default(), Vec::new(), Vec::new());
    for (index, &value) in values.iter().enumerate() {
        let id = numbers.number(mix(1, value), |id| distinct[id] == value);
        ids.push(
            id.inspect_err(|_| distinct.push(value))
                .unwrap_or_else(|id| id) as u32,
        );
        if distinct.len() > values.len() / 8 || (index == 8192 && distinct.len() > 7000) {
            return None;
        }
    }
    let mut order: Vec<usize> = (0..distinct.len()).collect();
    order.sort_by_key(|&id| distinct[id] as i64);
    let mut ranks = vec![0; order.len()];
    (0..)
        .zip(&order)
        .for_each(|(rank, &id)| ranks[id] = if distinct[id] == NULL { NULL } else { rank });
    for (value, id) in values.iter_mut().zip(ids) {
        *value = ranks[id as usize];
    }
    Some(order.into_iter().map(|id| distinct[id]).collect())
}

/// Adds `values`, through a dictionary if they are few and far apart.
fn listed_or_predicted(graph: &mut Graph, mut values: Vec<u64>, width: usize) -> Node {
    let probe = Probe::of(&values);
    // Only a dictionary that saves some bits for each value is worth its time.
    if width == 1 || probe.cost_each() < 5 * BIT || values.len() < 1000 {
        return probe.add(graph, values);
    }
    let Some(entries) = to_ids(&mut values) else {
        return probe.add(graph, values);
    };
    let (listed, count) = (Probe::of(&values), values.len() as u64);
    let entries_cost = integers::cost(entries.windows(2).map(|pair| pair[1].wrapping_sub(pair[0])));
    if listed.cost_each() + entries_cost / count + BIT / 2 > probe.cost_each() {
        values
            .iter_mut()
            .filter(|id| **id != NULL)
            .for_each(|id| *id = entries[*id as usize]);
        return probe.add(graph, values);
    }
    // A null is the least entry, and a prediction passes over it.
    let nulls = values.iter().filter(|&&id| id == NULL).count();
    let mut ids = listed.add(graph, values);
    if nulls > 0 {
        let zeros = integers::constant(graph, 0, nulls);
        ids = graph.add(Fill, &[ids, zeros]);
    }
    let entries = integers::differences(graph, entries);
    graph.add(Lookup, &[ids, entries])
}

/// Adds the `values` of `field`.
pub(super) fn add(graph: &mut Graph, mut values: Vec<u64>, field: Field) -> Node {
    let Cleaned {
        exceptions,
        float,
        scale,
    } = clean(&mut values, field);
    let mut node = listed_or_predicted(graph, values, field.width());
    if let Some(scale) = scale {
        node = graph.add(scale, &[node]);
    }
    if let Some(float) = float {
        node = graph.add(float, &[node]);
    }
    let fillers = match exceptions[..] {
        [] => return node,
        [first, ..] if exceptions.iter().all(|&value| value == first) => {
            integers::constant(graph, first, exceptions.len())
        }
        _ => integers::differences(graph, exceptions),
    };
    graph.add(Fill, &[node, fillers])
}
