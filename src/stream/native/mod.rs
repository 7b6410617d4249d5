//! `.bwz` streams. One `scanner` checks the structure for every kind of reader.

mod atlas;
mod lister;
mod pool;
mod reader;
mod salvage;
mod scanner;
mod search;
mod tracker;
mod writer;

pub(super) use atlas::{Atlas, summarize};
pub(super) use lister::Lister;
pub(super) use pool::Pool;
pub(super) use reader::Reader;
pub(super) use salvage::salvage;
pub(super) use search::has_lost_its_header;
pub(super) use writer::Writer;
