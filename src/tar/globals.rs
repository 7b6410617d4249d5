//! The values of an archive's global headers, at every offset so far. A member that is read or
//! written out of order needs those of its own place.

use std::collections::BTreeMap;

use super::head::Overrides;
use super::{header, pax};
use crate::Result;
use crate::ledger::{Charge, Ledger};

/// What a key and a value take beside their bytes, with the slack of the lists that hold them.
const KEY_BYTES: usize = 400;
const VALUE_BYTES: usize = 96;

pub(crate) struct Globals {
    /// In the order in which they first came.
    keys: Vec<History>,
    places: BTreeMap<Vec<u8>, usize>,
    charge: Charge,
}

struct History {
    key: Vec<u8>,
    /// Each value, after the offset of the head that set it.
    values: Vec<(u64, Vec<u8>)>,
}

impl History {
    /// The value that the heads before `end` have left.
    fn before(&self, end: u64) -> Option<&[u8]> {
        let count = self.values.partition_point(|value| value.0 < end);
        self.values[..count].last().map(|value| &value.1[..])
    }
}

impl Globals {
    pub(crate) fn new(ledger: &Ledger) -> Self {
        Self {
            keys: Vec::new(),
            places: BTreeMap::new(),
            charge: ledger.charge("the list of global values"),
        }
    }

    /// Takes in the global headers of `head`, which is at `offset`, after all earlier ones.
    pub(crate) fn add(&mut self, offset: u64, head: &[u8]) -> Result<()> {
        let mut outcome = Ok(());
        for extension in header::extensions(head).filter(header::Extension::is_global) {
            pax::for_each(extension.data, |key, value| {
                outcome = self.set(offset, key, value);
                outcome.is_ok().then_some(())
            });
            if outcome.is_err() {
                break;
            }
        }
        outcome
    }

    fn set(&mut self, offset: u64, key: &[u8], value: &[u8]) -> Result<()> {
        // GNU tar's own global keys are about the volume, not about its members.
        if key == pax::COMMENT || key.starts_with(b"GNU.") {
            return Ok(());
        }
        if !self.places.contains_key(key) {
            self.charge.add((KEY_BYTES + 2 * key.len()) as u64)?;
            self.places.insert(key.to_vec(), self.keys.len());
            let (key, values) = (key.to_vec(), Vec::new());
            self.keys.push(History { key, values });
        }
        let history = &mut self.keys[self.places[key]];
        if history.before(u64::MAX) != Some(value) {
            self.charge.add((VALUE_BYTES + value.len()) as u64)?;
            history.values.push((offset, value.to_vec()));
        }
        Ok(())
    }

    /// What bears on a listing of the head at `offset`, from the heads before it.
    pub(crate) fn overrides_at(&self, offset: u64) -> Overrides {
        let mut overrides = Overrides::default();
        for key in Overrides::KEYS {
            let history = self.places.get(key).map(|&place| &self.keys[place]);
            if let Some(value) = history.and_then(|history| history.before(offset)) {
                overrides.set(key, value);
            }
        }
        overrides
    }

    /// What the member at `offset` must say for itself, if it is to follow just the global headers
    /// before `end`: keys with their values, or with `None` where its header's field must count.
    pub(crate) fn to_restate(
        &self,
        offset: u64,
        end: u64,
    ) -> impl Iterator<Item = (&[u8], Option<&[u8]>)> + Clone {
        let is_known = move |history: &&History| history.before(end.max(offset + 1)).is_some();
        let known = self.keys.iter().take_while(is_known);
        known.map(move |history| {
            let own = history.before(offset + 1).filter(|value| !value.is_empty());
            (&history.key[..], own)
        })
    }
}
