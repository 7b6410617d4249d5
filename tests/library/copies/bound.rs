//! What a reader decodes again is bounded, also where every block copies from everywhere.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use bwz::{Options, ReadAt, SeekableDecoder};

use super::count_with_copies;
use crate::data::noise;

const BLOCK_LEN: usize = 50_000;
const BLOCKS: usize = 160;

/// Counts the bytes that are read of it.
struct Counted(Cursor<Vec<u8>>, Arc<AtomicU64>);

impl ReadAt for Counted {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let read = self.0.get_ref().read_at(buffer, offset);
        read.inspect(|&len| _ = self.1.fetch_add(len as u64, Relaxed))
    }
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0
            .read(buffer)
            .inspect(|&len| _ = self.1.fetch_add(len as u64, Relaxed))
    }
}

impl Seek for Counted {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

/// Noise, and then blocks that each have a piece of every block of it.
fn shuffled(piece_len: usize) -> (Vec<u8>, Vec<u8>) {
    let mut data = noise(30, BLOCKS * BLOCK_LEN);
    for piece in 0..10 * BLOCK_LEN / piece_len {
        let start = piece * 37 % BLOCKS * BLOCK_LEN + piece / BLOCKS * piece_len;
        data.extend_from_within(start..start + piece_len);
    }
    let options = Options::new().block_size(BLOCK_LEN as u64).long(true);
    let packed = bwz::compress(&data, &options).unwrap();
    (data, packed)
}

#[test]
fn a_reader_with_little_memory_reads_a_bounded_amount_again() {
    let (data, packed) = shuffled(1500);
    assert!(count_with_copies(&packed) >= 5);
    for threads in [1, 3] {
        let count = Arc::default();
        // Its cache has room for little more than half of the sources.
        let options = Options::new().threads(threads).memory_limit(14_000_000);
        let options = options.reread(Counted(Cursor::new(packed.clone()), Arc::clone(&count)));
        assert!(bwz::decompress(&packed, &options).unwrap() == data);
        assert!((1_000_000..=10 * 65 * BLOCK_LEN as u64).contains(&count.load(Relaxed)));
    }
}

/// It has two blocks of 1,000 bytes, and then three of 100 that copy from them.
#[test]
fn no_reader_decodes_sources_for_a_second_short_block() {
    let file = &include_bytes!("../../golden/bad-copies-short-blocks.bwz")[..];
    let (options, mut data) = (Options::new(), Vec::new());
    let mut decoder = SeekableDecoder::new(Cursor::new(file), &options).unwrap();
    assert!(decoder.read_to_end(&mut data).is_err() && data.len() == 2100);
    let mut decoder = bwz::Decoder::with_range(file, 2000..2300, &options).unwrap();
    assert!(decoder.read_to_end(&mut data).is_err() && data.len() == 2200);
    let recovery = bwz::recover(Cursor::new(file), io::sink(), &options).unwrap();
    assert_eq!(recovery.lost.first(), Some(&(2100..2300)));
}

#[test]
fn a_short_range_reads_only_the_sources_of_its_own_copies() {
    let ((data, packed), count) = (shuffled(4000), Arc::default());
    assert_eq!(count_with_copies(&packed), 10);
    let file = Counted(Cursor::new(packed), Arc::clone(&count));
    let mut decoder = SeekableDecoder::new(file, &Options::new()).unwrap();
    let (start, mut part) = ((BLOCKS + 4) * BLOCK_LEN + 100, vec![0; 1000]);
    decoder.seek(SeekFrom::Start(start as u64)).unwrap();
    decoder.read_ahead_to(start as u64 + 1000);
    decoder.read_exact(&mut part).unwrap();
    assert!(part == data[start..start + 1000] && count.load(Relaxed) < 4 * BLOCK_LEN as u64);
    part.clear();
    decoder.read_to_end(&mut part).unwrap();
    assert!(part == data[start + 1000..]);
}
