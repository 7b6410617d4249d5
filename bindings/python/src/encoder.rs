//! Compressing into a Python function that takes `bytes`.

use bwz::{Format, raw};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::buffer::Buffer;
use crate::error::exception;
use crate::output::MAX_PART_LEN;
use crate::reference::{Reference, options};
use crate::signals;
use crate::waiting::Waiter;

/// Short writes keep the GIL until they add up to this much, for it is slow to get back.
const PULL_PERIOD: usize = 256 << 10;
/// Shorter writes are gathered into one push, which costs two system calls for the signal mask.
const GATHERED_LEN: usize = 16 << 10;

#[pyclass(module = "bwz._bwz")]
pub struct Encoder {
    waiter: Waiter<raw::Encoder>,
    /// Input that has been taken, and has yet to be pushed.
    gathered: Vec<u8>,
    /// The input since the last pull.
    pushed: usize,
    /// Output that has been pulled, and has yet to go to a sink.
    held: Vec<u8>,
    /// After an interrupted `finish`, a write must reach the coder, which refuses it.
    is_finishing: bool,
}

#[pymethods]
impl Encoder {
    #[new]
    fn new(
        level: u32,
        is_bz2: bool,
        extreme: bool,
        threads: usize,
        parity: u32,
        long_distance: Option<u64>,
        reference: Option<&Reference>,
    ) -> PyResult<Self> {
        let format = if is_bz2 { Format::Bz2 } else { Format::Bwz };
        let mut options = options(threads, reference)
            .format(format)
            .extreme(extreme)
            .long(true);
        if let Some(distance) = long_distance {
            options = options.long_distance(distance);
        }
        // 9 is Python's default, so it stands for the library's: 32 MiB blocks if extreme.
        if level != 9 {
            options = options.level(level);
        }
        let encoder = raw::Encoder::new(&options.parity(parity));
        Ok(Self {
            waiter: Waiter::new(encoder.map_err(exception)?, extreme && level == 9),
            gathered: Vec::new(),
            pushed: 0,
            held: Vec::new(),
            is_finishing: false,
        })
    }

    fn write(&mut self, data: &Bound<PyAny>, sink: &Bound<PyAny>) -> PyResult<usize> {
        let (py, data, mut pos) = (data.py(), Buffer::readable(data)?, 0);
        if self.gathered.len() + data.len() > GATHERED_LEN {
            self.push_gathered(py, sink)?;
        }
        if data.len() <= GATHERED_LEN && !self.is_finishing {
            data.with_bytes(py, |bytes| self.gathered.extend_from_slice(bytes));
            return Ok(data.len());
        }
        while pos < data.len() {
            let (encoder, end) = (self.waiter.coder(py)?, data.len().min(pos + MAX_PART_LEN));
            let len = data.with_bytes(py, |bytes| push(encoder, &bytes[pos..end]))?;
            pos += len;
            self.drain_if_due(len, sink)?;
        }
        Ok(pos)
    }

    fn finish(&mut self, py: Python, sink: &Bound<PyAny>) -> PyResult<()> {
        self.push_gathered(py, sink)?;
        let encoder = self.waiter.coder(py)?;
        self.is_finishing = true;
        signals::blocked(|| encoder.finish()).map_err(exception)?;
        self.drain(py, Some(sink))
    }

    fn settle(&mut self, py: Python) -> PyResult<()> {
        self.waiter.coder(py)?.flush();
        self.drain(py, None)
    }
}

impl Encoder {
    fn push_gathered(&mut self, py: Python, sink: &Bound<PyAny>) -> PyResult<()> {
        while !self.gathered.is_empty() {
            let len = push(self.waiter.coder(py)?, &self.gathered)?;
            self.gathered.drain(..len);
            self.drain_if_due(len, sink)?;
        }
        Ok(())
    }

    /// Follows a push that took `len` bytes. One that took none needs room.
    fn drain_if_due(&mut self, len: usize, sink: &Bound<PyAny>) -> PyResult<()> {
        self.pushed += len;
        if len == 0 || self.pushed >= PULL_PERIOD {
            self.drain(sink.py(), Some(sink))?;
        }
        Ok(())
    }

    /// Pulls all that there is, and holds it if there is no sink.
    fn drain(&mut self, py: Python, sink: Option<&Bound<PyAny>>) -> PyResult<()> {
        self.pushed = 0;
        if let Some(sink) = sink.filter(|_| !self.held.is_empty()) {
            sink.call1((PyBytes::new(py, &std::mem::take(&mut self.held)),))?;
        }
        loop {
            let waited = self.waiter.wait(py, |encoder| encoder.pull(0).map(drop))?;
            waited.map_err(exception)?;
            let encoder = self.waiter.coder(py)?;
            let part = signals::blocked(|| encoder.pull(MAX_PART_LEN));
            match (part.map_err(exception)?, sink) {
                ([], _) => return Ok(()),
                (part, Some(sink)) => drop(sink.call1((PyBytes::new(py, part),))?),
                (part, None) => self.held.extend_from_slice(part),
            }
        }
    }
}

fn push(encoder: &mut raw::Encoder, data: &[u8]) -> PyResult<usize> {
    signals::blocked(|| encoder.push(data)).map_err(exception)
}
