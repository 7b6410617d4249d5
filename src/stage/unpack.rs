//! Huffman, RLE-0 and MTF decoding in one loop, for both formats.
//!
//! The Huffman decoder waits on its own last word, and the list on its own last move. Run
//! together, each fills the other's idle cycles. A run symbol and a rank take the same path, as a
//! run of one byte, so the loop has no branch that depends on ordinary data.

use std::hint::select_unpredictable;

use super::bits::BitReader;
use super::huffman::{DecodeTable, NO_SYMBOL};
use super::mtf::{FastList, List, ListIsa, Rule, Tail};
use super::simd::dispatch;
use super::{Malformed, rle0};

/// Takes a last column, a run at a time.
pub(crate) trait RunSink {
    /// Appends `len` copies of `byte`, or returns false if they do not fit.
    fn push(&mut self, byte: u8, len: usize) -> bool;
}

/// Writes the column as plain bytes.
pub(crate) struct ByteSink<'a>(pub &'a mut [u8]);

impl RunSink for ByteSink<'_> {
    #[inline(always)]
    fn push(&mut self, byte: u8, len: usize) -> bool {
        match self.0.first_chunk_mut::<32>() {
            Some(chunk) if len <= 32 => *chunk = [byte; 32],
            _ => self.0.get_mut(..len).unwrap_or_default().fill(byte),
        }
        self.0.split_off_mut(..len).is_some()
    }
}

/// All that a block's header says about its symbols.
pub(crate) struct Coding {
    pub list: List,
    pub rule: Rule,
    pub tables: Vec<DecodeTable>,
    /// The table of each group; each is below `tables.len()`.
    pub selectors: Vec<u8>,
    /// Symbols in a group; an even number.
    pub group_len: usize,
}

/// Decodes up to the end symbol. Returns the sink, and the number of groups read.
pub(crate) fn unpack<S: RunSink>(
    coding: &Coding,
    reader: &mut BitReader,
    sink: S,
) -> Result<(S, usize), Malformed> {
    match coding.rule {
        Rule::Plain => dispatch!(isa => unpack_groups(isa, coding, Rule::Plain, reader, sink)),
        Rule::Cautious => {
            dispatch!(isa => unpack_groups(isa, coding, Rule::Cautious, reader, sink))
        }
    }
}

#[inline(always)]
fn unpack_groups<I: ListIsa, S: RunSink>(
    isa: I,
    coding: &Coding,
    rule: Rule,
    source: &mut BitReader,
    sink: S,
) -> Result<(S, usize), Malformed> {
    let mut tail = Tail::new(&coding.list);
    let end_symbol = usize::from(coding.list.end_symbol());
    let mut state = State {
        reader: *source,
        list: isa.list(&mut tail),
        sink,
        place: 0,
        end_symbol,
        first_slow_symbol: end_symbol.min(I::List::HEAD + 1),
    };
    let mut groups = 0;
    let stop = 'groups: loop {
        let Some(&selector) = coding.selectors.get(groups) else {
            break Stop::Fault("the symbols outlast their selectors");
        };
        groups += 1;
        let table = &coding.tables[usize::from(selector)];
        for _ in 0..coding.group_len / 2 {
            state.reader.refill();
            if let Err(stop) = state.step(table, rule) {
                break 'groups stop;
            }
            if let Err(stop) = state.step(table, rule) {
                break 'groups stop;
            }
        }
    };
    *source = state.reader;
    match stop {
        Stop::End => Ok((state.sink, groups)),
        Stop::Fault(reason) => Err(Malformed(reason)),
    }
}

enum Stop {
    End,
    Fault(&'static str),
}

struct State<'a, L, S> {
    reader: BitReader<'a>,
    list: L,
    sink: S,
    /// Run symbols since the last rank. The sink fills up long before a shift by it overflows.
    place: u32,
    end_symbol: usize,
    first_slow_symbol: usize,
}

impl<L: FastList, S: RunSink> State<'_, L, S> {
    #[inline(always)]
    fn step(&mut self, table: &DecodeTable, rule: Rule) -> Result<(), Stop> {
        let mut symbol = table.read_short(&mut self.reader);
        if symbol >= self.first_slow_symbol {
            if symbol == NO_SYMBOL {
                symbol = table.read_long(&mut self.reader);
            }
            if symbol >= self.end_symbol {
                return Err(if symbol == self.end_symbol {
                    Stop::End
                } else {
                    Stop::Fault("a code word is not in its table")
                });
            }
            if symbol > L::HEAD {
                let byte = self
                    .list
                    .promote_tail(symbol - 1, usize::from(rule == Rule::Cautious));
                self.place = 0;
                return self.emit(byte, 1);
            }
        }
        let (is_run, rank) = (symbol < 2, symbol.saturating_sub(1));
        let to = usize::from(rank + usize::from(self.place > 0) >= rule.stop_from());
        let len = select_unpredictable(is_run, rle0::weight(symbol as u16, self.place) as usize, 1);
        self.place = select_unpredictable(is_run, self.place + 1, 0);
        let byte = self.list.promote_head(rank, to);
        self.emit(byte, len)
    }

    #[inline(always)]
    fn emit(&mut self, byte: u8, len: usize) -> Result<(), Stop> {
        if self.sink.push(byte, len) {
            Ok(())
        } else {
            Err(Stop::Fault("the symbols overflow the block"))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::bits::BitWriter;
    use crate::stage::huffman::{Plan, Shape};
    use crate::stage::mtf::{pack, packed_room};
    use crate::stage::simd::on_every_level;
    use crate::stage::testing::Rng;

    #[test]
    fn undoes_packing_and_refuses_a_short_sink() {
        on_every_level(|| {
            let mut rng = Rng(7);
            for len in (1..200).chain([40_000; 30]) {
                let column = rng.mixed(len);
                let list = List::of_column(&column);
                let rule = [Rule::Plain, Rule::Cautious][rng.below(2)];
                let mut room = vec![0; packed_room(len)];
                let symbols = pack(&column, &list, rule, &mut room);
                let shape = Shape {
                    group_len: 50,
                    tables: 1 + rng.below(16),
                    max_bits: 17,
                    every_symbol: false,
                };
                let plan = Plan::fit(symbols, usize::from(list.end_symbol()) + 1, shape);
                let mut bytes = Vec::new();
                let mut writer = BitWriter::new(&mut bytes);
                plan.write_symbols(symbols, &mut writer);
                writer.finish();

                let tables = plan
                    .lengths
                    .iter()
                    .map(|lengths| DecodeTable::new(lengths))
                    .collect();
                let coding = Coding {
                    list,
                    rule,
                    tables,
                    selectors: plan.selectors,
                    group_len: 50,
                };
                let mut out = vec![0; len];
                assert!(
                    unpack(
                        &coding,
                        &mut BitReader::new(&bytes),
                        ByteSink(&mut out[1..])
                    )
                    .is_err()
                );
                let (_, groups) =
                    unpack(&coding, &mut BitReader::new(&bytes), ByteSink(&mut out)).unwrap();
                assert_eq!((out, groups), (column, coding.selectors.len()));
            }
        });
    }
}
