//! The API of release 1.0.0: its signatures, fields, variants and traits.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{self, BufRead, Cursor, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::FromStr;

use bwz::transform::{self, Alphabet, Chain, Side, Step};
use bwz::{
    BlockInfo, CodingStats, Damage, Decoder, Encoder, Entry, Error, ErrorKind, Filter, Format,
    Inspector, Method, Options, Recovery, Result, SeekableDecoder, StageStats, Summary,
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

implements!(Alphabet, ErrorKind, Filter, Format, Method: Copy + Eq + Hash);
implements!(Filter, Format, Method, Chain: Display);
implements!(Alphabet, Format, Options, Recovery, Summary: Default);
implements!(Damage, Recovery, Side, Summary: Eq);
implements!(BlockInfo, CodingStats, Entry, StageStats: PartialEq);
implements!(
    Alphabet, BlockInfo, Chain, CodingStats, Damage, Entry, ErrorKind, Filter, Format, Method,
    Options, Recovery, Side, StageStats, Summary:
    Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static
);
implements!(Step: Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static);
implements!(Chain: FromStr<Err = Error>);
implements!(Error: std::error::Error + From<io::Error> + Into<io::Error> + Send + Sync + Unpin);
implements!(Encoder<Bytes>: Write);
implements!(Decoder<Bytes>: BufRead);
implements!(SeekableDecoder<Bytes>: BufRead + Seek);
implements!(Inspector<Bytes>: Iterator<Item = Result<Entry>>);
implements!(
    Encoder<Bytes>, Decoder<Bytes>, SeekableDecoder<Bytes>, Inspector<Bytes>: Debug + Send + Sync + Unpin
);

const _: fn(&[u8], &Options) -> std::result::Result<Vec<u8>, Error> = bwz::compress;
const _: fn(&[u8], &Options) -> Result<Vec<u8>> = bwz::decompress;
const _: fn(&[u8]) -> Option<Format> = Format::detect;
const _: fn(&Error) -> ErrorKind = Error::kind;
const _: fn(&Error) -> Option<&io::Error> = Error::io_error;
const _: [fn(Options, u32) -> Options; 1] = [Options::level];
const _: [fn(Options, usize) -> Options; 1] = [Options::threads];
const _: [fn(Options, Format) -> Options; 1] = [Options::format];
const _: [fn(Options, bool) -> Options; 2] = [Options::extreme, Options::verify];
const _: [fn(Options, u64) -> Options; 4] = [
    Options::block_size,
    Options::memory_limit,
    Options::output_limit,
    Options::size_hint,
];

const TEXT: &[u8] = b"a rose is a rose is a rose is a rose is a rose is a rose is a rose\n";

fn data() -> Vec<u8> {
    let numbered = |n: u32| [n.wrapping_mul(2_654_435_761).to_string().as_bytes(), TEXT].concat();
    (0..300).flat_map(numbered).collect()
}

/// Generic, so that no bound beyond `Write` can creep in.
fn encode<W: Write>(writer: W, format: Format) -> Result<W> {
    let mut encoder = Encoder::new(writer, &Options::new().format(format).block_size(10_000))?;
    encoder.write_all(&data())?;
    let _: &W = encoder.get_ref();
    let _: &mut W = encoder.get_mut();
    encoder.finish()
}

fn decode<R: Read>(reader: R, range: Option<Range<u64>>) -> Result<(Format, Vec<u8>, R)> {
    let mut decoder = match range {
        Some(range) => Decoder::with_range(reader, range, &Options::new())?,
        None => Decoder::new(reader, &Options::new())?,
    };
    let mut data = Vec::new();
    decoder.read_to_end(&mut data)?;
    let shared = &decoder;
    assert!(!shared.ignored_trailing_bytes() && !shared.skipped_damage());
    let _: &R = shared.get_ref();
    Ok((shared.format(), data, decoder.into_inner()))
}

fn last_line<R: Read + Seek>(reader: R) -> Result<(u64, Vec<u8>, R)> {
    let mut decoder = SeekableDecoder::new(reader, &Options::new())?;
    let (len, mut line) = (decoder.len()?, Vec::new());
    decoder.seek(SeekFrom::End(-(TEXT.len() as i64)))?;
    decoder.read_ahead_to(len);
    decoder.read_until(b'\n', &mut line)?;
    assert!(!decoder.is_empty()? && !SeekableDecoder::skipped_damage(&decoder));
    Ok((len, line, decoder.into_inner()))
}

fn list<R: Read>(reader: R) -> Result<(Vec<Entry>, Summary)> {
    let mut inspector = Inspector::new(reader, &Options::new())?.with_stages(true);
    let entries = inspector.by_ref().collect::<Result<_>>()?;
    assert_eq!(Inspector::format(&inspector), Format::Bwz);
    Ok((entries, Inspector::summary(&inspector)))
}

fn summarize<R: Read + Seek>(reader: R) -> Result<Summary> {
    Inspector::seekable(reader, &Options::new())?.summarize()
}

fn recover<R: Read + Seek, W: Write>(reader: R, writer: W) -> Result<Recovery> {
    bwz::recover::<R, W>(reader, writer, &Options::new())
}

#[test]
fn streams() -> Result<()> {
    for format in [Format::Bwz, Format::Bz2] {
        let packed = encode(Vec::new(), format)?;
        assert_eq!(decode(&packed[..], None)?, (format, data(), &[][..]));
        assert_eq!(decode(&packed[..], Some(5..20))?.1, data()[5..20]);
    }
    let (len, line, _) = last_line(Cursor::new(encode(Vec::new(), Format::Bwz)?))?;
    assert_eq!((len, &line[..]), (data().len() as u64, TEXT));
    Ok(())
}

#[test]
fn reports() -> Result<()> {
    let mut packed = encode(Vec::new(), Format::Bwz)?;
    let (entries, summary) = list(&packed[..])?;
    assert_eq!(summarize(Cursor::new(&packed))?, summary);
    let counts: [u64; 4] = [
        summary.streams,
        summary.blocks,
        summary.original_size,
        summary.compressed_size,
    ];
    assert_eq!(counts, [1, 3, data().len() as u64, packed.len() as u64]);
    assert_eq!((summary.format, summary.damaged), (Format::Bwz, false));

    let Entry::Block(block) = &entries[1] else {
        panic!("{entries:?}")
    };
    let _: (Method, &Vec<Filter>, u32) = (block.method, &block.filters, block.crc32);
    assert_eq!(
        [block.original_offset, block.original_size],
        [10_000_u64; 2]
    );
    let stages: &Option<StageStats> = &block.stages;
    let _ = |stats: StageStats| -> (u32, f64, Option<CodingStats>) {
        (stats.distinct_bytes, stats.entropy, stats.coding)
    };
    let _ = |stats: CodingStats| -> ([u64; 3], [f64; 2], u32) {
        let counts = [stats.bwt_runs, stats.rle0_symbols, stats.table_bytes];
        (
            counts,
            [stats.mtf_entropy, stats.zero_share],
            stats.huffman_tables,
        )
    };
    assert!(stages.is_some());

    let middle: u64 = block.offset + block.compressed_size / 2;
    packed[middle as usize] ^= 1;
    let Entry::Damage(damage) = list(&packed[..])?.0.remove(1) else {
        panic!("no damage")
    };
    assert!((damage.offset..damage.offset + damage.len).contains(&middle));
    let _: String = damage.reason;
    let recovery = recover(Cursor::new(packed), io::sink())?;
    let (lost, gaps): (&Vec<Range<u64>>, &Vec<u64>) = (&recovery.lost, &recovery.gaps);
    assert_eq!(
        (lost.len(), lost[0].clone(), gaps.len()),
        (1, 10_000..20_000, 0)
    );
    assert_eq!([recovery.blocks, recovery.bytes], [2, data().len() as u64]);
    assert_eq!(
        (recovery.format, recovery.is_complete()),
        (Format::Bwz, false)
    );
    Ok(())
}

#[test]
fn variants_keep_their_names() {
    use ErrorKind::*;
    let _ = [Io, InvalidInput, NotCompressed, Corrupt, Truncated];
    let _ = [
        TrailingData,
        Unsupported,
        MemoryLimit,
        OutputLimit,
        Internal,
    ];
    let _ = [
        Alphabet::Bytes,
        Alphabet::Used,
        Alphabet::Letters,
        Alphabet::Text,
    ];
    let methods = [
        Method::Stored,
        Method::Constant,
        Method::Huffman,
        Method::Extreme,
        Method::Bzip2,
    ];
    let names = methods.map(|method| method.to_string());
    assert_eq!(names, ["stored", "constant", "huffman", "extreme", "bzip2"]);
    let filters = [
        Filter::X86,
        Filter::Records,
        Filter::Lzp,
        Filter::Repeats,
        Filter::Text,
    ];
    let names = filters.map(|filter| filter.to_string());
    assert_eq!(names, ["x86", "records", "lzp", "repeats", "text"]);
}

#[test]
fn transforms() -> Result<()> {
    let chain = "bwt,mtf,huffman".parse::<Chain>()?.alphabet(Alphabet::Used);
    let packed: Vec<u8> = chain.forward(b"banana")?;
    assert_eq!(chain.inverse(&packed)?, b"banana");
    let steps: Vec<Step> = chain.steps(b"banana").collect::<Result<_>>()?;
    let symbols: Vec<u32> = steps[0].symbols().into_iter().flatten().collect();
    assert_eq!(symbols, b"nnbaaa".map(u32::from));
    let _: Option<Vec<bool>> = steps[2].bits().map(Iterator::collect);
    let _: Vec<(&str, &Side)> = steps[0].side().collect();
    let _ = [Side::Number(0_u32), Side::List(vec![0_u32])];
    assert_eq!((steps[0].name(), steps[0].symbol_count()), ("bwt", 6_u64));
    let _: (f64, u64, String) = (
        steps[0].entropy_bits(),
        steps[0].size_bytes(),
        steps[0].explain(),
    );
    let stages: Vec<(String, &'static str)> = transform::stages().collect();
    assert!(stages.iter().any(|(usage, _)| usage == "bwt"));
    assert_eq!(transform::entropy_bits(b"abab"), 4.0_f64);
    assert_eq!(transform::MAX_BYTES, 256_usize << 20);
    Ok(())
}
