//! "A column's form", "Codes" and "A value" in `docs/format-structure.md`.

use super::lines::{Rule, read_front_coded, read_line};
use crate::bits::Bits;
use crate::fault::require;
use crate::fields::Fields;
use crate::notation::Notation;

/// What a slot holds at first.
const UNSET: u64 = 1 << 63;
/// The key's column that stands for the template.
const TEMPLATE: usize = 255;

pub fn read_code_in_bytes(stream: &mut Fields) -> Result<u64, String> {
    Ok(match u64::from(stream.byte()?) {
        c @ 0..=223 => c,
        c @ 224..=254 => 224 + 256 * (c - 224) + u64::from(stream.byte()?),
        _ => u64::from(stream.u32()?.swap_bytes()),
    })
}

fn read_class(c: u8, low_bits: &mut Bits) -> Result<u64, String> {
    let (top, b) = match c {
        0..=31 => (c, 0),
        32..=61 => (2 + c % 2, c / 2 - 12),
        62..=104 => (1, c - 42),
        _ => return Err("a class is above 104".into()),
    };
    let mut number = u64::from(top);
    for _ in 0..b {
        number = number * 2 + u64::from(low_bits.flag()?);
    }
    Ok(number)
}

/// `None` for an exception.
fn read_whole_difference(stream: &mut Fields) -> Result<Option<u64>, String> {
    let z = match u64::from(stream.byte()?) {
        c @ 0..=127 => c,
        c @ 128..=241 => 128 + 256 * (c - 128) + u64::from(stream.byte()?),
        242 => return Ok(None),
        c @ 243..=248 => {
            let bytes = stream.bytes(c as usize - 240)?.iter();
            bytes.fold(0, |z, &byte| z * 256 + u64::from(byte))
        }
        _ => return Err("a whole difference is above 248".into()),
    };
    Ok(Some(if z % 2 == 0 { z / 2 } else { u64::MAX - z / 2 }))
}

/// A column's form, its streams and its state.
pub struct Column<'a> {
    spelling: u8,
    /// 0 for none.
    dictionary: u8,
    has_whole_differences: bool,
    key_column: Option<usize>,
    beside: Option<usize>,
    notation: Option<Notation>,

    pub text: Fields<'a>,
    pub ids: Option<Fields<'a>>,
    pub differences: Option<Fields<'a>>,

    value: Vec<u8>,
    spelled: Vec<u8>,
    number: u64,
    step: u64,
    key: u64,
    cache: [u64; 32],
    slots: Vec<u64>,
    /// For each id, the entry's place among those of all columns.
    entries: Vec<usize>,
}

impl Column<'_> {
    /// Reads the form of one of `count` columns. Its streams are empty, and `slots_left` falls.
    fn read(fields: &mut Fields, count: usize, slots_left: &mut usize) -> Result<Self, String> {
        let head = fields.byte()?;
        let (spelling, storage) = (head % 8, head / 8 % 8);
        let (spells_numbers, is_whole) = (spelling >= 3, storage >= 5);
        require(spelling <= 5, "an unknown spelling")?;
        require(storage <= 6, "an unknown storage")?;
        require(spells_numbers || !is_whole, "whole differences of text")?;
        let dictionary = if is_whole { 0 } else { storage };
        let (mut key_column, mut slots) = (None, Vec::new());
        if head & 64 != 0 {
            let (column, bits) = (usize::from(fields.byte()?), fields.byte()?);
            require(column < count || column == TEMPLATE, "no such key")?;
            require(bits <= 20, "a key has over 20 bits")?;
            *slots_left = slots_left.checked_sub(1 << bits).ok_or("too many slots")?;
            (key_column, slots) = (Some(column), vec![UNSET; 1 << bits]);
        }
        let beside = (head & 128 != 0).then(|| fields.byte()).transpose()?;
        let beside = beside.map(usize::from);
        require(beside.is_none_or(|at| at < count), "no such column beside")?;
        require(spelling != 5 || beside.is_some(), "parallel to no column")?;
        Ok(Self {
            spelling,
            dictionary,
            has_whole_differences: is_whole,
            key_column,
            beside,
            notation: spells_numbers.then(|| Notation::read(fields)).transpose()?,
            text: Fields::new(&[]),
            ids: (dictionary != 0).then(|| Fields::new(&[])),
            differences: (spells_numbers && storage != 6).then(|| Fields::new(&[])),
            value: Vec::new(),
            spelled: Vec::new(),
            number: 0,
            step: 0,
            key: 0,
            cache: [0; 32],
            slots,
            entries: Vec::new(),
        })
    }

    fn read_code(&mut self, low_bits: &mut Bits) -> Result<u64, String> {
        let ids = self.ids.as_mut().unwrap();
        match self.dictionary {
            1 | 3 => read_code_in_bytes(ids),
            _ => read_class(ids.byte()?, low_bits),
        }
    }

    /// `None` if the value is a line of text instead.
    fn read_difference(&mut self, low_bits: &mut Bits) -> Result<Option<u64>, String> {
        let c = self.differences.as_mut().unwrap().byte()?;
        let difference = match c {
            0..=104 => read_class(c, low_bits)?,
            105..=209 => u64::MAX - read_class(c - 105, low_bits)?,
            210..=241 => return Ok(Some(self.cache[usize::from(c - 210)])),
            242 => return Ok(None),
            _ => return Err("a difference is above 242".into()),
        };
        if c % 105 >= 32 {
            let place = difference.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 59;
            self.cache[place as usize] = difference;
        }
        Ok(Some(difference))
    }

    /// What the slot holds, if there is one and it has been set.
    fn held(&self, slot: Option<usize>) -> Option<u64> {
        slot.map(|at| self.slots[at]).filter(|&held| held != UNSET)
    }

    fn set_key(&mut self, key: u64, slot: Option<usize>) {
        self.key = key;
        if let Some(at) = slot {
            self.slots[at] = key;
        }
    }
}

