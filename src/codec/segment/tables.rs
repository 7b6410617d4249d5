//! The selectors and code lengths of a `huffman` block, as bits.
//!
//! Both are lists of numbers below 16, and each list has a small Huffman code of its own.

use super::fields::RecentTables;
use crate::stage::Malformed;
use crate::stage::bits::{BitReader, BitWriter};
use crate::stage::huffman::{
    DecodeTable, MAX_TABLES, NO_SYMBOL, Plan, code_lengths, code_words, read_group,
};

pub(super) const MAX_CODE_BITS: u32 = 15;
const MAX_LIST_CODE_BITS: u32 = 7;
/// What the first length of a table is a step from.
const FIRST_LENGTH: u8 = 3;

pub(super) fn write(plan: &Plan, writer: &mut BitWriter) {
    let tables = plan.lengths.len();
    writer.put(tables as u32 - 1, 4);
    if tables > 1 {
        let mut recent = RecentTables::new();
        let ranks: Vec<u16> = plan
            .selectors
            .iter()
            .map(|&table| recent.rank_of(table) as u16)
            .collect();
        write_list(&ranks, tables, writer);
    }
    let mut steps = Vec::new();
    for lengths in &plan.lengths {
        let mut previous = FIRST_LENGTH;
        steps.extend(lengths.iter().map(|&length| match length {
            0 => 0,
            _ => u16::from((length + 15 - std::mem::replace(&mut previous, length)) % 15 + 1),
        }));
    }
    write_list(&steps, 16, writer);
}

/// Returns the tables and the selectors.
pub(super) fn read(
    reader: &mut BitReader,
    groups: usize,
    alphabet: usize,
) -> Result<(Vec<DecodeTable>, Vec<u8>), Malformed> {
    let tables = reader.take(4) as usize + 1;
    let mut selectors = vec![0; groups];
    if tables > 1 {
        read_list(reader, tables, &mut selectors)?;
        let mut recent = RecentTables::new();
        selectors
            .iter_mut()
            .for_each(|rank| *rank = recent.table_at(usize::from(*rank)));
    }
    let mut steps = vec![0; tables * alphabet];
    read_list(reader, 16, &mut steps)?;
    let mut decoders = Vec::with_capacity(tables);
    for lengths in steps.chunks_mut(alphabet) {
        let mut previous = FIRST_LENGTH;
        for step in lengths.iter_mut().filter(|step| **step != 0) {
            previous = (previous + *step - 2) % 15 + 1;
            *step = previous;
        }
        decoders.push(checked_table(lengths)?);
    }
    Ok((decoders, selectors))
}

fn checked_table(lengths: &[u8]) -> Result<DecodeTable, Malformed> {
    let table = DecodeTable::new(lengths);
    if table.is_complete() || lengths.iter().filter(|&&length| length > 0).eq(&[1]) {
        return Ok(table);
    }
    Err(Malformed("its code lengths form no code"))
}

fn write_list(values: &[u16], alphabet: usize, writer: &mut BitWriter) {
    let mut counts = [0; MAX_TABLES];
    values
        .iter()
        .for_each(|&value| counts[usize::from(value)] += 1);
    let lengths = code_lengths(&counts[..alphabet], MAX_LIST_CODE_BITS);
    lengths
        .iter()
        .for_each(|&length| writer.put(length.into(), 3));
    let words = code_words(&lengths);
    values
        .chunks(64)
        .for_each(|chunk| writer.put_coded(chunk, &words));
}

fn read_list(source: &mut BitReader, alphabet: usize, values: &mut [u8]) -> Result<(), Malformed> {
    let lengths: Vec<u8> = (0..alphabet).map(|_| source.take(3) as u8).collect();
    let table = checked_table(&lengths)?;
    let mut symbols = [0; 250];
    for values in values.chunks_mut(symbols.len()) {
        // No word has this symbol, so all are read.
        read_group(&table, source, NO_SYMBOL - 1, &mut symbols[..values.len()])?;
        values
            .iter_mut()
            .zip(symbols)
            .for_each(|(value, symbol)| *value = symbol as u8);
    }
    Ok(())
}
