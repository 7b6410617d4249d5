//! How much an extraction reads, and what it does under a memory limit.

use std::io::{self, Read, Seek, SeekFrom};

use bwz::ErrorKind;

use super::build::{file, link, pax, tar};
use super::*;

/// The members that one step of an archive's making adds.
type Pattern<'a> = &'a dyn Fn(usize) -> Vec<u8>;

struct Counted<'a> {
    file: Cursor<&'a [u8]>,
    read_len: &'a mut usize,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.file.read(buffer)?;
        *self.read_len += len;
        Ok(len)
    }
}

impl Seek for Counted<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

#[test]
fn no_pattern_of_links_takes_more_than_a_few_passes() {
    const COUNT: usize = 300;
    let mut state = 1u32;
    let mut byte = |_| {
        state = state.wrapping_mul(747_796_405).wrapping_add(1);
        (state >> 24) as u8
    };
    let mut holder = |i| {
        file(
            &format!("old/{i}"),
            &(0..8000).map(&mut byte).collect::<Vec<_>>(),
        )
    };
    let holders: Vec<_> = (0..COUNT).flat_map(&mut holder).collect();
    let new =
        |name: usize, i: usize| link(&format!("new/{name}"), &format!("old/{}", i * 151 % COUNT));
    let patterns: [(Pattern, usize); 5] = [
        (&|i| new(i / 2, i / 2), 1),
        (&|i| new(0, i), 1),
        (
            &|i| [pax(b'g', &[&format!("mtime={i}")]), new(i, i)].concat(),
            1,
        ),
        (&|i| new(i % COUNT, i + i / COUNT * 77), 2),
        (
            &|i| {
                [
                    new(0, i),
                    link(&format!("new/to{i}"), "new/0"),
                    file("new/0", b""),
                ]
                .concat()
            },
            1,
        ),
    ];
    for (case, (pattern, passes)) in patterns.into_iter().enumerate() {
        let data = tar(&[holders.clone(), (0..2 * COUNT).flat_map(pattern).collect()]);
        let options = Options::new().block_size(100_000).threads(1);
        let packed = bwz::compress(&data, &options.clone().tar_index(true)).unwrap();
        let (file, mut read_len) = (Cursor::new(&packed[..]), 0);
        let reader = Counted {
            file,
            read_len: &mut read_len,
        };
        let absent = Archive::new(reader, &options)
            .unwrap()
            .extract(&["new"], io::sink());
        assert!(absent.unwrap().is_empty());
        assert!(
            read_len < passes * packed.len() + packed.len() / 2,
            "{case}: {read_len}"
        );
    }
}

/// What `paths` give of `members`, with room for about a megabyte of lists.
fn extract_in_little_memory(members: &[Vec<u8>], paths: &[&str]) -> bwz::Result<Vec<u8>> {
    let options = Options::new().block_size(100_000).threads(1);
    let packed = bwz::compress(&tar(members), &options.clone().tar_index(true))?;
    let mut out = Vec::new();
    let mut archive = Archive::new(Cursor::new(packed), &options.memory_limit(7_300_000))?;
    archive.extract(paths, &mut out).map(|_| out)
}

#[test]
fn links_go_in_batches_that_fit_the_limit() {
    let files =
        |folder: &'static str| (0..20_000).map(move |i| file(&format!("{folder}/{i}"), b""));
    let links = (0..20_000).map(|i| link(&format!("new/{i}"), &format!("old/{i}")));
    let members: Vec<_> = files("old").chain(links).collect();
    let expected: Vec<_> = files("new").collect();
    assert!(extract_in_little_memory(&members, &["new"]).unwrap() == tar(&expected));
}

#[test]
fn a_long_head_needs_memory_only_if_it_is_wanted() {
    let value = format!("key={}", "v".repeat(3_000_000));
    let [a, b] = ["a", "b"].map(|name| file(name, b"data"));
    let members = [pax(b'x', &[&value]), a, b.clone()];
    assert!(extract_in_little_memory(&members, &["b"]).unwrap() == tar(&members[2..]));
    for members in [&members[..], &[pax(b'g', &[&value]), b]] {
        let error = extract_in_little_memory(members, &["."]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::MemoryLimit);
    }
}
