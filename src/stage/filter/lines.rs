//! Front coding, for lines that resemble the one above: sorted lists and paths.
//!
//! The sort forgets the order of lines, and pays for each shared beginning again.

use super::front::{Count, put_entry, take_kept};
use super::output::{Output, Span};
use super::{Content, Layout, Rewrite, Stream, Text, common_prefix, estimate, sample};
use crate::stage::Malformed;
use crate::stage::bytes::{put_number, take_byte, take_len};

pub(super) struct Lines;

impl Rewrite for Lines {
    type Found = ();

    fn detect(text: &[u8]) -> Option<()> {
        let is_list = |lines: Vec<&[u8]>| {
            let (mut shared, mut total) = (0, 0);
            for pair in lines.windows(2) {
                // Source code shares its indentation, which costs the sort next to nothing.
                let line = pair[1].trim_ascii_start();
                shared += common_prefix(pair[0].trim_ascii_start(), line);
                total += line.len() + 1;
            }
            shared * 4 > total
        };
        sample::mostly(sample::lines(text), is_list).then_some(())
    }

    fn apply((): (), text: &mut Text, _: bool) -> bool {
        let count = best_count(&text.bytes);
        let mut out = Vec::with_capacity(text.bytes.len() / 2);
        put_number(&mut out, text.bytes.len() as u64);
        out.push(count as u8);
        let (mut above, mut start) = (&[][..], 0);
        for end in memchr::memchr_iter(b'\n', &text.bytes).chain([text.bytes.len()]) {
            let line = &text.bytes[start..end];
            put_entry(count, std::mem::replace(&mut above, line), line, &mut out);
            start = end + 1;
        }
        let streams = vec![Stream {
            len: out.len(),
            content: Content::Text,
        }];
        text.replace_with(Text {
            bytes: out,
            streams,
            ..Text::default()
        });
        true
    }

    fn undo(text: &mut Text, spare: &mut Vec<u8>, max_len: usize) -> Result<(), Malformed> {
        let mut rest = &text.bytes[..];
        let len = take_len(&mut rest, max_len)?;
        let count = [Count::Drop, Count::Keep].get(usize::from(take_byte(&mut rest)?));
        let &count = count.ok_or(Malformed("its front coding is unknown"))?;
        Output::fill(spare, len, |mut out| {
            let mut above = Span::default();
            loop {
                let start = out.at;
                above.len = take_kept(count, above.len as usize, &mut rest)? as u32;
                out.repeat(above)?;
                out.put_line(&mut rest)?;
                above = out.since(start);
                if rest.is_empty() {
                    return Ok(out.at);
                }
                out.room()?[0] = b'\n';
                out.at += 1;
            }
        })?;
        std::mem::swap(&mut text.bytes, spare);
        Ok(())
    }

    fn describe(filtered: &[u8], _: &[u8]) -> Option<Layout> {
        Some(Layout {
            separator: None,
            columns: vec!["front-coded text".into()],
            streams: vec![("text 1".into(), filtered.len())],
        })
    }
}

fn best_count(text: &[u8]) -> Count {
    let cost = |count| {
        let mut bytes = Vec::new();
        for lines in sample::lines(text) {
            for pair in lines.windows(2) {
                put_entry(count, pair[0], pair[1], &mut bytes);
            }
        }
        estimate::sorted::<3>(&bytes)
    };
    // A sample is too short to show the endings that come again.
    if cost(Count::Keep) * 108 < cost(Count::Drop) * 100 {
        Count::Keep
    } else {
        Count::Drop
    }
}
