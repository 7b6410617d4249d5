//! The tar archive that an extraction writes.

use std::io::{self, BufWriter, Read, Seek, Write};

use super::data::Data;
use crate::tar::{self, Fault, Member, RECORD};
use crate::{Options, Result};

/// tar pads an archive to a multiple of this.
const BLOCKING: u64 = 20 * RECORD;
const BUFFER_LEN: usize = 64 << 10;

pub(super) struct Output<'a> {
    out: BufWriter<&'a mut dyn Write>,
    options: &'a Options,
    written: u64,
    /// Global headers, which wait for a member to bear on.
    waiting: Vec<u8>,
    /// The global headers before this offset of the input are waiting or written.
    pub waiting_end: u64,
    /// Those before this one are written.
    pub globals_end: u64,
}

impl<'a> Output<'a> {
    pub(super) fn new(out: &'a mut dyn Write, options: &'a Options) -> Self {
        Self {
            out: BufWriter::with_capacity(BUFFER_LEN, out),
            options,
            written: 0,
            waiting: Vec::new(),
            waiting_end: 0,
            globals_end: 0,
        }
    }

    /// Takes the global headers in `head`, which is that of `member`.
    pub(super) fn add_globals(&mut self, member: &Member, head: &[u8]) -> Result<()> {
        if member.offset < self.waiting_end {
            return Ok(());
        }
        self.waiting_end = member.end();
        if self.waiting.len() + head.len() <= BUFFER_LEN {
            self.waiting.extend(tar::global_headers(head).flatten());
            return Ok(());
        }
        self.write_waiting()?;
        tar::global_headers(head).try_for_each(|header| self.write(header, 0))
    }

    fn write_waiting(&mut self) -> Result<()> {
        self.globals_end = self.waiting_end;
        let waiting = std::mem::take(&mut self.waiting);
        self.write(&waiting, 0)
    }

    /// Writes `member` in its own place, after the global headers that came before it. The data is
    /// just past its `head`.
    pub(super) fn copy<R: Read + Seek>(
        &mut self,
        member: &Member,
        head: &[u8],
        data: &mut Data<R>,
    ) -> Result<()> {
        if member.has_globals {
            self.waiting_end = member.end();
        }
        self.write_waiting()?;
        let mut charge = self.options.ledger().charge("a tar member's new head");
        if tar::can_have_unclear_size(member) {
            charge.add(2 * head.len() as u64)?;
            if let Some(head) = tar::with_clear_size(head, member) {
                return self.write_with_data(member, &head, data);
            }
        }
        self.write_with_data(member, head, data)
    }

    /// Writes `head`, and then the data of `member`, which comes next in `data`.
    pub(super) fn write_with_data<R: Read + Seek>(
        &mut self,
        member: &Member,
        head: &[u8],
        data: &mut Data<R>,
    ) -> Result<()> {
        self.write(head, member.data_len)?;
        match data.copy(member.data_len, &mut self.out)? {
            true => Ok(()),
            false => Err(Fault::Short.at(member.offset)),
        }
    }

    /// Writes `head`, unless that and the `data_len` bytes to follow are too much output.
    pub(super) fn write(&mut self, head: &[u8], data_len: u64) -> Result<()> {
        self.written += head.len() as u64 + data_len;
        self.options.allow_output(self.written)?;
        Ok(self.out.write_all(head)?)
    }

    /// Ends the archive, unless it is empty.
    pub(super) fn finish(&mut self) -> Result<()> {
        if self.written > 0 {
            let len = (self.written + 2 * RECORD).next_multiple_of(BLOCKING) - self.written;
            self.write(&[], len)?;
            io::copy(&mut io::repeat(0).take(len), &mut self.out)?;
        }
        Ok(self.out.flush()?)
    }
}
