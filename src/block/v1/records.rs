//! Joins templates and columns into the original text.
//!
//! Each field takes a byte of a stream or gives a byte of output, and so does each record, so the
//! time is linear in the two lengths whatever the input.

use super::codes::{Differences, IdCode, LowBits, take_whole};
use super::header::{
    AGAIN, COPIED, Dictionary, ESCAPE, FIELD, FIRST_ID, Form, NEW, PREDICTED, Parts, Spelling,
    Streams, TEMPLATE_KEY, max_entries, stream_owner,
};
use super::state::{Keyed, Latest, Row, predict};
use crate::codec::front::{Count, take_kept};
use crate::codec::notation::print_signed;
use crate::codec::output::{Output, Span, line_len};
use crate::stage::Malformed;
use crate::stage::bytes::{take_bytes, word_from};
use crate::stage::simd::dispatch;

const NO_ENTRY: Malformed = Malformed("an id is not in its dictionary");
const TOO_MANY: Malformed = Malformed("its dictionaries are too large");
const BAD_TEMPLATE: Malformed = Malformed("a template is malformed");

/// Replaces `out` with the text, of at most `max_len` bytes, that `filtered` stands for.
pub(super) fn decode(filtered: &[u8], max_len: usize, out: &mut Vec<u8>) -> Result<(), Malformed> {
    let parts = Parts::read(filtered, max_len)?;
    Output::fill(out, parts.len, |out| dispatch!(_ => join(&parts, out)))
}

#[inline(always)]
fn join<'a>(parts: &Parts<'a>, mut out: Output) -> Result<usize, Malformed> {
    let mut templates = Templates::new(parts);
    let mut columns: Vec<Column> = (0..parts.forms.len())
        .map(|index| Column::new(parts, index))
        .collect();
    let move_whole = |column: &mut Column<'a>| match column.form.whole {
        Some(_) => std::mem::take(&mut column.streams.differences),
        None => &[],
    };
    let mut shared = Shared {
        row: [Latest::default(); 256],
        low_bits: LowBits::new(parts.low_bits),
        whole: columns.iter_mut().map(move_whole).collect(),
        entries: Vec::new(),
        max_entries: max_entries(parts.len),
    };
    let mut fields = [Span::default(); 256];
    while out.at < parts.len {
        let id = templates.take_id(&mut shared.low_bits)?;
        shared.row[usize::from(TEMPLATE_KEY)].key = id as u64;
        let pieces = templates.starts[id] as usize..templates.starts[id + 1] as usize;
        for piece in &templates.pieces[pieces] {
            if piece.literal.len as usize <= piece.head.len() {
                *out.room()?.first_chunk_mut().expect("there is room") = piece.head;
                out.at += piece.literal.len as usize;
            } else {
                out.put(
                    &templates.literals[piece.literal.start as usize..],
                    piece.literal.len as usize,
                )?;
            }
            if let Some(column) = columns.get_mut(usize::from(piece.column)) {
                let start = out.at;
                column.take_value(&mut shared, &mut out)?;
                shared.row[usize::from(piece.column)].value = out.since(start);
                fields[usize::from(piece.place)] = out.since(start);
            } else if piece.column == REPEATED {
                let field = Some(fields[usize::from(piece.place)]).filter(|field| field.len > 0);
                out.repeat(field.ok_or(BAD_TEMPLATE)?)?;
            }
        }
    }
    let streams = columns.iter().map(|column| column.streams);
    let is_spent = |s: Streams<&[u8]>| s.ids.len() + s.differences.len() + s.text.len() == 0;
    if streams.chain([templates.streams]).all(is_spent)
        && shared.whole.iter().all(|rest| rest.is_empty())
        && shared.low_bits.is_spent()
    {
        return Ok(out.at);
    }
    Err(Malformed("its columns do not end with its text"))
}

/// Literal bytes, and then what a mark calls for.
#[derive(Clone, Copy)]
struct Piece {
    literal: Span,
    /// The literal, if it is this short.
    head: [u8; 8],
    /// The field's column, or `REPEATED`, or `END`.
    column: u8,
    /// The place in its record of the field, or of the one that is repeated.
    place: u8,
}

