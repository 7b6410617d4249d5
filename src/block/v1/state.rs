//! What the decoder remembers of the fields so far, and predicts from it.

use std::hint::select_unpredictable;

use super::header::{Form, Prediction};

/// What a column last had, as other columns see it.
#[derive(Clone, Copy, Default)]
pub(super) struct Latest<V> {
    pub value: V,
    /// The id with a dictionary, and otherwise the number.
    pub key: u64,
    /// The last number that was spelled, and its step from the one before.
    pub number: u64,
    pub step: u64,
}

/// By column. The last has the template's id as its key.
pub(super) type Row<V> = [Latest<V>; 256];

/// A slot that no key has filled. No id is this, and hardly a number.
const EMPTY: u64 = 1 << 63;

/// A column's last id or number under each key.
pub(super) struct Keyed {
    column: u8,
    /// Empty without a key.
    slots: Vec<u64>,
}

impl Keyed {
    pub(super) fn new(form: &Form) -> Self {
        Self {
            column: form.key.map_or(0, |key| key.column),
            slots: vec![EMPTY; form.key.map_or(0, |key| 1 << key.bits)],
        }
    }

    /// Calls `next` with what the column had under the present key, or else with `latest`, and
    /// keeps what that returns.
    #[inline(always)]
    pub(super) fn step<V>(
        &mut self,
        row: &Row<V>,
        latest: u64,
        next: impl FnOnce(u64) -> u64,
    ) -> u64 {
        if self.slots.is_empty() {
            return next(latest);
        }
        let index = row[usize::from(self.column)].key as usize & (self.slots.len() - 1);
        let slot = &mut self.slots[index];
        *slot = next(select_unpredictable(*slot == EMPTY, latest, *slot));
        *slot
    }
}

/// The number that a column's next is coded against. `above` is its own, under the present key.
#[inline(always)]
pub(super) fn predict<V>(
    prediction: Prediction,
    above: u64,
    beside: Option<u8>,
    row: &Row<V>,
) -> u64 {
    match (prediction, beside.map(|column| &row[usize::from(column)])) {
        (Prediction::Zero, _) => 0,
        (_, None) => above,
        (Prediction::Previous, Some(beside)) => beside.number,
        (Prediction::Parallel, Some(beside)) => above.wrapping_add(beside.step),
    }
}

impl<V> Latest<V> {
    #[inline(always)]
    pub(super) fn set_number(&mut self, number: u64) {
        (self.step, self.number) = (number.wrapping_sub(self.number), number);
        self.key = number;
    }
}
