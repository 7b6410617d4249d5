//! "Strings" in `docs/format-codecs.md`, but for the codecs that print.

use super::{BYTES, Entry, INTEGERS, Items, Plan, STRINGS, append};
use crate::fault::require;
use crate::tree::stream::{Kind, Stream};

/// Takes the bytes before the next `end`, and passes over that.
fn take_line<'a>(bytes: &mut Items<'a, u8>, end: u8) -> Result<&'a [u8], String> {
    let len = bytes.0.iter().position(|&byte| byte == end);
    let line = bytes.take(len.ok_or("a line has no end")? as u64)?;
    bytes.next()?;
    Ok(line)
}

pub fn lines(entry: &mut Entry) -> Result<Plan, String> {
    let (end, count) = (entry.byte()?, entry.count()?);
    entry.take(&[BYTES])?;
    Ok(Plan::new(Kind::Strings.times(count), move |inputs| {
        let (mut bytes, mut output) = (Items(inputs[0].bytes()), Vec::new());
        while !bytes.is_empty() {
            output.push(take_line(&mut bytes, end)?.into());
        }
        Ok(Stream::Strings(output))
    }))
}

pub fn partition(entry: &mut Entry) -> Result<Plan, String> {
    let n = entry.take(&[INTEGERS, BYTES])?[0].len;
    let plan = Plan::new(Kind::Strings.times(n), |inputs| {
        let (mut bytes, mut output) = (Items(inputs[1].bytes()), Vec::new());
        for &len in inputs[0].integers() {
            output.push(bytes.take(len)?.into());
        }
        bytes.finish()?;
        Ok(Stream::Strings(output))
    });
    Ok(plan.in_place())
}

pub fn join(entry: &mut Entry) -> Result<Plan, String> {
    let end = entry.flag()?.then(|| entry.byte()).transpose()?;
    let len = entry.count()?;
    entry.take(&[STRINGS])?;
    Ok(Plan::new(Kind::Bytes.times(len), move |inputs| {
        let mut output = Vec::new();
        for string in inputs[0].strings() {
            append(&mut output, string, len)?;
            output.extend(end);
        }
        Ok(Stream::Bytes(output))
    }))
}

pub fn lengths(entry: &mut Entry) -> Result<Plan, String> {
    let n = entry.take(&[STRINGS])?[0].len;
    let plan = Plan::new(Kind::Integers.times(n), |inputs| {
        let strings = inputs[0].strings().iter();
        Ok(Stream::Integers(strings.map(|s| s.len() as u64).collect()))
    });
    Ok(plan.in_place())
}

pub fn front(entry: &mut Entry) -> Result<Plan, String> {
    let form = entry.byte_up_to(3)?;
    let (keep, has_references) = (form & 1 != 0, form & 2 != 0);
    let (end, len) = (entry.byte()?, entry.count()?);
    entry.take(&[BYTES, STRINGS][..1 + usize::from(has_references)])?;
    Ok(Plan::new(Kind::Bytes.times(len), move |inputs| {
        let mut bytes = Items(inputs[0].bytes());
        let mut references = Items(inputs.get(1).map_or(&[][..], |input| input.strings()));
        let (mut line, mut output) = (Vec::new(), Vec::new());
        while !bytes.is_empty() {
            let mut length = 0;
            loop {
                let byte = *bytes.next()?;
                length += usize::from(byte);
                if byte != 255 {
                    break;
                }
            }
            if has_references {
                line = references.next()?.to_vec();
            }
            require(length <= line.len(), "a length is above its reference's")?;
            line.truncate(if keep { length } else { line.len() - length });
            line.extend(take_line(&mut bytes, end)?);
            append(&mut output, &line, len)?;
            output.push(end);
        }
        references.finish()?;
        if output.len() == len + 1 {
            output.pop();
        }
        Ok(Stream::Bytes(output))
    }))
}
