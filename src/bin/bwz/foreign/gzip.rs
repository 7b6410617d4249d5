//! gzip, as `gzip`, `pigz` and `bgzip` write it. Zeros may follow the last member, as on a tape.

use anyhow::Result;
use flate2::bufread::GzDecoder;

use super::source::{Pump, Source, cause_of};
use super::{Cause, Sink};

pub const MAGIC: [u8; 3] = [0x1f, 0x8b, 8];
/// How the extra field of each of bgzip's members starts.
const BGZIP_FIELD: &[u8] = b"BC\x02\0";

pub fn decode(source: &mut Source, sink: Sink) -> Result<bool> {
    let mut pump = Pump::new(sink);
    // bgzip ends a file with an empty member, so that a cut between two members shows.
    let mut awaits_end_marker = false;
    while source.is_at(&MAGIC)? {
        let mut member = GzDecoder::new(&mut *source);
        let len = pump.run(&mut member)?;
        let extra = member.header().and_then(|header| header.extra());
        let is_bgzip = extra.is_some_and(|extra| extra.starts_with(BGZIP_FIELD));
        let len = len.map_err(|error| source.failure(cause_of(&error)))?;
        awaits_end_marker = is_bgzip && len > 0;
    }
    source.skip_zeros(1)?;
    if awaits_end_marker && source.peek(1)?.is_empty() {
        return Err(source.fault(Cause::NoEndMarker));
    }
    Ok(true)
}
