//! Any bytes-like object as plain bytes. pyo3's own buffers refuse items that are not bytes, and
//! give no slices.

use std::mem::MaybeUninit;
use std::slice;

use pyo3::ffi;
use pyo3::prelude::*;

/// A contiguous buffer, which its owner cannot free or resize while this lives.
pub struct Buffer(Box<ffi::Py_buffer>);

// SAFETY: every use of the view, its release included, is made with the GIL.
unsafe impl Send for Buffer {}
// SAFETY: as above.
unsafe impl Sync for Buffer {}

impl Buffer {
    pub fn readable(object: &Bound<PyAny>) -> PyResult<Self> {
        Self::get(object, ffi::PyBUF_SIMPLE)
    }

    pub fn writable(object: &Bound<PyAny>) -> PyResult<Self> {
        Self::get(object, ffi::PyBUF_WRITABLE)
    }

    fn get(object: &Bound<PyAny>, flags: i32) -> PyResult<Self> {
        let mut view = Box::new(MaybeUninit::<ffi::Py_buffer>::uninit());
        // SAFETY: the GIL is held, and a call that succeeds has filled in the view.
        unsafe {
            match ffi::PyObject_GetBuffer(object.as_ptr(), view.as_mut_ptr(), flags) {
                0 => Ok(Self(view.assume_init())),
                _ => Err(PyErr::fetch(object.py())),
            }
        }
    }

    pub fn len(&self) -> usize {
        self.0.len as usize
    }

    /// Lends the bytes to `read`, which must neither release the GIL nor run Python code.
    pub fn with_bytes<T>(&self, _: Python, read: impl FnOnce(&[u8]) -> T) -> T {
        read(match self.len() {
            0 => &[],
            // SAFETY: the view has that many bytes, and the GIL keeps Python from changing them.
            len => unsafe { slice::from_raw_parts(self.0.buf.cast(), len) },
        })
    }

    /// Copies `bytes` to the start.
    pub fn fill(&mut self, _: Python, bytes: &[u8]) {
        assert!(self.0.readonly == 0 && bytes.len() <= self.len());
        let start = self.0.buf.cast::<u8>();
        // SAFETY: the view is writable and long enough. It is never read, so may be uninitialised.
        unsafe { start.copy_from(bytes.as_ptr(), bytes.len()) }
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: the view is filled in, and is released once.
        Python::try_attach(|_| unsafe { ffi::PyBuffer_Release(&mut *self.0) });
    }
}
