//! The ways in which both decoders hand data to Python, each with a single copy.

use std::ptr;

use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

use crate::buffer::Buffer;

/// Bounds the time for which a copy holds the GIL.
pub const MAX_PART_LEN: usize = 1 << 20;

pub trait Parts {
    /// Hands `take` the next bytes, 1 to `max_len` of them, and returns how many. It returns 0
    /// at the end of the data, or of the input so far.
    fn next_part(
        &mut self,
        py: Python,
        max_len: usize,
        take: &mut dyn FnMut(&[u8]) -> PyResult<()>,
    ) -> PyResult<usize>;

    fn read_part(&mut self, buffer: &Bound<PyAny>) -> PyResult<usize> {
        let (py, mut buffer) = (buffer.py(), Buffer::writable(buffer)?);
        match buffer.len().min(MAX_PART_LEN) {
            0 => Ok(0),
            len => self.next_part(py, len, &mut |part| {
                buffer.fill(py, part);
                Ok(())
            }),
        }
    }

    /// Appends up to `max_len` bytes to a `BytesIO`, or drops them if there is none. That class
    /// grows in place and turns into `bytes` without a copy, as nothing else in the stable ABI does.
    fn copy_parts(&mut self, py: Python, to: Option<&Bound<PyAny>>, max_len: u64) -> PyResult<u64> {
        let mut left = max_len;
        while left > 0 {
            let take = &mut |part: &[u8]| to.map_or(Ok(()), |to| append(to, part));
            match self.next_part(py, left.min(MAX_PART_LEN as u64) as usize, take)? {
                0 => break,
                len => left -= len as u64,
            }
        }
        Ok(max_len - left)
    }
}

/// A `BytesIO` of `len` undefined bytes, to be overwritten and then truncated. They are on huge
/// pages if that can be had: to fault in small ones takes a seventh of the time of decoding.
#[pyfunction]
pub fn room_for(py: Python, len: isize) -> PyResult<Bound<PyAny>> {
    // SAFETY: with a null pointer this only allocates, and it checks the length.
    let bytes = unsafe {
        Bound::from_owned_ptr_or_err(py, ffi::PyBytes_FromStringAndSize(ptr::null(), len))?
    };
    #[cfg(target_os = "linux")]
    // SAFETY: the object is `bytes`, the range is inside it, and the advice changes no content.
    unsafe {
        const HUGE_PAGE: usize = 2 << 20;
        let start = ffi::PyBytes_AsString(bytes.as_ptr());
        let skipped = start.align_offset(HUGE_PAGE);
        if let Some(len @ HUGE_PAGE..) = (len as usize).checked_sub(skipped) {
            let len = len - len % HUGE_PAGE;
            libc::madvise(start.add(skipped).cast(), len, libc::MADV_HUGEPAGE);
        }
    }
    // As their only owner, it writes into these very bytes.
    bytes_io_class(py)?.call1((bytes,))
}

fn bytes_io_class(py: Python<'_>) -> PyResult<&Bound<'_, PyAny>> {
    static CLASS: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    CLASS.import(py, "_io", "BytesIO")
}

fn append(bytes_io: &Bound<PyAny>, part: &[u8]) -> PyResult<()> {
    let py = bytes_io.py();
    let class = bytes_io_class(py)?;
    let (start, len) = (part.as_ptr().cast_mut().cast(), part.len() as isize);
    // SAFETY: the view is read-only, and goes only to the built-in `BytesIO.write`, which does not
    // keep it. So it is gone before `part` is.
    let view = unsafe {
        Bound::from_owned_ptr_or_err(
            py,
            ffi::PyMemoryView_FromMemory(start, len, ffi::PyBUF_READ),
        )
    };
    class.call_method1(pyo3::intern!(py, "write"), (bytes_io, view?))?;
    Ok(())
}
