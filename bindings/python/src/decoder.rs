//! Decompressing, in order, the buffers that Python feeds in.

use bwz::{ErrorKind, raw};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::buffer::Buffer;
use crate::error::exception;
use crate::output::Parts;
use crate::reference::{Reference, options};
use crate::waiting::{PREFIX_LEN, Waiter, has_large_blocks};
use crate::{signals, trailer};

/// More than the decoder needs to see of an item before it calls it trailing data.
const LOOKBACK_LEN: usize = 256;

/// What comes after the current input.
#[derive(Clone, Copy, PartialEq)]
enum Sequel {
    More,
    Pause,
    End,
}

/// The current buffer, and the last bytes before it.
#[derive(Default)]
struct Input {
    buffer: Option<Buffer>,
    /// Where it starts in the file, and how much of it has been used.
    start: u64,
    used: usize,
    lookback: Vec<u8>,
}

impl Input {
    fn with_bytes<T>(&self, py: Python, read: impl FnOnce(&[u8]) -> T) -> T {
        match &self.buffer {
            Some(buffer) => buffer.with_bytes(py, read),
            None => read(&[]),
        }
    }

    fn len(&self) -> usize {
        self.buffer.as_ref().map_or(0, Buffer::len)
    }

    fn replace(&mut self, py: Python, buffer: Buffer) {
        let lookback = self.copy_from(
            py,
            self.end().saturating_sub(LOOKBACK_LEN as u64),
            usize::MAX,
        );
        *self = Self {
            buffer: Some(buffer),
            start: self.end(),
            used: 0,
            lookback,
        };
    }

    fn end(&self) -> u64 {
        self.start + self.len() as u64
    }

    /// What is at hand from `offset` of the file on, up to `max_len` bytes.
    fn copy_from(&self, py: Python, offset: u64, max_len: usize) -> Vec<u8> {
        let skipped = offset.saturating_sub(self.start - self.lookback.len() as u64) as usize;
        self.with_bytes(py, |bytes| {
            let rest = self.lookback.iter().chain(bytes).skip(skipped);
            rest.take(max_len).copied().collect()
        })
    }
}

#[pyclass(module = "bwz._bwz")]
pub struct Decoder {
    waiter: Waiter<raw::Decoder>,
    input: Input,
    sequel: Sequel,
    /// Trailing data, and where it starts, while it is gathered to be judged.
    trailer: Option<(u64, Vec<u8>)>,
    #[pyo3(get)]
    position: u64,
    #[pyo3(get)]
    is_done: bool,
}

#[pymethods]
impl Decoder {
    #[new]
    fn new(threads: usize, single_stream: bool, reference: Option<&Reference>) -> Self {
        let mut decoder = raw::Decoder::new(&options(threads, reference));
        if single_stream {
            decoder = decoder.single_stream();
        }
        Self {
            waiter: Waiter::new(decoder, false),
            input: Input::default(),
            sequel: Sequel::More,
            trailer: None,
            position: 0,
            is_done: false,
        }
    }

    fn feed(&mut self, py: Python, data: &Bound<PyAny>) -> PyResult<()> {
        self.input.replace(py, Buffer::readable(data)?);
        self.sequel = Sequel::More;
        if self.input.start < PREFIX_LEN as u64 {
            self.waiter.is_slow = has_large_blocks(&self.input.copy_from(py, 0, PREFIX_LEN));
        }
        Ok(())
    }

    fn flush(&mut self) {
        self.sequel = Sequel::Pause;
    }

    fn finish(&mut self) {
        self.sequel = Sequel::End;
    }

    #[getter]
    fn fed(&self) -> u64 {
        self.input.end()
    }

    fn read_into(&mut self, buffer: &Bound<PyAny>) -> PyResult<usize> {
        self.read_part(buffer)
    }

    fn copy(&mut self, py: Python, to: Option<&Bound<PyAny>>, max_len: u64) -> PyResult<u64> {
        self.copy_parts(py, to, max_len)
    }

    fn unused<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let (pushed, input) = (self.waiter.coder(py)?.unused(), &self.input);
        let unused = input.with_bytes(py, |bytes| [pushed, &bytes[input.used..]].concat());
        Ok(PyBytes::new(py, &unused))
    }
}

impl Decoder {
    /// Offers the decoder the rest of the input, and says whether it now has it all.
    fn push(&mut self, py: Python) -> PyResult<bool> {
        let (decoder, input) = (self.waiter.coder(py)?, &mut self.input);
        input.used += input.with_bytes(py, |bytes| decoder.push(&bytes[input.used..]));
        let has_all = input.used == input.len();
        match self.sequel {
            Sequel::Pause if has_all => decoder.flush(),
            Sequel::End if has_all => decoder.finish(),
            _ => {}
        }
        Ok(has_all)
    }

    /// Ends the data at the trailing data that `error` is about, or fails with it, once enough
    /// of that has arrived to tell.
    fn judge_trailer(&mut self, py: Python, error: bwz::Error) -> PyResult<()> {
        let start = || (error.offset().unwrap_or(0), Vec::new());
        let (start, trailer) = self.trailer.get_or_insert_with(start);
        let (end, room) = (
            *start + trailer.len() as u64,
            trailer::REACH - trailer.len(),
        );
        trailer.extend(self.input.copy_from(py, end, room));
        if trailer.len() == trailer::REACH || self.sequel == Sequel::End {
            match py.detach(|| trailer::holds_a_stream(trailer)) {
                Ok(false) => self.is_done = true,
                _ => return Err(exception(error)),
            }
        }
        Ok(())
    }
}

impl Parts for Decoder {
    fn next_part(
        &mut self,
        py: Python,
        max_len: usize,
        take: &mut dyn FnMut(&[u8]) -> PyResult<()>,
    ) -> PyResult<usize> {
        while !self.is_done {
            let has_all = self.push(py)?;
            // An error is repeated by the pull below.
            self.waiter
                .wait(py, |decoder| decoder.pull(0).map(drop))?
                .ok();
            let decoder = self.waiter.coder(py)?;
            match signals::blocked(|| decoder.pull(max_len)) {
                Ok([]) => self.is_done = decoder.is_done(),
                Ok(part) => {
                    self.position += part.len() as u64;
                    return take(part).map(|()| part.len());
                }
                Err(error) if error.kind() == ErrorKind::TrailingData => {
                    return self.judge_trailer(py, error).map(|()| 0);
                }
                Err(error) => return Err(exception(error)),
            }
            if has_all {
                break;
            }
        }
        Ok(0)
    }
}
