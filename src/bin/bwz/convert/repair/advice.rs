//! What to tell the user about `--repair`, once decompressing or testing has failed.

use std::io::{Cursor, Read, Seek, SeekFrom};

use anyhow::Result;
use bwz::{Condition, ErrorKind, Format, Options, Repairer};

use crate::files::Input;
use crate::sys;
use crate::ui::report;

/// A stream with parity shows that within this many bytes of each of its ends, unless its index is long.
const END_LEN: u64 = 256 << 10;

/// `format` is what the first bytes said. Only `is_thorough` reads all of a file that shows no parity.
pub fn advice(
    error: &anyhow::Error,
    input: &mut Input,
    format: Option<Format>,
    is_thorough: bool,
    options: &Options,
) -> Option<&'static str> {
    let is_damage = match report::kind(error) {
        Some(ErrorKind::Truncated) => {
            // Parity can restore a cut end. Recovery would give no more than decoding has.
            let may_have_parity = input.is_seekable() && format == Some(Format::Bwz);
            let advice = may_have_parity.then(|| try_repair(input, is_thorough, options));
            let is_repairable = matches!(advice, Some(Ok(Some((Condition::Repairable, _)))));
            return is_repairable.then_some("`bwz --repair` can mend it");
        }
        Some(ErrorKind::Corrupt | ErrorKind::TrailingData) => true,
        Some(ErrorKind::NotCompressed) => false,
        _ if is_read_error(error) => false,
        _ => return None,
    };
    match input.is_seekable() {
        _ if format == Some(Format::Bz2) => None,
        // A failure here only leaves the plain advice.
        true => try_repair(input, is_thorough && is_damage, options).ok()?.map(|(_, advice)| advice),
        false => is_damage.then_some(
            "if it has parity, `bwz --repair` may mend it; `bwz recover` can save the intact blocks",
        ),
    }
}

/// An error in writing has lost its number on the way.
fn is_read_error(error: &anyhow::Error) -> bool {
    error.chain().any(|cause| {
        let library = || cause.downcast_ref::<bwz::Error>()?.io_error();
        let system = cause.downcast_ref().or_else(library);
        system.is_some_and(sys::file::is_media_error)
    })
}

/// What a repair would come to, and the advice that follows from that, if any does.
fn try_repair(
    input: &mut Input,
    is_thorough: bool,
    options: &Options,
) -> Result<Option<(Condition, &'static str)>> {
    let mut file = input.seekable_file()?;
    if !is_thorough && !shows_parity(&mut file, options)? {
        return Ok(None);
    }
    file.rewind()?;
    let mut repairer = Repairer::new(file, options)?;
    let condition = repairer.check()?;
    let advice = match condition {
        Condition::Repairable if repairer.unconfirmed_bits() > 0 => Some(
            "`bwz --repair -f` can guess at a flipped bit, or `bwz recover` can save the intact blocks",
        ),
        // Without parity, the repair rests on CRCs alone.
        Condition::Repairable if repairer.parity().is_none() => {
            Some("`bwz --repair` can mend it, or `bwz recover` can save the intact blocks")
        }
        Condition::Repairable => {
            Some("`bwz --repair` can mend it, or `bwz recover` can save the data")
        }
        Condition::Unrepairable if repairer.parity().is_some() => {
            Some("its parity cannot mend it; `bwz recover` can save the intact blocks")
        }
        _ => None,
    };
    Ok(advice.map(|advice| (condition, advice)))
}

fn shows_parity(file: &mut (impl Read + Seek), options: &Options) -> Result<bool> {
    let len = file.seek(SeekFrom::End(0))?;
    let mut ends = Vec::new();
    for start in [0, len.saturating_sub(END_LEN)] {
        file.seek(SeekFrom::Start(start))?;
        // What cannot be read shows nothing, but the other end may.
        let _ = file.take(END_LEN).read_to_end(&mut ends);
    }
    Ok(Repairer::new(Cursor::new(ends), options)?
        .parity()
        .is_some())
}
