//! Adding parity to a file that is already compressed.

use std::io::{self, BufWriter, Read, Seek, Write};

use super::bits::walk;
use super::bytes::{Bytes, File};
use super::rewrite::rewrite;
use crate::container::parity::ParityWriter;
use crate::ledger::Ledger;
use crate::{Error, ErrorKind, Format, Options, Result, write};

/// Parity frames and small blocks are gathered into writes of this length.
pub(super) const WRITE_LEN: usize = 128 << 10;

/// Copies a `.bwz` file with the parity that [`Options::parity`] asks for, in place of any that it
/// has. Nothing is compressed again, and the bytes are those that an encoder would have written.
///
/// The CRCs of all its stored bytes are checked first, since parity would preserve damage too. If
/// one fails, nothing is written. With [`Options::verify`], the input is decoded as well.
///
/// ```
/// let plain = bwz::compress(b"hello", &bwz::Options::new())?;
/// let options = bwz::Options::new().parity(5);
/// let mut protected = Vec::new();
/// bwz::add_parity(std::io::Cursor::new(plain), &mut protected, &options)?;
/// assert_eq!(protected, bwz::compress(b"hello", &options)?);
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn add_parity<R: Read + Seek, W: Write>(input: R, output: W, options: &Options) -> Result<()> {
    let invalid = |message| Error::new(ErrorKind::InvalidInput, message);
    let not_bwz = || invalid("only bwz streams have room for parity; compress the data as bwz");
    let percent = options.checked_parity()?;
    let percent = percent.ok_or_else(|| invalid("no parity was asked for"))?;
    let mut file = File::new(input)?;
    if Format::detect(file.part(0)?) == Some(Format::Bz2) {
        return Err(not_bwz());
    }
    let (mut pos, len) = (0, file.len());
    let ledger = options.ledger();
    if options.verify || !is_intact(&mut file, &ledger)? {
        // The decoder names the damage.
        let mut decoder = write::Decoder::new(io::sink(), options)?;
        file.copy(0..len, &mut decoder)?;
        decoder.finish()?;
    }

    let mut charge = ledger.charge("parity");
    charge.add(ParityWriter::memory_for(percent, len, 0))?;
    let mut output = BufWriter::with_capacity(WRITE_LEN, output);
    while pos < len {
        let stream = rewrite(
            &mut file,
            pos,
            ParityWriter::new(percent),
            &mut output,
            &ledger,
        )?;
        let end = stream.ok_or_else(not_bwz)?.source_end;
        pos = file.skip_zeros(end..len)?;
        file.copy(end..pos, &mut output)?;
    }
    Ok(output.flush()?)
}

/// Whether `file` is `.bwz` streams and padding, with no stored byte that fails its check.
fn is_intact(file: &mut dyn Bytes, ledger: &Ledger) -> io::Result<bool> {
    let mut pos = 0;
    while let Some(walked) = walk(file, pos, 0, &mut 0, ledger)? {
        pos = file.skip_zeros(walked.end..file.len())?;
        if pos == file.len() {
            return Ok(true);
        }
    }
    Ok(false)
}
