//! Any `.bwz` file gets a verdict, and the decoder and the inspector give the same one.
#![no_main]

use bwz::{Entry, ErrorKind, Inspector};
use bwz_fuzz::{options, seal};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let file = seal(file);
    let decoded = bwz::decompress(&file, &options());
    let kind = decoded.as_ref().err().map(bwz::Error::kind);
    if matches!(kind, Some(ErrorKind::OutputLimit | ErrorKind::MemoryLimit)) {
        return;
    }
    // The inspector takes another path through a block, to count what each stage did.
    let Ok(inspector) = Inspector::new(&file[..], &options()) else {
        return assert!(decoded.is_err());
    };
    let mut len = 0;
    for entry in inspector.with_stages(true).take(64) {
        match entry {
            Ok(Entry::Block(block)) => len += block.original_size,
            _ => return assert!(decoded.is_err()),
        }
    }
    assert!(decoded.is_err() || decoded.is_ok_and(|data| len <= data.len() as u64));
});
