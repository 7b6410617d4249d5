//! `.bz2` streams.

mod prospector;
mod reader;
mod writer;

pub(super) use reader::{Purpose, Reader};
pub(super) use writer::Writer;
