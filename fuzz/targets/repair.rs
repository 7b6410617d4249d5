//! A repair ends on any file, and gives a file that decodes, or nothing.
#![no_main]

use std::io::Cursor;

use bwz::{Condition, ErrorKind, Repairer};
use bwz_fuzz::{options, seal};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    for file in [file, &seal(file)] {
        let mut repairer = Repairer::new(Cursor::new(file), &options()).unwrap();
        assert!(
            repairer
                .parity()
                .is_none_or(|parity| parity.spent <= parity.size)
        );
        let condition = repairer
            .check()
            .inspect_err(|error| assert_ne!(error.kind(), ErrorKind::Io));
        let mut repaired = Vec::new();
        let written = repairer.write_to(&mut repaired);
        let is_whole = bwz::decompress(file, &options()).is_ok();
        match condition {
            Ok(Condition::Whole) => assert!(is_whole && written.is_ok() && repaired == file),
            Ok(Condition::Repairable) => {
                assert!(!is_whole && bwz::decompress(&repaired, &options()).is_ok())
            }
            _ => assert!(!is_whole && written.is_err() && repaired.is_empty()),
        }
    }
});
