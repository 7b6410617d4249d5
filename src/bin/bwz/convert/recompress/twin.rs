//! An output that is already there. A run that is killed between naming an output and removing its
//! input leaves both. The next run may replace that output without `-f`, but only by the very same
//! bytes, which the same input and options always give.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;

use anyhow::Result;

use crate::files::{Accept, Input, already_exists};
use crate::ui::text;

pub struct Twin {
    existing: BufReader<File>,
    name: String,
}

impl Twin {
    /// The file at `path`, if it may have been made of `input`, whose time it would then have.
    pub fn at(path: &Path, input: &Input) -> Option<Self> {
        let existing = Input::open(path, Accept::Sole).ok()?;
        let time = existing.metadata().modified().ok()?;
        (input.original().is_some() && time == input.metadata().modified().ok()?).then(|| Self {
            existing: BufReader::new(existing.into_file()),
            name: text::escape(path.as_os_str()),
        })
    }

    /// Fails unless `data` is what comes next in the file.
    fn expect(&mut self, mut data: &[u8]) -> io::Result<()> {
        while !data.is_empty() {
            let there = self.existing.fill_buf()?;
            let len = there.len().min(data.len());
            if len == 0 || there[..len] != data[..len] {
                return Err(io::Error::other(already_exists(&self.name)));
            }
            self.existing.consume(len);
            data = &data[len..];
        }
        Ok(())
    }

    /// Fails unless all of the file has been expected.
    pub fn expect_end(mut self) -> Result<()> {
        match self.existing.fill_buf()? {
            [] => Ok(()),
            _ => Err(already_exists(&self.name)),
        }
    }
}

/// A sink that holds what it is given against a twin, if there is one.
pub struct Compared<'a>(pub &'a mut dyn Write, pub Option<&'a mut Twin>);

impl Write for Compared<'_> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        if let Some(twin) = &mut self.1 {
            twin.expect(data)?;
        }
        self.0.write_all(data).map(|()| data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
