//! A search of any file ends, and in a file that passes its test it finds the lines that the data has.
#![no_main]

use std::ops::ControlFlow;

use bwz::search::{Found, Matcher, Query, Search};
use bwz_fuzz::{options, seal};

struct Text(Vec<u8>);

impl Matcher for Text {
    fn find(&self, lines: &[u8]) -> Option<usize> {
        memchr::memmem::find(lines, &self.0)
    }

    fn query(&self) -> Query {
        Query::literal(self.0.clone())
    }
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let (dice, file) = (crc32fast::hash(file) as usize, seal(file));
    let data = bwz::decompress(&file, &options().verify(true)).ok();
    let lines: Vec<&[u8]> = data
        .iter()
        .flat_map(|data| data.split(|&byte| byte == b'\n'))
        .collect();
    let line = lines
        .get(dice % lines.len().max(1))
        .filter(|line| !line.is_empty());
    let text = line.map_or(&b"request 17 done"[..], |line| &line[..line.len().min(16)]);

    let mut numbers = Vec::new();
    let search = Search::new(Text(text.into())).context(dice as u64 % 3, dice as u64 % 5);
    let scanned = search.scan(&file[..], &options(), |found| {
        if let Found::Selected(line) = found {
            numbers.push(line.number);
        }
        ControlFlow::Continue(())
    });
    if data.is_some() {
        scanned.unwrap();
        let has_text = |own: &(u64, &[u8])| memchr::memmem::find(own.1, text).is_some();
        assert!(
            (1..)
                .zip(lines)
                .filter(has_text)
                .map(|own| own.0)
                .eq(numbers)
        );
    }
});
