//! "The column of `huffman`" in `docs/format.md`, and the unsorted segments that borrow it.

use crate::bits::{Bits, width};
use crate::code::{Code, read_list};
use crate::fault::require;

/// Reads the rest of a payload as a column of `n` bytes.
pub fn read_column(mut bits: Bits, n: usize) -> Result<Vec<u8>, String> {
    let is_mtf2 = bits.flag()?;
    read_ranks(bits, n, |ranks, used| Ok(undo_mtf(ranks, used, is_mtf2)))
}

/// Reads the payload of an unsorted segment of `n` bytes.
pub fn read_unsorted(mut bits: Bits, n: usize) -> Result<Vec<u8>, String> {
    let common = bits.field(8)? as u8;
    read_ranks(bits, n, |ranks, mut list| {
        require(list.contains(&common), "the common byte is not used")?;
        list.retain(|&byte| byte != common);
        list.insert(0, common);
        Ok(ranks.iter().map(|&rank| list[rank]).collect())
    })
}

/// Reads the fields after the MTF rule, and returns `to_bytes(ranks, used bytes)`.
fn read_ranks(
    mut bits: Bits,
    n: usize,
    to_bytes: impl FnOnce(&[usize], Vec<u8>) -> Result<Vec<u8>, String>,
) -> Result<Vec<u8>, String> {
    let group_len = (bits.field(4)? + 1) * 4;
    let count = bits.field(width(n - 1))? + 1;
    require(count <= n, "count is above n")?;
    let used = read_used_bytes(&mut bits)?;
    let tables = bits.field(4)? + 1;
    let table_of_group = read_selectors(&mut bits, tables, count.div_ceil(group_len))?;
    let codes = read_tables(&mut bits, tables, used.len() + 1)?;
    let split = bits.flag()?;
    let mut byte_counts = Vec::new();
    if split && bits.flag()? {
        for &byte in &used {
            byte_counts.push((byte, bits.wide_number()?));
        }
    }
    let mut streams = read_streams(bits, split)?;

    let mut symbols = Vec::new();
    for i in 0..count {
        let group = i / group_len;
        let stream = group % streams.len();
        symbols.push(codes[table_of_group[group]].read(&mut streams[stream])?);
    }
    for stream in streams {
        stream.finish()?;
    }
    let column = to_bytes(&undo_rle0(&symbols, n)?, used)?;
    for (byte, count) in byte_counts {
        let found = column.iter().filter(|&&other| other == byte).count();
        require(found == count, "a byte count is wrong")?;
    }
    Ok(column)
}

fn read_used_bytes(bits: &mut Bits) -> Result<Vec<u8>, String> {
    let mut ranges = [false; 16];
    for range in &mut ranges {
        *range = bits.flag()?;
    }
    let mut used = Vec::new();
    for byte in 0..=255 {
        if ranges[usize::from(byte / 16)] && bits.flag()? {
            used.push(byte);
        }
    }
    require(!used.is_empty(), "no byte is used")?;
    Ok(used)
}

/// Returns the table of each group.
fn read_selectors(bits: &mut Bits, tables: usize, groups: usize) -> Result<Vec<usize>, String> {
    if tables == 1 {
        return Ok(vec![0; groups]);
    }
    let mut list: Vec<usize> = (0..tables).collect();
    let mut chosen = Vec::new();
    for rank in read_list(bits, tables, groups)? {
        let table = list.remove(rank);
        list.insert(0, table);
        chosen.push(table);
    }
    Ok(chosen)
}

fn read_tables(bits: &mut Bits, tables: usize, alphabet: usize) -> Result<Vec<Code>, String> {
    let mut codes = Vec::new();
    for steps in read_list(bits, 16, tables * alphabet)?.chunks(alphabet) {
        let mut previous = 3;
        let mut lengths = Vec::new();
        for &step in steps {
            if step == 0 {
                lengths.push(0);
            } else {
                previous = (previous + step - 2) % 15 + 1;
                lengths.push(previous);
            }
        }
        codes.push(Code::new(&lengths)?);
    }
    Ok(codes)
}

/// Returns the one or four streams that hold the words.
fn read_streams(bits: Bits, split: bool) -> Result<Vec<Bits>, String> {
    if !split {
        return Ok(vec![bits]);
    }
    let mut bits = Bits::new(bits.rest()?);
    let lengths = [bits.field(32)?, bits.field(32)?, bits.field(32)?];
    let mut rest = bits.rest()?;
    let mut streams = Vec::new();
    for length in lengths {
        let stream = rest.split_off(..length);
        streams.push(Bits::new(
            stream.ok_or("a stream passes the payload's end")?,
        ));
    }
    streams.push(Bits::new(rest));
    Ok(streams)
}

fn undo_rle0(symbols: &[usize], n: usize) -> Result<Vec<usize>, String> {
    let mut ranks = Vec::new();
    let mut place = 0;
    for &symbol in symbols {
        let (rank, times) = match symbol {
            0 | 1 => (0, (symbol + 1) << place),
            _ => (symbol - 1, 1),
        };
        // Stopping here keeps `place` below the width of `n`, so the shift cannot overflow.
        require(times <= n - ranks.len(), "there are more than n ranks")?;
        ranks.resize(ranks.len() + times, rank);
        place = if rank == 0 { place + 1 } else { 0 };
    }
    require(ranks.len() == n, "there are fewer than n ranks")?;
    Ok(ranks)
}

fn undo_mtf(ranks: &[usize], mut list: Vec<u8>, is_mtf2: bool) -> Vec<u8> {
    let mut column = Vec::new();
    let mut rank_before = None;
    for &rank in ranks {
        let place = match (is_mtf2, rank) {
            (false, _) | (true, 0) => 0,
            (true, 1) => usize::from(rank_before == Some(0)),
            (true, _) => 1,
        };
        let byte = list.remove(rank);
        list.insert(place, byte);
        column.push(byte);
        rank_before = Some(rank);
    }
    column
}
