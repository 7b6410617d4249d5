//! Names and types for the columns of an SQLite database, from the headers of its records.

use crate::block::ColumnStats;
use crate::codec::output::Span;
use crate::codec::templates::{NO_COLUMN, Piece, Records};

/// So many of the commonest templates are looked at, and so many bytes and fields of each.
const MAX_TEMPLATES: usize = 4096;
const MAX_TOKENS: usize = 1 << 14;
const REAL: u64 = 7;
/// The serial types from this on are blobs and texts, in turn.
const EMPTY_BLOB: u64 = 12;

/// A template, and the number of a record that has it.
pub(super) struct Sample {
    pub record: usize,
    pieces: Vec<Piece>,
}

/// What a column of the tree holds.
#[derive(Clone, Copy)]
pub(super) enum Role {
    Rowid,
    /// Value `number`, from 1, of records that have `count`.
    Value {
        number: usize,
        count: usize,
        serial_type: u64,
    },
}

#[derive(Clone, Copy, PartialEq)]
enum Token {
    Literal,
    /// The next value of a column, or else one that came before.
    Field(Option<u8>),
}

/// The commonest templates of `records`, in that order.
pub(super) fn samples(records: &Records) -> Vec<Sample> {
    let mut firsts = vec![None; records.uses.len()];
    for (record, &id) in records.ids.iter().enumerate() {
        firsts[id as usize].get_or_insert(record);
    }
    let mut templates: Vec<usize> = (0..firsts.len()).collect();
    templates.sort_by_key(|&template| std::cmp::Reverse(records.uses[template]));
    let sample = |&template: &usize| {
        Some(Sample {
            record: firsts[template]?,
            pieces: records.pieces_of(template).to_vec(),
        })
    };
    templates
        .iter()
        .take(MAX_TEMPLATES)
        .filter_map(sample)
        .collect()
}

/// The varint that `bytes` start with, and its length.
fn varint(bytes: &[u8]) -> Option<(u64, usize)> {
    let mut number = 0;
    for (at, &byte) in bytes.iter().enumerate() {
        if at == 8 {
            return Some((number << 8 | u64::from(byte), 9));
        }
        number = number << 7 | u64::from(byte & 127);
        if byte < 128 {
            return Some((number, at + 1));
        }
    }
    None
}

fn value_len(serial_type: u64) -> u64 {
    match serial_type {
        0..=4 => serial_type,
        5 => 6,
        6 | REAL => 8,
        _ => serial_type.saturating_sub(EMPTY_BLOB) / 2,
    }
}

/// Passes what stands for `len` bytes of a record: a field, or as many literals.
fn pass(tokens: &mut &[Token], len: u64) -> Option<Token> {
    let first = *tokens.first()?;
    let count = if first == Token::Literal { len } else { 1 };
    let passed = tokens.split_off(..usize::try_from(count).ok()?)?;
    passed.iter().all(|&token| token == first).then_some(first)
}

impl Sample {
    fn tokens(&self) -> Vec<Token> {
        let of_piece = |piece: &Piece| {
            let field = Token::Field(piece.is_next.then_some(piece.column));
            std::iter::repeat_n(Token::Literal, piece.literal.len as usize)
                .chain((piece.column != NO_COLUMN).then_some(field))
        };
        self.pieces
            .iter()
            .flat_map(of_piece)
            .take(MAX_TOKENS)
            .collect()
    }

    /// The roles of the template's columns, unless `record` is neither a record nor a table's cell.
    pub(super) fn roles(&self, record: &[u8]) -> Option<Vec<(u8, Role)>> {
        let tokens = self.tokens();
        if let [Token::Field(_), Token::Field(rowid), Token::Field(_)] = tokens[..] {
            return Some(vec![(rowid?, Role::Rowid)]);
        }
        let (tokens, (header_len, mut at)) = (&mut &tokens[..], varint(record)?);
        let header = record.get(..usize::try_from(header_len).ok()?)?;
        pass(tokens, at as u64).filter(|&token| token == Token::Literal)?;
        let mut types = Vec::new();
        while at < header.len() {
            let (serial_type, len) = varint(&header[at..])?;
            types.push((serial_type, pass(tokens, len as u64)?));
            at += len;
        }
        let mut roles = Vec::new();
        for (number, &(serial_type, token)) in (1..).zip(&types) {
            // An empty value has a field only if its serial type has one.
            let len = value_len(serial_type);
            if (len > 0 || token != Token::Literal)
                && let Token::Field(Some(column)) = pass(tokens, len)?
            {
                let count = types.len();
                roles.push((
                    column,
                    Role::Value {
                        number,
                        count,
                        serial_type,
                    },
                ));
            }
        }
        tokens.is_empty().then_some(roles)
    }
}

impl Role {
    /// Names a column, and gives it a type and an example unless it is text. `value` is one of its own.
    pub(super) fn apply(self, stats: &mut ColumnStats, value: Span, heap: &[u8]) {
        let bytes = value.of(heap);
        let (kind, example) = match self {
            Self::Rowid => {
                stats.name = "rowid".into();
                (
                    "integer",
                    varint(bytes).map(|rowid| (rowid.0 as i64).to_string()),
                )
            }
            Self::Value {
                number,
                count,
                serial_type,
            } => {
                stats.name = format!("value {number} of {count}");
                let sign = bytes
                    .first()
                    .map_or(0, |&first| i64::from(first as i8 >> 7));
                let bits = bytes
                    .iter()
                    .fold(sign, |bits, &byte| bits << 8 | i64::from(byte));
                match serial_type {
                    ..REAL => ("integer", Some(bits.to_string())),
                    REAL => (
                        "decimal",
                        Some(format!("{:?}", f64::from_bits(bits as u64))),
                    ),
                    _ if serial_type % 2 == 0 => ("binary", None),
                    // Text in UTF-16 looks binary.
                    _ if stats.kind == "binary" => ("text", None),
                    _ => return,
                }
            }
        };
        (stats.kind, stats.example) = (kind.into(), example.unwrap_or_default());
    }
}
