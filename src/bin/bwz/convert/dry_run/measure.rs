//! Compressing the sample of one file, to no output.

use std::cell::Cell;
use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use crate::convert::compress::Compressor;
use crate::convert::plan::Plan;
use crate::convert::recompress::check_head;
use crate::convert::recompress::extras::Extras;
use crate::convert::recompress::unpack::{Packing, Unpacker};
use crate::convert::sequence::Share;
use crate::convert::totals::Sizes;
use crate::files::{Feed, Input, Shortcuts};
use crate::foreign::Format::Gzip;
use crate::foreign::{Fault, Sink};
use crate::ui::report::Report;

/// A unit of plain data is whole blocks, and at least this long.
const MIN_UNIT_BYTES: u64 = 900_000;
/// Compressed data is read in steps of this length, so that the count tells where the decoder is.
const STEP_BYTES: usize = 4096;
/// A spread sample is stretches of so many compressed bytes. At most `MAX_SPREAD` times its length is decoded.
const STRETCH_BYTES: u64 = 256 << 10;
const MAX_SPREAD: u64 = 11;
/// How much of a compressed file tells how far it expands.
const PROBE_BYTES: u64 = 128 << 10;

/// What a sample came to.
#[derive(Clone, Copy, Default)]
pub struct Measure {
    pub sizes: Sizes,
    /// The time that it took, on all of its threads together.
    pub seconds: f64,
}

pub fn plain_unit(plan: &Plan) -> u64 {
    MIN_UNIT_BYTES.next_multiple_of(plan.block_bytes.max(1))
}

/// Compresses about `len` bytes of `input`, or all of it.
pub fn measure(
    input: &mut Input,
    packing: Option<Packing>,
    len: Option<u64>,
    plan: &Plan,
    share: Share,
) -> Result<Measure> {
    let (start, limit) = (Instant::now(), share.memory(plan.memory_limit()));
    let unpacker = packing.map(|packing| Unpacker::new(packing, input, limit));
    let unpacker = unpacker.transpose()?;
    let memory = limit - unpacker.as_ref().map_or(0, |unpacker| unpacker.memory);
    let extras = unpacker
        .as_ref()
        .map(|unpacker| Extras::of(input, unpacker));
    let extras = extras.transpose()?.unwrap_or_default();
    let mut options = extras.options(input, plan, share.threads, memory);
    if plan.adds_long && unpacker.is_none() {
        options = input.offer_to(options);
    }
    let mut output = Counter(0);
    let mut compressor = Compressor::new(&mut output, &options, None)?;
    let mut may_skip = !input.is_stream();
    let mut feed = |data: &[u8]| {
        if std::mem::take(&mut may_skip) {
            check_head(data, plan)?;
        }
        compressor.data(data)
    };
    let mut skipping = Duration::ZERO;
    let before = match (unpacker, len.zip(input.size())) {
        (Some(unpacker), Some((len, size))) if unpacker.packing == Packing::Foreign(Gzip) => {
            unpack_spread(input, &unpacker, len, size, &mut skipping, &mut feed)?
        }
        (Some(unpacker), _) => unpack_start(input, &unpacker, len, &mut |data, _| feed(data))?,
        (None, Some((len, size))) => {
            feed_units(input, len, size, plan, &mut compressor)?;
            input.bytes_read()
        }
        (None, None) => {
            let (map, skip_holes) = (false, plan.skip_holes);
            input.feed(&mut compressor, Shortcuts { map, skip_holes })?;
            input.bytes_read()
        }
    };
    // A part of a tar archive is none, which is worth no warning.
    compressor.finish(&mut Report::default())?;
    let after = output.0;
    Ok(Measure {
        sizes: Sizes { before, after },
        seconds: start.elapsed().as_secs_f64() * share.threads as f64 - skipping.as_secs_f64(),
    })
}

/// How many bytes of data a byte at the start of a compressed input stands for.
pub fn expansion(input: &mut Input, packing: Packing, plan: &Plan) -> Result<f64> {
    let (unpacker, mut unpacked) = (Unpacker::new(packing, input, plan.memory_limit())?, 0);
    let read = unpack_start(input, &unpacker, Some(PROBE_BYTES), &mut |data, _| {
        unpacked += data.len() as u64;
        Ok(())
    })?;
    Ok(unpacked as f64 / read.max(1) as f64)
}

/// Feeds `len` bytes of a file of `size`, in units that are evenly spread. Each is a block of the real run.
fn feed_units(
    input: &mut Input,
    len: u64,
    size: u64,
    plan: &Plan,
    compressor: &mut Compressor,
) -> Result<()> {
    let unit = plain_unit(plan);
    let (wanted, units) = (len / unit, size / unit);
    for number in 0..wanted {
        let start = (2 * number + 1) * units / (2 * wanted) * unit;
        input.feed_part(compressor, start..start + unit, plan.skip_holes)?;
    }
    Ok(())
}

/// gzip decodes so fast that its sample of `len` bytes can be spread over a file of `size`, with the
/// time for the rest added to `skipping`. Returns how many bytes the sample came from.
fn unpack_spread(
    input: &mut Input,
    unpacker: &Unpacker,
    len: u64,
    size: u64,
    skipping: &mut Duration,
    sink: Sink,
) -> Result<u64> {
    let span = size.min(len.saturating_mul(MAX_SPREAD));
    let period = span / (len / STRETCH_BYTES).max(1);
    let (mut taken, mut last_read, mut last_time) = (0, 0, Instant::now());
    unpack_start(
        input,
        unpacker,
        (span < size).then_some(span),
        &mut |data, read| {
            if last_read % period < STRETCH_BYTES {
                sink(data)?;
                taken += read - last_read;
            } else {
                *skipping += last_time.elapsed();
            }
            (last_read, last_time) = (read, Instant::now());
            Ok(())
        },
    )?;
    Ok(taken)
}

/// Decodes about the first `len` compressed bytes, or all, and returns how many the data came from.
/// `sink` gets that number so far with each piece.
fn unpack_start(
    input: &mut Input,
    unpacker: &Unpacker,
    len: Option<u64>,
    sink: &mut dyn FnMut(&[u8], u64) -> Result<()>,
) -> Result<u64> {
    let (len, read, mut decoded) = (len.unwrap_or(u64::MAX), Cell::new(0), 0);
    // Our own decoders give whole blocks, and are stopped after one. The others are cut off, and
    // then give what they have held back.
    let is_ours = matches!(unpacker.packing, Packing::Ours(_));
    let mut start = input.take(if is_ours { u64::MAX } else { len });
    let outcome = unpacker.run(&mut Stepping(&mut start, &read), 1, &mut |data| {
        decoded = read.get();
        sink(data, decoded)?;
        ensure!(!is_ours || decoded < len, Enough);
        Ok(())
    });
    let is_our_cut = |fault: &Fault| fault.may_be_cut() && read.get() == len;
    match outcome {
        Ok(_) => Ok(read.get()),
        Err(error) if error.is::<Enough>() || error.downcast_ref().is_some_and(is_our_cut) => {
            Ok(decoded)
        }
        Err(error) => Err(error),
    }
}

#[derive(Debug, thiserror::Error)]
#[error("the sample is complete")]
struct Enough;

struct Stepping<'a>(&'a mut dyn Read, &'a Cell<u64>);

impl Read for Stepping<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let room = buffer.len().min(STEP_BYTES);
        let len = self.0.read(&mut buffer[..room])?;
        self.1.set(self.1.get() + len as u64);
        Ok(len)
    }
}

struct Counter(u64);

impl Write for Counter {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.0 += data.len() as u64;
        Ok(data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
