//! Output that is too much to hold.

use std::fs::File;
use std::io::{self, Seek, Write};

use crate::sys::unnamed_file::unnamed_file;

/// Holds what is written to it: the latest bytes in memory, and any before them in an unnamed file.
pub struct Spool {
    file: Option<File>,
    latest: Vec<u8>,
    max_len: usize,
}

impl Spool {
    /// A spool that needs no file for up to `max_len` bytes.
    pub fn new(max_len: usize) -> Self {
        Self {
            file: None,
            latest: Vec::new(),
            max_len,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.file.is_none() && self.latest.is_empty()
    }

    pub fn copy_to(&mut self, out: &mut dyn Write) -> io::Result<()> {
        if let Some(file) = &mut self.file {
            file.rewind()?;
            io::copy(file, out)?;
        }
        out.write_all(&self.latest)
    }

    fn spill(&mut self) -> io::Result<()> {
        let file = self.file.take().map_or_else(unnamed_file, Ok)?;
        self.file.insert(file).write_all(&self.latest)?;
        self.latest.clear();
        Ok(())
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.latest.len() + bytes.len() > self.max_len {
            self.spill().map_err(|error| {
                io::Error::new(
                    error.kind(),
                    format!("cannot write a temporary file: {error}"),
                )
            })?;
        }
        self.latest.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
