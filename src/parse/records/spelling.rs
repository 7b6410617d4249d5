//! Chooses how a column spells its values: as text, front-coded, or as numbers.

use super::form::{Form, Numerals, Prediction, Spelling};
use super::plan::{MIN_LEANING_COST, Neighbour, View};
use super::split::Value;
use crate::codec::classes::{Cache, NULL_CODE};
use crate::codec::decimal::Decimal;
use crate::codec::front::{Count, put_entry};
use crate::codec::notation::Notation;
use crate::codec::rescale::Rescale;
use crate::codec::stream::NULL;
use crate::parse::integers;
use crate::stage::bytes::common_prefix;
use crate::stage::estimate::{BIT, Tally, sorted};

const STRETCHES: usize = 4;
const MAX_SAMPLE_BYTES: usize = 3000;
/// How many columns to the left a value is compared with.
const MAX_BESIDE: usize = 8;

impl Form {
    /// Becomes `form`, if each value costs less in that.
    fn consider(&mut self, cost: u64, form: impl FnOnce() -> Form) {
        if cost < self.spelling_cost {
            *self = Self {
                spelling_cost: cost,
                ..form()
            };
        }
    }
}

/// A few unbroken stretches of `items`.
fn stretches<T>(items: &[T]) -> impl Iterator<Item = &[T]> {
    let part = items.len().div_ceil(STRETCHES).max(32);
    let len = (part / 4).clamp(16, 48);
    items
        .chunks(part)
        .map(move |part| &part[part.len().saturating_sub(len) / 2..][..len.min(part.len())])
}

/// The spelling of `values`, the entries of a dictionary.
pub(super) fn of_entries(view: &View, values: &[Value], notation: Option<&Numerals>) -> Form {
    let sample: Vec<Vec<&[u8]>> = stretches(values)
        .map(|stretch| stretch.iter().map(|&value| view.text(value)).collect())
        .collect();
    let mut best = as_text(&sample);
    let text_cost = best.spelling_cost;
    if let Some(notation) = notation {
        Numbers::new(&sample, notation, text_cost).consider_alone(&mut best);
    }
    consider_decimals(&sample, notation, text_cost, &mut best);
    best
}

/// The spelling of the fields at `places`, which may lean on their `neighbours`.
pub(super) fn of_fields(
    view: &View,
    places: &[u32],
    notation: Option<&Numerals>,
    neighbours: &[Neighbour],
) -> Form {
    let sample: Vec<Vec<&[u8]>> = stretches(places)
        .map(|stretch| stretch.iter().map(|&place| view.field(place)).collect())
        .collect();
    let count = places.len() as u64;
    let places: Vec<u32> = stretches(places).flatten().copied().collect();
    let mut best = as_text(&sample);
    let plain_cost = best.spelling_cost;
    if plain_cost > 16 * BIT {
        consider_text_beside(view, &places, neighbours, &mut best);
    }
    consider_decimals(&sample, notation, plain_cost, &mut best);
    let Some(notation) = notation else {
        return best;
    };
    let numbers = Numbers::new(&sample, notation, plain_cost);
    numbers.consider_alone(&mut best);
    if best.spelling_cost * count < MIN_LEANING_COST {
        return best;
    }
    // Leaning on another column must earn its keep, since the best of many tries flatters.
    let margin = |cost: u64| cost + cost / 32 + BIT / 4;
    let form = |prediction| Form {
        spelling: Spelling::Number(notation.clone(), prediction),
        ..Form::default()
    };
    for neighbour in neighbours
        .iter()
        .filter(|n| (2..=256).contains(&n.keys))
        .take(6)
    {
        let mut slots = [None; 256];
        let cost = numbers.cost(|index, number, above| {
            let slot = &mut slots[view.key(places[index], neighbour).unwrap_or(0) % 256];
            slot.replace(number).unwrap_or(above)
        });
        best.consider(margin(cost), || Form {
            key: Some(neighbour.as_key()),
            ..form(Prediction::Previous)
        });
    }
    let besides = neighbours
        .iter()
        .filter_map(|n| Some((n, n.notation.as_ref()?)));
    for (neighbour, theirs) in besides.take(MAX_BESIDE) {
        let mut last = 0u64;
        let number_at = |&place: &u32| {
            let number = view
                .beside(place, neighbour)
                .and_then(|place| theirs.parse(view.field(place)));
            let before = last;
            last = number.unwrap_or(before);
            (last, last.wrapping_sub(before))
        };
        let others: Vec<(u64, u64)> = places.iter().map(number_at).collect();
        let level = numbers.cost(|index, _, _| others[index].0);
        let parallel = numbers.cost(|index, _, above| above.wrapping_add(others[index].1));
        for (cost, prediction) in [
            (level, Prediction::Previous),
            (parallel, Prediction::Parallel),
        ] {
            best.consider(margin(cost), || Form {
                reference_column: neighbour.column,
                ..form(prediction)
            });
        }
    }
    best
}

