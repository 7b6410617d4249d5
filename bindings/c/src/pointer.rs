//! From the caller's pointers to Rust's types, with null as an error.
//!
//! A pointer to one value is declared as `Option<&T>`, and a handle to free as `Option<Box<T>>`.
//! Both have the ABI of a C pointer, so only buffers need `unsafe`.

use std::ffi::{c_int, c_void};
use std::mem::MaybeUninit;
use std::slice;

use crate::status::{ARGUMENT, Failure, NULL, OK, Result, guard};

/// Where a call stores a result.
pub type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

/// Bytes that C may not have initialised.
pub type Room = [MaybeUninit<u8>];

pub fn required<T>(pointer: Option<T>, name: &str) -> Result<T> {
    pointer.ok_or_else(|| Failure(NULL, format!("`{name}` is a null pointer")))
}

/// Whether there is a buffer to make a slice of.
fn has_bytes(data: *const c_void, size: usize, name: &str) -> Result<bool> {
    required((size == 0 || !data.is_null()).then_some(()), name)?;
    match isize::try_from(size) {
        Ok(_) => Ok(size > 0),
        Err(_) => Err(Failure(ARGUMENT, format!("`{name}` cannot be that large"))),
    }
}

/// # Safety
/// `data` is null, or has `size` bytes that do not change during `'a`.
pub unsafe fn bytes<'a>(data: *const c_void, size: usize, name: &str) -> Result<&'a [u8]> {
    if !has_bytes(data, size, name)? {
        return Ok(&[]);
    }
    // SAFETY: it is not null, and the caller vouches for the rest.
    Ok(unsafe { slice::from_raw_parts(data.cast(), size) })
}

/// # Safety
/// `data` is null, or has `size` bytes that nothing else uses during `'a`.
pub unsafe fn room<'a>(data: *mut c_void, size: usize, name: &str) -> Result<&'a mut Room> {
    if !has_bytes(data, size, name)? {
        return Ok(&mut []);
    }
    // SAFETY: it is not null, and the caller vouches for the rest.
    Ok(unsafe { slice::from_raw_parts_mut(data.cast(), size) })
}

/// Copies `bytes` to `room` at `pos`, and advances that.
pub fn put(bytes: &[u8], room: &mut Room, pos: &mut usize) {
    let place = room[*pos..][..bytes.len()].as_mut_ptr();
    // SAFETY: the place has that length, and is borrowed for writing, so it is not `bytes`.
    unsafe { place.copy_from_nonoverlapping(bytes.as_ptr().cast(), bytes.len()) };
    *pos += bytes.len();
}

/// Stores a new handle, or null if it cannot be made.
pub fn create<T>(handle: Out<Option<Box<T>>>, make: impl FnOnce() -> Result<T>) -> c_int {
    guard(|| {
        let handle = required(handle, "handle")?.write(None);
        *handle = Some(Box::new(make()?));
        Ok(OK)
    })
}

pub fn free<T>(handle: Option<Box<T>>) {
    guard(|| {
        drop(handle);
        Ok(OK)
    });
}
