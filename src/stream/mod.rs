//! The containers on the pipeline: everything that the public API does with a reader or a writer.
//!
//! `native` holds the workings for `.bwz` and `legacy` those for `.bz2`. The files beside them are
//! the public types, which choose between the two.

mod decoder;
mod encoder;
mod format;
mod inspect;
mod legacy;
mod native;
mod options;
mod recover;
mod report;
mod seekable;
mod source;

pub use decoder::{Decoder, decompress};
pub use encoder::{Encoder, compress};
pub use format::Format;
pub use inspect::Inspector;
pub use options::Options;
pub use recover::recover;
pub use report::{BlockInfo, Damage, Entry, Recovery, Summary};
pub use seekable::SeekableDecoder;
