//! Any `.bwz` file gets a verdict, and the decoder and the inspector give the same one. So does a
//! decoder that gets the file in pieces, with pauses.
#![no_main]

use bwz::{Entry, ErrorKind, Inspector};
use bwz_fuzz::{options, seal};

fn decode_in_pieces(mut file: &[u8]) -> bwz::Result<Vec<u8>> {
    let (mut decoder, mut data) = (bwz::raw::Decoder::new(&options()), Vec::new());
    while !decoder.is_done() {
        match file {
            [] => decoder.finish(),
            [byte, ..] if byte % 3 == 0 => decoder.flush(),
            _ => {}
        }
        data.extend(decoder.pull(usize::MAX)?);
        let len = file
            .first()
            .map_or(0, |&byte| file.len().min(1 + usize::from(byte)));
        file = &file[decoder.push(&file[..len])..];
    }
    Ok(data)
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let file = seal(file);
    let decoded = bwz::decompress(&file, &options());
    let kind = decoded.as_ref().err().map(bwz::Error::kind);
    if matches!(kind, Some(ErrorKind::OutputLimit | ErrorKind::MemoryLimit)) {
        return;
    }
    assert!(decode_in_pieces(&file).ok().as_ref() == decoded.as_ref().ok());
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
