//! Compressing one input.

use std::io::{self, Read, Write};
use std::time::Duration;

use anyhow::Result;
use bwz::{Encoder, Options};

use crate::files::{Feed, Input};

pub fn compress(
    input: &mut Input,
    sink: &mut dyn Write,
    options: &Options,
    _flush_timeout: Option<Duration>,
    may_map: bool,
) -> Result<()> {
    let mut encoder = Encoder::new(sink, options)?;
    input.feed(&mut encoder, may_map)?;
    encoder.finish()?;
    Ok(())
}

impl<W: Write> Feed for Encoder<W> {
    fn data(&mut self, data: &[u8]) -> Result<()> {
        Ok(self.write_all(data)?)
    }

    fn zeros(&mut self, len: u64) -> Result<()> {
        Ok(io::copy(&mut io::repeat(0).take(len), self).map(drop)?)
    }

    fn wait_for(&mut self, input: &Input) -> Result<()> {
        if !input.is_ready(Duration::from_millis(250))? {
            Write::flush(self)?;
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        Ok(Write::flush(self)?)
    }
}
