//! "Templates and columns" and "A record" in `docs/format-structure.md`.

use super::column::{Columns, read_code_in_bytes};
use super::lines::{Rule, read_front_coded, read_line};
use crate::bits::Bits;
use crate::fault::require;
use crate::fields::Fields;

/// Reads what follows the length.
pub fn undo(fields: Fields, len: usize) -> Result<Vec<u8>, String> {
    let mut records = Records::new(fields, len)?;
    while records.output.len() < len {
        records.read_record()?;
    }
    let mut streams = records.streams().into_iter();
    let used_up = streams.all(|stream| stream.rest().is_empty());
    require(used_up, "a stream is not used up")?;
    records.columns.low_bits.finish()?;
    Ok(records.output)
}

pub struct Records<'a> {
    pub output: Vec<u8>,
    len: usize,
    /// How templates are front-coded, if they are.
    rule: Option<Rule>,
    text: Fields<'a>,
    ids: Fields<'a>,
    templates: Vec<Vec<u8>>,
    /// How many more templates, and marks `01` and `02` in them, there may be.
    room: usize,
    columns: Columns<'a>,
}

impl<'a> Records<'a> {
    pub fn new(mut fields: Fields<'a>, len: usize) -> Result<Self, String> {
        let limit = len / 8 + 4096;
        let rule = match fields.byte()? {
            0 => None,
            1 => Some(Rule::Drop),
            2 => Some(Rule::Keep),
            _ => return Err("an unknown spelling of templates".into()),
        };
        let mut records = Self {
            output: Vec::new(),
            len,
            rule,
            text: Fields::new(&[]),
            ids: Fields::new(&[]),
            templates: Vec::new(),
            room: limit,
            columns: Columns::read(&mut fields, limit)?,
        };
        let streams = records.streams();
        let lengths: Result<Vec<u64>, _> = streams.iter().map(|_| fields.number()).collect();
        for (stream, length) in streams.into_iter().zip(lengths?) {
            *stream = Fields::new(fields.bytes(length.try_into().unwrap_or(usize::MAX))?);
        }
        records.columns.low_bits = Bits::new(fields.rest());
        Ok(records)
    }

    /// The streams, in their order.
    fn streams(&mut self) -> Vec<&mut Fields<'a>> {
        let (mut texts, mut ids) = (vec![&mut self.text], vec![&mut self.ids]);
        let mut differences = Vec::new();
        for column in &mut self.columns.list {
            texts.push(&mut column.text);
            ids.extend(&mut column.ids);
            differences.extend(&mut column.differences);
        }
        texts.into_iter().chain(ids).chain(differences).collect()
    }

    pub fn read_record(&mut self) -> Result<(), String> {
        let code = read_code_in_bytes(&mut self.ids)? as usize;
        let is_new = code == 0;
        if is_new {
            self.spell_template()?;
        }
        let number = if is_new { self.templates.len() } else { code } - 1;
        let template = self.templates.get(number).ok_or("no such template")?;

        let mut template = template.clone().into_iter();
        let mut fields: Vec<Vec<u8>> = Vec::new();
        while let Some(byte) = template.next() {
            let mut x = || {
                let x = template.next().and_then(|x| x.checked_sub(32));
                x.ok_or("a mark lacks a byte from 32")
            };
            match byte {
                1 => {
                    let value = self.columns.next_value(usize::from(x()?), number)?;
                    self.output.extend(&value);
                    fields.push(value);
                }
                2 => {
                    let field = fields.get(usize::from(x()?));
                    let field = field.filter(|field| !field.is_empty());
                    self.output.extend(field.ok_or("no field to repeat")?);
                }
                3 => self.output.push(x()?),
                _ => self.output.push(byte),
            }
            if is_new && matches!(byte, 1 | 2) {
                self.take_room()?;
            }
            require(self.output.len() <= self.len, "the records are too long")?;
        }
        Ok(())
    }

    fn spell_template(&mut self) -> Result<(), String> {
        let earlier = self.templates.last().map_or(&[][..], Vec::as_slice);
        let template = match self.rule {
            None => read_line(&mut self.text)?,
            Some(rule) => read_front_coded(&mut self.text, rule, earlier)?,
        };
        self.templates.push(template);
        self.take_room()
    }

    fn take_room(&mut self) -> Result<(), String> {
        let room = self.room.checked_sub(1);
        self.room = room.ok_or("too many templates and marks")?;
        Ok(())
    }
}
