//! Decompressing one input.

use std::io::Write;

use anyhow::Result;
use bwz::{Decoder, Options};

use crate::files::{Input, drain};

/// What follows the last stream.
#[derive(PartialEq)]
pub enum Ending {
    /// Nothing, or zeros.
    Clean,
    /// Other bytes, which bzip2 ignores.
    Garbage,
}

pub fn decompress(input: &mut Input, sink: &mut dyn Write, options: &Options) -> Result<Ending> {
    let mut decoder = Decoder::new(input, options)?;
    drain(&mut decoder, sink, u64::MAX)?;
    Ok(match decoder.ignored_trailing_bytes() {
        true => Ending::Garbage,
        false => Ending::Clean,
    })
}
