//! What the run-length stages share: finding runs, and expanding them safely.

use super::fault::{Result, within_limit};
use super::notes::{Notes, Show};

/// Each run of `bytes` as its byte and length, with a run over `max_len` split.
pub(super) fn runs(bytes: &[u8], max_len: usize) -> impl Iterator<Item = (u8, usize)> {
    let whole_runs = bytes.chunk_by(|a, b| a == b);
    whole_runs.flat_map(move |run| run.chunks(max_len).map(|part| (part[0], part.len())))
}

/// Writes each run as `write` says, and notes what it became.
pub(super) fn encode(
    runs: impl Iterator<Item = (u8, usize)>,
    notes: &mut Notes,
    write: impl Fn(&mut Vec<u8>, u8, usize),
) -> Result<Vec<u8>> {
    notes.heading(&["symbol", "run", "bytes written"]);
    let mut out = Vec::new();
    for (byte, len) in runs {
        let start = out.len();
        write(&mut out, byte, len);
        within_limit(out.len())?;
        notes.row(|show| {
            let written = Show::Numbers.many(out[start..].iter().copied());
            [show.one(byte), len.to_string(), written]
        });
    }
    Ok(out)
}

/// Decodes all of `data` with `piece`, which takes at least one byte a call.
///
/// It goes over the data twice, first only to measure, so that a few bytes that claim a huge
/// output are refused before anything is allocated.
pub(super) fn decode(
    data: &[u8],
    piece: impl Fn(&mut &[u8], &mut Expansion) -> Result<()>,
) -> Result<Vec<u8>> {
    let pass = |bytes| -> Result<Expansion> {
        let mut expansion = Expansion { len: 0, bytes };
        let mut rest = data;
        while !rest.is_empty() {
            piece(&mut rest, &mut expansion)?;
        }
        Ok(expansion)
    };
    let len = pass(None)?.len;
    let filled = pass(Some(Vec::with_capacity(len)))?;
    Ok(filled.bytes.unwrap_or_default())
}

/// The output of [`decode`], which has no bytes while it is being measured.
pub(super) struct Expansion {
    len: usize,
    bytes: Option<Vec<u8>>,
}

impl Expansion {
    pub(super) fn repeat(&mut self, byte: u8, times: impl Into<u64>) -> Result<()> {
        self.len = within_limit(times.into().saturating_add(self.len as u64))?;
        if let Some(bytes) = &mut self.bytes {
            bytes.resize(self.len, byte);
        }
        Ok(())
    }

    pub(super) fn copy(&mut self, literals: &[u8]) -> Result<()> {
        self.len = within_limit(self.len + literals.len())?;
        if let Some(bytes) = &mut self.bytes {
            bytes.extend_from_slice(literals);
        }
        Ok(())
    }
}
