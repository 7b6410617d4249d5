//! Move to front and two of its variants, on the compressor's list.
//!
//! Each byte becomes its rank in a list. The variants differ only in how the list then moves.

use crate::stage::mtf::List;
use crate::transform::fault::{Fault, Result};
use crate::transform::side::{Field, Shape, Side};
use crate::transform::stage::{Gives, Job, Parameter, Stage, Undo};
use crate::transform::symbols::{Symbols, as_byte};

pub(super) const MTF: Stage = Stage {
    name: "mtf",
    summary: "each byte's rank in a list; the byte then moves to the front",
    parameter: None,
    gives: Gives::Numbers,
    fields: &[Field("alphabet", Shape::UsedSet)],
    forward: |input, job| forward(input, job, Threshold::new(job.parameter)),
    inverse: |ranks, undo| inverse(ranks, undo, Threshold::new(undo.parameter)),
};

pub(super) const THRESHOLD: Stage = Stage {
    name: "mtf-threshold",
    summary: "mtf, but a byte beyond rank N moves only to rank N",
    parameter: Some(Parameter {
        letter: 'N',
        range: 0..=255,
        required: true,
    }),
    ..MTF
};

pub(super) const FREQUENCY: Stage = Stage {
    name: "mtf-frequency",
    summary: "mtf, with the rest of the list in order of recent frequency",
    forward: |input, job| forward(input, job, Frequency::new()),
    inverse: |ranks, undo| inverse(ranks, undo, Frequency::new()),
    ..MTF
};

/// How many entries of the list an explanation shows.
const SHOWN_ENTRIES: usize = 16;

trait Policy {
    /// Moves the list after the byte at `rank` has been coded.
    fn update(&mut self, list: &mut List, rank: usize);
}

struct Threshold(usize);

impl Threshold {
    fn new(parameter: Option<u32>) -> Self {
        Self(parameter.unwrap_or(0) as usize)
    }
}

impl Policy for Threshold {
    fn update(&mut self, list: &mut List, rank: usize) {
        list.promote(rank, if rank > self.0 { self.0 } else { 0 });
    }
}

/// The latest byte is at the front, and the others follow by falling score.
struct Frequency {
    scores: [u32; 256],
    /// What the next byte earns. Raising it stands for decaying every score.
    gain: u32,
}

impl Frequency {
    const FIRST_GAIN: u32 = 1 << 10;
    const GROWTH_SHIFT: u32 = 4;
    const MAX_GAIN: u32 = 1 << 26;
    const RESCALE_SHIFT: u32 = 16;

    fn new() -> Self {
        Self {
            scores: [0; 256],
            gain: Self::FIRST_GAIN,
        }
    }
}

impl Policy for Frequency {
    fn update(&mut self, list: &mut List, rank: usize) {
        let byte = list.promote(rank, 0);
        self.scores[usize::from(byte)] += self.gain;
        self.gain += self.gain >> Self::GROWTH_SHIFT;
        if self.gain >= Self::MAX_GAIN {
            self.gain >>= Self::RESCALE_SHIFT;
            self.scores = self.scores.map(|score| score >> Self::RESCALE_SHIFT);
        }
        // Only the byte that left the front can be out of place. It has just earned a share of all
        // the scores, so it sinks only a few ranks.
        let score = |byte: u8| self.scores[usize::from(byte)];
        let mut rank = 1;
        while let Some(&[sinking, next]) = list.as_slice().get(rank..rank + 2)
            && score(next) > score(sinking)
        {
            list.promote(rank + 1, rank);
            rank += 1;
        }
    }
}

fn forward(input: Symbols, job: &mut Job, mut policy: impl Policy) -> Result<Vec<u8>> {
    let mut list = match job.alphabet.fixed_list() {
        Some(first) => List::new(&first),
        None => {
            let list = List::of_column(input.spelled);
            let used = list.as_slice().iter().copied().map(u32::from);
            job.side.push(Side::List(used.collect()));
            list
        }
    };
    let mut ranks = Vec::with_capacity(input.spelled.len());
    job.notes.heading(&["symbol", "rank", "in the list"]);
    for (offset, &byte) in input.spelled.iter().enumerate() {
        let rank = list.rank_of(byte).ok_or_else(|| {
            Fault::Refused(format!(
                "byte {byte:#04x} ('{}') at offset {offset} is outside the alphabet",
                byte.escape_ascii()
            ))
        })?;
        job.notes.row(|show| {
            let entries = show.first(SHOWN_ENTRIES, list.as_slice().iter().copied());
            [show.one(byte), rank.to_string(), entries]
        });
        ranks.push(rank as u8);
        policy.update(&mut list, rank);
    }
    Ok(ranks)
}

fn inverse(ranks: &[u8], undo: &Undo, mut policy: impl Policy) -> Result<Vec<u8>> {
    let first = match undo.alphabet.fixed_list() {
        Some(first) => first,
        None => {
            let stored = undo.side[0].list().iter().copied();
            stored.map(as_byte).collect::<Result<_>>()?
        }
    };
    let mut list = List::new(&first);
    let mut out = Vec::with_capacity(ranks.len());
    for &rank in ranks {
        let byte = list.as_slice().get(usize::from(rank));
        out.push(*byte.ok_or(Fault::Malformed("a rank is outside the alphabet"))?);
        policy.update(&mut list, rank.into());
    }
    Ok(out)
}