/// The best way to spell `sample` as text. Front coding is held back, because the sort of a whole
/// column finds more of what it removes than a sample shows.
pub(super) fn as_text(sample: &[Vec<&[u8]>]) -> Form {
    let (mut plain, mut dropping, mut keeping) = (Vec::new(), Vec::new(), Vec::new());
    let (mut count, mut shared) = (0, 0);
    for stretch in sample {
        let (end, mut above) = (plain.len() + MAX_SAMPLE_BYTES / STRETCHES, &[][..]);
        for (index, &value) in stretch.iter().enumerate() {
            if index >= 8 && plain.len() > end {
                break;
            }
            let value = &value[..value.len().min(300)];
            plain.extend_from_slice(value);
            plain.push(b'\n');
            put_entry(Count::Drop, above, value, b'\n', &mut dropping);
            put_entry(Count::Keep, above, value, b'\n', &mut keeping);
            (count, shared, above) = (count + 1, shared + common_prefix(above, value), value);
        }
    }
    let each = |bytes: &[u8]| sorted::<3>(bytes) / count.max(1);
    let mut best = Form {
        spelling_cost: each(&plain),
        ..Form::default()
    };
    if shared * 5 > plain.len() {
        for (count, bytes) in [(Count::Drop, dropping), (Count::Keep, keeping)] {
            best.consider(each(&bytes) * 6 / 5, || Form {
                spelling: Spelling::Front(count),
                ..Form::default()
            });
        }
    }
    best
}

/// Tries front coding against another field of the record, as when a name stands in two spellings.
fn consider_text_beside(view: &View, places: &[u32], neighbours: &[Neighbour], best: &mut Form) {
    let places = &places[..places.len().min(128)];
    let pair = |place: u32, neighbour: &Neighbour| {
        let other = view.beside(place, neighbour).map(|place| view.field(place));
        (other.unwrap_or_default(), view.field(place))
    };
    let shared = |neighbour: &Neighbour| -> usize {
        let pairs = places.iter().map(|&place| pair(place, neighbour));
        pairs.map(|(other, own)| common_prefix(other, own)).sum()
    };
    let near = neighbours
        .iter()
        .filter(|n| n.distance > 0)
        .take(MAX_BESIDE);
    let total: usize = places.iter().map(|&place| view.field(place).len()).sum();
    if let Some((shared, neighbour)) = near.map(|n| (shared(n), n)).max_by_key(|pair| pair.0)
        && shared * 3 > total
    {
        let mut bytes = Vec::new();
        for (other, own) in places.iter().map(|&place| pair(place, neighbour)) {
            put_entry(Count::Drop, other, own, b'\n', &mut bytes);
        }
        best.consider(sorted::<3>(&bytes) / places.len() as u64, || Form {
            spelling: Spelling::Front(Count::Drop),
            reference_column: neighbour.column,
            ..Form::default()
        });
    }
}

