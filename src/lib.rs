//! A fast, safe block-sorting compressor.

mod error;
mod stage;

pub use error::{Error, ErrorKind, Result};
