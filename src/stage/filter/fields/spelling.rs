//! Chooses how a column spells its values: as text, front-coded, or as numbers.

use super::codes::{Differences, EXCEPTION};
use super::estimate::{BIT, Tally, sorted};
use super::header::{Form, Key, Prediction, Spelling};
use super::notation::Notation;
use super::plan::{Neighbour, View};
use super::split::Value;
use crate::stage::filter::common_prefix;
use crate::stage::filter::front::{Count, put_entry, put_line};

const STRETCHES: usize = 4;
const MAX_SAMPLE_BYTES: usize = 3000;
/// How many columns to the left a value is compared with.
const MAX_BESIDE: usize = 8;
/// Dropping a value takes a byte for each 255 of it, in every field until its column has another.
const MAX_BESIDE_LEN: u16 = 2048;

/// A form without its dictionary, and what it costs for each value.
pub(super) struct Choice {
    pub form: Form,
    pub cost: u64,
}

impl Choice {
    fn consider(&mut self, cost: u64, form: impl FnOnce() -> Form) {
        if cost < self.cost {
            *self = Self { form: form(), cost };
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
pub(super) fn of_entries(view: &View, values: &[Value], notation: Option<&Notation>) -> Choice {
    let sample: Vec<Vec<&[u8]>> = stretches(values)
        .map(|stretch| stretch.iter().map(|&value| view.text(value)).collect())
        .collect();
    let mut best = as_text(&sample);
    if let Some(notation) = notation {
        Numbers::new(&sample, notation, best.cost).consider_alone(&mut best);
    }
    best
}

/// The spelling of the fields at `places`, which may lean on their `neighbours`.
pub(super) fn of_fields(
    view: &View,
    places: &[u32],
    notation: Option<&Notation>,
    neighbours: &[Neighbour],
) -> Choice {
    let sample: Vec<Vec<&[u8]>> = stretches(places)
        .map(|stretch| stretch.iter().map(|&place| view.field(place)).collect())
        .collect();
    let places: Vec<u32> = stretches(places).flatten().copied().collect();
    let mut best = as_text(&sample);
    let plain_cost = best.cost;
    if plain_cost > 16 * BIT {
        consider_text_beside(view, &places, neighbours, &mut best);
    }
    let Some(notation) = notation else {
        return best;
    };
    let numbers = Numbers::new(&sample, notation, plain_cost);
    numbers.consider_alone(&mut best);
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
            key: Some(Key {
                column: neighbour.column,
                bits: neighbour.key_bits(),
            }),
            ..form(Prediction::Previous)
        });
    }
    let besides = neighbours
        .iter()
        .filter_map(|n| Some((n, n.notation.as_ref()?)));
    for (neighbour, theirs) in besides.take(MAX_BESIDE) {
        let mut last = 0;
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
                beside: Some(neighbour.column),
                ..form(prediction)
            });
        }
    }
    best
}

/// The best way to spell `sample` as text. Front coding is held back, because the sort of a whole
/// column finds more of what it removes than a sample shows.
pub(super) fn as_text(sample: &[Vec<&[u8]>]) -> Choice {
    let (mut plain, mut dropping, mut keeping) = (Vec::new(), Vec::new(), Vec::new());
    let (mut count, mut shared) = (0, 0);
    for stretch in sample {
        let (end, mut above) = (plain.len() + MAX_SAMPLE_BYTES / STRETCHES, &[][..]);
        for (index, &value) in stretch.iter().enumerate() {
            if index >= 8 && plain.len() > end {
                break;
            }
            let value = &value[..value.len().min(300)];
            put_line(value, &mut plain);
            put_entry(Count::Drop, above, value, &mut dropping);
            put_entry(Count::Keep, above, value, &mut keeping);
            (count, shared, above) = (count + 1, shared + common_prefix(above, value), value);
        }
    }
    let each = |bytes: &[u8]| sorted::<3>(bytes) / count.max(1);
    let mut best = Choice {
        form: Form::default(),
        cost: each(&plain),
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
fn consider_text_beside(view: &View, places: &[u32], neighbours: &[Neighbour], best: &mut Choice) {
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
        && view.longest(neighbour) <= MAX_BESIDE_LEN
    {
        let mut bytes = Vec::new();
        for (other, own) in places.iter().map(|&place| pair(place, neighbour)) {
            put_entry(Count::Drop, other, own, &mut bytes);
        }
        best.consider(sorted::<3>(&bytes) / places.len() as u64, || Form {
            spelling: Spelling::Front(Count::Drop),
            beside: Some(neighbour.column),
            ..Form::default()
        });
    }
}

/// A sample, parsed.
struct Numbers<'a> {
    notation: &'a Notation,
    /// Each number, if it is one, and whether it follows the one before it in the column.
    numbers: Vec<(Option<u64>, bool)>,
    exceptions_cost: u64,
}

impl<'a> Numbers<'a> {
    fn new(sample: &[Vec<&[u8]>], notation: &'a Notation, text_cost: u64) -> Self {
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
        let (mut tally, mut differences) = (Tally::new(), Differences::default());
        let (mut above, mut count) = (0, 0);
        for (index, &(number, follows)) in self.numbers.iter().enumerate() {
            let (code, _, bits) = number.map_or((EXCEPTION, 0, 0), |number| {
                let predicted = predict(index, number, std::mem::replace(&mut above, number));
                differences.code(number.wrapping_sub(predicted))
            });
            if follows || self.numbers.len() == 1 {
                tally.add(code, bits);
                count += 1;
            }
        }
        (tally.cost() + self.exceptions_cost) / count.max(1)
    }

    fn consider_alone(&self, best: &mut Choice) {
        let costs = [
            (self.cost(|_, _, _| 0), Prediction::Zero),
            (self.cost(|_, _, above| above), Prediction::Previous),
        ];
        for (cost, prediction) in costs {
            best.consider(cost, || Form {
                spelling: Spelling::Number(self.notation.clone(), prediction),
                ..Form::default()
            });
        }
    }
}
