//! The ids of a dictionary whose entries are numbered in order of first use.
//!
//! Code 0 is the id above, or with keys the last id that had the same key. Code 1 is a new id. Any
//! other code is an id plus 2. So the codes 1, 0, 1, 2 are the ids 0, 0, 1, 0.

use std::hint::select_unpredictable;

use super::delta::{KeyBits, MAX_KEY_BITS};
use super::output::Output;
use super::stream::{Inputs, Made, Shape, equal_integers, take_small};
use super::{Codec, Result};

pub(crate) const PREDICTED: u64 = 0;
pub(crate) const NEW: u64 = 1;
pub(crate) const FIRST_ID: u64 = 2;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Recall {
    pub key_bits: KeyBits,
    /// Whether a code counts back from the newest entry.
    pub from_end: bool,
}

impl Recall {
    /// An id as a code counts it, among `count` entries, or the other way round.
    #[inline(always)]
    fn mirror(self, id: u64, count: u64) -> u64 {
        if self.from_end {
            count.wrapping_add(!id)
        } else {
            id
        }
    }

    /// Replaces `ids` with their codes. Unless it `predicts`, code 0 is not used, which leaves the
    /// predicting to the sort.
    pub(crate) fn encode(self, ids: &mut [u64], keys: Option<&[u64]>, predicts: bool) {
        let mut count = 0;
        self.key_bits.predict(ids, keys, |id, above| {
            let named = FIRST_ID.wrapping_add(self.mirror(id, count));
            let known = select_unpredictable(predicts & (id == above), PREDICTED, named);
            let code = select_unpredictable(id == count, NEW, known);
            count += u64::from(id == count);
            (code, id)
        });
    }

    /// Replaces `codes` with their ids.
    #[inline(always)]
    fn resolve(self, codes: &mut [u64], keys: Option<&[u64]>) {
        let mut count = 0;
        self.key_bits.predict(codes, keys, |code, above| {
            let named = self.mirror(code.wrapping_sub(FIRST_ID), count);
            let own = select_unpredictable(code == NEW, count, named);
            count += u64::from(code == NEW);
            let id = select_unpredictable(code == PREDICTED, above, own);
            (id, id)
        });
    }
}

impl Codec for Recall {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        let form = take_small(rest, 2 * MAX_KEY_BITS + 1)?;
        Ok(Self {
            key_bits: KeyBits(form / 2),
            from_end: form % 2 == 1,
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.push(2 * self.key_bits.0 + u8::from(self.from_end));
    }

    fn arity(&self) -> usize {
        self.key_bits.arity()
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        equal_integers(inputs)
    }

    fn memory(&self) -> u64 {
        self.key_bits.memory()
    }

    fn decode(&self, mut inputs: Inputs, _: &mut Output) -> Result<Made> {
        let (mut ids, keys) = (inputs.take_first(), inputs.optional(1));
        // Each loop is compiled for one way of counting.
        match self.from_end {
            true => Self {
                from_end: true,
                ..*self
            }
            .resolve(&mut ids, keys),
            false => Self {
                from_end: false,
                ..*self
            }
            .resolve(&mut ids, keys),
        }
        Ok(Made::Values(ids))
    }

    fn describe(&self) -> String {
        match self.key_bits {
            KeyBits(0) => "ids: new, named, or the one before".into(),
            _ => "ids: new, named, or the last with the same key".into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::integers;
    use crate::stage::testing::Rng;

    #[test]
    fn ids_come_back_in_every_form() {
        let mut ids = [0, 0, 1, 0];
        Recall::default().encode(&mut ids, None, true);
        assert_eq!(ids, [1, 0, 1, 2]);
        let mut rng = Rng(24);
        for form in 0..120u8 {
            let (mut ids, mut keys, mut count) = (Vec::new(), Vec::new(), 0);
            for _ in 0..300 {
                let id = rng.below(count + 2).min(count);
                count += usize::from(id == count);
                ids.push(id as u64);
                keys.push(rng.below(9) as u64);
            }
            let recall = Recall {
                key_bits: KeyBits(form % 5),
                from_end: form % 2 == 0,
            };
            let mut codes = ids.clone();
            recall.encode(&mut codes, (form % 5 > 0).then_some(&keys), form % 3 > 0);
            let decoded = integers(|graph| {
                let inputs = [graph.of_integers(&codes), graph.of_integers(&keys)];
                graph.add(recall, &inputs[..recall.arity()])
            });
            assert_eq!(decoded, Ok(ids));
        }
    }
}
