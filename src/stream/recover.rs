//! Saving what is left of a damaged file, of either format.

use std::io::{Read, Seek, Write};

use super::source::Source;
use super::{Entry, Format, Options, Recovery, legacy, native};
use crate::Result;

/// Writes every intact block of a damaged `.bwz` or `.bz2` file.
///
/// A lost `.bwz` block becomes zeros, so that everything else stays at its true offset. A `.bz2`
/// block does not say where it belongs, so the intact ones follow each other. Damage is no error:
/// the [`Recovery`] says what was lost. Input in which nothing is recognised is one.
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
    input: R,
    mut output: W,
    options: &Options,
) -> Result<Recovery> {
    let mut source = Source::seekable(input)?;
    let detected = Format::of_source(&mut source);
    let mut recovery = None;
    if !matches!(detected, Ok(Format::Bz2)) {
        recovery = native::salvage(&mut source, &mut output, options)?;
    }
    let mut recovery = match (recovery, &detected) {
        (Some(recovery), _) => recovery,
        (None, Ok(Format::Bwz)) => Recovery {
            gaps: vec![0],
            ..Recovery::default()
        },
        (None, _) => salvage_bz2(&mut source, &mut output, options)?,
    };
    if recovery.format == Format::Bz2 && recovery.blocks == 0 {
        recovery.format = detected?;
    }
    output.flush()?;
    Ok(recovery)
}

fn salvage_bz2(
    source: &mut Source<impl Read>,
    output: &mut impl Write,
    options: &Options,
) -> Result<Recovery> {
    let mut recovery = Recovery {
        format: Format::Bz2,
        ..Recovery::default()
    };
    let mut reader = legacy::Reader::new(legacy::Purpose::Salvage, options);
    while let Some(entry) = reader.next_entry(source)? {
        let Entry::Block(block) = entry else {
            recovery.add_gap();
            continue;
        };
        recovery.blocks += 1;
        recovery.bytes += block.original_size;
        options.allow_output(recovery.bytes)?;
        output.write_all(reader.part())?;
        while reader.next_part() {
            output.write_all(reader.part())?;
        }
    }
    if reader.has_trailing_bytes() {
        recovery.add_gap();
    }
    Ok(recovery)
}
