//! The resolver. On the reader's thread, a [`Resolver`] finds what a block copies from: in its cache,
//! or else through the reader's [`Fetch`]. That gives a [`Task`], which a worker runs.
//!
//! A reader that can seek fetches from its file, and any other from a [`Shelf`].

mod assemble;
mod resolver;
mod scout;
mod shelf;
mod task;
mod verifier;

pub(crate) use assemble::LOST_SOURCE;
pub(crate) use resolver::{Fetch, Fetched, Resolver};
pub(crate) use shelf::Shelf;
pub(crate) use task::{Failure, Task};
pub(crate) use verifier::Verifier;

/// The decoded sources that a reader keeps, if its memory limit has room.
pub(super) const CACHE_BYTES: u64 = 80 << 20;
