//! "Lines of a stream" and "The `lines` filter" in `docs/format-structure.md`.

use crate::fault::require;
use crate::fields::Fields;

/// What the count of a front-coded line counts.
#[derive(Clone, Copy)]
pub enum Rule {
    Drop,
    Keep,
}

pub fn read_line(stream: &mut Fields) -> Result<Vec<u8>, String> {
    let mut line = Vec::new();
    loop {
        match stream.byte()? {
            0x0A => return Ok(line),
            byte => line.push(byte),
        }
    }
}

pub fn read_front_coded(
    stream: &mut Fields,
    rule: Rule,
    earlier: &[u8],
) -> Result<Vec<u8>, String> {
    let mut count = 0;
    while stream.accept(&[255]) {
        count += 255;
    }
    count += usize::from(stream.byte()?);
    require(count <= earlier.len(), "a count passes the earlier value")?;
    let kept = match rule {
        Rule::Drop => earlier.len() - count,
        Rule::Keep => count,
    };
    Ok([&earlier[..kept], &read_line(stream)?].concat())
}

/// Reads what follows the length. An output of more than `max_len` bytes is refused.
pub fn undo(mut fields: Fields, max_len: usize) -> Result<Vec<u8>, String> {
    let rule = match fields.byte()? {
        0 => Rule::Drop,
        1 => Rule::Keep,
        _ => return Err("an unknown rule".into()),
    };
    let mut line = read_front_coded(&mut fields, rule, &[])?;
    let mut output = line.clone();
    while !fields.rest().is_empty() {
        line = read_front_coded(&mut fields, rule, &line)?;
        output.push(0x0A);
        output.extend(&line);
        require(output.len() <= max_len, "the lines are too long")?;
    }
    Ok(output)
}
