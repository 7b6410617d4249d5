//! The preamble: what the copies of a stream may point at. `docs/format-copies.md` specifies it.

use std::fmt;

use super::fields::{Fields, put_number};
use crate::error::grouped;

/// What a patch knows of its [reference](crate::Reference).
///
/// ```
/// let reference = bwz::Reference::new(b"abc".to_vec(), &bwz::Options::new())?;
/// assert!(reference.id().to_string().starts_with("3 bytes, SHA-256 ba7816bf"));
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ReferenceId {
    /// The length of its original data.
    pub len: u64,
    /// The hash of that data.
    pub sha256: [u8; 32],
}

impl ReferenceId {
    /// The hash as `sha256sum` prints it.
    pub fn sha256_hex(&self) -> String {
        self.sha256.map(|byte| format!("{byte:02x}")).concat()
    }
}

impl fmt::Display for ReferenceId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (len, hash) = (grouped(self.len), self.sha256_hex());
        write!(f, "{len} bytes, SHA-256 {hash}")
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Preamble {
    /// How far a source may start before the block that copies from it.
    pub reach: u64,
    pub reference: Option<ReferenceId>,
}

impl Preamble {
    /// That of its skippable frame.
    pub(crate) const TAG: u64 = 8;
    pub(crate) const MAX_PAYLOAD_LEN: u64 = 50;
    pub(crate) const MAX_FRAME_LEN: u64 = 12 + Self::MAX_PAYLOAD_LEN;

    pub(crate) fn to_payload(self) -> Vec<u8> {
        let mut payload = Vec::new();
        put_number(&mut payload, self.reach);
        if let Some(reference) = self.reference {
            put_number(&mut payload, reference.len);
            payload.extend(reference.sha256);
        }
        payload
    }

    pub(crate) fn parse(payload: &[u8]) -> Option<Self> {
        let mut fields = Fields::new(payload);
        let (reach, mut reference) = (fields.number().ok()?, None);
        if fields.len < payload.len() {
            let (len, sha256) = (fields.number().ok()?, fields.bytes().ok()?);
            reference = Some(ReferenceId { len, sha256 });
        }
        (fields.len == payload.len()).then_some(Self { reach, reference })
    }
}
