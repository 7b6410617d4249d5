//! Feeds a state machine's window from a reader, and seeks to wherever the window has moved.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use crate::Result;
use crate::error::is_transient;
use crate::long::Fetched;
use crate::raw::decode::{Halt, Located, Pool, Step, Window};

type SeekFn<R> = fn(&mut R, SeekFrom) -> io::Result<u64>;

/// A reader, and the `machine` that has the window. That may be just a window.
pub(crate) struct Source<R, M = Window> {
    pub reader: R,
    pub machine: M,
    /// For a reader that can seek: how to, and its position at the start.
    seeker: Option<(SeekFn<R>, u64)>,
    /// Where the reader is, counted from there. An error leaves that unknown.
    position: Option<u64>,
    /// The reader's error, which waits for the blocks before it.
    read_error: Option<io::Error>,
}

impl<R: Read + Seek> Source<R> {
    /// Positions count from where `reader` is now.
    pub(crate) fn seekable(mut reader: R) -> io::Result<Self> {
        let origin = reader.stream_position()?;
        let len = reader.seek(SeekFrom::End(0))?.saturating_sub(origin);
        Ok(Self {
            seeker: Some((R::seek, origin)),
            position: None,
            ..Self::new(reader, Window::seekable(len))
        })
    }
}

impl<R: Read> Source<R> {
    /// The length of an input that can seek.
    pub(crate) fn len(&self) -> Option<u64> {
        self.machine.input_len()
    }

    /// The input from `pos` on: `len` bytes or more, unless it ends first.
    pub(crate) fn get(&mut self, pos: u64, len: usize) -> Result<&[u8]> {
        self.machine.release(pos);
        self.drive(|window| window.get(pos, len).map(drop))?;
        Ok(self.machine.available(pos))
    }

    /// Queues `block` of an input that can seek, or returns false if `pool` must give up a block first.
    /// `locate` finds the block at an offset in the data, for the copies in the `wanted` part.
    pub(crate) fn submit(
        &mut self,
        pool: &mut Pool,
        (block, wanted): (&Located, Range<usize>),
        mut locate: impl FnMut(&mut Self, u64) -> Result<Option<Located>>,
    ) -> Result<bool> {
        if !self.drive(|window| Ok(pool.load_frame(window, block)?.is_some()))? {
            return Ok(false);
        }
        pool.submit_loaded((block, self.machine.end()), wanted, &mut |offset| {
            let Some(found) = locate(self, offset)?.filter(|it| it.range().start == offset) else {
                return Ok(None);
            };
            let (frame, len) = (found.frame, found.frame.payload_len as usize);
            let payload = self.get(found.payload_pos, len)?.get(..len);
            Ok(payload.map(|payload| Fetched {
                frame,
                payload: payload.to_vec(),
            }))
        })
    }
}

impl<R: Read, M: AsMut<Window>> Source<R, M> {
    pub(crate) fn new(reader: R, machine: M) -> Self {
        Self {
            reader,
            machine,
            seeker: None,
            position: None,
            read_error: None,
        }
    }

    /// Repeats `step` until it has had the input that it needs.
    pub(crate) fn drive<T>(&mut self, mut step: impl FnMut(&mut M) -> Step<T>) -> Result<T> {
        loop {
            let outcome = match step(&mut self.machine) {
                Ok(value) => Ok(value),
                Err(Halt::Failed(error)) => Err(error),
                Err(Halt::NeedsInput) => match self.read_error.take() {
                    Some(error) => Err(error.into()),
                    None => {
                        self.read_error = self.read().err();
                        if self.read_error.is_some() {
                            self.machine.as_mut().pause();
                        }
                        continue;
                    }
                },
            };
            // By the next call, the reader may be ready.
            self.read_error.take_if(|error| is_transient(error));
            self.machine.as_mut().is_paused = self.read_error.is_some();
            return outcome;
        }
    }

    fn read(&mut self) -> io::Result<()> {
        let window = self.machine.as_mut();
        if let Some((seek, origin)) = self.seeker
            && self.position.take() != Some(window.end())
        {
            seek(&mut self.reader, SeekFrom::Start(origin + window.end()))?;
        }
        match window.fill_with(|room| self.reader.read(room)) {
            Err(error) if error.kind() != io::ErrorKind::Interrupted => return Err(error),
            _ => self.position = Some(window.end()),
        }
        Ok(())
    }
}
