//! `bwz_reference`: the data that a patch is made from.

use std::ffi::{c_int, c_void};

use bwz::Reference;

use crate::options::{Options, resolve};
use crate::pointer::{Out, bytes, create, free};
use crate::reader::regular_file;

#[unsafe(no_mangle)]
unsafe extern "C" fn bwz_reference_open_memory(
    reference: Out<Option<Box<Reference>>>,
    src: *const c_void,
    size: usize,
    options: Option<&Options>,
) -> c_int {
    create(reference, || {
        // SAFETY: the header asks that the memory outlive all that uses the reference.
        let data: &'static [u8] = unsafe { bytes(src, size, "src")? };
        Ok(Reference::new(data, &resolve(options))?)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn bwz_reference_open_fd(
    reference: Out<Option<Box<Reference>>>,
    fd: c_int,
    options: Option<&Options>,
) -> c_int {
    create(reference, || {
        // SAFETY: the header asks for an open descriptor, and only a copy of it outlives this call.
        let file = unsafe { regular_file(fd)? }.try_clone()?;
        Ok(Reference::new(file, &resolve(options))?)
    })
}

#[unsafe(no_mangle)]
extern "C" fn bwz_reference_free(reference: Option<Box<Reference>>) {
    free(reference);
}
