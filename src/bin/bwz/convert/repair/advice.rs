//! What to tell the user about `--repair`, once decompressing or testing has failed.

use std::io::{Cursor, Read, Seek, SeekFrom};

use anyhow::Result;
use bwz::{Condition, ErrorKind, Format, Options, Repairer};

use crate::files::Input;
use crate::ui::report::{self, Report};

/// A stream with parity shows that within this many bytes of each of its ends, unless its index is long.
const END_LEN: u64 = 256 << 10;

/// `format` is what the first bytes said. Only `is_thorough` reads all of a file that shows no parity.
pub fn advise(
    error: &anyhow::Error,
    input: &mut Input,
    format: Option<Format>,
    is_thorough: bool,
    options: &Options,
    report: &mut Report,
) {
    let is_damage = match report::kind(error) {
        Some(ErrorKind::Corrupt | ErrorKind::Truncated | ErrorKind::TrailingData) => true,
        Some(ErrorKind::NotCompressed) => false,
        _ if is_read_error(error) => false,
        _ => return,
    };
    let advice = match input.is_seekable() {
        _ if format == Some(Format::Bz2) => None,
        // A failure here only leaves the plain advice.
        true => try_repair(input, is_thorough && is_damage, options).unwrap_or(None),
        false => is_damage.then_some(
            "if it has parity, `bwz --repair` may mend it; `bwz recover` can save the intact blocks",
        ),
    };
    report.set_way_out(advice);
}

/// An error in writing has lost its number on the way.
fn is_read_error(error: &anyhow::Error) -> bool {
    error.chain().any(|cause| {
        let library = || cause.downcast_ref::<bwz::Error>()?.io_error();
        let system = cause.downcast_ref().or_else(library);
        system.is_some_and(|error| error.raw_os_error() == Some(libc::EIO))
    })
}

fn try_repair(
    input: &mut Input,
    is_thorough: bool,
    options: &Options,
) -> Result<Option<&'static str>> {
    let mut file = input.seekable_file()?;
    if !is_thorough && !shows_parity(&mut file, options)? {
        return Ok(None);
    }
    file.rewind()?;
    let mut repairer = Repairer::new(file, options)?;
    Ok(match repairer.check()? {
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
    })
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
