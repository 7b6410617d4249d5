//! Reads heads from the decoded data, and keeps the bytes of the last one if they are wanted.

use std::io::{Read, Seek};

use super::data::Data;
use crate::ledger::{Ledger, List};
use crate::tar::{Event, Record, Scanner};
use crate::{Error, Result};

const PURPOSE: &str = "the head of a tar member";
/// The memory of a head with more records than this is given back.
const MAX_REUSED_LEN: usize = 64;

pub(super) struct Heads {
    pub scanner: Scanner,
    kept: Option<Kept>,
}

struct Kept {
    ledger: Ledger,
    records: List<Record>,
    /// Why the head is not whole. That matters only if it is asked for.
    refusal: Option<Error>,
}

impl Heads {
    /// With a `ledger`, each head is kept, and counts against that.
    pub(super) fn new(ledger: Option<&Ledger>) -> Self {
        let kept = ledger.map(|ledger| Kept {
            ledger: ledger.clone(),
            records: ledger.list(PURPOSE),
            refusal: None,
        });
        let scanner = Scanner::default();
        Self { scanner, kept }
    }

    pub(super) fn keeps_bytes(&self) -> bool {
        self.kept.is_some()
    }

    /// The bytes of the last head, if they are kept.
    pub(super) fn bytes(&self) -> Result<&[u8]> {
        let Some(kept) = &self.kept else {
            return Ok(&[]);
        };
        match &kept.refusal {
            Some(error) => Err(Error::new(error.kind(), error.to_string())),
            None => Ok(kept.records.as_flattened()),
        }
    }

    /// Has the scanner take one step. After a member, the data is just past its head.
    pub(super) fn step<R: Read + Seek>(&mut self, data: &mut Data<R>) -> Result<Event> {
        if !data.seek(self.scanner.offset())? {
            return Ok(self.scanner.cut_short());
        }
        let window = data.window(self.scanner.wanted_len())?;
        let event = self.scanner.step(window);
        if let (Event::Head { is_first }, Some(kept)) = (event, &mut self.kept)
            && let Some(record) = window.first_chunk()
        {
            kept.push(record, is_first);
        }
        match event {
            Event::DoubtfulEnd(at) => Ok(self.scanner.settle_end(data.ends_in_zeros_from(at)?)),
            other => Ok(other),
        }
    }
}

impl Kept {
    fn push(&mut self, record: &Record, is_first: bool) {
        if is_first {
            if self.records.len() > MAX_REUSED_LEN {
                self.records = self.ledger.list(PURPOSE);
            }
            while self.records.pop().is_some() {}
            self.refusal = None;
        }
        if self.refusal.is_none()
            && let Err(error) = self.records.push(*record)
        {
            (self.records, self.refusal) = (self.ledger.list(PURPOSE), Some(error));
        }
    }
}
