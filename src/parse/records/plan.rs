//! Chooses each column's form, from left to right, by estimates on samples.

use std::hint::select_unpredictable;

use super::columns::{Column, Columns};
use super::form::{Dictionary, Form, Key, Numerals, Spelling};
use super::notation::notation_of;
use super::split::Value;
use super::templates::Tabulated;
use super::{Role, spelling};
use crate::codec::classes::class_of;
use crate::codec::delta::MAX_KEY_BITS;
use crate::codec::recall::{FIRST_ID, NEW, PREDICTED};
use crate::codec::varint::ONE_BYTE;
use crate::stage::estimate::{BIT, Tally};

/// How many fields to the left are tried as keys.
const MAX_DISTANCE: u32 = 24;
const KEY_SAMPLE: usize = 256;
const ID_SAMPLE: usize = 2500;
/// What it costs to take a value from another column's dictionary.
const COPY_COST: u64 = 8 * BIT;
/// A column that costs less than this in all has too little to gain from another.
pub(super) const MIN_LEANING_COST: u64 = 24 * 8 * BIT;

pub(super) struct View<'a> {
    table: &'a Tabulated<'a>,
    columns: &'a Columns,
}

/// A column that usually stands `distance` fields to the left; or, at 0, the template.
pub(super) struct Neighbour {
    pub column: Option<u8>,
    pub distance: u32,
    /// How many values it has, or 0 if it cannot be a key.
    pub keys: usize,
    /// Set if every field of it is spelled as a number.
    pub notation: Option<Numerals>,
}

impl Neighbour {
    pub(super) fn as_key(&self) -> Key {
        let spare = if self.notation.is_some() { 4 } else { 0 };
        let bits = self.keys.next_power_of_two().ilog2() as u8 + spare;
        Key {
            column: self.column,
            bits: bits.min(MAX_KEY_BITS),
        }
    }
}

impl<'a> View<'a> {
    #[inline(always)]
    pub(super) fn text(&self, value: Value) -> &'a [u8] {
        value.of(self.table.text)
    }

    #[inline(always)]
    pub(super) fn field(&self, place: u32) -> &'a [u8] {
        self.text(self.columns.value(self.columns.fields[place as usize]))
    }

    #[inline(always)]
    fn id(&self, place: u32) -> u32 {
        self.columns.fields[place as usize].id()
    }

    /// The place of the neighbour's field, if it stands where it usually does.
    #[inline(always)]
    pub(super) fn beside(&self, place: u32, neighbour: &Neighbour) -> Option<u32> {
        let place = place.checked_sub(neighbour.distance)?;
        let column = self.columns.fields[place as usize].column() as u8;
        (Some(column) == neighbour.column).then_some(place)
    }

    #[inline(always)]
    pub(super) fn key(&self, place: u32, neighbour: &Neighbour) -> Option<usize> {
        match neighbour.distance {
            0 => Some(self.columns.templates[place as usize].into()),
            _ => Some(self.id(self.beside(place, neighbour)?) as usize),
        }
    }

    fn neighbours(&self, column: &Column, plans: &[Form]) -> Vec<Neighbour> {
        let mut neighbours = Vec::new();
        if !self.columns.templates.is_empty() {
            neighbours.push(Neighbour {
                column: None,
                distance: 0,
                keys: self.table.templates.len().min(1 << 16),
                notation: None,
            });
        }
        let place = self.columns.places(column)[column.fields.len() / 2];
        for distance in 1..=MAX_DISTANCE.min(place) {
            let index = self.columns.fields[(place - distance) as usize].column();
            if index == plans.len() || neighbours.iter().any(|n| n.column == Some(index as u8)) {
                break;
            }
            let Some(form) = plans.get(index) else {
                continue;
            };
            let notation = match &form.spelling {
                Spelling::Derived(_) => continue,
                Spelling::Number(notation, _) if form.dictionary.is_none() => {
                    Some(notation.clone())
                }
                _ => None,
            };
            let is_key = form.dictionary.is_some() || notation.is_some();
            neighbours.push(Neighbour {
                column: Some(index as u8),
                distance,
                keys: usize::from(is_key) * self.columns.columns[index].distinct.len(),
                notation,
            });
        }
        neighbours
    }

    /// The neighbour that best predicts the ids at `places`, if one beats the id above.
    fn best_key<'n>(&self, places: &[u32], neighbours: &'n [Neighbour]) -> Option<&'n Neighbour> {
        let sample = &places[..places.len().min(KEY_SAMPLE)];
        let ids: Vec<u32> = sample.iter().map(|&place| self.id(place)).collect();
        let gain = |neighbour: &Neighbour| {
            let (mut slots, mut above) = ([u32::MAX; 1024], 0);
            let (mut gained, mut tried) = (0, 8);
            for (&place, &id) in sample.iter().zip(&ids) {
                let slot = &mut slots[self.key(place, neighbour).unwrap_or(0) % 1024];
                let is_known = i64::from(*slot != u32::MAX);
                gained += is_known * (i64::from(*slot == id) - i64::from(above == id));
                (tried, *slot, above) = (tried + is_known, id, id);
            }
            // A sample has seen few of the keys, and the whole column will have seen most.
            gained * places.len().saturating_sub(neighbour.keys) as i64 / tried
        };
        let keys = neighbours
            .iter()
            .filter(|n| n.keys > 1 && n.keys < places.len());
        let best = keys.map(|n| (gain(n), n)).rev().max_by_key(|pair| pair.0)?;
        (best.0 * 50 > places.len() as i64).then_some(best.1)
    }
}

