//! What the threads mean for the process: a `fork`, and many failures in a row.
#![cfg(unix)]

use std::io::{Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use bwz::{Decoder, Encoder, ErrorKind, Format, Options};

use crate::data::*;

/// Whether `check` passes in a child process, where no other thread runs.
fn passes_after_fork(check: impl FnOnce()) -> bool {
    // SAFETY: system calls. The child never returns into the test harness, and the alarm ends it
    // if it hangs. `status` outlives the call that fills it.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::alarm(60);
            libc::_exit(catch_unwind(AssertUnwindSafe(check)).is_err().into());
        }
        let mut status = -1;
        child > 0 && libc::waitpid(child, &mut status, 0) == child && status == 0
    }
}

#[test]
fn after_a_fork_only_coders_with_blocks_in_flight_fail() {
    let data = text(1, 200_000);
    for format in [Format::Bwz, Format::Bz2] {
        let options = Options::new().format(format).block_size(5000).threads(3);
        let packed = bwz::compress(&data, &options).unwrap();
        let mut decoder = Decoder::new(&packed[..], &options).unwrap();
        decoder.read_exact(&mut [0; 100]).unwrap();
        let [mut encoder, mut flushed] =
            [(); 2].map(|()| Encoder::new(Vec::new(), &options).unwrap());
        encoder.write_all(&data[..100_000]).unwrap();
        flushed.write_all(&data[..100_000]).unwrap();
        flushed.flush().unwrap();
        assert!(passes_after_fork(|| {
            let error = decoder.read_to_end(&mut Vec::new()).unwrap_err();
            assert_eq!(bwz::Error::from(error).kind(), ErrorKind::Internal);
            // Its workers may have been quick enough to leave nothing in flight.
            let rest = encoder
                .write_all(&data[100_000..])
                .map_err(bwz::Error::from);
            match rest.and_then(|()| encoder.finish()) {
                Ok(finished) => assert!(finished == packed),
                Err(error) => assert_eq!(error.kind(), ErrorKind::Internal),
            }
            flushed.write_all(&data[100_000..]).unwrap();
            assert!(flushed.finish().unwrap() == packed);
            drop(decoder);
            assert!(bwz::compress(&data, &options).unwrap() == packed);
            assert!(bwz::decompress(&packed, &options).unwrap() == data);
        }));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn failed_decoders_leave_no_threads_at_work() {
    let options = Options::new().extreme(true).block_size(100_000).threads(3);
    let mut packed = bwz::compress(&text(2, 600_000), &options).unwrap();
    packed[100] ^= 1;
    assert!(passes_after_fork(|| {
        for _ in 0..10 {
            assert_eq!(
                bwz::decompress(&packed, &options).unwrap_err().kind(),
                ErrorKind::Corrupt
            );
            // The kernel may still list the threads that were joined last.
            assert!(std::fs::read_dir("/proc/self/task").unwrap().count() <= 1 + 3);
        }
    }));
}