/// Tries decimals that each have their own scale, such as floats that were printed with so many
/// significant digits. A `notation` would give them all the longest scale.
fn consider_decimals(
    sample: &[Vec<&[u8]>],
    notation: Option<&Numerals>,
    text_cost: u64,
    best: &mut Form,
) {
    let is_fixed = !matches!(
        notation,
        None | Some(Numerals::Text(Notation { trim: 1.., .. }))
    );
    let mut marks = sample
        .iter()
        .flatten()
        .take(8)
        .flat_map(|value| value.iter().take(12));
    let Some(&point) = marks
        .find(|byte| matches!(byte, b'.' | b','))
        .filter(|_| !is_fixed)
    else {
        return;
    };
    let codec = Decimal {
        point,
        has_exceptions: false,
    };
    let (mut differences, mut all_scales, mut exceptions) = (Vec::new(), Vec::new(), 0);
    for stretch in sample {
        let parsed = stretch
            .iter()
            .map(|value| codec.parse(value).unwrap_or((NULL, 0)));
        let (mut values, scales): (Vec<u64>, Vec<u64>) = parsed.unzip();
        exceptions += values.iter().filter(|&&value| value == NULL).count() as u64;
        Rescale::encode(&mut values, &scales);
        differences.extend(values.into_iter().skip(1));
        // The sort and the runs make little of a scale that stays.
        all_scales.extend(
            scales
                .windows(2)
                .map(|pair| if pair[0] == pair[1] { 0 } else { pair[1] + 1 }),
        );
    }
    let count = differences.len().max(1) as u64;
    let cost =
        (integers::cost(differences) + integers::cost(all_scales) + exceptions * text_cost) / count;
    if exceptions * 2 < count {
        best.consider(cost + BIT / 8, || Form {
            spelling: Spelling::Decimal(codec),
            ..Form::default()
        });
    }
}

/// A sample, parsed.
struct Numbers<'a> {
    notation: &'a Numerals,
    /// Each number, if it is one, and whether it follows the one before it in the column.
    numbers: Vec<(Option<u64>, bool)>,
    exceptions_cost: u64,
}

impl<'a> Numbers<'a> {
    fn new(sample: &[Vec<&[u8]>], notation: &'a Numerals, text_cost: u64) -> Self {
        let (mut numbers, mut exceptions_cost, mut last_exception) = (Vec::new(), 0, &[][..]);
        for stretch in sample {
            for (index, &value) in stretch.iter().enumerate() {
                let number = notation.parse(value);
                // Most exceptions are one word for "missing".
                if number.is_none() && std::mem::replace(&mut last_exception, value) != value {
                    exceptions_cost += text_cost.max(4 * BIT * value.len() as u64);
                }
                numbers.push((number, index > 0));
            }
        }
        Self {
            notation,
            numbers,
            exceptions_cost,
        }
    }

    /// The cost of each, given a prediction from a number's index, itself and the one above.
    fn cost(&self, mut predict: impl FnMut(usize, u64, u64) -> u64) -> u64 {
        let (mut tally, mut cache) = (Tally::new(), Cache::new());
        let (mut above, mut count) = (0, 0);
        for (index, &(number, follows)) in self.numbers.iter().enumerate() {
            let (code, _, bits) = number.map_or((NULL_CODE, 0, 0), |number| {
                let predicted = predict(index, number, std::mem::replace(&mut above, number));
                cache.code_of(number.wrapping_sub(predicted))
            });
            if follows || self.numbers.len() == 1 {
                tally.add(code, bits);
                count += 1;
            }
        }
        (tally.cost() + self.exceptions_cost) / count.max(1)
    }

    fn consider_alone(&self, best: &mut Form) {
        let mut earlier = 0;
        let trend = self.cost(|_, _, above| {
            above.wrapping_add(above.wrapping_sub(std::mem::replace(&mut earlier, above)))
        });
        let costs = [
            (self.cost(|_, _, _| 0), Prediction::Zero),
            (self.cost(|_, _, above| above), Prediction::Previous),
            (trend + trend / 16 + BIT / 4, Prediction::Trend),
        ];
        for (cost, prediction) in costs {
            best.consider(cost, || Form {
                spelling: Spelling::Number(self.notation.clone(), prediction),
                ..Form::default()
            });
        }
    }
}
