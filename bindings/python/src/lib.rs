//! `bwz._bwz`, the native part of the Python package. It is private: `python/bwz/` builds the
//! public interface on it, and `_bwz.pyi` there describes it.
//!
//! Bytes are copied to and from Python's buffers while the GIL is held, so no other thread can
//! change them meanwhile. All coding and waiting is done without it.

mod buffer;
mod decoder;
mod encoder;
mod error;
mod output;
mod reference;
mod seekable;
mod signals;
mod trailer;
mod waiting;

use pyo3::prelude::*;

#[pymodule]
fn _bwz(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<decoder::Decoder>()?;
    module.add_class::<encoder::Encoder>()?;
    module.add_class::<reference::Reference>()?;
    module.add_class::<seekable::SeekableDecoder>()?;
    module.add_function(wrap_pyfunction!(output::room_for, module)?)?;
    module.add("VERSION", env!("CARGO_PKG_VERSION"))
}
