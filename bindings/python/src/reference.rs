//! The reference of a patch, and the options that every coder starts from.

use std::fs::File;
use std::path::PathBuf;

use bwz::{Options, ReadAt};
use pyo3::prelude::*;

use crate::buffer::Buffer;
use crate::error::exception;
use crate::signals;

#[pyclass(module = "bwz._bwz", frozen)]
pub struct Reference(bwz::Reference);

pub fn options(threads: usize, reference: Option<&Reference>) -> Options {
    let options = Options::new()
        .threads(threads)
        .temporary_files(tempfile::tempfile);
    reference
        .iter()
        .fold(options, |options, own| options.patch_from(&own.0))
}

impl Reference {
    fn open(py: Python, data: impl ReadAt) -> PyResult<Self> {
        let open = || signals::blocked(|| bwz::Reference::new(data, &options(0, None)));
        py.detach(open).map(Self).map_err(exception)
    }
}

#[pymethods]
impl Reference {
    #[staticmethod]
    fn of_file(py: Python, path: PathBuf) -> PyResult<Self> {
        Self::open(py, File::open(path)?)
    }

    #[staticmethod]
    fn of_data(py: Python, data: &Bound<PyAny>) -> PyResult<Self> {
        Self::open(py, Buffer::readable(data)?.with_bytes(py, <[u8]>::to_vec))
    }

    #[getter]
    fn size(&self) -> u64 {
        self.0.id().len
    }

    #[getter]
    fn sha256(&self) -> String {
        self.0.id().sha256_hex()
    }
}
