//! The side data of a filter that splits records into fields: each column's form, and where its
//! streams are.

use super::codes::IdCode;
use crate::codec::front::Count;
use crate::codec::notation::Notation;
use crate::stage::Malformed;
use crate::stage::bytes::{take_byte, take_bytes, take_len};

/// A template names a column by a byte from 32 up.
pub(super) const MAX_COLUMNS: usize = 224;
/// As a key: the record's template.
pub(super) const TEMPLATE_KEY: u8 = 255;
pub(super) const MAX_KEY_BITS: u8 = 20;
const INVALID: Malformed = Malformed("a column's form is out of range");

/// In a template: a field, by its column; an earlier field of the record again, by its place; and
/// a literal byte that would be taken for a mark or for the template's end.
pub(super) const FIELD: u8 = 1;
pub(super) const AGAIN: u8 = 2;
pub(super) const ESCAPE: u8 = 3;

/// A dictionary's codes, ahead of those for its ids.
pub(super) const PREDICTED: u32 = 0;
pub(super) const NEW: u32 = 1;
pub(super) const COPIED: u32 = 2;
pub(super) const FIRST_ID: u32 = 3;

/// The most that the dictionaries, the templates and the keys may each hold for a text of `len`
/// bytes. It bounds the decoder's memory.
pub(super) fn max_entries(len: usize) -> usize {
    len / 8 + 4096
}

/// How a column codes its values.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Form {
    /// With one, only a value's first occurrence is spelled.
    pub dictionary: Option<Dictionary>,
    /// With one, "the value above" is the last that came with the same key.
    pub key: Option<Key>,
    pub spelling: Spelling,
    /// The column whose latest value the spelling starts from, in place of this one's.
    pub beside: Option<u8>,
    /// Only for numbers without a dictionary.
    pub whole: Option<Whole>,
}

/// Differences stand whole in a stream, with no low bits, so that the sort can find their sequences.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Whole {
    Alone,
    /// In the stream of the column before.
    Joined,
}

/// The column whose stream has the whole differences of `column`.
pub(super) fn stream_owner(forms: &[Form], column: usize) -> usize {
    let is_owner = |form: &Form| form.whole != Some(Whole::Joined);
    forms[..=column].iter().rposition(is_owner).unwrap_or(0)
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Dictionary {
    pub ids: IdCode,
    /// Whether ids count back from the newest entry.
    pub from_end: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Key {
    pub column: u8,
    /// How many of its low bits count.
    pub bits: u8,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Spelling {
    #[default]
    Text,
    Front(Count),
    Number(Notation, Prediction),
}

/// What a number is coded as a difference from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Prediction {
    Zero,
    /// The number above, or the one beside.
    Previous,
    /// The number above, moved as far as the one beside has just moved.
    Parallel,
}

/// A column's three streams.
#[derive(Clone, Copy, Default)]
pub(super) struct Streams<T> {
    pub ids: T,
    pub differences: T,
    pub text: T,
}

impl Form {
    fn read(rest: &mut &[u8], columns: usize) -> Result<Self, Malformed> {
        let head = take_byte(rest)?;
        let dictionary = match head >> 3 & 7 {
            0 => None,
            5 | 6 if head & 7 >= 3 => None,
            code @ ..5 => Some(Dictionary {
                ids: [IdCode::Classes, IdCode::Bytes][usize::from(code % 2)],
                from_end: code > 2,
            }),
            _ => return Err(INVALID),
        };
        let mut form = Self {
            dictionary,
            whole: match head >> 3 & 7 {
                5 => Some(Whole::Alone),
                6 => Some(Whole::Joined),
                _ => None,
            },
            ..Self::default()
        };
        let is_column = |column: u8| usize::from(column) < columns;
        if head & 64 != 0 {
            let (column, bits) = (take_byte(rest)?, take_byte(rest)?);
            if !(is_column(column) || column == TEMPLATE_KEY) || bits > MAX_KEY_BITS {
                return Err(INVALID);
            }
            form.key = Some(Key { column, bits });
        }
        if head & 128 != 0 {
            form.beside = Some(
                Some(take_byte(rest)?)
                    .filter(|&c| is_column(c))
                    .ok_or(INVALID)?,
            );
        }
        form.spelling = match head & 7 {
            0 => Spelling::Text,
            1 => Spelling::Front(Count::Drop),
            2 => Spelling::Front(Count::Keep),
            3 => Spelling::Number(Notation::read(rest)?, Prediction::Zero),
            4 => Spelling::Number(Notation::read(rest)?, Prediction::Previous),
            5 if form.beside.is_some() => {
                Spelling::Number(Notation::read(rest)?, Prediction::Parallel)
            }
            _ => return Err(INVALID),
        };
        Ok(form)
    }
}

/// A filter's output, in its parts.
pub(super) struct Parts<'a> {
    /// The length of the original.
    pub len: usize,
    /// How templates are front-coded, if they are.
    pub template_front: Option<Count>,
    pub forms: Vec<Form>,
    /// The templates' streams, and then those of each column.
    pub streams: Vec<Streams<&'a [u8]>>,
    pub low_bits: &'a [u8],
}

/// Which of a column's streams.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Ids,
    Differences,
    Text,
}

