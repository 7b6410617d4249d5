//! Reading any part of a `.bwz` file, through a Python function that reads at an offset.

use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::sync::{Arc, OnceLock, Weak};

use bwz::{ErrorKind, Options};
use pyo3::prelude::*;

use crate::buffer::Buffer;
use crate::error::exception;
use crate::output::Parts;
use crate::reference::{Reference, options};
use crate::waiting::{PREFIX_LEN, Waiter, has_large_blocks};
use crate::{signals, trailer};

struct Callback {
    read_at: Py<PyAny>,
    /// Its first exception. That is kept here because the decoder passes over a failed read
    /// ahead, and the exception may be a `KeyboardInterrupt`.
    failure: OnceLock<PyErr>,
}

impl Callback {
    fn call(&self, py: Python, offset: u64, mut room: &mut [u8]) -> PyResult<usize> {
        py.check_signals()?;
        let data = self.read_at.bind(py).call1((offset, room.len()))?;
        let data = Buffer::readable(&data)?;
        Ok(data.with_bytes(py, |bytes| io::Write::write(&mut room, bytes))?)
    }

    /// Raises the function's own exception in preference to the decoder's.
    fn check<T>(&self, py: Python, outcome: bwz::Result<T>) -> PyResult<T> {
        match self.failure.get() {
            Some(failure) => Err(failure.clone_ref(py)),
            None => outcome.map_err(exception),
        }
    }
}

struct File {
    /// Weak, so that a helper thread stops reading once Python has dropped the decoder.
    callback: Weak<Callback>,
    len: u64,
    position: u64,
}

impl Read for File {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        let left = self.len.saturating_sub(self.position);
        let room = match left.min(room.len() as u64) {
            0 => return Ok(0),
            len => &mut room[..len as usize],
        };
        let read = |py: Python| {
            let callback = self.callback.upgrade()?;
            let len = callback.call(py, self.position, room);
            len.map_err(|failure| callback.failure.set(failure)).ok()
        };
        let len = signals::unblocked(|| Python::try_attach(read)).flatten();
        let len = len.ok_or_else(|| io::Error::other("the file cannot be read"))?;
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let (base, step) = match to {
            SeekFrom::Start(position) => (position, 0),
            SeekFrom::Current(step) => (self.position, step),
            SeekFrom::End(step) => (self.len, step),
        };
        self.position = base.saturating_add_signed(step);
        Ok(self.position)
    }
}

/// Opens the file, less any junk at its end.
fn open(
    callback: &Weak<Callback>,
    len: u64,
    options: &Options,
) -> bwz::Result<bwz::SeekableDecoder<File>> {
    let file = |position, len| File {
        callback: callback.clone(),
        len,
        position,
    };
    let mut decoder = bwz::SeekableDecoder::new(file(0, len), options)?;
    if let Err(error) = decoder.len()
        && let (ErrorKind::TrailingData, Some(end)) = (error.kind(), error.offset())
    {
        let mut bytes = Vec::new();
        file(end, len)
            .take(trailer::REACH as u64)
            .read_to_end(&mut bytes)?;
        if !trailer::holds_a_stream(&bytes)? {
            return bwz::SeekableDecoder::new(file(0, end), options);
        }
    }
    Ok(decoder)
}

#[pyclass(module = "bwz._bwz")]
pub struct SeekableDecoder {
    waiter: Waiter<bwz::SeekableDecoder<File>>,
    callback: Arc<Callback>,
    #[pyo3(get, set)]
    position: u64,
    #[pyo3(set)]
    read_ahead_end: u64,
}

#[pymethods]
impl SeekableDecoder {
    #[new]
    fn new(
        py: Python,
        read_at: Py<PyAny>,
        file_size: u64,
        threads: usize,
        reference: Option<&Reference>,
    ) -> PyResult<Self> {
        let failure = OnceLock::new();
        let callback = Arc::new(Callback { read_at, failure });
        let mut prefix = [0; PREFIX_LEN];
        callback.call(py, 0, &mut prefix)?;
        let weak = Arc::downgrade(&callback);
        let decoder = py.detach(|| open(&weak, file_size, &options(threads, reference)));
        Ok(Self {
            waiter: Waiter::new(callback.check(py, decoder)?, has_large_blocks(&prefix)),
            callback,
            position: 0,
            read_ahead_end: 0,
        })
    }

    fn size(&mut self, py: Python) -> PyResult<u64> {
        self.waiter.coder(py)?.len().map_err(exception)
    }

    fn read_into(&mut self, buffer: &Bound<PyAny>) -> PyResult<usize> {
        self.read_part(buffer)
    }

    fn copy(&mut self, py: Python, to: Option<&Bound<PyAny>>, max_len: u64) -> PyResult<u64> {
        self.copy_parts(py, to, max_len)
    }
}

impl Parts for SeekableDecoder {
    fn next_part(
        &mut self,
        py: Python,
        max_len: usize,
        take: &mut dyn FnMut(&[u8]) -> PyResult<()>,
    ) -> PyResult<usize> {
        let decoder = self.waiter.coder(py)?;
        decoder.seek(SeekFrom::Start(self.position))?;
        decoder.read_ahead_to(self.read_ahead_end);
        let outcome = self
            .waiter
            .wait(py, |decoder| Ok(decoder.fill_buf().map(drop)?))?;
        self.callback.check(py, outcome)?;
        let part = self.waiter.coder(py)?.fill_buf()?;
        let len = part.len().min(max_len);
        if len > 0 {
            take(&part[..len])?;
        }
        self.position += len as u64;
        Ok(len)
    }
}