/// The cost of a column's first `ids`. `predict` takes an id's index and the id above, and names
/// the id that it expects.
fn cost_of_ids(
    ids: &[u32],
    is_small: bool,
    from_end: bool,
    mut predict: impl FnMut(usize, u32) -> u32,
) -> u64 {
    let (mut tally, mut count, mut above) = (Tally::new(), 0, 0);
    for (index, &id) in ids.iter().enumerate() {
        let named = FIRST_ID + u64::from(if from_end { count - id } else { id });
        let code = select_unpredictable(predict(index, above) == id, PREDICTED, named);
        let code = select_unpredictable(id == count, NEW, code);
        let (class, bits) = if is_small {
            (code as u8, 0)
        } else {
            class_of(code)
        };
        tally.add(class, bits);
        (count, above) = (count + u32::from(id == count), id);
    }
    tally.cost()
}

/// Like [`cost_of_ids`], where an id is expected to be the last that came with its key.
fn keyed_cost(
    ids: &[u32],
    is_small: bool,
    from_end: bool,
    keys: usize,
    key_of: impl Fn(usize, u32) -> usize,
) -> u64 {
    let mut slots = vec![u32::MAX; keys.next_power_of_two()];
    let mask = slots.len() - 1;
    cost_of_ids(ids, is_small, from_end, |index, above| {
        let last = std::mem::replace(&mut slots[key_of(index, above) & mask], ids[index]);
        select_unpredictable(last == u32::MAX, above, last)
    })
}

