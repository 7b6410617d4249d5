//! What an old `.bwz` file has beside its data. The new one gets the same, unless a flag says otherwise.

use std::io::Seek;

use anyhow::Result;
use bwz::seek::Archive;
use bwz::{ErrorKind, Format, Inspector, Options};

use super::unpack::{Packing, Unpacker};
use crate::convert::lines::has_search_index;
use crate::convert::plan::Plan;
use crate::files::Input;

#[derive(Default)]
pub struct Extras {
    /// In percent, or 0.
    parity: u32,
    has_index: bool,
    has_search_index: bool,
    long_distance: u64,
}

impl Extras {
    /// Those of `input`, of which nothing has been read yet. A pipe shows none.
    pub fn of(input: &mut Input, unpacker: &Unpacker) -> Result<Self> {
        if unpacker.packing != Packing::Ours(Format::Bwz) || !input.is_seekable() {
            return Ok(Self::default());
        }
        let options = Options::new().memory_limit(unpacker.memory);
        let inspector = Inspector::seekable(input.seekable_file()?, &options);
        let summary = unless_damaged(inspector.and_then(Inspector::summarize))?;
        let archive = unless_damaged(Archive::new(input.seekable_file()?, &options))?;
        let extras = Self {
            parity: summary.as_ref().map_or(0, |summary| summary.parity),
            long_distance: summary.map_or(0, |summary| summary.long_distance),
            has_index: archive.is_some_and(|archive| archive.has_index()),
            has_search_index: has_search_index(input, &options)?,
        };
        input.rewind()?;
        Ok(extras)
    }

    /// The library's options for compressing `input` in so much `memory` of its own.
    pub fn options(&self, input: &Input, plan: &Plan, threads: usize, memory: u64) -> Options {
        let mut options = plan.bare_options().threads(threads).memory_limit(memory);
        let has_room = plan.format == Format::Bwz;
        if has_room && !plan.adds_parity {
            options = options.parity(self.parity);
        }
        if has_room && self.has_search_index {
            options = options.search_index(true);
        }
        if plan.may_be_long && !plan.adds_long {
            options = options.long_distance(self.long_distance);
        }
        match plan.adds_index || has_room && self.has_index {
            true => options.tar_index(true),
            // The data may be longer. A block's memory is then counted as it fills, but an index's is not.
            false => options.size_hint(input.size().unwrap_or(0)),
        }
    }

    /// A warning if the new format has no room for them.
    pub fn loss(&self, plan: &Plan) -> Option<String> {
        let extras = [
            (self.parity > 0, "parity"),
            (self.has_index, "tar index"),
            (self.has_search_index, "search index"),
        ];
        let had = extras.iter().filter(|extra| extra.0);
        let what = had.map(|extra| extra.1).collect::<Vec<_>>().join(" and ");
        if plan.format == Format::Bwz || what.is_empty() {
            return None;
        }
        Some(format!("the bz2 format has no room for its {what}"))
    }
}

/// Leaves damage for the decoder to name. Any other failure could hide an extra.
fn unless_damaged<T>(outcome: bwz::Result<T>) -> bwz::Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::MemoryLimit || error.io_error().is_some() => {
            Err(error)
        }
        outcome => Ok(outcome.ok()),
    }
}
