//! What can go wrong inside a stage. The chain adds the stage's name to make the public error.

use super::MAX_BYTES;
use crate::stage::Malformed;
use crate::{Error, ErrorKind};

pub(super) type Result<T> = std::result::Result<T, Fault>;

#[derive(Debug)]
pub(super) enum Fault {
    /// The stage cannot take this input.
    Refused(String),
    /// The stage cannot have written this data.
    Malformed(&'static str),
    /// The output would pass [`MAX_BYTES`].
    TooLarge,
}

pub(super) const CUT_SHORT: Fault = Fault::Malformed("it ends too early");
pub(super) const LEFT_OVER: Fault = Fault::Malformed("there is data after the last symbol");
pub(super) const HUGE_NUMBER: Fault = Fault::Malformed("a number is too large");

impl Fault {
    pub(super) fn into_error(self, stage: &str) -> Error {
        let (kind, cause) = match self {
            Self::Refused(cause) => (ErrorKind::InvalidInput, cause),
            Self::Malformed(cause) => (ErrorKind::Corrupt, format!("malformed data: {cause}")),
            Self::TooLarge => (
                ErrorKind::OutputLimit,
                format!("the output would be over {} MiB", MAX_BYTES >> 20),
            ),
        };
        Error::new(kind, format!("{stage}: {cause}"))
    }
}

impl From<Malformed> for Fault {
    fn from(Malformed(cause): Malformed) -> Self {
        Self::Malformed(cause)
    }
}

/// Passes a length through if it is within the limit.
pub(super) fn within_limit(len_bytes: impl TryInto<usize>) -> Result<usize> {
    match len_bytes.try_into() {
        Ok(len) if len <= MAX_BYTES => Ok(len),
        _ => Err(Fault::TooLarge),
    }
}
