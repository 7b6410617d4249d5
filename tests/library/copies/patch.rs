//! Patches.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use bwz::{
    Decoder, Encoder, ErrorKind, Format, Inspector, Options, ReadAt, Reference, SeekableDecoder,
};

use super::{BLOCK_LEN, edited, lines, plain};
use crate::data::{blocks, frame, noise, original};

fn from(reference: &[u8]) -> Options {
    plain().patch_from(&Reference::new(reference.to_vec(), &plain()).unwrap())
}

fn old_and_new() -> (Vec<u8>, Vec<u8>) {
    let old = lines(40, 500_000);
    let new = edited(&[&old[300_000..], &old[..300_000]].concat(), 41);
    (old, new)
}

#[test]
fn a_patch_is_the_same_from_any_form_of_its_reference() {
    let (old, new) = old_and_new();
    let patch = bwz::compress(&new, &from(&old)).unwrap();
    assert!(patch.len() < 4000, "{}", patch.len());
    let forms = [plain(), plain().format(Format::Bz2), plain().long(true)];
    for form in forms.map(|options| bwz::compress(&old, &options).unwrap()) {
        let mut encoder = Encoder::new(Vec::new(), &from(&form).threads(3).verify(true)).unwrap();
        new.chunks(7001)
            .for_each(|piece| encoder.write_all(piece).unwrap());
        assert!(encoder.finish().unwrap() == patch);
        assert!(bwz::decompress(&patch, &from(&form).threads(2)).unwrap() == new);
        assert!(bwz::decompress(&form, &from(b"another")).unwrap() == old);
    }
    let error = Reference::new(patch, &from(&old)).unwrap_err();
    assert!(
        error.kind() == ErrorKind::InvalidInput && error.to_string().contains("a patch cannot")
    );
    assert_eq!(
        Reference::new(&b"BZh9, as text"[..], &plain())
            .unwrap()
            .id()
            .len,
        13
    );
}

#[test]
fn any_data_comes_back_from_any_reference_with_any_other_option() {
    let (old, new) = old_and_new();
    let zeros = [
        &new[..50_000],
        &[0; 90_000],
        &noise(1, 30_000),
        &new[..9000],
    ]
    .concat();
    for reference in [&old[..], b"", &zeros] {
        for data in [&new[..], b"", b"a", &zeros] {
            let options = from(reference).verify(true);
            for options in [
                options.clone().rsyncable(true),
                options.clone().long(true).search_index(true),
                options.parity(2),
            ] {
                let patch = bwz::compress(data, &options).unwrap();
                assert!(bwz::decompress(&patch, &options).unwrap() == data);
            }
        }
    }
    let mut encoder = Encoder::new(Vec::new(), &from(&old)).unwrap();
    encoder.write_all(&zeros[..50_000]).unwrap();
    encoder.write_zeros(90_000).unwrap();
    encoder.write_all(&zeros[140_000..]).unwrap();
    assert!(encoder.finish().unwrap() == bwz::compress(&zeros, &from(&old)).unwrap());
    let mut encoder = Encoder::new(Vec::new(), &from(&old)).unwrap();
    for piece in new
        .chunks(2 * BLOCK_LEN + 500)
        .chain(new.chunks(2 * BLOCK_LEN))
    {
        encoder
            .write_all(piece)
            .and_then(|()| Ok(encoder.cut()?))
            .unwrap();
    }
    assert!(bwz::decompress(&encoder.finish().unwrap(), &from(&old)).unwrap() == new.repeat(2));
}

