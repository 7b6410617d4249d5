//! Decodes `.bz2` blocks ahead of the reader, wherever the block magic appears.
//!
//! Only the end of one block says where the next truly starts, and a magic can occur by chance
//! inside a block. So this is all guesswork: the reader asks for the block at a position that it
//! has proved, and guesses that it never asks for are dropped.
//!
//! No magic follows the last block before a pause, so only decoding finds its end. That is tried
//! whenever the caller reports a pause, and within limits when a short read hints at one.

use super::{MAX_CODED_LEN, marker_at};
use crate::bz2::{self, BLOCK_MAGIC};
use crate::raw::decode::{Halt, Outcome, Pool, Step, Window};

/// How far to look for the next magic. Encoders write no block as long as this.
const SEARCH_LEN: usize = 1100 << 10;
/// The most bytes that may be decoded in vain, on a mere hint that their writer has flushed.
const MAX_CREDIT: usize = 256 << 10;

/// A block that is not in the pool yet, because its end has not been found.
#[derive(Clone, Copy)]
struct Guess {
    start_bit: u64,
    /// How far the search for the next magic has got, in bits from the block's first byte.
    searched_bits: usize,
    /// The most bytes of it that have proved too few.
    tried_len: usize,
}

impl Guess {
    fn at(start_bit: u64) -> Self {
        Self {
            start_bit,
            searched_bits: (start_bit % 8) as usize + 1,
            tried_len: 0,
        }
    }
}

pub(super) struct Speculation {
    stops_at_stream_end: bool,
    guess: Option<Guess>,
    /// Whether the pool's current block is the one asked for. A false magic may have cut it short.
    is_current: bool,
    credit: usize,
    /// Whether the last such hint was right. A hint then outweighs keeping the workers busy.
    trusts_hints: bool,
}

impl Speculation {
    pub(super) fn new(stops_at_stream_end: bool) -> Self {
        Self {
            stops_at_stream_end,
            guess: None,
            is_current: false,
            credit: MAX_CREDIT,
            trusts_hints: true,
        }
    }

    /// Makes the block whose magic is at `bit` the pool's current one. It overruns only at the
    /// end of the input. Each call that succeeds is followed by one for a later block.
    pub(super) fn decode_at(
        &mut self,
        window: &mut Window,
        pool: &mut Pool,
        bit: u64,
        max_text_len: usize,
    ) -> Step<Outcome> {
        while !self.is_current {
            if self.guess.map_or(pool.is_empty(), |guess| {
                guess.start_bit < bit || guess.start_bit > bit && pool.is_empty()
            }) {
                self.guess = Some(Guess::at(bit));
            }
            self.fill_pool(window, pool, max_text_len)?;
            let Some(job) = pool.take()?.filter(|job| job.start_bit == bit) else {
                continue;
            };
            if self.guess.is_some_and(|guess| guess.start_bit == bit) {
                // It was tried without its end in sight. If that was too soon, the search goes on.
                self.trusts_hints = !matches!(job.outcome, Outcome::Overrun);
                if !self.trusts_hints {
                    continue;
                }
                self.credit += job.coded.len();
            }
            self.is_current = true;
        }
        let outcome = self.retry(window, pool, bit / 8)?;
        self.is_current = false;
        Ok(outcome)
    }

    /// Queues blocks, for as long as none should be taken.
    fn fill_pool(&mut self, window: &mut Window, pool: &mut Pool, max_text_len: usize) -> Step<()> {
        while let Some(mut guess) = self.guess
            && pool.admit_bz2(max_text_len)?
        {
            match self.submit(window, pool, &mut guess) {
                Ok(next) => self.guess = next.map(Guess::at),
                Err(Halt::NeedsInput) => {
                    let coded = window.available(guess.start_bit / 8);
                    let tries = pool.is_empty()
                        && coded.len() > guess.tried_len
                        && self.may_try(window, coded.len());
                    if tries {
                        pool.submit_bz2(guess.start_bit, coded)?;
                        guess.tried_len = coded.len();
                    }
                    self.guess = Some(guess);
                    let has_flushed = coded.is_empty() || self.trusts_hints && !window.has_more;
                    return match tries
                        || has_flushed && !pool.is_empty()
                        || pool.should_take(window)?
                    {
                        true => Ok(()),
                        false => Err(Halt::NeedsInput),
                    };
                }
                Err(failure) => return Err(failure),
            }
        }
        Ok(())
    }

    /// Queues the bytes from a guess to the next magic, and returns where a next block may start.
    fn submit(&self, window: &mut Window, pool: &mut Pool, guess: &mut Guess) -> Step<Option<u64>> {
        if marker_at(window, guess.start_bit)?.is_none_or(|(magic, _)| magic != BLOCK_MAGIC) {
            return Ok(None);
        }
        let pos = guess.start_bit / 8;
        let bytes = window.available(pos);
        let len = bytes.len().min(SEARCH_LEN);
        let found = bz2::find_marker(&bytes[..len], guess.searched_bits);
        if found.is_none() && len < SEARCH_LEN {
            guess.searched_bits = guess.searched_bits.max(len * 8 - 47);
            window.get(pos, len + 1)?;
        }
        let len = found.map_or(len, |(bit, _)| bit.div_ceil(8));
        pool.submit_bz2(guess.start_bit, &window.available(pos)[..len])?;
        Ok(found.and_then(|(bit, magic)| match pos * 8 + bit as u64 {
            bit if magic == BLOCK_MAGIC => Some(bit),
            _ if self.stops_at_stream_end => None,
            // Past the end marker and the next stream's header.
            bit => Some((bit + 80).next_multiple_of(8) + 32),
        }))
    }

    /// Gives the pool's current block, which starts in byte `pos`, more bytes until it has enough.
    fn retry(&mut self, window: &mut Window, pool: &mut Pool, pos: u64) -> Step<Outcome> {
        loop {
            let job = pool.current().expect("it was just taken");
            let (len, wanted) = (
                job.coded.len(),
                (2 * job.coded.len() + 64).min(MAX_CODED_LEN),
            );
            match job.outcome {
                Outcome::Overrun if len == wanted => {
                    return Ok(Outcome::Damaged("it is longer than 4 MiB"));
                }
                Outcome::Overrun => {}
                outcome => {
                    self.credit = (self.credit + len / 16 + 256).min(MAX_CREDIT);
                    return Ok(outcome);
                }
            }
            let halt = window.get(pos, wanted).err();
            let bytes = window.available(pos);
            let bytes = &bytes[..bytes.len().min(wanted)];
            match halt {
                None if bytes.len() <= len => return Ok(Outcome::Overrun),
                Some(halt) if bytes.len() <= len || !self.may_try(window, bytes.len()) => {
                    return Err(halt);
                }
                _ => pool.retry(bytes)?,
            }
        }
    }

    /// Whether to decode `len` bytes that may not be a whole block.
    fn may_try(&mut self, window: &Window, len: usize) -> bool {
        if window.is_paused || window.has_more {
            return window.is_paused;
        }
        let left = self.credit.checked_sub(len);
        self.credit = left.unwrap_or(self.credit);
        self.trusts_hints &= left.is_some();
        left.is_some()
    }
}
