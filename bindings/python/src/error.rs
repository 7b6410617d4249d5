//! The library's errors as the exceptions that the `bz2` module raises.

use bwz::ErrorKind;
use pyo3::PyErr;
use pyo3::exceptions::{PyEOFError, PyMemoryError, PyOSError, PyRuntimeError, PyValueError};

pub fn exception(error: bwz::Error) -> PyErr {
    let message = error.to_string();
    match error.kind() {
        ErrorKind::Truncated => PyEOFError::new_err(message),
        ErrorKind::InvalidInput => PyValueError::new_err(message),
        ErrorKind::MemoryLimit => PyMemoryError::new_err(message),
        ErrorKind::Internal => PyRuntimeError::new_err(message),
        _ => PyOSError::new_err(message),
    }
}
