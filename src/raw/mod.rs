//! The coders as state machines: bytes in, bytes out, and no I/O.
//!
//! Everything else in this library is built on them. Use them where [`std::io`] does not fit: in
//! an event loop, or behind another language's interface. Both work alike:
//!
//! | call | what it does |
//! | --- | --- |
//! | `push` | Takes some input. If it takes none, `pull` first |
//! | `pull` | Gives some output. If it gives none, `push` more, unless `is_done` |
//! | `flush` | Says that the input pauses: `pull` then gives all that it can |
//! | `finish` | Says that the input has ended |
//!
//! `pull` waits for a block that is being coded only after `flush` or `finish`, or when there is
//! no room for another. After an error, every call that can fail does.
//!
//! ```
//! let mut encoder = bwz::raw::Encoder::new(&bwz::Options::new())?;
//! let (mut input, mut packed) = (&b"hello"[..], Vec::new());
//! while !encoder.is_done() {
//!     input = &input[encoder.push(input)?..];
//!     if input.is_empty() {
//!         encoder.finish()?;
//!     }
//!     packed.extend(encoder.pull(usize::MAX)?);
//! }
//! assert_eq!(bwz::decompress(&packed, &bwz::Options::new())?, b"hello");
//! # Ok::<(), bwz::Error>(())
//! ```

mod cost;
pub(crate) mod decode;
pub(crate) mod encode;

pub use decode::Decoder;
pub use encode::Encoder;
pub(crate) use encode::tar_index::TarIndexer;
