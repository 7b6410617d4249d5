//! Decompressing one input, and writing what has arrived whole while a pipe pauses.

use std::cell::RefCell;
use std::io::{self, BufRead, BufWriter, ErrorKind, Read, Write};
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use bwz::{Decoder, Options};

use crate::files::{Input, WriteAhead};

/// An input that gives nothing for this long has paused. The decoder then waits for its blocks, and
/// reads nothing meanwhile, so after a large block it is longer: this much for each megabyte.
const PAUSE: Duration = Duration::from_millis(10);
/// Blocks shorter than this are written together.
const GATHERED_BYTES: usize = WriteAhead::MIN_LEN;

/// What the decoder passed over.
#[derive(Default)]
pub struct Skipped {
    /// Bytes other than zeros after the last `.bz2` stream, which bzip2 ignores too.
    pub garbage: bool,
    /// Damage outside the range.
    pub damage: bool,
}

/// What to decode.
pub enum Wanted {
    /// With a [`WriteAhead`], the sink must be its output.
    All(Option<Arc<WriteAhead>>),
    Range(Range<u64>),
}

/// Writes the data of `input`, reading from where the input is.
pub fn decompress(
    input: &mut Input,
    wanted: Wanted,
    sink: &mut dyn Write,
    options: &Options,
) -> Result<Skipped> {
    let sink = RefCell::new(BufWriter::with_capacity(GATHERED_BYTES, sink));
    let reader = Pausing {
        input,
        before_waiting: &|| sink.borrow_mut().flush(),
        patience: Some(PAUSE),
    };
    let options = &options.clone().read_unfinished(true);
    let mut decoder = match wanted {
        Wanted::Range(range) => Decoder::with_range(reader, range, options)?,
        Wanted::All(None) => Decoder::new(reader, options)?,
        Wanted::All(Some(ahead)) => {
            let write = move |offset: u64, block: &[u8]| ahead.write(offset, block);
            Decoder::new(reader, options)?.with_block_hook(Arc::new(write))
        }
    };
    loop {
        match decoder.fill_buf() {
            Ok([]) => break,
            Ok(block) => {
                let len = block.len();
                sink.borrow_mut().write_all(block)?;
                decoder.consume(len);
                decoder.get_mut().patience = Some(PAUSE * (len >> 20).max(1) as u32);
            }
            // All that has come is written.
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                decoder.get_mut().patience = None
            }
            Err(error) => {
                sink.borrow_mut().flush()?;
                return Err(error.into());
            }
        }
    }
    sink.borrow_mut().flush()?;
    Ok(Skipped {
        garbage: decoder.ignored_trailing_data(),
        damage: decoder.skipped_damage(),
    })
}

/// An input that tells of a pause with `WouldBlock`.
struct Pausing<'a> {
    input: &'a mut Input,
    before_waiting: &'a dyn Fn() -> io::Result<()>,
    /// With none, the next read waits for as long as it takes.
    patience: Option<Duration>,
}

impl Read for Pausing<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.input.can_pause() {
            (self.before_waiting)()?;
        }
        match self.patience {
            Some(patience) if !self.input.is_ready(patience)? => Err(ErrorKind::WouldBlock.into()),
            _ => {
                self.patience.get_or_insert(PAUSE);
                self.input.read(buffer)
            }
        }
    }
}