/// All the columns, and what they share.
pub struct Columns<'a> {
    pub list: Vec<Column<'a>>,
    pub low_bits: Bits<'a>,
    /// The entries of all columns, in the order in which they were made.
    entries: Vec<Vec<u8>>,
    limit: usize,
}

impl Columns<'_> {
    /// Reads the number of columns and their forms.
    pub fn read(fields: &mut Fields, limit: usize) -> Result<Self, String> {
        let count = usize::from(fields.byte()?);
        require(count <= 224, "there are over 224 columns")?;
        let mut slots_left = limit;
        let list = (0..count).map(|_| Column::read(fields, count, &mut slots_left));
        let list: Vec<Column> = list.collect::<Result<_, _>>()?;
        let mut follows_whole = false;
        for column in &list {
            let shares = column.has_whole_differences && column.differences.is_none();
            require(follows_whole || !shares, "no whole differences to share")?;
            follows_whole = column.has_whole_differences;
        }
        Ok(Self {
            list,
            low_bits: Bits::new(&[]),
            entries: Vec::new(),
            limit,
        })
    }

    /// The next value of column `at`, in a record of this `template`.
    pub fn next_value(&mut self, at: usize, template: usize) -> Result<Vec<u8>, String> {
        let column = self.list.get(at).ok_or("a field has no column")?;
        let slot = column.key_column.map(|key_column| {
            let key = match key_column {
                TEMPLATE => template as u64,
                _ => self.list[key_column].key,
            };
            (key % column.slots.len() as u64) as usize
        });
        let value = match column.dictionary {
            0 => self.spell(at, slot)?,
            _ => self.look_up(at, slot)?,
        };
        self.list[at].value.clone_from(&value);
        Ok(value)
    }

    fn look_up(&mut self, at: usize, slot: Option<usize>) -> Result<Vec<u8>, String> {
        let column = &mut self.list[at];
        let id = match column.read_code(&mut self.low_bits)? {
            0 => column.held(slot).unwrap_or(column.key),
            1 => {
                let value = self.spell(at, None)?;
                self.add_entry(at, value)?
            }
            2 => {
                let back = column.read_code(&mut self.low_bits)?;
                let place = before_newest(self.entries.len(), back)?;
                self.add_entry(at, self.entries[place as usize].clone())?
            }
            c if column.dictionary <= 2 => c - 3,
            c => before_newest(column.entries.len(), c - 3)?,
        };
        let column = &mut self.list[at];
        require(id < column.entries.len() as u64, "no such entry")?;
        column.set_key(id, slot);
        Ok(self.entries[column.entries[id as usize]].clone())
    }

    /// Returns the new entry's id.
    fn add_entry(&mut self, at: usize, value: Vec<u8>) -> Result<u64, String> {
        require(self.entries.len() < self.limit, "too many entries")?;
        let ids = &mut self.list[at].entries;
        ids.push(self.entries.len());
        self.entries.push(value);
        Ok(ids.len() as u64 - 1)
    }

    /// `slot` is for numbers, so a column with a dictionary has none here.
    fn spell(&mut self, at: usize, slot: Option<usize>) -> Result<Vec<u8>, String> {
        let beside = self.list[at].beside.map(|beside| &self.list[beside]);
        let value_beside = beside.map(|beside| beside.value.clone());
        let number_beside = beside.map(|beside| beside.number);
        let step_beside = beside.map(|beside| beside.step);
        let column = &mut self.list[at];

        if let spelling @ (1 | 2) = column.spelling {
            let rule = [Rule::Drop, Rule::Keep][usize::from(spelling - 1)];
            let earlier = value_beside.as_ref().unwrap_or(&column.spelled);
            column.spelled = read_front_coded(&mut column.text, rule, earlier)?;
            return Ok(column.spelled.clone());
        }
        let difference = if column.spelling == 0 {
            None
        } else if column.has_whole_differences {
            let mut leftwards = self.list[..=at].iter_mut().rev();
            let stream = leftwards.find_map(|column| column.differences.as_mut());
            read_whole_difference(stream.unwrap())?
        } else {
            column.read_difference(&mut self.low_bits)?
        };
        let column = &mut self.list[at];
        let Some(difference) = difference else {
            return read_line(&mut column.text);
        };
        let above = column.held(slot).unwrap_or(column.number);
        let number = difference.wrapping_add(match column.spelling {
            3 => 0,
            4 => number_beside.unwrap_or(above),
            _ => above.wrapping_add(step_beside.unwrap()),
        });
        column.step = number.wrapping_sub(column.number);
        column.number = number;
        if column.dictionary == 0 {
            column.set_key(number, slot);
        }
        Ok(column.notation.as_ref().unwrap().print(number))
    }
}

/// The place that is `back` before the last of `count`.
fn before_newest(count: usize, back: u64) -> Result<u64, String> {
    require(back < count as u64, "no entry is that far back")?;
    Ok(count as u64 - 1 - back)
}