/// The best form with a dictionary, and its cost for the whole column.
fn with_dictionary(
    view: &View,
    column: &Column,
    notation: Option<&Numerals>,
    neighbours: &[Neighbour],
) -> (Form, u64) {
    let entries = spelling::of_entries(view, &column.distinct, notation);
    let places = view.columns.places(column);
    let sample = &places[..places.len().min(ID_SAMPLE.max(places.len() / 8))];
    let ids: Vec<u32> = sample.iter().map(|&place| view.id(place)).collect();
    let is_small = column.distinct.len() < (ONE_BYTE - FIRST_ID) as usize;
    // The cost, whether it predicts, whether the sort does, and the key.
    let mut best = (
        cost_of_ids(&ids, is_small, false, |_, above| above),
        true,
        false,
        None,
    );
    let from_end = column.distinct.len() > 16 && {
        let cost = cost_of_ids(&ids, is_small, true, |_, above| above);
        (cost + cost / 16 < best.0).then(|| best.0 = cost).is_some()
    };
    // Where a column hardly changes, there is nothing to gain.
    let is_open = best.0 * 8 > BIT * ids.len() as u64 && best.0 > MIN_LEANING_COST;
    if is_open && !from_end {
        let unpredicted = cost_of_ids(&ids, is_small, false, |_, _| u32::MAX);
        if unpredicted < best.0 {
            best = (unpredicted, false, false, None);
        }
        let followers = keyed_cost(&ids, is_small, false, column.distinct.len(), |_, above| {
            above as usize
        });
        if followers < best.0 {
            best = (followers, false, true, None);
        }
    }
    if let Some(neighbour) = is_open.then(|| view.best_key(places, neighbours)).flatten() {
        let key_of = |index: usize, _| view.key(sample[index], neighbour).unwrap_or(0);
        let cost = keyed_cost(&ids, is_small, from_end, neighbour.keys, key_of);
        if cost + cost / 20 < best.0 {
            best = (cost, true, false, Some(neighbour.as_key()));
        }
    }
    let (cost, predicts, is_sorted, key) = best;
    let (each, borrowed) = (entries.spelling_cost, column.borrowed.len());
    let spelled = (column.distinct.len() - borrowed) as u64 * each;
    let copied = borrowed as u64 * each.min(COPY_COST);
    // Later in a column more fields are ids, which the sample's share of new values hides.
    let known = sample.len() - ids.iter().max().map_or(0, |&id| id as usize + 1);
    let cost = match (places.len() - column.distinct.len()) as u64 {
        all if known >= 32 => cost * all / known as u64,
        all => cost + (all - known as u64) * BIT * u64::from(column.distinct.len().ilog2() + 2),
    };
    let dictionary = Some(Dictionary {
        has_whole_ids: is_small || is_sorted,
        from_end,
        predicts,
    });
    (
        Form {
            dictionary,
            key,
            ..entries
        },
        cost + spelled + copied,
    )
}

pub(super) fn plan(table: &Tabulated, columns: &Columns) -> Vec<Form> {
    let (view, mut plans) = (View { table, columns }, Vec::new());
    // A key's table is made and dropped with its column.
    let max_key_bits = (table.text.len() / 16 + 4096).ilog2() as u8;
    for column in &columns.columns {
        let (count, distinct) = (column.fields.len(), column.distinct.len());
        let spread = column
            .distinct
            .iter()
            .step_by(distinct.div_ceil((distinct / 16).clamp(24, 64)));
        let notation = match table.roles.as_ref().map(|roles| roles[plans.len()]) {
            Some(Role::Derived(derive)) => {
                plans.push(Form {
                    spelling: Spelling::Derived(derive),
                    ..Form::default()
                });
                continue;
            }
            Some(Role::Integer) => Some(Numerals::BigEndian),
            _ => notation_of(&spread.map(|&value| view.text(value)).collect::<Vec<_>>())
                .map(Numerals::Text),
        };
        let neighbours = view.neighbours(column, &plans);
        let shares = (column.lent + column.borrowed.len()) * 8 > distinct;

        let may_list = shares || distinct < count - count / 32;
        let listed =
            may_list.then(|| with_dictionary(&view, column, notation.as_ref(), &neighbours));
        let mut plan = match listed {
            // Text that repeats this much is always cheaper, and faster, with a dictionary.
            Some((plan, _)) if notation.is_none() && distinct * 8 < count => plan,
            // So is a column that its dictionary leaves next to nothing of.
            Some((plan, cost))
                if cost * 4 < BIT * count as u64 && count > 2000 && distinct > 16 =>
            {
                plan
            }
            listed => {
                let direct = spelling::of_fields(
                    &view,
                    columns.places(column),
                    notation.as_ref(),
                    &neighbours,
                );
                let each = direct.spelling_cost;
                let lent = column.lent as u64 * each.saturating_sub(COPY_COST);
                match listed {
                    Some((plan, cost)) if cost < each * count as u64 + lent => Form {
                        field_cost: cost / count as u64,
                        ..plan
                    },
                    _ => Form {
                        field_cost: each,
                        ..direct
                    },
                }
            }
        };
        if let Some(key) = &mut plan.key {
            key.bits = key.bits.min(max_key_bits);
        }
        plans.push(plan);
    }
    plans
}
