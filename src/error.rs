//! The library's one error type.

use std::io;

/// The result of a bwz operation.
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong, for callers that act on it. The [`Error`] itself says where and why.
///
/// ```
/// let error = bwz::decompress(b"plain text", &bwz::Options::new()).unwrap_err();
/// assert_eq!(error.kind(), bwz::ErrorKind::NotCompressed);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The reader or the writer failed.
    Io,
    /// An option or an argument is out of range.
    InvalidInput,
    /// The input is neither `.bwz` nor `.bz2`.
    NotCompressed,
    /// The input is damaged.
    Corrupt,
    /// The input ends too early.
    Truncated,
    /// A whole `.bwz` stream is followed by bytes that are neither a stream nor zero padding.
    TrailingData,
    /// The input was made by a newer bwz.
    Unsupported,
    /// One block needs more memory than the limit allows, or than the system gives.
    MemoryLimit,
    /// The output would pass its limit.
    OutputLimit,
    /// A block did not decode to its input, which is a fault in bwz or in the machine; or the
    /// coder was used after a panic, or in the child of a `fork`.
    Internal,
    /// The data decodes, but is no tar archive, or is one that is damaged or cut short.
    InvalidTar,
    /// The input is a patch, and its [reference](crate::Reference) was not given, or another was.
    WrongReference,
}

/// Any failure of this library.
///
/// It converts to and from [`io::Error`] without loss, so an error that has passed through
/// [`io::Read`] or [`io::Write`] keeps its [`ErrorKind`].
///
/// ```
/// use std::io::Read;
///
/// let options = bwz::Options::new();
/// let packed = bwz::compress(b"hello", &options)?;
/// let mut decoder = bwz::Decoder::new(&packed[..packed.len() - 1], &options)?;
/// let error = bwz::Error::from(decoder.read_to_end(&mut Vec::new()).unwrap_err());
/// assert_eq!(error.kind(), bwz::ErrorKind::Truncated);
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(Cause);

#[derive(Debug, thiserror::Error)]
enum Cause {
    #[error(transparent)]
    Io(io::Error),
    #[error("{1}")]
    Codec(ErrorKind, String, Option<u64>),
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Cause::Codec(kind, message.into(), None))
    }

    /// An error about the compressed input at `offset`.
    pub(crate) fn at(offset: u64, kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Cause::Codec(kind, message.into(), Some(offset)))
    }

    pub(crate) fn failed_to_verify() -> Self {
        Self::new(
            ErrorKind::Internal,
            "a block did not decode to its input: a fault in bwz or in this machine",
        )
    }

    /// The class of the failure.
    pub fn kind(&self) -> ErrorKind {
        match self.0 {
            Cause::Io(_) => ErrorKind::Io,
            Cause::Codec(kind, ..) => kind,
        }
    }

    /// Where in the compressed input the damaged, cut or unknown item starts, in bytes. It is
    /// `None` for an error that is not about that input, such as a limit or a failed read.
    pub fn offset(&self) -> Option<u64> {
        match self.0 {
            Cause::Io(_) => None,
            Cause::Codec(.., offset) => offset,
        }
    }

    /// The reader's or writer's own error, when the kind is [`ErrorKind::Io`].
    pub fn io_error(&self) -> Option<&io::Error> {
        match &self.0 {
            Cause::Io(error) => Some(error),
            Cause::Codec(..) => None,
        }
    }

    /// Whether a reader or a writer only asks to be called again later.
    pub(crate) fn is_transient(&self) -> bool {
        self.io_error().is_some_and(is_transient)
    }

    /// The same error, in a form that does not ask to be called again.
    pub(crate) fn into_final(self) -> Self {
        match self.is_transient() {
            true => Self(Cause::Io(io::Error::other(self.to_string()))),
            false => self,
        }
    }

    /// A copy, for a stream that has failed and must go on saying so.
    pub(crate) fn repeat(&self) -> Self {
        match &self.0 {
            Cause::Io(error) => Self(Cause::Io(io::Error::new(error.kind(), error.to_string()))),
            Cause::Codec(kind, message, offset) => {
                Self(Cause::Codec(*kind, message.clone(), *offset))
            }
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error
            .downcast()
            .unwrap_or_else(|error| Self(Cause::Io(error)))
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error.0 {
            Cause::Io(error) => return error,
            Cause::Codec(ErrorKind::InvalidInput | ErrorKind::WrongReference, ..) => {
                io::ErrorKind::InvalidInput
            }
            Cause::Codec(ErrorKind::Truncated, ..) => io::ErrorKind::UnexpectedEof,
            Cause::Codec(ErrorKind::MemoryLimit, ..) => io::ErrorKind::OutOfMemory,
            Cause::Codec(ErrorKind::Internal | ErrorKind::OutputLimit, ..) => io::ErrorKind::Other,
            Cause::Codec(..) => io::ErrorKind::InvalidData,
        };
        io::Error::new(kind, error)
    }
}

pub(crate) fn is_transient(error: &io::Error) -> bool {
    use io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
    matches!(error.kind(), Interrupted | TimedOut | WouldBlock)
}

/// Whether a coder may go on. After an error or a panic a block may be missing, so it may not.
#[derive(Default)]
pub(crate) enum Health {
    #[default]
    Sound,
    /// Inside a step. Only a panic leaves this behind.
    Busy,
    Failed(Error),
}

impl Health {
    pub(crate) fn is_sound(&self) -> bool {
        matches!(self, Self::Sound)
    }

    /// Runs `step` unless an earlier one has failed. A transient error is not held against it.
    pub(crate) fn guard<T>(&mut self, step: impl FnOnce() -> Result<T>) -> Result<T> {
        match self {
            Self::Sound => *self = Self::Busy,
            Self::Busy => {
                let message = "the stream was interrupted by a panic, and cannot go on";
                return Err(Error::new(ErrorKind::Internal, message));
            }
            Self::Failed(error) => return Err(error.repeat()),
        }
        let outcome = step();
        *self = match &outcome {
            Err(error) if !error.is_transient() => Self::Failed(error.repeat()),
            _ => Self::Sound,
        };
        outcome
    }
}

/// A number as messages show it: 3,145,790.
pub(crate) fn grouped(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}
