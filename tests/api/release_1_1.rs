//! What release 1.1.0 added to the API: its signatures, fields, variants and traits.
#![allow(clippy::type_complexity, reason = "the signatures are what is checked")]

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{Cursor, Read, Write};
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::time::{SystemTime, UNIX_EPOCH};

use bwz::seek::{self, Archive, Block, Member, MemberKind, SavedMap};
use bwz::{
    Budget, CodingStats, Condition, Decoder, Encoder, Error, ErrorKind, Filter, Format, Method,
    Options, Parity, Recovery, Repairer, Result, SeekableDecoder, StreamStats, Structure, Summary,
    raw, read, write,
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

implements!(Condition, MemberKind: Copy + Eq + Hash);
implements!(MemberKind: Display);
implements!(Member, MemberKind, Parity: Default);
implements!(Block, Member, Parity, SavedMap: Eq);
implements!(StreamStats, Structure: PartialEq);
implements!(
    Block, Budget, Condition, Member, MemberKind, Parity, SavedMap, StreamStats, Structure:
    Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static
);
implements!(read::Encoder<Bytes>: Read);
implements!(write::Decoder<Bytes>: Write);
implements!(
    raw::Encoder, raw::Decoder, read::Encoder<Bytes>, write::Decoder<Bytes>, Archive<Bytes>, Repairer<Bytes>:
    Debug + Send + Sync + Unpin
);

const _: fn(read::Decoder<Bytes>, write::Encoder<Bytes>) -> (Decoder<Bytes>, Encoder<Bytes>) =
    |a, b| (a, b);
const _: fn(&Error) -> Option<u64> = Error::offset;
const _: fn(u64) -> Budget = Budget::new;
const _: fn(Options, &Budget) -> Options = Options::budget;
const _: [fn(Options, u32) -> Options; 2] = [Options::compat, Options::parity];
const _: [fn(Options, bool) -> Options; 2] = [Options::rsyncable, Options::tar_index];

const _: fn(&Options) -> Result<raw::Encoder> = raw::Encoder::new;
const _: fn(&mut raw::Encoder, &[u8]) -> Result<usize> = raw::Encoder::push;
const _: fn(&mut raw::Encoder, u64) -> Result<u64> = raw::Encoder::push_zeros;
const _: fn(&mut raw::Encoder) = raw::Encoder::flush;
const _: [fn(&mut raw::Encoder) -> Result<()>; 2] = [raw::Encoder::cut, raw::Encoder::finish];
const _: fn(&mut raw::Encoder, usize) -> Result<&[u8]> = raw::Encoder::pull;
const _: fn(&raw::Encoder) -> Option<&Error> = raw::Encoder::tar_index_fault;
const _: fn(&raw::Encoder) -> bool = raw::Encoder::is_done;

const _: fn(&Options) -> raw::Decoder = raw::Decoder::new;
const _: fn(raw::Decoder) -> raw::Decoder = raw::Decoder::single_stream;
const _: fn(&mut raw::Decoder, &[u8]) -> usize = raw::Decoder::push;
const _: [fn(&mut raw::Decoder); 2] = [raw::Decoder::flush, raw::Decoder::finish];
const _: fn(&mut raw::Decoder, usize) -> Result<&[u8]> = raw::Decoder::pull;
const _: [fn(&raw::Decoder) -> bool; 2] =
    [raw::Decoder::is_done, raw::Decoder::ignored_trailing_data];
const _: fn(&raw::Decoder) -> Option<Format> = raw::Decoder::format;
const _: fn(&raw::Decoder) -> &[u8] = raw::Decoder::unused;

const _: fn(Bytes, &Options) -> Result<read::Encoder<Bytes>> = read::Encoder::new;
const _: fn(&read::Encoder<Bytes>) -> &Bytes = read::Encoder::get_ref;
const _: fn(&mut read::Encoder<Bytes>) -> &mut Bytes = read::Encoder::get_mut;
const _: fn(read::Encoder<Bytes>) -> Bytes = read::Encoder::into_inner;
const _: fn(&Decoder<Bytes>) -> &Bytes = Decoder::get_ref;
const _: fn(&mut Decoder<Bytes>) -> &mut Bytes = Decoder::get_mut;
const _: fn(Decoder<Bytes>) -> Bytes = Decoder::into_inner;
const _: fn(&Decoder<Bytes>) -> bool = Decoder::ignored_trailing_data;

const _: fn(Bytes, &Options) -> Result<write::Decoder<Bytes>> = write::Decoder::new;
const _: fn(write::Decoder<Bytes>) -> Result<Bytes> = write::Decoder::finish;
const _: fn(&mut write::Decoder<Bytes>) -> Result<()> = write::Decoder::try_finish;
const _: fn(&write::Decoder<Bytes>) -> &Bytes = write::Decoder::get_ref;
const _: fn(&mut write::Decoder<Bytes>) -> &mut Bytes = write::Decoder::get_mut;
const _: fn(&mut Encoder<Bytes>, u64) -> Result<()> = Encoder::write_zeros;
const _: [fn(&mut Encoder<Bytes>) -> Result<()>; 2] = [Encoder::cut, Encoder::try_finish];
const _: fn(&Encoder<Bytes>) -> Option<&Error> = Encoder::tar_index_fault;
const _: fn(&Encoder<Bytes>) -> &Bytes = Encoder::get_ref;
const _: fn(&mut Encoder<Bytes>) -> &mut Bytes = Encoder::get_mut;

const _: fn(Bytes, &Options) -> Result<Vec<Block>> = seek::blocks;
const _: fn(Bytes, Vec<Block>, &Options) -> Result<seek::SeekableDecoder<Bytes>> =
    SeekableDecoder::with_blocks;
const _: fn(&mut SeekableDecoder<Bytes>, u64) -> Result<u64> = SeekableDecoder::seek_from_end;
const _: fn(SeekableDecoder<Bytes>) -> Bytes = SeekableDecoder::into_inner;
const _: [u8; 4] = SavedMap::MAGIC;
const _: fn(Bytes, SystemTime, &Options) -> Result<SavedMap> = SavedMap::build;
const _: fn(&SavedMap, Bytes, SystemTime) -> Result<bool> = SavedMap::matches;
const _: fn(SavedMap) -> Vec<Block> = SavedMap::into_blocks;
const _: fn(&SavedMap) -> Vec<u8> = SavedMap::to_bytes;
const _: fn(&[u8]) -> Result<SavedMap> = SavedMap::from_bytes;

const _: fn(Bytes, &Options) -> Result<Archive<Bytes>> = Archive::new;
const _: fn(Bytes, SavedMap, &Options) -> Result<Archive<Bytes>> = Archive::with_map;
const _: fn(&mut Archive<Bytes>) -> Result<Option<&Member>> = Archive::next_member;
const _: fn(&mut Archive<Bytes>, &[String], Bytes) -> Result<Vec<usize>> = Archive::extract;
const _: fn(&Archive<Bytes>) -> bool = Archive::skipped_damage;
const _: fn(&Member) -> &[u8] = Member::name;
const _: fn(&Member) -> MemberKind = Member::kind;
const _: fn(&Member) -> Option<&[u8]> = Member::hard_link_target;
const _: fn(&Member) -> u64 = Member::size;
const _: fn(&Member) -> Range<u64> = Member::range;

const _: fn(Bytes, Bytes, &Options) -> Result<()> = bwz::add_parity;
const _: fn(Bytes, &Options) -> Result<Repairer<Bytes>> = Repairer::new;
const _: fn(&Repairer<Bytes>) -> Option<Parity> = Repairer::parity;
const _: fn(&mut Repairer<Bytes>) -> Result<Condition> = Repairer::check;
const _: fn(&Repairer<Bytes>) -> u64 = Repairer::unconfirmed_bits;
const _: fn(Repairer<Bytes>, Bytes) -> Result<()> = Repairer::write_to;

const _: fn(Range<u64>, Range<u64>) -> Block = |original, bits| Block { original, bits };
const _: fn(Parity) -> (u32, [u64; 3]) = |p| (p.percent, [p.size, p.spent, p.shortfall]);
const _: fn(Summary) -> u32 = |summary| summary.parity;
const _: fn(Recovery) -> Vec<Range<u64>> = |recovery| recovery.unreadable;
const _: fn(CodingStats) -> Option<Structure> = |stats| stats.structure;
const _: fn(Structure) -> (u64, Option<u8>) = |found| (found.lines, found.separator);
const _: fn(Structure) -> (Vec<String>, Vec<StreamStats>) = |found| (found.columns, found.streams);
const _: fn(StreamStats) -> (Vec<String>, Method, bool) = |s| (s.contents, s.method, s.sorted);
const _: fn(StreamStats) -> [u64; 2] = |stream| [stream.size, stream.compressed_size];

const _: ErrorKind = ErrorKind::InvalidTar;
const _: [Filter; 5] = [
    Filter::Lines,
    Filter::Numbers,
    Filter::Columns,
    Filter::Json,
    Filter::Fastq,
];
const _: [MemberKind; 8] = {
    use MemberKind::*;
    [
        File,
        HardLink,
        Symlink,
        CharDevice,
        BlockDevice,
        Directory,
        Fifo,
        Other,
    ]
};
/// A client may match these with no other arm.
const _: fn(Condition) = |(Condition::Whole | Condition::Repairable | Condition::Unrepairable)| ();

#[test]
fn parity_undoes_damage() {
    let options = Options::new().parity(5).budget(&Budget::new(100 << 20));
    let packed = bwz::compress(b"hello", &options).unwrap();
    let mut damaged = packed.clone();
    damaged[..40].fill(0);
    let mut repairer = Repairer::new(Cursor::new(damaged), &options).unwrap();
    assert_eq!(repairer.check().unwrap(), Condition::Repairable);
    assert_eq!(repairer.parity().unwrap().percent, 5);
    let mut repaired = Vec::new();
    repairer.write_to(&mut repaired).unwrap();
    assert_eq!(repaired, packed);
}

#[test]
fn data_up_to_a_cut_decodes_and_then_fails() {
    let options = Options::new();
    let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
    encoder.write_all(b"one").unwrap();
    encoder.cut().unwrap();
    let unfinished = encoder.get_ref().clone();
    let joined = [&unfinished[..], &bwz::compress(b"two", &options).unwrap()].concat();
    for (packed, kind) in [
        (unfinished, ErrorKind::Truncated),
        (joined, ErrorKind::Corrupt),
    ] {
        let mut data = Vec::new();
        let read = Decoder::new(&packed[..], &options)
            .unwrap()
            .read_to_end(&mut data);
        assert_eq!(
            (&data[..], Error::from(read.unwrap_err()).kind()),
            (&b"one"[..], kind)
        );
    }
}

#[test]
fn a_saved_map_opens_bz2_data_out_of_order() {
    let options = Options::new().format(Format::Bz2);
    let file = Cursor::new(bwz::compress(b"hello, world", &options).unwrap());
    let bytes = SavedMap::build(file.clone(), UNIX_EPOCH, &options)
        .unwrap()
        .to_bytes();
    let blocks = SavedMap::from_bytes(&bytes).unwrap().into_blocks();
    let mut decoder = SeekableDecoder::with_blocks(file, blocks, &options).unwrap();
    assert_eq!(decoder.seek_from_end(5).unwrap(), 7);
    assert_eq!(std::io::read_to_string(decoder).unwrap(), "world");
}
