//! "Records" in `docs/format-codecs.md`.

use std::rc::Rc;

use super::{Entry, INTEGERS, Items, Plan, RECORDS, STRINGS, VALUES, append};
use crate::fault::require;
use crate::tree::stream::{Kind, Stream, Template, Text, Token};

fn read_template(number: u64, text: &[u8]) -> Result<Template, String> {
    let (mut bytes, mut tokens, mut pieces) = (Items(text), Vec::new(), 1);
    while !bytes.is_empty() {
        let byte = *bytes.next()?;
        if !(1..=3).contains(&byte) {
            tokens.push(Token::Byte(byte));
            continue;
        }
        pieces += 1;
        tokens.push(match (byte, *bytes.next()?) {
            (1, x @ 32..) => Token::Field(usize::from(x) - 32),
            (2, x @ 32..) => Token::Again(usize::from(x) - 32),
            (3, x) => Token::Byte(x),
            _ => return Err("a mark names no column".into()),
        });
    }
    Ok(Template {
        number,
        pieces,
        tokens,
    })
}

pub fn templates(entry: &mut Entry) -> Result<Plan, String> {
    let (pieces, text_len) = (entry.count()?, entry.count()?);
    let shapes = entry.take(&[INTEGERS, STRINGS])?;
    require(shapes[1].len <= pieces, "more templates than pieces")?;
    let mut plan = Plan::new(Kind::Records.times(shapes[0].len), move |inputs| {
        let texts = inputs[1].strings();
        let found: u64 = texts.iter().map(|text| text.len() as u64).sum();
        require(found == text_len as u64, "text_len is wrong")?;
        let mut templates = Vec::new();
        for (number, text) in (0..).zip(texts) {
            templates.push(Rc::new(read_template(number, text)?));
        }
        let found: usize = templates.iter().map(|template| template.pieces).sum();
        require(found == pieces, "the number of pieces is wrong")?;
        let mut records = Vec::new();
        for &number in inputs[0].integers() {
            require(number < templates.len() as u64, "there is no such template")?;
            records.push(templates[number as usize].clone());
        }
        Ok(Stream::Records(records))
    });
    plan.extra = 16 * pieces as u64 + 2048;
    plan.text_len = text_len;
    Ok(plan.in_place())
}

/// The text of each record. Together they may have `max_len` bytes. `len` is the parameter.
fn texts(inputs: &[&Stream], len: usize, max_len: usize) -> Result<Vec<Vec<u8>>, String> {
    let (records, columns) = (inputs[0].records(), &inputs[1..]);
    let fields: usize = columns.iter().map(|column| column.len()).sum();
    let pieces: usize = records.iter().map(|template| template.pieces).sum();
    let max_pieces = 4 * (fields + records.len()) + len;
    require(pieces <= max_pieces, "the records have too many pieces")?;

    let mut unread: Vec<_> = columns.iter().map(|c| Items(c.strings())).collect();
    let mut last: [Option<&Text>; 224] = [None; 224];
    let (mut texts, mut room) = (Vec::new(), max_len);
    for template in records {
        let mut text = Vec::new();
        for token in &template.tokens {
            let bytes: &[u8] = match token {
                Token::Byte(byte) => std::slice::from_ref(byte),
                &Token::Field(column) => {
                    let values = unread.get_mut(column).ok_or("there is no such column")?;
                    last[column].insert(values.next()?)
                }
                &Token::Again(column) => last[column].ok_or("a column has had no value")?,
            };
            append(&mut text, bytes, room)?;
        }
        room -= text.len();
        texts.push(text);
    }
    unread.iter().try_for_each(Items::finish)?;
    Ok(texts)
}

/// Returns the number of records.
fn take_columns(entry: &mut Entry) -> Result<usize, String> {
    let columns = entry.byte_up_to(224)?;
    entry.take(&vec![STRINGS; columns.into()])?;
    Ok(entry.take(&[RECORDS])?[0].len)
}

pub fn rows(entry: &mut Entry) -> Result<Plan, String> {
    take_columns(entry)?;
    let len = entry.count()?;
    Ok(Plan::new(Kind::Bytes.times(len), move |inputs| {
        Ok(Stream::Bytes(texts(inputs, len, len)?.concat()))
    }))
}

pub fn row_strings(entry: &mut Entry) -> Result<Plan, String> {
    let shape = Kind::Strings.times(take_columns(entry)?);
    Ok(Plan::printing(shape, |inputs, printed| {
        let texts = texts(inputs, 0, printed.left)?.into_iter();
        let strings: Result<_, _> = texts.map(|text| printed.add(text)).collect();
        strings.map(Stream::Strings)
    }))
}

pub fn align(entry: &mut Entry) -> Result<Plan, String> {
    let from = match entry.byte()? {
        from @ ..224 => Some(Token::Field(from.into())),
        255 => None,
        _ => return Err("there is no such column".into()),
    };
    let (to, len) = (Token::Field(entry.byte_up_to(223)?.into()), entry.count()?);
    let shapes = entry.take(&[RECORDS, VALUES][..1 + usize::from(from.is_some())])?;
    let kind = shapes.get(1).map_or(Kind::Integers, |values| values.kind);
    Ok(Plan::new(kind.times(len), move |inputs| {
        let (mut seen, mut places, mut numbers) = (0usize, Vec::new(), Vec::new());
        for template in inputs[0].records() {
            for &token in &template.tokens {
                if token == to {
                    require(places.len() < len, "an output is too long")?;
                    places.push(seen.checked_sub(1));
                    numbers.push(template.number);
                }
                seen += usize::from(Some(token) == from);
            }
        }
        let Some(values) = inputs.get(1) else {
            return Ok(Stream::Integers(numbers));
        };
        require(seen == values.len(), "not one value for each field")?;
        Ok(values.pick(places))
    }))
}
