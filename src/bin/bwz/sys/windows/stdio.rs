//! The handles that the process inherits. They are used past the C runtime, so no byte is translated.

use std::fs::File;
use std::io::{self, Read, Write};
use std::mem::ManuallyDrop;
use std::os::windows::io::{AsHandle, AsRawHandle, BorrowedHandle, FromRawHandle};
use std::path::Path;
use std::ptr::{null, null_mut};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use windows_sys::Win32::Foundation::WAIT_TIMEOUT;
use windows_sys::Win32::System::Console::{GetConsoleMode, WriteConsoleW};
use windows_sys::Win32::System::Pipes::PeekNamedPipe;
use windows_sys::Win32::System::Threading::WaitForSingleObject;

use super::call::check;
use crate::sys::Status;

pub type Inherited = BorrowedHandle<'static>;

/// A pipe cannot be waited for, only asked. A busy writer refills it within this time.
const EAGER_TIME: Duration = Duration::from_micros(500);
const ASKING_PERIOD: Duration = Duration::from_millis(1);
/// Old consoles refuse long writes.
const MAX_CONSOLE_BYTES: usize = 8 << 10;

pub fn stdin() -> Inherited {
    standard(io::stdin())
}

pub fn stdout() -> Inherited {
    standard(io::stdout())
}

pub fn stderr() -> Inherited {
    standard(io::stderr())
}

/// One that the parent has left out is null, and every use of it fails.
fn standard(stream: impl AsRawHandle) -> Inherited {
    // SAFETY: nothing closes a standard handle.
    unsafe { BorrowedHandle::borrow_raw(stream.as_raw_handle()) }
}

fn as_file(handle: BorrowedHandle) -> ManuallyDrop<File> {
    // SAFETY: this file never closes the handle, and is used only while that is borrowed.
    ManuallyDrop::new(unsafe { File::from_raw_handle(handle.as_raw_handle()) })
}

/// A file of our own for what `handle` has open.
pub fn duplicate(handle: impl AsHandle) -> io::Result<File> {
    Ok(handle.as_handle().try_clone_to_owned()?.into())
}

pub fn status(handle: Inherited) -> io::Result<Status> {
    Status::of(&as_file(handle))
}

/// No path names an inherited handle here.
pub fn named_by(_: &Path) -> io::Result<Option<Inherited>> {
    Ok(None)
}

pub fn is_in_background() -> bool {
    false
}

/// Reads and writes with no buffer. What is written to a console is taken for UTF-8.
pub struct Blocking<F>(pub F);

impl<F: AsHandle> Blocking<F> {
    /// Whether a read would return at once, after waiting up to `timeout` for that.
    pub fn is_readable(&self, timeout: Duration) -> io::Result<bool> {
        let (handle, start) = (self.0.as_handle().as_raw_handle(), Instant::now());
        loop {
            let mut waiting = 0;
            // SAFETY: the call writes only the count.
            match unsafe {
                PeekNamedPipe(handle, null_mut(), 0, null_mut(), &mut waiting, null_mut())
            } {
                0 if self.is_console() => {
                    let millis = timeout.as_millis().min(i32::MAX as u128) as u32;
                    // SAFETY: the call takes any handle.
                    return Ok(unsafe { WaitForSingleObject(handle, millis) } != WAIT_TIMEOUT);
                }
                // It is no pipe, or its writer has left. A read will tell.
                0 => return Ok(true),
                _ if waiting > 0 => return Ok(true),
                _ => {}
            }
            match start.elapsed() {
                waited if waited >= timeout => return Ok(false),
                waited if waited < EAGER_TIME => thread::yield_now(),
                _ => thread::sleep(ASKING_PERIOD),
            }
        }
    }

    fn is_console(&self) -> bool {
        // SAFETY: the call writes only the mode.
        unsafe { GetConsoleMode(self.0.as_handle().as_raw_handle(), &mut 0) != 0 }
    }

    fn write_to_console(&self, data: &[u8]) -> io::Result<usize> {
        /// The start of a character whose end is yet to be written.
        static HELD: Mutex<Vec<u8>> = Mutex::new(Vec::new());
        let mut held = HELD.lock().unwrap_or_else(PoisonError::into_inner);
        let data = &data[..data.len().min(MAX_CONSOLE_BYTES)];
        held.extend(data);
        let units = take_characters(&mut held);
        let mut rest = &units[..];
        while !rest.is_empty() {
            let (handle, len) = (self.0.as_handle().as_raw_handle(), rest.len() as u32);
            let mut written = 0;
            // SAFETY: the call reads `len` units, and writes only the count.
            check(unsafe { WriteConsoleW(handle, rest.as_ptr(), len, &mut written, null()) })?;
            if written == 0 {
                return Ok(0);
            }
            rest = &rest[written as usize..];
        }
        Ok(data.len())
    }
}

/// Takes all from `bytes` but an unfinished last character, as UTF-16.
fn take_characters(bytes: &mut Vec<u8>) -> Vec<u16> {
    let tail = bytes
        .utf8_chunks()
        .last()
        .map_or(&[][..], |chunk| chunk.invalid());
    let is_unfinished = str::from_utf8(tail).is_err_and(|error| error.error_len().is_none());
    let len = bytes.len() - if is_unfinished { tail.len() } else { 0 };
    let units = String::from_utf8_lossy(&bytes[..len])
        .encode_utf16()
        .collect();
    bytes.drain(..len);
    units
}

impl<F: AsHandle> Read for Blocking<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        as_file(self.0.as_handle()).read(buffer)
    }
}

impl<F: AsHandle> Write for Blocking<F> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        match self.is_console() {
            true => self.write_to_console(data),
            false => as_file(self.0.as_handle()).write(data),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_character_that_is_split_between_writes_reaches_the_console_whole() {
        let (mut held, mut shown) = (Vec::new(), Vec::new());
        for &byte in "é日😀".as_bytes().iter().chain(b"\xffa") {
            held.push(byte);
            shown.extend(take_characters(&mut held));
        }
        assert_eq!(String::from_utf16(&shown).unwrap(), "é日😀\u{fffd}a");
    }
}
