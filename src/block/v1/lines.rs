//! The `lines` filter: a length, a rule, and each line as a change to the one above.

use crate::codec::front::{Count, take_kept};
use crate::codec::output::{Output, Span};
use crate::stage::Malformed;
use crate::stage::bytes::{take_byte, take_len};

pub(super) fn decode(mut rest: &[u8], max_len: usize, out: &mut Vec<u8>) -> Result<(), Malformed> {
    let len = take_len(&mut rest, max_len)?;
    let count = [Count::Drop, Count::Keep].get(usize::from(take_byte(&mut rest)?));
    let &count = count.ok_or(Malformed("its front coding is unknown"))?;
    Output::fill(out, len, |mut out| {
        let mut above = Span::default();
        loop {
            let start = out.at;
            above.len = take_kept(count, above.len as usize, &mut rest)? as u32;
            out.repeat(above)?;
            out.put_line(&mut rest, b'\n')?;
            above = out.since(start);
            if rest.is_empty() {
                return Ok(out.at);
            }
            out.room()?[0] = b'\n';
            out.at += 1;
        }
    })
}
