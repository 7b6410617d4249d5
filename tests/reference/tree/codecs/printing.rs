//! The codecs under "Strings" in `docs/format-codecs.md` that turn integers into strings.

use super::{Entry, Items, Plan, Printed, STRINGS};
use crate::fault::require;
use crate::notation::Notation;
use crate::tree::stream::{Kind, NULL, Stream};

/// Each null becomes the next exception, and any other item `text(place, item)`.
fn print_all(
    items: &Stream,
    exceptions: Option<&&Stream>,
    printed: &mut Printed,
    text: impl Fn(usize, u64) -> Vec<u8>,
) -> Result<Stream, String> {
    let mut exceptions = Items(exceptions.map_or(&[][..], |input| input.strings()));
    let mut output = Vec::new();
    for (i, &item) in items.integers().iter().enumerate() {
        output.push(match item {
            NULL => exceptions.next()?.clone(),
            _ => printed.add(text(i, item))?,
        });
    }
    exceptions.finish()?;
    Ok(Stream::Strings(output))
}

pub fn print(entry: &mut Entry) -> Result<Plan, String> {
    let has_exceptions = entry.flag()?;
    let notation = Notation::read(entry.parameters)?;
    entry.take(&vec![STRINGS; has_exceptions.into()])?;
    let n = entry.take_integers(1)?.len;
    let plan = Plan::printing(Kind::Strings.times(n), move |inputs, printed| {
        print_all(inputs[0], inputs.get(1), printed, |_, n| notation.print(n))
    });
    Ok(plan.in_place())
}

pub fn decimal(entry: &mut Entry) -> Result<Plan, String> {
    let (has_exceptions, point) = (entry.flag()?, entry.byte()?);
    entry.take(&vec![STRINGS; has_exceptions.into()])?;
    let n = entry.take_integers(2)?.len;
    let plan = Plan::printing(Kind::Strings.times(n), move |inputs, printed| {
        let scales = inputs[1].integers();
        require(scales.iter().all(|&s| s <= 32), "a scale is above 32")?;
        print_all(inputs[0], inputs.get(2), printed, |i, item| {
            let (item, scale) = (item as i64, scales[i] as usize);
            let (sign, width) = (if item < 0 { "-" } else { "" }, scale + 1);
            let mut text = format!("{sign}{:0width$}", item.unsigned_abs()).into_bytes();
            if scale > 0 {
                text.insert(text.len() - scale, point);
            }
            text
        })
    });
    Ok(plan.in_place())
}

/// `count` groups of seven bits or as many more as it takes, lowest first.
fn sevens(mut n: u64, count: usize) -> Vec<u8> {
    let mut groups = Vec::new();
    while n > 0 || groups.len() < count {
        groups.push(n as u8 % 128);
        n /= 128;
    }
    groups
}

/// Sets the top bit on all bytes but the last.
fn chain(mut bytes: Vec<u8>) -> Vec<u8> {
    let last = bytes.len() - 1;
    bytes[..last].iter_mut().for_each(|byte| *byte |= 128);
    bytes
}

pub fn serialize(entry: &mut Entry) -> Result<Plan, String> {
    let form = entry.byte_up_to(3)?;
    let n = entry.take_integers(if form < 2 { 1 } else { 2 })?.len;
    let plan = Plan::printing(Kind::Strings.times(n), move |inputs, printed| {
        let reversed = |bytes: Vec<u8>| Vec::from_iter(bytes.into_iter().rev());
        let mut output = Vec::new();
        for (i, &n) in inputs[0].integers().iter().enumerate() {
            let width = inputs.get(1).map_or(0, |widths| widths.integers()[i]);
            require(width <= 8, "a width is above 8")?;
            let low_bytes = n.to_le_bytes()[..width as usize].to_vec();
            output.push(printed.add(match form {
                0 | 1 if n == NULL => Vec::new(),
                0 => chain(sevens(n, 1)),
                1 if n < 1 << 56 => chain(reversed(sevens(n, 1))),
                1 => chain([reversed(sevens(n >> 8, 8)), vec![n as u8]].concat()),
                2 => low_bytes,
                _ => reversed(low_bytes),
            })?);
        }
        Ok(Stream::Strings(output))
    });
    Ok(plan.in_place())
}
