//! A fast, safe block-sorting compressor, which also reads and writes `.bz2`.
//!
//! ```
//! let options = bwz::Options::new();
//! let packed = bwz::compress(b"hello", &options)?;
//! assert_eq!(bwz::decompress(&packed, &options)?, b"hello");
//! # Ok::<(), bwz::Error>(())
//! ```
//!
//! | to | use |
//! | --- | --- |
//! | work on slices | [`compress`], [`decompress`] |
//! | stream in bounded memory | [`Encoder`], [`Decoder`], and the other two in [`read`] and [`write`](mod@write) |
//! | do the reading and writing yourself | [`raw`] |
//! | read the middle of a file | [`SeekableDecoder`] |
//! | list or take out the members of a tar archive | [`seek::Archive`] |
//! | find lines in it | [`search`] |
//! | store far repeats once, or only what has changed | [`Options::long`], [`Reference`] |
//! | list its blocks | [`Inspector`] |
//! | undo damage to it | [`Options::parity`], [`add_parity`], [`Repairer`] |
//! | save what is left of it | [`recover`] |
//! | try the classic transforms and codes | [`transform`] |
//!
//! The default `cli` feature builds the binary. Turn it off to leave out its dependencies.

mod block;
mod budget;
mod bz2;
mod codec;
mod container;
mod error;
mod format;
mod inspector;
mod ledger;
mod long;
mod mend;
mod options;
mod parse;
mod patch;
mod pipeline;
pub mod raw;
pub mod read;
mod report;
pub mod search;
pub mod seek;
mod slices;
mod stage;
mod summary;
mod tar;
pub mod transform;
pub mod write;

pub use block::{CodingStats, ColumnStats, Filter, Method, StageStats, StreamStats, Structure};
pub use budget::Budget;
pub use container::ReferenceId;
pub use error::{Error, ErrorKind, Result};
pub use format::Format;
pub use inspector::Inspector;
pub use long::{ReadAt, Reference};
pub use mend::{Condition, Parity, Repairer, add_parity, recover};
pub use options::Options;
pub use read::Decoder;
pub use report::{BlockInfo, Damage, Entry, Recovery, Summary};
pub use seek::SeekableDecoder;
pub use slices::{compress, decompress};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use stage::{buffer::before_large_buffer, progress::backlog};
pub use write::Encoder;
