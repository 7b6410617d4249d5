//! Compressing one input, and writing what is done while a pipe pauses.

use std::io::{BufWriter, Write};
use std::time::{Duration, Instant};

use anyhow::Result;
use bwz::{Options, raw};

use crate::files::{Feed, Input, Shortcuts};
use crate::sys::signals;
use crate::ui::report::Report;

/// While the input pauses, this often are the finished blocks written.
const TICK: Duration = Duration::from_millis(10);
/// After a pause this long, all full blocks are waited for. To do so at once would keep a source
/// that comes in bursts from filling the next block meanwhile.
const LONG_PAUSE: Duration = Duration::from_millis(500);
/// How often a live log that is idle looks for a signal that another thread has taken.
const IDLE_TICK: Duration = Duration::from_millis(200);
/// After a signal, a live log is read until it pauses for the first of these, and no longer than
/// the second. Its writer may have had the signal too, and have last words.
const STOPPING_PAUSE: Duration = Duration::from_millis(100);
const MAX_STOPPING_TIME: Duration = Duration::from_secs(1);

pub fn compress(
    input: &mut Input,
    sink: &mut dyn Write,
    options: &Options,
    flush_timeout: Option<Duration>,
    shortcuts: Shortcuts,
    report: &mut Report,
) -> Result<()> {
    let mut compressor = Compressor::new(sink, options, flush_timeout)?;
    input.feed(&mut compressor, shortcuts)?;
    compressor.finish(report)
}

pub struct Compressor<'a> {
    encoder: raw::Encoder,
    sink: &'a mut dyn Write,
    cut_after: Option<Duration>,
    /// When the first data after the last cut came.
    uncut_since: Option<Instant>,
    /// When a signal was first seen to ask for the end of a live log.
    stopping_since: Option<Instant>,
}

impl<'a> Compressor<'a> {
    pub fn new(
        sink: &'a mut dyn Write,
        options: &Options,
        flush_timeout: Option<Duration>,
    ) -> Result<Self> {
        Ok(Self {
            encoder: raw::Encoder::new(options)?,
            sink,
            // The rest of the time is for coding the block, here and at the far end.
            cut_after: flush_timeout.map(|timeout| (timeout / 4 * 3).saturating_sub(TICK)),
            uncut_since: None,
            stopping_since: None,
        })
    }

    /// Ends the stream.
    pub fn finish(mut self, report: &mut Report) -> Result<()> {
        self.encoder.finish()?;
        if let Some(fault) = self.encoder.tar_index_fault() {
            report.warn(&format!("--tar-index: {fault}; it is compressed whole"));
        }
        self.write_out()
    }

    /// Writes all that the encoder has to give now.
    fn write_out(&mut self) -> Result<()> {
        pull_all(&mut self.encoder, self.sink)
    }

    fn time_until_cut(&self) -> Option<Duration> {
        Some(self.cut_after?.saturating_sub(self.uncut_since?.elapsed()))
    }
}

fn pull_all(encoder: &mut raw::Encoder, sink: &mut dyn Write) -> Result<()> {
    loop {
        match encoder.pull(usize::MAX)? {
            [] => return Ok(()),
            packed => signals::watch_write(|| sink.write_all(packed))?,
        }
    }
}

impl Feed for Compressor<'_> {
    fn data(&mut self, mut data: &[u8]) -> Result<()> {
        self.uncut_since.get_or_insert_with(Instant::now);
        while !data.is_empty() {
            data = &data[self.encoder.push(data)?..];
            self.write_out()?;
        }
        Ok(())
    }

    fn zeros(&mut self, mut len: u64) -> Result<()> {
        // A block of zeros comes out as a few bytes.
        let mut gathered = BufWriter::new(&mut *self.sink);
        while len > 0 {
            len -= self.encoder.push_zeros(len)?;
            pull_all(&mut self.encoder, &mut gathered)?;
        }
        Ok(gathered.flush()?)
    }

    /// An input that is always ready fills its blocks at once, and needs no cut.
    fn wait_for(&mut self, input: &Input) -> Result<bool> {
        let (start, is_live) = (Instant::now(), self.cut_after.is_some());
        loop {
            if signals::is_asked_to_stop() {
                let since = self.stopping_since.get_or_insert_with(Instant::now);
                return Ok(since.elapsed() < MAX_STOPPING_TIME && input.is_ready(STOPPING_PAUSE)?);
            }
            let idle_tick = if is_live { IDLE_TICK } else { TICK };
            if input.is_ready(
                self.time_until_cut()
                    .map_or(idle_tick, |left| left.min(TICK)),
            )? {
                return Ok(true);
            } else if self.time_until_cut() == Some(Duration::ZERO) {
                self.encoder.cut()?;
                self.uncut_since = None;
            } else if !is_live && start.elapsed() >= LONG_PAUSE {
                return self.flush().map(|()| true);
            }
            self.write_out()?;
        }
    }

    fn flush(&mut self) -> Result<()> {
        self.encoder.flush();
        self.write_out()
    }
}