impl<T> Streams<T> {
    pub(super) fn get(&mut self, role: Role) -> &mut T {
        match role {
            Role::Ids => &mut self.ids,
            Role::Differences => &mut self.differences,
            Role::Text => &mut self.text,
        }
    }
}

/// The streams that these forms have, in their order, each with its index in [`Parts::streams`].
/// Like stands beside like, so that short ones can share a code.
pub(super) fn stream_order(forms: &[Form]) -> Vec<(usize, Role)> {
    let has = |&(index, role): &(usize, Role)| match (index.checked_sub(1), role) {
        (_, Role::Text) => true,
        (None, _) => role == Role::Ids,
        (Some(column), Role::Ids) => forms[column].dictionary.is_some(),
        (Some(column), _) if forms[column].whole == Some(Whole::Joined) => false,
        (Some(column), _) => matches!(forms[column].spelling, Spelling::Number(..)),
    };
    let all = |role| (0..=forms.len()).map(move |index| (index, role));
    let roles = [Role::Text, Role::Ids, Role::Differences];
    roles.into_iter().flat_map(all).filter(has).collect()
}

impl<'a> Parts<'a> {
    pub(super) fn read(mut rest: &'a [u8], max_len: usize) -> Result<Self, Malformed> {
        let rest = &mut rest;
        let len = take_len(rest, max_len)?;
        let fronts = [None, Some(Count::Drop), Some(Count::Keep)];
        let template_front = *fronts.get(usize::from(take_byte(rest)?)).ok_or(INVALID)?;
        let columns = usize::from(take_byte(rest)?);
        let forms = (0..columns).map(|_| Form::read(rest, columns));
        let forms: Vec<Form> = forms.collect::<Result<_, _>>()?;
        let keys = forms.iter().filter_map(|form| form.key);
        if columns > MAX_COLUMNS || keys.map(|key| 1 << key.bits).sum::<usize>() > max_entries(len)
        {
            return Err(INVALID);
        }
        if (0..columns).any(|column| {
            forms[column].whole.is_some()
                && forms[stream_owner(&forms, column)].whole != Some(Whole::Alone)
        }) {
            return Err(INVALID);
        }
        let order = stream_order(&forms);
        let lens = order.iter().map(|_| take_len(rest, u32::MAX as usize));
        let lens: Vec<usize> = lens.collect::<Result<_, _>>()?;
        let mut streams = vec![Streams::default(); 1 + columns];
        for ((index, role), len) in order.into_iter().zip(lens) {
            *streams[index].get(role) = take_bytes(rest, len)?;
        }
        Ok(Self {
            len,
            template_front,
            forms,
            streams,
            low_bits: rest,
        })
    }
}
