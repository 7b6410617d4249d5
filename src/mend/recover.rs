//! Saving what is left of a damaged file, of either format.

use std::io::{Read, Seek, Write};

use super::recover_bwz::{FREE_ZEROS, recover_bwz};
use super::repair::with_parity_applied;
use super::saved::{Rest, Saved};
use super::sectors::Sectors;
use crate::raw::decode::{Event, Purpose, Reader, detect_format};
use crate::read::source::Source;
use crate::{Format, Options, Recovery, Result};

/// Writes every intact block of a damaged `.bwz` or `.bz2` file.
///
/// What [parity](Options::parity) can restore is not lost, even if other damage is beyond it.
/// A lost `.bwz` block becomes zeros, so that everything else stays at its true offset. A `.bz2`
/// block does not say where it belongs, so the intact ones follow each other. Damage is no error,
/// nor is a sector that cannot be read: the [`Recovery`] says what was lost. Input in which nothing
/// is recognised is one.
///
/// ```
/// let options = bwz::Options::new().block_size(1000);
/// let mut packed = bwz::compress(&[[1; 1000], [2; 1000]].concat(), &options)?;
/// packed[15] ^= 1;
/// let mut saved = Vec::new();
/// let recovery = bwz::recover(std::io::Cursor::new(packed), &mut saved, &options)?;
/// assert_eq!(saved, [[0; 1000], [2; 1000]].concat());
/// assert_eq!(recovery.lost.first(), Some(&(0..1000)));
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn recover<R: Read + Seek, W: Write>(
    mut input: R,
    mut output: W,
    options: &Options,
) -> Result<Recovery> {
    let origin = input.stream_position()?;
    let mut sectors = Sectors::new(input)?;
    let options = &options.with_ledger();
    let saved = with_parity_applied(&mut sectors, options, |input| {
        save_blocks(input, &mut output, options)
    });
    let (mut recovery, detected) = saved??;
    if recovery.blocks == 0 {
        sectors.first_error.take().map_or(Ok(()), Err)?;
        if recovery.format == Format::Bz2 {
            detected?;
        }
    }
    let unreadable = sectors.unreadable();
    recovery.unreadable = unreadable
        .map(|part| part.start - origin..part.end - origin)
        .collect();
    output.flush()?;
    Ok(recovery)
}

/// Also returns what the first bytes say of the format.
fn save_blocks(
    input: impl Read + Seek,
    output: &mut dyn Write,
    options: &Options,
) -> Result<(Recovery, Result<Format>)> {
    let mut source = Source::seekable(input)?;
    let detected = source.drive(|window| detect_format(window, false));
    let format = *detected.as_ref().unwrap_or(&Format::Bwz);
    let mut saved = Saved {
        output,
        options,
        recovery: Recovery {
            format,
            ..Recovery::default()
        },
        zero_budget: FREE_ZEROS,
        charge: options.ledger().charge("the list of losses"),
    };
    let mut next = Some((format, 0));
    while let Some((format, pos)) = next {
        next = match format {
            Format::Bz2 => recover_bz2(&mut source, pos, &mut saved)?,
            Format::Bwz => match recover_bwz(&mut source, pos, &mut saved)? {
                Some(next) => next,
                None if pos == 0 && detected.is_err() => {
                    saved.recovery.format = Format::Bz2;
                    Some((Format::Bz2, 0))
                }
                None => {
                    saved.add_gap()?;
                    None
                }
            },
        };
    }
    Ok((saved.recovery, detected))
}

/// Saves the `.bz2` streams from `pos` on.
fn recover_bz2(source: &mut Source<impl Read>, pos: u64, saved: &mut Saved) -> Result<Rest> {
    let mut reader = Reader::new(Format::Bz2, pos, Purpose::Recover, saved.options);
    while let Some(event) = source.drive(|window| reader.next(window))? {
        match event {
            Event::Decoded { info, .. } => {
                saved
                    .options
                    .allow_output(saved.recovery.bytes + info.original_size)?;
                saved.recovery.blocks += 1;
                saved.write(reader.pool.part())?;
                while reader.pool.next_part() {
                    saved.write(reader.pool.part())?;
                }
            }
            Event::Damage(_) => saved.add_gap()?,
            Event::OtherFormat(format, pos) => return Ok(Some((format, pos))),
            _ => {}
        }
    }
    Ok(None)
}
