//! What every step of coding one block may use: buffers, idle threads and the block's CRC.

use super::{SMALL_BLOCK_LEN, Share, threads};
use crate::stage::buffer::Buffer;

/// Less work than this, in bytes, is not worth a second thread.
const MIN_SHARED_LEN: usize = 100_000;

/// The buffers that a thread keeps from block to block.
#[derive(Default)]
pub(crate) struct Buffers {
    scratch: Buffer,
    spare: Vec<u8>,
    heap: Vec<u8>,
}

pub(crate) struct Workspace<'a> {
    /// For the sort and its inverse.
    pub scratch: &'a mut Buffer,
    /// For a text on its way through the filters and the sort.
    pub spare: &'a mut Vec<u8>,
    /// For the bytes of a tree's streams.
    pub heap: &'a mut Vec<u8>,
    pub share: Share<'a>,
    /// The block's CRC, which stored bytes are masked with.
    pub crc: u32,
}

impl Buffers {
    pub(crate) fn workspace<'a>(&'a mut self, share: Share<'a>, crc: u32) -> Workspace<'a> {
        Workspace {
            scratch: &mut self.scratch,
            spare: &mut self.spare,
            heap: &mut self.heap,
            share,
            crc,
        }
    }
}

impl Workspace<'_> {
    /// The scratch of a large text is most of the memory in use: this gives it back, before the
    /// next stage asks for more.
    pub(crate) fn release_scratch_after(&mut self, text_len: usize) {
        if text_len > SMALL_BLOCK_LEN {
            *self.scratch = Buffer::default();
        }
    }

    /// Gives back every buffer that only a large block could have filled.
    pub(crate) fn release_large(&mut self) {
        self.scratch.shrink();
        self.release_large_bytes();
    }

    /// Like [`release_large`](Self::release_large), but the scratch stays.
    pub(crate) fn release_large_bytes(&mut self) {
        for buffer in [&mut *self.spare, &mut *self.heap] {
            if buffer.capacity() > 2 * SMALL_BLOCK_LEN {
                *buffer = Vec::new();
            }
        }
    }

    /// Calls `work` for each job, the longest first. Idle threads take jobs, or share a long one that
    /// is most of the work.
    pub(crate) fn for_each<T: Send>(
        &mut self,
        mut jobs: Vec<(usize, T)>,
        work: impl Fn(T, &mut Workspace) + Sync,
    ) {
        jobs.sort_by_key(|job| std::cmp::Reverse(job.0));
        let mut left: usize = jobs.iter().map(|job| job.0).sum();
        let (mut jobs, crc) = (jobs.into_iter(), self.crc);
        while let Some(&(len, _)) = jobs.as_slice().first() {
            let is_shared_itself = len * 2 > left && len > 2 * SMALL_BLOCK_LEN;
            if left - len >= MIN_SHARED_LEN && !is_shared_itself && (self.share)() > 1 {
                *self.scratch = Buffer::default();
                return threads::for_each(jobs, (self.share)(), |(_, job)| {
                    work(job, &mut Buffers::default().workspace(&|| 1, crc))
                });
            }
            if let Some((_, job)) = jobs.next() {
                work(job, self);
            }
            left -= len;
        }
    }
}
