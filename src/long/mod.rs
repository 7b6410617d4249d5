//! Far repeats. `docs/format-copies.md` is their specification.
//!
//! A block may be made of *copies*, and of *literals* between them. A copy points into the literals
//! of an earlier block, which is then a *source*; into those of its own block; or into the
//! *reference* of a patch. It never points at another copy, so no source needs a further one.
//!
//! `encode` finds the copies, and `decode` has the one resolver that every reader uses.

mod decode;
mod encode;
mod list;
mod lru;
mod payload;
mod read_at;
mod reference;
mod spool;

pub(crate) use decode::{Failure, Fetch, Fetched, LOST_SOURCE, Resolver, Shelf, Task, Verifier};
pub(crate) use encode::{Plan, Planner};
pub(crate) use list::gaps;
pub(crate) use payload::{has_copies, recipe_of};
pub use read_at::ReadAt;
pub(crate) use read_at::Shared;
pub use reference::Reference;
pub(crate) use reference::{Digest, check_reference};
pub(crate) use spool::MakeFile;
use spool::Spool;

/// What the caller gives the coders of copies.
#[derive(Clone)]
pub(crate) struct Means {
    pub reference: Option<Reference>,
    /// The coder's own input.
    pub input: Option<Shared>,
    pub make_file: Option<MakeFile>,
    pub memory_limit: u64,
}

impl Means {
    /// A spool that takes `memory_len` bytes before it needs a file, or an eighth of the limit.
    pub(crate) fn spool(&self, ring_len: u64, memory_len: u64) -> Spool {
        Spool::new(
            ring_len,
            memory_len.min(self.memory_limit / 8),
            self.make_file.clone(),
        )
    }
}