const REPEATED: u8 = 254;
const END: u8 = 255;

struct Templates<'a> {
    streams: Streams<&'a [u8]>,
    front: Option<Count>,
    columns: usize,
    max_pieces: usize,
    /// The newest template, as it is spelled.
    spelled: Vec<u8>,
    literals: Vec<u8>,
    pieces: Vec<Piece>,
    /// Where each template's pieces start, and where the last one's end.
    starts: Vec<u32>,
}

impl<'a> Templates<'a> {
    fn new(parts: &Parts<'a>) -> Self {
        Self {
            streams: parts.streams[0],
            front: parts.template_front,
            columns: parts.forms.len(),
            max_pieces: max_entries(parts.len),
            spelled: Vec::new(),
            literals: Vec::new(),
            pieces: Vec::new(),
            starts: vec![0],
        }
    }

    #[inline(always)]
    fn take_id(&mut self, low_bits: &mut LowBits) -> Result<usize, Malformed> {
        match IdCode::Bytes.take(&mut self.streams.ids, low_bits)? {
            0 => self.add(),
            code if code < self.starts.len() as u64 => Ok(code as usize - 1),
            _ => Err(NO_ENTRY),
        }
    }

    /// Reads a new template, and returns its id.
    fn add(&mut self) -> Result<usize, Malformed> {
        let text = &mut self.streams.text;
        let kept = match self.front {
            Some(count) => take_kept(count, self.spelled.len(), text)?,
            None => 0,
        };
        self.spelled.truncate(kept);
        let tail = take_bytes(text, line_len(text, b'\n')? + 1)?;
        self.spelled.extend(&tail[..tail.len() - 1]);

        let (mut rest, mut start, mut fields) = (&self.spelled[..], self.literals.len(), 0u8);
        loop {
            let len = memchr::memchr3(FIELD, AGAIN, ESCAPE, rest).unwrap_or(rest.len());
            self.literals.extend(take_bytes(&mut rest, len)?);
            let (column, place) = match rest.split_off(..rest.len().min(2)).unwrap_or_default() {
                [] => (END, 0),
                &[ESCAPE, byte @ 32..=255] => {
                    self.literals.push(byte - 32);
                    continue;
                }
                &[FIELD, byte @ 32..=255] if usize::from(byte - 32) < self.columns => {
                    (byte - 32, fields)
                }
                &[AGAIN, byte @ 32..=255] if byte - 32 < fields => (REPEATED, byte - 32),
                _ => return Err(BAD_TEMPLATE),
            };
            if column < REPEATED {
                fields = place.saturating_add(1);
            }
            if self.pieces.len() == self.max_pieces {
                return Err(TOO_MANY);
            }
            self.pieces.push(Piece {
                literal: Span::new(start, self.literals.len()),
                head: word_from(&self.literals, start).to_le_bytes(),
                column,
                place,
            });
            start = self.literals.len();
            if column == END {
                self.starts.push(self.pieces.len() as u32);
                return Ok(self.starts.len() - 2);
            }
        }
    }
}

/// What all columns use.
struct Shared<'a> {
    row: Row<Span>,
    low_bits: LowBits<'a>,
    /// By column, the streams of whole differences.
    whole: Vec<&'a [u8]>,
    /// The entries of all dictionaries, in the order of their making.
    entries: Vec<Span>,
    max_entries: usize,
}

struct Column<'a> {
    index: u8,
    form: Form,
    stream_owner: usize,
    is_integer: bool,
    streams: Streams<&'a [u8]>,
    dictionary: Vec<Span>,
    keyed: Keyed,
    differences: Differences,
    /// The last value that was front-coded, or that was a number.
    spelled: Option<Span>,
}

impl<'a> Column<'a> {
    fn new(parts: &Parts<'a>, index: usize) -> Self {
        let form = &parts.forms[index];
        Self {
            index: index as u8,
            stream_owner: stream_owner(&parts.forms, index),
            form: form.clone(),
            is_integer: matches!(&form.spelling, Spelling::Number(notation, _) if notation.is_integer()),
            streams: parts.streams[1 + index],
            dictionary: Vec::new(),
            keyed: Keyed::new(form),
            differences: Differences::default(),
            spelled: None,
        }
    }

