//! Recovery ends on any file, accounts for what it writes, and agrees with the decoder.
#![no_main]

use std::io::Cursor;

use bwz::{ErrorKind, Format};
use bwz_fuzz::{options, seal};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    for file in [file, &seal(file)] {
        let mut saved = Vec::new();
        let recovery = bwz::recover(Cursor::new(file), &mut saved, &options());
        let decoded = bwz::decompress(file, &options());
        let Ok(recovery) = recovery else {
            assert!(decoded.is_err());
            continue;
        };
        assert!(recovery.bytes <= saved.len() as u64);
        for lost in &recovery.lost {
            let zeros = &saved[lost.start as usize..lost.end as usize];
            assert!(zeros.iter().all(|&byte| byte == 0));
        }
        match decoded {
            // bzip2 ignores trailing bytes, in which recovery may find more.
            Ok(data) if recovery.format == Format::Bz2 => assert!(saved.starts_with(&data)),
            Ok(data) => assert!(recovery.is_complete() && saved == data),
            Err(error) => assert_ne!(error.kind(), ErrorKind::Io),
        }
    }
});
