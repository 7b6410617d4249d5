//! A fast, safe block-sorting compressor.

mod error;
mod stage;
pub mod transform;

pub use error::{Error, ErrorKind, Result};
