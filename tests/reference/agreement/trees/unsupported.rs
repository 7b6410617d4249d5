//! An unknown codec is found only once a block's segments are decoded, far from the frame's other
//! checks. Each way to read a file must still say that a newer bwz made it, not that it is damaged.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use bwz::{Entry, ErrorKind, Inspector, Options, SeekableDecoder};

use crate::agreement::golden::golden_files;

/// Calls `read` with each file whose tree or dictionary needs a newer bwz, which it must say.
fn assert_unsupported(read: impl Fn(&[u8], &Options) -> bwz::Result<()>) {
    let mut files = golden_files();
    let starts = ["unsupported-tree-", "unsupported-words-"];
    files.retain(|file| starts.iter().any(|start| file.name.starts_with(start)));
    assert!(files.len() >= 4);
    for file in files {
        for threads in [1, 3] {
            let error = read(&file.bytes, &Options::new().threads(threads)).expect_err(&file.name);
            let is_clear = error.to_string().contains("newer bwz");
            let is_right = error.kind() == ErrorKind::Unsupported && is_clear;
            assert!(is_right, "{}: {error}", file.name);
        }
    }
}

#[test]
fn when_decoding() {
    assert_unsupported(|file, options| {
        io::copy(&mut bwz::Decoder::new(file, options)?, &mut io::sink())?;
        Ok(())
    });
}

#[test]
fn when_testing() {
    assert_unsupported(|file, options| {
        for entry in Inspector::new(file, options)?.with_stages(true) {
            assert!(matches!(entry?, Entry::Block(_)));
        }
        Ok(())
    });
}

#[test]
fn when_seeking() {
    assert_unsupported(|file, options| {
        let mut decoder = SeekableDecoder::new(Cursor::new(file), options)?;
        decoder.seek(SeekFrom::End(-1))?;
        Ok(decoder.read_exact(&mut [0])?)
    });
}

#[test]
fn when_recovering() {
    assert_unsupported(|file, options| {
        bwz::recover(Cursor::new(file), &mut io::sink(), options).map(drop)
    });
}

#[test]
fn the_blocks_before_an_unknown_codec_can_be_read() {
    let is_wanted = |name: &str| name == "unsupported-tree-second-block.bwz";
    let file = golden_files()
        .into_iter()
        .find(|file| is_wanted(&file.name));
    let file = Cursor::new(file.unwrap().bytes);
    let mut decoder = SeekableDecoder::new(file, &Options::new()).unwrap();
    let mut first = [0; 1000];
    decoder.read_exact(&mut first).unwrap();
    assert_eq!(first, [b'a'; 1000]);
}
