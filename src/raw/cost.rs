//! The memory that coding a block takes, as measured and rounded up. `docs/limits.md` states it.

use crate::codec::SMALL_BLOCK_LEN;
use crate::ledger::BASE_BYTES;
use crate::pipeline::Cost;
use crate::summary::bitmap;
use crate::{Format, Options};

const MB: u64 = 1_000_000;

/// Small blocks have a second job waiting for each thread, and buffers rounded up to huge pages.
/// For large ones neither is worth its memory.
fn cost(block_len: u64, per_thread_if_small: u64) -> Cost {
    let (fixed, further, jobs_per_thread) = match block_len <= SMALL_BLOCK_LEN as u64 {
        true => (BASE_BYTES, per_thread_if_small, 2),
        false => (16 * MB, 8 * block_len, 1),
    };
    Cost {
        block_len,
        first: fixed + further,
        further,
        jobs_per_thread,
    }
}

pub(super) fn to_encode(len: u64, options: &Options) -> Cost {
    let mut cost = cost(len, 14 * len + MB);
    if options.verify && options.format == Format::Bz2 {
        // Each thread has a decoder too, and a copy of the block.
        cost.first += 5 * len + 2 * MB;
        cost.further += 5 * len + 5 * MB;
    }
    if options.tar_index {
        // Its waiting parts, their copy in the output, and the coder of its columns.
        cost.first += options.size_hint.map_or(27 * MB, |len| len.min(27 * MB)) + MB;
    }
    if options.search_index {
        cost.first += bitmap::memory(len);
        cost.further += bitmap::memory(len);
    }
    if options.rsyncable {
        cost.first += len;
    }
    cost
}

/// `cost` is that of the literals of a block of `len` bytes. `shared_bytes` are for all threads.
pub(super) fn with_copies(cost: Cost, len: u64, shared_bytes: u64) -> Cost {
    // Each job has the whole block, and each thread its list of copies.
    let own_bytes = (cost.jobs_per_thread as u64 + 1) * len;
    Cost {
        first: cost.first + own_bytes + shared_bytes,
        further: cost.further + own_bytes,
        ..cost
    }
}

pub(super) fn to_decode(len: u64) -> Cost {
    cost(len, 8 * len + MB)
}

/// `len` is what the stream's level allows. Whatever that is, each job can expand to a whole
/// part, and each thread has room for the longest block. The first has only one job.
pub(super) fn to_decode_bz2(len: u64) -> Cost {
    Cost {
        further: 10 * len + 10 * MB,
        ..cost(len, 18 * len + 2 * MB)
    }
}
