//! The `raw` coders as a WebAssembly module with plain exports, which `src/coder.js` drives.
//!
//! An instance holds one coder at a time. WebAssembly cannot unwind, so a refused allocation or a
//! panic leaves through [`host::abandon`]. JavaScript then drops the instance with all its memory,
//! and no other coder is touched.

#![cfg(all(target_arch = "wasm32", target_os = "unknown"))]

mod allocator;
mod coder;
mod exports;
mod host;
