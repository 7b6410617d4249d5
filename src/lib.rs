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
//! | stream in bounded memory | [`Encoder`], [`Decoder`] |
//! | read the middle of a file | [`SeekableDecoder`] |
//! | list its blocks | [`Inspector`] |
//! | save what is left of it | [`recover`] |
//! | try the classic transforms and codes | [`transform`] |
//!
//! The default `cli` feature builds the binary. Turn it off to leave out its dependencies.

mod block;
mod bz2;
mod container;
mod error;
mod pipeline;
mod stage;
mod stream;
pub mod transform;

pub use block::{CodingStats, Filter, Method, StageStats};
pub use error::{Error, ErrorKind, Result};
pub use stream::{
    BlockInfo, Damage, Decoder, Encoder, Entry, Format, Inspector, Options, Recovery,
    SeekableDecoder, Summary, compress, decompress, recover,
};
