//! Data that is read at any offset.

use std::fmt;
use std::io;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// Data that any thread can read at any offset: a [reference](crate::Reference), or an input that is
/// to be [read again](crate::Options::reread).
pub trait ReadAt: Send + Sync + 'static {
    /// Reads some bytes from `offset` on, and returns how many. At the end of the data, that is 0.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize>;
}

fn read_slice(bytes: &[u8], buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    io::Read::read(
        &mut &bytes[offset.min(bytes.len() as u64) as usize..],
        buffer,
    )
}

impl ReadAt for &'static [u8] {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        read_slice(self, buffer, offset)
    }
}

impl ReadAt for Vec<u8> {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        read_slice(self, buffer, offset)
    }
}

impl<T: ReadAt + ?Sized> ReadAt for Arc<T> {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        T::read_at(self, buffer, offset)
    }
}

/// The file's position stays where it is. On Windows, that holds only if one thread at a time uses it.
impl ReadAt for std::fs::File {
    #[cfg(unix)]
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        std::os::unix::fs::FileExt::read_at(self, buffer, offset)
    }

    #[cfg(windows)]
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let position = io::Seek::stream_position(&mut &*self)?;
        let read = std::os::windows::fs::FileExt::seek_read(self, buffer, offset);
        io::Seek::seek(&mut &*self, io::SeekFrom::Start(position))?;
        read
    }

    #[cfg(not(any(unix, windows)))]
    fn read_at(&self, _: &mut [u8], _: u64) -> io::Result<usize> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// Fills `buffer`, or as much of it as there is data for, and returns how much.
pub(super) fn read_most(data: &dyn ReadAt, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    let mut len = 0;
    while len < buffer.len() {
        match data.read_at(&mut buffer[len..], offset + len as u64) {
            Ok(0) => break,
            Ok(more) => len += more,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(len)
}

/// The caller's data. A panic in it ends the coder, so nothing sees what that has left behind.
#[derive(Clone)]
pub(crate) struct Shared(Arc<AssertUnwindSafe<Box<dyn ReadAt>>>);

impl Shared {
    pub(crate) fn new(data: impl ReadAt) -> Self {
        Self(Arc::new(AssertUnwindSafe(Box::new(data))))
    }

    /// A reader of the data from its start.
    pub(crate) fn reader(&self) -> impl io::Read {
        Reader(self, 0)
    }
}

impl ReadAt for Shared {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.0.read_at(buffer, offset)
    }
}

impl fmt::Debug for Shared {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad("ReadAt")
    }
}

struct Reader<'a>(&'a Shared, u64);

impl io::Read for Reader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_most(self.0, buffer, self.1).inspect(|&len| self.1 += len as u64)
    }
}
