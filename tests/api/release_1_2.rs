//! What release 1.2.0 added to the API: its signatures, fields, variants and traits.
#![allow(clippy::type_complexity, reason = "the signatures are what is checked")]

use std::fmt::{Debug, Display};
use std::fs::File;
use std::hash::Hash;
use std::io::{self, Cursor};
use std::ops::{ControlFlow, Range, RangeInclusive};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use bwz::search::{Found, Line, Matcher, PlainScan, Query, Search};
use bwz::seek::{Archive, Member};
use bwz::{
    BlockInfo, ColumnStats, Damage, ErrorKind, Filter, Inspector, Options, ReadAt, Reference,
    ReferenceId, Result, SeekableDecoder, Structure, Summary,
};

/// Compiles only if each of the types has all of the traits.
macro_rules! implements {
    ($($type:ty),+: $($bounds:tt)+) => {
        const _: fn() = || {
            fn check<T: $($bounds)+>() {}
            $(check::<$type>();)+
        };
    };
}

type Bytes = Cursor<Vec<u8>>;

implements!(
    ColumnStats, Query, Reference, ReferenceId, Search:
    Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static
);
implements!(ReferenceId: Copy + Display + Eq + Hash);
implements!(Line<'static>: Copy + Debug + Eq);
implements!(Found<'static>: Copy + Debug);
implements!(PlainScan<'static>: Debug);
implements!(Query: Eq);
implements!(ColumnStats: PartialEq);
implements!(&'static [u8], Vec<u8>, File, Arc<File>, Arc<dyn ReadAt>, Zeros: ReadAt);
implements!(Word, Arc<Word>: Matcher);

const _: [fn(Options, bool) -> Options; 3] = [
    Options::long,
    Options::read_unfinished,
    Options::search_index,
];
const _: fn(Options, u64) -> Options = Options::long_distance;
const _: fn(Options, &Reference) -> Options = Options::patch_from;
const _: fn(Options, File) -> Options = Options::reread;
const _: fn(File, &Options) -> Result<Reference> = Reference::new;
const _: fn(&Reference) -> ReferenceId = Reference::id;
const _: fn(&ReferenceId) -> String = ReferenceId::sha256_hex;
const _: fn(ReferenceId) -> (u64, [u8; 32]) = |id| (id.len, id.sha256);

const _: fn(&Damage) -> bool = Damage::is_unfinished;
const _: fn(&SeekableDecoder<Bytes>) -> Option<RangeInclusive<u64>> = SeekableDecoder::unfinished;
const _: fn(&Archive<Bytes>) -> bool = Archive::has_index;
const _: fn(&Member) -> Option<Range<u64>> = Member::content;
const _: fn(BlockInfo) -> Option<u64> = |block| block.line_feeds;
const _: fn(Summary) -> (u64, Option<u64>, u64, Option<ReferenceId>, bool) = |own| {
    (
        own.search_index_size,
        own.lines,
        own.long_distance,
        own.reference,
        own.unfinished,
    )
};
const _: fn(Structure) -> (Vec<String>, Vec<ColumnStats>, Vec<String>) =
    |own| (own.tree, own.column_stats, own.first_row);
const _: fn(ColumnStats) -> ([String; 3], Option<u32>, [u64; 3]) = |own| {
    (
        [own.name, own.kind, own.example],
        own.cell,
        [own.count, own.size, own.compressed_size],
    )
};

const _: fn() -> Query = Query::anything;
const _: [fn(Vec<Query>) -> Query; 2] = [Query::all, Query::any];
const _: fn(Search, u64, u64) -> Search = Search::context;
const _: fn(Search, bool) -> Search = Search::nul_ends_line;

struct Zeros;

impl ReadAt for Zeros {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        [0; 9].to_vec().read_at(buffer, offset)
    }
}

struct Word;

impl Matcher for Word {
    fn find(&self, lines: &[u8]) -> Option<usize> {
        lines.windows(4).position(|part| part == b"word")
    }

    fn query(&self) -> Query {
        Query::literal("word")
    }
}

#[test]
fn the_new_filters_keep_their_names() {
    use Filter::*;
    let names = [
        Xml, Sql, Fasta, Array, Sqlite, Utf16, LineEnds, Arm64, Words, Unwrap, Copies,
    ]
    .map(|own| own.to_string());
    assert_eq!(
        names.join(" "),
        "xml sql fasta array sqlite utf16 line-ends arm64 words unwrap copies"
    );
}

#[test]
fn a_patch_names_its_reference() -> Result<()> {
    let folder = std::env::temp_dir();
    let plain = Options::new().temporary_files(move || tempfile::tempfile_in(&folder));
    let reference = Reference::new(Zeros, &plain)?;
    let options = plain.clone().patch_from(&reference).long_distance(5000);
    let patch = bwz::compress(b"hello", &options)?;
    let summary = Inspector::new(&patch[..], &plain)?.summarize()?;
    assert_eq!(
        (summary.reference, summary.long_distance),
        (Some(reference.id()), 5000)
    );
    assert_eq!(bwz::decompress(&patch, &options)?, b"hello");
    assert_eq!(
        bwz::decompress(&patch, &plain).unwrap_err().kind(),
        ErrorKind::WrongReference
    );
    Ok(())
}

#[test]
fn both_scans_report_the_same_lines() -> Result<()> {
    let (data, options, mut seen) = (
        b"before\na word",
        Options::new().search_index(true),
        Vec::new(),
    );
    let mut report = |found: Found| {
        match found {
            Found::Selected(line) | Found::Context(line) => {
                seen.push((line.number, line.offset, line.bytes.len()))
            }
            Found::Nul(offset) => panic!("a NUL at {offset}"),
            Found::Damage(damage) => panic!("{}", damage.reason),
            Found::Passed(offset) => assert!(offset <= 13),
            _ => {}
        }
        ControlFlow::Continue(())
    };
    let search = Search::new(Word).context(1, 0);
    search.scan(&bwz::compress(data, &options)?[..], &options, &mut report)?;
    let mut scan = search.scan_plain(&options, &mut report);
    assert_eq!(scan.push(data)?, ControlFlow::Continue(()));
    scan.finish()?;
    assert_eq!(seen, [(1, 0, 6), (2, 7, 6)].repeat(2));
    Ok(())
}