#[test]
fn every_reader_refuses_a_wrong_reference_before_any_output() {
    let (old, new) = old_and_new();
    // The first blocks need no reference.
    let patch = bwz::compress(&[noise(2, 50_000), new].concat(), &from(&old)).unwrap();
    let id = Reference::new(old.clone(), &plain()).unwrap().id();
    let other = [&old[..old.len() - 1], b"?"].concat();
    for options in [plain(), from(&other), from(&old[1..])] {
        let mut saved = Vec::new();
        let errors = [
            Decoder::new(&patch[..], &options)
                .and_then(|mut own| Ok(own.read(&mut [0])?))
                .err(),
            SeekableDecoder::new(Cursor::new(&patch), &options).err(),
            SeekableDecoder::new(Cursor::new(&patch[..patch.len() - 1]), &options).err(),
            bwz::recover(Cursor::new(&patch), &mut saved, &options).err(),
        ];
        for error in errors.map(Option::unwrap) {
            assert!(
                error.kind() == ErrorKind::WrongReference
                    && error.to_string().contains(&id.to_string())
            );
        }
        assert!(saved.is_empty());
    }
    let inspectors = [Inspector::seekable, Inspector::new]
        .map(|new| new(Cursor::new(&patch), &plain()).unwrap());
    for (inspector, with_stages) in inspectors.into_iter().zip([false, true]) {
        let summary = inspector.with_stages(with_stages).summarize().unwrap();
        assert_eq!((summary.reference, summary.damaged), (Some(id), false));
    }
}

#[test]
fn a_patch_has_ranges_and_loses_only_its_damaged_block() {
    let (old, new) = old_and_new();
    let mut patch = bwz::compress(&new, &from(&old)).unwrap();
    let (block, mut saved, mut part) = (blocks(&patch).remove(1), Vec::new(), [0; 50]);
    patch[frame(&block).end - 1] ^= 1;
    let recovery = bwz::recover(Cursor::new(&patch), &mut saved, &from(&old)).unwrap();
    assert_eq!(recovery.lost.len(), 1);
    saved[original(&block)].copy_from_slice(&new[original(&block)]);
    assert!(saved == new);
    let mut decoder = SeekableDecoder::new(Cursor::new(&patch), &from(&old)).unwrap();
    decoder.seek(SeekFrom::Start(400_000)).unwrap();
    decoder.read_exact(&mut part).unwrap();
    assert_eq!(part, new[400_000..400_050]);
}

#[test]
fn recovery_saves_the_streams_before_a_patch_that_lacks_its_reference() {
    let (old, new) = old_and_new();
    let joined = [
        bwz::compress(&old, &plain()),
        bwz::compress(&new, &from(&old)),
    ]
    .map(Result::unwrap)
    .concat();
    let mut saved = Vec::new();
    let recovery = bwz::recover(Cursor::new(joined), &mut saved, &plain()).unwrap();
    assert!(saved.starts_with(&old));
    assert_eq!(
        recovery.lost.first(),
        Some(&(old.len() as u64..(old.len() + new.len()) as u64))
    );
}

/// Once it is told to, it gives other bytes, or else fails.
struct Fickle(Vec<u8>, Arc<AtomicBool>, bool);

impl ReadAt for Fickle {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let len = self.0.read_at(buffer, offset)?;
        match (self.1.load(Relaxed), self.2) {
            (true, true) => return Err(io::Error::other("the disk is gone")),
            (true, false) => buffer[len / 2] ^= 1,
            _ => {}
        }
        Ok(len)
    }
}

#[test]
fn a_reference_that_changes_or_fails_is_an_error() {
    let (old, new) = old_and_new();
    let patch = bwz::compress(&new, &from(&old)).unwrap();
    for (fails, kind) in [(false, ErrorKind::Corrupt), (true, ErrorKind::Io)] {
        let is_told = Arc::<AtomicBool>::default();
        let reference =
            Reference::new(Fickle(old.clone(), is_told.clone(), fails), &plain()).unwrap();
        is_told.store(true, Relaxed);
        let options = plain().patch_from(&reference);
        assert_eq!(
            bwz::compress(&new, &options).unwrap_err().kind(),
            ErrorKind::Io
        );
        assert_eq!(bwz::decompress(&patch, &options).unwrap_err().kind(), kind);
    }
}
