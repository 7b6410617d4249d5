//! `bwz_reader`: ranges of the data in memory, in a file, or behind a callback.

use std::ffi::{c_int, c_void};
use std::fs::File;
use std::io::{self, BufRead, Cursor, Read, Seek, SeekFrom};
use std::mem::ManuallyDrop;
use std::os::fd::FromRawFd;
use std::os::unix::fs::FileExt;

use bwz::{Format, SeekableDecoder};

use crate::options::{Options, resolve};
use crate::pointer::{Out, bytes, create, free, put, required, room};
use crate::status::{ARGUMENT, Failure, OK, Result, guard};

type ReadAt = unsafe extern "C" fn(*mut c_void, *mut c_void, usize, u64) -> i64;

pub trait Source: Read + Seek {}

impl<S: Read + Seek> Source for S {}

/// A file that is read by offsets, with a position of its own.
struct Positioned<F> {
    read_at: F,
    len: u64,
    position: u64,
}

impl<F: FnMut(&mut [u8], u64) -> io::Result<usize>> Read for Positioned<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = self.len.saturating_sub(self.position);
        let len = match left.min(buffer.len() as u64) as usize {
            0 => 0,
            asked => (self.read_at)(&mut buffer[..asked], self.position)?,
        };
        self.position += len as u64;
        Ok(len)
    }
}

impl<F> Seek for Positioned<F> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::Current(step) => self.position.saturating_add_signed(step),
            SeekFrom::End(step) => self.len.saturating_add_signed(step),
        };
        Ok(self.position)
    }
}

pub struct Reader {
    pub decoder: SeekableDecoder<Box<dyn Source>>,
}

impl Reader {
    fn new(mut source: Box<dyn Source>, options: Option<&Options>) -> Result<Self> {
        let (options, mut magic) = (resolve(options), Vec::new());
        source.by_ref().take(4).read_to_end(&mut magic)?;
        source.rewind()?;
        let decoder = if Format::detect(&magic) == Some(Format::Bz2) {
            let blocks = bwz::seek::blocks(&mut source, &options)?;
            source.rewind()?;
            SeekableDecoder::with_blocks(source, blocks, &options)?
        } else {
            SeekableDecoder::new(source, &options)?
        };
        Ok(Self { decoder })
    }

    pub fn of_memory(src: &'static [u8], options: Option<&Options>) -> Result<Self> {
        Self::new(Box::new(Cursor::new(src)), options)
    }

    fn of_file(
        read_at: impl FnMut(&mut [u8], u64) -> io::Result<usize> + 'static,
        len: u64,
        options: Option<&Options>,
    ) -> Result<Self> {
        let position = 0;
        let source = Positioned {
            read_at,
            len,
            position,
        };
        Self::new(Box::new(source), options)
    }
}

/// # Safety
/// `fd` is negative, or stays open for as long as the result is used. That never closes it.
pub unsafe fn regular_file(fd: c_int) -> Result<ManuallyDrop<File>> {
    // SAFETY: the caller vouches for it.
    let file = (fd >= 0).then(|| ManuallyDrop::new(unsafe { File::from_raw_fd(fd) }));
    match file {
        Some(file) if file.metadata()?.is_file() => Ok(file),
        _ => Err(Failure(
            ARGUMENT,
            format!("descriptor {fd} is no regular file"),
        )),
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn bwz_reader_open_memory(
    reader: Out<Option<Box<Reader>>>,
    src: *const c_void,
    size: usize,
    options: Option<&Options>,
) -> c_int {
    create(reader, || {
        // SAFETY: the header asks that the memory outlive the reader.
        Reader::of_memory(unsafe { bytes(src, size, "src")? }, options)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn bwz_reader_open_fd(
    reader: Out<Option<Box<Reader>>>,
    fd: c_int,
    options: Option<&Options>,
) -> c_int {
    create(reader, || {
        // SAFETY: the header asks that it outlive the reader.
        let file = unsafe { regular_file(fd)? };
        let len = file.metadata()?.len();
        Reader::of_file(
            move |buffer, offset| file.read_at(buffer, offset),
            len,
            options,
        )
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn bwz_reader_open_callback(
    reader: Out<Option<Box<Reader>>>,
    read_at: Option<ReadAt>,
    context: *mut c_void,
    file_size: u64,
    options: Option<&Options>,
) -> c_int {
    create(reader, || {
        let callback = required(read_at, "read_at")?;
        if i64::try_from(file_size).is_err() {
            return Err(Failure(ARGUMENT, "no file is that large".into()));
        }
        let read_at = move |buffer: &mut [u8], offset| {
            let size = buffer.len();
            // SAFETY: the buffer has that size, and the header asks that the context still live.
            let len = unsafe { callback(context, buffer.as_mut_ptr().cast(), size, offset) };
            let len = usize::try_from(len).ok().filter(|&len| len <= size);
            len.ok_or_else(|| io::Error::other(format!("the callback failed at byte {offset}")))
        };
        Reader::of_file(read_at, file_size, options)
    })
}

#[unsafe(no_mangle)]
extern "C" fn bwz_reader_size(reader: Option<&mut Reader>, original_size: Out<u64>) -> c_int {
    guard(|| {
        let original_size = required(original_size, "original_size")?.write(0);
        *original_size = required(reader, "reader")?.decoder.len()?;
        Ok(OK)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn bwz_reader_read(
    reader: Option<&mut Reader>,
    dst: *mut c_void,
    size: usize,
    written: Out<usize>,
    offset: u64,
) -> c_int {
    guard(|| {
        let written = required(written, "written")?.write(0);
        let decoder = &mut required(reader, "reader")?.decoder;
        // SAFETY: the header asks this of the caller.
        let dst = unsafe { room(dst, size, "dst")? };
        decoder.seek(SeekFrom::Start(offset))?;
        decoder.read_ahead_to(offset.saturating_add(size as u64));
        while *written < size {
            let part = decoder.fill_buf()?;
            let len = part.len().min(size - *written);
            if len == 0 {
                break;
            }
            put(&part[..len], dst, written);
            decoder.consume(len);
        }
        Ok(OK)
    })
}

#[unsafe(no_mangle)]
extern "C" fn bwz_reader_free(reader: Option<Box<Reader>>) {
    free(reader);
}
