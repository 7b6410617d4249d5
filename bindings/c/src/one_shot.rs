//! A whole buffer in one call, and how large the other buffer must be.

use std::ffi::{c_int, c_void};

use bwz::{Format, raw};

use crate::options::{Options, resolve};
use crate::pointer::{Out, bytes, required, room};
use crate::reader::Reader;
use crate::status::{BUFFER, END, Failure, OK, Result, guard};
use crate::stream::{Action, Coder, Cursor, Decoder};

#[unsafe(no_mangle)]
extern "C" fn bwz_compress_bound(size: usize, options: Option<&Options>) -> usize {
    let (options, size) = (Options::or_default(options), size as u128);
    // No level has shorter blocks.
    let blocks = size / 100_000 + 1;
    let body = match options.format {
        // A block that would grow is stored. This is for its frame, its entry in the index and
        // its share of the streams' headers and end markers.
        Format::Bwz => size + 64 * blocks + if options.has_copies() { 192 } else { 64 },
        // Runs of four grow by a quarter before they are coded, in a little over 8 bits a symbol.
        // A block's code tables take under 8 kB, and there are up to a quarter more blocks.
        _ => size + size / 3 + 10_000 * blocks,
    };
    // Beside its shard, a parity frame has a header and a piece of the table of shards.
    let parity = match u128::from(options.parity) {
        0 => 0,
        percent => body * (percent + percent / 8 + 8) / 100 + 32_768,
    };
    usize::try_from(body + parity).unwrap_or(0)
}

/// # Safety
/// Each buffer is null or has its size, and the two do not overlap.
unsafe fn code<C: Coder>(
    (dst, capacity): (*mut c_void, usize),
    written: Out<usize>,
    (src, size): (*const c_void, usize),
    options: Option<&Options>,
    make: impl FnOnce(bwz::Options) -> Result<C>,
) -> c_int {
    guard(|| {
        let written = required(written, "written")?.write(0);
        // SAFETY: the caller vouches for both.
        let (src, dst) = unsafe { (bytes(src, size, "src")?, room(dst, capacity, "dst")?) };
        // The coder, which alone has these options, ends with this call.
        match make(resolve(options).reread(src))?.run(
            Cursor(src, &mut 0),
            Cursor(dst, written),
            Action::Finish,
        )? {
            END => Ok(OK),
            _ => Err(Failure(
                BUFFER,
                format!("the output does not fit in {capacity} bytes"),
            )),
        }
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn bwz_compress(
    dst: *mut c_void,
    capacity: usize,
    written: Out<usize>,
    src: *const c_void,
    size: usize,
    options: Option<&Options>,
) -> c_int {
    let make = |options: bwz::Options| Ok(raw::Encoder::new(&options.size_hint(size as u64))?);
    // SAFETY: the header asks this of the caller.
    unsafe { code((dst, capacity), written, (src, size), options, make) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn bwz_decompress(
    dst: *mut c_void,
    capacity: usize,
    written: Out<usize>,
    src: *const c_void,
    size: usize,
    options: Option<&Options>,
) -> c_int {
    let make = |options| Ok(Decoder::new(&options, false));
    // SAFETY: the header asks this of the caller.
    unsafe { code((dst, capacity), written, (src, size), options, make) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn bwz_decompressed_size(
    original_size: Out<u64>,
    src: *const c_void,
    size: usize,
    options: Option<&Options>,
) -> c_int {
    guard(|| {
        let original_size = required(original_size, "original_size")?.write(0);
        // SAFETY: the header asks this of the caller, and the reader ends with this call.
        let src = unsafe { bytes(src, size, "src")? };
        *original_size = Reader::of_memory(src, options)?.decoder.len()?;
        Ok(OK)
    })
}
