//! The lines that were passed over last, which a selected line may yet need as its context.

use std::collections::VecDeque;
use std::ops::Range;

use super::selector::Selector;
use crate::block::{Coder, Packed, Recipe};
use crate::ledger::Charge;
use crate::raw::decode::{Located, from_newer_bwz};
use crate::{Options, Result};

/// What a passage takes besides its bytes.
const PASSAGE_BYTES: u64 = 200;

/// The body of a block that was not decoded.
pub(super) struct CodedBody<P> {
    pub block: Located,
    pub payload: P,
    pub body: Range<usize>,
}

impl<P: AsRef<[u8]>> CodedBody<P> {
    /// Whole lines, each with its line feed.
    pub(super) fn decode(&self, selector: &Selector) -> Result<Vec<u8>> {
        let Located {
            frame, number, pos, ..
        } = self.block;
        let packed = Packed {
            recipe: Recipe::from_code(frame.recipe).ok_or_else(|| from_newer_bwz(number, pos))?,
            payload: self.payload.as_ref(),
            len: frame.len as usize,
            crc: frame.crc,
        };
        let mut data = Vec::new();
        let damaged = |cause| self.block.damage(cause).into_error();
        match Coder::default().decode(packed, &|| 1, &mut data, None) {
            Err(crate::codec::UNSUPPORTED) => return Err(from_newer_bwz(number, pos)),
            decoded => decoded.map_err(|fault| damaged(fault.0))?,
        }
        data.truncate(self.body.end);
        if !data.ends_with(b"\n") {
            return Err(damaged(crate::raw::decode::WRONG_SUMMARY));
        }
        data.drain(..self.body.start);
        selector.unify_line_ends(&mut data);
        Ok(data)
    }
}

enum Content {
    Text(Vec<u8>),
    Coded(CodedBody<Vec<u8>>),
}

/// Whole lines in a row.
struct Passage {
    content: Content,
    lines: u64,
}

impl Passage {
    fn memory(&self) -> u64 {
        let (Content::Text(bytes) | Content::Coded(CodedBody { payload: bytes, .. })) =
            &self.content;
        PASSAGE_BYTES + bytes.len() as u64
    }
}

pub(super) struct History {
    /// How many lines are wanted.
    wanted: u64,
    /// Each follows the one before, and the last ends where the scan is.
    passages: VecDeque<Passage>,
    lines: u64,
    memory: u64,
    charge: Charge,
}

/// The last `count` of `lines`, each of which has its line feed.
fn last_lines(lines: &[u8], count: u64) -> &[u8] {
    let end_before = memchr::memrchr_iter(b'\n', lines).nth(count.try_into().unwrap_or(usize::MAX));
    &lines[end_before.map_or(0, |at| at + 1)..]
}

impl History {
    pub(super) fn new(wanted: u64, options: &Options) -> Self {
        Self {
            wanted,
            passages: VecDeque::new(),
            lines: 0,
            memory: 0,
            charge: options.ledger().charge("the context of a line"),
        }
    }

    pub(super) fn add_text(&mut self, text: &[u8], lines: u64) -> Result<()> {
        let kept = lines.min(self.wanted);
        self.add(kept, || Content::Text(last_lines(text, kept).to_vec()))
    }

    pub(super) fn add_coded(&mut self, coded: CodedBody<&[u8]>, lines: u64) -> Result<()> {
        self.add(lines, || {
            Content::Coded(CodedBody {
                block: coded.block,
                payload: coded.payload.to_vec(),
                body: coded.body,
            })
        })
    }

    fn add(&mut self, lines: u64, content: impl FnOnce() -> Content) -> Result<()> {
        if lines == 0 || self.wanted == 0 {
            return Ok(());
        }
        let content = content();
        let passage = Passage { content, lines };
        (self.lines, self.memory) = (self.lines + lines, self.memory + passage.memory());
        self.passages.push_back(passage);
        while self.lines - self.passages[0].lines >= self.wanted {
            let oldest = self.passages.pop_front().expect("it was just looked at");
            (self.lines, self.memory) = (self.lines - oldest.lines, self.memory - oldest.memory());
        }
        self.charge.raise_to(self.memory)
    }

    pub(super) fn clear(&mut self) {
        self.passages.clear();
        (self.lines, self.memory) = (0, 0);
    }

    /// Takes out the wanted lines, or all that there are.
    pub(super) fn take(&mut self, selector: &Selector) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        for passage in &self.passages {
            match &passage.content {
                Content::Text(lines) => text.extend(lines),
                Content::Coded(coded) => {
                    text.extend(last_lines(&coded.decode(selector)?, self.wanted))
                }
            }
            self.charge.raise_to(self.memory + text.len() as u64)?;
        }
        self.clear();
        text.drain(..text.len() - last_lines(&text, self.wanted).len());
        Ok(text)
    }
}