    /// Appends the column's next value.
    #[inline(always)]
    fn take_value(&mut self, shared: &mut Shared, out: &mut Output) -> Result<(), Malformed> {
        let Some(dictionary) = self.form.dictionary else {
            return self.spell(true, shared, out);
        };
        let (index, count) = (usize::from(self.index), self.dictionary.len() as u64);
        let code = dictionary
            .ids
            .take(&mut self.streams.ids, &mut shared.low_bits)?;
        let is_new = code == u64::from(NEW) || code == u64::from(COPIED);
        let id = self
            .keyed
            .step(&shared.row, shared.row[index].key, |above| {
                let named = code.wrapping_sub(FIRST_ID.into());
                let named = if dictionary.from_end {
                    count.wrapping_add(!named)
                } else {
                    named
                };
                let id =
                    std::hint::select_unpredictable(code == u64::from(PREDICTED), above, named);
                if is_new { count } else { id }
            });
        if is_new {
            out.at = self.add_entry(code, dictionary, shared, out.reborrow())?;
        } else {
            let entry = usize::try_from(id)
                .ok()
                .and_then(|id| self.dictionary.get(id));
            out.repeat(*entry.ok_or(NO_ENTRY)?)?;
        }
        shared.row[index].key = id;
        Ok(())
    }

    /// Appends a value that is new to the dictionary, and returns the output's length.
    #[inline(never)]
    fn add_entry(
        &mut self,
        code: u64,
        dictionary: Dictionary,
        shared: &mut Shared,
        mut out: Output,
    ) -> Result<usize, Malformed> {
        let start = out.at;
        if code == u64::from(NEW) {
            self.spell(false, shared, &mut out)?;
        } else {
            let back = dictionary
                .ids
                .take(&mut self.streams.ids, &mut shared.low_bits)?;
            let entry = usize::try_from(back)
                .ok()
                .and_then(|back| shared.entries.iter().nth_back(back));
            out.repeat(*entry.ok_or(NO_ENTRY)?)?;
        }
        if shared.entries.len() == shared.max_entries {
            return Err(TOO_MANY);
        }
        shared.entries.push(out.since(start));
        self.dictionary.push(out.since(start));
        Ok(out.at)
    }

    #[inline(always)]
    fn spell(
        &mut self,
        is_keyed: bool,
        shared: &mut Shared,
        out: &mut Output,
    ) -> Result<(), Malformed> {
        let (text, row, start) = (&mut self.streams.text, &mut shared.row, out.at);
        match &self.form.spelling {
            Spelling::Text => return out.put_line(text, b'\n'),
            &Spelling::Front(count) => {
                let beside = self
                    .form
                    .beside
                    .map(|column| row[usize::from(column)].value);
                let mut above = beside.or(self.spelled).unwrap_or_default();
                above.len = take_kept(count, above.len as usize, text)? as u32;
                out.repeat(above)?;
                out.put_line(text, b'\n')?;
            }
            Spelling::Number(notation, prediction) => {
                let difference = match self.form.whole {
                    Some(_) => take_whole(&mut shared.whole[self.stream_owner])?,
                    None => self
                        .differences
                        .take(&mut self.streams.differences, &mut shared.low_bits)?,
                };
                let Some(difference) = difference else {
                    return out.put_line(text, b'\n');
                };
                let latest = row[usize::from(self.index)].number;
                let next = |above| {
                    predict(*prediction, above, self.form.beside, row).wrapping_add(difference)
                };
                let number = if is_keyed {
                    self.keyed.step(row, latest, next)
                } else {
                    next(latest)
                };
                row[usize::from(self.index)].set_number(number);
                let room = out.room()?;
                out.at += match (
                    self.is_integer.then(|| print_signed(number, room)),
                    self.spelled,
                ) {
                    (Some(len), _) => len,
                    (_, Some(same)) if number == latest => return out.repeat(same),
                    _ => notation.print(number, room),
                };
            }
        }
        self.spelled = Some(out.since(start));
        Ok(())
    }
}
