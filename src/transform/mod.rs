//! The classic transforms and codes, chained, undone and measured.
//!
//! This is the library behind `bwz transform`. It works on whole inputs in memory and adds no
//! checksum: it is for studying data and formats, and for plain filters such as PackBits.
//! `docs/transform.md` gives each stage and its byte layout.
//!
//! ```
//! use bwz::transform::Chain;
//!
//! let chain: Chain = "bwt,mtf,rle0,huffman".parse()?;
//! let text = b"to be or not to be, ".repeat(50);
//! let packed = chain.forward(&text)?;
//! assert!(packed.len() < text.len() / 4);
//! assert_eq!(chain.inverse(&packed)?, text);
//! # Ok::<(), bwz::Error>(())
//! ```

mod alphabet;
mod chain;
mod fault;
mod notes;
mod runs;
mod side;
mod stage;
mod stages;
mod step;
mod symbols;
mod words;

pub use alphabet::Alphabet;
pub use chain::Chain;
pub use side::Side;
pub use stages::stages;
pub use step::Step;
pub use symbols::entropy_bits;

/// The most bytes that a chain reads or writes, and that one stage hands to the next: 256 MiB.
pub const MAX_BYTES: usize = 256 << 20;
